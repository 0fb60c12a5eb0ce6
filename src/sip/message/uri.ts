import { isIPv6 } from 'node:net';
import { canonicalHost, formatHost } from '../../net/address.js';
import { characterSet, consistsOf, inSet, NO_PARAMS, Params, parseNumber } from './syntax.js';

/** A sip:, sips: (RFC 3261 19.1) or tel: (RFC 3966) URI. Of any other, only `text` and `scheme` are filled. */
export interface Uri {
  /** As received. */
  readonly text: string;
  /** Lower case. */
  readonly scheme: string;
  /** Unescaped and without a password, or the number of a tel: URI. '' if there is none. */
  readonly user: string;
  /** A lower-case name or a canonical IP address, without brackets. '' if the scheme has none. */
  readonly host: string;
  readonly port: number | undefined;
  /** Unescaped. */
  readonly params: Params;
  /** What follows `?`, still escaped. */
  readonly headers: string | undefined;
}

export interface HostPort {
  readonly host: string;
  readonly port: number | undefined;
}

const SCHEME = characterSet('+-.');
const HOSTNAME = characterSet('-._');
/** The grammar lets a user part hold `;`, `?` and `,` too, but receivers take those for delimiters. */
const USER = characterSet("-_.!~*'()&=+$/");
const PARAM = characterSet("-_.!~*'()[]/:&+$");

/** Wider than the grammar, as phones send `#` and UTF-8 unescaped; but nothing that could end a URI. */
function isUriCharacter(code: number): boolean {
  return code > 0x20 && code !== 0x22 && code !== 0x3c && code !== 0x3e && code !== 0x7f;
}

function isUriText(text: string): boolean {
  for (let i = 0; i < text.length; i++) if (!isUriCharacter(text.charCodeAt(i))) return false;
  return true;
}

export function parseUri(text: string): Uri | undefined {
  const colon = text.indexOf(':');
  const scheme = text.slice(0, colon).toLowerCase();
  if (colon < 0 || colon === text.length - 1 || !consistsOf(SCHEME, scheme) || !isUriText(text)) return undefined;
  if (scheme === 'sip' || scheme === 'sips') return parseSipUri(text, scheme);
  if (scheme !== 'tel') {
    return { text, scheme, user: '', host: '', port: undefined, params: NO_PARAMS, headers: undefined };
  }
  const end = indexOrEnd(text, ';', colon);
  const user = unescape(text.slice(colon + 1, end));
  const params = parseUriParams(text.slice(end + 1));
  return user ? { text, scheme, user, host: '', port: undefined, params, headers: undefined } : undefined;
}

function parseSipUri(text: string, scheme: string): Uri | undefined {
  const start = scheme.length + 1;
  // The user part may hold `;` and `?`, so those are looked for only after the `@`.
  const at = text.indexOf('@');
  const user = at < 0 ? '' : unescape(text.slice(start, Math.min(at, indexOrEnd(text, ':', start))));
  const hostStart = at < 0 ? start : at + 1;
  const paramsEnd = indexOrEnd(text, '?', hostStart);
  const hostEnd = Math.min(paramsEnd, indexOrEnd(text, ';', hostStart));
  const where = parseHostPort(text.slice(hostStart, hostEnd));
  if (!where) return undefined;
  const params = parseUriParams(text.slice(hostEnd + 1, paramsEnd));
  const headers = paramsEnd < text.length ? text.slice(paramsEnd + 1) : undefined;
  return { text, scheme, user, host: where.host, port: where.port, params, headers };
}

/** 19.1.1: a Request-URI has no headers. */
export function withoutHeaders({ text, headers }: Uri): string {
  return headers === undefined ? text : text.slice(0, -headers.length - 1);
}

export function parseHostPort(text: string): HostPort | undefined {
  const bracketed = text.startsWith('[');
  const end = bracketed ? text.indexOf(']') + 1 : indexOrEnd(text, ':', 0);
  if (end === 0) return undefined;
  // RFC 5118 4.10: the grammar of RFC 3261 puts a third colon before an embedded IPv4 address.
  const host = bracketed ? text.slice(1, end - 1).replace(':::', '::') : text.slice(0, end).toLowerCase();
  if (bracketed ? !isIPv6(host) || host.includes('%') : !consistsOf(HOSTNAME, host)) return undefined;
  const rest = text.slice(end);
  const port = rest.startsWith(':') ? parseNumber(rest.slice(1), 65535) : undefined;
  return rest && port === undefined ? undefined : { host: canonicalHost(host), port };
}

function parseUriParams(text: string): Params {
  if (!text) return NO_PARAMS;
  const params: string[] = [];
  for (const item of text.split(';')) {
    const equals = indexOrEnd(item, '=', 0);
    if (equals > 0) params.push(unescape(item.slice(0, equals)).toLowerCase(), unescape(item.slice(equals + 1)));
  }
  return new Params(params);
}

function indexOrEnd(text: string, char: string, from: number): number {
  const index = text.indexOf(char, from);
  return index < 0 ? text.length : index;
}

/** Unlike `decodeURIComponent`, survives a lone `%` and bytes that are not UTF-8. */
function unescape(text: string): string {
  if (!text.includes('%')) return text;
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function escape(text: string, allowed: (code: number) => boolean): string {
  let clean = true;
  for (let i = 0; clean && i < text.length; i++) clean = allowed(text.charCodeAt(i));
  if (clean) return text;
  let escaped = '';
  for (const byte of Buffer.from(text)) {
    escaped += allowed(byte) ? String.fromCharCode(byte) : `%${byte.toString(16).toUpperCase().padStart(2, '0')}`;
  }
  return escaped;
}

const isUserCharacter = (code: number): boolean => inSet(USER, code);
const isAsciiUriCharacter = (code: number): boolean => code < 0x80 && isUriCharacter(code);
const isParamCharacter = (code: number): boolean => inSet(PARAM, code);

export interface SipUriParts {
  readonly user?: string;
  /** The parameters of a telephone number, which go in the user part. */
  readonly userParams?: Readonly<Record<string, string>>;
  readonly host: string;
  readonly port?: number;
  /** '' writes the name alone. */
  readonly params?: Readonly<Record<string, string>>;
}

/** A sip: URI from unescaped parts, each of which stays within its place. */
export function formatSipUri({ user, userParams, host, port, params }: SipUriParts): string {
  let text = user ? `sip:${formatUser(user, userParams)}@` : 'sip:';
  text += formatHost(escape(host, isParamCharacter));
  if (port !== undefined) text += `:${port}`;
  for (const name in params) {
    const value = params[name];
    text += `;${escape(name, isParamCharacter)}${value ? `=${escape(value, isParamCharacter)}` : ''}`;
  }
  return text;
}

export function formatUser(user: string, params?: SipUriParts['userParams']): string {
  if (!params) return escape(user, isUserCharacter);
  const items = Object.entries(params).map(
    ([name, value]) => `;${name}${value && `=${escape(value, isUserCharacter)}`}`,
  );
  return escape(user, isUserCharacter) + items.join('');
}

/** A whole URI from anywhere, made safe for a request line or angle brackets. */
export function confineUri(text: string): string {
  return escape(text, isAsciiUriCharacter);
}
