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
}

/** One medium of one party. */
export interface Stream {
  /** `audio`, `image` (T.38), or another SDP media type. */
  readonly kind: string;
  /** In order of preference. Empty when the stream is declined. */
  readonly formats: readonly Format[];
  /** Where the party receives. Absent while only its capabilities are known. */
  readonly address?: Address;
  readonly rtcp?: Address;
  readonly sends: boolean;
  readonly receives: boolean;
  /** The packet length, in milliseconds, that the party prefers. */
  readonly packetTime?: number;
  /** Set when the transport (SRTP, say) is one that only a party of the same protocol could use. */
  readonly foreign?: boolean;
  readonly native?: unknown;
}

/** An offer or an answer. An answer has one stream for each of the offer's, in the same order. */
export interface MediaDescription {
  readonly streams: readonly Stream[];
  readonly native?: unknown;
}

export function declined({ kind }: Stream): Stream {
  return { kind, formats: [], sends: false, receives: false };
}

export function isActive(stream: Stream): boolean {
  return stream.formats.length > 0;
}

/** RTCP is on the next port unless the party says otherwise (RFC 3550, 11). */
export function rtcpOf({ address, rtcp }: Pick<Stream, 'address' | 'rtcp'>): Address | undefined {
  return rtcp ?? (address && { host: address.host, port: Math.min(address.port + 1, 65535) });
}

/** For logs: the names of the formats. */
export function formatNames(formats: readonly Format[]): string[] {
  return [...new Set(formats.map((format) => format.name))];
}
