import type { SipPeer } from '../settings.js';
import type { TrunkRegistration } from './registration.js';

/** One registration for each trunk that the configuration asks to register, kept across reloads. */
export class TrunkRegistrations {
  private readonly byPeerName = new Map<string, TrunkRegistration>();

  constructor(private readonly register: (peer: SipPeer) => TrunkRegistration) {}

  get(peerName: string): TrunkRegistration | undefined {
    return this.byPeerName.get(peerName);
  }

  follow(peers: readonly SipPeer[]): void {
    const wanted = new Map(peers.filter(({ register }) => register).map((peer) => [peer.name, peer]));
    for (const [name, registration] of this.byPeerName) {
      if (wanted.has(name)) continue;
      registration.close();
      this.byPeerName.delete(name);
    }
    for (const [name, peer] of wanted) {
      const registration = this.byPeerName.get(name);
      if (registration) registration.follow(peer);
      else this.byPeerName.set(name, this.register(peer));
    }
  }
}
