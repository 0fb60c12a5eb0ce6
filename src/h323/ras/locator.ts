import type { CallLog } from '../../call/call-log.js';
import type { Party } from '../../call/party.js';
import type { Cause, Trigger } from '../../cause/cause.js';
import type { MediaDescription } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import type { Alias } from '../h225/aliases.js';
import { readAddress } from '../h225/message.js';
import type { Authenticator } from '../h235/authenticator.js';
import { passableTokens } from '../h235/hashed-token.js';
import type { Tokens } from '../h235/tokens.js';
import type { RasOf } from './message.js';

/** A call, as a gatekeeper is told of it. */
export interface RasCall {
  readonly log: CallLog;
  readonly guid: Buffer;
  readonly conference: Buffer;
  readonly callReference: number;
  readonly called: Party;
  readonly calling: Party;
  /** In 100 bit/s, both directions together. */
  readonly bandwidth: number;
  /** Where an incoming call comes from, or where a forward says that an outgoing one should go. */
  readonly remote: Address | undefined;
  readonly tokens?: Tokens;
  /** Ends both legs. */
  interrupted(trigger: Trigger): void;
}

export interface CallSignalTarget {
  readonly address: Address;
  /** To copy into the Setup. */
  readonly tokens?: Tokens;
  /** Set if the target shares our password. */
  readonly authenticator?: Authenticator;
}

/** Where an outgoing call should go, and what its Setup must say. */
export interface Location {
  /** To be tried in order. */
  readonly targets: readonly CallSignalTarget[];
  readonly aliases?: Alias[];
  readonly extraAliases?: Alias[];
  readonly remoteExtension?: Alias;
  readonly endpointId?: string;
  /** The most that the call may use, in 100 bit/s. */
  readonly bandwidth?: number;
}

export type LegEvent =
  | { readonly type: 'rang' | 'answered' }
  | { readonly type: 'media'; readonly answer: MediaDescription }
  /** In bit/s, both ways together. `keepWithin` hears what is left for it if the gatekeeper grants less. */
  | { readonly type: 'video'; readonly bitRate: number; readonly keepWithin: (bitRate: number) => void }
  | { readonly type: 'ended'; readonly cause: Cause };

export type LegObserver = (event: LegEvent) => void;

export interface Locator {
  /** `done` may be called at once, and is not called after the `ended` event. */
  locate(facts: RasCall, done: (result: Location | Cause) => void): LegObserver;
}

const MAX_TARGETS = 8;

/** What an AdmissionConfirm and a LocationConfirm share: alias mapping, tokens and alternate endpoints. */
export function readLocation(
  confirm: RasOf<'admissionConfirm'> | RasOf<'locationConfirm'>,
  allowed: (address: Address) => boolean,
): Location {
  const main = 'destCallSignalAddress' in confirm ? confirm.destCallSignalAddress : confirm.callSignalAddress;
  // An alternate without a priority comes last.
  const alternates = (confirm.alternateEndpoints ?? []).toSorted((a, b) => (a.priority ?? 128) - (b.priority ?? 128));
  const targets = [{ ...confirm, callSignalAddress: [main] }, ...alternates].flatMap((endpoint): CallSignalTarget[] => {
    const address = endpoint.callSignalAddress?.map(readAddress).find((each) => each && allowed(each));
    return address
      ? [{ address, tokens: passableTokens((endpoint.tokens ?? endpoint.cryptoTokens) ? endpoint : confirm) }]
      : [];
  });
  return {
    targets: targets.slice(0, MAX_TARGETS),
    aliases: confirm.destinationInfo?.length ? confirm.destinationInfo : undefined,
    extraAliases: confirm.destExtraCallInfo,
    remoteExtension: confirm.remoteExtensionAddress?.[0],
    bandwidth: confirm.bandWidth,
  };
}
