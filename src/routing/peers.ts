import type { Peer } from '../call/peer.js';
import { sameAddress, type Address } from '../net/address.js';

/** The peer that an address belongs to. Where several fit, the same port wins, then the same host, then the first. */
export function findPeer<P extends Peer>(peers: readonly P[], source: Address): P | undefined {
  return (
    peers.find((peer) => sameAddress(peer.address, source)) ??
    peers.find((peer) => peer.address.host === source.host) ??
    peers.find((peer) => peer.owns(source.host))
  );
}
