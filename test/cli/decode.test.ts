import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, it, vi } from 'vitest';
import { writePcap } from '../../src/capture/file/writer.js';
import { decodeCommand } from '../../src/cli/decode.js';
import { UsageError } from '../../src/cli/usage-error.js';
import { ipv4, pcap, udp } from '../capture/files.js';
import { packet, sip } from '../capture/traffic.js';
import { recording } from '../support/recordings.js';
import { suiteFolder } from '../support/scratch.js';
import { watchOutput } from './output.js';

const folder = suiteFolder();

function file(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

async function decode(...args) {
  const output = watchOutput();
  const error = await decodeCommand()
    .parseAsync(args, { from: 'user' })
    .then(
      () => undefined,
      (thrown) => thrown,
    );
  const { stdout, stderr } = output.result();
  output.stop();
  return { stdout, stderr, error };
}

describe('iwf decode', () => {
  const gateway = recording('yate-h323-to-sip-busy');

  it('prints a ladder for each call', async () => {
    const { stdout, stderr, error } = await decode(gateway);
    expect(stdout.match(/^Call from 5550101 /gm)).toHaveLength(2);
    expect(stdout).toMatch(/├── Setup ─+>│.*│<─ 486 Busy Here ─+┤/s);
    expect(stdout).not.toContain('protocolIdentifier');
    expect([stderr, error]).toEqual(['', undefined]);
  });

  it('adds every field with --verbose', async () => {
    const { stdout } = await decode(gateway, '--verbose');
    expect(stdout).toMatch(/^0\.000 {2}Setup {2}TCP 127\.0\.0\.2:\d+ > 127\.0\.0\.20:1720$/m);
    for (const text of ['protocolIdentifier: 0.0.8.2250.0.', 'network: 127.0.0.2', '- cseq: 1 INVITE', '- v=0']) {
      expect(stdout).toContain(text);
    }
  });

  it('prints JSON with --json', async () => {
    const [h323, sipLeg] = JSON.parse((await decode(gateway, '--json')).stdout).calls;
    expect(h323.callIdentifiers).toEqual([expect.stringMatching(/^[0-9a-f]{32}$/)]);
    expect(h323.messages[0]).toMatchObject({ protocol: 'H.225', name: 'Setup', to: '127.0.0.20:1720', errors: [] });
    const { setup } = h323.messages[0].fields.h225['h323-uu-pdu']['h323-message-body'];
    expect(setup.callIdentifier.guid).toBe(h323.callIdentifiers[0]);
    expect(Buffer.from(sipLeg.messages[0].bytes, 'hex').toString()).toMatch(/^INVITE sip:/);
  });

  it('lets no control character through, and keeps the value in JSON', async () => {
    const callId = 'a\x1b\x7f\u009b\u2028b';
    const path = file('controls.pcap', writePcap([packet('udp', sip({ callId }))]));
    const [text, json] = [await decode(path, '--verbose'), await decode(path, '--json')];
    expect(text.stdout + json.stdout).not.toMatch(/(?!\n)[\p{Cc}\u2028]/u);
    expect(JSON.parse(json.stdout).calls[0].sipCallIds).toEqual([callId]);
  });

  it('says when there is no signalling, and what it skipped', async () => {
    const path = file('other.pcap', pcap([ipv4(17, udp('hello')), ipv4(17, udp('part'), { fragment: 0x2000 })]));
    expect(await decode(path)).toEqual({
      stdout: 'No H.323 or SIP messages in 2 packets.\n',
      stderr: 'warning: 1 packet skipped: not all of the IP fragments were captured\n',
      error: undefined,
    });
  });

  it('shows what a truncated file holds before it complains', async () => {
    const { stdout, error } = await decode(file('cut.pcap', readFileSync(gateway).subarray(0, 1500)));
    expect(stdout).toContain('├── Setup ─');
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toMatch(/cut\.pcap is cut short after packet \d+$/);
  });

  it('reads standard input, gzipped and a byte at a time', async () => {
    const pieces = [...gzipSync(readFileSync(gateway))].map((byte) => Buffer.of(byte));
    const stdin = vi.spyOn(process, 'stdin', 'get').mockReturnValue(Readable.from(pieces));
    const piped = await decode('-');
    stdin.mockRestore();
    expect(piped).toEqual(await decode(gateway));
  });

  it('shows what a truncated gzip file holds before it complains', async () => {
    const { stdout, error } = await decode(file('cut.gz', gzipSync(readFileSync(gateway)).subarray(0, -300)));
    expect(stdout).toContain('├── Setup ─');
    expect(error.message).toMatch(/cut\.gz is cut short/);
  });

  it('writes one web page, in which text stays text and secrets are masked', async () => {
    const more = ['Authorization: Digest username="al", response="5ec2e7"'];
    const capture = file('page.pcap', writePcap([packet('udp', sip({ from: '"<script>" <sip:al@a>', more }))]));
    expect(await decode(capture, '--html', join(folder, 'page.html'))).toMatchObject({ error: undefined });
    const page = readFileSync(join(folder, 'page.html'), 'utf8');
    expect(page).toContain('&#60;script&#62;');
    expect(page).not.toMatch(/<script|5ec2e7|src=|href=/);
    expect((await decode(capture, '--html', capture)).error.message).toContain('would overwrite');
  });

  it.each([
    ['is packed with zip', file('a.zip', 'PK\x03\x04')],
    ['is packed with gzip more than twice', file('deep.gz', gzipSync(gzipSync(gzipSync('x'))))],
    ['is damaged: gzip', file('bad.gz', Buffer.from('1f8b0800000000000003ffffffff', 'hex'))],
    ['absent.pcap: no such file or folder', join(folder, 'absent.pcap')],
    ['it is a folder', folder],
    ['empty.pcap is empty', file('empty.pcap', '')],
    ['notes.txt is not a pcap or pcapng capture', file('notes.txt', 'Setup, Alerting, Connect')],
  ])('refuses a file with "%s"', async (message, path) => {
    const { stdout, error } = await decode(path);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toContain(message);
    expect(stdout).toBe('');
  });
});
