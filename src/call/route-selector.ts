import type { Cause } from '../cause/cause.js';
import type { Address } from '../net/address.js';
import type { Diversion } from './diversion.js';
import type { LegFacts } from './facts.js';
import type { CallRequest, Dialling, Leg, Redirection } from './leg.js';
import type { Side } from './media-path.js';
import type { Peer } from './peer.js';

export interface Destination {
  readonly peer: Peer;
  readonly address: Address | undefined;
  /** The request as it should leave. */
  readonly request: CallRequest;
  /** Set if the leg is up already, in another call. */
  readonly adopts?: LegFacts;
  dial(dialling: Dialling): Leg;
}

/** A `Cause` is a refusal. A promise never rejects. */
export type Next = Destination | Cause | Promise<Destination | Cause>;

/** Where one call may go. */
export interface RouteSelector {
  /** The peer whose routes and limits apply: the caller's, or that which asked for a transfer. */
  readonly from: Peer;
  first(): Next;
  /** The last destination has shown that it is there. */
  reached(): void;
  /** It ended before the answer: the next one to try, or the cause for the caller. */
  failed(cause: Cause): Next;
  redirect(redirections: readonly Redirection[], reason: Diversion['reason'], response?: Cause): Next;
  /** After `redirect`: the redirection that it came to, if the caller may be left to follow that by itself. */
  returnable(): Redirection | undefined;
  /** Hands over a leg's permit in its peer's limits, which `close` then leaves taken. */
  keep(side: Side): (() => void) | undefined;
  close(): void;
}
