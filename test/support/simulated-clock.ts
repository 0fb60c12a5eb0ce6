import { setImmediate } from 'node:timers/promises';
import { seededFractions } from './fractions.js';

/** A Clock whose time moves only when the test says so. */
export class SimulatedClock {
  time = Date.UTC(2025, 0, 1);
  /** How far the wall clock has been set ahead. */
  wallOffset = 0;
  /** The same draws in every run. A test may put its own in their place. */
  random = seededFractions(20_250_101);
  #queue = [];

  now() {
    return this.time;
  }

  wallTime() {
    return this.time + this.wallOffset;
  }

  after(ms, expired) {
    const entry = { at: this.time + ms, expired };
    const index = this.#queue.findIndex((other) => other.at > entry.at);
    this.#queue.splice(index < 0 ? this.#queue.length : index, 0, entry);
    return { cancel: () => (this.#queue = this.#queue.filter((other) => other !== entry)) };
  }

  /** Timers, and packets in flight, that have yet to fire. */
  get pending() {
    return this.#queue.length;
  }

  /** Runs everything that is due within `ms`, in order, letting promises settle between events. */
  async advance(ms = 0) {
    const end = this.time + ms;
    await setImmediate();
    while (this.#queue[0]?.at <= end) {
      const next = this.#queue.shift();
      this.time = next.at;
      next.expired();
      await setImmediate();
    }
    this.time = end;
  }
}
