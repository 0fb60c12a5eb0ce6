import type { Content, RequestHead } from '../message/builder.js';
import type { SipResponse } from '../message/message.js';
import { ClientTransaction } from './client.js';

/** How a request ended. Without a response, the status is a `FailureStatus`. */
export interface Outcome {
  readonly status: number;
  readonly response?: SipResponse;
}

/** RFC 3261 17.1.2. */
export class NonInviteClientTransaction extends ClientTransaction<'trying' | 'proceeding' | 'completed'> {
  private done: ((outcome: Outcome) => void) | undefined;

  start(head: RequestHead, content: Content | undefined, done: ((outcome: Outcome) => void) | undefined): void {
    this.done = done;
    this.begin(head, content);
  }

  receive(response: SipResponse): void {
    if (!this.waiting) return;
    if (response.status < 200) {
      // Not `enter`: timers E and F run on.
      this.state = 'proceeding';
      return;
    }
    this.enter('completed');
    this.head = undefined;
    this.timerK();
    this.report({ status: response.status, response });
  }

  /** Timer E. */
  protected nextInterval(last: number): number {
    return this.state === 'trying' ? Math.min(2 * last, this.timers.t2) : this.timers.t2;
  }

  protected get waiting(): boolean {
    return this.state === 'trying' || this.state === 'proceeding';
  }

  protected fail(status: number): void {
    this.close();
    this.report({ status });
  }

  private report(outcome: Outcome): void {
    const { done } = this;
    this.done = undefined;
    done?.(outcome);
  }

  private timerK(): void {
    this.linger(this.reliable ? 0 : this.timers.t4);
  }
}
