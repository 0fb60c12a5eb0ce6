// The building blocks of aligned PER, read from a buffer. Compiled decoders call these.
import type { BitString, UnknownExtension } from './dsl.js';
import { Fault } from './error.js';
import { readOid } from './oid.js';
import { FRAGMENT, MAX_ELEMENTS, type Bounds, type Text } from './type.js';

/** What `enter` returns for a fragmented open type, in place of a limit to restore. */
const REASSEMBLED = -1;

export class Reader {
  /** In bits, as is `end`. */
  position = 0;
  /** The end of the message, or of the open type being read. */
  end: number;
  private elements = 0;
  /** Where `bytes` starts in the message: not 0 inside a fragmented open type. */
  private origin = 0;
  private outer: { bytes: Buffer; position: number; end: number; origin: number }[] | undefined;

  constructor(private bytes: Buffer) {
    this.end = bytes.length * 8;
  }

  fail(problem: string, position = this.position): never {
    throw new Fault(problem, this.origin + position);
  }

  /** Moves past `count` bits and returns where they start. Every read goes through here before it allocates. */
  skip(count: number): number {
    const start = this.position;
    if (start + count > this.end) this.fail(`needs ${count} bits but has ${this.end - start}`);
    this.position = start + count;
    return start;
  }

  align(): void {
    this.position = (this.position + 7) & ~7;
  }

  /** A bit that `skip` has passed. */
  bitAt(position: number): boolean {
    return ((this.bytes[position >> 3] ?? 0) & (0x80 >> (position & 7))) !== 0;
  }

  bit(): boolean {
    return this.bitAt(this.skip(1));
  }

  /** Up to 16 bits, wherever they start. */
  bits(count: number): number {
    const start = this.skip(count);
    const last = (start + count - 1) >> 3;
    let window = 0;
    for (let at = start >> 3; at <= last; at++) window = (window << 8) | (this.bytes[at] ?? 0);
    return (window >> (-(start + count) & 7)) & ((1 << count) - 1);
  }

  octet(): number {
    this.align();
    return this.bytes[this.skip(8) >> 3] ?? 0;
  }

  /** An aligned number of `count` octets. */
  unsigned(count: number, high = 0): number {
    this.align();
    const start = this.skip(count * 8);
    let value = high;
    for (let at = start >> 3; at < this.position >> 3; at++) value = value * 256 + (this.bytes[at] ?? 0);
    if (count > 5 && !Number.isSafeInteger(value)) this.fail('the integer does not fit in 53 bits', start);
    return value;
  }

  /** Checks a number just read from `width` bits, which may have room for more than its range. */
  atMost(value: number, max: number, width: number): number {
    if (value > max) this.fail(`${value} is above the maximum of ${max}`, this.position - width);
    return value;
  }

  /** X.691 11.5.7.4: a range above 64K is sent as a count of octets, then those octets. */
  wide(min: number, max: number, countWidth: number): number {
    const count = this.bits(countWidth) + 1;
    return this.atMost(min + this.unsigned(count), max, count * 8);
  }

  /** X.691 11.7. */
  semiConstrained(min: number): number {
    return min + this.unsigned(this.integerLength());
  }

  /** X.691 11.8. */
  unconstrained(): number {
    const count = this.integerLength();
    return this.unsigned(count, this.bitAt(this.position) ? -1 : 0);
  }

  private integerLength(): number {
    const count = this.length();
    if (count === 0 || count >= FRAGMENT) this.fail(`an integer cannot have ${count} octets`);
    return count;
  }

  /** X.691 11.6: a normally small number. */
  small(): number {
    return this.bit() ? this.semiConstrained(0) : this.bits(6);
  }

  /** X.691 11.9.3.5-8. A result of `FRAGMENT` or more means that another length follows the items. */
  length(): number {
    const first = this.octet();
    if (first < 0x80) return first;
    if (first < 0xc0) return ((first & 0x3f) << 8) | this.octet();
    if (first === 0xc0 || first > 0xc4) this.fail('the length has a reserved form', this.position - 8);
    return (first & 7) * FRAGMENT;
  }

  /** X.691 19.8: how many bits the bitmap of extension additions has. */
  bitmapLength(): number {
    const count = this.bit() ? this.length() : this.bits(6) + 1;
    if (count >= FRAGMENT) this.fail('too many extension additions');
    return count;
  }

  /** Accounts for list elements, which can take a single bit each, or none. */
  spend(count: number): void {
    if ((this.elements += count) > MAX_ELEMENTS) this.fail(`more than ${MAX_ELEMENTS} list elements`);
  }

  checkSize(count: number, { min, max }: Bounds): void {
    if (count < min || count > max) this.fail(`a size of ${count} is outside ${min}..${max}`);
  }

  /** A view of the input where the octets are aligned, and otherwise a copy. */
  octets(count: number, aligned: boolean): Buffer {
    if (aligned && count > 0) this.align();
    if (this.position & 7) return this.bitString(count * 8, false).data;
    const start = this.skip(count * 8) >> 3;
    return this.bytes.subarray(start, start + count);
  }

  /** Octets behind a length that may be fragmented. */
  longOctets(count = this.length()): Buffer {
    if (count < FRAGMENT) return this.octets(count, true);
    return Buffer.concat(this.fragments(count, (part) => this.octets(part, true)));
  }

  bitString(count: number, aligned: boolean): BitString {
    if (aligned && count > 0) this.align();
    if (((this.position | count) & 7) === 0) return { unused: 0, data: this.octets(count >> 3, true) };
    this.position = this.skip(count);
    const data = Buffer.allocUnsafe((count + 7) >> 3);
    for (let at = 0; at < data.length; at++) {
      const width = Math.min(8, count - at * 8);
      data[at] = this.bits(width) << (8 - width);
    }
    return { unused: -count & 7, data };
  }

  longBitString(): BitString {
    const parts = this.fragments(this.length(), (part) => this.bitString(part, true));
    const [first] = parts;
    if (first && parts.length === 1) return first;
    return { unused: parts.at(-1)?.unused ?? 0, data: Buffer.concat(parts.map(({ data }) => data)) };
  }

  /** A code outside the alphabet is let through: peers put `@` in a PrintableString and Latin-1 in an IA5String. */
  text(count: number, aligned: boolean, { width, alphabet = '', indexed }: Text): string {
    if (aligned && count > 0) this.align();
    const start = this.skip(count * width);
    if (width === 8 && !indexed && aligned) return this.bytes.toString('latin1', start >> 3, this.position >> 3);
    this.position = start;
    let text = '';
    for (let left = count; left > 0; left--) {
      const code = this.bits(width);
      if (indexed && code >= alphabet.length) this.fail('a character is outside the alphabet', this.position - width);
      text += indexed ? alphabet.charAt(code) : String.fromCharCode(code);
    }
    return text;
  }

  longText(type: Text): string {
    return this.fragments(this.length(), (part) => this.text(part, true, type)).join('');
  }

  private fragments<Part>(first: number, read: (count: number) => Part): Part[] {
    const parts = [read(first)];
    for (let count = first; count >= FRAGMENT;) parts.push(read((count = this.length())));
    return parts;
  }

  oid(): string {
    const count = this.length();
    if (count >= FRAGMENT) this.fail('the object identifier is too long');
    const start = this.skip(count * 8);
    return readOid(this.bytes, start >> 3, this.position >> 3) ?? this.fail('malformed object identifier', start);
  }

  unknown(index: number): UnknownExtension {
    return { index, bytes: this.longOctets() };
  }

  /** Confines reading to the open type that starts here (X.691 11.2). Hand the result to `leave`. */
  enter(): number {
    const count = this.length();
    if (count >= FRAGMENT) return this.enterFragmented(count);
    const { end } = this;
    const start = this.skip(count * 8);
    this.end = this.position;
    this.position = start;
    return end;
  }

  private enterFragmented(count: number): number {
    const origin = this.origin + this.position;
    const bytes = this.longOctets(count);
    (this.outer ??= []).push({ bytes: this.bytes, position: this.position, end: this.end, origin: this.origin });
    Object.assign(this, { bytes, position: 0, end: bytes.length * 8, origin });
    return REASSEMBLED;
  }

  /** Skips whatever of the open type was not read. */
  leave(end: number): void {
    if (end === REASSEMBLED) {
      Object.assign(this, this.outer?.pop());
    } else {
      this.position = this.end;
      this.end = end;
    }
  }
}
