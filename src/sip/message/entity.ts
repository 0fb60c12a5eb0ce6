import { isToken, splitList } from './syntax.js';

/** A header's full name in lower case. */
export type HeaderName = Lowercase<string>;

/** RFC 3261 7.3.3 and the IANA registry. */
const COMPACT_FORMS = {
  a: 'accept-contact',
  b: 'referred-by',
  c: 'content-type',
  d: 'request-disposition',
  e: 'content-encoding',
  f: 'from',
  i: 'call-id',
  j: 'reject-contact',
  k: 'supported',
  l: 'content-length',
  m: 'contact',
  o: 'event',
  r: 'refer-to',
  s: 'subject',
  t: 'to',
  u: 'allow-events',
  v: 'via',
  x: 'session-expires',
  y: 'identity',
};
const USUAL_SPELLINGS = 'Via From To Call-ID CSeq Contact Max-Forwards Content-Type Content-Length Allow'.split(' ');
const KNOWN_NAMES = new Map([
  ...Object.entries(COMPACT_FORMS),
  ...USUAL_SPELLINGS.map((name): [string, string] => [name, name.toLowerCase()]),
]);

/** Header lines, split but not interpreted: `names[i]` has `values[i]`. */
export interface HeaderLines {
  readonly names: readonly string[];
  readonly values: readonly string[];
  /** False if a line that is not a header was left out. */
  readonly wellFormed: boolean;
}

/** Splits and unfolds (7.3.1) the lines from `start` on. A bare LF ends a line too. */
export function splitHeaderLines(text: string, start: number): HeaderLines {
  const names: string[] = [];
  const values: string[] = [];
  let wellFormed = true;
  while (start < text.length) {
    const newline = text.indexOf('\n', start);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(start, text[end - 1] === '\r' ? end - 1 : end);
    start = end + 1;
    if (!line) break;
    // Some values are copied into what we send, where a bare CR might pass for the end of a line.
    if (line.includes('\r')) {
      wellFormed = false;
    } else if (line[0] === ' ' || line[0] === '\t') {
      const previous = values.pop();
      const more = line.trim();
      if (previous === undefined) wellFormed = false;
      else values.push(previous && more ? `${previous} ${more}` : previous || more);
    } else {
      const colon = line.indexOf(':');
      const name = colon < 0 ? undefined : fullName(line.slice(0, colon));
      if (name === undefined) {
        wellFormed = false;
      } else {
        names.push(name);
        values.push(line.slice(colon + 1).trim());
      }
    }
  }
  return { names, values, wellFormed };
}

function fullName(written: string): string | undefined {
  const known = KNOWN_NAMES.get(written);
  if (known !== undefined) return known;
  const name = written.trimEnd().toLowerCase();
  return isToken(name) ? (KNOWN_NAMES.get(name) ?? name) : undefined;
}

/** The index just past the first empty line that follows a line end at or after `from`, or -1. */
export function findBodyStart(bytes: Buffer, from: number): number {
  for (let i = from; i < bytes.length - 1; i++) {
    if (bytes[i] !== 0x0a) continue;
    if (bytes[i + 1] === 0x0a) return i + 2;
    if (bytes[i + 1] === 0x0d && bytes[i + 2] === 0x0a) return i + 3;
  }
  return -1;
}

export const NO_BODY: Buffer = Buffer.alloc(0);

/** Headers and a body: a message, or one part of a multipart body. */
export class Entity {
  constructor(
    readonly lines: HeaderLines,
    public body: Buffer,
  ) {}

  /** The value of the first line of that name. */
  header(name: HeaderName): string | undefined {
    const index = this.lines.names.indexOf(name);
    return index < 0 ? undefined : this.lines.values[index];
  }

  /** The items of a comma-separated header, over all its lines. */
  list(name: HeaderName): string[] {
    const { names, values } = this.lines;
    const items: string[] = [];
    for (let i = names.indexOf(name); i >= 0; i = names.indexOf(name, i + 1)) {
      for (const item of splitList(values[i] ?? '', ',')) if (item) items.push(item);
    }
    return items;
  }

  isRepeated(name: HeaderName): boolean {
    const { names } = this.lines;
    return names.includes(name, names.indexOf(name) + 1);
  }

  /** In lower case, without parameters; '' if there is none. */
  get contentType(): string {
    return mediaType(this.header('content-type') ?? '');
  }
}

/** The `type/subtype` of a Content-Type or Accept value. */
export function mediaType(value: string): string {
  const end = value.indexOf(';');
  const type = (end < 0 ? value : value.slice(0, end)).toLowerCase();
  return type.includes(' ') ? type.replaceAll(' ', '') : type;
}
