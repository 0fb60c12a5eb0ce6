// `iwf decode` on what real tools write.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { readInput } from '../../src/capture/input.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { readPackets, recording } from '../support/recordings.js';

const folder = mkdtempSync(join(tmpdir(), 'iwf-dumps-'));
afterAll(() => rmSync(folder, { recursive: true }));

const CAPTURE = recording('yate-h323-to-sip-slowstart');
const all = dissect(readPackets(CAPTURE));
const h225 = all.filter(({ protocol }) => protocol === 'H.225');
const hexOf = (entries) => entries.map(({ payload }) => payload.toString('hex')).sort();
writeFileSync(join(folder, 'call'), readFileSync(CAPTURE));
writeFileSync(join(folder, 'stream'), Buffer.concat(h225.map(({ payload }) => frame(payload))));

async function decode(script) {
  const env = { ...process.env, WIRESHARK_CONFIG_DIR: folder };
  const output = execFileSync('sh', ['-ec', script], { cwd: folder, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const { messages, warnings, problem } = await readInput([output]);
  return { messages: hexOf([...messages.calls()].flatMap(({ entries }) => entries)), warnings, problem };
}

describe('iwf decode', () => {
  it.each([
    'gzip -c call',
    'editcap -F nsecpcap call -',
    'editcap -F nsecpcap call - | editcap -F pcapng - - | gzip',
    'editcap -F pcap call a; (head -c 999 a | gzip; tail -c +1000 a | gzip)',
    'tshark -n -r call -x',
    'tshark -n -r call -P -x',
    'tshark -n -r call -V -x',
    'tshark -n -r call -x --hexdump frames | text2pcap -q - -',
    'tcpdump -n -r - -XX < call',
    'tcpdump -n -r - -x < call',
    'xxd call',
  ])('finds every message in the output of %s', async (script) => {
    expect(await decode(script)).toEqual({ messages: hexOf(all), warnings: [], problem: undefined });
  });

  it.each([
    'xxd stream',
    'xxd -u -g1 -c 24 stream',
    'xxd -g4 stream',
    'xxd -a stream',
    'xxd -p stream',
    'xxd -i stream',
    'hexdump stream',
    'hexdump -C stream',
    'hexdump -x stream',
    'od -Ax -tx1z stream',
    'od -tx1 stream',
    'od -An -v -tx1 stream',
    'od -Ax -tx1 -v stream | text2pcap -q -6 2001:db8::1,2001:db8::2 -T 4000,4001 - -',
    'tshark -n -r call -q -z follow,tcp,hex,0',
    'tshark -n -r call -q -z follow,tcp,raw,0',
    'tshark -n -r call -Y q931 -T fields -e tcp.payload',
  ])('finds the H.225 in the output of %s', async (script) => {
    expect(await decode(script)).toEqual({ messages: hexOf(h225), warnings: [], problem: undefined });
  });

  it('reads TCP that is sent twice and out of order', async () => {
    const script = `tshark -n -r call -Y tcp -w tcp
      editcap -r tcp a 1-8; editcap -r tcp b 9-12; editcap -r tcp c 13-999; mergecap -a -w - a c b b`;
    const payloads = (await decode(script)).messages.filter(Boolean);
    expect(payloads).toEqual(hexOf(all.filter(({ transport }) => transport === 'tcp')));
  });

  it('reads a capture that starts in the middle', async () => {
    const { messages } = await decode('editcap call - 1-12');
    expect(messages.length).toBeGreaterThan(all.length / 2);
    expect(hexOf(all)).toEqual(expect.arrayContaining(messages));
  });
});
