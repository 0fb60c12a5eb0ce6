// Wireshark's "exported PDU" frames: tags that name the dissector and the addresses, then the message.
import { hostFromBytes } from '../../net/address.js';
import type { Packet } from '../../net/packet.js';
import type { Frame } from './format.js';
import { LinkType, type Segment } from './segment.js';
import { fileHeader, frameRecord, hostPair } from './writer.js';

const Tag = {
  End: 0,
  Dissector: 12,
  Ipv4Source: 20,
  Ipv4Destination: 21,
  Ipv6Source: 22,
  Ipv6Destination: 23,
  PortType: 24,
  SourcePort: 25,
  DestinationPort: 26,
} as const;
const PortType = { tcp: 2, udp: 3 } as const;

function tag(type: number, value: Buffer): Buffer {
  const bytes = Buffer.alloc(4 + ((value.length + 3) & ~3));
  bytes.writeUInt16BE(type);
  bytes.writeUInt16BE(bytes.length - 4, 2);
  bytes.set(value, 4);
  return bytes;
}

const word = (value: number): Buffer => Buffer.of(0, 0, value >> 8, value & 0xff);

/** A pcap file that Wireshark decodes whatever the ports are. */
export function writeUpperPdus(packets: readonly (Packet & { readonly dissector: string })[]): Buffer {
  const records = packets.map(({ time, transport, from, to, payload, dissector }) => {
    const [source, destination] = hostPair(from, to);
    const isV4 = source.length === 4;
    const tags = [
      tag(Tag.Dissector, Buffer.from(dissector)),
      tag(isV4 ? Tag.Ipv4Source : Tag.Ipv6Source, source),
      tag(isV4 ? Tag.Ipv4Destination : Tag.Ipv6Destination, destination),
      tag(Tag.PortType, word(PortType[transport])),
      tag(Tag.SourcePort, word(from.port)),
      tag(Tag.DestinationPort, word(to.port)),
      tag(Tag.End, Buffer.alloc(0)),
    ];
    return frameRecord(time, Buffer.concat([...tags, payload]));
  });
  return Buffer.concat([fileHeader(LinkType.UpperPdu), ...records]);
}

/** Undefined for a frame without IP addresses. */
export function readUpperPdu({ time, data }: Frame): Segment | undefined {
  const tags = new Map<number, Buffer>();
  let at = 0;
  while (!tags.has(Tag.End)) {
    if (at + 4 > data.length) return undefined;
    const end = at + 4 + data.readUInt16BE(at + 2);
    tags.set(data.readUInt16BE(at), data.subarray(at + 4, end));
    at = end;
  }
  const number = (type: number): number => (tags.get(type)?.length === 4 ? (tags.get(type)?.readUInt16BE(2) ?? 0) : 0);
  const source = tags.get(Tag.Ipv4Source) ?? tags.get(Tag.Ipv6Source);
  const destination = tags.get(Tag.Ipv4Destination) ?? tags.get(Tag.Ipv6Destination);
  if (!source || destination?.length !== source.length || ![4, 16].includes(source.length)) return undefined;
  return {
    time,
    transport: number(Tag.PortType) === PortType.udp ? 'udp' : 'tcp',
    from: { host: hostFromBytes(source), port: number(Tag.SourcePort) },
    to: { host: hostFromBytes(destination), port: number(Tag.DestinationPort) },
    payload: data.subarray(at),
    missing: 0,
  };
}
