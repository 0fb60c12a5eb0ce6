import type { CallFacts, LegFacts } from '../../call/facts.js';
import type { Party } from '../../call/party.js';
import type { Cause } from '../../cause/cause.js';
import { causeName } from '../../cause/names.js';
import { formatAddress } from '../../net/address.js';
import { RECORD_VERSION, type CallRecord, type LegRecord } from './record.js';
import { sentenceOf, type Links } from './sentence.js';

/** Text from the network is cut here, so that a record stays small whatever a peer sends. */
export const MAX_TEXT = 256;
const MAX_CODECS = 16;

/** The record of a call as it stands. */
export function describe(id: string, facts: CallFacts, now: number, links: Links): CallRecord {
  const { legs, answeredAt, endedAt, cause, releasedBy, wallOffset } = facts;
  const [caller] = legs;
  const callee = legs.findLast((leg) => leg.answeredAt !== undefined) ?? legs.at(-1);
  const liveState = answeredAt !== undefined ? 'answered' : caller.rangAt !== undefined ? 'ringing' : 'trying';
  return {
    version: RECORD_VERSION,
    id,
    state: endedAt === undefined ? liveState : 'ended',
    outcome: outcomeOf(facts),
    sentence: sentenceOf(facts, links),
    from: caller.peer.name,
    to: callee === caller ? undefined : callee?.peer.name,
    calling: caller.calling.user.slice(0, MAX_TEXT),
    called: caller.called.user.slice(0, MAX_TEXT),
    startedAt: timeOf(caller.startedAt + wallOffset),
    answeredAt: optionalTime(answeredAt, wallOffset),
    endedAt: optionalTime(endedAt, wallOffset),
    setupMs: setupMsOf(facts),
    seconds: answeredAt === undefined ? undefined : Math.max(0, Math.round((endedAt ?? now) - answeredAt)) / 1000,
    clockStepMs: wallOffset === 0 ? undefined : wallOffset,
    releasedBy: cause && (!releasedBy ? 'node' : releasedBy === caller ? 'caller' : 'callee'),
    cause: cause && causeOf(cause),
    transfer: links.transfer,
    transferredTo: links.transferredTo,
    codecs: facts.codecs.slice(0, MAX_CODECS).map((name) => name.slice(0, MAX_TEXT)),
    relayed: facts.relayed,
    media: facts.figures.length > 0 ? facts.figures : undefined,
    legs: legs.map((leg) => legOf(leg, wallOffset)),
  };
}

export function setupMsOf({ legs: [caller], answeredAt }: CallFacts): number | undefined {
  const reachedAt = caller.rangAt ?? answeredAt;
  return reachedAt === undefined ? undefined : Math.max(0, reachedAt - caller.startedAt);
}

export function outcomeOf({ legs, answeredAt, endedAt, cause, releasedBy }: CallFacts): CallRecord['outcome'] {
  if (answeredAt !== undefined) return 'answered';
  if (endedAt === undefined) return undefined;
  return !cause ? 'forwarded' : releasedBy === legs[0] ? 'cancelled' : 'failed';
}

function legOf(leg: LegFacts, wallOffset: number): LegRecord {
  const { peer, address, diversions, cause, refusal } = leg;
  return {
    peer: peer.name,
    protocol: peer.protocol,
    direction: leg.direction,
    purpose: leg.purpose,
    id: leg.id?.slice(0, MAX_TEXT),
    address: address && formatAddress(address),
    calling: partyOf(leg.calling),
    called: partyOf(leg.called),
    forwardedBy: diversions.length > 0 ? diversions.map(({ by }) => partyOf(by)) : undefined,
    startedAt: timeOf(leg.startedAt + wallOffset),
    rangAt: optionalTime(leg.rangAt, wallOffset),
    answeredAt: optionalTime(leg.answeredAt, wallOffset),
    endedAt: optionalTime(leg.endedAt, wallOffset),
    cause: cause && causeOf(cause),
    response: refusal && { status: refusal.value, rule: refusal.rule },
  };
}

function partyOf({ user, domain, name, restricted }: Party): LegRecord['calling'] {
  return {
    user: user.slice(0, MAX_TEXT),
    domain: domain?.slice(0, MAX_TEXT),
    name: name?.slice(0, MAX_TEXT),
    restricted: restricted === true ? true : undefined,
  };
}

function causeOf({ value, status, reason, trigger, barred }: Cause): CallRecord['cause'] {
  return { value, text: causeName(value), status, reason, trigger, number: barred?.number.slice(0, MAX_TEXT) };
}

let lastMinute = NaN;
let lastPrefix = '';

/** ISO 8601 in UTC. A record has a dozen times, nearly always of one minute, and `toISOString` is slow. */
export function timeOf(time: number): string {
  const minute = Math.floor(time / 60_000);
  if (minute !== lastMinute) {
    lastMinute = minute;
    lastPrefix = new Date(time).toISOString().slice(0, -7);
  }
  const digits = String(100_000 + Math.floor(time - minute * 60_000));
  return `${lastPrefix}${digits.slice(1, 3)}.${digits.slice(3)}Z`;
}

/** The stamp of a monotonic reading. */
export function optionalTime(reading: number | undefined, wallOffset: number): string | undefined {
  return reading === undefined ? undefined : timeOf(reading + wallOffset);
}
