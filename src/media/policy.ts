/** Which way a peer's media goes. All but `media` matter only in a call that is relayed. */
export interface MediaPolicy {
  readonly media?: 'direct' | 'relay';
  /** Direct media will do when no relay is up. */
  readonly relayFallback?: boolean;
  /** The network that its media is in. */
  readonly mediaRealm?: string;
  /** Its RTP must be encrypted, with keys in SDP. */
  readonly srtp?: boolean;
  /** False sends its media to the address that it signals, and never to where its own comes from. */
  readonly latching?: boolean;
  /** Seconds without media after which its call is released; 0 for never. */
  readonly mediaTimeout?: number;
}
