// Encodings worked out from the clauses of X.691, not from the codec's output.
import { describe, expect, it } from 'vitest';
import { expectEncoding, hex, model } from '../support/asn1-vectors.js';

/** A set bit, then the type: the 0x80 at the start of each vector shows whether what follows is aligned. */
function afterOneBit(body, value, bytes): void {
  const subject = model((t) => t.seq().obj(t.key('lead').bool(), body(t.key('it'))));
  expectEncoding(subject, { lead: true, it: value }, bytes);
}

describe('integers', () => {
  it.each([
    [5, 5, 5, '80'],
    [0, 7, 5, 'd0'],
    [3, 6, 4, 'a0'],
    [-4, 3, -3, '90'],
    [1, 255, 255, 'ff 00'],
    [1, 256, 256, '80 ff'],
    [0, 256, 256, '80 0100'],
    [0, 65535, 1720, '80 06b8'],
    [0, 65536, 0, '80 00'],
    [0, 65536, 65536, 'c0 010000'],
    [0, 4294967295, 256, 'a0 0100'],
    [1, 4294967295, 4294967295, 'e0 fffffffe'],
    [-262144, 262143, -262144, '80 00'],
    [1, Infinity, 1, '80 01 00'],
    [1, Infinity, 256, '80 01 ff'],
    [1, Infinity, 257, '80 02 0100'],
  ])('(%d..%d) %d', (min, max, value, bytes) => afterOneBit((t) => t.int().range(min, max), value, bytes));

  it.each([
    [0, '80 01 00'],
    [127, '80 01 7f'],
    [128, '80 02 0080'],
    [-1, '80 01 ff'],
    [-128, '80 01 80'],
    [-129, '80 02 ff7f'],
    [2 ** 31, '80 05 0080000000'],
    [2 ** 53 - 1, '80 07 1fffffffffffff'],
    [1 - 2 ** 53, '80 07 e0000000000001'],
  ])('unconstrained %d', (value, bytes) => afterOneBit((t) => t.int(), value, bytes));

  it.each([
    [18, '80 0012'],
    [16384, 'c0 02 4000'],
    [-1, 'c0 01 ff'],
  ])('(0..16383, ...) %d', (value, bytes) => afterOneBit((t) => t.int().range(0, 16383).extensible(), value, bytes));
});

describe('enumerations', () => {
  const names = { 9: 'c', 0: 'a', 5: 'b' };
  it('go by rank, not by number', () => afterOneBit((t) => t.enum(names), 'c', 'c0'));
  it('have an extension bit', () => afterOneBit((t) => t.enum(names).extensible(), 'b', '90'));
  it('keep an unknown item', () => afterOneBit((t) => t.enum(names).extensible(), '$unknown:3', 'c1 80'));
});

describe('octet strings', () => {
  it.each([
    [0, 0, '', '80'],
    [2, 2, 'ff00', 'ff 80 00'],
    [3, 3, '010203', '80 010203'],
    [1, 2, 'aa', '80 aa'],
    [1, 20, 'aabb', '84 aabb'],
    [1, 256, 'aa', '80 00 aa'],
    [2, 65536, 'aabb', '80 02 aabb'],
    [0, Infinity, '', '80 00'],
  ])('SIZE (%d..%d) "%s"', (min, max, value, bytes) =>
    afterOneBit((t) => t.octstr().size(min, max), hex(value), bytes),
  );

  it('are not padded when empty', () => {
    const subject = model((t) => t.seq().obj(t.key('a').octstr().size(0, 3), t.key('b').bool()));
    expectEncoding(subject, { a: hex(''), b: true }, '20');
  });
});

describe('bit strings', () => {
  it.each([
    [4, 4, 4, 'a0', 'd0'],
    [16, 16, 0, 'ffff', 'ff ff 80'],
    [17, 17, 7, 'ffff80', '80 ffff80'],
    [0, 7, 5, 'a0', 'b0 a0'],
    [0, 2048, 4, 'abc0', '80 000c abc0'],
    [0, Infinity, 7, '80', '80 01 80'],
  ])('SIZE (%d..%d)', (min, max, unused, data, bytes) =>
    afterOneBit((t) => t.bitstr().size(min, max), { unused, data: hex(data) }, bytes),
  );

  it('do not send their unused bits', () => {
    expect(model((t) => t.bitstr()).encode({ unused: 4, data: hex('ff') })).toEqual(hex('04 f0'));
  });
});

describe('character strings', () => {
  const digits = '0123456789#*,';
  it.each([
    ['IA5String takes 8 bits', (t) => t.ia5str(), 'Hi', '80 02 4869'],
    ['a fixed 16 bits are not aligned', (t) => t.ia5str().size(2), 'Hi', 'a4 34 80'],
    ['a variable 16 bits are aligned', (t) => t.ia5str().size(1, 2), 'Hi', 'c0 4869'],
    ['a variable 12 bits are not aligned', (t) => t.numstr().size(1, 3), '9', '94'],
    ['NumericString counts from the space', (t) => t.numstr(), ' 09', '80 03 01a0'],
    ['PrintableString keeps its codes', (t) => t.printstr(), 'a?', '80 02 613f'],
    ['an alphabet is sorted, then indexed', (t) => t.ia5str().size(1, 128).from(digits), '#*,09', '84 0123c0'],
    ['an alphabet whose codes fit is not indexed', (t) => t.ia5str().size(1).from('0123456789#*ABCD!'), '5', '9a 80'],
    ['three bits are rounded up to four', (t) => t.ia5str().from('abcde'), 'eb', '80 02 41'],
    ['BMPString is big-endian', (t) => t.bmpstr().size(1, 256), 'é中', '80 01 00e9 4e2d'],
    ['GeneralString is octets', (t) => t.genstr(), '1\xff', '80 02 31ff'],
  ])('%s', (_, body, value, bytes) => afterOneBit(body, value, bytes));

  it('take a size where they are used', () => {
    const Digits = model((t) => t.ia5str().from(digits));
    afterOneBit((t) => t.use(Digits).size(3), '123', 'a2 b0');
  });
});

describe('object identifiers', () => {
  it.each([
    ['0.0.8.2250.0.4', '80 06 0008914a0004'],
    ['1.2.840.113549.2.5', '80 08 2a864886f70d0205'],
    ['2.999.3', '80 03 883703'],
    [`2.25.${2n ** 128n - 1n}`, `80 14 69 83${'ff'.repeat(17)}7f`],
  ])('%s', (value, bytes) => afterOneBit((t) => t.objid(), value, bytes));
});

describe('constructed types', () => {
  it('an empty encoding is one octet', () => {
    const subject = model((t) => t.null_());
    expectEncoding(subject, null, '00');
  });

  it('a sequence starts with a bit for each optional field', () => {
    const subject = model((t) =>
      t.seq().obj(t.key('a').bool().optional(), t.key('b').int().range(0, 3), t.key('c').null_().optional()),
    );
    expectEncoding(subject, { b: 3, c: null }, '70');
    expectEncoding(subject, { a: true, b: 1 }, 'a8');
    expect(subject.encode({ a: undefined, b: 3 })).toEqual(hex('30'));
  });

  it('a choice starts with its index, unless it has one alternative', () => {
    const three = model((t) => t.choice({ a: t.null_(), b: t.null_(), c: t.bool() }));
    expectEncoding(three, { type: 'c', value: true }, 'a0');
    const one = model((t) => t.choice({ only: t.bool() }));
    expectEncoding(one, { type: 'only', value: true }, '80');
  });

  it('a list starts with its count, unless that is fixed', () => {
    const Flag = model((t) => t.bool());
    afterOneBit((t) => t.seqof(Flag), [true, false, true], '80 03 a0');
    afterOneBit((t) => t.setof(Flag).size(1, 4), [false, true], 'a8');
    afterOneBit((t) => t.seqof(Flag).size(2), [false, true], 'a0');
  });

  it('a type can contain itself', () => {
    const Tree = model((t) => t.seqof(() => Tree).size(0, 3));
    expectEncoding(Tree, [[], [[]]], '84');
  });
});

describe('long values', () => {
  const K16 = 16384;
  const octets = (count: number): Buffer => Buffer.from(Array.from({ length: count }, (_, at) => at % 251));

  it.each([
    [127, ['7f', 127]],
    [128, ['8080', 128]],
    [K16 - 1, ['bfff', K16 - 1]],
    [K16, ['c1', K16, '00']],
    [3 * K16 + 200, ['c3', 3 * K16, '80c8', 200]],
    [9 * K16 + 1, ['c4', 4 * K16, 'c4', 4 * K16, 'c1', K16, '01', 1]],
  ])('%d octets', (count, layout) => {
    const value = octets(count);
    let at = 0;
    const parts = layout.map((part) => (typeof part === 'string' ? hex(part) : value.subarray(at, (at += part))));
    const subject = model((t) => t.octstr());
    expectEncoding(subject, value, Buffer.concat(parts));
  });

  it.each([
    ['bits', (t) => t.bitstr(), { unused: 7, data: hex(`${'ff'.repeat(K16 / 8)}80`) }, `${'ff'.repeat(K16 / 8)} 01 80`],
    ['characters', (t) => t.bmpstr(), 'a'.repeat(K16 + 1), `${'0061'.repeat(K16)} 01 0061`],
    ['elements', (t) => t.seqof(t.bool()), Array(K16 + 1).fill(true), `${'ff'.repeat(K16 / 8)} 01 80`],
    ['elements, to the last', (t) => t.seqof(t.bool()), Array(K16).fill(true), `${'ff'.repeat(K16 / 8)} 00`],
  ])('a fragment counts %s', (_, body, value, rest) => expectEncoding(model(body), value, `c1 ${rest}`));

  it('an open type is fragmented around its content, and what follows is still found', () => {
    const subject = model((t) => t.seq().obj().extensible(t.key('big').octstr(), t.key('after').bool()));
    const big = octets(K16);
    const inner = Buffer.concat([hex('c1'), big, hex('00')]);
    const parts = [hex('81c0 c1'), inner.subarray(0, K16), hex('02'), inner.subarray(K16), hex('01 80')];
    expectEncoding(subject, { big, after: true }, Buffer.concat(parts));
  });
});
