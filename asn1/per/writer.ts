// The building blocks of aligned PER, written to a buffer that grows. Compiled encoders call these.
import type { BitString, UnknownExtension } from './dsl.js';
import { Fault } from './error.js';
import { oidOctets } from './oid.js';
import { FRAGMENT, type Bounds, type Text } from './type.js';

const MAX_CACHED_OIDS = 256;
/** A node sends the same few identifiers in every message. */
const oids = new Map<string, Buffer>();

/** Names a value in an error without quoting it: it could be long, or a password. */
function describe(value: unknown): string {
  return typeof value === 'number' || value === null || value === undefined ? String(value) : typeof value;
}

export class Writer {
  /** In bits. The rest of the octet that it points into is zero; what lies beyond is stale. */
  private position = 0;

  constructor(private bytes: Buffer) {}

  /** A copy, since the working buffer is used again. An empty encoding becomes one octet (X.691 11.1.3). */
  finish(): Buffer {
    if (this.position === 0) this.octet(0);
    const result = Buffer.allocUnsafe((this.position + 7) >> 3);
    this.bytes.copy(result, 0, 0, result.length);
    return result;
  }

  fail(problem: string): never {
    throw new Fault(problem, this.position);
  }

  expected(what: string, value: unknown): never {
    this.fail(`expected ${what}, got ${describe(value)}`);
  }

  checkSize(count: number, { min, max }: Bounds): void {
    if (count < min || count > max) this.fail(`a size of ${count} is outside ${min}..${max}`);
  }

  private reserve(octets: number): void {
    const needed = (this.position >> 3) + octets + 1;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], needed * 2);
  }

  align(): void {
    this.position = (this.position + 7) & ~7;
  }

  /** Up to 16 bits. */
  bits(value: number, count: number): void {
    this.reserve(3);
    const { bytes } = this;
    const at = this.position >> 3;
    const used = this.position & 7;
    const window = value << (24 - used - count);
    bytes[at] = (used ? (bytes[at] ?? 0) : 0) | (window >> 16);
    bytes[at + 1] = window >> 8;
    bytes[at + 2] = window;
    this.position += count;
  }

  octet(value: number): void {
    this.align();
    this.bits(value, 8);
  }

  /** An aligned number of `count` octets; a negative one comes out in two's complement. */
  unsigned(value: number, count: number): void {
    this.align();
    this.reserve(count);
    const start = this.position >> 3;
    for (let at = start + count - 1, rest = value; at >= start; at--, rest = Math.floor(rest / 256)) {
      this.bytes[at] = rest;
    }
    this.position += count * 8;
  }

  /** X.691 11.5.7.4. */
  wide(offset: number, countWidth: number): void {
    const count = octetsFor(offset);
    this.bits(count - 1, countWidth);
    this.unsigned(offset, count);
  }

  /** X.691 11.7. */
  semiConstrained(offset: number): void {
    this.unsigned(offset, this.length(octetsFor(offset)));
  }

  /** X.691 11.8. Doubling makes room for the sign. */
  unconstrained(value: number): void {
    this.unsigned(value, this.length(octetsFor((value < 0 ? -1 - value : value) * 2)));
  }

  /** X.691 11.6: a normally small number. */
  small(value: number): void {
    if (value < 64) return this.bits(value, 7);
    this.bits(1, 1);
    this.semiConstrained(value);
  }

  /** X.691 11.9.3.5-8. Returns how many items it announced; after `FRAGMENT` or more, another length must follow. */
  length(count: number): number {
    if (count < FRAGMENT) {
      if (count < 0x80) this.octet(count);
      else this.unsigned(0x8000 | count, 2);
      return count;
    }
    const fragments = Math.min(4, Math.floor(count / FRAGMENT));
    this.octet(0xc0 | fragments);
    return fragments * FRAGMENT;
  }

  private fragments(total: number, write: (start: number, end: number) => void): void {
    for (let start = 0, count = FRAGMENT; count >= FRAGMENT; start += count) {
      count = this.length(total - start);
      write(start, start + count);
    }
  }

  octets(data: Uint8Array, aligned: boolean): void {
    if (aligned && data.length > 0) this.align();
    if (this.position & 7) {
      for (const octet of data) this.bits(octet, 8);
      return;
    }
    this.reserve(data.length);
    this.bytes.set(data, this.position >> 3);
    this.position += data.length * 8;
  }

  longOctets(data: Uint8Array): void {
    if (data.length >= FRAGMENT) {
      this.fragments(data.length, (start, end) => this.octets(data.subarray(start, end), true));
    } else {
      this.length(data.length);
      this.octets(data, true);
    }
  }

  /** Checks that a value is a bit string, and returns its length. */
  bitCount(value: Partial<BitString> | null | undefined): number {
    const { data, unused = 0 } = value ?? {};
    if (!(data instanceof Uint8Array)) this.expected('a bit string', value);
    if ((unused & 7) !== unused || unused > data.length * 8) this.fail(`${describe(unused)} bits cannot be unused`);
    return data.length * 8 - unused;
  }

  bitString(data: Buffer, count: number, aligned: boolean): void {
    if (aligned && count > 0) this.align();
    this.octets(data.subarray(0, count >> 3), false);
    if (count & 7) this.bits((data[count >> 3] ?? 0) >> (-count & 7), count & 7);
  }

  longBitString(data: Buffer, count: number): void {
    this.fragments(count, (start, end) => this.bitString(data.subarray(start >> 3), end - start, true));
  }

  /** Takes every code that the reader lets through, so that what one peer sent can be passed to another. */
  text(text: string, aligned: boolean, { width, alphabet = '', indexed }: Text): void {
    if (aligned && text.length > 0) this.align();
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      const index = indexed ? alphabet.indexOf(text.charAt(at)) : code;
      if (index < 0 || index >> width) this.fail(`character ${at} is outside the alphabet`);
      this.bits(index, width);
    }
  }

  longText(text: string, type: Text): void {
    this.fragments(text.length, (start, end) => this.text(text.slice(start, end), true, type));
  }

  oid(dotted: string): void {
    let octets = oids.get(dotted);
    if (!octets) {
      octets = oidOctets(dotted);
      if (!octets || octets.length >= FRAGMENT) this.fail('malformed object identifier');
      if (oids.size >= MAX_CACHED_OIDS) oids.clear();
      oids.set(dotted, octets);
    }
    this.longOctets(octets);
  }

  /** Starts an open type (X.691 11.2), leaving one octet for its length. Hand the result to `leave`. */
  enter(): number {
    this.octet(0);
    return this.position >> 3;
  }

  leave(start: number): void {
    if (this.position === start * 8) this.octet(0);
    this.align();
    const count = (this.position >> 3) - start;
    if (count < 0x80) {
      this.bytes[start - 1] = count;
    } else {
      const content = Buffer.from(this.bytes.subarray(start, start + count));
      this.position = (start - 1) * 8;
      this.longOctets(content);
    }
  }

  /** Checks an extension that the model, which has `known` of them, is said not to know. */
  checkUnknown(extension: Partial<UnknownExtension> | null | undefined, known: number): number {
    const { index = NaN, bytes } = extension ?? {};
    if (!(bytes instanceof Uint8Array)) this.expected('the bytes of an extension', bytes);
    if (!Number.isSafeInteger(index) || index < known) this.expected(`an extension index of ${known} or more`, index);
    return index;
  }

  /** X.691 19.8: the length of the bitmap of additions. It covers all that we know, and any unknown ones beyond. */
  bitmapLength(known: number, unknown: readonly UnknownExtension[]): void {
    let count = known;
    for (const extension of unknown) count = this.checkUnknown(extension, count) + 1;
    if (count >= FRAGMENT) this.fail('too many extension additions');
    if (count <= 64) return this.bits(count - 1, 7);
    this.bits(1, 1);
    this.length(count);
  }

  /** The rest of that bitmap. */
  unknownBits(known: number, unknown: readonly UnknownExtension[]): void {
    let next = known;
    for (const { index } of unknown) for (; next <= index; next++) this.bits(next === index ? 1 : 0, 1);
  }
}

function octetsFor(value: number): number {
  let count = 1;
  for (let limit = 256; value >= limit; limit *= 256) count++;
  return count;
}
