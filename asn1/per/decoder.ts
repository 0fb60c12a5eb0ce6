// Writes the decoding function of a type. In that source `r` is the Reader and `depth` the nesting so far.
import { compiler, quote, tracked, type Scope } from './compiler.js';
import { publish } from './error.js';
import { keepRawBytes } from './raw.js';
import { Reader } from './reader.js';
import { bitsFor, FRAGMENT, isAligned, isShort, MAX_DEPTH } from './type.js';
import type { Bounds, Bytes, Integer, List, Member, Structure, Text, Type } from './type.js';

const functionFor = compiler<(reader: Reader, depth: number) => unknown>('decode', 'r, depth', body);

/** Octets after the value are ignored: some stacks pad their messages. */
export function decoderOf(type: Type, model: string): (bytes: Buffer) => unknown {
  const decode = functionFor(type);
  return (bytes) => {
    try {
      const reader = new Reader(bytes);
      const value = decode(reader, 0);
      if (typeof value === 'object' && value !== null) keepRawBytes(value, bytes, Math.ceil(reader.position / 8));
      return value;
    } catch (error) {
      throw publish(error, model);
    }
  };
}

function body(type: Type, scope: Scope): string {
  const guard = `if (depth >= ${MAX_DEPTH}) r.fail('nested more than ${MAX_DEPTH} deep');\n`;
  if (type.kind === 'sequence') return guard + sequence(type, scope);
  if (type.kind === 'choice') return guard + choice(type, scope);
  if (type.kind === 'list') return guard + list(type, scope);
  if (type.kind === 'bits' || type.kind === 'octets' || type.kind === 'text') {
    const measure = type.kind === 'bits' ? 'value.data.length * 8 - value.unused' : 'value.length';
    return `const value = ${string(type, scope)}; r.checkSize(${measure}, ${scope.constant(type.size)}); return value;`;
  }
  return `return ${read(type, scope)};`;
}

/** An expression that reads a value: in place for a simple type, by a call for any other. */
function read(type: Type, scope: Scope): string {
  switch (type.kind) {
    case 'null':
      return 'null';
    case 'boolean':
      return 'r.bit()';
    case 'oid':
      return 'r.oid()';
    case 'integer':
      return type.extensible ? `(r.bit() ? r.unconstrained() : ${integer(type)})` : integer(type);
    case 'enumerated': {
      const root = `${scope.constant(type.names)}[${constrained({ min: 0, max: type.names.length - 1 })}]`;
      return type.extensible ? `(r.bit() ? '$unknown:' + r.small() : ${root})` : root;
    }
    case 'bits':
    case 'octets':
    case 'text':
      // A long string's size can only be checked afterwards, which takes a function of its own.
      if (isShort(type.size) || (type.size.min === 0 && type.size.max === Infinity)) return string(type, scope);
  }
  return `${scope.functionFor(type)}(r, depth + 1)`;
}

function integer(type: Integer): string {
  if (type.min === -Infinity) return 'r.unconstrained()';
  return type.max === Infinity ? `r.semiConstrained(${type.min})` : constrained(type);
}

/** X.691 11.5.7. */
function constrained({ min, max }: Bounds): string {
  const range = max - min + 1;
  if (range === 1) return `(${min})`;
  if (range > 65_536) return `r.wide(${min}, ${max}, ${bitsFor(Math.ceil(bitsFor(range) / 8))})`;
  const width = range < 256 ? bitsFor(range) : range === 256 ? 8 : 16;
  const offset = range < 256 ? `r.bits(${width})` : range === 256 ? 'r.octet()' : 'r.unsigned(2)';
  const value = min === 0 ? offset : `(${offset} + ${min})`;
  return range === 2 ** width ? value : `r.atMost(${value}, ${max}, ${width})`;
}

function string(type: Text | Bytes, scope: Scope): string {
  const short = isShort(type.size) && `${constrained(type.size)}, ${String(isAligned(type))}`;
  if (type.kind === 'octets') return short ? `r.octets(${short})` : 'r.longOctets()';
  if (type.kind === 'bits') return short ? `r.bitString(${short})` : 'r.longBitString()';
  return short ? `r.text(${short}, ${scope.constant(type)})` : `r.longText(${scope.constant(type)})`;
}

/** X.691 20. The array grows as elements are read, so a false count allocates nothing. */
function list({ size, element }: List, scope: Scope): string {
  const run = `r.spend(count);
    for (; count > 0; count--) { at = value.length; value.push(${read(element(), scope)}); }`;
  const elements = isShort(size)
    ? `let count = ${constrained(size)}; ${run}`
    : `for (let more = true; more; ) { let count = r.length(); more = count >= ${FRAGMENT}; ${run} at = -1; }
       r.checkSize(value.length, ${scope.constant(size)});`;
  return tracked('-1', ['const value = [];', elements, 'return value;']);
}

/** X.691 19. */
function sequence({ root, additions }: Structure, scope: Scope): string {
  let flags = additions ? 1 : 0;
  // The mandatory fields at the start go in a literal, which V8 allocates at its final size.
  const firstOptional = root.findIndex(({ optional }) => optional);
  const leading = firstOptional < 0 ? root : root.slice(0, firstOptional);
  const literal = leading.map(({ name, type }) => `${quote(name)}: (at = ${quote(name)}, ${read(type(), scope)})`);
  const rest = root.slice(leading.length).map(({ name, optional, type }) => {
    const statement = `at = ${quote(name)}; value[${quote(name)}] = ${read(type(), scope)};`;
    return optional ? `if (r.bitAt(flags + ${flags++})) { ${statement} }` : statement;
  });
  return tracked('""', [
    `const flags = r.skip(${flags});`,
    `const value = { ${literal.join(',\n')} };`,
    ...rest,
    additions ? `if (r.bitAt(flags)) { ${sequenceAdditions(additions, scope)} }` : '',
    'return value;',
  ]);
}

/** X.691 19.7-9. The bitmap is as long as the sender's version makes it, which may be more or less than ours. */
function sequenceAdditions(additions: readonly Member[], scope: Scope): string {
  const cases = additions.map(({ name, type }, index) => {
    // An empty open type is not valid PER. Some stacks send one for NULL; for anything else it counts as absent.
    const condition = type().kind === 'null' ? '' : 'if (r.position < r.end)';
    const store = `${condition} value[${quote(name)}] = ${read(type(), scope)};`;
    return `case ${index}: at = ${quote(name)}; end = r.enter(); ${store} r.leave(end); break;`;
  });
  return `at = "";
    const count = r.bitmapLength(), bitmap = r.skip(count);
    for (let index = 0, end = 0; index < count; index++) {
      if (r.bitAt(bitmap + index)) switch (index) {
        ${cases.join('\n')}
        default: at = '$unknown'; (value.$unknown ??= []).push(r.unknown(index));
      }
    }`;
}

/** X.691 23. */
function choice({ root, additions }: Structure, scope: Scope): string {
  const result = ({ name, type }: Member): string => `{ type: at = ${quote(name)}, value: ${read(type(), scope)} }`;
  const extended = (additions ?? []).map(
    (member, index) => `case ${index}: {
      at = ${quote(member.name)};
      const end = r.enter(), value = ${result(member)};
      r.leave(end);
      return value;
    }`,
  );
  const unknown = `default: return { type: at = '$unknown', value: r.unknown(index) };`;
  return tracked('""', [
    additions ? `if (r.bit()) { const index = r.small(); switch (index) { ${extended.join('\n')} ${unknown} } }` : '',
    `switch (${constrained({ min: 0, max: root.length - 1 })}) {`,
    ...root.map((member, index) => `case ${index}: return ${result(member)};`),
    '}',
  ]);
}
