import { isIP } from 'node:net';
import type { Diversion } from '../../call/diversion.js';
import type { CallRequest, Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Target } from '../../call/peer.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { Address } from '../../net/address.js';
import { asDialled, forwarded, rerouted, type Origin } from '../gate/origin.js';
import type { RoutedPeer } from '../routed-peer.js';
import type { RoutingContext } from './context.js';

/** Something for a call to try. Each is broken down only when its turn comes, so that it meets the state of that moment. */
export type Step<P> = {
  readonly request: CallRequest;
  readonly origin: Origin<P>;
  /** The called number came from this peer, so its rewriting would only spoil it. */
  readonly verbatim?: boolean;
} &
  /** With `only`, the route must lead to the peer of that name. */
  (
    | { readonly kind: 'dialPlan'; readonly from: P; readonly only?: string }
    | { readonly kind: 'peer'; readonly peer: P }
    /** A host name that no peer has. What may be done there is decided for each address that it resolves to. */
    | { readonly kind: 'lookup'; readonly peer: P; readonly target: Target; stepsAt(target: Target): Step<P>[] | Cause }
    /** An IP address that a redirection names, with the peer whose settings apply there. */
    | {
        readonly kind: 'named';
        readonly peer: P;
        readonly target: Target;
        readonly askedBy: Address;
        readonly native: unknown;
      }
  );

/** The outgoing leg that was redirected. */
export interface Redirected<P> {
  readonly peer: P;
  readonly origin: Origin<P>;
  /** Before the peer's own rewriting. */
  readonly request: CallRequest;
  /** After it. */
  readonly called: Party;
  readonly address: Address;
  readonly reason: Diversion['reason'];
  /** By a 3xx, as opposed to a forward. */
  readonly byResponse: boolean;
}

/** A peer's request that a call go to some target. */
export interface RedirectRequest<P> {
  readonly redirector: P;
  /** Where the redirector's leg is. */
  readonly address: Address;
  readonly request: CallRequest;
  readonly origin: Origin<P>;
  /** The call has been let through to the redirector with this very number. */
  readonly sameNumber: boolean;
}

/**
 * What a redirection asks us to try, if the peer may ask that. `advance`: a 3xx names us and the same number, which is
 * a server's way to say "try your next route".
 */
export function stepsFor<P extends RoutedPeer>(
  redirection: Redirection,
  leg: Redirected<P>,
  context: RoutingContext<P>,
): Step<P>[] | 'advance' | Cause {
  const { party, target } = redirection;
  const { peer: redirector, address } = leg;
  if (redirector.redirect === 'none') return ownCause('redirectRefused');
  const sameNumber = leg.byResponse ? redirection.kind === 'reroute' : !party;
  const given = redirectedRequest(redirection, leg, sameNumber);
  const request = { ...given, called: calledAfter(given, leg, sameNumber, context) };
  const { called } = request;
  const namesUs = party && (!target || context.isOwnListener(target.address));
  if (namesUs && sameNumber && !context.redirects.reroute && routesAlike(called, leg.request.called)) return 'advance';

  const claimed = redirection.diversions?.[0]?.by;
  const calling = [leg.called, leg.request.called, ...(claimed?.user ? [claimed] : [])] as const;
  const origin = {
    ...(sameNumber
      ? rerouted(leg.origin, redirector, called)
      : forwarded(leg.origin, { peer: redirector, calling, called })),
    redirection: { ...redirection, party: party && called },
  };
  return stepsTo(redirection, { redirector, address, request, origin, sameNumber }, context);
}

/** The ways to a redirection's target that the redirector's `redirect` allows. */
export function stepsTo<P extends RoutedPeer>(
  to: Redirection,
  asked: RedirectRequest<P>,
  context: RoutingContext<P>,
): Step<P>[] | Cause {
  const { party, target, native } = to;
  const { redirector, request, origin, sameNumber } = asked;
  const refused = ownCause('redirectRefused');
  const byRoutes = redirector.redirect === 'routes';
  // The redirector's routes, not the caller's: a forward must not reach what the forwarder could not dial.
  const lookUp = { kind: 'dialPlan', from: redirector, request, origin } as const;
  if (!target || context.isOwnListener(target.address)) {
    if (!party) return refused;
    return redirector.locates && !target && !byRoutes
      ? [{ kind: 'peer', peer: redirector, request, origin }, lookUp]
      : [lookUp];
  }

  const found = peerAt(target, redirector, context);
  if (!found) return refused;
  const { peer } = found;
  if (target.transport === 'tls' && peer.transport !== 'tls' && !(peer.transport === 'auto' && found.target))
    return ownCause('unprotected');
  const isOwn = peer.name === redirector.name;
  if (byRoutes && !(isOwn && sameNumber)) return [{ ...lookUp, only: peer.name }];
  // From one of a peer's servers to another, the call reaches nothing new, so that peer is not added as an originator.
  const stays = isOwn && sameNumber && !peer.isUnknownHost && !request.called.routing;
  const common = {
    peer,
    request,
    origin: stays ? { ...origin, originators: origin.originators.slice(0, -1) } : origin,
    verbatim: !sameNumber && isOwn,
  };
  if (!found.target) return [{ kind: 'peer', ...common }];
  if (isIP(found.target.address.host))
    return [{ kind: 'named', ...common, target: found.target, askedBy: asked.address, native }];
  const stepsAt = (resolved: Target): Step<P>[] | Cause => stepsTo({ ...to, target: resolved }, asked, context);
  return [{ kind: 'lookup', ...common, target: found.target, stepsAt }];
}

/** A portability server need not be trusted to give the number that it was asked about a routing number (RFC 4694). */
function calledAfter<P extends RoutedPeer>(
  given: CallRequest,
  { peer, request: { called: before }, byResponse }: Redirected<P>,
  sameNumber: boolean,
  { dialPlan }: RoutingContext<P>,
): Party {
  const mayPort = byResponse && (peer.trusted || peer.redirect !== 'routes');
  if (sameNumber) return mayPort ? given.called : before;
  const called = asDialled(dialPlan, peer, given);
  const isRespelled = called.user.startsWith('+') && called.user.endsWith(before.user.replace(/^0+/, ''));
  return mayPort && isRespelled ? { ...called, routing: given.called.routing } : called;
}

function redirectedRequest<P>(
  redirection: Redirection,
  { request, reason }: Redirected<P>,
  sameNumber: boolean,
): CallRequest {
  const { kind, party = request.called } = redirection;
  const diversion = { by: request.called, reason };
  return {
    ...request,
    // A portability server gives the same number back, with its rn, npdi or cic (RFC 4694).
    called: sameNumber ? { ...request.called, routing: party.routing ?? request.called.routing } : party,
    diversions:
      redirection.diversions ?? (kind === 'forward' ? [diversion, ...request.diversions] : request.diversions),
  };
}

function routesAlike({ routing: a }: Party, { routing: b }: Party): boolean {
  return a?.rn === b?.rn && a?.cic === b?.cic;
}

/** The peer whose settings apply at a target, if the redirector may send us there. Without a `target`, any of its servers will do. */
function peerAt<P extends RoutedPeer>(
  target: Target,
  redirector: P,
  context: RoutingContext<P>,
): { peer: P; target?: Target } | undefined {
  const { host, port } = target.address;
  const atPort = (address: Address): boolean => target.anyPort ?? address.port === port;
  const peers = [...context.peers.values()].filter(({ protocol }) => protocol === redirector.protocol);
  // Of several trunks at one address, the one that asked keeps the call.
  for (const peer of [redirector, ...peers].filter(({ locates, isUnknownHost }) => !locates && !isUnknownHost)) {
    const servers = context.pool.addressesOf(peer).filter(({ address }) => atPort(address));
    const server = servers.find(({ address }) => address.host === host);
    if (server) return { peer, target: { ...target, address: server.address } };
    // Behind a proxy, a trunk's own address is none of its servers.
    const isItsAddress = peer.address.host === host && atPort(peer.address);
    if (isItsAddress || peer.domain === host || servers.some(({ name }) => name?.toLowerCase() === host))
      return { peer };
  }

  const owner = peers.find((peer) => peer.owns(host));
  // A gatekeeper's configured port is its RAS port, so any port of its host is known.
  if (redirector.redirect !== 'any' && !owner?.locates && owner?.address.port !== port) return undefined;
  return { peer: owner ?? asUnknownHost(redirector), target };
}

/** An unknown host is called with the forwarder's settings, but gets none of its trust and none of its passwords. */
function asUnknownHost<P extends RoutedPeer>(peer: P): P {
  return { ...peer, isUnknownHost: true, trusted: false, owns: () => false };
}
