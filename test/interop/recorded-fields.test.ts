import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { pairKey } from '../../src/capture/flow.js';
import { Agreement } from '../support/field-agreement.js';
import { capturesIn, FIXTURES, readPackets, recording } from '../support/recordings.js';
import { fields, malformed, tshark } from '../support/tshark.js';

const agreements = new Map();
let readings;

/** Two captures with the same TCP addresses would look like one broken stream, so they go in different batches. */
function inBatches(paths) {
  const batches = [];
  for (const path of paths) {
    const streams = readPackets(path).flatMap(({ transport, from, to }) =>
      transport === 'tcp' ? pairKey(from, to) : [],
    );
    let batch = batches.find((each) => !streams.some((stream) => each.streams.has(stream)));
    if (!batch) batches.push((batch = { paths: [], streams: new Set() }));
    batch.paths.push(path);
    for (const stream of streams) batch.streams.add(stream);
  }
  return batches.map((batch) => batch.paths);
}

/** Starting tshark costs more than reading a call, so it reads many captures end to end, and we part its output. */
function readAll() {
  const all = capturesIn(FIXTURES).map((name) => join(FIXTURES, name));
  const table = execFileSync('capinfos', ['-T', '-r', '-c', '-M', ...all], { encoding: 'utf8' });
  const counts = new Map(table.split('\n').map((row) => row.split('\t')));
  const read = (paths) => {
    const merged = execFileSync('mergecap', ['-a', '-w', '-', ...paths], { maxBuffer: 1 << 29 });
    const packets = tshark(merged, ['-T', 'pdml']).split('<packet>').slice(1);
    return paths.map((path) => [path, packets.splice(0, Number(counts.get(path))).join('')]);
  };
  return new Map(inBatches(all).flatMap(read));
}

/** Wireshark's tools read the files themselves, so this checks our file reader and our reassembly as well. */
function agreementOn(name) {
  const path = join(FIXTURES, name);
  readings ??= readAll();
  if (!agreements.has(name)) agreements.set(name, new Agreement(dissect(readPackets(path)), readings.get(path)));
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
