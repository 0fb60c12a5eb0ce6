// HEP v3: "HEP3", a total length, then chunks of vendor, type, length and value (github.com/sipcapture/HEP).
import type { Alarms } from '../base/alarms.js';
import type { HepSettings } from '../config/operations-schema.js';
import { formatAddress, hostToBytes, parseAddress } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import type { DatagramSocket, Network } from '../net/network.js';
import type { Packet } from '../net/packet.js';
import { Timeout } from '../net/timeout.js';
import { StreamFramer } from '../sip/message/stream-framer.js';
import type { CallRecord } from './calls/record.js';
import { maskSip } from './trace/mask.js';
import { maskSipDigits, mayCarryDigits } from './trace/sip-digits.js';

const Chunk = {
  Family: 1,
  Transport: 2,
  Source4: 3,
  Destination4: 4,
  Source6: 5,
  Destination6: 6,
  SourcePort: 7,
  DestinationPort: 8,
  Seconds: 9,
  Microseconds: 10,
  Protocol: 11,
  Agent: 12,
  Key: 14,
  Payload: 15,
  Correlation: 17,
} as const;
const SIP = 1;
const LOG = 100;
const HEADER_BYTES = 6;
const MAX_DATAGRAM = 65_507;
/** TCP streams that are in the middle of a message. */
const MAX_STREAMS = 256;
/** UDP has no word for success, so the alarm ends after this long without a failure. */
const ALARM_MS = 60_000;

/** Copies SIP to a collector, and adds each call's sentence as a log line of its SIP legs. */
export class HepExporter {
  private socket: DatagramSocket | undefined;
  private readonly streams = new Map<string, StreamFramer>();
  private readonly alarm: Timeout;
  private readonly identity: Buffer[];

  constructor(
    private readonly settings: HepSettings,
    private readonly clock: Clock,
    private readonly alarms: Alarms,
    private readonly masksDigits = true,
  ) {
    const { id, password } = settings;
    this.alarm = new Timeout(clock);
    this.identity = [
      number(Chunk.Agent, 4, id),
      ...(password ? [chunk(Chunk.Key, Buffer.from(password.reveal()))] : []),
    ];
  }

  async open(network: Network): Promise<void> {
    const host = this.settings.address.host.includes(':') ? '::' : '0.0.0.0';
    this.socket = await network.bind({ host, port: 0 }, () => undefined);
  }

  sip(packet: Packet): void {
    const { transport, from, to, payload } = packet;
    if (transport === 'udp') {
      if (payload.length > '\r\n\r\n'.length) this.send(packet, SIP, this.masked(payload));
      return;
    }
    const key = `${formatAddress(from)} ${formatAddress(to)}`;
    const framer = this.streams.get(key) ?? new StreamFramer();
    this.streams.delete(key);
    framer.push(payload);
    for (let frame = framer.next(); frame; frame = framer.next()) {
      if (frame.kind === 'malformed') return;
      if (frame.kind === 'message') this.send(packet, SIP, this.masked(frame.bytes));
    }
    if (!framer.isMidMessage) return;
    this.streams.set(key, framer);
    for (const [oldest] of this.streams) {
      if (this.streams.size <= MAX_STREAMS) break;
      this.streams.delete(oldest);
    }
  }

  ended({ legs, sentence }: CallRecord): void {
    for (const { protocol, id, address = '' } of legs) {
      const peer = protocol === 'sip' ? parseAddress(address, 0) : undefined;
      if (!peer || id === undefined) continue;
      const flow = { time: this.clock.wallTime(), transport: 'udp', from: peer, to: peer } as const;
      this.send(flow, LOG, Buffer.from(sentence), id);
    }
  }

  close(): void {
    this.alarm.stop();
    this.socket?.close();
    this.socket = undefined;
  }

  private masked(message: Buffer): Buffer {
    return maskSip(this.masksDigits && mayCarryDigits(message) ? maskSipDigits(message) : message);
  }

  private send(
    { time, transport, from, to }: Omit<Packet, 'payload'>,
    protocol: number,
    payload: Buffer,
    callId?: string,
  ): void {
    const isV6 = from.host.includes(':') || to.host.includes(':');
    const bytesOf = (host: string): Buffer => hostToBytes(isV6 && !host.includes(':') ? `::ffff:${host}` : host);
    const bytes = Buffer.concat([
      Buffer.from('HEP3\0\0', 'latin1'),
      number(Chunk.Family, 1, isV6 ? 10 : 2),
      number(Chunk.Transport, 1, transport === 'udp' ? 17 : 6),
      chunk(isV6 ? Chunk.Source6 : Chunk.Source4, bytesOf(from.host)),
      chunk(isV6 ? Chunk.Destination6 : Chunk.Destination4, bytesOf(to.host)),
      number(Chunk.SourcePort, 2, from.port),
      number(Chunk.DestinationPort, 2, to.port),
      number(Chunk.Seconds, 4, Math.floor(time / 1000)),
      number(Chunk.Microseconds, 4, Math.floor((time % 1000) * 1000)),
      number(Chunk.Protocol, 1, protocol),
      ...this.identity,
      ...(callId === undefined ? [] : [chunk(Chunk.Correlation, Buffer.from(callId))]),
      chunk(Chunk.Payload, payload.subarray(0, MAX_DATAGRAM)),
    ]);
    if (bytes.length > MAX_DATAGRAM) return;
    bytes.writeUInt16BE(bytes.length, 4);
    this.socket?.send(bytes, this.settings.address, this.failed);
  }

  private readonly failed = ({ message }: Error): void => {
    if (!this.socket) return;
    const subject = formatAddress(this.settings.address);
    this.alarms.set('hep', subject, `cannot send: ${message}`);
    this.alarm.start(ALARM_MS, () => this.alarms.set('hep', subject, undefined));
  };
}

function chunk(type: number, value: Buffer): Buffer {
  const bytes = emptyChunk(type, value.length);
  value.copy(bytes, HEADER_BYTES);
  return bytes;
}

function number(type: number, size: number, value: number): Buffer {
  const bytes = emptyChunk(type, size);
  bytes.writeUIntBE(value, HEADER_BYTES, size);
  return bytes;
}

/** The vendor is 0, so the first four bytes are just the type. */
function emptyChunk(type: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + size);
  bytes.writeUInt32BE(type);
  bytes.writeUInt16BE(bytes.length, 4);
  return bytes;
}
