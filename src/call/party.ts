/** A caller, a callee or a forwarder. Every field is text from the network. */
export interface Party {
  /** A number (`+` first if international) or any other identifier. Empty when unknown. */
  readonly user: string;
  /** The domain of a URI or e-mail alias. */
  readonly domain?: string;
  readonly name?: string;
  /** In place of `name`, if the party shows its number but not its name. */
  readonly hiddenName?: string;
  /** The party asked that it not be shown. */
  readonly restricted?: boolean;
  /** Whether a network has checked the number; false if the check failed. Absent if nobody says. */
  readonly screened?: boolean;
  /** The type of a number without a plus, where the protocol gave one. */
  readonly scope?: 'national' | 'subscriber';
  readonly routing?: Routing;
  /** Of a called party: other names that came beside this one. A leg repeats only those that are still here. */
  readonly aliases?: readonly Party[];
  readonly native?: unknown;
}

/** Number portability and carrier selection (RFC 4694). */
export interface Routing {
  /** The routing number of a ported number. */
  readonly rn?: string;
  /** The portability database has been asked. */
  readonly npdi?: boolean;
  /** The carrier identification code. */
  readonly cic?: string;
}

export function isNumber(user: string): boolean {
  return /^\+?[\d*#,]+$/.test(user);
}

/** What a peer may learn of a party: of a restricted one, an untrusted peer learns only that it is restricted. */
export function disclosed(party: Party, trusted: boolean): Party {
  return party.restricted && !trusted ? { user: '', restricted: true } : party;
}

/** We vouch for a number only on the word of a peer that we trust (RFC 4123, 8). */
export function believed(party: Party, trusted: boolean): Party {
  return party.screened && !trusted ? { ...party, screened: undefined } : party;
}

/**
 * What a party now says of itself, laid over what was known. Later messages often repeat only a part, perhaps in another
 * spelling, so a restriction holds unless the message `lifts` it in so many words or plainly names somebody else.
 */
export function updated(known: Party | undefined, given: Party, lifts: boolean): Party {
  if (!known) return given;
  const party = given.user || given.restricted ? given : known;
  const isOther = [known, party].every(({ user }) => isNumber(user)) && !endAlike(known.user, party.user);
  const name = given.name ?? (party.user === known.user && given.hiddenName === undefined ? known.name : undefined);
  const hiddenName = given.hiddenName ?? (isOther ? undefined : known.hiddenName);
  const names = hiddenName === undefined ? { name } : { name: undefined, hiddenName: given.name ?? hiddenName };
  // The native form would go out without the mark.
  if (known.restricted && !given.restricted && !lifts && !isOther)
    return { ...party, ...names, restricted: true, native: undefined };
  return { ...party, ...names, restricted: given.restricted };
}

/** Whether two numbers may be one, spelled in two ways. An extension is the end of its full number. */
export function endAlike(a: string, b: string): boolean {
  const length = Math.min(a.length, b.length, 4);
  return a.slice(-length) === b.slice(-length);
}
