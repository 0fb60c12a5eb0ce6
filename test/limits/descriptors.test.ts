import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, it, onTestFinished, vi } from 'vitest';
import { Generator } from '../../bench/generator.js';
import { nodeSettings } from '../../bench/trace.js';
import { parseAddress } from '../../src/net/address.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { bin, folder, useBuild } from '../cli/processes.js';

/** Node itself opens some hundreds of modules at once. */
const LIMIT = 512;
const PATIENCE = { timeout: 60_000 };

useBuild();

const settled = (call) => new Promise((resolve) => (call.whenSettled = resolve));

it.runIf(process.platform === 'linux')(
  'a process that runs out of file descriptors refuses calls, keeps its own, and recovers',
  { timeout: 180_000 },
  async () => {
    const generator = await Generator.open(new SystemNetwork());
    const file = join(folder, 'iwf.json');
    writeFileSync(file, JSON.stringify({ ...nodeSettings(generator.addresses), admin: { enabled: false } }));
    const command = [process.execPath, bin.iwf, 'serve', '-c', file];
    const node = spawn('sh', ['-c', `ulimit -n ${LIMIT} && exec "$@"`, 'sh', ...command], { cwd: folder });
    onTestFinished(() => (node.kill('SIGKILL'), generator.close()));
    let log = '';
    node.stdout.on('data', (text) => (log += text));
    const ready = await vi.waitFor(() => JSON.parse(/^.*"msg":"ready".*$/m.exec(log)[0]), PATIENCE);
    const h323 = parseAddress(ready.h323, 0);
    generator.aimAt({ h323, sip: parseAddress(ready.sip, 0) });
    const open = () => readdirSync(`/proc/${node.pid}/fd`).length;
    const atRest = open();

    const calls = [];
    let problem;
    while (problem === undefined) {
      calls.push(generator.place('SIP to H.323', 'kept'));
      problem = await settled(calls.at(-1));
    }
    calls.pop();
    expect([calls.length > 20, problem]).toEqual([true, expect.stringContaining('status 503')]);
    expect(await settled(generator.place('H.323 to SIP', 'kept'))).toContain('cause 47');

    // Idle connections take the reserve too, until the system itself refuses.
    const idle = Array.from({ length: LIMIT }, () =>
      connect(h323)
        .on('error', () => {})
        .resume(),
    );
    await Promise.any(idle.map((socket) => once(socket, 'end')));
    expect(await settled(generator.place('SIP to H.323', 'kept'))).toContain('status 503');
    for (const call of calls) call.hangUp();
    expect(await Promise.all(calls.map(settled))).toEqual(calls.map(() => undefined));

    for (const socket of idle) socket.destroy();
    await vi.waitFor(() => expect(open()).toBeLessThanOrEqual(atRest + 2), PATIENCE);
    for (const direction of ['SIP to H.323', 'H.323 to SIP'])
      expect(await settled(generator.place(direction, 'answered'))).toBeUndefined();
    await vi.waitFor(() => expect(log).toMatch(/alarm raised[^]*alarm cleared/), PATIENCE);
    expect(log).not.toContain('"level":50');
  },
);
