import { isIP } from 'node:net';
import type { CallRequest, Redirection } from '../call/leg.js';
import type { Referral } from '../call/transfer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { decide } from './decision.js';
import type { Exchange } from './exchange.js';
import { isSafeTarget } from './redirect-target.js';
import { stepsFor, type Step } from './redirects.js';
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

/** The target as `stayer` may be told it. A number that neither has a route for may be one of the stayer's own. */
export function passableTarget<P extends RoutedPeer>(
  referral: Referral,
  asker: P,
  stayer: string,
  exchange: Exchange<P>,
): Redirection | Cause {
  const { to, request, address = asker.address } = referral;
  const steps = transferSteps(referral, asker, request, exchange);
  if (!Array.isArray(steps)) return steps;
  const { target } = to;
  if (steps.every(({ kind }) => kind !== 'dialPlan'))
    return !target || !isIP(target.address.host) || isSafeTarget(target.address, address)
      ? to
      : ownCause('transferRefused');
  const outcome = (from: string, judged: CallRequest): readonly string[] | Cause =>
    decide(exchange.dialPlan, from, judged, asker.causes.noRoute).to;
  const [own, theirs] = [outcome(asker.name, request), outcome(stayer, { ...request, transfer: undefined })];
  const isNoRoute = (result: typeof own): boolean => 'value' in result && result.trigger === 'noRoute';
  if ('value' in own && !(isNoRoute(own) && isNoRoute(theirs) && (!target || exchange.isOwnListener(target.address))))
    return own;
  return { ...to, target: undefined };
}
