import { isIP } from 'node:net';
import type { CallRequest, Redirection } from '../call/leg.js';
import type { Referral } from '../call/transfer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { decide } from './decision.js';
import type { Exchange } from './exchange.js';
import { isSafeTarget } from './redirect-target.js';
import { stepsFor, type Step } from './redirects.js';
import { unported } from './rewrite.js';
import type { RoutedPeer } from './routed-peer.js';

/**
 * Where a transfer leads. It may name the asker itself, or a stranger if the asker's `redirect` allows that. Every other
 * peer is reached by the asker's routes alone, so naming a trunk's address opens no way to its numbers.
 */
export function transferSteps<P extends RoutedPeer>(
  { to, address }: Referral,
  asker: P,
  request: CallRequest,
  exchange: Exchange<P>,
): Step<P>[] | Cause {
  const leg = {
    peer: asker,
    request,
    address: address ?? asker.address,
    reason: 'unknown',
    byResponse: false,
  } as const;
  const steps = stepsFor({ ...to, party: to.party && request.called }, leg, exchange);
  const lookUp: Step<P>[] = [{ kind: 'dialPlan', from: asker, request }];
  if (Array.isArray(steps))
    return steps.some((step) => 'peer' in step && step.peer.name !== asker.name) ? lookUp : steps;
  // Phones put their domain after every number, and we need not know it.
  const isDomain = to.party && to.target && !isIP(to.target.address.host) && asker.redirect !== 'none';
  return isDomain ? lookUp : ownCause('transferRefused');
}

/**
 * The target as `stayer` may be told it. A gateway may dial the number on its own lines, whatever address comes with it,
 * so it must be one that the asker could dial now. Only a call can ask a hook.
 */
export function passableTarget<P extends RoutedPeer>(
  referral: Referral,
  asker: P,
  stayer: string,
  exchange: Exchange<P>,
): Redirection | Cause {
  const { to, request, address = asker.address } = referral;
  const refused = ownCause('transferRefused');
  const mayDial = (from: string, judged: CallRequest): boolean => {
    const decision = decide(exchange.dialPlan, from, { ...judged, called: unported(judged.called) }, refused.value);
    return !decision.hook && !('value' in decision.to);
  };
  const steps = transferSteps(referral, asker, request, exchange);
  const far = exchange.peers.get(stayer);
  if (!Array.isArray(steps) || !to.party || !far) return refused;
  if (!asker.state.enabled || !exchange.limits.hasRoom(asker) || !mayDial(asker.name, request)) return refused;
  const { target } = to;
  if (target && steps.every(({ kind }) => kind !== 'dialPlan')) {
    const isSafe = !isIP(target.address.host) || isSafeTarget(target.address, address);
    return isSafe && far.protocol === asker.protocol ? to : refused;
  }
  // The stayer is sent to us, which is of no use if we would refuse its call.
  const comesThrough = far.transfers === 'pass' || mayDial(stayer, { ...request, transfer: undefined });
  return comesThrough ? { ...to, target: undefined } : refused;
}
