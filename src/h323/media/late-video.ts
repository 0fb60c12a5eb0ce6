import type { Timer } from '../../net/clock.js';
import type { H245Session } from '../h245/session.js';

const OPEN_MS = 2000;

/**
 * Some peers open video only together with their audio, or try only once. Where video is invited late, or we had to
 * reject a channel, such a peer needs a pause to choose its channels afresh.
 */
export class LateVideo {
  private state: Timer | 'overdue' | undefined;
  private listed = false;
  /** A peer that insists on a channel that we reject is paused for that only once. */
  private retried = false;

  constructor(private readonly session: H245Session) {}

  get isOverdue(): boolean {
    return this.state === 'overdue';
  }

  /** We have sent a capability set, other than an empty one. */
  advertised(listed: boolean): void {
    if (!listed) this.close();
    else if (!this.listed && this.session.audio.incoming.channel) this.wait();
    this.listed = listed;
  }

  rejected(): void {
    if (!this.listed || this.retried) return;
    this.retried = true;
    this.wait();
  }

  opened(): void {
    this.retried = false;
    this.close();
  }

  close(): void {
    if (typeof this.state === 'object') this.state.cancel();
    this.state = undefined;
  }

  private wait(): void {
    this.close();
    this.state = this.session.clock.after(OPEN_MS, () => {
      this.state = 'overdue';
      this.session.changed();
    });
  }
}
