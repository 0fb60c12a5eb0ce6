import type { CallRequest, Redirection } from '../call/leg.js';
import type { Target } from '../call/peer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import type { Exchange } from './exchange.js';
import { isSafeTarget } from './redirect-target.js';
import type { RoutedPeer } from './routed-peer.js';

/** Something for a call to try. Each is broken down only when its turn comes, so that it meets the state of that moment. */
export type Step<P> = { readonly request: CallRequest } & (
  | { readonly kind: 'dialPlan'; readonly from: P }
  | { readonly kind: 'peer'; readonly peer: P }
  /** An address that a redirection names, with the peer whose settings apply there. */
  | { readonly kind: 'named'; readonly peer: P; readonly target: Target; readonly asker: P; readonly native: unknown }
);

/**
 * What a redirection asks us to try, if the peer may ask that. `advance`: it names us and the same number, which is a
 * server's way to say "try your next route".
 */
export function stepsFor<P extends RoutedPeer>(
  redirection: Redirection,
  asker: P,
  request: CallRequest,
  exchange: Exchange<P>,
): Step<P>[] | 'advance' | Cause {
  const { kind, party, target, native } = redirection;
  const refused = ownCause('redirectRefused');
  if (asker.redirect === 'none') return refused;
  if (!target || exchange.isOwnListener(target.address)) {
    if (!party) return refused;
    if (kind === 'reroute' && target && !exchange.redirects.reroute) return 'advance';
    // The forwarder's routes, not the caller's: a forward must not reach what the forwarder could not dial.
    const lookUp: Step<P> = { kind: 'dialPlan', from: asker, request };
    return asker.locates && !target ? [{ kind: 'peer', peer: asker, request }, lookUp] : [lookUp];
  }

  const { host, port } = target.address;
  const peers = [...exchange.peers.values()].filter(({ protocol }) => protocol === asker.protocol);
  const isServer = (peer: P): boolean =>
    exchange.pool
      .addressesOf(peer)
      .some(
        ({ address, name }) =>
          (address.host === host && (address.port === port || target.anyPort)) ||
          (name?.toLowerCase() === host && (target.anyPort ?? address.port === port)),
      );
  // Of several trunks at one address, the one that asked keeps the call.
  const trunk = [asker, ...peers].find(
    (peer) => !peer.locates && !peer.borrowed && (isServer(peer) || peer.domain === host),
  );
  if (trunk)
    return [
      trunk.owns(host) && !target.anyPort
        ? { kind: 'named', peer: trunk, target, asker, native, request }
        : { kind: 'peer', peer: trunk, request },
    ];

  const owner = peers.find((peer) => peer.owns(host));
  // A gatekeeper's configured port is its RAS port, so any port of its host is known.
  if (asker.redirect === 'known' && !owner?.locates && owner?.address.port !== port) return refused;
  return [{ kind: 'named', peer: owner ?? borrow(asker), target, asker, native, request }];
}

/** Whether the peer may send us to an address that its redirection has led to. */
export function mayFollow<P extends RoutedPeer>({ address }: Target, asker: P, exchange: Exchange<P>): boolean {
  return (
    isSafeTarget(address, exchange.pool.addressesOf(asker)[0]?.address ?? asker.address) &&
    !exchange.isOwnListener(address)
  );
}

/** A stranger is called with the forwarder's settings, but gets none of its trust and none of its passwords. */
function borrow<P extends RoutedPeer>(peer: P): P {
  return { ...peer, borrowed: true, trusted: false, owns: () => false };
}
