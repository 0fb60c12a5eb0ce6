import { isIP } from 'node:net';
import type { Diversion } from '../../call/leg.js';
import { disclosed, isNumber, type Party } from '../../call/party.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr, parseNameAddr, type NameAddr } from '../message/fields.js';
import type { SipMessage } from '../message/message.js';
import { formatSipUri, type Uri } from '../message/uri.js';

/** RFC 3323, 4.1.1.3. */
const ANONYMOUS = '"Anonymous" <sip:anonymous@anonymous.invalid>';
const PRIVACY: Header = ['Privacy', 'id'];
/** These keep an INVITE within one datagram, whatever the other side sent. */
const MAX_NAME = 80;
const MAX_USER = 256;
const MAX_DIVERSIONS = 5;
const DIVERSION_REASONS: readonly Diversion['reason'][] = ['unconditional', 'user-busy', 'no-answer', 'deflection'];

export function partyOfUri({ scheme, user, host, params }: Uri): Party {
  const [subscriber = ''] = user.split(';');
  const telephone = scheme === 'tel' || params.get('user') === 'phone' || subscriber.startsWith('+');
  // RFC 3966, 5.1.1: the separators in a telephone number mean nothing.
  const number = telephone ? subscriber.replace(/[-.() ]/g, '') : subscriber;
  return isNumber(number) ? { user: number } : { user, domain: host && !isIP(host) ? host : undefined };
}

function partyOf({ uri, display }: NameAddr): Party {
  if (uri.user.toLowerCase() === 'anonymous' || uri.host === 'anonymous.invalid') return { user: '', restricted: true };
  return { ...partyOfUri(uri), name: display || undefined };
}

/** The sender by P-Asserted-Identity (RFC 3325), or else by `from`; with neither, only its wish for privacy. */
export function readSender(message: SipMessage, from?: NameAddr): Party | undefined {
  const asserted = parseNameAddr(message.list('p-asserted-identity')[0] ?? '');
  const shown = from && partyOf(from);
  const party = asserted ? partyOf(asserted) : shown;
  const restricted =
    /\b(id|user|header)\b/i.test(message.header('privacy') ?? '') || party?.restricted || shown?.restricted;
  if (!party) return restricted ? { user: '', restricted } : undefined;
  return { ...party, name: party.name ?? shown?.name, restricted };
}

/** `host` is where the party is reached when it has no domain of its own. */
export function uriOf({ user, domain }: Party, host: string, port?: number): string {
  const parts = { user: user.slice(0, MAX_USER), params: /^\+\d+$/.test(user) ? { user: 'phone' } : undefined };
  return formatSipUri(domain && /^[\w.-]{1,253}$/.test(domain) ? { ...parts, host: domain } : { ...parts, host, port });
}

function nameAddrOf(party: Party, host: string): string {
  if (!party.user && !party.name && party.restricted) return ANONYMOUS;
  const name =
    party.name &&
    Array.from(party.name.slice(0, 2 * MAX_NAME))
      .slice(0, MAX_NAME)
      .join('');
  return formatNameAddr(uriOf(party.user ? party : { user: 'unknown' }, host), name);
}

export function fromHeader(calling: Party, host: string): string {
  return calling.restricted ? ANONYMOUS : nameAddrOf(calling, host);
}

export function assertedIdentity(party: Party, host: string, trusted: boolean): Header[] {
  const identity: Header = ['P-Asserted-Identity', nameAddrOf(disclosed(party, trusted), host)];
  return party.restricted ? [identity, PRIVACY] : [identity];
}

/** From already shows the caller, so only a trusted peer is told more. */
export function callerHeaders(calling: Party, host: string, trusted: boolean): Header[] {
  if (trusted && calling.user) return assertedIdentity(calling, host, trusted);
  return calling.restricted ? [PRIVACY] : [];
}

/** RFC 5806. */
export function readDiversions(message: SipMessage): Diversion[] {
  return message
    .list('diversion')
    .slice(0, MAX_DIVERSIONS)
    .flatMap((text) => {
      const field = parseNameAddr(text);
      if (!field) return [];
      const party = partyOf(field);
      const restricted = party.restricted ?? ((field.params.get('privacy') ?? 'off') !== 'off' || undefined);
      return [
        {
          by: { ...party, restricted },
          reason: DIVERSION_REASONS.find((name) => name === field.params.get('reason')) ?? 'unknown',
        },
      ];
    });
}

export function diversionHeaders(diversions: readonly Diversion[], host: string, trusted: boolean): Header[] {
  return diversions.map(({ by, reason }) => [
    'Diversion',
    `${nameAddrOf(disclosed(by, trusted), host)};reason=${reason};counter=1${by.restricted ? ';privacy=full' : ''}`,
  ]);
}
