import type { ServerWatch } from '../../call/peer.js';
import type { Clock, Timer } from '../../net/clock.js';
import type { Hop } from '../transport/hop.js';
import type { Transport } from '../transport/transport.js';

/** RFC 3261 17.1.1.1, in milliseconds. Every other timer derives from these. */
export interface TimerValues {
  readonly t1: number;
  readonly t2: number;
  readonly t4: number;
}

export const DEFAULT_TIMERS: TimerValues = { t1: 500, t2: 4000, t4: 5000 };

/** What a client transaction reports in place of a response (8.1.3.1): 408 for a timeout, 503 for a transport error. */
export type FailureStatus = 408 | 503;

export interface TransactionHost {
  readonly clock: Clock;
  readonly transport: Pick<Transport, 'send'>;
  readonly watch?: ServerWatch;
  forget(transaction: Transaction): void;
}

/**
 * A message that is kept only in case it must be repeated. As a Buffer it would pin the whole 8 kB slab that it
 * was cut from; as a string it takes its own length.
 */
export type Stored = string;

export const store = (bytes: Buffer): Stored => bytes.toString('latin1');
export const restore = (stored: Stored): Buffer => Buffer.from(stored, 'latin1');

/** What the four machines share: in every state, at most one timer repeats a message and one ends the state. */
export abstract class Transaction<State extends string = string> {
  private repeating: Timer | undefined;
  private deadline: Timer | undefined;

  constructor(
    protected readonly host: TransactionHost,
    readonly key: string,
    public hop: Hop,
    readonly timers: TimerValues,
    protected state: State | 'terminated',
  ) {}

  /** Ends the transaction without a word to anybody. Safe to repeat. */
  close(): void {
    if (this.state === 'terminated') return;
    this.enter('terminated');
    this.host.forget(this);
  }

  protected get reliable(): boolean {
    return this.hop.transport !== 'udp';
  }

  /** Stops the timers of the state that is left. */
  protected enter(state: State | 'terminated'): void {
    this.state = state;
    this.repeating?.cancel();
    this.deadline?.cancel();
    this.repeating = this.deadline = undefined;
  }

  protected repeatAfter(ms: number, expired: () => void): void {
    this.repeating?.cancel();
    this.repeating = this.host.clock.after(ms, expired);
  }

  protected endAfter(ms: number, expired: () => void): void {
    this.deadline?.cancel();
    this.deadline = this.host.clock.after(ms, expired);
  }

  /** Stays for `ms` and then terminates. */
  protected linger(ms: number): void {
    if (ms === 0) this.close();
    else this.endAfter(ms, () => this.close());
  }

  protected send(bytes: Buffer, failed?: () => void): void {
    this.host.transport.send(bytes, this.hop, failed);
  }
}
