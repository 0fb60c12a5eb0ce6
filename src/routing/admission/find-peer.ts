import type { Arrival } from '../../call/peer.js';
import { sameAddress } from '../../net/address.js';
import type { RoutedPeer } from '../routed-peer.js';

/**
 * The peer that a call comes from. The source address must always be one of the peer's. Where several peers share
 * it, the one whose `match` has the most conditions and meets them all wins; then the same port, the same host, the first.
 */
export function findPeer<P extends RoutedPeer>(peers: readonly P[], arrival: Arrival): P | undefined {
  const { source } = arrival;
  let best: P | undefined;
  let bestScore = -1;
  for (const peer of peers) {
    const met = peer.owns(source.host) && isProtected(peer, arrival) ? conditionsMet(peer, arrival) : undefined;
    if (met === undefined) continue;
    const score = 4 * met + (sameAddress(peer.address, source) ? 2 : Number(peer.address.host === source.host));
    if (score > bestScore) [best, bestScore] = [peer, score];
  }
  return best;
}

/**
 * As `findPeer`, but a call from a trusted proxy is taken as that proxy says it arrived. Such a call is never the
 * proxy's own, even for a peer whose outbound proxy it is: anyone who can reach the proxy would pass for that peer.
 */
export function findTrunk<P extends RoutedPeer>(
  peers: readonly P[],
  arrival: Arrival,
  isProxy: (host: string) => boolean,
): P | undefined {
  if (!isProxy(arrival.source.host)) return findPeer(peers, arrival);
  const earlier = arrival.beforeProxy?.();
  return earlier && !isProxy(earlier.source.host) ? findPeer(peers, earlier) : undefined;
}

/** A peer that is set to TLS is known only over TLS, and perhaps only by its certificate. */
function isProtected({ transport, certifiedAs }: RoutedPeer, { certifies }: Arrival): boolean {
  return transport !== 'tls' || (certifies !== undefined && (certifiedAs === undefined || certifies(certifiedAs)));
}

/** How many conditions the peer has; undefined if the call fails one. */
function conditionsMet({ match }: RoutedPeer, arrival: Arrival): number | undefined {
  if (!match) return 0;
  const { source, via, header, trunkGroups = [] } = arrival;
  const same = (a: string | undefined, b: string | undefined): boolean => a?.toLowerCase() === b?.toLowerCase();
  const checks = [
    match.port !== undefined && [match.port === source.port],
    match.via !== undefined && [
      via !== undefined && (same(match.via, via.host) || same(match.via, `${via.host}:${via.port}`)),
    ],
    match.header !== undefined && [same(match.header.value, header?.(match.header.name))],
    match.tgrp !== undefined && [
      trunkGroups.some(({ label, context }) => same(label, match.tgrp) && same(context, match.trunkContext ?? context)),
    ],
    match.trunkContext !== undefined && [trunkGroups.some(({ context }) => same(context, match.trunkContext))],
  ].flatMap((check) => check || []);
  return checks.every(Boolean) ? checks.length : undefined;
}
