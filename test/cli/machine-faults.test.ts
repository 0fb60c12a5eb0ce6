import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { recordsIn } from '../ops/admin-lab.js';
import { eventually } from '../support/eventually.js';
import { scratchFolder } from '../support/scratch.js';
import { answering, bin, folder as build, FREE, iwf, serving, useBuild } from './processes.js';

useBuild();

/** A node that refuses every call, with a record for each. */
async function start() {
  const directory = scratchFolder();
  const file = join(scratchFolder(), 'iwf.yaml');
  const listeners = { h323: { listen: FREE }, sip: { listen: FREE }, admin: { listen: FREE } };
  const peers = { pbx: { protocol: 'h323', address: '127.0.0.1:1', monitor: false } };
  writeFileSync(file, JSON.stringify({ ...listeners, records: { directory }, peers, routes: [{ reject: 21 }] }));
  const node = await serving('-c', file);
  const dial = async (number) => (await iwf('call', `h323:${number}@${node.h323}`).done).stdout;
  return { directory, node, dial };
}

/** Logs as a command does, says on standard error how many lines were lost, and ends on SIGTERM. */
function logging(lines, stdout) {
  const script = `
    const { systemEnvironment, interrupted, printError } = await import('./${bin.iwf}/../process.js');
    const { finishProcess } = await import('./${bin.iwf}/../exit.js');
    const { log, lostLogLines } = await systemEnvironment('info');
    const [stop, alive] = [interrupted(), setInterval(() => {}, 1000)];
    for (let number = 0; number < ${lines}; number++) log.info({ number, text: 'x'.repeat(900) }, 'line');
    printError(String(lostLogLines()));
    await stop;
    clearInterval(alive);
    await finishProcess();`;
  const stdio = ['ignore', stdout, 'pipe'];
  const child = spawn(process.execPath, ['--input-type=module', '-e', script], { cwd: build, stdio });
  onTestFinished(() => child.kill('SIGKILL'));
  return { child, exit: once(child, 'exit'), lost: once(child.stderr, 'data').then(([data]) => Number(data)) };
}

const parsed = (output) => output.split(/(?<=\n)/).map((line) => JSON.parse(line));

describe.runIf(process.platform === 'linux')('faults of the machine', () => {
  it('a log that nobody reads stops neither the process nor its exit, and holds whole lines', async () => {
    const path = join(scratchFolder(), 'log');
    execFileSync('mkfifo', [path]);
    const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    onTestFinished(() => closeSync(reader));
    const writer = openSync(path, 'w');
    const { child, exit, lost } = logging(10_000, writer);
    closeSync(writer);
    expect(await lost).toBeGreaterThan(5000);
    child.kill();
    expect(await exit).toEqual([0, null]);
    expect(parsed(readFileSync(reader, 'utf8'))[0]).toMatchObject({ number: 0 });
  });

  it('a log that is read late gets all that waited, and the count of the rest', async () => {
    const { child, exit, lost } = logging(10_000, 'pipe');
    const count = await lost;
    const output = text(child.stdout);
    child.kill();
    const lines = parsed(await output);
    expect(lines.filter(({ msg }) => msg === 'line')).toHaveLength(10_000 - count);
    expect(lines.at(-1)).toMatchObject({ level: 40, msg: 'log lines were lost', count });
    expect(await exit).toEqual([0, null]);
  });

  it('a log in a file is whole after a normal exit', async () => {
    const path = join(scratchFolder(), 'log');
    const file = openSync(path, 'w');
    const { child, exit, lost } = logging(3000, file);
    closeSync(file);
    expect(await lost).toBe(0);
    child.kill();
    await exit;
    expect(parsed(readFileSync(path, 'utf8')).map(({ number }) => number)).toEqual([...Array(3000).keys()]);
  });

  it.each([
    ['is full', (path) => symlinkSync('/dev/full', path), 3],
    // A thread that waits for this pipe's reader leaves only a signal to end the process.
    ['hangs', (path) => execFileSync('mkfifo', [path]), null],
  ])('records for a disk that %s raise the alarm, go to standard error and fail the exit', async (_, spoil, code) => {
    const { directory, node, dial } = await start();
    await dial('1');
    await eventually(() => expect(recordsIn(directory)).toHaveLength(1));
    const path = join(
      directory,
      readdirSync(directory).find((name) => name.endsWith('.jsonl')),
    );
    rmSync(path);
    spoil(path);
    await dial('2');
    await node.says(/"alarm":"records".*alarm raised/);
    expect(await dial('3')).toContain('cause 21');
    const result = await node.stop();
    expect(result.code).toBe(code);
    expect(result.stdout).toContain('"records":2,"msg":"call records were lost"');
    expect(parsed(result.stderr)).toMatchObject([{ called: '2' }, { called: '3' }]);
  });

  it.each([
    ['serve', async () => (await start()).node],
    ['answer', () => answering('sip')],
  ])('SIGUSR1 opens no debugger in iwf %s', async (_, run) => {
    const { stop, h323, address } = await run();
    void stop('SIGUSR1');
    const { stdout } = await iwf('call', h323 ? `h323:1@${h323}` : `sip:1@${address}`, '--seconds', '0').done;
    expect(stdout).toContain('ended with cause');
    expect(await stop()).toMatchObject({ code: 0, stderr: '' });
  });
});
