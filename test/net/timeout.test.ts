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
