import { trimmed } from '../../base/memory.js';
import { disclosed, isNumber, type Party } from '../../call/party.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr, parseNameAddr, type NameAddr } from '../message/fields.js';
import type { SipMessage } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import { partyOfUri, uriOf } from '../trunk/uri-party.js';

type Style = Pick<SipPeer, 'trusted' | 'identity'>;

/** RFC 3323, 4.1.1.3. */
const ANONYMOUS = '"Anonymous" <sip:anonymous@anonymous.invalid>';
const PRIVACY: Header = ['Privacy', 'id'];
const MAX_NAME = 80;

export function partyOf({ uri, display }: NameAddr): Party {
  if (uri.user.toLowerCase() === 'anonymous' || uri.host === 'anonymous.invalid') return { user: '', restricted: true };
  return { ...partyOfUri(uri), name: display || undefined };
}

/** What the network says of the sender: P-Asserted-Identity (RFC 3325), or the older Remote-Party-ID. */
function readAsserted(message: SipMessage, isCaller: boolean): Party | undefined {
  if ((message.header('p-asserted-identity') ?? message.header('remote-party-id')) === undefined) return undefined;
  const fields = (name: Lowercase<string>): NameAddr[] =>
    message.list(name).flatMap((text) => parseNameAddr(text) ?? []);
  // A sip: and a tel: identity may come together; the one with a number serves more callees.
  const identities = fields('p-asserted-identity').map(partyOf);
  const numbered = identities.find(({ user }) => isNumber(user));
  const asserted = numbered ? { ...numbered, name: numbered.name ?? identities[0]?.name } : identities[0];
  const remotes = fields('remote-party-id').filter(
    ({ params }) => !isCaller || params.get('party')?.toLowerCase() !== 'called',
  );
  const [remote] = remotes;
  const hidden = remotes.some(({ params }) => (params.get('privacy')?.toLowerCase() ?? 'off') !== 'off') || undefined;
  const party = asserted ?? (remote && partyOf(remote));
  // screen=no does not say that a check has failed.
  const screened = asserted !== undefined || remote?.params.get('screen')?.toLowerCase() === 'yes' || undefined;
  return party && { ...party, screened, restricted: party.restricted ?? hidden };
}

/** The sender as asserted, or else by `from`; with neither, only its wish for privacy. */
export function readSender(message: SipMessage, from?: NameAddr): Party | undefined {
  const shown = from && partyOf(from);
  const party = readAsserted(message, from !== undefined) ?? shown;
  const restricted =
    /\b(id|user|header)\b/i.test(message.list('privacy').join()) || party?.restricted || shown?.restricted;
  if (!party) return restricted ? { user: '', restricted } : undefined;
  return { ...party, name: party.name ?? shown?.name, restricted };
}

export function nameAddrOf(party: Party, host: string): string {
  if (!party.user && !party.name && party.restricted) return ANONYMOUS;
  const name =
    party.name &&
    Array.from(party.name.slice(0, 2 * MAX_NAME))
      .slice(0, MAX_NAME)
      .join('');
  return formatNameAddr(
    uriOf(party.user ? { user: party.user, domain: party.domain } : { user: 'unknown' }, host),
    name,
  );
}

export function fromHeader(calling: Party, host: string): string {
  return calling.restricted ? ANONYMOUS : nameAddrOf(calling, host);
}

/** `role` is that of the party in the call, as Remote-Party-ID has it. */
export function assertedIdentity(
  party: Party,
  host: string,
  { trusted, identity }: Style,
  role: 'calling' | 'called',
): Header[] {
  const { screened, restricted } = party;
  const value = nameAddrOf(disclosed(party, trusted), host);
  const headers: Header[] = [];
  // A number that failed screening must not be asserted.
  if (identity !== 'remote-party-id' && screened !== false) headers.push(['P-Asserted-Identity', value]);
  if (identity !== 'p-asserted-identity') {
    headers.push([
      'Remote-Party-ID',
      `${value};party=${role};screen=${screened ? 'yes' : 'no'};privacy=${restricted ? 'full' : 'off'}`,
    ]);
  }
  return trimmed(restricted ? [...headers, PRIVACY] : headers);
}

/** From already shows the caller, so only a trusted peer is told more. */
export function callerHeaders(calling: Party, host: string, style: Style): Header[] {
  if (style.trusted && calling.user) return assertedIdentity(calling, host, style, 'calling');
  return calling.restricted ? [PRIVACY] : [];
}
