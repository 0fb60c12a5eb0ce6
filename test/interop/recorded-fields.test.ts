import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { Agreement } from '../support/field-agreement.js';
import { capturesIn, FIXTURES, readPackets, recording } from '../support/recordings.js';
import { fields, malformed, tshark } from '../support/tshark.js';

const agreements = new Map();

/** tshark reads the file itself, so this checks our file reader and our reassembly as well. */
function agreementOn(name) {
  const path = join(FIXTURES, name);
  if (!agreements.has(name))
    agreements.set(name, new Agreement(dissect(readPackets(path)), tshark(path, ['-T', 'pdml'])));
  return agreements.get(name);
}

describe('tshark and we', () => {
  it.each(capturesIn(FIXTURES))('agree on every field of %s', (name) => {
    const agreement = agreementOn(name);
    expect(agreement.disagreements).toEqual([]);
    expect(agreement.fields).toBeGreaterThan(50);
  });

  it('have compared all that there is', () => {
    const total = capturesIn(FIXTURES).reduce((sum, name) => sum + agreementOn(name).fields, 0);
    expect(total).toBeGreaterThanOrEqual(24_000);
  });

  it('would notice a wrong value, a wrong choice, a missing field and an extra one', () => {
    const path = recording('ooh323c-busy');
    const entries = dissect(readPackets(path));
    const setup = entries[0].h225['h323-uu-pdu']['h323-message-body'].value;
    setup.sourceInfo.vendor.vendor.manufacturerCode++;
    setup.conferenceGoal.type = 'join';
    delete setup.activeMC;
    setup.hopCount = 3;
    const { disagreements } = new Agreement(entries, tshark(path, ['-T', 'pdml']));
    const names = disagreements.map((line) => /(\w+): we/.exec(line)[1]);
    expect(names.sort()).toEqual(['activeMC', 'conferenceGoal', 'hopCount', 'manufacturerCode']);
  });
});

describe('a capture that we write', () => {
  const moved = (name, host = (same) => same) => {
    const move = (address) => ({ host: host(address.host), port: address.port + 3 });
    return readPackets(recording(name)).map((packet) => ({ ...packet, from: move(packet.from), to: move(packet.to) }));
  };

  it.each(['gnugk-routed-slowstart-separate-h245', 'ooh323c-slowstart-separate-h245', 'yate-sip-to-h323-faststart'])(
    'is clean to tshark, on any ports: %s',
    (name) => {
      const packets = moved(name);
      expect(malformed(packets)).toEqual([]);
      expect(fields(packets, 'tcp.analysis.flags', ['frame.number'])).toEqual([]);
    },
  );

  it('is clean over IPv6', () => {
    const packets = moved('yate-h323-to-sip-busy', (host) => `2001:db8::${host.split('.')[3]}`);
    expect(malformed(packets)).toEqual([]);
    expect(fields(packets, 'h225.setup_element', ['ipv6.src', 'tcp.dstport'])).toEqual([['2001:db8::2', '1723']]);
  });

  it('shows tshark a message that is broken', () => {
    const [setup, ...rest] = moved('ooh323c-busy');
    const payload = Buffer.from(setup.payload).fill(0xff, 70);
    expect(malformed([{ ...setup, payload }, ...rest])).toEqual([expect.stringMatching(/^frame 1 .*Malformed/)]);
  });

  it('does not pass for clean when tshark cannot tell what it is', () => {
    const [setup] = moved('ooh323c-busy');
    expect(() => malformed([{ ...setup, payload: setup.payload.subarray(0, 6) }])).toThrow('did not recognise q931');
    expect(() => malformed([])).toThrow('no traffic');
  });
});
