import type { Clock, Timer } from './clock.js';

/** A clock for one leg: an exception in one of its timers goes to that leg instead of ending the process. */
export class GuardedClock implements Clock {
  constructor(
    private readonly clock: Clock,
    private readonly leg: { guard(action: () => void): void },
  ) {}

  now(): number {
    return this.clock.now();
  }

  wallTime(): number {
    return this.clock.wallTime();
  }

  random(): number {
    return this.clock.random();
  }

  after(ms: number, expired: () => void): Timer {
    return this.clock.after(ms, () => this.leg.guard(expired));
  }
}
