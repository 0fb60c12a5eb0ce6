// The asn1.js DSL as the type checker sees it. Each call adds to a shape, from which `ValueOf` derives the value's
// type. Nothing here exists at run time.

/** An extension that the model does not know. `index` counts from the first one after the extension marker. */
export interface UnknownExtension {
  index: number;
  bytes: Buffer;
}

/** `unused` counts the bits at the end of `data` that are not part of the string. */
export interface BitString {
  unused: number;
  data: Buffer;
}

type Leaf = undefined | null | boolean | number | string | Buffer;

/** A shape is the value's type, except that a CHOICE is `{ $choice }` and a reference by function is that function. */
export type ValueOf<Shape> = Shape extends Leaf
  ? Shape
  : Shape extends () => Shaped<infer Target>
    ? ValueOf<Target>
    : Shape extends (infer Element)[]
      ? ValueOf<Element>[]
      : Shape extends { $choice: infer Options }
        ? { [Name in keyof Options]: { type: Name; value: ValueOf<Options[Name]> } }[keyof Options]
        : { [Name in keyof Shape]: ValueOf<Shape[Name]> };

declare const shape: unique symbol;

/** A model or a node. */
export interface Shaped<Shape = unknown> {
  readonly [shape]?: [Shape];
}

type ShapeOf<Node extends Shaped> = NonNullable<Node[typeof shape]>[0];

interface Field<Shape = unknown, Key extends string = string, Optional = boolean> extends Shaped<Shape> {
  readonly field: { key: Key; optional: Optional };
}

interface Node<Shape, Key extends string> extends Field<Shape, Key, false> {
  optional(): Field<Shape, Key, true>;
}

interface Sized<Shape, Key extends string> extends Node<Shape, Key> {
  /** SIZE (min..max), or SIZE (min) alone. */
  size(min: number, max?: number): this;
}

interface Text<Key extends string> extends Sized<string, Key> {
  /** FROM: the permitted alphabet. */
  from(alphabet: string): this;
}

interface Integer<Key extends string> extends Node<number, Key> {
  /** `Infinity` stands for MAX. */
  range(min: number, max: number): this;
  extensible(): this;
}

interface Enumerated<Name, Key extends string> extends Node<Name, Key> {
  extensible(): Node<Name | `$unknown:${number}`, Key>;
}

// The `extends infer` makes the compiler print the members, rather than these aliases with their long arguments.
type Members<Mandatory extends Field, Optional extends Field> = {
  [F in Mandatory as F['field']['key']]: ShapeOf<F>;
} & { [F in Optional as F['field']['key']]?: ShapeOf<F> } extends infer Both
  ? { [Name in keyof Both]: Both[Name] }
  : never;

type Alternatives<Nodes extends Record<string, Shaped>> = Nodes extends infer Same extends Record<string, Shaped>
  ? { [Name in keyof Same]: ShapeOf<Same[Name]> }
  : never;

type Having<Fields extends Field, Optional> = Extract<Fields, { field: { optional: Optional } }>;

interface Sequence<Root extends Field, Key extends string> extends Node<
  Members<Having<Root, false>, Having<Root, true>>,
  Key
> {
  /** The extension marker, and what follows it. An older peer may leave out any addition. */
  extensible<Additions extends Field[]>(
    ...additions: Additions
  ): Node<
    Members<Having<Root, false>, Having<Root, true> | Additions[number] | Field<UnknownExtension[], '$unknown'>>,
    Key
  >;
}

interface Choice<Root extends Record<string, Shaped>, Key extends string> extends Node<
  { $choice: Alternatives<Root> },
  Key
> {
  /** The extension marker, and what follows it. */
  extensible(): Node<{ $choice: Alternatives<Root & { $unknown: Shaped<UnknownExtension> }> }, Key>;
  extensible<Additions extends Record<string, Shaped>>(
    additions: Additions,
  ): Node<{ $choice: Alternatives<Root & Additions & { $unknown: Shaped<UnknownExtension> }> }, Key>;
}

/**
 * A function that returns a model, such as `DataTypeRef`. Its return type stays unexamined here, which lets a type
 * contain itself, and declaration files name it instead of repeating a large type wherever it is used.
 */
type Reference = () => void;

interface ListOf<Key extends string> {
  <Target extends Reference>(element: Target): Sized<Target[], Key>;
  <Shape>(element: Shaped<Shape>): Sized<Shape[], Key>;
}

interface Types<Key extends string> {
  null_(): Node<null, Key>;
  bool(): Node<boolean, Key>;
  int(): Integer<Key>;
  enum<const Names extends Record<number, string>>(names: Names): Enumerated<Names[keyof Names], Key>;
  objid(): Node<string, Key>;
  bitstr(): Sized<BitString, Key>;
  octstr(): Sized<Buffer, Key>;
  /** An open type, left as its encoding. */
  any(): Node<Buffer, Key>;
  ia5str(): Text<Key>;
  numstr(): Text<Key>;
  printstr(): Text<Key>;
  bmpstr(): Sized<string, Key>;
  genstr(): Node<string, Key>;
  seq(): { obj<Root extends Field[]>(...fields: Root): Sequence<Root[number], Key> };
  choice<Root extends Record<string, Shaped>>(alternatives: Root): Choice<Root, Key>;
  seqof: ListOf<Key>;
  setof: ListOf<Key>;
  use<Target extends Reference>(model: Target): Node<Target, Key>;
  use<Shape>(model: Shaped<Shape>): Sized<Shape, Key>;
}

/** The `this` of a model's body. */
export interface Builder extends Types<never> {
  key<Key extends string>(name: Key): Types<Key>;
}
