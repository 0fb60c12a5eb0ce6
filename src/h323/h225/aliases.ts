import { isIP } from 'node:net';
import { unescape } from 'node:querystring';
import type { AliasAddress } from '../../../asn1/h225/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { isNumber, type Party } from '../../call/party.js';
import { readAddress } from './message.js';

export type Alias = Value<typeof AliasAddress>;
type Identity = Pick<Party, 'user' | 'domain'>;

export const MAX_DIGITS = 128;
const MAX_ID_LENGTH = 256;
const MAX_URL_LENGTH = 512;

/** H323Plus, for one, counts a final NUL as part of a string. */
export const trimNul = (text: string): string => text.replace(/\0+$/, '');

/** A BMPString has no surrogate pairs, and control characters have no place in a name. */
export function toBmp(text: string, maxLength: number): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\u{10000}-\u{10ffff}]/gu, (found) => (found < '\u00a0' ? ' ' : '\ufffd'))
    .slice(0, maxLength);
}

/** The number in an alias of any numeric form. */
export function numberOf(alias: Alias): string | undefined {
  switch (alias.type) {
    case 'dialedDigits':
      return alias.value;
    case 'partyNumber': {
      const { type, value } = alias.value;
      if (type === 'privateNumber') return value.privateNumberDigits;
      if (type !== 'e164Number') return typeof value === 'string' ? value : undefined;
      return (value.publicTypeOfNumber.type === 'internationalNumber' ? '+' : '') + value.publicNumberDigits;
    }
    case 'isupNumber': {
      const { type, value } = alias.value;
      if (type === 'privateNumber') return value.address;
      if (type !== 'e164Number') return typeof value === 'string' ? value : undefined;
      return (value.natureOfAddress.type === 'internationalNumber' ? '+' : '') + value.address;
    }
    case 'mobileUIM': {
      const { type, value } = alias.value;
      return type === '$unknown'
        ? undefined
        : (value.msisdn ?? (type === 'ansi-41-uim' ? value.mdn : undefined) ?? value.imsi);
    }
    default:
      return undefined;
  }
}

/** Reads `h323:`, `sip:`, `tel:` and `mailto:` URLs and plain `user@domain`. */
function readUrl(url: string): Identity {
  const [, escaped = '', host] = /^(?:(?:h323|sips?|tel|mailto):)?([^@;?]*)(?:@([\w.-]+))?/i.exec(url) ?? [];
  const user = unescape(escaped);
  // RFC 3966, 5.1.1: the separators in a telephone number mean nothing.
  const number = /^tel:/i.test(url) || user.startsWith('+') ? user.replace(/[-.() ]/g, '') : user;
  if (isNumber(number)) return { user: number };
  // An IP address is the hop that the URL was dialled at, often ours, and no domain of the party's.
  return { user, domain: host && !isIP(host) ? host : undefined };
}

export function h323IdOf(aliases: readonly Alias[]): string | undefined {
  const alias = aliases.find((each) => each.type === 'h323-ID');
  return alias && trimNul(alias.value);
}

/** Who a list of aliases stands for: a number if there is one, then a URL or e-mail address, an H.323-ID, a host. */
export function readAliases(aliases: readonly Alias[]): Identity {
  for (const alias of aliases) {
    const user = numberOf(alias);
    if (user) return { user };
  }
  const url = aliases.find((alias) => alias.type === 'url-ID' || alias.type === 'email-ID');
  const id = h323IdOf(aliases);
  const located = url && readUrl(trimNul(url.value));
  if (located?.user) return located;
  if (id) return /^[^@\s]+@[\w.-]+$/.test(id) ? readUrl(id) : { user: id };
  return { user: readAddress(aliases.find((alias) => alias.type === 'transportID')?.value)?.host ?? '' };
}

function isNational({ type, value }: Alias): boolean {
  if ((type !== 'partyNumber' && type !== 'isupNumber') || value.type !== 'e164Number') return false;
  const number = value.value;
  return ('natureOfAddress' in number ? number.natureOfAddress : number.publicTypeOfNumber).type === 'nationalNumber';
}

/** What one alias names, with its domain, if that is all there is to it. */
export function plainName(alias: Alias): Pick<Party, 'user' | 'domain' | 'scope'> | undefined {
  if (alias.type !== 'url-ID' && alias.type !== 'email-ID' && alias.type !== 'h323-ID') {
    const user = numberOf(alias);
    return user ? { user, scope: isNational(alias) ? 'national' : undefined } : undefined;
  }
  const text = trimNul(alias.value);
  if (alias.type === 'h323-ID' && !text.includes('@')) return { user: text };
  const [isPlain, domain] = /^[^@;?]*(?:@([\w.-]+))?$/.exec(text) ?? [];
  return isPlain && !isIP(domain ?? '') ? { user: readUrl(text).user, domain } : undefined;
}

/** The digits of a number that H.225 can carry as one. */
export function digitsOf(user: string): string | undefined {
  const digits = user.replace('+', '');
  return isNumber(user) && digits.length <= MAX_DIGITS ? digits : undefined;
}

export function writeAliases({ user, domain }: Identity): Alias[] {
  const digits = digitsOf(user);
  if (digits) return [{ type: 'dialedDigits', value: digits }];
  if (user === '') return [];
  const id = toBmp(user, MAX_ID_LENGTH);
  const url = domain && /^[\w.-]+$/.test(domain) ? `h323:${encodeURIComponent(id)}@${domain}` : '';
  const aliases: Alias[] = [{ type: 'h323-ID', value: id }];
  if (url !== '' && url.length <= MAX_URL_LENGTH) aliases.push({ type: 'url-ID', value: url });
  return aliases;
}
