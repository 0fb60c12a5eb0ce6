import type { SipResponse } from '../message/message.js';
import { Transaction } from './transaction.js';

/** How a request ended. Without a response, the status is a `FailureStatus`. */
export interface Outcome {
  readonly status: number;
  readonly response?: SipResponse;
}

/** RFC 3261 17.1.2. */
export class NonInviteClientTransaction extends Transaction<'trying' | 'proceeding' | 'completed'> {
  private done: ((outcome: Outcome) => void) | undefined;

  start(bytes: Buffer, done: ((outcome: Outcome) => void) | undefined): void {
    this.done = done;
    this.transmit(bytes);
    if (!this.reliable) this.timerE(bytes, this.timers.t1);
    this.timerF();
  }

  receive(response: SipResponse): void {
    if (!this.waiting) return;
    if (response.status < 200) {
      // Not `enter`: timers E and F run on.
      this.state = 'proceeding';
      return;
    }
    this.enter('completed');
    this.timerK();
    this.report({ status: response.status, response });
  }

  private get waiting(): boolean {
    return this.state === 'trying' || this.state === 'proceeding';
  }

  private transmit(bytes: Buffer): void {
    this.send(bytes, this.fail.bind(this, 503));
  }

  private fail(status: number): void {
    if (!this.waiting) return;
    this.close();
    this.report({ status });
  }

  private report(outcome: Outcome): void {
    const { done } = this;
    this.done = undefined;
    done?.(outcome);
  }

  private timerE(bytes: Buffer, interval: number): void {
    this.repeatAfter(interval, () => {
      const { t2 } = this.timers;
      this.transmit(bytes);
      this.timerE(bytes, this.state === 'trying' ? Math.min(2 * interval, t2) : t2);
    });
  }

  private timerF(): void {
    this.endAfter(64 * this.timers.t1, () => this.fail(408));
  }

  private timerK(): void {
    this.linger(this.reliable ? 0 : this.timers.t4);
  }
}
