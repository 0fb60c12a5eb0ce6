import asn1 from 'asn1.js';
import { describe, expect, it } from 'vitest';
import { TransportAddress } from '../../asn1/h225/index.js';
import { H4501SupplementaryService } from '../../asn1/h450/index.js';
import { define, rawBytes } from '../../asn1/per/index.js';
import { expectEncoding, hex, model } from '../support/asn1-vectors.js';

const address = { type: 'ipAddress', value: { ip: hex('7f000001'), port: 1720 } };

describe('the back end', () => {
  it("serves asn1.js's own entities, beside DER", () => {
    const Pair = asn1.define('Pair', function () {
      this.seq().obj(this.key('a').bool(), this.key('b').octstr());
    });
    const value = { a: true, b: hex('aa') };
    expect(Pair.encode(value, 'per')).toEqual(hex('80 01aa'));
    expect(Pair.decode(hex('80 01aa'), 'per')).toEqual(value);
    expect(Pair.encode(value, 'der')).toEqual(hex('3006 0101ff 0401aa'));
  });

  it("runs a model's body once, and not before it is needed", () => {
    let runs = 0;
    const Inner = define('Inner', function () {
      runs++;
      return this.seq().obj(this.key('a').bool());
    });
    const Outer = model((t) => t.seqof(Inner));
    expect(runs).toBe(0);
    Outer.decode(Outer.encode([{ a: true }]));
    Inner.decode(Inner.encode({ a: true }, 'per'), 'per');
    expect(runs).toBe(1);
  });

  it.each([
    [(t) => t.utctime(), 'T: the PER back end has no utctime'],
    [(t) => t.seq().obj(t.bool()), 'a field of a SEQUENCE needs a key'],
    [(t) => t.use(TransportAddress).size(1), 'T: TransportAddress has no size to constrain'],
  ])('reports mistake %# in a model', (body, message) => {
    expect(() => model(body).decode(hex('00'))).toThrow(new TypeError(message));
  });
});

describe('a decoded message', () => {
  const bytes = hex('00 7f000001 06b8');

  it('keeps its bytes where no comparison or copy sees them', () => {
    const value = TransportAddress.decode(bytes);
    expect(rawBytes(value)).toBe(bytes);
    expect(Reflect.ownKeys(value)).toEqual(['type', 'value']);
    expect(value).toStrictEqual(address);
    expect(rawBytes({ ...value })).toBeUndefined();
    expect(rawBytes(value.value)).toBeUndefined();
  });

  it('tells where in them an octet string lies', () => {
    expect(TransportAddress.decode(bytes).value.ip.byteOffset - bytes.byteOffset).toBe(1);
  });
});

describe('an encoding', () => {
  it('survives another that starts in the middle of it', () => {
    const Inner = model((t) => t.seq().obj(t.key('bytes').octstr()));
    const Outer = model((t) => t.seq().obj(t.key('first').int(), t.key('inner').use(Inner)));
    const inner = {
      get bytes() {
        return TransportAddress.encode(address);
      },
    };
    expect(Outer.encode({ first: 5, inner })).toEqual(hex('0105 07 00 7f000001 06b8'));
  });

  it('is not overwritten by a later one, nor marked by an earlier one', () => {
    const Blob = model((t) => t.octstr());
    Blob.encode(Buffer.alloc(100, 0xff));
    const first = TransportAddress.encode(address);
    for (const size of [100, 20_000]) Blob.encode(Buffer.alloc(size, 0xff));
    expect(first).toEqual(hex('00 7f000001 06b8'));
  });
});

describe('H.450.1', () => {
  const opcode = { type: 'local', value: 101 };
  it.each([
    [{ type: 'invoke', value: { invokeId: 1, opcode } }, '00 01 00 0001 00 0165'],
    [
      { type: 'returnResult', value: { invokeId: 1, result: { opcode, result: hex('00') } } },
      '00 01 60 0101 00 0165 0100',
    ],
  ])('carries a $type', (apdu, bytes) => {
    expectEncoding(H4501SupplementaryService, { serviceApdu: { type: 'rosApdus', value: [apdu] } }, bytes);
  });
});
