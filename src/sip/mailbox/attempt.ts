import type { Dialling } from '../../call/leg.js';
import { NO_REPLY, type Delivery, type ErrandOutcome } from '../../call/mailbox.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { SipPeer } from '../settings.js';
import type { Addressing } from './requests.js';

/** An errand at one SIP server. It has one outcome, unless it is given up first. */
export class Attempt {
  isOpen = true;
  readonly addressing: Omit<Addressing, 'from'>;
  private readonly failover: Timeout;

  constructor(
    clock: Clock,
    peer: SipPeer,
    readonly dialling: Dialling,
    private readonly delivery: Delivery,
  ) {
    const { request, target = { address: peer.address } } = dialling;
    this.addressing = { peer, target, mailbox: delivery.mailbox, hops: request.hops, secure: request.secure };
    this.failover = new Timeout(clock);
  }

  /** If there is another server to try, this one fails unless it responds in time. */
  awaitResponse(hasResponded = (): boolean => false): void {
    if (this.dialling.hasAlternative)
      this.failover.start(this.addressing.peer.failoverAfter * 1000, () => hasResponded() || this.finish(NO_REPLY));
  }

  finish(outcome: ErrandOutcome): void {
    if (!this.isOpen) return;
    this.giveUp();
    if ('value' in outcome) this.dialling.listener.release(outcome);
    else this.delivery.succeeded(outcome);
  }

  giveUp(): void {
    this.isOpen = false;
    this.failover.stop();
  }
}
