import { isIP } from 'node:net';
import type { CallRequest, Redirection } from '../call/leg.js';
import type { Target } from '../call/peer.js';
import type { Referral } from '../call/transfer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { decide } from './decision.js';
import type { Exchange } from './exchange.js';
import { Gate } from './gate/gate.js';
import { asDialled, originOf } from './gate/origin.js';
import { isSafeTarget } from './redirect-target.js';
import { stepsTo, type Step } from './redirects.js';
import type { RoutedPeer } from './routed-peer.js';

/**
 * Where a transfer leads. It may name the asker itself, or a stranger if the asker's `redirect` allows that. Every other
 * peer is reached by the asker's routes alone, so naming a trunk's address opens no way to its numbers.
 */
export function transferSteps<P extends RoutedPeer>(
  referral: Referral,
  asker: P,
  request: CallRequest,
  exchange: Exchange<P>,
): Step<P>[] | Cause {
  const { to, address = asker.address } = referral;
  const refused = ownCause('transferRefused');
  if (asker.redirect === 'none') return refused;
  const origin = originOf(asker, request);
  const lookUp: Step<P>[] = [{ kind: 'dialPlan', from: asker, request, origin }];
  const steps = stepsTo(to, { asker, address, request, origin, sameNumber: false }, exchange);
  // Phones put their domain after every number, and we need not know it.
  if (!Array.isArray(steps)) return to.party && to.target && !isIP(to.target.address.host) ? lookUp : refused;
  const named = steps.map((step) => (step.kind === 'dialPlan' ? step.only : step.peer.name));
  if (named.some((name = asker.name) => name !== asker.name)) return lookUp;
  const stepsAt = (target: Target): Step<P>[] | Cause =>
    transferSteps({ ...referral, to: { ...to, target } }, asker, request, exchange);
  return steps.map((step) => (step.kind === 'lookup' ? { ...step, stepsAt } : step));
}

/**
 * The target as `stayer` may be told it. A gateway may dial the number on its own lines, whatever address comes with it,
 * so it must be one that the asker could dial now. Only a call can ask a hook, or resolve a name.
 */
export function passableTarget<P extends RoutedPeer>(
  referral: Referral,
  asker: P,
  stayer: string,
  exchange: Exchange<P>,
): Redirection | Cause {
  const { dialPlan, peers, limits } = exchange;
  const { to, address = asker.address } = referral;
  const refused = ownCause('transferRefused');
  const { user, domain } = asDialled(dialPlan, asker, referral.request);
  const request = { ...referral.request, called: { user, domain } };
  const routed = (from: string, judged: CallRequest): CallRequest | undefined => {
    const decision = decide(dialPlan, from, judged, refused.value);
    return decision.hook || 'value' in decision.to ? undefined : decision.request;
  };
  const steps = transferSteps(referral, asker, request, exchange);
  const far = peers.get(stayer);
  const rewritten = routed(asker.name, request);
  if (!Array.isArray(steps) || steps.some(({ kind }) => kind === 'lookup') || !to.party || !far) return refused;
  if (!asker.state.enabled || !limits.hasRoom(asker) || !rewritten) return refused;

  const isDirect = to.target && steps.every(({ kind }) => kind !== 'dialPlan');
  const target = isDirect ? to.target : undefined;
  const isReachable = target
    ? far.protocol === asker.protocol && (!isIP(target.address.host) || isSafeTarget(target.address, address))
    : // The stayer is sent to us, which is of no use if we would refuse its call.
      far.transfers === 'pass' || routed(stayer, { ...request, transfer: undefined });
  if (!isReachable) return refused;
  const gate = new Gate(dialPlan, { peer: far, origin: originOf(asker, request), request: rewritten });
  return gate.refer({ ...to, party: request.called, target });
}
