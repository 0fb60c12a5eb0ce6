import type { SipRequest } from '../message/message.js';
import { restore, store, Transaction, type Stored } from './transaction.js';

/** Heard only until the final response. */
export interface InviteServerUser {
  cancelled(cancel: SipRequest): void;
  /** A provisional response could not be sent. */
  unreachable(): void;
}

/** RFC 3261 17.2.1, as RFC 6026 7.1 amends it. Its user must respond in the turn that it starts in. */
export class InviteServerTransaction extends Transaction<'proceeding' | 'accepted' | 'completed' | 'confirmed'> {
  /** The To tag of the responses, which the response to a CANCEL shares (9.2). */
  tag = '';
  /** Of an INVITE outside a dialog: see `mergeKey`. */
  mergeKey: string | undefined;
  user: InviteServerUser | undefined;
  private last: Stored | undefined;

  respond(status: number, bytes: Buffer): void {
    if (this.state !== 'proceeding') return;
    if (status < 200) {
      this.last = store(bytes);
      this.send(bytes, this.transportError.bind(this));
      return;
    }
    this.user = undefined;
    this.send(bytes);
    if (status < 300) {
      // Repeating a 2xx is the user's job (13.3.1.4).
      this.enter('accepted');
      this.last = undefined;
      this.timerL();
    } else {
      this.enter('completed');
      this.last = store(bytes);
      if (!this.reliable) this.timerG(this.timers.t1);
      this.timerH();
    }
  }

  /** The INVITE came again. */
  repeat(): void {
    if (this.last !== undefined) this.send(restore(this.last));
  }

  get isAccepted(): boolean {
    return this.state === 'accepted';
  }

  acknowledged(): void {
    if (this.state !== 'completed') return;
    this.enter('confirmed');
    this.last = undefined;
    this.timerI();
  }

  private transportError(): void {
    if (this.state === 'proceeding') this.user?.unreachable();
  }

  private timerG(interval: number): void {
    this.repeatAfter(interval, () => {
      this.repeat();
      this.timerG(Math.min(2 * interval, this.timers.t2));
    });
  }

  private timerH(): void {
    this.endAfter(64 * this.timers.t1, () => {
      this.close();
      // Only a first INVITE is known to have come from the server itself.
      if (this.mergeKey !== undefined) this.host.watch?.unresponsive(this.hop.address);
    });
  }

  private timerI(): void {
    this.linger(this.reliable ? 0 : this.timers.t4);
  }

  private timerL(): void {
    this.linger(64 * this.timers.t1);
  }
}
