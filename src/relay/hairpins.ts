import type { Peer } from '../call/peer.js';
import type { Both } from '../call/side.js';
import type { MediaDescription } from '../media/description.js';
import { formatAddress } from '../net/address.js';
import { directRealm, type RelaySettings } from './settings.js';

function relayPortOf({ streams }: MediaDescription): string {
  const address = streams.find((stream) => stream.address)?.address;
  return address ? formatAddress(address) : '';
}

/** Finds a call that we sent out and that has come back, by its offer: that still has our relay's port in it. */
export class Hairpins {
  private readonly outbound = new Map<string, { peers: Both<Peer>; leadsTo: (peer: Peer) => void }>();

  constructor(private readonly settings: RelaySettings) {}

  /** `leadsTo` hears where the call's media really ends. Returns the way to stop. */
  expect(offer: MediaDescription, peers: Both<Peer>, leadsTo: (peer: Peer) => void): (() => void) | undefined {
    if (!directRealm(this.settings, peers[0]) || peers[1].srtp) return undefined;
    const port = relayPortOf(offer);
    const entry = { peers, leadsTo };
    this.outbound.set(port, entry);
    return () => {
      if (this.outbound.get(port) === entry) this.outbound.delete(port);
    };
  }

  /**
   * If this is such a call, back from the realm that it left for and bound for its caller's, it needs no relay of its
   * own, and the first call can release its media. Returns the way to take that back.
   */
  join(offer: MediaDescription, [from, to]: Both<Peer>): (() => void) | undefined {
    const first = this.outbound.get(relayPortOf(offer));
    if (!first || from.srtp || from.mediaRealm !== first.peers[1].mediaRealm) return undefined;
    if (directRealm(this.settings, to) !== directRealm(this.settings, first.peers[0])) return undefined;
    first.leadsTo(to);
    return () => first.leadsTo(first.peers[1]);
  }
}
