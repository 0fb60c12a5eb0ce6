import { ownCause, type Cause } from '../../cause/cause.js';
import type { Peer } from '../peer.js';
import type { Destination, RouteSelector } from '../route-selector.js';

/** The way of a call that has one destination, or none. */
export function onlyTo(from: Peer, next: Destination | Cause): RouteSelector {
  return {
    from,
    first: () => next,
    reached: () => undefined,
    failed: (cause) => cause,
    redirect: () => ownCause('redirectRefused'),
    returnable: () => undefined,
    keep: () => undefined,
    close: () => undefined,
  };
}
