import type { CallLog } from '../call/call-log.js';
import type { CallRequest } from '../call/leg.js';
import type { Party } from '../call/party.js';
import type { Peer } from '../call/peer.js';
import { Location, type Cause } from '../cause/cause.js';
import type { Address } from '../net/address.js';

export interface MailboxState {
  readonly waiting: boolean;
  /** New messages, where that is known. */
  readonly count?: number;
  /** The number to call for them. */
  readonly centre?: string;
  readonly native?: unknown;
}

/** It does not count against a server: one that is slow at this service, or ignores it, may still take calls. */
export const NO_REPLY: Cause = { value: 102, location: Location.BeyondInterworking, origin: 'node' };

export const NOTHING_WAITING: MailboxState = { waiting: false };

/**
 * A notice of a mailbox's state, or without `notice`, a query for it. It is routed as a call would be: a notice as one
 * from the message centre to the mailbox's user, and a query as one from that user to the centre.
 */
export interface MwiRequest {
  readonly request: CallRequest;
  readonly notice?: MailboxState;
  readonly log: CallLog;
  /** Of a query. */
  readonly native?: unknown;
}

/** The state that was delivered or found, or why not. */
export type MwiOutcome = MailboxState | Cause;

/** An MWI request on its way to one peer. A failure goes to the listener of the `Dialling` beside it. */
export interface MwiAttempt extends Pick<MwiRequest, 'notice' | 'native'> {
  /** As that peer knows it. */
  readonly mailbox: Party;
  succeeded(state: MailboxState): void;
}

/** Runs an MWI request for a peer. `done` is called once, and never before this returns. */
export type SendMwi = (
  mwi: MwiRequest,
  peer: Pick<Peer, 'name'>,
  source: Address | undefined,
  done: (outcome: MwiOutcome) => void,
) => void;
