import { describe, expect, it } from 'vitest';
import { GenericData, H323UserInformation, TransportAddress } from '../../asn1/h225/index.js';
import { MAX_DEPTH, MAX_ELEMENTS } from '../../asn1/per/type.js';
import { failure, hex, model } from '../support/asn1-vectors.js';

const extensible = (t) => t.seq().obj().extensible(t.key('a').int().range(0, 65535));
const choice = (t) => t.choice({ a: t.null_(), b: t.null_(), c: t.bool() });

describe('decoding', () => {
  it.each([
    ['no input', (t) => t.bool(), '', 'T: needs 1 bits but has 0 at bit 0'],
    ['a number above its range', (t) => t.int().range(1, 5), 'e0', 'T: 8 is above the maximum of 5 at bit 0'],
    ['a wide one', (t) => t.int().range(0, 65536), '80 010001', 'T: 65537 is above the maximum of 65536 at bit 8'],
    ['an integer of no octets', (t) => t.int(), '00', 'T: an integer cannot have 0 octets at bit 8'],
    ['an inexact integer', (t) => t.int(), '07 20000000000000', 'T: the integer does not fit in 53 bits at bit 8'],
    ['an index beyond the alternatives', choice, 'c0', 'T: 3 is above the maximum of 2 at bit 0'],
    ['an index beyond the alphabet', (t) => t.numstr(), '02 1f', 'T: a character is outside the alphabet at bit 12'],
    ['no fragments', (t) => t.octstr(), 'c0', 'T: the length has a reserved form at bit 0'],
    ['five fragments', (t) => t.octstr(), 'c5', 'T: the length has a reserved form at bit 0'],
    ['too short a string', (t) => t.octstr().size(2, 65536), '01 aa', 'T: a size of 1 is outside 2..65536 at bit 16'],
    [
      'too short a list',
      (t) => t.seqof(t.bool()).size(1, Infinity),
      '00',
      'T: a size of 0 is outside 1..Infinity at bit 8',
    ],
    ['an unfinished arc', (t) => t.objid(), '02 2a86', 'T: malformed object identifier at bit 8'],
    ['an endless arc', (t) => t.objid(), `16 2a${'ff'.repeat(20)}7f`, 'T: malformed object identifier at bit 8'],
    ['an open type beyond the input', extensible, '8080 05 0001', 'T.a: needs 40 bits but has 16 at bit 24'],
    ['a value beyond its open type', extensible, '8080 01 0001', 'T.a: needs 16 bits but has 8 at bit 24'],
    ['a fragmented bitmap', extensible, 'c0 c1', 'T: too many extension additions at bit 16'],
  ])('refuses %s', (_, body, bytes, message) => {
    expect(failure(() => model(body).decode(hex(bytes))).message).toBe(message);
  });

  it('names the path and the bit', () => {
    const error = failure(() => TransportAddress.decode(hex('10 7f000001 06b8 02 0a000001 0a00')));
    expect(error).toMatchObject({ name: 'PerError', path: 'TransportAddress.ipSourceRoute.route[1]', bitOffset: 96 });
  });

  it.each([
    ['octets', (t) => t.octstr()],
    ['bits', (t) => t.bitstr()],
    ['characters', (t) => t.bmpstr()],
    ['elements', (t) => t.seqof(t.bool())],
  ])('does not believe a length of 64K %s', (_, body) => {
    expect(failure(() => model(body).decode(hex('c4 0000'))).message).toMatch(/needs \d+ bits but has/);
  });

  it('counts the elements of all the lists in a message', () => {
    const subject = model((t) => t.seqof(t.seqof(t.null_())));
    expect(subject.decode(hex('01 c3 bfff'))[0]).toHaveLength(MAX_ELEMENTS - 1);
    expect(failure(() => subject.decode(hex('02 c3 bffe 01'))).message).toMatch(
      /^T\[1]: more than 65536 list elements/,
    );
  });

  it('lets through what sloppy peers send', () => {
    expect(model((t) => t.printstr()).decode(hex('03 614062'))).toBe('a@b');
    expect(model((t) => t.ia5str()).decode(hex('01 e9'))).toBe('é');
    expect(model((t) => t.objid()).decode(hex('00'))).toBe('');
    expect(model((t) => t.bool()).decode(hex('ff ffff'))).toBe(true);
  });
});

describe('encoding', () => {
  const bytes = hex('00');
  it.each([
    [(t) => t.int().range(1, 5), 6, 'T: expected an integer in 1..5, got 6'],
    [(t) => t.int().range(1, 5), 1.5, 'T: expected an integer in 1..5, got 1.5'],
    [(t) => t.int().range(1, Infinity), 0, 'T: expected an integer in 1..Infinity, got 0'],
    [(t) => t.int(), NaN, 'T: expected an integer, got NaN'],
    [(t) => t.bool(), 1, 'T: expected a boolean, got 1'],
    [(t) => t.null_(), false, 'T: expected null, got boolean'],
    [(t) => t.enum({ 0: 'a', 1: 'b' }), 'c', 'T: expected one of a, b, got string'],
    [(t) => t.octstr(), '00', 'T: expected a Buffer, got string'],
    [(t) => t.octstr().size(4), bytes, 'T: a size of 1 is outside 4..4'],
    [(t) => t.bitstr(), bytes, 'T: expected a bit string, got object'],
    [(t) => t.bitstr(), { unused: 8, data: bytes }, 'T: 8 bits cannot be unused'],
    [(t) => t.bmpstr().size(1, 2), '', 'T: a size of 0 is outside 1..2'],
    [(t) => t.ia5str(), 'a中', 'T: character 1 is outside the alphabet'],
    [(t) => t.ia5str().from('0123456789#*,'), '+1', 'T: character 0 is outside the alphabet'],
    [(t) => t.genstr(), '中', 'T: character 0 is outside the alphabet'],
    [(t) => t.objid(), '1.40', 'T: malformed object identifier'],
    [(t) => t.objid(), `2.25.${2n ** 140n}`, 'T: malformed object identifier'],
    [(t) => t.objid(), '0.0.x', 'T: malformed object identifier'],
    [(t) => t.seqof(t.bool()).size(0, 1), [true, true], 'T: a size of 2 is outside 0..1'],
    [(t) => t.seqof(t.bool()), [true, null], 'T[1]: expected a boolean, got null'],
    [(t) => t.seqof(t.bool()), {}, 'T: expected an array, got object'],
    [(t) => t.seq().obj(t.key('a').bool()), {}, 'T.a: expected a boolean, got undefined'],
    [(t) => t.seq().obj(), null, 'T: expected an object, got null'],
    [choice, { type: 'z', value: null }, 'T: there is no alternative z'],
    [choice, { type: '$unknown', value: { index: 0, bytes } }, 'T: there is no alternative $unknown'],
    [extensible, { $unknown: [{ index: 0, bytes }] }, 'T.$unknown: expected an extension index of 1 or more, got 0'],
    [extensible, { $unknown: [{ index: 1 }] }, 'T.$unknown: expected the bytes of an extension, got undefined'],
    [extensible, { $unknown: [{ index: 1e9, bytes }] }, 'T.$unknown: too many extension additions'],
  ])('refuses bad value %#', (body, value, message) => {
    expect(failure(() => model(body).encode(value)).message.replace(/ at bit \d+$/, '')).toBe(message);
  });

  it('names the path and the bit', () => {
    const body = { type: 'releaseComplete', value: { protocolIdentifier: '0.0', callIdentifier: { guid: bytes } } };
    expect(failure(() => H323UserInformation.encode({ 'h323-uu-pdu': { 'h323-message-body': body } }))).toMatchObject({
      path: 'H323UserInformation.h323-uu-pdu.h323-message-body.releaseComplete.callIdentifier.guid',
      bitOffset: expect.any(Number),
    });
    const address = { type: 'ipAddress', value: { ip: hex('7f000001'), port: 65536 } };
    expect(failure(() => TransportAddress.encode(address)).bitOffset).toBe(40);
  });
});

describe('nesting', () => {
  const Chain = model((t) =>
    t.seq().obj(
      t
        .key('next')
        .use(() => Chain)
        .optional(),
    ),
  );
  const chain = (depth: number): object => (depth === 1 ? {} : { next: chain(depth - 1) });

  it('is allowed up to the limit', () => {
    expect(Chain.decode(Chain.encode(chain(MAX_DEPTH)))).toEqual(chain(MAX_DEPTH));
  });

  it('is refused beyond it', () => {
    expect(failure(() => Chain.encode(chain(MAX_DEPTH + 1))).message).toMatch(/nested more than 100 deep/);
    expect(failure(() => Chain.decode(Buffer.alloc(60_000, 0xff))).bitOffset).toBe(MAX_DEPTH);
  });

  it('stops a value that contains itself', () => {
    const id = { type: 'standard', value: 1 };
    const data = { id, parameters: [] };
    data.parameters.push({ id, content: { type: 'nested', value: [data] } });
    expect(failure(() => GenericData.encode(data)).message).toMatch(/nested more than/);
  });
});
