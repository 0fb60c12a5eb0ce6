import type { MediaDescription, Stream } from '../media/description.js';

/** The values of a stream's crypto attributes (RFC 4568): tag, suite and key. Empty for plain RTP. */
export type Keys = readonly string[];

/** What the relay needs of SDP, which is both rtpengine's language and that of SIP peers. */
export interface Sdp {
  write(streams: readonly Stream[]): string;
  read(text: string): MediaDescription | undefined;
  keysOf(stream: Stream): Keys;
  /** Whether a relay can end it: any but an SDP stream that is not RTP, SRTP with keys, or T.38. */
  canRelay(stream: Stream): boolean;
  /**
   * A stream whose fields have been changed, with SDP to match. Attributes that are about the content stay; those of
   * the old transport go. `offered` is the stream that it answers.
   */
  restate(stream: Stream, keys: Keys, offered?: Stream): Stream;
}
