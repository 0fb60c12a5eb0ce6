import type { Stream } from '../../media/description.js';
import type { ExtraCapabilities } from '../h245/extra-capabilities.js';
import type { Role } from '../h245/extra-channels.js';
import type { ExtraCoding } from '../h245/extra-coding.js';

/** The native part of an H.323 leg's description: what its peer can do beside audio. */
export class PeerCapabilities {
  constructor(readonly extras: ExtraCapabilities | undefined) {}
}

/** A caller's fast-start proposals for one stream. */
export interface Proposed<T = ExtraCoding> {
  readonly toPeer: readonly T[];
  readonly fromPeer: readonly T[];
}

/** The native part of an extra stream: the state of its channels, for another H.323 leg to repeat. */
export class PeerChannels {
  constructor(
    readonly role: Role,
    readonly state: {
      /** The peer's channel, open or asked for. */
      readonly sending: ExtraCoding | undefined;
      /** Our channel, once the peer has acked it, or once it will not have it. */
      readonly accepted: ExtraCoding | undefined;
      readonly refused: ExtraCoding | undefined;
      /** The peer's flow control, in bit/s. */
      readonly limit: number | undefined;
    },
    readonly proposed: Proposed | undefined,
  ) {}
}

/** What the far party's stream asks of one pair of channels. It differs with the far party's protocol. */
export interface Counterpart {
  /** What our channel should carry. */
  toPeer(): ExtraCoding | undefined;
  /** Whether our channel, as it is, will do for that. */
  fits(present: ExtraCoding, wanted: ExtraCoding): boolean;
  /** Whether the far party takes a channel of the peer's. Undefined while it has yet to say. */
  takes(coding: ExtraCoding): boolean | undefined;
  /** The most, in bit/s, that the peer may send. */
  limit(): number | undefined;
  /** The channels to propose in our Setup, seen from the callee. */
  proposals(): Proposed;
  /** Of a caller's proposals, the indexes of those to take, and the codings to reply with. */
  select(proposed: Proposed): { readonly [Way in keyof Proposed]?: readonly [index: number, coding: ExtraCoding] };
  /** How the far party's description of the peer differs from the truth. A `loss` may not last. */
  gap(lastAdvertised: Stream | undefined, actual: Stream): Gap;
}

export type Gap = 'none' | 'loss' | 'change';
