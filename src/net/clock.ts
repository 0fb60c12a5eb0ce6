export interface Timer {
  /** Safe to repeat, and to call after expiry. */
  cancel(): void;
}

/** Protocol code is handed its clock, so that tests run on simulated time. */
export interface Clock {
  /** Milliseconds since the Unix epoch. */
  now(): number;
  after(ms: number, expired: () => void): Timer;
}

class SystemTimer implements Timer {
  constructor(private readonly handle: NodeJS.Timeout) {}

  cancel(): void {
    clearTimeout(this.handle);
  }
}

export const systemClock: Clock = {
  now: () => Date.now(),
  after: (ms, expired) => new SystemTimer(setTimeout(expired, ms)),
};
