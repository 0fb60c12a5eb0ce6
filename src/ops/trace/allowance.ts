/** A token bucket, in bytes. It starts full. */
export class Allowance {
  private left: number;
  private updatedAt = 0;

  constructor(
    private readonly burst: number,
    private readonly perSecond: number,
  ) {
    this.left = burst;
  }

  take(bytes: number, now: number): boolean {
    this.left = Math.min(this.burst, this.left + (Math.max(0, now - this.updatedAt) * this.perSecond) / 1000);
    this.updatedAt = now;
    if (bytes > this.left) return false;
    this.left -= bytes;
    return true;
  }
}
