// Random values for any model, derived from its tree.
import fc, { type Arbitrary } from 'fast-check';
import type { Bounds, Member, Structure, Type } from '../../asn1/per/type.js';

export interface Options {
  /** Whether to make up extensions that the model does not know. */
  readonly unknown?: boolean;
  /** The largest magnitude of an integer whose type leaves that end open. */
  readonly largest?: number;
  /** By `Type.member`: the values to use instead, or null to leave the member out. */
  readonly overrides?: Record<string, Arbitrary<unknown> | null>;
}

/** The most that a string is lengthened beyond its minimum: enough for a two-octet length. */
const STRETCH = 300;

const arc = fc.oneof(fc.nat(127), fc.nat());
const oid = fc.tuple(fc.nat(2), fc.nat(39), fc.array(arc, { maxLength: 6 })).map((arcs) => arcs.flat().join('.'));

function between(low: number, high: number): Arbitrary<number> {
  return fc.oneof(
    fc.integer({ min: low, max: high }),
    fc.constantFrom(low, high, Math.min(high, Math.max(low, 0) + 200)),
  );
}

/** Mostly short, so that messages stay small. */
function sized<T>({ min, max }: Bounds, of: (count: number) => Arbitrary<T>): Arbitrary<T> {
  const short = { weight: 15, arbitrary: fc.integer({ min, max: Math.min(max, min + 5) }) };
  return fc.oneof(short, { weight: 1, arbitrary: between(min, Math.min(max, min + STRETCH)) }).chain(of);
}

function octets(count: number): Arbitrary<Buffer> {
  return fc.uint8Array({ minLength: count, maxLength: count }).map((bytes) => Buffer.from(bytes));
}

function bits(count: number): Arbitrary<unknown> {
  const unused = -count & 7;
  return octets(Math.ceil(count / 8)).map((data) => {
    if (unused) data[data.length - 1] &= 0xff << unused;
    return { unused, data };
  });
}

function unknownFrom(known: number): Arbitrary<{ index: number; bytes: Buffer }> {
  return fc.record(
    { index: fc.integer({ min: known, max: known + 80 }), bytes: sized({ min: 1, max: 200 }, octets) },
    { noNullPrototype: true },
  );
}

export class Values {
  private readonly made = new Map<Type, Arbitrary<unknown>[]>();

  constructor(private readonly options: Options = {}) {}

  /** `depth` is how many levels of sequences are filled freely. Below them, values are as small as they may be. */
  of(type: Type, depth = 3): Arbitrary<unknown> {
    if (!this.made.has(type)) this.made.set(type, []);
    return (this.made.get(type)[Math.max(depth, 0)] ??= this.make(type, Math.max(depth, 0)));
  }

  /**
   * For each field and alternative below `root`, by `Type.member`, values of `root` that contain it. Chance alone
   * would hardly ever reach one that lies fifteen levels down.
   */
  covering(root: Type): Map<string, Arbitrary<unknown>> {
    const found = new Map<string, Arbitrary<unknown>>();
    const queue = new Map<Type, (inner: Arbitrary<unknown>) => Arbitrary<unknown>>([[root, (inner) => inner]]);
    for (const [type, wrap] of queue) {
      if (type.kind === 'list' && !queue.has(type.element())) {
        const count = Math.max(type.size.min, 1);
        queue.set(type.element(), (inner) => wrap(fc.array(inner, { minLength: count, maxLength: count })));
      }
      if (type.kind !== 'sequence' && type.kind !== 'choice') continue;
      for (const member of this.members(type)) {
        const key = `${type.name}.${member.name}`;
        const place = (inner: Arbitrary<unknown>): Arbitrary<unknown> => wrap(this.having(type, member, inner));
        found.set(key, place(this.member(type, member, 2)));
        if (!this.options.overrides?.[key] && !queue.has(member.type())) queue.set(member.type(), place);
      }
    }
    return found;
  }

  private having(type: Type & Structure, { name }: Member, inner: Arbitrary<unknown>): Arbitrary<unknown> {
    if (type.kind === 'choice') return inner.map((value) => ({ type: name, value }));
    return fc.tuple(this.of(type, 1), inner).map(([others, value]) => ({ ...(others as object), [name]: value }));
  }

  private make(type: Type, depth: number): Arbitrary<unknown> {
    switch (type.kind) {
      case 'null':
        return fc.constant(null);
      case 'boolean':
        return fc.boolean();
      case 'oid':
        return oid;
      case 'integer': {
        const { largest = Number.MAX_SAFE_INTEGER } = this.options;
        const root = between(type.min === -Infinity ? -largest : type.min, type.max === Infinity ? largest : type.max);
        return type.extensible ? fc.oneof(root, fc.integer()) : root;
      }
      case 'enumerated':
        return fc.constantFrom(...type.names, ...(type.extensible && this.options.unknown ? ['$unknown:2'] : []));
      case 'octets':
        return sized(type.size, octets);
      case 'bits':
        return sized(type.size, bits);
      case 'text': {
        const { alphabet, width } = type;
        const unit = alphabet
          ? fc.constantFrom(...alphabet)
          : fc.nat(2 ** width - 1).map((c) => String.fromCharCode(c));
        return sized(type.size, (count) => fc.string({ unit, minLength: count, maxLength: count }));
      }
      case 'list': {
        const { min, max } = type.size;
        if (depth === 0 && min === 0) return fc.constant([]);
        return fc.array(this.of(type.element(), depth - 1), {
          minLength: min,
          maxLength: depth ? Math.min(max, min + 2) : min,
        });
      }
      case 'sequence':
        return this.sequence(type, depth);
      case 'choice':
        return this.choice(type, depth);
    }
  }

  private sequence(type: Type & Structure, depth: number): Arbitrary<unknown> {
    const mandatory = type.root.filter(({ optional }) => !optional);
    const members = depth === 0 ? mandatory : this.members(type);
    const fields = Object.fromEntries(members.map((member) => [member.name, this.member(type, member, depth - 1)]));
    if (depth > 0 && type.additions && this.options.unknown) {
      const list = fc.uniqueArray(unknownFrom(type.additions.length), {
        minLength: 1,
        maxLength: 2,
        selector: (u) => u.index,
      });
      fields.$unknown = list.map((unknown) => unknown.toSorted((a, b) => a.index - b.index));
    }
    // Each optional field is there half of the time; fast-check's own `requiredKeys` would nearly always include it.
    const entries = Object.entries(fields).map(([name, value]) =>
      mandatory.some((member) => member.name === name) ? value : fc.oneof(fc.constant(undefined), value),
    );
    const names = Object.keys(fields);
    return fc
      .tuple(...entries)
      .map((values) =>
        Object.fromEntries(values.flatMap((value, at) => (value === undefined ? [] : [[names[at], value]]))),
      );
  }

  private choice(type: Type & Structure, depth: number): Arbitrary<unknown> {
    // No model recurses through its first alternative, so taking that one brings any value to an end.
    const members = depth === 0 ? this.members(type).slice(0, 1) : this.members(type);
    const options = members.map((member) => {
      const inner = member.type().kind === 'choice' ? depth - 1 : depth;
      return this.having(type, member, this.member(type, member, inner));
    });
    if (type.additions && this.options.unknown) {
      options.push(unknownFrom(type.additions.length).map((value) => ({ type: '$unknown', value })));
    }
    return fc.oneof(...options);
  }

  private members(type: Type & Structure): Member[] {
    const all = [...type.root, ...(type.additions ?? [])];
    return all.filter(({ name }) => this.options.overrides?.[`${type.name}.${name}`] !== null);
  }

  private member(owner: Type, member: Member, depth: number): Arbitrary<unknown> {
    return this.options.overrides?.[`${owner.name}.${member.name}`] ?? this.of(member.type(), depth);
  }
}
