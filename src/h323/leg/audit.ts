import type { Clock, Timer } from '../../net/clock.js';

export interface AuditOwner {
  readonly clock: Clock;
  /** Sends StatusInquiry. */
  inquire(): void;
  peerIsDead(): void;
}

/** Q.931's wait for the Status. */
const T322_MS = 4000;
const TRIES = 3;

/** Asks after a call that has long been silent (Q.931, 5.8.10), for peers that have no H.245 to be probed by. */
export class Audit {
  private heardAt = 0;
  private unanswered = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly owner: AuditOwner,
    private readonly intervalMs: number,
  ) {}

  /** Our inquiry is open, so a Status now is the answer to it. */
  get isAsking(): boolean {
    return this.unanswered > 0;
  }

  start(): void {
    this.heard();
    if (this.intervalMs > 0) this.check();
  }

  /** On every message's path, so it touches no timer. */
  heard(): void {
    this.heardAt = this.owner.clock.now();
    this.unanswered = 0;
  }

  close(): void {
    this.timer?.cancel();
  }

  private check(): void {
    const left = this.heardAt + this.intervalMs - this.owner.clock.now();
    if (left <= 0 && this.unanswered++ === TRIES) {
      this.owner.peerIsDead();
      return;
    }
    if (left <= 0) this.owner.inquire();
    this.timer = this.owner.clock.after(left > 0 ? left : T322_MS, () => this.check());
  }
}
