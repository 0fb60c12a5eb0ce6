import type { CallFacts, LegFacts } from '../../call/facts.js';
import { TRIGGERS, type Cause } from '../../cause/cause.js';
import type { Mapped } from '../../cause/cause-map.js';
import { causeName } from '../../cause/names.js';
import { reasonPhrase } from '../../sip/message/reason-phrases.js';
import type { CallRecord } from './record.js';

const BEARER_WARNING = 304;
/** Further failed attempts are only counted. */
const MAX_TOLD = 3;
const MAX_NUMBER = 64;

/** The ids of the calls that a transfer links this one to. */
export type Links = Pick<CallRecord, 'transfer' | 'transferredTo'>;

/** Who released a call, with what cause, and what the other party was told; or how far a live call has come. */
export function sentenceOf(facts: CallFacts, { transfer, transferredTo }: Links): string {
  const { legs, cause, endedAt } = facts;
  const [caller] = legs;
  const story = [
    endedAt === undefined
      ? progressOf(facts)
      : transferredTo !== undefined
        ? transferOf(facts, transferredTo)
        : cause
          ? releaseOf(facts, cause)
          : `${legs.at(-1)?.peer.name} forwarded the call; the new target was handed back to ${caller.peer.name}`,
    ...otherAttempts(facts),
  ].join('; ');
  if (!transfer) return story;
  if (caller.purpose !== 'joined') return `${story}; this call came to replace ${transfer.by} in call ${transfer.of}`;
  if (isFailedTransfer(facts))
    return `${transfer.by} could not transfer ${caller.peer.name} from call ${transfer.of}: ${story}`;
  return `${story}; ${transfer.by} made this call by a transfer from call ${transfer.of}`;
}

/** Its first party never left the old call, so it was told nothing. */
function isFailedTransfer({ legs: [caller], answeredAt, endedAt }: CallFacts): boolean {
  return caller.purpose === 'joined' && answeredAt === undefined && endedAt !== undefined;
}

/** The attempts that failed, but for the one that the main clause speaks of. */
function otherAttempts(facts: CallFacts): string[] {
  const failed = facts.legs.filter(
    (leg) => leg.direction === 'out' && leg.answeredAt === undefined && isOver(leg, facts) && !isMain(leg, facts),
  );
  const told = failed
    .slice(-MAX_TOLD)
    .map((leg) => `${isAfterMain(leg, facts) ? 'in a later attempt' : 'before that'}, ${attemptOf(leg)}`);
  return failed.length > MAX_TOLD ? [...told, `${failed.length - MAX_TOLD} more failed earlier`] : told;
}

/** For a call that its leg refused before routing. */
export function refusalSentence({ peer, refusal }: LegFacts, cause: Cause, problem: string | undefined): string {
  const what = refusal ? statusWords(refusal.value) : causeWords(cause);
  const why = [
    cause.trigger ? TRIGGERS[cause.trigger].text : SCREENING[refusal?.value ?? 0],
    problem && `(${problem})`,
  ];
  const because = why.filter(Boolean).join(' ');
  return `the node refused the call from ${peer.name} with ${what}${because && ` because ${because}`}`;
}

const SCREENING: Partial<Record<number, string>> = {
  400: 'its SDP cannot be read',
  406: 'it does not accept SDP',
  415: 'it has a body that the node cannot read',
  416: 'the node does not serve its kind of URI',
  420: 'it requires an extension that is off or unknown',
  421: 'it does not support PRACK, which `prack` requires',
  422: 'its session interval is below `minSessionExpires`',
};

/** Whether a leg ended by itself, rather than with the call. */
function isOver(leg: LegFacts, facts: CallFacts): boolean {
  if (leg.endedAt === undefined) return false;
  return facts.endedAt === undefined || leg !== facts.legs.at(-1) || leg.cause !== facts.cause;
}

function isMain(leg: LegFacts, { cause, releasedBy }: CallFacts): boolean {
  return leg === releasedBy || (cause !== undefined && leg.cause === cause);
}

/** The caller gets the most telling failure, which need not be the last. */
function isAfterMain(leg: LegFacts, facts: CallFacts): boolean {
  const main = facts.legs.findIndex((each) => each.direction === 'out' && isMain(each, facts));
  return main > 0 && facts.answeredAt === undefined && facts.legs.indexOf(leg) > main;
}

function progressOf({ legs, answeredAt }: CallFacts): string {
  const [caller] = legs;
  const [first, second] = legs.filter((leg) => leg.endedAt === undefined);
  if (!first || !second) return `the call from ${caller.peer.name} is being routed`;
  if (answeredAt !== undefined && second.answeredAt !== undefined)
    return `${first.peer.name} is connected to ${second.peer.name}`;
  return `${first.peer.name} is calling ${second.peer.name}${second.rangAt === undefined ? '' : ', which is ringing'}`;
}

/** The party that moved is the one whose leg ended without a cause. */
function transferOf({ legs }: CallFacts, id: string): string {
  const moved = legs.find(({ answeredAt, cause }) => answeredAt !== undefined && !cause);
  const left = legs.find((leg) => leg.answeredAt !== undefined && leg !== moved);
  return `a transfer took ${moved?.peer.name} from ${left?.peer.name} to call ${id}`;
}

function releaseOf(facts: CallFacts, cause: Cause): string {
  const { legs, releasedBy } = facts;
  const [caller] = legs;
  const isAnswered = facts.answeredAt !== undefined;
  if (!releasedBy) return ownReleaseOf(facts, cause);
  const isCancel = releasedBy === caller && !isAnswered;
  const other =
    releasedBy !== caller && !isAnswered
      ? caller
      : legs.findLast((leg) => leg !== releasedBy && leg.cause === cause && leg.endedAt === facts.endedAt);
  const said = `${releasedBy.peer.name} ${actOf(releasedBy, cause, isCancel)}`;
  if (!other || isFailedTransfer(facts)) return said;
  const sent = `${said}; sent to ${other.peer.name}`;
  if (other.refusal && !isCancel) return `${sent} ${asStatus(other.refusal)}`;
  if (other.peer.protocol === 'sip') return `${sent} as ${other.answeredAt === undefined ? 'CANCEL' : 'BYE'}`;
  if (cause.origin !== 'sip' || cause.status === undefined || cause.stated) return `${sent} as cause ${cause.value}`;
  const map = releasedBy.peer.causes.beside(other.peer.causes);
  const mapped = [map.toQ850(cause.status), map.toQ850(cause.status, [BEARER_WARNING])].find(
    ({ value }) => value === cause.value,
  );
  return `${sent} as ${causeWords(cause)}${mapped && cause.status !== 200 ? byRule(mapped) : ''}`;
}

function ownReleaseOf({ legs, answeredAt, failedOn }: CallFacts, cause: Cause): string {
  const [caller] = legs;
  const why = `with ${causeWords(cause)} because ${ownReason(cause)}`;
  const told = caller.refusal ? `; sent to ${caller.peer.name} ${asStatus(caller.refusal)}` : '';
  if (legs.length === 1) return `the node refused the call from ${caller.peer.name} ${why}${told}`;
  if (answeredAt === undefined && failedOn && failedOn !== caller)
    return `the node gave up on ${failedOn.peer.name} ${why}${told}`;
  return `the node released ${why}${failedOn ? `, on the leg with ${failedOn.peer.name}` : ''}${told}`;
}

/** What a party did, in the terms of its own protocol. */
function actOf({ answeredAt }: LegFacts, cause: Cause, isCancel = false): string {
  const { origin, status, stated, reason } = cause;
  const early = isCancel ? ' before the answer' : '';
  if (origin !== 'sip')
    return `released${early} with ${causeWords(cause)}${reason ? `, from the H.225 reason ${reason}` : ''}`;
  if (answeredAt === undefined && !isCancel && status !== undefined) {
    if (status < 400) return `redirected the call with ${status}, which led nowhere that the node could follow`;
    return `refused with ${statusWords(status)}${stated ? ` and ${causeWords(cause)}` : ''}`;
  }
  const verb = isCancel ? 'cancelled before the answer' : 'hung up';
  if (stated) return `${verb} with ${causeWords(cause)}`;
  if (status === 200) return `${verb}, as the call was answered elsewhere`;
  return status === undefined ? verb : `${verb}, giving ${statusWords(status)}`;
}

function attemptOf(leg: LegFacts): string {
  const { peer, cause } = leg;
  if (!cause) return `${peer.name} forwarded the call`;
  if (cause.origin === 'node') return `${peer.name} failed because ${ownReason(cause)}`;
  if (cause.status !== undefined && cause.status < 400) return `${peer.name} redirected the call with ${cause.status}`;
  return `${peer.name} ${actOf(leg, cause)}`;
}

function ownReason({ trigger, status, barred }: Cause): string {
  if (trigger && barred)
    return `${TRIGGERS[trigger].text} (${barred.number.slice(0, MAX_NUMBER)}, by the routes of ${barred.peer})`;
  if (trigger) return TRIGGERS[trigger].text;
  if (status === 408) return 'the SIP peer did not respond in time';
  if (status === 503) return 'the SIP peer could not be reached';
  return status === undefined ? 'the signalling failed' : `a SIP request failed with ${statusWords(status)}`;
}

function causeWords({ value }: Cause): string {
  return `cause ${value} (${causeName(value).replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase())})`;
}

function statusWords(status: number): string {
  return `${status} (${reasonPhrase(status)})`;
}

function asStatus(mapped: Mapped): string {
  return mapped.rule === 'the status that the SIP callee gave' ? 'unchanged' : `as ${mapped.value}${byRule(mapped)}`;
}

/** A profile's plain row for the value, or its rule for a trigger, would only repeat what the sentence has said. */
function byRule({ rule }: Mapped): string {
  return ` by ${rule.replace(/'s (row for (cause|status) \d+|rule for ".*")$/, '')}`;
}
