/** Which way a peer's media goes. */
export interface MediaPolicy {
  readonly media?: 'direct' | 'relay';
}
