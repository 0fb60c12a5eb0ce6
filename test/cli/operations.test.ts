import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { recordsIn } from '../ops/admin-lab.js';
import { eventually } from '../support/eventually.js';
import { scratchFolder } from '../support/scratch.js';
import { answering, bin, folder as build, FREE, iwf, serving, useBuild } from './processes.js';

useBuild();

/** A node from a file, in front of a SIP phone. `ask` runs a client of this node. */
async function start() {
  const folder = scratchFolder();
  const phone = await answering('sip');
  const file = join(folder, 'iwf.yaml');
  const config = {
    h323: { listen: FREE },
    sip: { listen: FREE },
    admin: { listen: FREE },
    records: { directory: folder },
    drain: { timeout: 600 },
    peers: {
      pbx: { protocol: 'h323', address: '127.0.0.1:1', monitor: false },
      phone: { protocol: 'sip', address: phone.address },
    },
    routes: [{ prefix: '555', to: ['phone'] }],
  };
  const save = (changes) => writeFileSync(file, JSON.stringify({ ...config, ...changes }, undefined, 1));
  save();
  const node = await serving('-c', file);
  const ask = (...args) => iwf(...args, '--admin', node.admin).done;
  const dial = (number) => iwf('call', `h323:${number}@${node.h323}`, '--seconds', '600');
  const call = dial('5551');
  await call.says(/answered/);
  return { folder, file, node, ask, dial, call, save };
}

describe('a running node', () => {
  it('is shown and driven by the clients', async () => {
    const { node, ask, dial, call, folder } = await start();
    await dial('999').done;
    expect(await ask('status')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/is ready[^]*1 live; 1 answered and 1 unanswered/),
    });
    expect((await ask('calls', '999')).stdout).toMatch(/^STARTED.*\n.* 999 .*no route matches the number\n$/);
    expect((await ask('disable', 'phone')).stdout).toMatch(/phone +sip +disabled +1 /);
    expect(await ask('enable', 'fone')).toMatchObject({
      code: 1,
      stderr: 'no peer is named fone; the peers are: pbx, phone\n',
    });
    const [{ id }] = JSON.parse((await ask('calls', '--live', '--json')).stdout).calls;
    expect((await ask('calls', id, '--pcap', join(folder, 'call.pcap'))).stdout).toMatch(
      /^pbx is connected to phone\n[^]*Setup[^]*INVITE/,
    );
    expect((await ask('drain')).stdout).toMatch(/^Draining. Live calls: 1\./);
    expect((await ask('status')).code).toBe(1);
    expect((await ask('clear', id)).stdout).toContain('an operator cleared the call');
    expect((await call.done).stdout).toContain('ended with cause 16');
    expect((await node.done).code).toBe(0);
  });

  it('reloads on SIGHUP and by command, and on SIGTERM waits until a second one', async () => {
    const { node, ask, dial, call, save, folder } = await start();
    save({ routes: [{ to: ['nobody'] }] });
    expect(await ask('reload')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/iwf.yaml:\d+: routes.*nobody/),
    });
    save({ routes: [{ reject: 21 }] });
    node.stop('SIGHUP');
    await node.says(/"changed":\["routes"\],"msg":"reloaded"/);
    expect((await dial('5552').done).stdout).toContain('cause 21');
    node.stop();
    await node.says(/"calls":1,"seconds":600,"msg":"draining"/);
    expect((await node.stop()).code).toBe(0);
    expect((await call.done).stdout).toContain('ended with cause 41');
    expect(recordsIn(folder).at(-1)).toMatchObject({ called: '5551', cause: { trigger: 'shutdown' } });
  });

  it('logs what is doubtful in its file', async () => {
    const file = join(scratchFolder(), 'iwf.yaml');
    const trunk = { protocol: 'sip', address: '127.0.0.1:1', monitor: false, user: 'u', password: 'a${b}' };
    const listeners = { h323: { listen: FREE }, sip: { listen: FREE }, admin: { enabled: false } };
    writeFileSync(file, JSON.stringify({ ...listeners, peers: { trunk }, routes: [] }));
    const { stdout } = await (await serving('-c', file)).stop();
    expect(stdout).toMatch(/peers.trunk.password: is taken as it is written.*doubtful configuration/);
  });

  it.runIf(existsSync('/dev/full'))('outlives a log on a full disk', async () => {
    const script = `
      const { log } = await (await import('./${bin.iwf}/../process.js')).systemEnvironment('info');
      for (let line = 0; line < 3; line++) log.info({}, 'lost');`;
    const stdio = ['ignore', openSync('/dev/full', 'w'), 'ignore'];
    const child = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: build, stdio });
    onTestFinished(() => closeSync(stdio[1]));
    expect(await once(child, 'exit')).toEqual([0, null]);
  });

  it('that is killed has its open call closed by the next start', async () => {
    const { node, folder, file } = await start();
    await eventually(() => expect(recordsIn(folder)).toHaveLength(1));
    await node.stop('SIGKILL');
    const next = await serving('-c', file);
    await eventually(() =>
      expect(recordsIn(folder)).toMatchObject([{ state: 'answered' }, { state: 'ended', recovered: true }]),
    );
    await next.stop();
    expect((await iwf('cdr', '-c', file).done).stdout).toMatch(
      /^STARTED.*\n.* 5551 .*the node died during the call.*\n$/,
    );
  });
});
