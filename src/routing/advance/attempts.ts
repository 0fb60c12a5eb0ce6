import type { CallLog } from '../../call/call-log.js';
import type { CallRequest } from '../../call/leg.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { decide, type Decision } from '../dialplan/decision.js';
import type { Origin } from '../gate/origin.js';
import type { RoutedPeer } from '../routed-peer.js';
import type { NextHop } from '../servers/server-pool.js';
import type { RoutingContext } from './context.js';
import { isSafeTarget } from './redirect-target.js';
import type { Step } from './redirects.js';

/** One outgoing leg that could be made. */
export interface Attempt<P> {
  readonly kind: 'attempt';
  readonly peer: P;
  /** Absent when the peer is a gatekeeper that finds the address. */
  readonly nextHop?: NextHop;
  readonly request: CallRequest;
  readonly origin: Origin<P>;
  readonly verbatim?: boolean;
  readonly native?: unknown;
}

/** What a step comes to, or why it comes to nothing. It is a promise only where a hook or DNS must be asked. */
type Outcome<T> = T[] | Cause | Promise<T[] | Cause>;
type StepOf<P, Kind> = Extract<Step<P>, { kind: Kind }>;

/** The peers that the dial plan, and perhaps its hook, give for a call. */
export function peersFor<P extends RoutedPeer>(
  { from, request, origin, only }: StepOf<P, 'dialPlan'>,
  context: RoutingContext<P>,
  noRoute: number,
  log: CallLog,
): Outcome<Step<P>> {
  const { dialPlan, peers, hooks } = context;
  // No leg's record has the number of a forward that went nowhere.
  const refused = (cause: Cause): Cause =>
    origin.redirection ? { ...cause, barred: { number: request.called.user, peer: from.name } } : cause;
  const steps = ({ request, to }: Decision, origin: Origin<P>): Step<P>[] | Cause => {
    if ('value' in to) return refused(to);
    if (only !== undefined && !to.includes(only)) return refused(ownCause('redirectRefused'));
    const names = only === undefined ? to : [only];
    return names.flatMap((name) => peers.get(name) ?? []).map((peer) => ({ kind: 'peer', peer, request, origin }));
  };
  const decision = decide(dialPlan, from.name, request, noRoute);
  const { route } = decision;
  if (!route?.hook) return steps(decision, origin);
  return hooks.ask(decision, from.name, log).then((reply) => {
    const { called } = reply.request;
    const mapped = called.user === decision.request.called.user ? origin.mapped : called;
    return steps(reply, { ...origin, hooked: [...origin.hooked, { route, from: from.name }], mapped });
  });
}

/** One attempt for each of a peer's servers that is in service, in the order to try them. */
export function attemptsAtPeer<P extends RoutedPeer>(
  step: StepOf<P, 'peer'>,
  { pool }: RoutingContext<P>,
): Attempt<P>[] | Cause {
  return refusal(step) ?? attempts(step, step.peer.locates ? [undefined] : pool.nextHopsOf(step.peer));
}

/** The attempt at the address that a redirection names. */
export function attemptsAtHost<P extends RoutedPeer>(
  step: StepOf<P, 'named'>,
  { pool }: RoutingContext<P>,
): Attempt<P>[] | Cause {
  const { peer, target, askedBy, native } = step;
  if (!isSafeTarget(target.address, askedBy)) return ownCause('redirectRefused');
  const nextHop = peer.locates ? { target } : pool.nextHopAt(peer, target);
  return refusal(step) ?? attempts(step, nextHop ? [nextHop] : [], native);
}

/** What each address of a name comes to, as if the redirection had named that. */
export async function stepsAtName<P extends RoutedPeer>(
  step: StepOf<P, 'lookup'>,
  context: RoutingContext<P>,
): Promise<Step<P>[] | Cause> {
  const outcomes = (await context.locate(step.peer, step.target)).map((target) => step.stepsAt(target));
  const steps = outcomes.flatMap((each) => (Array.isArray(each) ? each : []));
  return steps.length > 0 ? steps : (outcomes[0] ?? ownCause('unreachable'));
}

function refusal({ peer, request }: Pick<Attempt<RoutedPeer>, 'peer' | 'request'>): Cause | undefined {
  if (!peer.state.enabled) return ownCause('peerUnavailable');
  return request.secure && peer.transport !== 'tls' ? ownCause('unprotected') : undefined;
}

function attempts<P>(
  { peer, request, origin, verbatim }: StepOf<P, 'peer' | 'named'>,
  nextHops: readonly (NextHop | undefined)[],
  native?: unknown,
): Attempt<P>[] | Cause {
  if (nextHops.length === 0) return ownCause('peerUnavailable');
  return nextHops.map((nextHop) => ({ kind: 'attempt', peer, nextHop, request, origin, verbatim, native }));
}
