import type { Cause } from '../cause/cause.js';
import type { MediaStep } from './leg.js';
import type { LegSlot } from './leg-slot.js';

/** What a loan needs of the call that it is taken from. */
export interface Lender {
  /** The leg stays. With `disturbed`, its media has gone elsewhere meanwhile. */
  takeBack(cause: Cause, disturbed: boolean): void;
  /** Ends the call without the leg. Returns the other leg's permit in its peer's limits, if `withPermit`. */
  giveAway(serial: number, withPermit: boolean): (() => void) | undefined;
}

export interface Borrower {
  heard(step: MediaStep): void;
  /** The leg or its call has ended. */
  lost(cause: Cause): void;
}

/** For an offer that comes while a leg is being joined to another. */
export const NOT_NOW: MediaStep = { type: 'refusal', retryAfter: 1000 };

/**
 * A leg of an answered call that another call may take over. Its own call goes on, and keeps its media until the loan is
 * engaged, so a transfer that fails leaves things as they were.
 */
export class Loan {
  borrower: Borrower | undefined;
  private state: 'reserved' | 'engaged' | 'returning' | 'over' = 'reserved';
  private waiting: (() => void) | undefined;
  private disturbed = false;

  constructor(
    readonly slot: LegSlot,
    private readonly lender: Lender,
  ) {}

  get engaged(): boolean {
    return this.state === 'engaged' || this.state === 'returning';
  }

  get isOver(): boolean {
    return this.state === 'over' || this.state === 'returning';
  }

  /** Takes over the leg's offers and answers, once the exchange that it is in has ended. */
  engage(then: () => void): void {
    if (this.isOver) return;
    if (this.engaged) return then();
    this.whenFree(() => {
      this.state = 'engaged';
      then();
    });
  }

  review(): void {
    const { waiting } = this;
    if (!waiting || this.state === 'over' || this.slot.isNegotiating) return;
    this.waiting = undefined;
    waiting();
  }

  /** From the leg, while engaged. */
  heard(step: MediaStep): void {
    this.disturbed ||= step.type === 'answer' || step.type === 'offer';
    if (this.borrower) this.borrower.heard(step);
    else if (step.type === 'offer' || step.type === 'request') this.slot.deliver(NOT_NOW);
  }

  commit(serial: number, withPermit: boolean): (() => void) | undefined {
    this.state = 'over';
    return this.lender.giveAway(serial, withPermit);
  }

  /** The reply to an offer of the borrower's must not reach the leg's own call, so the loan lasts until that has come. */
  cancel(cause: Cause): void {
    if (this.isOver) return;
    const giveBack = (): void => {
      this.state = 'over';
      this.lender.takeBack(cause, this.disturbed);
    };
    this.borrower = undefined;
    if (!this.engaged) return giveBack();
    this.state = 'returning';
    if (this.slot.awaitsReply) this.slot.deliver(NOT_NOW);
    this.whenFree(giveBack);
  }

  lost(cause: Cause): void {
    if (this.state === 'over') return;
    this.state = 'over';
    this.borrower?.lost(cause);
  }

  private whenFree(then: () => void): void {
    this.waiting = then;
    this.review();
  }
}
