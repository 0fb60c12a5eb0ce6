import { randomBytes } from 'node:crypto';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { Address } from '../../net/address.js';
import { Call, type CallHost } from '../call.js';
import type { CallLog } from '../call-log.js';
import { USUAL_HOPS, type CallerLeg, type CallRequest, type Redirection, type Transfer } from '../leg.js';
import type { LegSlot } from '../leg-slot.js';
import { believed } from '../party.js';
import type { Peer } from '../peer.js';
import { onlyTo, type RouteSelector } from '../route-selector.js';
import { callOf, TransferCall, type TransferPlan } from './transfer-call.js';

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
  readonly callHost: CallHost;
  /** Starts a call, which is counted and watched like any other, and dials in a later turn. */
  place(call: Call, caller?: CallerLeg): void;
  routeSelectorFor(referral: Referral, log: CallLog): RouteSelector | Cause;
  /** The target as the transferee may be told it, if that is set to carry out such a transfer itself. */
  passable(referral: Referral, transferee: Peer, consulted: Transfer['consulted']): Redirection | undefined;
}

/** An incoming call that takes the place of a leg: an INVITE with Replaces, or a Setup with an H.450.2 call identity. */
export function acceptReplaces(host: TransferHost, leg: CallerLeg, peer: Peer, source: Address | undefined): void {
  const [old, replaced] = callOf(leg.request.replaces);
  const rest = [leg, source, onlyTo(peer, ownCause('transferImpossible')), host.callHost] as const;
  if (!replaced || !old?.isTransferable) return host.place(new Call(...rest), leg);
  const staying = [undefined, old.opposite(replaced)] as const;
  host.place(new TransferCall({ by: replaced.facts.peer, of: old.facts.serial, staying }, ...rest), leg);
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
  const passed = mayPass ? host.passable(referral, far, asked.consulted) : undefined;
  // What may not be passed on is performed, and so meets every rule that the transferor's own call would.
  if (passed) {
    transferee.fallback =
      far.transfers === 'pass' ? undefined : (): void => transfer(host, call, transferor, asked, false);
    return transferee.leg?.send({ ...asked, to: passed, joins: undefined, by: transferor.party });
  }

  // A consultation that still rings is dialled again, for the transferee.
  const ringing = dialled && other?.facts.answeredAt === undefined ? other : undefined;
  const target = consultation && !ringing ? other?.opposite(consultation) : undefined;
  if (other && !ringing && !other.isTransferable) return refuse(ownCause('transferImpossible'));
  ringing?.release(ownCause('transferred'));

  let reported: string | undefined;
  const report: TransferPlan['report'] = (status) => {
    if (reported === status.stage || (reported === 'ringing' && status.stage === 'accepted')) return;
    reported = status.stage;
    call.guard(() => transferor.leg?.send({ type: 'transferStatus', ...status }));
  };
  const perform = (request: CallRequest, retry?: () => void): void => {
    const log = call.log.forLeg(far.traits.idField, transferee.facts.id);
    // A target that is up already is never dialled.
    const way = target ? ownCause('transferImpossible') : host.routeSelectorFor({ ...referral, request }, log);
    const plan = { by: peer, of: call.facts.serial, staying: [transferee, target] as const, report, retry };
    const routeSelector = 'first' in way ? way : onlyTo(peer, way);
    host.place(new TransferCall(plan, { request, log }, transferee.facts.address, routeSelector, host.callHost));
  };
  perform(request, () => perform({ ...request, key: randomBytes(16) }));
}
