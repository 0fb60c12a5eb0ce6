import type { Clock, Timer } from '../../net/clock.js';
import type { Connection, ConnectionListener } from '../../net/network.js';
import type { SipMessage } from '../message/message.js';
import { StreamFramer } from '../message/stream-framer.js';
import type { Hop } from './hop.js';

/** Longer than the three minutes that RFC 3261 13.3.1.1 lets a ringing call stay silent. */
export const IDLE_MS = 300_000;
const UNKNOWN_SOURCE_IDLE_MS = 10_000;
/** Senders beyond these learn of a failure from their own timers. */
const MAX_UNCONFIRMED = 1024;
/** A far end that closes each unused connection sooner than this must not keep us reconnecting. */
const MIN_LIFE_MS = 1000;
const PONG = Buffer.from('\r\n');

export interface ConnectionOwner {
  /** `size` is the bytes that it took. */
  received(message: SipMessage, source: Hop, size: number): void;
  unreadable(source: Hop): void;
  /** A TLS connection could not be opened. */
  insecure(hop: Hop, error: Error): void;
  forget(connection: SipConnection): void;
  /** The far end has closed or reset a connection that calls may depend on. */
  lost(hop: Hop): void;
}

/** One TCP connection: frames what arrives, and closes itself when idle or out of step. */
export class SipConnection implements ConnectionListener {
  readonly hop: Hop;
  private readonly framer = new StreamFramer();
  /** Those who have sent since the far end last showed that it is there. */
  private unconfirmed: (() => void)[] = [];
  /** Those who wait to hear whether the far end accepts. Unset once it has. */
  private probers: (() => void)[] | undefined;
  private carried = false;
  private lastUsed: number;
  private idle: Timer | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly clock: Clock,
    private readonly owner: ConnectionOwner,
    accepted: boolean,
    /** TLS, outgoing: the name that the handshake checks. */
    private readonly name?: string,
    /** From a host that is no peer. It may be a proxy on the route of a call, so it is heard, but not kept. */
    readonly isUnknownSource = false,
  ) {
    const { remote: address, certifies } = connection;
    this.probers = accepted ? undefined : [];
    this.hop = certifies ? { address, transport: 'tls', certifies } : { address, transport: 'tcp' };
    this.lastUsed = clock.now();
    this.watchIdle(this.idleMs);
    connection.attach(this);
  }

  private get idleMs(): number {
    return this.isUnknownSource ? UNKNOWN_SOURCE_IDLE_MS : IDLE_MS;
  }

  get isConnected(): boolean {
    return this.probers === undefined;
  }

  /** Whether the far end has that name by the authorities that are trusted now, or has yet to prove it. */
  isFor(name: string): boolean {
    return this.isConnected ? (this.hop.certifies?.(name) ?? false) : name === this.name;
  }

  /** The same, or by the authorities under which we opened the connection. */
  wasFor(name: string): boolean {
    return name === this.name || this.isFor(name);
  }

  probe(unreachable: () => void): void {
    this.probers?.push(unreachable);
  }

  connected(): void {
    this.probers = undefined;
  }

  send(bytes: Buffer, failed?: () => void): void {
    this.carried = true;
    this.lastUsed = this.clock.now();
    if (failed && this.unconfirmed.length < MAX_UNCONFIRMED) this.unconfirmed.push(failed);
    this.connection.send(bytes);
  }

  data(bytes: Buffer): void {
    let ponged = false;
    this.framer.push(bytes);
    for (let frame = this.framer.next(); frame && this.idle; frame = this.framer.next()) {
      if (frame.kind === 'ping' && this.isUnknownSource) continue;
      // Only whole frames count as use, so that a trickle of bytes cannot hold the connection.
      this.lastUsed = this.clock.now();
      if (frame.kind === 'ping') {
        if (!ponged) this.connection.send(PONG);
        ponged = true;
      } else if (frame.kind === 'message') {
        this.carried = true;
        this.unconfirmed.length = 0;
        this.owner.received(frame.message, this.hop, frame.bytes.length);
      } else {
        if (frame.message) this.owner.received(frame.message, this.hop, bytes.length);
        this.owner.unreadable(this.hop);
        this.abort();
      }
    }
  }

  /** An orderly close fails nobody: a response may still come on a new connection (18.2.2). */
  closed(error?: Error): void {
    if (error && this.probers && this.hop.transport === 'tls') this.owner.insecure(this.hop, error);
    if (error) this.abort();
    else this.close();
    if (this.probers) for (const unreachable of this.probers.splice(0)) unreachable();
    else if (this.carried || this.clock.now() - this.lastUsed >= MIN_LIFE_MS) this.owner.lost(this.hop);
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
      const left = this.lastUsed + this.idleMs - this.clock.now();
      if (left > 0) this.watchIdle(Math.min(left, this.idleMs));
      else this.close();
    });
  }
}
