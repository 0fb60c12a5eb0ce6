import type { Peer } from '../call/peer.js';
import type { Address } from '../net/address.js';

/** One network that the relays reach. */
export interface Realm {
  /** The name of rtpengine's interface in it. */
  readonly interface?: string;
  /** For an offer to a peer whose media address is not known yet. */
  readonly family?: 'ipv4' | 'ipv6';
  /** Its peers reach each other without a relay. */
  readonly direct: boolean;
}

export interface RelaySettings {
  readonly servers: readonly Address[];
  /** Where the relays report the RFC 4733 digits that they see. */
  readonly dtmfListen?: Address;
  readonly transcode: readonly string[];
  readonly realms: Readonly<Record<string, Realm>>;
}

/** Those that Debian's rtpengine both decodes and encodes, and that have a static payload type. */
export const TRANSCODABLE = ['PCMA', 'PCMU', 'G722', 'G729', 'GSM', 'G723'] as const;
export const MEDIA_TIMEOUT_S = 60;

export function realmOf({ realms }: RelaySettings, { mediaRealm }: Peer): Realm | undefined {
  return mediaRealm === undefined ? undefined : realms[mediaRealm];
}

/** The realm in which a peer may do without the relay. A host that it redirected us to could be anywhere. */
export function directRealm(settings: RelaySettings, peer: Peer): Realm | undefined {
  const realm = realmOf(settings, peer);
  return realm?.direct && !peer.srtp && (!peer.isUnknownHost || peer.locates) ? realm : undefined;
}

/** Whether every peer that wants the relay would rather have direct media than no call. */
export function mayFallBack(peers: readonly Peer[]): boolean {
  return peers.every((peer) => peer.media !== 'relay' || (peer.relayFallback === true && !peer.srtp));
}

/** The shortest that a peer which wants the relay has set. */
export function mediaTimeoutMs(peers: readonly Peer[]): number {
  const limits = peers.map(({ media, mediaTimeout }) => mediaTimeout ?? (media === 'relay' ? MEDIA_TIMEOUT_S : 0));
  return 1000 * Math.min(...limits.filter((seconds) => seconds > 0));
}
