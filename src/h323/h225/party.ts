import { ownCopy, trimmed } from '../../base/memory.js';
import type { Party } from '../../call/party.js';
import { decodeNumber, decodeText, encodeDisplay, encodeNumber } from '../q931/elements.js';
import { element, ElementId, findElement, type Element, type Q931Message } from '../q931/message.js';
import {
  digitsOf,
  h323IdOf,
  numberOf,
  plainName,
  readAliases,
  toBmp,
  trimNul,
  writeAliases,
  type Alias,
} from './aliases.js';
import { readElement, type BodyOf } from './message.js';

/** The fields in which Setup, Connect and Notify describe their sender. */
type Presentation = Pick<BodyOf<'connect'>, 'presentationIndicator' | 'screeningIndicator' | 'displayName'>;

const INTERNATIONAL = 1;
const ISDN_PLAN = 1;
const RESTRICTED = 1;
/** By screening indicator: not screened, verified and passed, verified and failed, provided by the network. */
const SCREENED = [undefined, true, false, true];
const SCREENED_BY_NAME: Record<string, boolean> = {
  userProvidedVerifiedAndPassed: true,
  userProvidedVerifiedAndFailed: false,
  networkProvided: true,
};
const SCOPES: Record<number, Party['scope']> = { 2: 'national', 4: 'subscriber' };
const MAX_DISPLAY_NAME = 80;
/** Of a called party, beside its own name. */
const MAX_OTHER_ALIASES = 16;

/** A party as H.225 gave it, so that another H.323 leg can repeat every alias and the type of number. */
class WireParty {
  constructor(
    readonly aliases: Alias[],
    readonly elementId: number | undefined,
    readonly number: Buffer | undefined,
    /** Of a called party: those of the aliases that say more than the party does. */
    readonly others?: ReadonlySet<Alias>,
  ) {}
}

export function aliasParty(aliases: Alias[]): Party {
  return asDestination({ ...readAliases(aliases), native: new WireParty(aliases, undefined, undefined) });
}

/**
 * A party that is to be called. The far end may go by any of its aliases, so those that name something else are put up
 * for routing to judge. One that holds more than a name, such as a port or a parameter, goes no further.
 */
export function asDestination(party: Party): Party {
  const { native } = party;
  if (!(native instanceof WireParty)) return party;
  const others = native.aliases.filter((alias) => !isSameName(alias, party));
  if (others.length === 0) return party;
  const aliases = others.slice(0, MAX_OTHER_ALIASES).flatMap((alias) => {
    const name = plainName(alias);
    return name ? { ...name, native: alias } : [];
  });
  return { ...party, aliases, native: new WireParty(native.aliases, native.elementId, native.number, new Set(others)) };
}

/** An alias that states no type of number has no plus either. */
function isSameName(alias: Alias, { user, domain, scope }: Party): boolean {
  const name = plainName(alias);
  if (!name || (name.domain ?? domain) !== domain || (name.scope ?? scope) !== scope) return false;
  return name.user === user || (name.scope === undefined && `+${name.user}` === user);
}

/** A party from a number element and aliases. The element wins, as it does in a gateway (H.225.0, 7.8.2). */
export function readAddressed(message: Q931Message, elementId: number | undefined, aliases: Alias[] = []): Party {
  const data = elementId === undefined ? undefined : findElement(message, elementId);
  const number = data && decodeNumber(data);
  const native = new WireParty(trimmed(aliases), elementId, number && ownCopy(data));
  const restricted = number?.presentation === RESTRICTED || undefined;
  if (!number?.digits) return Object.assign(readAliases(aliases), { restricted, native });
  const plus = number.type === INTERNATIONAL && !number.digits.startsWith('+') ? '+' : '';
  return {
    user: plus + number.digits,
    restricted,
    screened: SCREENED[number.screening ?? 0],
    scope: SCOPES[number.type],
    native,
  };
}

/** The sender of a message, with its name. */
export function readSender(
  message: Q931Message,
  elementId: number,
  aliases: Alias[] | undefined,
  body: Presentation,
): Party {
  const party = readAddressed(message, elementId, aliases);
  const id = aliases && h323IdOf(aliases);
  const names = [
    body.displayName?.[0]?.name,
    readElement(message, ElementId.Display, decodeText),
    id === party.user ? '' : id,
  ];
  const name = names.map((each) => trimNul(each ?? '').trim()).find(Boolean);
  return Object.assign(party, {
    name,
    screened: party.screened ?? SCREENED_BY_NAME[body.screeningIndicator ?? ''],
    restricted: party.restricted ?? (body.presentationIndicator?.type === 'presentationRestricted' || undefined),
  });
}

/** Whether a message says in so many words that its sender may be shown. */
export function allowsPresentation(message: Q931Message, elementId: number, body: Presentation): boolean {
  const allowed = readElement(message, elementId, decodeNumber)?.presentation === 0;
  return allowed || body.presentationIndicator?.type === 'presentationAllowed';
}

function keptAliases({ aliases: judged }: Party, { aliases, others }: WireParty): Alias[] {
  if (!others) return aliases;
  return aliases.filter((alias) => !others.has(alias) || judged?.some(({ native }) => native === alias));
}

export function aliasesFor(party: Party): Alias[] | undefined {
  const given = party.native instanceof WireParty ? keptAliases(party, party.native) : [];
  const built = writeAliases(party);
  // Many endpoints look only at the aliases, so a number that came in an element alone is added.
  const aliases =
    given.length === 0 || (built[0]?.type === 'dialedDigits' && !given.some(numberOf)) ? [...built, ...given] : given;
  return aliases.length > 0 ? aliases : undefined;
}

/** The number element for a party; none if it has no number and nothing to restrict. */
export function numberElement(party: Party, id: number, reason?: number): Element[] {
  const { native, restricted = false, screened, user } = party;
  const called = id === ElementId.CalledPartyNumber;
  const indicators = called
    ? {}
    : { presentation: restricted ? RESTRICTED : 0, screening: SCREENED.lastIndexOf(screened), reason };
  const data = native instanceof WireParty && native.elementId === id ? native.number : undefined;
  const given = data && decodeNumber(data);
  if (given) {
    const agrees = screened === SCREENED[given.screening ?? 0] && restricted === (given.presentation === RESTRICTED);
    return [element(id, agrees ? data : encodeNumber({ ...given, ...indicators }))];
  }
  const digits = digitsOf(user);
  if (digits === undefined && (called || !restricted)) return [];
  const type = user.startsWith('+') ? INTERNATIONAL : 0;
  return [element(id, encodeNumber({ digits: digits ?? '', type, plan: ISDN_PLAN, ...indicators }))];
}

/** Display has no way to say "do not show", so a restricted name stays out of it. */
export function displayElement({ name, restricted }: Party): Element[] {
  const data = name && !restricted ? encodeDisplay(name) : undefined;
  return data?.length ? [element(ElementId.Display, data)] : [];
}

/** Display is defined for ASCII only; any other name also goes in displayName, which is Unicode. */
export function presentationOf({ name = '', restricted }: Party): Presentation {
  if (restricted) return { presentationIndicator: { type: 'presentationRestricted', value: null } };
  return /[\u0080-\uffff]/.test(name) ? { displayName: [{ name: toBmp(name, MAX_DISPLAY_NAME) }] } : {};
}
