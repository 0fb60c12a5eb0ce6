import type { Diversion } from '../call/diversion.js';
import type { CallRequest, Redirection } from '../call/leg.js';
import type { Party } from '../call/party.js';
import type { Target } from '../call/peer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import type { Address } from '../net/address.js';
import type { Exchange } from './exchange.js';
import type { RoutedPeer } from './routed-peer.js';

/** Something for a call to try. Each is broken down only when its turn comes, so that it meets the state of that moment. */
export type Step<P> = {
  readonly request: CallRequest;
  /** The called number came from this peer, so its rewriting would only spoil it. */
  readonly verbatim?: boolean;
} & (
  | { readonly kind: 'dialPlan'; readonly from: P }
  | { readonly kind: 'peer'; readonly peer: P }
  /** An address that a redirection names, with the peer whose settings apply there. */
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
  /** Before the peer's own rewriting. */
  readonly request: CallRequest;
  readonly address: Address;
  readonly reason: Diversion['reason'];
  /** By a 3xx, as opposed to a forward. */
  readonly byResponse: boolean;
}

/**
 * What a redirection asks us to try, if the peer may ask that. `advance`: a 3xx names us and the same number, which is
 * a server's way to say "try your next route".
 */
export function stepsFor<P extends RoutedPeer>(
  redirection: Redirection,
  leg: Redirected<P>,
  exchange: Exchange<P>,
): Step<P>[] | 'advance' | Cause {
  const { party, target, native } = redirection;
  const { peer: asker } = leg;
  const refused = ownCause('redirectRefused');
  if (asker.redirect === 'none') return refused;
  const sameNumber = leg.byResponse ? redirection.kind === 'reroute' : !party;
  const request = redirectedRequest(redirection, leg, sameNumber);

  if (!target || exchange.isOwnListener(target.address)) {
    if (!party) return refused;
    if (sameNumber && !exchange.redirects.reroute && routesAlike(request.called, leg.request.called)) return 'advance';
    // The forwarder's routes, not the caller's: a forward must not reach what the forwarder could not dial.
    const lookUp: Step<P> = { kind: 'dialPlan', from: asker, request };
    return asker.locates && !target ? [{ kind: 'peer', peer: asker, request }, lookUp] : [lookUp];
  }

  const found = peerAt(target, asker, exchange);
  if (!found) return refused;
  const { transport } = found.peer;
  if (target.transport === 'tls' && transport !== 'tls' && !(transport === 'auto' && found.target))
    return ownCause('unprotected');
  const common = { peer: found.peer, request, verbatim: !sameNumber && found.peer.name === asker.name };
  return [
    found.target
      ? { kind: 'named', ...common, target: found.target, askedBy: leg.address, native }
      : { kind: 'peer', ...common },
  ];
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

/** The peer whose settings apply at a target, if the asker may send us there. Without a `target`, any of its servers will do. */
function peerAt<P extends RoutedPeer>(
  target: Target,
  asker: P,
  exchange: Exchange<P>,
): { peer: P; target?: Target } | undefined {
  const { host, port } = target.address;
  const atPort = (address: Address): boolean => target.anyPort ?? address.port === port;
  const peers = [...exchange.peers.values()].filter(({ protocol }) => protocol === asker.protocol);
  // Of several trunks at one address, the one that asked keeps the call.
  for (const peer of [asker, ...peers].filter(({ locates, borrowed }) => !locates && !borrowed)) {
    const servers = exchange.pool.addressesOf(peer).filter(({ address }) => atPort(address));
    const server = servers.find(({ address }) => address.host === host);
    if (server) return { peer, target: { ...target, address: server.address } };
    // Behind a proxy, a trunk's own address is none of its servers.
    const isItsAddress = peer.address.host === host && atPort(peer.address);
    if (isItsAddress || peer.domain === host || servers.some(({ name }) => name?.toLowerCase() === host))
      return { peer };
  }

  const owner = peers.find((peer) => peer.owns(host));
  // A gatekeeper's configured port is its RAS port, so any port of its host is known.
  if (asker.redirect === 'known' && !owner?.locates && owner?.address.port !== port) return undefined;
  return { peer: owner ?? borrow(asker), target };
}

/** A stranger is called with the forwarder's settings, but gets none of its trust and none of its passwords. */
function borrow<P extends RoutedPeer>(peer: P): P {
  return { ...peer, borrowed: true, trusted: false, owns: () => false };
}
