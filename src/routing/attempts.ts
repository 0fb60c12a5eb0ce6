import { isIP } from 'node:net';
import type { CallLog } from '../call/call-log.js';
import type { CallRequest } from '../call/leg.js';
import type { Target } from '../call/peer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { decide, type Decision } from './decision.js';
import type { Exchange } from './exchange.js';
import { askHook } from './hook.js';
import { isSafeTarget } from './redirect-target.js';
import type { Step } from './redirects.js';
import type { RoutedPeer } from './routed-peer.js';
import type { Stop } from './server-pool.js';

/** One outgoing leg that could be made. */
export interface Attempt<P> {
  readonly kind: 'attempt';
  readonly peer: P;
  /** Absent when the peer is a gatekeeper that finds the address. */
  readonly stop?: Stop;
  readonly request: CallRequest;
  readonly verbatim?: boolean;
  readonly native?: unknown;
}

/** What a step comes to, or why it comes to nothing. It is a promise only where a hook or DNS must be asked. */
type Outcome<T> = T[] | Cause | Promise<T[] | Cause>;
type StepOf<P, Kind> = Extract<Step<P>, { kind: Kind }>;

/** The peers that the dial plan, and perhaps its hook, give for a call. */
export function peersFor<P extends RoutedPeer>(
  { from, request }: StepOf<P, 'dialPlan'>,
  exchange: Exchange<P>,
  noRoute: number,
  log: CallLog,
): Outcome<Step<P>> {
  const { dialPlan, peers, clock, fetch } = exchange;
  const steps = ({ request, to }: Decision): Step<P>[] | Cause =>
    'value' in to ? to : to.flatMap((name) => peers.get(name) ?? []).map((peer) => ({ kind: 'peer', peer, request }));
  const decision = decide(dialPlan, from.name, request, noRoute);
  if (!decision.hook) return steps(decision);
  return askHook(decision, from.name, { clock, fetch, log, isPeer: (name) => peers.has(name) }).then(steps);
}

/** One attempt for each of a peer's servers that is in service, in the order to try them. */
export function attemptsAtPeer<P extends RoutedPeer>(
  step: StepOf<P, 'peer'>,
  { pool }: Exchange<P>,
): Attempt<P>[] | Cause {
  return refusal(step) ?? attempts(step, step.peer.locates ? [undefined] : pool.stopsOf(step.peer));
}

/** One attempt for each address of the host that a redirection names. */
export function attemptsAtHost<P extends RoutedPeer>(
  step: StepOf<P, 'named'>,
  exchange: Exchange<P>,
): Outcome<Attempt<P>> {
  const { peer, target, askedBy, native } = step;
  const at = (targets: readonly Target[]): Attempt<P>[] | Cause => {
    const allowed = targets.filter(({ address }) => isSafeTarget(address, askedBy) && !exchange.isOwnListener(address));
    if (allowed.length === 0) return ownCause(targets.length > 0 ? 'redirectRefused' : 'unreachable');
    const stops = allowed.flatMap((each) =>
      peer.locates ? { target: each } : (exchange.pool.stopAt(peer, each) ?? []),
    );
    return attempts(step, stops, native);
  };
  return refusal(step) ?? (isIP(target.address.host) ? at([target]) : exchange.locate(peer, target).then(at));
}

function refusal({ peer, request }: StepOf<RoutedPeer, 'peer' | 'named'>): Cause | undefined {
  if (!peer.state.enabled) return ownCause('peerUnavailable');
  return request.secure && peer.transport !== 'tls' ? ownCause('unprotected') : undefined;
}

function attempts<P>(
  { peer, request, verbatim }: StepOf<P, 'peer' | 'named'>,
  stops: readonly (Stop | undefined)[],
  native?: unknown,
): Attempt<P>[] | Cause {
  if (stops.length === 0) return ownCause('peerUnavailable');
  return stops.map((stop) => ({ kind: 'attempt', peer, stop, request, verbatim, native }));
}
