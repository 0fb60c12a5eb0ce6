import type { Clock } from '../../net/clock.js';

export const HUNG_SECONDS = 5;

/** Notices file operations that do not return. They cannot be cancelled, and each holds a thread of Node's pool. */
export class DiskWatchdog {
  private overdue = 0;
  private readonly waiters = new Set<() => void>();

  constructor(
    private readonly clock: Clock,
    private readonly changed: () => void,
  ) {}

  get isHung(): boolean {
    return this.overdue > 0;
  }

  async watch<Result>(operation: Promise<Result>): Promise<Result> {
    let late = 0;
    const timer = this.clock.after(HUNG_SECONDS * 1000, () => {
      this.overdue += late = 1;
      this.changed();
      for (const resume of this.waiters) resume();
    });
    try {
      return await operation;
    } finally {
      timer.cancel();
      this.overdue -= late;
      if (late > 0) this.changed();
    }
  }

  /** Settles as `work` does, but resolves as soon as the disk hangs. */
  async unlessHung(work: Promise<unknown>): Promise<void> {
    let resume = (): void => undefined;
    const hung = new Promise<void>((resolve) => (resume = resolve));
    this.waiters.add(resume);
    if (this.isHung) resume();
    await Promise.race([work, hung]).finally(() => this.waiters.delete(resume));
  }
}
