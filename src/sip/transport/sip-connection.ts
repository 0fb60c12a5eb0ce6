import type { Clock, Timer } from '../../net/clock.js';
import type { Connection, ConnectionListener } from '../../net/network.js';
import type { SipMessage } from '../message/message.js';
import { StreamFramer } from '../message/stream-framer.js';
import type { Hop } from './hop.js';

/** Longer than the three minutes that RFC 3261 13.3.1.1 lets a ringing call stay silent. */
export const IDLE_MS = 300_000;
/** Senders beyond these learn of a failure from their own timers. */
const MAX_UNCONFIRMED = 1024;
const PONG = Buffer.from('\r\n');

export interface ConnectionOwner {
  received(message: SipMessage, source: Hop): void;
  unreadable(source: Hop): void;
  forget(connection: SipConnection): void;
}

/** One TCP connection: frames what arrives, and closes itself when idle or out of step. */
export class SipConnection implements ConnectionListener {
  readonly hop: Hop;
  private readonly framer = new StreamFramer();
  /** Those who have sent since the far end last showed that it is there. */
  private unconfirmed: (() => void)[] = [];
  private lastUsed: number;
  private idle: Timer | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly clock: Clock,
    private readonly owner: ConnectionOwner,
  ) {
    this.hop = { address: connection.remote, transport: 'tcp' };
    this.lastUsed = clock.now();
    this.watchIdle(IDLE_MS);
    connection.attach(this);
  }

  send(bytes: Buffer, failed?: () => void): void {
    this.lastUsed = this.clock.now();
    if (failed && this.unconfirmed.length < MAX_UNCONFIRMED) this.unconfirmed.push(failed);
    this.connection.send(bytes);
  }

  data(bytes: Buffer): void {
    this.framer.push(bytes);
    for (let frame = this.framer.next(); frame && this.idle; frame = this.framer.next()) {
      // Only whole frames count as use, so that a trickle of bytes cannot hold the connection.
      this.lastUsed = this.clock.now();
      if (frame.kind === 'ping') {
        this.connection.send(PONG);
      } else if (frame.kind === 'message') {
        this.unconfirmed.length = 0;
        this.owner.received(frame.message, this.hop);
      } else {
        if (frame.message) this.owner.received(frame.message, this.hop);
        this.owner.unreadable(this.hop);
        this.abort();
      }
    }
  }

  /** An orderly close fails nobody: a response may still come on a new connection (18.2.2). */
  closed(error?: Error): void {
    if (error) this.abort();
    else this.close();
  }

  close(): void {
    if (!this.idle) return;
    this.idle.cancel();
    this.idle = undefined;
    this.unconfirmed = [];
    this.connection.close();
    this.owner.forget(this);
  }

  private abort(): void {
    const { unconfirmed } = this;
    this.close();
    for (const failed of unconfirmed) failed();
  }

  /** Looks again when the time is up, instead of restarting a timer for every message. */
  private watchIdle(ms: number): void {
    this.idle = this.clock.after(ms, () => {
      const left = this.lastUsed + IDLE_MS - this.clock.now();
      if (left > 0) this.watchIdle(Math.min(left, IDLE_MS));
      else this.close();
    });
  }
}
