import type { LogFields } from '../base/log.js';
import { TRIGGERS, type Cause } from '../cause/cause.js';
import type { Mapped } from '../cause/cause-map.js';
import { causeName } from '../cause/names.js';
import type { Address } from '../net/address.js';
import type { Diversion } from './diversion.js';
import type { CallRequest } from './leg.js';
import type { Party } from './party.js';
import type { Peer } from './peer.js';

const NONE = [] as const;

type Opening = Pick<CallRequest, 'calling' | 'called' | 'diversions'>;

/** What happened on one leg. Times are monotonic readings of `Clock.now()`. */
export class LegFacts {
  /** The SIP Call-ID, or the H.225 call identifier in hex. Unset if no message left. */
  id: string | undefined;
  /** As they were on this leg, so after rewriting on an outgoing one. */
  readonly calling: Party;
  readonly called: Party;
  readonly diversions: readonly Diversion[];
  rangAt: number | undefined;
  answeredAt: number | undefined;
  endedAt: number | undefined;
  /** Unset for a leg that ended by forwarding the call, or that moved to another call. */
  cause: Cause | undefined;
  /** The final response that a SIP caller got for `cause`, and the rule behind it. */
  refusal: Mapped | undefined;

  constructor(
    readonly peer: Peer,
    /** Why the leg is in the call: `advance` follows a failure, `joined` came from another call by a transfer. */
    readonly purpose: 'call' | 'route' | 'advance' | 'redirect' | 'joined',
    /** Unset where a gatekeeper finds the callee. */
    readonly address: Address | undefined,
    request: Opening,
    readonly startedAt: number,
    readonly direction: 'in' | 'out' = 'in',
  ) {
    ({ calling: this.calling, called: this.called, diversions: this.diversions } = request);
  }
}

/** What arrived at a relay from one party on one stream. */
export interface MediaFigures {
  readonly peer: string;
  readonly kind: string;
  readonly packets: number;
  readonly lossPercent?: number;
  readonly jitterMs?: number;
}

/** What happened in one call, kept up to date for those who observe it. */
export class CallFacts {
  /** Its number among the node's calls, once the node has booked it. */
  serial = 0;
  /** What makes wall time of its times. Fixed when it is booked, so that its stamps agree if the clock is set later. */
  wallOffset = 0;
  answeredAt: number | undefined;
  endedAt: number | undefined;
  /** Unset at the end if a forward was handed back to the caller. */
  cause: Cause | undefined;
  /** Unset if the node released the call. */
  releasedBy: LegFacts | undefined;
  /** Where the node released the call for a failure on one leg: that leg. */
  failedOn: LegFacts | undefined;
  /** Of the latest answer: the first format of each stream. */
  codecs: readonly string[] = NONE;
  relayed = false;
  /** Set on a call that a transfer made: who asked, and the serial of the call in which it did. */
  transfer: { readonly by: Peer; readonly of: number } | undefined;
  /** The serial of the call that a transfer took a party to. */
  transferredTo: number | undefined;
  /** What a relay measured, for each party that it heard. */
  figures: readonly MediaFigures[] = NONE;

  /** The caller's leg first, then each later one in the order of its start. */
  constructor(public legs: [LegFacts, ...LegFacts[]]) {}
}

/** A peer's call that was refused before it became a `Call`. */
export interface Refusal {
  readonly peer: Peer;
  readonly source: Address;
  readonly id: string | undefined;
  /** Unset if the message could not be read or trusted. */
  readonly request?: Opening;
  readonly cause: Cause;
  /** The final response that a SIP caller got. */
  readonly status?: number;
  readonly problem?: string;
}

/** Of a call that has not ended. */
export function snapshot(facts: CallFacts): CallFacts {
  return Object.assign({}, facts, { legs: facts.legs.map((leg) => Object.assign({}, leg)) });
}

/** `by` is the leg that ended the call, or whose failure did. It `isLive` unless the call had given it up. */
export function noteEnder(facts: CallFacts, cause: Cause, by: LegFacts | undefined, isLive: boolean): void {
  const source = facts.legs.find((leg) => leg.cause === cause);
  if (cause.origin !== 'node') facts.releasedBy = source ?? by;
  else facts.failedOn = source ?? (isLive ? by : undefined);
}

export function closeFacts(facts: CallFacts, cause: Cause | undefined, now: number): void {
  facts.endedAt = now;
  facts.cause = cause;
  for (const leg of facts.legs) if (leg.endedAt === undefined) [leg.endedAt, leg.cause] = [now, cause];
}

export function causeFields({ value, reason, status, trigger }: Cause): LogFields {
  return { cause: value, causeText: causeName(value), reason, status, why: trigger && TRIGGERS[trigger].text };
}

/** For the log line at a call's end. */
export function endFields({ legs, releasedBy, answeredAt }: CallFacts, cause: Cause, now: number): LogFields {
  const fields = causeFields(cause);
  fields.releasedBy = !releasedBy ? 'node' : releasedBy === legs[0] ? 'caller' : 'callee';
  if (answeredAt !== undefined) fields.seconds = (now - answeredAt) / 1000;
  if (legs.length === 1) Object.assign(fields, { from: legs[0].peer.name, called: legs[0].called.user });
  return fields;
}
