import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as h225 from '../../asn1/h225/index.js';
import * as h235 from '../../asn1/h235/index.js';
import * as h245 from '../../asn1/h245/index.js';
import * as h450 from '../../asn1/h450/index.js';
import { PerError } from '../../asn1/per/index.js';
import { Values } from '../support/asn1-arbitrary.js';

const seed = 691;
const values = new Values({ unknown: true });

describe.each(Object.entries({ h225, h235, h245, h450 }))('every model of %s', (_, module) => {
  const models = Object.entries(module).filter(([, model]) => typeof model === 'object');

  it.each(models)('%s round-trips random values', (name, model) => {
    expect(model.name).toBe(name);
    fc.assert(
      fc.property(values.of(model.type), (value) => {
        expect(model.decode(model.encode(value))).toStrictEqual(value);
      }),
      { seed, numRuns: 20 },
    );
  });
});

describe.each([
  h225.H323UserInformation,
  h225.RasMessage,
  h245.MultimediaSystemControlMessage,
  h450.H4501SupplementaryService,
])('$name', (model) => {
  const samples = [...values.covering(model.type).values()].map(
    (arbitrary, index) => fc.sample(arbitrary, { seed: seed + index, numRuns: 1, unbiased: true })[0],
  );

  it('round-trips every field and alternative that it can contain', () => {
    for (const value of samples) expect(model.decode(model.encode(value))).toStrictEqual(value);
  });

  it('answers a message cut short with a PerError', () => {
    fc.assert(
      fc.property(fc.nat(samples.length - 1), fc.nat(), (index, cut) => {
        const bytes = model.encode(samples[index]);
        expect(() => model.decode(bytes.subarray(0, cut % bytes.length))).toThrow(PerError);
      }),
      { seed, numRuns: 500 },
    );
  });

  it('answers a damaged message with a value, or a PerError that points into it', () => {
    const flips = fc.array(fc.nat(), { minLength: 1, maxLength: 4 });
    fc.assert(
      fc.property(fc.nat(samples.length - 1), flips, (index, bits) => {
        const bytes = model.encode(samples[index]);
        for (const bit of bits) bytes[(bit >> 3) % bytes.length] ^= 1 << (bit & 7);
        try {
          model.decode(bytes);
        } catch (error) {
          expect(error).toBeInstanceOf(PerError);
          expect(error.bitOffset).toBeLessThanOrEqual(bytes.length * 8);
        }
      }),
      { seed, numRuns: 2000 },
    );
  });
});
