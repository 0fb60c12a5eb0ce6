import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { frame, TpktError, TpktReader } from '../../../src/h323/q931/tpkt.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

describe('TPKT', () => {
  it('counts the header in the length', () => {
    expect(frame(hex('aabb'))).toEqual(hex('03000006 aabb'));
  });

  it('carries the largest payload and refuses a larger one', () => {
    const largest = Buffer.alloc(65_531, 7);
    expect(new TpktReader().push(frame(largest))).toEqual([largest]);
    expect(() => frame(Buffer.alloc(65_532))).toThrow(RangeError);
  });

  it('gives a payload with its last byte, and not before', () => {
    const reader = new TpktReader();
    const results = [...hex('03000006 aabb')].map((byte) => reader.push(Buffer.of(byte)));
    expect(results).toEqual([[], [], [], [], [], [hex('aabb')]]);
  });

  it('drops empty keep-alives and byte-swapped ones', () => {
    const stream = hex('03000004 03000005 01 00030004 03000005 02 03000004');
    expect(new TpktReader().push(stream)).toEqual([hex('01'), hex('02')]);
  });

  it('finds the same payloads wherever the stream is cut', () => {
    const payloads = fc.array(fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes)));
    const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
    const property = fc.property(payloads, sizes, (sent, cuts) => {
      const stream = Buffer.concat(sent.flatMap((payload) => [frame(payload), hex('00030004')]));
      const reader = new TpktReader();
      const received = [];
      for (let at = 0, i = 0; at < stream.length; i++) {
        received.push(...reader.push(stream.subarray(at, (at += cuts[i % cuts.length]))));
      }
      expect(received).toEqual(sent.filter((payload) => payload.length > 0));
      expect(reader.isMidPacket).toBe(false);
    });
    fc.assert(property, { seed: 1006 });
  });

  it.each(['04000005', '03000003', '00030005', '494e5649', 'ff000005'])('refuses the header %s', (header) => {
    expect(() => new TpktReader().push(hex(header))).toThrow(TpktError);
  });

  it('hands over the packets before a bad header, and nothing after it', () => {
    const reader = new TpktReader();
    expect(reader.push(hex('03000005 01 ffffffff 03000005 02'))).toEqual([hex('01')]);
    expect(reader.error).toBeInstanceOf(TpktError);
    expect(() => reader.push(hex('03000005 03'))).toThrow('not a TPKT header: ffffffff');
  });
});
