import { IpProtocol, type Datagram, type Fragment } from './segment.js';

/** RFC 8200, 4.5. After that, the identifier may be another datagram's. */
const LIFETIME_MS = 60_000;
const MAX_DATAGRAMS = 256;
const MAX_PIECES = 128;

interface Partial {
  readonly since: number;
  /** By offset. */
  readonly pieces: Map<number, Buffer>;
  length: number | undefined;
}

/** Joins IP fragments, in whatever order and however often they come. */
export class Defragmenter {
  /** The oldest first. */
  private readonly partials = new Map<string, Partial>();

  /** `lost` hears of each datagram that is given up. */
  constructor(private readonly lost: () => void) {}

  /** The datagram that this fragment completes. */
  add(time: number, datagram: Datagram, { id, offset, isLast }: Fragment): Datagram | undefined {
    const { protocol, source, destination, payload } = datagram;
    if (protocol !== IpProtocol.tcp && protocol !== IpProtocol.udp) return undefined;
    for (const [key, { since }] of this.partials) {
      if (time - since < LIFETIME_MS && this.partials.size < MAX_DATAGRAMS) break;
      this.giveUp(key);
    }
    const key = `${source.toString('hex')} ${destination.toString('hex')} ${protocol} ${id}`;
    const partial: Partial = this.partials.get(key) ?? { since: time, pieces: new Map(), length: undefined };
    this.partials.set(key, partial);
    if (partial.pieces.size < MAX_PIECES) partial.pieces.set(offset, Buffer.from(payload));
    if (isLast) partial.length = offset + payload.length;
    const whole = join(partial);
    if (!whole) return undefined;
    this.partials.delete(key);
    return { protocol, source, destination, payload: whole, missing: 0 };
  }

  end(): void {
    for (const key of this.partials.keys()) this.giveUp(key);
  }

  private giveUp(key: string): void {
    this.partials.delete(key);
    this.lost();
  }
}

function join({ pieces, length }: Partial): Buffer | undefined {
  if (length === undefined) return undefined;
  const ordered = [...pieces].sort(([a], [b]) => a - b);
  let reached = 0;
  for (const [offset, bytes] of ordered) if (offset <= reached) reached = Math.max(reached, offset + bytes.length);
  if (reached < length) return undefined;
  const whole = Buffer.alloc(length);
  for (const [offset, bytes] of ordered) if (offset < length) bytes.copy(whole, offset);
  return whole;
}
