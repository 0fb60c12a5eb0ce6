/** A caller, a callee or a forwarder. Every field is text from the network. */
export interface Party {
  /** A number (`+` first if international) or any other identifier. Empty when unknown. */
  readonly user: string;
  /** The domain of a URI or e-mail alias. */
  readonly domain?: string;
  readonly name?: string;
  /** The party asked that it not be shown. */
  readonly restricted?: boolean;
  readonly native?: unknown;
}

export function isNumber(user: string): boolean {
  return /^\+?[\d*#,]+$/.test(user);
}

/** What a peer may learn of a party: of a restricted one, an untrusted peer learns only that it is restricted. */
export function disclosed(party: Party, trusted: boolean): Party {
  return party.restricted && !trusted ? { user: '', restricted: true } : party;
}
