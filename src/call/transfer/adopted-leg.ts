import { ownCause, type Cause } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Dialling, Leg, MediaStep } from '../leg.js';
import { NOT_NOW, type Borrower, type Loan } from '../loan.js';

const MAX_TRIES = 8;

/** A leg that is up already, in the place of a new call's callee: it is offered the caller's media, and so answers. */
export class AdoptedLeg implements Leg, Borrower {
  private readonly first: MediaStep;
  private readonly backOff: Timeout;
  private tries = 0;
  private isUp = false;

  constructor(
    private readonly loan: Loan,
    private readonly dialling: Dialling,
    clock: Clock,
    /** Its media is agreed. */
    private readonly up?: () => void,
  ) {
    this.first = dialling.offer ? { type: 'offer', media: dialling.offer } : { type: 'request' };
    this.backOff = new Timeout(clock);
    loan.borrower = this;
    if (loan.isOver) this.lost(ownCause('transferImpossible'));
    loan.engage(() => loan.slot.deliver(this.first));
  }

  get causeSettings(): CauseMap | undefined {
    return this.loan.slot.leg?.causeSettings;
  }

  negotiate(step: MediaStep): void {
    if (this.loan.engaged) this.loan.slot.deliver(step);
  }

  send(): void {
    // Until the call is joined, the party hears only its old one.
  }

  /** The loan outlives this try. */
  release(): void {
    this.backOff.stop();
    if (this.loan.borrower === this) this.loan.borrower = undefined;
  }

  heard(step: MediaStep): void {
    const { listener } = this.dialling;
    const { slot } = this.loan;
    const isReply = step.type === (this.first.type === 'offer' ? 'answer' : 'offer');
    if (this.isUp || isReply) listener.negotiate(step);
    else if (step.type !== 'refusal') slot.deliver(NOT_NOW);
    else if (step.retryAfter === undefined || ++this.tries >= MAX_TRIES) this.lost(ownCause('noCommonCodec'));
    else this.backOff.start(step.retryAfter, () => this.negotiate(this.first));
    if (this.isUp || !isReply) return;
    this.isUp = true;
    listener.answer(slot.party);
    this.up?.();
  }

  lost(cause: Cause): void {
    this.release();
    this.dialling.listener.release(cause);
  }
}
