import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decode, encode } from '../../src/relay/rtpengine/bencode.js';

describe('bencode', () => {
  it.each([
    ['4:spam', 'spam'],
    ['3:aé', 'aé'],
    ['0:', ''],
    ['i-3e', -3],
    ['l4:spami7ee', ['spam', 7]],
    ['d3:cow3:moo4:spamlee', { cow: 'moo', spam: [] }],
  ])('reads and writes %s', (text, value) => {
    expect(decode(Buffer.from(text))).toEqual(value);
    expect(encode(value)).toBe(text);
  });

  it.each(['', 'e', '5:spam', 'i1', 'ie', 'd3:cow', 'l'.repeat(60_000)])('refuses malformed input %#', (text) => {
    expect(decode(Buffer.from(text))).toBeUndefined();
  });

  it('never throws', () => {
    const noise = fc.string({ unit: fc.constantFrom(...'dlie012:-x') });
    fc.assert(
      fc.property(noise, (text) => void expect(() => decode(Buffer.from(text))).not.toThrow()),
      { seed: 1 },
    );
  });
});
