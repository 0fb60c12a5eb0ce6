import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { SystemNetwork } from '../../src/net/system-network.js';
import { answering, folder, iwf, root, serving, version, FREE, useBuild } from './processes.js';

const LISTEN = ['--h323-listen', FREE, '--sip-listen', FREE];

useBuild();

/** A node from flags, between two phones. */
async function network(...flags) {
  const [h323, sip] = await Promise.all([answering('h323', ...flags), answering('sip', ...flags)]);
  return { h323, sip, node: await serving('--h323-peer', h323.address, '--sip-peer', sip.address, ...LISTEN) };
}

/** The frequency in a phone's report, to the nearest 20 Hz. */
function toneIn({ stdout }) {
  return (
    20 *
    Math.round(/sent [1-9]\d* RTP packets, received [1-9]\d* from \S+ \(PCM[AU], (\d+) Hz\)/.exec(stdout)?.[1] / 20)
  );
}

describe('iwf serve', () => {
  it.each([
    ['h323', 'sip', '', []],
    ['h323', 'sip', '', ['--no-fast-start', '--no-tunnelling', '--codec', 'PCMU']],
    ['sip', 'h323', ';transport=tcp', []],
  ])('with flags carries audio from %s to %s %s %j', async (from, to, parameters, flags) => {
    const { node, ...phones } = await network('--once');
    const uri = `${from}:555%231@${node[from]}${parameters}`;
    const caller = await iwf('call', uri, '--seconds', '2', '--name', 'Zoë', ...flags).done;
    const callee = await phones[to].done;
    expect([caller.code, toneIn(caller), callee.code, toneIn(callee)]).toEqual([0, 660, 0, 440]);
    expect(callee.stdout).toContain('call from "Zoë" 5550100 to 555#1');
    const { code, stdout } = await node.stop();
    const ids = { h323CallId: expect.any(String), sipCallId: expect.any(String) };
    expect(code).toBe(0);
    expect(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toMatchObject([{ msg: 'ready' }, { msg: 'call routed', ...ids }, { msg: 'call ended', cause: 16, ...ids }]);
  });

  it('with a file routes by it, and a refused call exits with 1', async () => {
    const callee = await answering('sip');
    const config = {
      h323: { listen: FREE },
      sip: { listen: FREE },
      peers: { phones: { protocol: 'sip', address: callee.address } },
      routes: [{ prefix: '555', to: ['phones'] }],
    };
    writeFileSync(join(folder, 'iwf.yaml'), JSON.stringify(config));
    const node = await serving('-c', 'iwf.yaml');
    const uris = [`sip:5551@${node.sip}`, `sip:999@${node.sip}`, `h323:5551@${node.h323}`];
    expect(await Promise.all(uris.map((uri) => iwf('call', uri, '--seconds', '2').done))).toMatchObject([
      { code: 0, stdout: expect.stringContaining('answered') },
      { code: 1, stdout: expect.stringMatching(/cause 3 .*received none/) },
      { code: 1, stdout: expect.stringContaining('cause 21 ') },
    ]);
    expect((await callee.stop('SIGINT')).code).toBe(0);
  });

  it.each(['SIGTERM', 'SIGINT'])('on %s releases both sides of a call and exits with 0', async (signal) => {
    const { node, sip } = await network('--once');
    const caller = iwf('call', `h323:555@${node.h323}`, '--seconds', '600');
    await caller.says(/answered/);
    expect((await node.stop(signal)).code).toBe(0);
    for (const { stdout } of await Promise.all([caller.done, sip.done]))
      expect(stdout).toContain('ended with cause 41');
  });

  it.each(['--h323-listen', '--sip-listen'])('names the port of %s when it is busy', async (flag) => {
    const holder = await new SystemNetwork().listen({ host: '127.0.0.1', port: 0 }, vi.fn());
    const busy = `127.0.0.1:${holder.address.port}`;
    const result = await iwf('serve', '--h323-peer', busy, '--sip-peer', busy, ...LISTEN, flag, busy).done;
    holder.close();
    expect(result).toMatchObject({ code: 2, stdout: '' });
    expect(result.stderr).toMatch(RegExp(`^cannot listen on TCP ${busy}: the port is in use.*\n$`));
  });
});

describe('iwf call and iwf answer', () => {
  it.each(['h323', 'sip'])('both exit with 1 when they share no codec in %s', async (protocol) => {
    const callee = await answering(protocol, '--once', '--codec', 'PCMA');
    const caller = await iwf('call', `${protocol}:1@${callee.address}`, '--codec', 'PCMU').done;
    expect([caller.code, (await callee.done).code]).toEqual([1, 1]);
    expect(caller.stdout).toContain('received none');
  });

  it('hang up on SIGINT', async () => {
    const callee = await answering('sip', '--once');
    const caller = iwf('call', `sip:1@${callee.address}`, '--seconds', '600');
    await caller.says(/answered/);
    for (const { stdout } of await Promise.all([caller.stop('SIGINT'), callee.done]))
      expect(stdout).toContain('ended with cause 16');
  });
});

describe('iwf demo', () => {
  it('with --once shows a ladder each way and exits with 0', async () => {
    const { code, stdout } = await iwf('demo', '--once').done;
    expect(stdout).toMatch(/Setup.*INVITE.*Connect.*BYE.*INVITE.*Setup.*Both calls had two-way audio/s);
    expect(code).toBe(0);
  });

  it('stays up and takes the calls that it suggests', async () => {
    const demo = iwf('demo');
    const [, ...uris] = await demo.says(/iwf call (h323:\S+) .*\n.*iwf call (sip:\S+) /);
    const [, page] = await demo.says(/in the console: (\S+)\n+$/);
    expect((await (await fetch(`${page}api/calls`)).json()).calls).toHaveLength(2);
    const calls = await Promise.all(uris.map((uri) => iwf('call', uri, '--seconds', '2').done));
    expect([...calls, await demo.stop()].map(({ code }) => code)).toEqual([0, 0, 0]);
  });
});

describe('the command line', () => {
  it.each([
    [['--version'], version],
    [['--help'], 'serve'],
    [['check', '-c', join(root, 'examples/iwf.yaml')], 'valid'],
  ])('%j exits with 0', async (args, text) => {
    expect(await iwf(...args).done).toEqual({ code: 0, stdout: expect.stringContaining(text), stderr: '' });
  });

  it.each([
    ['check -c bad.yaml', 'bad.yaml:2: routs: unknown key; did you mean "routes"?'],
    ['serve -c missing.yaml', 'cannot read missing.yaml: no such file'],
    ['serve --sip-peer 127.0.0.1', 'both --h323-peer HOST and --sip-peer HOST'],
    ['serve -c bad.yaml --sip-peer 127.0.0.1', 'cannot be used with'],
    ['serve --h323-peer 1.2.3 --sip-peer 127.0.0.1', '--h323-peer: '],
    ['call 5550100', 'is not a URI such as'],
    ['call sip:1@127.0.0.1:0', 'the port to call must be'],
    ['call sip:1@127.0.0.1 --seconds soon', '--seconds must be a number'],
    ['answer sip:localhost', 'must name an IP address'],
    ['srve', 'Did you mean serve?'],
  ])('"%s" says what to mend, without a stack, and exits with 2', async (line, text) => {
    writeFileSync(join(folder, 'bad.yaml'), 'peers: {}\nrouts: []\n');
    const { code, stderr } = await iwf(...line.split(' ')).done;
    expect([code, stderr]).toEqual([2, expect.stringContaining(text)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  });
});
