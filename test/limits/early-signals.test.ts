import { expect, it } from 'vitest';
import { EarlySignals } from '../../src/call/early-signals.js';

it('keeps the first 64 signals for a leg, and sends them once, in order', () => {
  const signals = Array.from({ length: 70 }, (_, native) => ({ type: 'opaque', native }));
  const [early, sent] = [new EarlySignals(), []];
  const leg = { send: (signal) => sent.push(signal) };
  for (const signal of signals) early.add(signal);
  early.flush(leg);
  early.flush(leg);
  expect(sent).toEqual(signals.slice(0, 64));
});
