// Parties as H.450 gives them: addresses, and the names of H.450.8.
import type { EndpointAddress, Name, Operation } from '../../../asn1/h450/index.js';
import type { Value } from '../../../asn1/per/index.js';
import type { Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Address } from '../../net/address.js';
import { readAliases, toBmp, trimNul } from '../h225/aliases.js';
import { readAddress, writeAddress } from '../h225/message.js';
import { aliasesFor, aliasParty } from '../h225/party.js';
import { flag } from '../h245/pdu.js';

type Endpoint = Value<typeof EndpointAddress>;
type NameOperation = 'callingName' | 'alertingName' | 'connectedName';

const MAX_SIMPLE_NAME = 50;
const MAX_INFO = 128;

export function readEndpoint(endpoint: Endpoint, info?: string): Party {
  const restricted = endpoint.destinationAddressPresentationIndicator?.type === 'presentationRestricted' || undefined;
  const aliases = endpoint.destinationAddress.filter(({ type }) => type !== 'transportID');
  return { ...readAliases(aliases), name: trimNul(info ?? '') || undefined, restricted };
}

/** Where an operation sends a call. */
export function readDestination({ destinationAddress }: Endpoint): Pick<Redirection, 'party' | 'target'> {
  const host = destinationAddress.find((alias) => alias.type === 'transportID');
  const address = readAddress(host?.value);
  const party = aliasParty(destinationAddress.filter(({ type }) => type !== 'transportID'));
  return { party: party.user ? party : undefined, target: address && { address } };
}

/** The party must be `disclosed` already. With `at`, the signalling address comes first, as H323Plus expects. */
export function writeEndpoint(party: Party, at?: Address): Endpoint {
  const aliases = aliasesFor(party) ?? [];
  return {
    destinationAddress: at ? [{ type: 'transportID', value: writeAddress(at) }, ...aliases] : aliases,
    destinationAddressPresentationIndicator: party.restricted ? flag('presentationRestricted') : undefined,
  };
}

/** An `...Info` field has no way to say "do not show". */
export function writeInfo({ name, restricted }: Party): string | undefined {
  return (!restricted && toBmp(name ?? '', MAX_INFO)) || undefined;
}

/** A name that is restricted also hides the one in Display. */
export function withName(party: Party, { type, value }: Value<typeof Name>): Party {
  if (type !== 'namePresentationAllowed' && type !== 'namePresentationRestricted') return party;
  const given = value.type === 'simpleName' ? value.value.toString('latin1') : value.value;
  const text = typeof given === 'string' ? toBmp(trimNul(given), MAX_INFO).trim() : '';
  if (type === 'namePresentationAllowed' || party.restricted)
    return { ...party, name: text || party.name, hiddenName: undefined };
  return { ...party, name: undefined, hiddenName: text };
}

export function nameOperation(name: NameOperation, party: Party, trusted: boolean): Operation[] {
  const restricted = party.hiddenName !== undefined || party.restricted;
  const text = restricted && !trusted ? '' : toBmp(party.hiddenName ?? party.name ?? '', MAX_INFO);
  if (text === '' && (party.hiddenName ?? party.name) === undefined) return [];
  if (text === '')
    return restricted
      ? [{ name, argument: { name: { type: 'namePresentationRestricted', value: flag('restrictedNull') } } }]
      : [];
  const isSimple = text.length <= MAX_SIMPLE_NAME && /^[ -~]*$/.test(text);
  const value = isSimple
    ? ({ type: 'simpleName', value: Buffer.from(text) } as const)
    : ({ type: 'extendedName', value: text } as const);
  return [
    {
      name,
      argument: { name: { type: restricted ? 'namePresentationRestricted' : 'namePresentationAllowed', value } },
    },
  ];
}
