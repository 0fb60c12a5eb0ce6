import type { Content, ResponseContent } from '../message/builder.js';
import type { SipRequest, SipResponse } from '../message/message.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { Hop } from '../transport/hop.js';
import type { RequestDecorator } from './request-decorator.js';

/** Why a session ended without its owner hanging up. */
export type SessionEnd =
  /** Already answered with 200; an unanswered INVITE has had its 487. */
  | { readonly kind: 'bye' | 'cancel'; readonly request: SipRequest }
  /** Our first INVITE failed. */
  | ({ readonly kind: 'refused' } & Outcome)
  /** A request of ours in the dialog met 481, 408 or silence (RFC 3261 12.2.1.2). */
  | ({ readonly kind: 'lost' } & Outcome)
  /** Our 2xx, or a reliable provisional response, was not acknowledged within 64*T1 (13.3.1.4). */
  | { readonly kind: 'no-ack' }
  /** A provisional response could not be sent, or the TCP connection is lost and no other can be opened. */
  | { readonly kind: 'unreachable' };

/** The content is for whatever ends the session: a response, a BYE, or without its body a CANCEL. */
export interface HangUp extends Content {
  /** For a first INVITE that is still unanswered: 300 to 699, by default 480. */
  readonly status?: number;
}

/** Sends the final response. Later calls do nothing. */
export type Respond = (status: number, content?: ResponseContent) => void;

/** Must respond to the PRACK. */
export type Pracked = (prack: SipRequest, respond: Respond) => void;

/** Sends the PRACK of a reliable provisional response. */
export type Prack = (content?: Content) => void;

/** Never called from within a method of the session, nor after `ended` or `hangUp`. */
export interface SessionListener {
  /** To our INVITE or re-INVITE; 100 included. If it is reliable, call `prack`, now or soon. */
  provisional?(response: SipResponse, prack?: Prack): void;
  /** The 2xx to our INVITE or re-INVITE. Call `acknowledge`, now or later. */
  accepted(response: SipResponse): void;
  /** Our re-INVITE failed, and the session goes on as it was. */
  reinviteRefused?(outcome: Outcome): void;
  /** Call `respond`, now or later. */
  reinvited(request: SipRequest): void;
  /** The re-INVITE has had its 487, and the session goes on as it was. */
  reinviteCancelled?(cancel: SipRequest): void;
  /** Our 2xx has arrived. `ack` is missing only if no answer was due in it and the next re-INVITE overtook it. */
  acknowledged?(ack: SipRequest | undefined): void;
  /** Any allowed request but INVITE, ACK, CANCEL, BYE and OPTIONS. */
  requested(request: SipRequest, respond: Respond, source: Hop): void;
  /** If the far end must still be told, the stack does so on return; call `hangUp` from here to add headers. */
  ended(end: SessionEnd): void;
  /** One of the above threw. A request that it left unanswered gets 500; the session goes on unless hung up. */
  fault(error: unknown): void;
}

/**
 * One call's signalling, as its owner drives it. The stack writes Via, From, To, Call-ID, CSeq, Route, Contact
 * and Allow. A method that does not fit the state does nothing.
 */
export interface Session {
  readonly callId: string;
  /** Established, with no INVITE in progress either way (RFC 3261 14.1). */
  readonly canReinvite: boolean;
  /** On our own hop, whatever lies beyond a proxy. */
  readonly isOverTls: boolean;
  /** For a received INVITE, in the turn in which it is announced. */
  attach(listener: SessionListener, decorator?: RequestDecorator): void;
  /** To the INVITE or re-INVITE that we are serving. Refusing the first INVITE ends the session. */
  respond(status: number, content?: ResponseContent): void;
  /** A provisional response that is repeated until its PRACK (RFC 3262). */
  respondReliably(status: number, content: ResponseContent | undefined, pracked: Pracked): void;
  /** Leaves the early dialog of the first INVITE and goes on in a new one, as if another branch had responded. */
  fork(): void;
  /** Sends the ACK for the 2xx that `accepted` reported. */
  acknowledge(content?: Content): void;
  /** False, and nothing is sent, unless `canReinvite`. */
  reinvite(content?: Content): boolean;
  /**
   * INFO, UPDATE, NOTIFY, OPTIONS and the like. False if there is no dialog, not even an early one. `done` is
   * guarded like the listener, and is not called once the session has ended, even if this request ended it.
   */
  request(method: string, content?: Content, done?: (outcome: Outcome) => void): boolean;
  /** Ends the session in any state. The stack sees the remaining exchanges through by itself. Safe to repeat. */
  hangUp(how?: HangUp): void;
}
