import { isIP } from 'node:net';
import type { CallRequest, Redirection, Transfer } from '../../call/leg.js';
import type { Peer, Target } from '../../call/peer.js';
import type { Referral } from '../../call/transfer/transfer.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { decide } from '../dialplan/decision.js';
import { Gate } from '../gate/gate.js';
import { asDialled, originOf } from '../gate/origin.js';
import type { RoutedPeer } from '../routed-peer.js';
import type { RoutingContext } from './context.js';
import { isSafeTarget } from './redirect-target.js';
import { stepsTo, type Step } from './redirects.js';

/**
 * Where a transfer leads. It may name the transferor itself, or an unknown host if the transferor's `redirect` allows that. Every other
 * peer is reached by the transferor's routes alone, so naming a trunk's address opens no way to its numbers.
 */
export function transferSteps<P extends RoutedPeer>(
  referral: Referral,
  transferor: P,
  request: CallRequest,
  context: RoutingContext<P>,
): Step<P>[] | Cause {
  const { to, address = transferor.address } = referral;
  const refused = ownCause('transferRefused');
  if (transferor.redirect === 'none') return refused;
  const origin = originOf(transferor, request);
  const lookUp: Step<P>[] = [{ kind: 'dialPlan', from: transferor, request, origin }];
  const steps = stepsTo(to, { redirector: transferor, address, request, origin, sameNumber: false }, context);
  // Phones put their domain after every number, and we need not know it.
  if (!Array.isArray(steps)) return to.party && to.target && !isIP(to.target.address.host) ? lookUp : refused;
  const named = steps.map((step) => (step.kind === 'dialPlan' ? step.only : step.peer.name));
  if (named.some((name = transferor.name) => name !== transferor.name)) return lookUp;
  const stepsAt = (target: Target): Step<P>[] | Cause =>
    transferSteps({ ...referral, to: { ...to, target } }, transferor, request, context);
  return steps.map((step) => (step.kind === 'lookup' ? { ...step, stepsAt } : step));
}

/** Whether the peer that stays is set to carry out such a transfer itself. */
export function performsTransfer(transferee: Peer, transferor: Peer, consulted: Transfer['consulted']): boolean {
  // Only a party of the transferor's protocol can name the consultation to the target.
  if (consulted === 'node' || (consulted && transferee.protocol !== transferor.protocol)) return false;
  if (transferee.transfers === 'perform' || (transferee.protocol === 'h323' && !transferee.h450)) return false;
  return transferee.transfers === 'pass' || (transferee.protocol === 'h323' && transferor.protocol === 'h323');
}

/**
 * The target as `transferee` may be told it. A gateway may dial the number on its own lines, whatever address comes with it,
 * so it must be one that the transferor could dial now. Only a call can ask a hook, or resolve a name.
 */
export function passableTarget<P extends RoutedPeer>(
  referral: Referral,
  transferor: P,
  transferee: string,
  context: RoutingContext<P>,
): Redirection | Cause {
  const { dialPlan, peers, limits } = context;
  const { to, address = transferor.address } = referral;
  const refused = ownCause('transferRefused');
  const { user, domain } = asDialled(dialPlan, transferor, referral.request);
  const request = { ...referral.request, called: { user, domain } };
  const routed = (from: string, judged: CallRequest): CallRequest | undefined => {
    const decision = decide(dialPlan, from, judged, refused.value);
    return decision.hook || 'value' in decision.to ? undefined : decision.request;
  };
  const steps = transferSteps(referral, transferor, request, context);
  const far = peers.get(transferee);
  const rewritten = routed(transferor.name, request);
  if (!Array.isArray(steps) || steps.some(({ kind }) => kind === 'lookup') || !to.party || !far) return refused;
  if (!transferor.state.enabled || !limits.hasRoom(transferor) || !rewritten) return refused;

  const isDirect = to.target && steps.every(({ kind }) => kind !== 'dialPlan');
  const target = isDirect ? to.target : undefined;
  const isReachable = target
    ? far.protocol === transferor.protocol && (!isIP(target.address.host) || isSafeTarget(target.address, address))
    : // The transferee is sent to us, which is of no use if we would refuse its call.
      far.transfers === 'pass' || routed(transferee, { ...request, transfer: undefined });
  if (!isReachable) return refused;
  const gate = new Gate(dialPlan, { peer: far, origin: originOf(transferor, request), request: rewritten });
  return gate.refer({ ...to, party: request.called, target });
}
