import { trimmed } from '../base/memory.js';
import type { Address } from '../net/address.js';

/** One encoding that a party can receive. */
export interface Format {
  /** The RTP encoding name, or `t38`. Compared without regard to case. */
  readonly name: string;
  readonly clockRate: number;
  /** The number on packets toward this party. */
  readonly payloadType: number;
  /** The number on packets from this party, where it chose one itself, as an H.245 sender does. */
  readonly sendType?: number;
  /** Format parameters with lower-case names, or T.38's attributes. A bare flag has the empty value. */
  readonly parameters: Readonly<Record<string, string>>;
  /** The longest packet, in milliseconds, that the party takes. */
  readonly maxPacketTime?: number;
  /** The party has not said that it takes this, but most do. */
  readonly presumed?: boolean;
  /** In bit/s, where the format has a limit of its own. */
  readonly bitRate?: number;
  /** It has no name in SDP, so only a party of the same protocol could use it. */
  readonly foreign?: boolean;
  readonly native?: unknown;
}

/** One medium of one party. */
export interface Stream {
  /** `audio`, `image` (T.38), `video`, or another SDP media type. */
  readonly kind: string;
  /** Marks the presentation beside a call's main video. */
  readonly content?: 'slides';
  /** In order of preference. Empty when the stream is declined. */
  readonly formats: readonly Format[];
  /** Where the party receives. Absent while only its capabilities are known. */
  readonly address?: Address;
  readonly rtcp?: Address;
  readonly sends: boolean;
  readonly receives: boolean;
  /** The packet length, in milliseconds, that the party prefers. */
  readonly packetTime?: number;
  /** The most, in bit/s, that the party takes. */
  readonly bitRate?: number;
  /** The party sends only while it holds a floor that it has yet to get, whatever `sends` says. */
  readonly awaitsFloor?: boolean;
  /** The address is a relay's, which converts digits. */
  readonly relayed?: boolean;
  /** Set when the transport (SRTP, say) is one that only a party of the same protocol could use. */
  readonly foreign?: boolean;
  readonly native?: unknown;
}

/** An offer or an answer. An answer has one stream for each of the offer's, in the same order. */
export interface MediaDescription {
  readonly streams: readonly Stream[];
  readonly native?: unknown;
  /** Set on a party's description whose `native` parts hold addresses. */
  readonly nativeAddresses?: NativeAddresses;
}

export interface NativeAddresses {
  /** Wherever a reader of the native parts might send a stream. A host may be a name. */
  of(stream: Stream, media: MediaDescription): Address[];
  /** For a stream that has lost its `address`. */
  removeFrom(stream: Stream): Stream;
}

export function declined({ kind, content }: Pick<Stream, 'kind' | 'content'>): Stream {
  return { kind, content, formats: [], sends: false, receives: false };
}

export function isActive(stream: Stream): boolean {
  return stream.formats.length > 0;
}

/** RTCP is on the next port unless the party says otherwise (RFC 3550, 11). */
export function rtcpOf({ address, rtcp }: Pick<Stream, 'address' | 'rtcp'>): Address | undefined {
  return rtcp ?? (address && { host: address.host, port: Math.min(address.port + 1, 65535) });
}

/** For records: the name of each stream's first format. */
export function firstFormats({ streams }: MediaDescription): string[] {
  return trimmed(streams.flatMap(({ formats }) => formats[0]?.name ?? []));
}

/** For logs: the names of the formats. */
export function formatNames(formats: readonly Format[]): string[] {
  return [...new Set(formats.map((format) => format.name))];
}
