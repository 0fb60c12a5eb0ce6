import { execFileSync } from 'node:child_process';
import { constants, cpSync, mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { Alarms } from '../../src/base/alarms.js';
import { RecordWriter } from '../../src/ops/records/writer.js';
import { establish } from '../cause/calls.js';
import { startLab } from '../support/lab.js';
import { MemoryLog } from '../support/memory-log.js';
import { scratchFolder } from '../support/scratch.js';
import { SimulatedClock } from '../support/simulated-clock.js';
import { recordsIn } from './admin-lab.js';

const [HOUR, YEAR] = [3_600_000, 365 * 86_400_000];
const FIRST = 'calls-2025-01-01-0001.jsonl';
const YESTERDAY = 'calls-2024-12-31-0001.jsonl';
const EXPIRED = 'calls-2024-01-01-0001.jsonl';

/** The disk is real, so simulated time alone does not bring a write about. */
const until = (clock, check) =>
  vi.waitFor(async () => (await clock.advance(1000), check()), { timeout: 60_000, interval: 5 });

async function openWriter({ files = [], wallOffset = 0 } = {}) {
  const directory = scratchFolder();
  for (const name of files) writeFileSync(join(directory, name), '');
  const [clock, diskClock, log] = [new SimulatedClock(), new SimulatedClock(), new MemoryLog()];
  const alarms = new Alarms(log, clock);
  clock.wallOffset = wallOffset;
  const settings = { directory, name: 'calls', maxMegabytes: 64, keepDays: 90 };
  const writer = new RecordWriter(settings, clock, log, alarms, { diskClock });
  await writer.open();
  const write = (id) => (writer.write({ id, state: 'ended' }, JSON.stringify({ id })), writer.flush());
  /** A flush takes its turn after any sweep. */
  const pass = async (ms) => (await clock.advance(ms), writer.flush());
  const names = () => readdirSync(directory).filter((name) => !name.endsWith('.open'));
  return { directory, clock, diskClock, alarms, writer, write, pass, names };
}

describe('a wall clock that is wrong for a while', () => {
  it.each([
    ['ahead at the start', YEAR, true, '2026-01-01'],
    ['ahead later', YEAR, false, '2026-01-01'],
    ['behind at the start', -YEAR, true, '2024-01-02'],
    ['behind later', -YEAR, false, '2024-01-02'],
  ])('%s deletes no records, and leaves names and retention right', async (_, step, atStart, wrongDay) => {
    const { directory, clock, writer, write, pass, names } = await openWriter({
      files: [YESTERDAY],
      wallOffset: atStart ? step : 0,
    });
    if (!atStart) await pass(2 * HOUR);
    clock.wallOffset = step;
    await write('wrong');
    await pass(HOUR - 60_000);
    clock.wallOffset = 0;
    await write('right');
    expect(names()).toEqual([YESTERDAY, FIRST, `calls-${wrongDay}-0001.jsonl`].sort());
    writeFileSync(join(directory, EXPIRED), '');
    await pass(2 * HOUR);
    expect(names()).toEqual([YESTERDAY, FIRST, 'calls-2025-01-01-0002.jsonl']);
    expect(recordsIn(directory)).toEqual([{ id: 'right' }, { id: 'wrong' }]);
    await writer.close();
    expect(clock.pending).toBe(0);
  });

  it('in an earlier run gives no later file its date', async () => {
    const future = 'calls-2026-01-01-0001.jsonl';
    const { writer, write, pass, names } = await openWriter({ files: [EXPIRED, future, 'live-calls.journal'] });
    await write('a');
    await pass(HOUR);
    expect(names()).toEqual([FIRST, future, 'live-calls.journal']);
    await writer.close();
  });
});

describe('after a crash', () => {
  /** What the next start adds to a copy of the folder, taken once the node has given a sign of life. */
  async function recovered(lab, directory, calls) {
    await lab.server.observer.records.flush();
    const copy = scratchFolder();
    cpSync(directory, copy, { recursive: true, preserveTimestamps: true });
    const diedAt = lab.clock.now();
    for (const { caller } of calls) caller.hangUp();
    await lab.expectClean();
    await (await startLab({ records: { directory: copy } })).expectClean();
    return { diedAt, ends: recordsIn(copy).filter((record) => record.recovered) };
  }

  async function start(settings) {
    const directory = join(scratchFolder(), 'records');
    const lab = await startLab({ records: { directory, ...settings } });
    const written = (count) => until(lab.clock, () => expect(recordsIn(directory)).toHaveLength(count));
    return { lab, directory, written };
  }

  it.each([
    ['moved and made anew', (path) => (renameSync(path, `${path}.old`), mkdirSync(path))],
    ['moved', (path) => renameSync(path, `${path}.old`)],
    ['emptied', (path) => readdirSync(path).forEach((name) => rmSync(join(path, name)))],
  ])('calls from before and after their folder was %s get their ends', async (_, disturb) => {
    const { lab, directory, written } = await start({ maxMegabytes: 0.001 });
    const calls = [await establish(lab, 'pbx', 'carrier'), await establish(lab, 'carrier', 'gateway')];
    await written(2);
    await lab.server.observer.records.flush();
    const answers = recordsIn(directory);
    disturb(directory);
    await written(2);
    calls.push(await establish(lab, 'pbx', 'carrier'));
    await written(3);
    const { ends } = await recovered(lab, directory, calls);
    expect(ends).toHaveLength(3);
    for (const { id, answeredAt } of answers) expect(ends).toContainEqual(expect.objectContaining({ id, answeredAt }));
  });

  it('a call lasts to the last sign of life, though a later file was taken away', async () => {
    const { lab, directory, written } = await start({ maxMegabytes: 0.001 });
    const answeredAt = lab.clock.now();
    const calls = [await establish(lab, 'pbx', 'carrier')];
    await written(1);
    for (const count of [2, 3]) {
      lab.carrier.call('999');
      await written(count);
    }
    await lab.server.observer.records.flush();
    const later = readdirSync(directory).filter((name) => name.endsWith('.jsonl') && name !== FIRST);
    expect(later).not.toEqual([]);
    for (const name of later) rmSync(join(directory, name));
    await lab.run(60_000);
    const { diedAt, ends } = await recovered(lab, directory, calls);
    expect(ends).toMatchObject([{ seconds: (diedAt - answeredAt) / 1000 }]);
  });

  it.each([YEAR, -YEAR])('the seconds do not follow a step of %i ms', async (step) => {
    const { lab, directory, written } = await start();
    const answeredAt = [lab.clock.now()];
    const calls = [await establish(lab, 'pbx', 'carrier')];
    await written(1);
    lab.clock.wallOffset = step;
    answeredAt.push(lab.clock.now());
    calls.push(await establish(lab, 'carrier', 'gateway'));
    await written(2);
    lab.clock.wallOffset = 2 * step;
    const { diedAt, ends } = await recovered(lab, directory, calls);
    expect(ends.sort((a, b) => a.id.localeCompare(b.id))).toMatchObject(
      answeredAt.map((at, index) => ({
        seconds: (diedAt - at) / 1000,
        endedAt: new Date(diedAt + index * step).toISOString(),
      })),
    );
  });
});

describe.runIf(process.platform === 'linux')('a write that hangs', () => {
  it('raises the alarm, holds one thread, and leaves its records to the caller of close', async () => {
    const { directory, diskClock, alarms, writer, write } = await openWriter();
    await write('a');
    // Nobody reads this pipe, so opening it never returns.
    const path = join(directory, FIRST);
    rmSync(path);
    execFileSync('mkfifo', [path]);
    const ids = ['b', 'c', 'd', 'e', 'f', 'g'];
    for (const id of ids) {
      void write(id);
      await diskClock.advance(1000);
    }
    expect(alarms.active).toMatchObject([{ kind: 'records', problem: expect.stringMatching(/has not answered/) }]);
    await writer.close();
    expect(writer.unwritten).toEqual(ids.map((id) => JSON.stringify({ id })));

    // This needs a thread too.
    const reader = await open(path, constants.O_RDWR);
    await writer.flush();
    await reader.close();
    expect([alarms.active, writer.unwritten]).toEqual([[], []]);
  });
});
