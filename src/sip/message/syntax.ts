/** The lexical rules of RFC 3261 25.1 that every header shares. Text arrives here already unfolded. */

/** Lower-case names, unquoted values. A parameter without a value has ''. There are too few for a Map to pay. */
export class Params {
  /** Each name, then its value. */
  constructor(readonly items: readonly string[]) {}

  /** Of a repeated parameter, the first counts. */
  get(name: string): string | undefined {
    for (let at = 0; at < this.items.length; at += 2) if (this.items[at] === name) return this.items[at + 1];
    return undefined;
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }
}

export const NO_PARAMS = new Params([]);

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LESS_THAN = 0x3c;

/** A lookup table of the letters, the digits and some marks. */
export function characterSet(marks: string): Uint8Array {
  const set = new Uint8Array(128);
  for (const char of `abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789${marks}`) {
    set[char.charCodeAt(0)] = 1;
  }
  return set;
}

export function inSet(set: Uint8Array, code: number): boolean {
  return code < 128 && set[code] === 1;
}

/** Whether `text` is one or more characters of `set`. */
export function consistsOf(set: Uint8Array, text: string): boolean {
  for (let i = 0; i < text.length; i++) if (!inSet(set, text.charCodeAt(i))) return false;
  return text.length > 0;
}

export const TOKEN = characterSet("-.!%*_+`'~");

export function isToken(text: string): boolean {
  return consistsOf(TOKEN, text);
}

/** Digits only, and no more than `max`. */
export function parseNumber(text: string, max: number): number | undefined {
  let value = 0;
  for (let i = 0; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 0x30;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
    if (value > max) return undefined;
  }
  return text ? value : undefined;
}

/** The index of the first space or tab, or -1. */
export function indexOfSpace(text: string): number {
  for (let i = 0; i < text.length; i++) if (text[i] === ' ' || text[i] === '\t') return i;
  return -1;
}

/** The index of the quote that closes the one at `open`, or -1. */
export function closingQuote(text: string, open: number): number {
  for (let i = open + 1; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === QUOTE) return i;
    if (code === BACKSLASH) i++;
  }
  return -1;
}

/** The content of a whole quoted string. */
export function unquote(quoted: string): string {
  const inner = quoted.slice(1, -1);
  return inner.includes('\\') ? inner.replace(/\\(.)/gs, '$1') : inner;
}

/** Any text as a quoted string. */
export function quote(text: string): string {
  return `"${withoutControls(text).replaceAll('\\', '\\\\').replaceAll('"', '\\"')}"`;
}

/** Control characters become spaces, so that text cannot end the line that it is written on. */
export function withoutControls(text: string): string {
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code < 0x20 || code >= 0x7f) return text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ');
  }
  return text;
}

/** Splits at each separator outside quotes and angle brackets. Items are trimmed; empty ones are kept. */
export function splitList(text: string, separator: ',' | ';'): string[] {
  if (!text.includes(separator)) return [text.trim()];
  const wanted = separator.charCodeAt(0);
  const items: string[] = [];
  let start = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    if (code === wanted) {
      items.push(text.slice(start, i).trim());
      start = i + 1;
    } else if (code === QUOTE || code === LESS_THAN) {
      i = code === QUOTE ? closingQuote(text, i) : text.indexOf('>', i);
      if (i < 0) break;
    }
  }
  items.push(text.slice(start).trim());
  return items;
}

/** A value and its generic parameters, such as `Q.850;cause=16` or `multipart/mixed;boundary=x`. */
export interface Parameterised {
  readonly value: string;
  readonly params: Params;
}

export function parseParameterised(text: string): Parameterised | undefined {
  const items = splitList(text, ';');
  const value = items[0] ?? '';
  if (items.length === 1) return { value, params: NO_PARAMS };
  const params: string[] = [];
  for (let i = 1; i < items.length; i++) {
    const item = items[i] ?? '';
    // One trailing semicolon is outside the grammar, but harmless and common.
    if (!item && i === items.length - 1) break;
    const equals = item.indexOf('=');
    const name = (equals < 0 ? item : item.slice(0, equals).trimEnd()).toLowerCase();
    const content = equals < 0 ? '' : parameterValue(item.slice(equals + 1).trimStart());
    if (content === undefined || !isToken(name)) return undefined;
    params.push(name, content);
  }
  return { value, params: new Params(params) };
}

function parameterValue(text: string): string | undefined {
  if (text.startsWith('"')) return closingQuote(text, 0) === text.length - 1 ? unquote(text) : undefined;
  return text.includes('"') || text.includes(',') ? undefined : text;
}
