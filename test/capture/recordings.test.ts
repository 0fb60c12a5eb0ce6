import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { groupCalls } from '../../src/capture/calls.js';
import { dissect } from '../../src/capture/dissector.js';
import { capturesIn, FIXTURES, readPackets } from '../support/recordings.js';
import { expectRoundTrips } from '../support/round-trip.js';

describe.each(capturesIn(FIXTURES))('%s', (name) => {
  const packets = readPackets(join(FIXTURES, name));
  const entries = dissect(packets);

  it('decodes, and every PDU survives the round trip', () => {
    expect(expectRoundTrips(entries)).toBeGreaterThan(0);
  });

  it('has every byte in a message', () => {
    const framing = (entry) => (entry.transport === 'tcp' && entry.protocol !== 'SIP' ? 4 : 0);
    const inMessages = entries.reduce((sum, entry) => sum + entry.payload.length + framing(entry), 0);
    expect(inMessages).toBe(packets.reduce((sum, { payload }) => sum + payload.length, 0));
  });

  it('has all its H.225 and H.245 in calls', () => {
    const strays = groupCalls(entries).filter(({ callIdentifiers }) => callIdentifiers.length === 0);
    expect(strays.flatMap((call) => call.entries).filter(({ protocol }) => protocol.startsWith('H.'))).toEqual([]);
  });
});
