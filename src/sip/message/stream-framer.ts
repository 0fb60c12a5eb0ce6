import { findBodyStart, NO_BODY } from './entity.js';
import type { Defect, SipMessage } from './message.js';
import { BAD_LENGTH, contentLength, MAX_MESSAGE_BYTES, parseHead, TOO_LARGE } from './parser.js';
import { inSet, TOKEN } from './syntax.js';

export type Frame =
  | { readonly kind: 'message'; readonly message: SipMessage; readonly bytes: Buffer }
  /** A double CRLF, which asks for a single one (RFC 5626 3.5.1). */
  | { readonly kind: 'ping' }
  /** The next message cannot be found any more. `message` is the head, with its defect, if that could be read. */
  | { readonly kind: 'malformed'; readonly message: SipMessage | undefined };

interface Head {
  readonly message: SipMessage;
  readonly bodyStart: number;
  readonly end: number;
}

/** Cuts one direction of a stream into messages (RFC 3261 18.3). After each `push`, call `next` until it is dry. */
export class StreamFramer {
  /** What is not framed yet. Framed bytes are never overwritten, so bodies need no copy. */
  private pending = NO_BODY;
  /** Starts where `pending` does, and may have room after it. */
  private store = NO_BODY;
  private scanned = 0;
  private head: Head | undefined;
  private lineEnds = 0;
  private broken = false;

  /** Once `next` is dry: whether a message has begun and not ended. */
  get isMidMessage(): boolean {
    return this.pending.length > 0;
  }

  push(bytes: Buffer): void {
    if (this.broken) return;
    const held = this.pending.length;
    if (held === 0) {
      this.store = this.pending = bytes;
      return;
    }
    const size = held + bytes.length;
    if (size > this.store.length) {
      // Doubling keeps the cost linear when a message trickles in.
      this.store = Buffer.allocUnsafe(Math.max(size, 2 * held));
      this.pending.copy(this.store);
    }
    bytes.copy(this.store, held);
    this.pending = this.store.subarray(0, size);
  }

  /** Undefined means that more bytes are needed. Nothing follows a malformed frame. */
  next(): Frame | undefined {
    if (!this.head) {
      if (this.skipLineEnds()) return { kind: 'ping' };
      const failure = this.readHead();
      if (failure) return failure;
    }
    if (!this.head || this.pending.length < this.head.end) return undefined;
    const { message, bodyStart, end } = this.head;
    const bytes = this.pending.subarray(0, end);
    if (end > bodyStart) message.body = bytes.subarray(bodyStart);
    this.consume(end);
    return { kind: 'message', message, bytes };
  }

  /** 7.5: line ends may precede a message. Stops early, with true, when they complete a ping. */
  private skipLineEnds(): boolean {
    let count = 0;
    while (this.lineEnds < 2 && (this.pending[count] === 0x0d || this.pending[count] === 0x0a)) {
      if (this.pending[count++] === 0x0a) this.lineEnds++;
    }
    if (count > 0) this.consume(count);
    const ping = this.lineEnds === 2;
    if (ping || this.pending.length > 0) this.lineEnds = 0;
    return ping;
  }

  private readHead(): Frame | undefined {
    const { pending } = this;
    const first = pending[0];
    if (first === undefined) return undefined;
    // TLS or TPKT on the wrong port would otherwise wait for an empty line that never comes.
    if (!inSet(TOKEN, first)) return this.fail(undefined, undefined);
    const bodyStart = findBodyStart(pending, this.scanned);
    if ((bodyStart < 0 ? pending.length : bodyStart) > MAX_MESSAGE_BYTES) {
      return this.fail(parseHead(pending.toString('utf8', 0, MAX_MESSAGE_BYTES)), TOO_LARGE);
    }
    if (bodyStart < 0) {
      this.scanned = Math.max(0, pending.length - 2);
      return undefined;
    }
    const message = parseHead(pending.toString('utf8', 0, bodyStart));
    const length = message && contentLength(message);
    if (!message || length === undefined) return this.fail(message, BAD_LENGTH);
    if (bodyStart + length > MAX_MESSAGE_BYTES) return this.fail(message, TOO_LARGE);
    this.head = { message, bodyStart, end: bodyStart + length };
    return undefined;
  }

  private consume(count: number): void {
    const drained = count === this.pending.length;
    this.pending = drained ? NO_BODY : this.pending.subarray(count);
    this.store = drained ? NO_BODY : this.store.subarray(count);
    this.scanned = 0;
    this.head = undefined;
  }

  private fail(message: SipMessage | undefined, defect: Defect | undefined): Frame {
    this.broken = true;
    this.consume(this.pending.length);
    if (message) message.framingDefect = defect;
    return { kind: 'malformed', message };
  }
}
