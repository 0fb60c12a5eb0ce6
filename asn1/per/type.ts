// A model's tree, reduced to what PER can see of it. The compilers and the tests' generators read this.

/** Inclusive; an open end is infinite. */
export interface Bounds {
  readonly min: number;
  readonly max: number;
}

export interface Member {
  readonly name: string;
  readonly optional: boolean;
  /** A function, so that a type can contain itself and is not built before it is needed. */
  readonly type: () => Type;
}

export interface Integer extends Bounds {
  readonly kind: 'integer';
  readonly extensible: boolean;
}

export interface Enumerated {
  readonly kind: 'enumerated';
  readonly names: readonly string[];
  readonly extensible: boolean;
}

export interface Text {
  readonly kind: 'text';
  readonly size: Bounds;
  /** The bits that a character takes. */
  readonly width: number;
  /** The permitted characters, in order. Absent when every code of that width is one. */
  readonly alphabet?: string;
  /** Whether a character is sent as its place in the alphabet rather than as its code. */
  readonly indexed: boolean;
}

export interface Bytes {
  readonly kind: 'octets' | 'bits';
  readonly size: Bounds;
}

export interface List {
  readonly kind: 'list';
  readonly size: Bounds;
  readonly element: () => Type;
}

export interface Structure {
  readonly kind: 'sequence' | 'choice';
  readonly root: readonly Member[];
  /** Absent when there is no extension marker. */
  readonly additions?: readonly Member[];
}

export type Form =
  { readonly kind: 'null' | 'boolean' | 'oid' } | Integer | Enumerated | Text | Bytes | List | Structure;

/** `name` is the model's, followed by the fields that lead to a type written inline. */
export type Type = Form & { readonly name: string };

/** How deep constructed values may nest. */
export const MAX_DEPTH = 100;
/** How many list elements one decoded message may have in all. */
export const MAX_ELEMENTS = 65_536;
/** The unit in which long values are fragmented (X.691 11.9.3.8). */
export const FRAGMENT = 16_384;

/** The bits needed to tell `count` values apart. */
export function bitsFor(count: number): number {
  return count <= 1 ? 0 : (count - 1).toString(2).length;
}

/** Whether a length is sent as a constrained number, and so is never fragmented (X.691 11.9.3.3). */
export function isShort(size: Bounds): boolean {
  return size.max < 65_536;
}

/** Whether a string's content starts on an octet boundary (X.691 16.9-11, 17.6-8, 30.5.6-7). */
export function isAligned(type: Text | Bytes): boolean {
  const { min, max } = type.size;
  const bits = max * (type.kind === 'text' ? type.width : type.kind === 'octets' ? 8 : 1);
  if (min === max) return bits > 16;
  return type.kind !== 'text' || bits >= 16;
}

/** A known-multiplier string over an alphabet (X.691 30.5.2-4). */
export function textOver(characters: string, size: Bounds): Text {
  const alphabet = [...new Set(characters)].sort().join('');
  const width = 2 ** bitsFor(bitsFor(alphabet.length));
  return { kind: 'text', size, width, alphabet, indexed: alphabet.charCodeAt(alphabet.length - 1) >= 2 ** width };
}
