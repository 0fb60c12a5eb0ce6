import type { RequestHead } from '../message/builder.js';
import type { Hop } from '../transport/hop.js';

/** A confirmed dialog in the journal: its next request, as it would leave (RFC 3261 12.2.1.1). */
export interface DialogEntry extends Pick<RequestHead, 'uri' | 'from' | 'to' | 'callId' | 'routes' | 'sequence'> {
  readonly kind: 'sipDialog';
  /** Whose settings apply. */
  readonly peer?: string;
  /** The party is a host that the peer sent us to, and must not be given the peer's credentials. */
  readonly isUnknownHost?: boolean;
  readonly hop: Pick<Hop, 'address' | 'transport' | 'listenPort' | 'firstHost' | 'name' | 'tcpIfLarge'>;
}

/** An entry is written again after this many requests. */
export const SEQUENCE_STEP = 100;
/** A BYE from an entry skips this many numbers, which 12.2.2 allows: the last writes may never have reached the disk. */
export const SEQUENCE_GAP = 10_000;
