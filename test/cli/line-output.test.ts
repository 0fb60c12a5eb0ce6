import { describe, expect, it } from 'vitest';
import { LineOutput } from '../../src/cli/line-output.js';
import { SimulatedClock } from '../support/simulated-clock.js';

/** `reader.room` is how many bytes it will take; with `reader.error` it fails instead of making the writer wait. */
function open({ later = false } = {}) {
  const clock = new SimulatedClock();
  const reader = { room: Infinity, error: undefined, hung: false, taken: [] };
  const take = (bytes) => {
    const count = Math.min(reader.room, bytes.length);
    reader.room -= count;
    reader.taken.push(bytes.subarray(0, count));
    return count === 0 && reader.error ? reader.error : count;
  };
  const write = (bytes, done) => {
    if (reader.hung) return;
    if (later) clock.after(1, () => done(take(bytes)));
    else done(take(bytes));
  };
  const output = new LineOutput({ chunkBytes: 4096, write }, clock, (lost) => `${JSON.stringify({ lost })}\n`);
  let next = 0;
  const log = (count) => {
    for (const end = next + count; next < end; next++)
      output.write(`${JSON.stringify({ number: next, text: 'é'.repeat(500) })}\n`);
  };
  const lines = () =>
    Buffer.concat(reader.taken)
      .toString()
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .map(({ number, lost }) => number ?? { lost });
  return { clock, reader, output, log, lines };
}

const range = (count) => Array.from({ length: count }, (_, index) => index);

describe.each([
  ['a pipe', false],
  ['a file', true],
])('lines to %s', (_, later) => {
  it('are bounded in memory while nobody reads, and a line stands for those that were lost', async () => {
    const { clock, reader, output, log, lines } = open({ later });
    reader.room = 1500;
    log(10_000);
    await clock.advance(1000);
    const kept = 10_000 - output.lost;
    expect(Math.round((kept * 1024) / 2 ** 20)).toBe(4);
    reader.room = Infinity;
    await clock.advance(5000);
    log(1);
    await clock.advance(1000);
    expect(lines()).toEqual([...range(kept), { lost: 10_000 - kept }, 10_000]);
    expect(clock.pending).toBe(0);
  });

  it('all reach a slow reader before the end', async () => {
    const { clock, reader, output, log, lines } = open({ later });
    reader.room = 0;
    log(30);
    let finished = false;
    void output.finish().then(() => (finished = true));
    while (!finished) {
      reader.room = 3000;
      await clock.advance(2000);
    }
    expect([lines(), output.lost, clock.pending]).toEqual([range(30), 0, 0]);
  });

  it.each(['room', 'hung'])('do not hold up the end when the reader has stopped (%s)', async (how) => {
    const { clock, reader, output, log, lines } = open({ later });
    Object.assign(reader, how === 'room' ? { room: 0 } : { hung: true });
    log(30);
    await Promise.all([output.finish(), clock.advance(4000)]);
    await output.finish();
    expect([lines(), clock.pending]).toEqual([[], 0]);
  });

  it('are counted while the disk is full, and the one that it cut is finished afterwards', async () => {
    const { clock, reader, output, log, lines } = open({ later });
    Object.assign(reader, { room: 1500, error: new Error('ENOSPC') });
    for (let line = 0; line < 6; line++) {
      log(1);
      await clock.advance(100);
    }
    expect(output.lost).toBe(4);
    reader.room = Infinity;
    log(1);
    await clock.advance(100);
    expect(lines()).toEqual([0, 1, { lost: 4 }, 6]);
  });
});

it('a file keeps up with many urgent lines in each turn of the event loop', async () => {
  const { clock, output, log, lines } = open({ later: true });
  for (let turn = 0; turn < 3000; turn++) {
    for (let line = 0; line < 3; line++) {
      log(1);
      output.flush();
    }
    await clock.advance(1);
  }
  await clock.advance(1000);
  expect(output.lost).toBe(0);
  expect([lines(), clock.pending]).toEqual([range(9000), 0]);
});
