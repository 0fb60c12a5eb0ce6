/** Holds up to `burst` tokens, and gains `perSecond`. It starts full. Times are readings of `Clock.now()`. */
export class TokenBucket {
  private tokens = Infinity;
  private filledAt = 0;

  constructor(
    private burst: number,
    private perSecond: number,
  ) {}

  /** The tokens that were spent stay spent, so a reload grants no new burst. */
  setRate(burst: number, perSecond: number): void {
    this.burst = burst;
    this.perSecond = perSecond;
  }

  has(count: number, now: number): boolean {
    this.tokens = Math.min(this.burst, this.tokens + (Math.max(0, now - this.filledAt) * this.perSecond) / 1000);
    this.filledAt = now;
    return count <= this.tokens;
  }

  /** All of them, or none. */
  take(count: number, now: number): boolean {
    if (!this.has(count, now)) return false;
    this.tokens -= count;
    return true;
  }

  giveBack(count: number): void {
    this.tokens += count;
  }
}
