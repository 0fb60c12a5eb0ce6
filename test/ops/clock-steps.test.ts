import { describe, expect, it } from 'vitest';
import { wallOffset } from '../../src/net/stamps.js';
import { establish } from '../cause/calls.js';
import { scratchFolder } from '../support/scratch.js';
import { recordsIn, startAdminLab } from './admin-lab.js';

const HOUR = 3_600_000;
const stamp = (time) => new Date(time).toISOString();

describe.each([HOUR, -HOUR])('a step of the wall clock by %i ms', (step) => {
  it('changes neither the seconds nor the stamps of a call that is up, and later calls follow it', async () => {
    const directory = scratchFolder();
    const lab = await startAdminLab({ records: { directory } });
    const began = lab.clock.now();
    const first = await establish(lab, 'pbx', 'carrier');
    lab.clock.wallOffset = step;
    await lab.run(2000);
    const [ended, wall] = [lab.clock.now(), lab.clock.wallTime()];
    first.caller.hangUp();
    lab.carrier.call('999');
    await lab.expectClean();
    const records = recordsIn(directory);
    // A step back across midnight can put the end in a file whose name comes before the answer's.
    const [answer, end] = ['answered', 'ended'].map((wanted) =>
      records.find(({ called, state }) => called === '300' && state === wanted),
    );
    expect(answer.answeredAt).toBe(stamp(began));
    expect(end).toMatchObject({ answeredAt: stamp(began), endedAt: stamp(ended), seconds: (ended - began) / 1000 });
    expect(end).not.toHaveProperty('clockStepMs');
    const stamps = { startedAt: stamp(wall), endedAt: stamp(wall) };
    expect(records.find(({ called }) => called === '999')).toMatchObject({
      ...stamps,
      clockStepMs: step,
      legs: [stamps],
    });
  });

  it('hides no message of a call before, across or after it', async () => {
    const lab = await startAdminLab();
    const call = async (during) => {
      const { caller } = await establish(lab, 'pbx', 'carrier');
      during?.();
      caller.hangUp();
      await lab.run(1000);
    };
    await call();
    await call(() => (lab.clock.wallOffset = step));
    await call();
    const { calls } = await lab.get('/api/calls');
    const ladders = await Promise.all(calls.map(({ id }) => lab.get(`/api/calls/${id}/ladder`)));
    const whole = ladders[2].messages;
    expect(whole).toBeGreaterThan(8);
    expect(ladders.map(({ messages, notice }) => notice ?? messages)).toEqual([whole, whole, whole]);
    const { host, port } = lab.server.addresses.admin;
    for (const { id, startedAt } of calls) {
      const pcap = Buffer.from(await (await fetch(`http://${host}:${port}/api/calls/${id}/pcap`)).arrayBuffer());
      expect(pcap.readUInt32LE(24)).toBe(Math.floor(Date.parse(startedAt) / 1000));
    }
    await lab.expectClean();
  });

  it("shows in the node's stamps, and neither shortens nor lengthens a drain", async () => {
    const lab = await startAdminLab();
    const started = lab.clock.now();
    lab.server.alarms.set('hep', 'collector', 'down');
    await establish(lab, 'pbx', 'carrier');
    void lab.server.drain(60);
    const endsAt = lab.clock.now() + 60_000;
    lab.clock.wallOffset = step;
    await lab.run(59_000);
    expect(await lab.get('/api/status')).toMatchObject({
      state: 'draining',
      startedAt: stamp(started + step),
      drainEndsAt: stamp(endsAt + step),
      alarms: [{ since: stamp(started + step) }],
    });
    expect((await lab.get('/api/series')).points[0]).toMatchObject({ time: stamp(started + step), answered: 1 });
    await lab.run(1000);
    expect(lab.server.counts.calls).toBe(0);
    await lab.expectClean();
  });

  it('shows in HEP', async () => {
    const lab = await startAdminLab({ hep: { address: '127.0.0.99' } });
    lab.clock.wallOffset = step;
    const seconds = Buffer.from('00000009000a00000000', 'hex');
    seconds.writeUInt32BE(lab.clock.wallTime() / 1000, 6);
    lab.carrier.call('999');
    await lab.run(100);
    const sent = lab.network.packets.filter(({ to }) => to.host === '127.0.0.99');
    expect(new Set(sent.map(({ payload }) => payload.includes(seconds)))).toEqual(new Set([true]));
    await lab.expectClean();
  });
});

it('neither rounding nor a pause between two readings passes for a step', () => {
  const offsetAt = (readings) => wallOffset(Object.assign(clock, { now: next(readings), wallTime: next(readings) }));
  const next = (readings) => () => readings.shift();
  const clock = {};
  const readings = [
    [100, 101, 100],
    [200, 250, 300],
    [300, 5300, 300],
    [400, 5399, 400],
    [500, 501, 500],
  ];
  expect(readings.map(offsetAt)).toEqual([0, 0, 5000, 5000, 0]);
});
