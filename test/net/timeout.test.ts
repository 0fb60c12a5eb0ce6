import { expect, it, vi } from 'vitest';
import { systemClock } from '../../src/net/clock.js';
import { Timeout } from '../../src/net/timeout.js';
import { SimulatedClock } from '../support/simulated-clock.js';

it('a Timeout runs only its latest start, and may start again from its own expiry', async () => {
  const clock = new SimulatedClock();
  const timeout = new Timeout(clock);
  const fired = [];
  timeout.start(10, () => fired.push('replaced'));
  timeout.start(20, () => {
    fired.push(timeout.running);
    timeout.start(20, () => fired.push('stopped'));
  });
  await clock.advance(39);
  expect(timeout.running).toBe(true);
  timeout.stop();
  timeout.stop();
  expect([fired, timeout.running, clock.pending]).toEqual([[false], false, 0]);
});

it('the system clock fires a timer unless it is cancelled', async () => {
  const cancelled = vi.fn();
  systemClock.after(0, cancelled).cancel();
  await new Promise((resolve) => systemClock.after(1, resolve));
  expect(cancelled).not.toHaveBeenCalled();
});

it('the system clock runs long timers in order, less those that are cancelled', async () => {
  const fired = [];
  systemClock.after(500, () => fired.push('alone')).cancel();
  const first = systemClock.after(500, () => (fired.push('first'), second.cancel()));
  const second = systemClock.after(500, () => fired.push('second'));
  await new Promise((resolve) => systemClock.after(500, resolve));
  first.cancel();
  expect(fired).toEqual(['first']);
});

it('a cancelled long timer does not keep the process alive', () => {
  const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;
  const before = timers();
  const timer = systemClock.after(60_000, () => undefined);
  expect(timers()).toBe(before + 1);
  timer.cancel();
  timer.cancel();
  expect(timers()).toBe(before);
});
