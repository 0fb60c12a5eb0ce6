// Three versions of the same types, each reading what the others write.
import { describe, expect, it } from 'vitest';
import { expectEncoding, hex, model } from '../support/asn1-vectors.js';

describe('a sequence', () => {
  const version = (count: number) =>
    model((t) => {
      const additions = [
        () => t.key('b').int().range(0, 255),
        () => t.key('c').null_(),
        () => t.key('d').octstr(),
      ].slice(0, count);
      return t
        .seq()
        .obj(t.key('a').bool())
        .extensible(...additions.map((make) => make()));
    });
  const [v0, v1, v3] = [version(0), version(1), version(3)];

  it('has no bitmap without additions', () => expectEncoding(v3, { a: true }, '40'));

  it('has a bit for every addition of its version', () => {
    expectEncoding(v1, { a: true, b: 7 }, 'c040 0107');
    expectEncoding(v3, { a: true, b: 7 }, 'c140 0107');
    expectEncoding(v3, { a: true, c: null, d: hex('aa') }, 'c130 0100 0201aa');
  });

  it('reads the shorter bitmap of an older peer', () => {
    expect(v3.decode(hex('c040 0107'))).toStrictEqual({ a: true, b: 7 });
  });

  it('keeps the additions of a newer peer and sends them on unchanged', () => {
    const d = { index: 2, bytes: hex('01aa') };
    expectEncoding(v1, { a: true, b: 7, $unknown: [d] }, 'c150 0107 0201aa');
    expectEncoding(v0, { a: true, $unknown: [{ index: 0, bytes: hex('07') }, d] }, 'c150 0107 0201aa');
  });

  it('has nothing unknown when a longer bitmap has no bit set beyond ours', () => {
    expect(v1.decode(hex('c140 0107'))).toStrictEqual({ a: true, b: 7 });
  });

  it('gives a bitmap of more than 64 bits a length of its own', () => {
    const $unknown = [{ index: 64, bytes: hex('ee') }];
    expectEncoding(v0, { a: true, $unknown }, `e0 41 ${'00'.repeat(8)}80 01ee`);
  });

  it('gives an addition of 128 octets a two-octet length', () => {
    expectEncoding(v3, { a: true, d: Buffer.alloc(127, 1) }, `c110 8080 7f${'01'.repeat(127)}`);
  });

  it('takes an empty open type as NULL, or else as absent', () => {
    expect(v3.decode(hex('c170 00 00 0201aa'))).toStrictEqual({ a: true, c: null, d: hex('aa') });
  });

  it('skips what is left over in an open type', () => {
    expect(v3.decode(hex('c150 0307ffff 0201aa'))).toStrictEqual({ a: true, b: 7, d: hex('aa') });
  });
});

describe('a choice', () => {
  const older = model((t) => t.choice({ a: t.null_(), b: t.bool() }).extensible());
  const newer = model((t) => t.choice({ a: t.null_(), b: t.bool() }).extensible({ c: t.null_(), d: t.bool() }));

  it('sends a root alternative bare, and an addition as an open type', () => {
    expectEncoding(newer, { type: 'b', value: true }, '60');
    expectEncoding(newer, { type: 'c', value: null }, '80 0100');
    expectEncoding(newer, { type: 'd', value: true }, '81 0180');
  });

  it('keeps an unknown alternative and sends it on unchanged', () => {
    expectEncoding(older, { type: '$unknown', value: { index: 1, bytes: hex('80') } }, '81 0180');
    expectEncoding(older, { type: '$unknown', value: { index: 64, bytes: hex('80') } }, 'c0 0140 0180');
  });

  it('takes an empty open type as NULL', () => {
    expect(newer.decode(hex('80 00'))).toStrictEqual({ type: 'c', value: null });
  });
});
