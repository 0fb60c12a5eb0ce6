import { randomBytes } from 'node:crypto';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Call } from '../call.js';
import type { CallLog } from '../call-log.js';
import {
  USUAL_HOPS,
  type CallerLeg,
  type CallRequest,
  type LegId,
  type Redirection,
  type Transfer,
  type TransferStatus,
} from '../leg.js';
import { LegSlot } from '../leg-slot.js';
import type { Loan } from '../loan.js';
import { believed } from '../party.js';
import type { Peer } from '../peer.js';
import type { Destination, RouteSelector } from '../route-selector.js';
import { AdoptedLeg } from './adopted-leg.js';
import { onlyTo } from './only-to.js';
import { StandIn, type StandInOwner } from './stand-in.js';

/** A transfer's target, and who names it. */
export interface Referral {
  readonly transferor: Peer;
  /** Where the transferor's leg is. */
  readonly address: Address | undefined;
  readonly to: Redirection;
  readonly request: CallRequest;
}

/** What transfers need from the node. */
export interface TransferHost {
  readonly clock: Clock;
  /** Makes a call, which is counted and watched like any other, and starts in a later turn. */
  place(caller: CallerLeg, source: Address | undefined, routeSelector: RouteSelector, transferee?: LegSlot): Call;
  routeSelectorFor(referral: Referral, log: CallLog): RouteSelector | Cause;
  /** The target as another peer may be told it, or why the transferor may not send that peer there. */
  passable(referral: Referral, to: Peer): Redirection | Cause;
}

/** Causes that say "not with these codecs". */
const CODEC_CAUSES = [58, 65, 88];

const callOf = (legId: LegId | undefined): [Call, LegSlot] | [] =>
  legId instanceof LegSlot && legId.owner instanceof Call ? [legId.owner, legId] : [];

function adopting(loan: Loan, request: CallRequest, clock: Clock, up?: () => void): Destination {
  const { facts, party } = loan.slot;
  return {
    peer: facts.peer,
    address: facts.address,
    request: { ...request, called: party },
    adopts: facts,
    dial: (dialling) => new AdoptedLeg(loan, dialling, clock, up),
  };
}

/** An incoming call that takes the place of a leg: an INVITE with Replaces, or a Setup with an H.450.2 call identity. */
export function replace(host: TransferHost, leg: CallerLeg, peer: Peer, source: Address | undefined): void {
  const [old, replaced] = callOf(leg.request.replaces);
  const loan = replaced && old?.lend(replaced);
  if (!loan || !old) {
    host.place(leg, source, onlyTo(peer, ownCause('transferImpossible')));
    return;
  }
  const up = (): void =>
    call.post(() => (loan.isOver ? call.release(ownCause('transferImpossible')) : call.takeOver([undefined, loan])));
  const call = host.place(leg, source, onlyTo(peer, adopting(loan, leg.request, host.clock, up)));
  call.facts.transfer = { by: replaced.facts.peer, of: old.facts.serial };
  call.whenEnded = (cause) => loan.cancel(cause);
}

/** Whether the peer that stays is set to carry out such a transfer itself. */
function wantsToPerform(transferee: Peer, transferor: Peer, { consulted }: Transfer): boolean {
  // Only a party of the transferor's protocol can name the consultation to the target.
  if (consulted === 'node' || (consulted && transferee.protocol !== transferor.protocol)) return false;
  if (transferee.transfers === 'perform' || (transferee.protocol === 'h323' && !transferee.h450)) return false;
  return transferee.transfers === 'pass' || (transferee.protocol === 'h323' && transferor.protocol === 'h323');
}

/** A party asks that the far party of its call talk to somebody else. */
export function transfer(host: TransferHost, call: Call, transferor: LegSlot, asked: Transfer, mayPass = true): void {
  const transferee = call.opposite(transferor);
  const { peer } = transferor.facts;
  const refuse = (cause: Cause): void => {
    call.log.info({ peer: peer.name, target: asked.to.party?.user, cause: cause.value }, 'transfer refused');
    transferor.leg?.send({ type: 'transferStatus', stage: 'failed', cause });
  };
  const [other, consultation] = callOf(asked.joins);
  if (!transferee || !call.isTransferable || other === call) return refuse(ownCause('transferImpossible'));
  // A transfer makes a new call, and a reload may have withdrawn our trust since this one began.
  const isProven = peer.transport !== 'tls' || peer.certifiedAs === undefined || asked.certifies?.(peer.certifiedAs);
  if (peer.redirect === 'none' || !isProven || (consultation && consultation.facts.peer.name !== peer.name))
    return refuse(ownCause('transferRefused'));

  const far = transferee.facts.peer;
  // Whatever a consultation's target calls itself, the number that the transferor dialled is known to reach it.
  const dialled = consultation?.side === 0 ? other?.facts.legs[0].called : undefined;
  const to: Redirection = dialled ? { kind: 'reroute', party: dialled } : asked.to;
  const request: CallRequest = {
    key: randomBytes(16),
    called: to.party ?? { user: '' },
    calling: believed(transferee.party, far.trusted),
    hops: USUAL_HOPS,
    diversions: [],
    secure: call.isSecure,
    transfer: {
      by: transferor.party,
      byOnLeg: transferor.facts[transferor.facts.direction === 'in' ? 'calling' : 'called'],
      native: other ? undefined : asked.native,
    },
  };
  const referral = { transferor: peer, address: transferor.facts.address, to, request };
  const passed = mayPass && wantsToPerform(far, peer, asked) ? host.passable(referral, far) : undefined;
  // What may not be passed on is performed, and so meets every rule that the transferor's own call would.
  if (passed && !('value' in passed)) {
    transferee.fallback =
      far.transfers === 'pass' ? undefined : (): void => transfer(host, call, transferor, asked, false);
    return transferee.leg?.send({ ...asked, to: passed, joins: undefined, by: transferor.party });
  }

  // A consultation that still rings is dialled again, for the transferee.
  const ringing = dialled && other?.facts.answeredAt === undefined ? other : undefined;
  const second = consultation && !ringing ? other?.lend(consultation) : undefined;
  const first = (second ?? ringing ?? !other) ? call.lend(transferor) : undefined;
  if (!first) return refuse(ownCause('transferImpossible'));
  ringing?.release(ownCause('transferred'));
  new Performance(host, call, transferor, referral, [first, second]).start(true);
}

/** A transfer that the node carries out, as a new call that takes over the legs that stay. */
class Performance implements StandInOwner {
  readonly clock: Clock;
  private call: Call | undefined;
  private mayRetry = false;
  private stage: TransferStatus['stage'] | undefined;

  constructor(
    private readonly host: TransferHost,
    private readonly old: Call,
    private readonly transferor: LegSlot,
    private readonly referral: Referral,
    /** The transferee, and after a consultation the target. */
    private readonly loans: readonly [Loan, Loan | undefined],
  ) {
    this.clock = host.clock;
  }

  start(withOffer: boolean): void {
    const { host, old, loans } = this;
    const [first, second] = loans;
    const request = withOffer ? this.referral.request : { ...this.referral.request, key: randomBytes(16) };
    const log = old.log.forLeg(first.slot.facts.peer.protocol, first.slot.facts.id);
    const way = second
      ? adopting(second, request, host.clock)
      : host.routeSelectorFor({ ...this.referral, request }, log);
    const routeSelector = 'first' in way ? way : onlyTo(this.referral.transferor, way);
    this.mayRetry = withOffer;
    this.call = host.place(
      new StandIn(request, log, first, withOffer, this),
      first.slot.facts.address,
      routeSelector,
      first.slot,
    );
    this.call.facts.transfer = { by: this.referral.transferor, of: old.facts.serial };
    this.call.whenEnded = (cause) => this.failed(cause);
  }

  progressed(stage: 'accepted' | 'ringing'): void {
    if (this.stage === stage || this.stage === 'ringing') return;
    this.stage = stage;
    this.report({ type: 'transferStatus', stage });
  }

  joined(): void {
    const { call, loans } = this;
    call?.post(() => {
      if (loans.some((loan) => loan?.isOver)) return call.release(ownCause('transferImpossible'));
      this.transferor.leg?.send({ type: 'transferStatus', stage: 'done' });
      call.takeOver(loans);
    });
  }

  private failed(cause: Cause): void {
    const isCodec = cause.status === 488 || cause.status === 606 || CODEC_CAUSES.includes(cause.value);
    const unanswered = this.call?.facts.answeredAt === undefined;
    if (this.mayRetry && isCodec && unanswered && !this.loans.some((loan) => loan?.isOver)) this.start(false);
    else {
      this.report({ type: 'transferStatus', stage: 'failed', cause });
      for (const loan of this.loans) loan?.cancel(cause);
    }
  }

  /** As work of the transferor's call, which may be over by then. */
  private report(status: TransferStatus): void {
    this.old.post(() => this.transferor.leg?.send(status));
  }
}
