import { RasMessage } from '../../asn1/h225/index.js';
import { MultimediaSystemControlMessage } from '../../asn1/h245/index.js';
import type { Model } from '../../asn1/per/index.js';
import { formatAddress } from '../net/address.js';
import type { Packet } from '../net/packet.js';
import { parseMessage } from '../sip/message/parser.js';
import { lostContent, readCallSignalling, readH245, readRas, sipContent } from './content.js';
import type { Content, Entry } from './entry.js';
import { flowKey, pairKey, type CapturedPacket } from './flow.js';
import { looksLikeSip, TcpStream, type Unit } from './tcp-stream.js';
import { h245AddressOf } from './transport-address.js';

const H225_PORT = 1720;
const RAS_PORTS = [1718, 1719];
/** The protocol discriminator and the length of the call reference. No H.245 message begins so. */
const Q931_START = Buffer.of(0x08, 0x02);
/** The encodings of 0.0.8.2250.0 and 0.0.8.245.0, which a version number follows. */
const H225_OID = Buffer.from('0008914a00', 'hex');
const H245_OID = Buffer.from('0008817500', 'hex');
const NOTHING = Buffer.alloc(0);

interface Flow {
  readonly stream: TcpStream;
  latest: Omit<Packet, 'payload'>;
}

function entry({ time, transport, from, to }: Omit<Packet, 'payload'>, payload: Buffer, content: Content): Entry {
  return { time, transport, from, to, payload, ...content };
}

/**
 * PER has little redundancy, so much decodes by chance. A real message also names its protocol, or comes out the same
 * when it is encoded again.
 */
function isConvincing<Shape>(model: Model<Shape>, protocolIdentifier: Buffer, bytes: Buffer): boolean {
  try {
    const value = model.decode(bytes);
    return bytes.includes(protocolIdentifier) || model.encode(value).equals(bytes);
  } catch {
    return false;
  }
}

/** Finds the H.323 and SIP messages in packets, on whatever ports. Nothing that a packet holds makes it throw. */
export class Dissector {
  private readonly flows = new Map<string, Flow>();
  /** What each TCP connection has been seen to carry. */
  private readonly protocols = new Map<string, Content['protocol']>();
  private readonly h245Addresses = new Set<string>();
  private readonly rasPairs = new Set<string>();

  /** The messages that this packet completes. */
  push(packet: CapturedPacket): Entry[] {
    return packet.transport === 'udp' ? this.datagram(packet) : this.segment(packet);
  }

  /** The messages that were begun and never finished. */
  end(): Entry[] {
    const unfinished = [...this.flows.values()].filter(({ stream }) => stream.isMidMessage);
    this.flows.clear();
    return unfinished.flatMap(({ latest }) => this.lost(latest, NOTHING, 'the rest of this message is missing'));
  }

  private datagram(packet: Packet): Entry[] {
    const isSip = looksLikeSip(packet.payload);
    if (!isSip && !this.isRas(packet)) return [];
    // A copy lets go of the much larger buffer that the packet was read in.
    const payload = Buffer.from(packet.payload);
    return [entry(packet, payload, isSip ? sipContent(parseMessage(payload)) : readRas(payload))];
  }

  private isRas({ from, to, payload }: Packet): boolean {
    if (payload.length === 0) return false;
    if (RAS_PORTS.includes(from.port) || RAS_PORTS.includes(to.port)) return true;
    const pair = pairKey(from, to);
    if (this.rasPairs.has(pair)) return true;
    // RTP begins as RAS's extensions do, and none of those is a first message.
    if (payload.readUInt8(0) & 0x80 || !isConvincing(RasMessage, H225_OID, payload)) return false;
    this.rasPairs.add(pair);
    return true;
  }

  private segment(packet: CapturedPacket): Entry[] {
    const { time, transport, from, to, follows } = packet;
    const key = flowKey(from, to);
    const entries = follows === 'gap' ? this.lost(packet, NOTHING, 'the capture lacks part of this TCP stream') : [];
    const latest = { time, transport, from, to };
    const flow = (follows ? undefined : this.flows.get(key)) ?? { stream: new TcpStream(), latest };
    flow.latest = latest;
    this.flows.set(key, flow);
    return entries.concat(flow.stream.push(packet.payload).flatMap((unit) => this.unit(packet, unit)));
  }

  private unit(packet: Packet, unit: Unit): Entry[] {
    if (unit.kind === 'lost') return this.lost(packet, unit.payload, unit.error);
    const content = unit.kind === 'sip' ? sipContent(unit.message) : this.readTpkt(packet, unit.payload);
    if (!content) return [];
    this.protocols.set(pairKey(packet.from, packet.to), content.protocol);
    const announced = content.protocol === 'H.225' && h245AddressOf(content.h225);
    if (announced) this.h245Addresses.add(announced);
    return [entry(packet, unit.payload, content)];
  }

  /** Undefined for TPKT's other users, such as RDP. */
  private readTpkt(packet: Packet, payload: Buffer): Content | undefined {
    const expected = this.expected(packet);
    if (expected === 'H.225' || Q931_START.equals(payload.subarray(0, 2))) return readCallSignalling(payload);
    const isH245 = expected === 'H.245' || isConvincing(MultimediaSystemControlMessage, H245_OID, payload);
    return isH245 ? readH245(payload) : undefined;
  }

  private expected({ from, to }: Omit<Packet, 'payload'>): Content['protocol'] | undefined {
    const seen = this.protocols.get(pairKey(from, to));
    if (seen) return seen;
    if (from.port === H225_PORT || to.port === H225_PORT) return 'H.225';
    return [from, to].some((address) => this.h245Addresses.has(formatAddress(address))) ? 'H.245' : undefined;
  }

  /** Only a loss on a connection that carries signalling is worth telling. */
  private lost(packet: Omit<Packet, 'payload'>, payload: Buffer, error: string): Entry[] {
    const protocol = this.expected(packet);
    return protocol ? [entry(packet, payload, lostContent(protocol, error))] : [];
  }
}

export function dissect(packets: Iterable<CapturedPacket>): Entry[] {
  const dissector = new Dissector();
  return [...packets].flatMap((packet) => dissector.push(packet)).concat(dissector.end());
}
