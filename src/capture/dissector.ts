import { formatAddress } from '../net/address.js';
import type { Packet } from '../net/packet.js';
import { parseMessage } from '../sip/message/parser.js';
import { lostContent, readCallSignalling, readH245, readRas, sipContent } from './content.js';
import type { Content, Entry } from './entry.js';
import { flowKey, pairKey, type CapturedPacket } from './flow.js';
import { CONNECTIONS, Recent } from './recent.js';
import { looksLikeH245, looksLikeQ931, looksLikeRas, looksLikeSip } from './recognise.js';
import { TcpStream, type Unit } from './tcp-stream.js';
import { h245Listeners } from './transport-address.js';

const H225_PORT = 1720;
const RAS_PORTS = [1718, 1719];
const NOTHING = Buffer.alloc(0);

interface Options {
  /** Leaves undecoded what H.225 carries, which is enough to tell calls apart. */
  readonly shallow?: boolean;
  /** How many connections to keep track of. */
  readonly remembered?: number;
}

interface Flow {
  readonly stream: TcpStream;
  latest: Omit<Packet, 'payload'>;
}

function entry({ time, transport, from, to }: Omit<Packet, 'payload'>, payload: Buffer, content: Content): Entry {
  return { time, transport, from, to, payload, ...content };
}

/** Finds the H.323 and SIP messages in packets, on whatever ports. Nothing that a packet holds makes it throw. */
export class Dissector {
  private readonly flows: Recent<Flow>;
  /** What each TCP connection has been seen to carry. */
  private readonly protocols: Recent<Content['protocol']>;
  private readonly h245Addresses: Recent<true>;
  private readonly rasPairs: Recent<true>;
  /** The ports of those pairs, which let most of a capture be passed over quickly. */
  private readonly rasPorts = new Set<number>();
  private readonly shallow: boolean;

  constructor({ shallow = false, remembered = CONNECTIONS }: Options = {}) {
    this.shallow = shallow;
    this.flows = new Recent(remembered);
    this.protocols = new Recent(remembered);
    this.h245Addresses = new Recent(remembered);
    this.rasPairs = new Recent(remembered);
  }

  /** The messages that this packet completes. */
  push(packet: CapturedPacket): Entry[] {
    return packet.transport === 'udp' ? this.datagram(packet) : this.segment(packet);
  }

  /** The messages that were begun and never finished. */
  end(): Entry[] {
    const unfinished = this.flows.drain().filter(({ stream }) => stream.isMidMessage);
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
    // RTP begins as RAS's extensions do, and none of those is a first message.
    const mayBeRtp = payload.readUInt8(0) >= 0x80;
    if (mayBeRtp && !this.rasPorts.has(from.port)) return false;
    const pair = pairKey(from, to);
    if (this.rasPairs.get(pair)) return true;
    if (mayBeRtp || !looksLikeRas(payload)) return false;
    this.rasPorts.add(from.port).add(to.port);
    this.rasPairs.set(pair, true);
    return true;
  }

  private segment(packet: CapturedPacket): Entry[] {
    const { time, transport, from, to, follows } = packet;
    const isLate = follows === 'late';
    const key = flowKey(from, to) + (isLate ? ' late' : '');
    const entries = follows === 'gap' ? this.lost(packet, NOTHING, 'the capture lacks part of this TCP stream') : [];
    const latest = { time, transport, from, to };
    const flow = (follows && !isLate ? undefined : this.flows.get(key)) ?? {
      stream: new TcpStream(follows !== 'open'),
      latest,
    };
    flow.latest = latest;
    this.flows.set(key, flow);
    return entries.concat(flow.stream.push(packet.payload).flatMap((unit) => this.unit(packet, unit)));
  }

  private unit(packet: Packet, unit: Unit): Entry[] {
    if (unit.kind === 'lost') return this.lost(packet, unit.payload, unit.error);
    const content = unit.kind === 'sip' ? sipContent(unit.message) : this.readTpkt(packet, unit.payload);
    if (!content) return [];
    this.protocols.set(pairKey(packet.from, packet.to), content.protocol);
    if (content.protocol === 'H.225')
      for (const address of h245Listeners(content.h225, packet.from)) this.h245Addresses.set(address, true);
    return [entry(packet, unit.payload, content)];
  }

  /** Undefined for TPKT's other users, such as RDP. */
  private readTpkt(packet: Packet, payload: Buffer): Content | undefined {
    const expected = this.expected(packet);
    if (expected === 'H.225' || looksLikeQ931(payload)) return readCallSignalling(payload, this.shallow);
    const isH245 = expected === 'H.245' || looksLikeH245(payload);
    return isH245 ? readH245(payload) : undefined;
  }

  private expected({ from, to }: Omit<Packet, 'payload'>): Content['protocol'] | undefined {
    const seen = this.protocols.get(pairKey(from, to));
    if (seen) return seen;
    if (from.port === H225_PORT || to.port === H225_PORT) return 'H.225';
    return [from, to].some((address) => this.h245Addresses.get(formatAddress(address))) ? 'H.245' : undefined;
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
