import { flowKey, type CapturedPacket } from '../flow.js';
import { CONNECTIONS, Recent } from '../recent.js';
import { TcpFlag, type Segment } from './segment.js';

/** With more than this waiting behind a hole, the missing bytes are not going to come. */
const MAX_HELD_SEGMENTS = 256;
/** How far before the first segment of a joined stream another may still turn up. */
const WINDOW = 1 << 16;
const MAX_HOLES = 8;

interface Hole {
  readonly start: number;
  readonly length: number;
}

interface Piece {
  readonly sequence: number;
  readonly segment: Segment;
}

/** Sequence numbers wrap (RFC 9293, 3.4). */
const distance = (from: number, to: number): number => (to - from) | 0;

/** One direction of a connection. */
class Stream {
  /** Segments that came early, by sequence number. */
  private readonly held: Piece[] = [];
  /** What was given up for lost. Captures from several queues or taps may still have it, further on. */
  private holes: Hole[] = [];
  private next: number;

  constructor(
    readonly first: number,
    private follows: CapturedPacket['follows'],
    private readonly deliver: (packet: CapturedPacket) => void,
  ) {
    this.next = first;
    if (follows !== 'open') this.holes.push({ start: first - WINDOW, length: WINDOW });
  }

  add(sequence: number, segment: Segment): void {
    if (distance(sequence, this.next) > 0) this.salvage(sequence, segment);
    const after = this.held.findLastIndex((piece) => distance(piece.sequence, sequence) >= 0);
    // A copy lets go of the much larger buffer that a waiting segment was read in.
    const waits = distance(this.next, sequence) > 0;
    this.held.splice(after + 1, 0, {
      sequence,
      segment: waits ? { ...segment, payload: Buffer.from(segment.payload) } : segment,
    });
    this.drain(segment.time);
    if (this.held.length > MAX_HELD_SEGMENTS) this.skipHole();
  }

  /** Bytes that the receiver has acknowledged will not be sent again: a hole in them is the capture's own. */
  acknowledge(sequence: number): void {
    while (this.held[0] && distance(this.held[0].sequence, sequence) > 0) this.skipHole();
  }

  flush(): void {
    while (this.held.length > 0) this.skipHole();
  }

  private salvage(sequence: number, { time, transport, from, to, payload }: Segment): void {
    const left = this.holes.flatMap((hole) => {
      const at = distance(hole.start, sequence);
      const [begin, end] = [Math.max(0, at), Math.min(hole.length, at + payload.length)];
      if (begin >= end) return hole;
      this.deliver({ time, transport, from, to, payload: payload.subarray(begin - at, end - at), follows: 'late' });
      return [
        { start: hole.start, length: begin },
        { start: hole.start + end, length: hole.length - end },
      ];
    });
    this.holes = left.filter(({ length }) => length > 0).slice(-MAX_HOLES);
  }

  private skipHole(): void {
    const start = this.next;
    this.next = this.held[0]?.sequence ?? start;
    this.holes = [...this.holes, { start, length: distance(start, this.next) }].slice(-MAX_HOLES);
    this.follows = 'gap';
    this.drain(0);
  }

  /** A segment that waited is given the time at which the receiver could read it. */
  private drain(now: number): void {
    for (let piece = this.held[0]; piece && distance(piece.sequence, this.next) >= 0; piece = this.held[0]) {
      this.held.shift();
      const { time, transport, from, to, payload, missing } = piece.segment;
      const seen = distance(piece.sequence, this.next);
      if (seen >= payload.length + missing) continue;
      if (seen < payload.length) {
        const packet = { time: Math.max(time, now), transport, from, to, payload: payload.subarray(seen) };
        this.deliver(this.follows ? { ...packet, follows: this.follows } : packet);
      }
      this.follows = missing > 0 ? 'gap' : undefined;
      this.next = (piece.sequence + payload.length + missing) >>> 0;
    }
  }
}

/** Turns TCP segments into each stream's bytes, once and in order. UDP passes through. */
export class TcpReassembler {
  /** Kept past their FIN, to recognise late retransmissions. */
  private readonly streams = new Recent<Stream>(CONNECTIONS, (stream) => stream.flush());

  constructor(private readonly deliver: (packet: CapturedPacket) => void) {}

  push(segment: Segment): void {
    const { time, transport, from, to, payload, tcp } = segment;
    if (!tcp) {
      this.deliver({ time, transport, from, to, payload });
      return;
    }
    if (tcp.flags & TcpFlag.Ack) this.streams.get(flowKey(to, from))?.acknowledge(tcp.acknowledged);
    const key = flowKey(from, to);
    const opens = (tcp.flags & TcpFlag.Syn) !== 0;
    const sequence = opens ? (tcp.sequence + 1) >>> 0 : tcp.sequence;
    if (opens && this.streams.get(key)?.first !== sequence) this.open(key, sequence, 'open');
    if (payload.length + segment.missing === 0) return;
    (this.streams.get(key) ?? this.open(key, sequence, undefined)).add(sequence, segment);
  }

  /** Delivers what still waits behind a hole. */
  end(): void {
    for (const stream of this.streams.drain()) stream.flush();
  }

  private open(key: string, sequence: number, follows: CapturedPacket['follows']): Stream {
    this.streams.get(key)?.flush();
    const stream = new Stream(sequence, follows, this.deliver);
    this.streams.set(key, stream);
    return stream;
  }
}
