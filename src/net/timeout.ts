import type { Clock, Timer } from './clock.js';

/** A named timer of a state machine: at most one run at a time. */
export class Timeout {
  private timer: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  get running(): boolean {
    return this.timer !== undefined;
  }

  /** Replaces any earlier run. */
  start(ms: number, expired: () => void): void {
    this.stop();
    this.timer = this.clock.after(ms, () => {
      this.timer = undefined;
      expired();
    });
  }

  stop(): void {
    this.timer?.cancel();
    this.timer = undefined;
  }
}

/** For a retry: from half the wait to all of it, so that those who failed together do not return together. */
export const jittered = (ms: number, clock: Clock): number => ms * (0.5 + clock.random() / 2);
