// Writes the encoding function of a type. In that source `w` is the Writer and `depth` the nesting so far.
import { compiler, quote, tracked, type Scope } from './compiler.js';
import { publish } from './error.js';
import { bitsFor, FRAGMENT, isAligned, isShort, MAX_DEPTH } from './type.js';
import type { Bounds, Bytes, Enumerated, Integer, List, Member, Structure, Text, Type } from './type.js';
import { Writer } from './writer.js';

const functionFor = compiler<(writer: Writer, value: unknown, depth: number) => void>(
  'encode',
  'w, value, depth',
  body,
);

const SCRATCH_OCTETS = 8192;
/** Results are copied out, so one working buffer serves every message. It is lent out in case a getter encodes too. */
let spare: Buffer | undefined;

export function encoderOf(type: Type, model: string): (value: unknown) => Buffer {
  const encode = functionFor(type);
  return (value) => {
    const scratch = spare ?? Buffer.alloc(SCRATCH_OCTETS);
    spare = undefined;
    try {
      const writer = new Writer(scratch);
      encode(writer, value, 0);
      return writer.finish();
    } catch (error) {
      throw publish(error, model);
    } finally {
      spare = scratch;
    }
  };
}

function body(type: Type, scope: Scope): string {
  const guard = `if (depth >= ${MAX_DEPTH}) w.fail('nested more than ${MAX_DEPTH} deep');\n`;
  const object = expect(`typeof value === 'object' && value !== null`, 'an object', 'value');
  if (type.kind === 'sequence') return guard + object + sequence(type, scope);
  if (type.kind === 'choice') return guard + object + choice(type, scope);
  if (type.kind === 'list') return guard + expect('Array.isArray(value)', 'an array', 'value') + list(type, scope);
  return write(type, 'value', scope);
}

function expect(condition: string, what: string, v: string): string {
  return `if (!(${condition})) w.expected(${quote(what)}, ${v});\n`;
}

/** Statements that check and write the variable `v`: in place for a simple type, by a call for any other. */
function write(type: Type, v: string, scope: Scope): string {
  switch (type.kind) {
    case 'null':
      return expect(`${v} === null`, 'null', v);
    case 'boolean':
      return expect(`typeof ${v} === 'boolean'`, 'a boolean', v) + `w.bits(${v} ? 1 : 0, 1);`;
    case 'oid':
      return expect(`typeof ${v} === 'string'`, 'a dotted string', v) + `w.oid(${v});`;
    case 'integer':
      return integer(type, v);
    case 'enumerated':
      return enumerated(type, v, scope);
    case 'bits':
    case 'octets':
    case 'text':
      return string(type, v, scope);
    default:
      return `${scope.functionFor(type)}(w, ${v}, depth + 1);`;
  }
}

function integer(type: Integer, v: string): string {
  const { min, max, extensible } = type;
  const whole = `Number.isSafeInteger(${v})`;
  const unconstrained = `w.unconstrained(${v});`;
  if (min === -Infinity) return expect(whole, 'an integer', v) + (extensible ? 'w.bits(0, 1);' : '') + unconstrained;
  const inRoot = `${v} >= ${min} && ${v} <= ${max}`;
  const root = max === Infinity ? `w.semiConstrained(${v} - ${min});` : constrained(type, v);
  if (!extensible) return expect(`${whole} && ${inRoot}`, `an integer in ${min}..${max}`, v) + root;
  const either = `if (${inRoot}) { w.bits(0, 1); ${root} } else { w.bits(1, 1); ${unconstrained} }`;
  return expect(whole, 'an integer', v) + either;
}

/** X.691 11.5.7. */
function constrained({ min, max }: Bounds, v: string): string {
  const range = max - min + 1;
  const offset = `${v} - ${min}`;
  if (range === 1) return '';
  if (range < 256) return `w.bits(${offset}, ${bitsFor(range)});`;
  if (range <= 65_536) return `w.align(); w.bits(${offset}, ${range === 256 ? 8 : 16});`;
  return `w.wide(${offset}, ${bitsFor(Math.ceil(bitsFor(range) / 8))});`;
}

/** X.691 14. */
function enumerated({ names, extensible }: Enumerated, v: string, scope: Scope): string {
  const root = `const index = ${scope.constant(names)}.indexOf(${v});
    ${expect('index >= 0', `one of ${names.join(', ')}`, v)}
    ${extensible ? 'w.bits(0, 1);' : ''} ${constrained({ min: 0, max: names.length - 1 }, 'index')}`;
  if (!extensible) return `{ ${root} }`;
  return `{ const unknown = ${scope.constant(/^\$unknown:(\d{1,16})$/)}.exec(${v});
    if (unknown) { w.bits(1, 1); w.small(Number(unknown[1])); } else { ${root} } }`;
}

function string(type: Text | Bytes, v: string, scope: Scope): string {
  const short = isShort(type.size);
  const aligned = String(isAligned(type));
  const sized = (count: string, content: string): string => `{
    const count = ${count};
    w.checkSize(count, ${scope.constant(type.size)});
    ${short ? constrained(type.size, 'count') : ''} ${content};
  }`;
  if (type.kind === 'bits') {
    const content = short ? `w.bitString(${v}.data, count, ${aligned})` : `w.longBitString(${v}.data, count)`;
    return sized(`w.bitCount(${v})`, content);
  }
  if (type.kind === 'octets') {
    const content = short ? `w.octets(${v}, ${aligned})` : `w.longOctets(${v})`;
    return expect(`${v} instanceof ${scope.constant(Uint8Array)}`, 'a Buffer', v) + sized(`${v}.length`, content);
  }
  const layout = scope.constant(type);
  const content = short ? `w.text(${v}, ${aligned}, ${layout})` : `w.longText(${v}, ${layout})`;
  return expect(`typeof ${v} === 'string'`, 'a string', v) + sized(`${v}.length`, content);
}

/** X.691 20. */
function list({ size, element }: List, scope: Scope): string {
  const each = `const item = value[at]; ${write(element(), 'item', scope)}`;
  const elements = isShort(size)
    ? `${constrained(size, 'value.length')} for (at = 0; at < value.length; at++) { ${each} }`
    : `for (let start = 0, run = ${FRAGMENT}; run >= ${FRAGMENT}; start += run) {
        run = w.length(value.length - start);
        for (at = start; at < start + run; at++) { ${each} }
      }`;
  return tracked('-1', [`w.checkSize(value.length, ${scope.constant(size)});`, elements]);
}

/** Writes a bit for each condition, 16 at a time. */
function flags(conditions: string[]): string {
  if (conditions.length === 0) return '';
  const run = conditions.slice(0, 16);
  const bits = run.map((condition, index) => `(${condition} ? ${1 << (run.length - 1 - index)} : 0)`);
  return `w.bits(${bits.join(' | ')}, ${run.length});\n${flags(conditions.slice(16))}`;
}

function openType(content: string): string {
  return `{ const start = w.enter(); ${content} w.leave(start); }`;
}

/** X.691 19. */
function sequence({ root, additions }: Structure, scope: Scope): string {
  const all = [...root, ...(additions ?? [])];
  const variable = (member: Member): string => `v${all.indexOf(member)}`;
  const present = (member: Member): string => `${variable(member)} !== undefined`;
  const field = (member: Member): string =>
    `at = ${quote(member.name)}; ${write(member.type(), variable(member), scope)}`;
  const loads = all.map((member) => `const ${variable(member)} = value[${quote(member.name)}];`);
  const optional = root.filter((member) => member.optional).map(present);
  const fields = root.map((member) =>
    member.optional ? `if (${present(member)}) { ${field(member)} }` : field(member),
  );
  if (!additions) return tracked('""', [...loads, flags(optional), ...fields]);
  return tracked('""', [
    ...loads,
    `const unknown = value.$unknown ?? ${scope.constant([])};`,
    `const extended = ${[...additions.map(present), 'unknown.length !== 0'].join(' || ')};`,
    flags(['extended', ...optional]),
    ...fields,
    'if (!extended) return;',
    `at = '$unknown'; ${expect('Array.isArray(unknown)', 'an array', 'unknown')}`,
    `w.bitmapLength(${additions.length}, unknown);`,
    flags(additions.map(present)),
    `w.unknownBits(${additions.length}, unknown);`,
    ...additions.map((member) => `if (${present(member)}) ${openType(field(member))}`),
    'for (const { bytes } of unknown) w.longOctets(bytes);',
  ]);
}

/** X.691 23. */
function choice({ root, additions }: Structure, scope: Scope): string {
  const alternative = (name: string, content: string): string =>
    `case ${quote(name)}: at = ${quote(name)}; ${content} return;`;
  const cases = root.map(({ name, type }, index) => {
    const head = (additions ? 'w.bits(0, 1);' : '') + constrained({ min: 0, max: root.length - 1 }, String(index));
    return alternative(name, head + write(type(), 'v', scope));
  });
  if (additions) {
    for (const [index, { name, type }] of additions.entries()) {
      cases.push(alternative(name, `w.bits(1, 1); w.small(${index}); ${openType(write(type(), 'v', scope))}`));
    }
    const unknown = `w.bits(1, 1); w.small(w.checkUnknown(v, ${additions.length})); w.longOctets(v.bytes);`;
    cases.push(alternative('$unknown', unknown));
  }
  return tracked('""', [
    'const v = value.value;',
    'switch (value.type) {',
    ...cases,
    '}',
    `w.fail('there is no alternative ' + String(value.type));`,
  ]);
}
