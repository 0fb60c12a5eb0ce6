/** The structured header values that the stack itself reads. Each parser gives undefined for a malformed value. */
import {
  closingQuote,
  indexOfSpace,
  isToken,
  parseNumber,
  parseParameterised,
  quote,
  unquote,
  type Params,
} from './syntax.js';
import { confineUri, parseHostPort, parseUri, type HostPort, type Uri } from './uri.js';

/** From, To, Contact, Route and their kin (RFC 3261 20.10). */
export interface NameAddr {
  /** Unquoted; '' if there is none. */
  readonly display: string;
  readonly uri: Uri;
  readonly params: Params;
  /** '' if there is none, as from an RFC 2543 peer. */
  readonly tag: string;
}

export function parseNameAddr(text: string): NameAddr | undefined {
  const field = parseParameterised(text);
  if (!field) return undefined;
  const { value, params } = field;
  const nameEnd = value.startsWith('"') ? closingQuote(value, 0) + 1 : 0;
  const open = value.indexOf('<', nameEnd);
  let display = '';
  let uri: Uri | undefined;
  if (open < 0) {
    // 20.10: a URI with a comma or a question mark needs the angle brackets.
    if (!value.includes('?') && !value.includes(',')) uri = parseUri(value);
  } else if (value.endsWith('>')) {
    const bare = value.slice(nameEnd, open).trim();
    // An unquoted name should be tokens. Phones send more, so refuse only what is ambiguous.
    if (nameEnd ? bare !== '' : bare.includes('"') || bare.includes(',')) return undefined;
    display = nameEnd ? unquote(value.slice(0, nameEnd)) : bare;
    uri = parseUri(value.slice(open + 1, -1).trim());
  }
  return uri && { display, uri, params, tag: params.get('tag') ?? '' };
}

/** Whatever the name and the URI hold, the result is one name-addr without parameters. */
export function formatNameAddr(uri: string, display?: string): string {
  return display ? `${quote(display)} <${confineUri(uri)}>` : `<${confineUri(uri)}>`;
}

/** RFC 3261 20.42. */
export interface Via extends HostPort {
  /** Upper case. */
  readonly transport: string;
  /** '' if there is none. */
  readonly branch: string;
  readonly params: Params;
}

export function parseVia(text: string): Via | undefined {
  const field = parseParameterised(text);
  if (!field) return undefined;
  const { value, params } = field;
  const versionStart = value.indexOf('/') + 1;
  const transportStart = value.indexOf('/', versionStart) + 1;
  const rest = value.slice(transportStart).trimStart();
  const space = indexOfSpace(rest);
  if (transportStart === 0 || space < 0) return undefined;
  const transport = rest.slice(0, space).toUpperCase();
  const sentBy = parseSentBy(rest.slice(space).trimStart());
  if (!sentBy || !isToken(transport)) return undefined;
  return { transport, host: sentBy.host, port: sentBy.port, branch: params.get('branch') ?? '', params };
}

function parseSentBy(text: string): HostPort | undefined {
  // Unlike in a URI, white space may surround the colon before the port.
  const colon = text.lastIndexOf(':');
  if (colon < 0 || indexOfSpace(text) < 0) return parseHostPort(text);
  return parseHostPort(`${text.slice(0, colon).trimEnd()}:${text.slice(colon + 1).trimStart()}`);
}

/** RFC 3261 20.16. */
export interface CSeq {
  readonly number: number;
  readonly method: string;
}

export function parseCSeq(text: string): CSeq | undefined {
  const space = indexOfSpace(text);
  if (space < 0) return undefined;
  const number = parseNumber(text.slice(0, space), 2 ** 32 - 1);
  const method = text.slice(space).trimStart();
  return number !== undefined && isToken(method) ? { number, method } : undefined;
}
