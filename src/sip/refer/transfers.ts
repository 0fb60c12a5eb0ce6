import type { LegId, Transfer, TransferStatus } from '../../call/leg.js';
import { ownCause } from '../../cause/cause.js';
import type { Respond } from '../dialog/session.js';
import type { Replaces } from '../headers/replaces.js';
import type { SipRequest } from '../message/message.js';
import { readRefer, Referee } from './referee.js';
import { Referrer, type ReferrerOwner } from './referrer.js';

export interface TransfersOwner extends ReferrerOwner {
  legIdOf(replaces: Replaces): LegId | undefined;
}

/** The REFERs of one dialog: at most one open in each direction. */
export class Transfers {
  referee: Referee | undefined;
  private referrer: Referrer | undefined;

  constructor(private readonly owner: TransfersOwner) {}

  referred(request: SipRequest, respond: Respond, certifies: Transfer['certifies']): void {
    const { owner } = this;
    const asked = this.referee?.isOpen ? 491 : readRefer(request, (replaces) => owner.legIdOf(replaces));
    if (typeof asked === 'number') return respond(asked);
    this.referee = new Referee(owner.session, owner.clock, request.cseq.number, respond);
    owner.signal({ ...asked, certifies });
  }

  /** False if it is about no REFER of ours. */
  notified(request: SipRequest): boolean {
    if (!/^refer\b/i.test(request.header('event') ?? '')) return false;
    this.referrer?.notified(request);
    return this.referrer !== undefined;
  }

  send(signal: Transfer | TransferStatus): void {
    const { owner } = this;
    if (signal.type === 'transferStatus') this.referee?.report(signal, owner.causes);
    else if (!this.referrer?.isOpen) this.referrer = new Referrer(owner, signal);
    else owner.signal({ type: 'transferStatus', stage: 'failed', cause: ownCause('transferImpossible') });
  }

  close(): void {
    this.referee?.close();
    this.referrer?.close();
  }
}
