import { ownCause, type Cause } from '../cause/cause.js';
import type { Address } from '../net/address.js';
import type { Diversion } from './diversion.js';
import type { CallRequest, Dialling, Leg, Redirection } from './leg.js';
import type { Peer } from './peer.js';
import type { Side } from './side.js';

export interface Destination {
  readonly peer: Peer;
  readonly address: Address | undefined;
  /** The request as it should leave. */
  readonly request: CallRequest;
  dial(dialling: Dialling): Leg;
}

/** A `Cause` is a refusal. A promise never rejects. */
export type Next = Destination | Cause | Promise<Destination | Cause>;

/** Where one call may go. */
export interface RouteSelector {
  /** The peer whose routes and limits apply: the caller's, or that which asked for a transfer. */
  readonly from: Peer;
  first(): Next;
  /** The last destination has shown that it is there. Once it `hasAnswered`, no other is asked for. */
  reached(hasAnswered?: boolean): void;
  /** It ended before the answer: the next one to try, or the cause for the caller. */
  failed(cause: Cause): Next;
  redirect(redirections: readonly Redirection[], reason: Diversion['reason'], response?: Cause): Next;
  /** After `redirect`: the redirection that it came to, if the caller may be left to follow that by itself. */
  returnable(): Redirection | undefined;
  /** Hands over a leg's permit in its peer's limits, which `close` then leaves taken. */
  keep(side: Side): (() => void) | undefined;
  close(): void;
}

/** The way of a call that has one destination, or none. */
export function onlyTo(from: Peer, next: Destination | Cause): RouteSelector {
  return {
    from,
    first: () => next,
    reached: () => undefined,
    failed: (cause) => cause,
    redirect: () => ownCause('redirectRefused'),
    returnable: () => undefined,
    keep: () => undefined,
    close: () => undefined,
  };
}
