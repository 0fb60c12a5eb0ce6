import type { Trigger } from '../../cause/cause.js';
import type { MediaDescription } from '../../media/description.js';
import type { CallLog } from '../call-log.js';
import type { MediaFigures } from '../facts.js';
import type { Digit, Given, MediaStep, OpeningStep, Signal } from '../leg.js';
import type { Both, Side } from '../side.js';

/** What a side's last completed exchange left: the party's own description, and the one that it has of the other. */
export interface Agreed {
  given?: Given;
  lastAdvertised?: MediaDescription;
}

/** What an answer has left of the offer, and the answer for the other side if that needs one. */
export interface Answered {
  readonly accepted: MediaDescription;
  readonly reply: MediaDescription | undefined;
}

/** An offer that one side has yet to reply to; or without `sent`, a request for an offer. */
export interface Exchange {
  readonly to: Side;
  readonly sent?: MediaDescription;
  /** The other side's step, which waits for that reply. Unset if the exchange is the session's own. */
  readonly forwards?: OpeningStep;
}

/** The media session, as its anchor sees it. */
export interface AnchorHost {
  readonly sides: Both<Readonly<Agreed>>;
  readonly log: CallLog;
  readonly isAnswered: boolean;
  /** Runs what a timer or a socket starts, and then any exchange that is due. An exception ends this call alone. */
  post(action?: () => void): void;
  /** The anchor's addresses have changed, so corrections that were given up are worth another try. */
  moved(): void;
  /** The anchor leaves the call, and media is direct from now on. */
  bypass(): void;
  fail(trigger: Trigger): void;
  send(to: Side, signal: Signal): void;
  /** A digit in a party's media. It comes back through `MediaAnchor.send`, unless the party signalled it too. */
  detected(from: Side, digit: Digit): void;
}

/**
 * What media passes through: a relay, or nothing. It maps one party's addresses, formats and keys to those that the other
 * is told. It speaks to no leg and orders nothing: the session calls it for one exchange at a time, and not while it is busy.
 */
export interface MediaAnchor {
  readonly isBusy?: boolean;
  /** Gives the offer for a new callee, which may be the anchor's guess if the caller has made none. */
  open(offer: MediaDescription | undefined, then: (sent: MediaDescription | undefined) => void): void;
  /** Gives the offer for the other side; or unless that has asked for it (`mustPass`), the anchor's own answer or refusal. */
  offer(from: Side, media: MediaDescription, mustPass: boolean, then: (step: MediaStep) => void): void;
  /** Gives nothing if the answer takes no stream. */
  answer(exchange: Exchange, media: MediaDescription, then: (answered?: Answered) => void): void;
  /** Another fork has answered the first offer. */
  revise(media: MediaDescription, then: (answered: Answered) => void): void;
  /** The open exchange has ended in a refusal. False if no more corrections should be tried. */
  refused?(exchange: Exchange, isFinal: boolean): boolean;
  /** The next exchange for a side whose description of the other is wrong. */
  correction(): Exchange | undefined;
  send(from: Side, signal: Signal): void;
  answered?(): void;
  /** Safe to repeat. Resolves within seconds, and never rejects. */
  close?(): Promise<readonly MediaFigures[]>;
}
