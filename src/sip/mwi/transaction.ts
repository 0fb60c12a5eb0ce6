import type { Dialling } from '../../call/leg.js';
import { NO_REPLY, type MwiAttempt, type MwiOutcome } from '../../mwi/mwi.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { SipPeer } from '../settings.js';
import type { Addressing } from './requests.js';

/** An MWI request at one SIP server. It has one outcome, unless it is given up first. */
export class MwiTransaction {
  isOpen = true;
  readonly addressing: Omit<Addressing, 'from'>;
  private readonly failover: Timeout;

  constructor(
    clock: Clock,
    peer: SipPeer,
    readonly dialling: Dialling,
    private readonly mwiAttempt: MwiAttempt,
  ) {
    const { request, target = { address: peer.address } } = dialling;
    this.addressing = { peer, target, mailbox: mwiAttempt.mailbox, hops: request.hops, secure: request.secure };
    this.failover = new Timeout(clock);
  }

  /** If there is another server to try, this one fails unless it responds in time. */
  awaitResponse(hasResponded = (): boolean => false): void {
    if (this.dialling.hasAlternative)
      this.failover.start(this.addressing.peer.failoverAfter * 1000, () => hasResponded() || this.finish(NO_REPLY));
  }

  finish(outcome: MwiOutcome): void {
    if (!this.isOpen) return;
    this.giveUp();
    if ('value' in outcome) this.dialling.listener.release(outcome);
    else this.mwiAttempt.succeeded(outcome);
  }

  giveUp(): void {
    this.isOpen = false;
    this.failover.stop();
  }
}
