import type { Destination, Itinerary } from '../call/call.js';
import type { CallRequest, Dialling, Leg, Redirection } from '../call/leg.js';
import type { Peer } from '../call/peer.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { formatAddress, type Address } from '../net/address.js';
import type { DialPlan } from './dial-plan.js';
import { findPeer } from './peers.js';
import { isSafeTarget } from './redirect-target.js';

const MAX_REDIRECTS = 5;
/** Causes that speak of the way to the callee rather than of the callee. */
const ADVANCE_CAUSES = [27, 34, 38, 41, 42, 44, 47, 102];

/** What routing needs from the node. */
export interface Exchange<P extends Peer> {
  readonly peers: ReadonlyMap<string, P>;
  readonly dialPlan: DialPlan;
  dial(peer: P, dialling: Dialling): Leg;
  isOwnListener(address: Address): boolean;
  isCongested(): boolean;
}

/** The way of one call through the dial plan: its route, the route's other peers, and any forwards. */
export class RoutedItinerary<P extends Peer> implements Itinerary {
  private remaining: { readonly peer: P; readonly address?: Address }[] = [];
  private current: P | undefined;
  private readonly visited: string[] = [];
  private redirects = 0;

  constructor(
    private readonly exchange: Exchange<P>,
    private readonly caller: P,
    private request: CallRequest,
  ) {}

  get from(): string {
    return this.caller.name;
  }

  get returnsForwards(): boolean {
    return this.caller.forwards === 'return';
  }

  first(): Destination | Cause {
    if (this.exchange.isCongested()) return ownCause('congestion');
    if (this.request.hops < 1) return ownCause('loop');
    this.request = { ...this.request, hops: this.request.hops - 1 };
    return this.route(this.caller);
  }

  advance({ origin, status = 0, value, trigger }: Cause): Destination | undefined {
    // A gatekeeper's refusal says only that the callee is not to be had in its zone.
    const failed =
      trigger === 'gatekeeperRefused' || (origin === 'node' && status > 0) || (status >= 500 && status < 600);
    return failed || ADVANCE_CAUSES.includes(value) ? this.next() : undefined;
  }

  redirect({ kind, party, address }: Redirection, rang: boolean): Destination | Cause {
    const { current: asker, request } = this;
    if (!asker || asker.redirect === 'none') return ownCause('redirectRefused');
    if (++this.redirects > MAX_REDIRECTS) return ownCause('loop');

    const diversion = { by: request.called, reason: rang ? 'no-answer' : 'unconditional' } as const;
    const diversions = kind === 'forward' ? [diversion, ...request.diversions] : request.diversions;
    this.request = { ...request, called: party ?? request.called, diversions };
    // The forwarder's routes, not the caller's: a forward must not reach what the forwarder could not dial.
    if (!address) return this.route(asker, asker.locates ? [asker] : []);
    // An endpoint that knows only us as its gateway names our address beside the number.
    if (this.exchange.isOwnListener(address)) return party ? this.route(asker) : ownCause('redirectRefused');

    const target = this.peerAt(address, asker);
    if (!target) return ownCause('redirectRefused');
    this.remaining = [{ peer: target, address }];
    return this.next() ?? ownCause('loop');
  }

  /** `first` are tried ahead of the route's own peers. */
  private route(from: P, first: readonly P[] = []): Destination | Cause {
    const route = this.exchange.dialPlan.lookup(from.name, this.request.called.user);
    const routed = typeof route === 'string' ? [] : route.to.flatMap((name) => this.exchange.peers.get(name) ?? []);
    this.remaining = [...first, ...routed].map((peer) => ({ peer }));
    if (this.remaining.length > 0) return this.next() ?? ownCause('loop');
    return route === 'tooFewDigits' ? ownCause(route) : ownCause('noRoute', this.caller.causes.noRoute);
  }

  /** Skips a peer that this call has already asked for the same party. */
  private next(): Destination | undefined {
    const { request } = this;
    for (let next = this.remaining.shift(); next; next = this.remaining.shift()) {
      const { peer, address } = next;
      const stop = `${peer.protocol} ${formatAddress(address ?? peer.address)} ${request.called.user}`;
      if (this.visited.includes(stop)) continue;
      this.visited.push(stop);
      this.current = peer;
      return { peer: peer.name, request, dial: (dialling) => this.exchange.dial(peer, { ...dialling, address }) };
    }
    return undefined;
  }

  /** The settings for calling an address: its own peer's, or the forwarder's without its trust. */
  private peerAt(address: Address, asker: P): P | undefined {
    if (!isSafeTarget(address, asker.address)) return undefined;
    const candidates = [...this.exchange.peers.values()].filter((peer) => peer.protocol === asker.protocol);
    const known = findPeer(candidates, address);
    // A gatekeeper's configured port is its RAS port, so any port of its host is known.
    if (asker.redirect === 'known')
      return known && (known.address.port === address.port || known.locates) ? known : undefined;
    return known ?? { ...asker, trusted: false, owns: (host: string) => host === address.host };
  }
}
