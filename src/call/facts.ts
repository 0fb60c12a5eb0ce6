import type { LogFields } from '../base/log.js';
import { TRIGGERS, type Cause } from '../cause/cause.js';
import type { Mapped } from '../cause/cause-map.js';
import { causeName } from '../cause/names.js';
import type { Address } from '../net/address.js';
import type { Diversion } from './diversion.js';
import type { CallRequest } from './leg.js';
import type { MediaFigures } from './media-path.js';
import type { Party } from './party.js';
import type { Peer } from './peer.js';

/** What happened on one leg. Times are monotonic readings of `Clock.now()`. */
export interface LegFacts {
  readonly peer: Peer;
  readonly direction: 'in' | 'out';
  /** Why the leg is in the call: `advance` follows a failure, `joined` came from another call by a transfer. */
  readonly purpose: 'call' | 'route' | 'advance' | 'redirect' | 'joined';
  /** The SIP Call-ID, or the H.225 call identifier in hex. Unset if no message left. */
  id: string | undefined;
  /** Unset where a gatekeeper finds the callee. */
  readonly address: Address | undefined;
  /** As they were on this leg, so after rewriting on an outgoing one. */
  readonly calling: Party;
  readonly called: Party;
  readonly diversions: readonly Diversion[];
  readonly startedAt: number;
  rangAt: number | undefined;
  answeredAt: number | undefined;
  endedAt: number | undefined;
  /** Unset for a leg that ended by forwarding the call, or that moved to another call. */
  cause: Cause | undefined;
  /** The final response that a SIP caller got for `cause`, and the rule behind it. */
  refusal: Mapped | undefined;
}

/** What happened in one call, kept up to date for those who observe it. */
export interface CallFacts {
  /** Its number among the node's calls, once the node has booked it. */
  serial: number;
  /** What makes wall time of its times. Fixed when it is booked, so that its stamps agree if the clock is set later. */
  wallOffset: number;
  /** The caller's first, then each later one in the order of its start. */
  readonly legs: [LegFacts, ...LegFacts[]];
  answeredAt: number | undefined;
  endedAt: number | undefined;
  /** Unset at the end if a forward was handed back to the caller. */
  cause: Cause | undefined;
  /** Unset if the node released the call. */
  releasedBy: LegFacts | undefined;
  /** Where the node released the call for a failure on one leg: that leg. */
  failedOn: LegFacts | undefined;
  /** Of the latest answer: the first format of each stream. */
  codecs: readonly string[];
  relayed: boolean;
  /** Set on a call that a transfer made: who asked, and the serial of the call in which it did. */
  transfer: { readonly by: Peer; readonly of: number } | undefined;
  /** The serial of the call that a transfer took a party to. */
  transferredTo: number | undefined;
  /** What a relay measured, for each party that it heard. */
  figures: readonly MediaFigures[];
}

/** A peer's call that was refused before it became a `Call`. */
export interface Refusal {
  readonly peer: Peer;
  readonly source: Address;
  readonly id: string | undefined;
  /** Unset if the message could not be read or trusted. */
  readonly request?: Pick<CallRequest, 'calling' | 'called' | 'diversions'>;
  readonly cause: Cause;
  /** The final response that a SIP caller got. */
  readonly status?: number;
  readonly problem?: string;
}

type Opening = Pick<LegFacts, 'calling' | 'called' | 'diversions'>;

export function legFacts(
  peer: Peer,
  purpose: LegFacts['purpose'],
  address: Address | undefined,
  { calling, called, diversions }: Opening,
  startedAt: number,
  direction: LegFacts['direction'] = 'in',
): LegFacts {
  return {
    peer,
    direction,
    purpose,
    id: undefined,
    address,
    calling,
    called,
    diversions,
    startedAt,
    rangAt: undefined,
    answeredAt: undefined,
    endedAt: undefined,
    cause: undefined,
    refusal: undefined,
  };
}

const NONE = [] as const;

export function callFacts(caller: LegFacts): CallFacts {
  return {
    serial: 0,
    wallOffset: 0,
    legs: [caller],
    answeredAt: undefined,
    endedAt: undefined,
    cause: undefined,
    releasedBy: undefined,
    failedOn: undefined,
    codecs: NONE,
    relayed: false,
    transfer: undefined,
    transferredTo: undefined,
    figures: NONE,
  };
}

/** Of a call that has not ended. */
export function snapshot(facts: CallFacts): CallFacts {
  const [caller, ...others] = facts.legs;
  return { ...facts, legs: [{ ...caller }, ...others.map((leg) => ({ ...leg }))] };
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
