import type { Cause } from '../cause/cause.js';
import type { MediaDescription } from '../media/description.js';
import type { CallLog } from './call-log.js';
import type { Digit, Leg, MediaStep, Signal } from './leg.js';
import type { Peer } from './peer.js';

/** Of a pair: 0 is the leg that was there first, 1 the one that joins it. */
export type Side = 0 | 1;

/** Two legs that are about to exchange media. All its methods take effect in a later turn, in order. */
export interface Pair {
  readonly peers: readonly [Peer, Peer];
  readonly log: CallLog;
  readonly legs: readonly [Pick<Leg, 'negotiate' | 'send'>, Pick<Leg, 'negotiate' | 'send'>];
  /** A digit found in a party's media. It comes back through `MediaPath.send`, unless the party signalled it too. */
  detected(from: Side, digit: Digit): void;
  /** Releases side 1 as if it had failed with this cause, which ends an answered call. */
  fail(cause: Cause): void;
  /** Runs work that a timer or a socket starts: not once the path is closed, and an exception ends only this call. */
  post(action: () => void): void;
}

/** What arrived from one party on one stream. */
export interface MediaFigures {
  readonly peer: string;
  readonly kind: string;
  readonly packets: number;
  readonly lossPercent?: number;
  readonly jitterMs?: number;
}

/** Stands between a pair, and hears what each leg would have told the other. A relay is one. */
export interface MediaPath {
  /**
   * Side 1 is dialled when `dial` is called, with that offer. Not called for two legs that are both up already, whose
   * exchange starts with an offer or a request like any later one.
   */
  open(offer: MediaDescription | undefined, dial: (offer: MediaDescription | undefined) => void): void;
  negotiate(from: Side, step: MediaStep): void;
  send(from: Side, signal: Signal): void;
  /** Both legs are up. */
  answered(): void;
  /** The last call. Resolves within seconds, and never rejects. */
  close(): Promise<readonly MediaFigures[]>;
}
