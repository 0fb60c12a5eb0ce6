import {
  appendFileSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { RecordWriter } from '../../src/ops/records/writer.js';
import { establish, refusedBySip } from '../cause/calls.js';
import { expectMedia, startLab } from '../support/lab.js';
import { scratchFolder } from '../support/scratch.js';
import { recordsIn } from './admin-lab.js';

const FIRST = 'calls-2025-01-01-0001.jsonl';

async function start(settings = {}, config = {}) {
  const directory = settings.directory ?? scratchFolder();
  const lab = await startLab({ ...config, records: { directory, ...settings } });
  /** The disk is real, so simulated time alone does not bring a write about. */
  lab.until = (check) => vi.waitFor(async () => (await lab.run(1000), check()), { timeout: 60_000, interval: 5 });
  lab.written = (count) => lab.until(() => expect(recordsIn(directory)).toHaveLength(count));
  return { lab, directory };
}

describe('call records', () => {
  it('show the answer as it was, although the call has ended before they are made', async () => {
    const { lab, directory } = await start();
    const caller = lab.pbx.call('300');
    await lab.run();
    lab.carrier.lastCall.answer();
    await lab.run(10);
    caller.hangUp();
    await lab.run();
    await lab.expectClean();
    const [answer, end] = recordsIn(directory);
    expect([answer.state, answer.seconds, end.state, end.seconds]).toEqual(['answered', 0, 'ended', 0.01]);
    expect(answer.legs.map(({ endedAt, cause }) => endedAt ?? cause)).toEqual([undefined, undefined]);
  });

  it('are written at the answer and at the end, with each attempt and its numbers', async () => {
    const routes = [{ to: ['carrier', 'gateway'], rewrite: { called: { prefix: '+44' } } }];
    const { lab, directory } = await start({}, { routes });
    const caller = await refusedBySip(lab, 503);
    lab.gateway.lastCall.ring();
    await lab.run(2000);
    lab.gateway.lastCall.answer();
    await lab.run(61_500);
    caller.hangUp();
    await lab.expectClean();
    const [answer, end, ...more] = recordsIn(directory);
    expect([answer.state, answer.id, more]).toEqual(['answered', end.id, []]);
    expect(end).toMatchObject({
      version: 1,
      state: 'ended',
      from: 'pbx',
      to: 'gateway',
      called: '300',
      answeredAt: '2025-01-01T00:00:02.000Z',
      endedAt: '2025-01-01T00:01:03.500Z',
      seconds: 61.5,
      releasedBy: 'caller',
      cause: { value: 16 },
      codecs: [expect.stringMatching(/^PCM/)],
      legs: [
        { peer: 'pbx', id: expect.stringMatching(/^[\da-f]{32}$/) },
        { purpose: 'route', id: lab.carrier.lastCall.callId, called: { user: '+44300' }, cause: { status: 503 } },
        { purpose: 'advance', address: '127.0.0.4:1720' },
      ],
    });
    expect(readdirSync(directory)).toEqual([FIRST]);
  });

  it("go to a new file by size and by day, and only this node's old files are deleted", async () => {
    const directory = scratchFolder();
    const others = ['calls-2024-12-31-0001.jsonl', 'calls-b-2024-01-01-0001.jsonl', 'notes.txt'];
    for (const name of ['calls-2024-12-20-0001.jsonl', ...others]) writeFileSync(join(directory, name), '');
    const { lab } = await start({ directory, maxMegabytes: 0.002, keepDays: 7 });
    const numbers = Array.from({ length: 12 }, (_, index) => String(900 + index));
    for (const number of numbers) lab.carrier.call(number);
    await lab.written(12);
    lab.clock.time += 86_400_000;
    lab.carrier.call('999');
    await lab.expectClean();
    const own = readdirSync(directory).filter((name) => !others.includes(name));
    expect(readdirSync(directory)).toEqual(expect.arrayContaining(others));
    expect([own[0], own.length > 4, own.at(-1)]).toEqual([FIRST, true, 'calls-2025-01-02-0001.jsonl']);
    for (const name of own) expect(statSync(join(directory, name)).size).toBeLessThan(3000);
    expect(recordsIn(directory).map(({ called }) => called)).toEqual([...numbers, '999']);
  });

  it('of calls that a crash left open are closed once, across files and past a torn line', async () => {
    const { lab, directory } = await start({ maxMegabytes: 0.001 });
    const [open, done] = [await establish(lab, 'pbx', 'carrier'), await establish(lab, 'carrier', 'gateway')];
    done.caller.hangUp();
    await lab.written(3);
    await lab.run(60_000);
    const last = readdirSync(directory).findLast((name) => name.endsWith('.jsonl'));
    expect(last).not.toBe(FIRST);
    const minuteLater = lab.clock.now() - 59_000;
    await lab.until(() => expect(statSync(join(directory, `${last}.open`)).mtimeMs).toBeGreaterThan(minuteLater));
    const crashed = scratchFolder();
    cpSync(directory, crashed, { recursive: true, preserveTimestamps: true });
    open.caller.hangUp();
    await lab.expectClean();

    const whole = readFileSync(join(crashed, last));
    appendFileSync(join(crashed, last), '{"version":1,"id":"torn');
    for (let run = 0; run < 2; run++) await (await start({ directory: crashed })).lab.expectClean();
    writeFileSync(join(crashed, last), whole);
    const [first, , , ...added] = recordsIn(crashed);
    expect(added).toMatchObject([{ id: first.id, state: 'ended', recovered: true }]);
    expect(Date.parse(added[0].endedAt)).toBeGreaterThanOrEqual(minuteLater);
    expect(readdirSync(crashed).filter((name) => name.endsWith('.open'))).toEqual([]);
  });

  it.runIf(existsSync('/dev/full'))(
    'wait while the disk is full, which raises an alarm and stops no call',
    async () => {
      const { lab, directory } = await start();
      lab.carrier.call('900');
      await lab.written(1);
      // Every write to this device fails as on a full disk.
      rmSync(join(directory, FIRST));
      symlinkSync('/dev/full', join(directory, FIRST));
      lab.carrier.call('901');
      const problem = expect.stringContaining('the disk is full');
      await lab.until(() => expect(lab.server.alarms.active).toMatchObject([{ kind: 'records', problem }]));
      const { caller, callee } = await establish(lab, 'pbx', 'carrier');
      expectMedia(caller, callee);
      caller.hangUp();
      rmSync(join(directory, FIRST));
      await lab.until(() => expect(lab.server.alarms.active).toEqual([]));
      await lab.expectClean();
      expect(recordsIn(directory).map(({ called }) => called)).toEqual(['901', '300', '300']);
    },
  );

  it('keep the end of an answered call when later records are dropped', async () => {
    const { lab, directory } = await start();
    const writer = new RecordWriter(
      { directory, name: 'own', maxMegabytes: 100 },
      lab.clock,
      lab.log,
      lab.server.alarms,
    );
    const write = (id, state, filler) => writer.write({ id, state }, JSON.stringify({ id, state, filler }));
    write('a', 'answered', 'x'.repeat(32 << 20));
    write('b', 'answered');
    for (const id of ['a', 'b']) write(id, 'ended');
    await writer.close();
    expect(recordsIn(directory).map(({ id, state }) => `${id} ${state}`)).toEqual(['a answered', 'a ended']);
    expect([writer.dropped, readdirSync(directory)]).toEqual([2, ['own-2025-01-01-0001.jsonl']]);
    await lab.expectClean();
  });

  it('go on in a new folder if theirs is removed', async () => {
    const { lab, directory } = await start();
    lab.carrier.call('900');
    await lab.written(1);
    rmSync(directory, { recursive: true });
    lab.carrier.call('901');
    await lab.written(1);
    await lab.expectClean();
  });

  it('need a folder that can be written', async () => {
    const file = join(scratchFolder(), 'file');
    writeFileSync(file, '');
    await expect(start({ directory: file })).rejects.toThrow(
      /^records.directory: cannot write to .*: it is not a folder$/,
    );
  });
});
