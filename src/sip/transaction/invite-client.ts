import { buildRequest, type Content, type RequestHead } from '../message/builder.js';
import type { SipResponse } from '../message/message.js';
import { ClientTransaction } from './client.js';
import type { FailureStatus } from './transaction.js';

export interface InviteClientUser {
  /** Every provisional response, every 2xx (repeated and forked ones too), or one other final response. */
  response(response: SipResponse): void;
  failed(status: FailureStatus): void;
}

/** Timer D: as long as a server with the default T1 repeats its response. */
const MIN_TIMER_D = 32_000;

/** RFC 3261 17.1.1, as RFC 6026 7.2 amends it. */
export class InviteClientTransaction extends ClientTransaction<'calling' | 'proceeding' | 'accepted' | 'completed'> {
  private user: InviteClientUser | undefined;

  start(head: RequestHead, content: Content | undefined, user: InviteClientUser): void {
    this.user = user;
    this.begin(head, content);
  }

  receive(response: SipResponse): void {
    const { state, user } = this;
    const { status } = response;
    if (state === 'accepted') {
      if (status >= 200 && status < 300) user?.response(response);
    } else if (state === 'completed') {
      if (status >= 300) this.acknowledge(response);
    } else if (state !== 'terminated') {
      if (status >= 300) this.complete(response);
      else if (status >= 200) this.accept();
      else if (state === 'calling') this.enter('proceeding');
      user?.response(response);
    }
  }

  /** 9.1: Proceeding has no timer, so a request that nobody wants any more gets 64*T1 for its final response. */
  abandon(): void {
    this.unlessAnswered(() => this.fail(408));
  }

  /** Calls `overdue` if Proceeding lasts another 64*T1. Replaces an earlier wait. */
  unlessAnswered(overdue: () => void): void {
    if (this.state === 'proceeding') this.endAfter(64 * this.timers.t1, overdue);
  }

  private accept(): void {
    this.enter('accepted');
    this.head = undefined;
    this.timerM();
  }

  private complete(response: SipResponse): void {
    this.enter('completed');
    this.user = undefined;
    this.acknowledge(response);
    this.timerD();
  }

  /** 17.1.1.3. */
  private acknowledge(response: SipResponse): void {
    if (this.head) this.send(buildRequest({ ...this.head, method: 'ACK', to: response.header('to') ?? this.head.to }));
  }

  protected get waiting(): boolean {
    return this.state === 'calling';
  }

  /** Timer A. */
  protected nextInterval(last: number): number {
    return 2 * last;
  }

  protected fail(status: FailureStatus): void {
    this.close();
    this.user?.failed(status);
  }

  private timerD(): void {
    this.linger(this.reliable ? 0 : Math.max(MIN_TIMER_D, 64 * this.timers.t1));
  }

  private timerM(): void {
    this.linger(64 * this.timers.t1);
  }
}
