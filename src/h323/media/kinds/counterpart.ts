import type { Stream } from '../../../media/description.js';
import type { Role } from '../../h245/channel-pairs.js';
import type { StreamCapabilities } from '../../h245/stream-capabilities.js';
import type { StreamCoding } from '../../h245/stream-coding.js';
import type { BothWays } from './stream.js';

/** The native part of an H.323 leg's description: what its peer can do beside audio. */
export class PeerCapabilities {
  constructor(readonly video: StreamCapabilities | undefined) {}
}

/** The codings of a caller's fast-start proposals for one stream. */
export type Proposed = BothWays<readonly StreamCoding[]>;

/** The native part of a video or data stream: the state of its channels, for another H.323 leg to repeat. */
export class PeerChannels {
  constructor(
    readonly role: Role,
    readonly state: {
      /** The peer's channel, open or asked for. */
      readonly sending: StreamCoding | undefined;
      /** Our channel, once the peer has acked it, or once it will not have it. */
      readonly accepted: StreamCoding | undefined;
      readonly refused: StreamCoding | undefined;
      /** The peer's flow control, in bit/s. */
      readonly limit: number | undefined;
    },
    readonly proposed: Proposed | undefined,
  ) {}
}

/** What the far party's stream asks of one pair of channels. It differs with the far party's protocol. */
export interface Counterpart {
  /** What our channel should carry. */
  toPeer(): StreamCoding | undefined;
  /** Whether our channel, as it is, will do for that. */
  fits(present: StreamCoding, wanted: StreamCoding): boolean;
  /** Whether the far party takes a channel of the peer's. Undefined while it has yet to say. */
  takes(coding: StreamCoding): boolean | undefined;
  /** The most, in bit/s, that the peer may send. */
  limit(): number | undefined;
  /** The channels to propose in our Setup, seen from the callee. */
  proposals(): Proposed;
  /** Of a caller's proposals, the indexes of those to take, and the codings to reply with. */
  select(proposed: Proposed): { readonly [Way in keyof Proposed]?: readonly [index: number, coding: StreamCoding] };
  /** How the far party's description of the peer differs from the truth. A `loss` may not last. */
  gap(lastAdvertised: Stream | undefined, actual: Stream): Gap;
}

export type Gap = 'none' | 'loss' | 'change';
