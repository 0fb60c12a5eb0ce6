import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { ladders } from '../../src/capture/report.js';
import { Agreement } from '../support/field-agreement.js';
import { capturesIn, readPackets } from '../support/recordings.js';
import { expectRoundTrips } from '../support/round-trip.js';
import { tshark } from '../support/tshark.js';

const corpus = process.env.IWF_CORPUS;

describe.each([
  ['h323', 280],
  ['sip', 1470],
])('the captures in %s/', (folder, expectedFields) => {
  const names = capturesIn(join(corpus, folder));
  const path = (name) => join(corpus, folder, name);

  it.each(names)('%s decodes, survives the round trip and is drawn', (name) => {
    const packets = readPackets(path(name));
    expectRoundTrips(dissect(packets));
    expect(ladders(packets).length).toBeGreaterThan(0);
  });

  it('agree with tshark on every field', () => {
    let fields = 0;
    for (const name of names) {
      const agreement = new Agreement(dissect(readPackets(path(name))), tshark(path(name), ['-T', 'pdml']));
      expect(agreement.disagreements, name).toEqual([]);
      fields += agreement.fields;
    }
    expect(fields).toBeGreaterThanOrEqual(expectedFields);
  });
});
