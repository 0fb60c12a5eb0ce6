// H.450.3 as the call's history of forwards.
import type { Argument, DiversionReason, Operation } from '../../../asn1/h450/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { diversionCount, type Diversion } from '../../call/diversion.js';
import type { Progress, Redirection } from '../../call/leg.js';
import { disclosed, type Party } from '../../call/party.js';
import { readDestination, readEndpoint, writeEndpoint, writeInfo } from './parties.js';

type Reason = Value<typeof DiversionReason>;

const MAX_COUNTER = 15;
const NOBODY: Party = { user: '' };
/** H.450.3 has no deflection; a phone that is not there is forwarded as one that does not reply. */
const REASONS: Record<Diversion['reason'], Reason> = {
  unconditional: 'cfu',
  'user-busy': 'cfb',
  'no-answer': 'cfnr',
  unknown: 'unknown',
  deflection: 'cfu',
  unavailable: 'cfnr',
};

const readReason = (reason: Reason | undefined): Diversion['reason'] =>
  (Object.keys(REASONS) as Diversion['reason'][]).find((name) => REASONS[name] === reason) ?? 'unknown';

/** H.450.3 names the last forwarder and the first, and counts the rest. */
function history(last: Diversion, original: Diversion | undefined, counter: number): Diversion[] {
  const count = counter - (original ? 1 : 0);
  if (count < 1) return [last];
  return [count > 1 ? { ...last, count } : last, ...(original ? [original] : [])];
}

export function readLegInformation2(argument: Argument<'divertingLegInformation2'>, known?: Party): Diversion[] {
  const { divertingNr, originalCalledNr } = argument;
  const by = divertingNr ? readEndpoint(divertingNr, argument.redirectingInfo) : (known ?? NOBODY);
  const original = originalCalledNr && {
    by: readEndpoint(originalCalledNr, argument.originalCalledInfo),
    reason: readReason(argument.originalDiversionReason),
  };
  const last = {
    by: known?.restricted ? { ...by, restricted: true } : by,
    reason: readReason(argument.diversionReason),
  };
  return history(last, original, argument.diversionCounter);
}

export function legInformation2(diversions: readonly Diversion[], trusted: boolean): Operation[] {
  const [last, ...earlier] = diversions;
  if (!last) return [];
  const original = earlier.at(-1);
  const [by, first] = [disclosed(last.by, trusted), original && disclosed(original.by, trusted)];
  const argument = {
    diversionCounter: Math.min(MAX_COUNTER, diversionCount(diversions)),
    diversionReason: REASONS[last.reason],
    originalDiversionReason: original && REASONS[original.reason],
    divertingNr: writeEndpoint(by),
    originalCalledNr: first && writeEndpoint(first),
    redirectingInfo: writeInfo(by),
    originalCalledInfo: first && writeInfo(first),
  };
  return [{ name: 'divertingLegInformation2', argument }];
}

/** Undefined if the caller is not to be told. */
export function readLegInformation1(
  argument: Argument<'divertingLegInformation1'>,
  called: Party,
): Progress | undefined {
  const { subscriptionOption, nominatedNr, redirectingNr } = argument;
  if (subscriptionOption === 'noNotification') return undefined;
  const party = readEndpoint(nominatedNr, argument.nominatedInfo);
  const isShown = subscriptionOption === 'notificationWithDivertedToNr' && !party.restricted && party.user !== '';
  const by = redirectingNr ? readEndpoint(redirectingNr, argument.redirectingInfo) : { user: called.user };
  const diversions = [{ by, reason: readReason(argument.diversionReason) }];
  return { stage: 'forwarded', inBand: false, party: isShown ? party : undefined, diversions };
}

export function legInformation1({ party, diversions: [last] = [] }: Progress, trusted: boolean): Operation {
  const by = last && disclosed(last.by, trusted);
  const shown = party?.restricted ? undefined : party;
  const argument = {
    diversionReason: REASONS[last?.reason ?? 'unknown'],
    subscriptionOption: shown ? 'notificationWithDivertedToNr' : 'notificationWithoutDivertedToNr',
    nominatedNr: writeEndpoint(shown ?? NOBODY),
    redirectingNr: by && writeEndpoint(by),
  } as const;
  return { name: 'divertingLegInformation1', argument };
}

export function withLegInformation3(party: Party, argument: Argument<'divertingLegInformation3'>): Party {
  const given = argument.redirectionNr && readEndpoint(argument.redirectionNr, argument.redirectionInfo);
  const known = party.user || !given ? party : { ...given, name: party.name ?? given.name };
  return argument.presentationAllowedIndicator ? known : { ...known, restricted: true, native: undefined };
}

export function legInformation3(party: Party): Operation {
  const isShown = !party.restricted && party.user !== '';
  const argument = {
    presentationAllowedIndicator: !party.restricted,
    redirectionNr: isShown ? writeEndpoint(party) : undefined,
    redirectionInfo: writeInfo(party),
  };
  return { name: 'divertingLegInformation3', argument };
}

/** `known` is the history that the call had when it reached the forwarder. */
export function readRerouting(argument: Argument<'callRerouting'>, known: readonly Diversion[]): Redirection {
  const { subscriptionOption, originalCalledNr, diversionCounter } = argument;
  const reason = readReason(argument.reroutingReason);
  const last = { by: readEndpoint(argument.lastReroutingNr, argument.redirectingInfo), reason };
  const original = originalCalledNr && {
    by: readEndpoint(originalCalledNr, argument.originalCalledInfo),
    reason: readReason(argument.originalReroutingReason),
  };
  // The forwarder may know of forwards inside its own network.
  const knowsMore = diversionCounter > diversionCount(known) + 1;
  const own = last.by.user || last.by.restricted ? [last, ...known] : undefined;
  return {
    kind: 'forward',
    ...readDestination(argument.calledAddress),
    reason,
    notice:
      subscriptionOption === 'noNotification'
        ? 'none'
        : subscriptionOption === 'notificationWithDivertedToNr'
          ? undefined
          : 'withoutNumber',
    diversions: knowsMore ? history(last, known.at(-1) ?? original, diversionCounter) : own,
  };
}
