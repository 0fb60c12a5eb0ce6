import type { CallRequest, Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { DialPlan } from '../dialplan/dial-plan.js';
import { unported } from '../dialplan/rewrite.js';
import type { Route } from '../dialplan/route.js';
import type { RoutedPeer } from '../routed-peer.js';

type OriginPeer = Pick<RoutedPeer, 'name' | 'causes'>;

/** A party that has caused an outgoing leg: the caller, a forwarder, or whoever asked for a transfer. */
export interface Originator<P = OriginPeer> {
  readonly peer: P;
  /** Its own number, and any others that it goes by. */
  readonly calling: readonly [Party, ...Party[]];
  /** The number that it is held to have dialled, before any rewriting. */
  readonly called: Party;
  /** It kept the number that it was called with, and only named another place for it. */
  readonly onlyReroutes?: boolean;
}

/** Who has caused an outgoing leg. The bars of all of them apply to it. */
export interface Origin<P = OriginPeer> {
  /** The caller, and then each party that redirected the call. */
  readonly originators: readonly Originator<P>[];
  /** The peers that forwarded the call to a new number, and in whose limits it keeps a permit. */
  readonly forwarders: readonly P[];
  /** The routes whose hooks have been asked about this number, and for which peer. */
  readonly hooked: readonly { readonly route: Route; readonly from: string }[];
  /** The number that a hook gave instead. */
  readonly mapped?: Party;
  /** The last redirection, with its party as the gate judges it. */
  readonly redirection?: Redirection;
}

const NONE = [] as const;

/** A called party as the node routes it: in canonical form, and without the routing hints of an untrusted peer. */
export function asDialled(plan: DialPlan, peer: RoutedPeer, { called, calling }: CallRequest): Party {
  const party = plan.canonical(peer.name, { called, calling });
  if (peer.trusted || !party.routing) return party;
  // A carrier code counts only where the operator has given it a route.
  const route = plan.lookup(peer.name, { called: unported(party), calling });
  return typeof route !== 'string' && route.cic !== undefined ? unported(party) : { ...party, routing: undefined };
}

/** Of a call that `peer` dials. A transfer may go where its transferor could call, whoever is transferred. */
export function originOf<P>(peer: P, { called, calling, transfer }: CallRequest): Origin<P> {
  const own: Originator<P>['calling'] = transfer ? [transfer.by, transfer.byOnLeg] : [calling];
  return { originators: [{ peer, calling: own, called }], forwarders: NONE, hooked: NONE };
}

/** After a redirection to a new number, which everybody so far is held to have dialled. */
export function forwarded<P>(origin: Origin<P>, forwarder: Originator<P>): Origin<P> {
  return {
    originators: [
      ...origin.originators.map(({ peer, calling }) => ({ peer, calling, called: forwarder.called })),
      forwarder,
    ],
    forwarders: [...origin.forwarders, forwarder.peer],
    hooked: NONE,
  };
}

/** After a redirection that keeps the number. Nobody new is calling, so the peer is screened as the last party was. */
export function rerouted<P>(origin: Origin<P>, peer: P, called: Party): Origin<P> {
  const calling = origin.originators.at(-1)?.calling ?? [called];
  return { ...origin, originators: [...origin.originators, { peer, calling, called, onlyReroutes: true }] };
}
