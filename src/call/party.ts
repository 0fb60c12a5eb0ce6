/** A caller, a callee or a forwarder. Every field is text from the network. */
export interface Party {
  /** A number (`+` first if international) or any other identifier. Empty when unknown. */
  readonly user: string;
  /** The domain of a URI or e-mail alias. */
  readonly domain?: string;
  readonly name?: string;
  /** The party asked that it not be shown. */
  readonly restricted?: boolean;
  /** Whether a network has checked the number; false if the check failed. Absent if nobody says. */
  readonly screened?: boolean;
  /** The type of a number without a plus, where the protocol gave one. */
  readonly scope?: 'national' | 'subscriber';
  readonly routing?: Routing;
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
