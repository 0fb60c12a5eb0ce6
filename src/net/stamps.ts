// The node runs on monotonic time. Its readings become wall time only where someone is shown them.
import type { Clock } from './clock.js';

/** Each of the two clocks is read in whole milliseconds. */
const ROUNDING_MS = 2;

const offsets = new WeakMap<Clock, number>();

/** What to add to a reading of `now()` for wall time. It changes only when the wall clock is set. */
export function wallOffset(clock: Clock): number {
  // The process may be paused between any two readings.
  const before = clock.now();
  const wall = clock.wallTime();
  const after = clock.now();
  const fits = (offset: number): boolean =>
    wall - offset >= before - ROUNDING_MS && wall - offset <= after + ROUNDING_MS;
  if (fits(0)) return 0;
  const known = offsets.get(clock);
  if (known !== undefined && fits(known)) return known;
  offsets.set(clock, wall - after);
  return wall - after;
}

/** When a reading of `now()` was or will be, by the wall clock as it is set at present. */
export function wallTimeOf(clock: Clock, reading: number): number {
  return reading + wallOffset(clock);
}
