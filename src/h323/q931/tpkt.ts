const VERSION = 3;
const HEADER = 4;
const MAX_PAYLOAD = 0xffff - HEADER;
/** An empty TPKT with its first two octets swapped, which Tandberg sends as a keep-alive. */
const SWAPPED_KEEP_ALIVE = 0x0003_0004;

/** The stream is not TPKT. There is no way to find the next packet, so the connection is of no further use. */
export class TpktError extends Error {}

/** Cuts one direction of a TCP connection into TPKT payloads (RFC 1006, section 6). */
export class TpktReader {
  private header = 0;
  private headerOctets = 0;
  /** A payload that spans segments, and how much of it has come. */
  private partial: Buffer | undefined;
  private filled = 0;
  private failure: TpktError | undefined;

  /** Set from the first bad header on, even if `push` has not thrown yet. */
  get error(): TpktError | undefined {
    return this.failure;
  }

  /** Whether a packet has begun and not ended. */
  get isMidPacket(): boolean {
    return this.headerOctets > 0 || this.partial !== undefined;
  }

  /**
   * The payloads that `bytes` completes, without keep-alives; they may share its memory. A bad header throws, unless
   * whole packets precede it: then those are returned, `error` is set, and every later call throws.
   */
  push(bytes: Buffer): Buffer[] {
    const payloads: Buffer[] = [];
    let at = 0;
    while (at < bytes.length && !this.failure) {
      at = this.partial ? this.fill(this.partial, bytes, at, payloads) : this.begin(bytes, at, payloads);
    }
    if (this.failure && payloads.length === 0) throw this.failure;
    return payloads;
  }

  private begin(bytes: Buffer, start: number, payloads: Buffer[]): number {
    let at = start;
    for (; this.headerOctets < HEADER; this.headerOctets++) {
      if (at === bytes.length) return at;
      this.header = (this.header << 8) | (bytes[at++] ?? 0);
    }
    this.headerOctets = 0;
    if (this.header === SWAPPED_KEEP_ALIVE) return at;
    const length = (this.header & 0xffff) - HEADER;
    if (this.header >>> 24 !== VERSION || length < 0) {
      this.failure = new TpktError(`not a TPKT header: ${(this.header >>> 0).toString(16).padStart(8, '0')}`);
      return at;
    }
    if (at + length > bytes.length) {
      this.partial = Buffer.allocUnsafe(length);
      this.filled = 0;
      return at;
    }
    if (length > 0) payloads.push(bytes.subarray(at, at + length));
    return at + length;
  }

  private fill(partial: Buffer, bytes: Buffer, at: number, payloads: Buffer[]): number {
    const copied = bytes.copy(partial, this.filled, at);
    this.filled += copied;
    if (this.filled === partial.length) {
      payloads.push(partial);
      this.partial = undefined;
    }
    return at + copied;
  }
}

export function frame(payload: Buffer): Buffer {
  if (payload.length > MAX_PAYLOAD) throw new RangeError(`${payload.length} octets do not fit in a TPKT`);
  const packet = Buffer.allocUnsafe(HEADER + payload.length);
  packet.writeUInt32BE((VERSION << 24) | packet.length);
  packet.set(payload, HEADER);
  return packet;
}
