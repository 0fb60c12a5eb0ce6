import type { Clock } from '../../net/clock.js';
import type { Gauges, Mark } from '../../net/network.js';
import { Timeout } from '../../net/timeout.js';

/** Of the new calls that wait in the sockets at one moment: enough to keep the node at work, and soon done. */
const MAX_WAITING_CALLS = 64;
/** A longer queue is overload once it has lasted for this time and this many calls. Until then it is a burst. */
const ONSET_MS = 500;
const ONSET_CALLS = 500;
/** A pause between two calls counts for no more than this, because it says nothing of the rate. */
const LONGEST_STEP_MS = 20;
/** Overload is over when no call had to be refused for this long. */
const CALM_MS = 2000;

/**
 * Decides which new calls to refuse unread, because they come faster than the node can take them. It works in rounds:
 * each takes the first of the calls that were waiting when it began. So it goes by the length of the queue and not by
 * any delay, and a stall cannot trip it while calls are few.
 */
export class Overload {
  refused = 0;
  private readonly calm: Timeout;
  /** Where this round ends. */
  private mark: Mark | undefined;
  private calls = 0;
  private urgentCalls = 0;
  /** Since the last round that was short enough. */
  private spell: { calls: number; ms: number; at: number } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly gauges: Gauges | undefined,
    private readonly changed: () => void,
  ) {
    this.calm = new Timeout(clock);
  }

  get isOn(): boolean {
    return this.calm.running;
  }

  /** To be asked once for each new call. Urgent ones have as many places again for themselves. */
  admits(isUrgent: () => boolean): boolean {
    if (!this.gauges) return true;
    if (this.mark?.isReached() ?? true) {
      if (this.calls <= MAX_WAITING_CALLS) this.spell = undefined;
      this.mark = this.gauges.mark();
      this.calls = this.urgentCalls = 0;
    }
    if (++this.calls <= MAX_WAITING_CALLS || !(this.isOn || this.hasLasted())) return true;
    if (isUrgent() && ++this.urgentCalls <= MAX_WAITING_CALLS) return true;
    this.refused++;
    if (!this.isOn) {
      this.awaitCalm();
      this.changed();
    }
    return false;
  }

  close(): void {
    this.calm.stop();
  }

  private hasLasted(): boolean {
    const now = this.clock.now();
    const spell = (this.spell ??= { calls: 0, ms: 0, at: now });
    spell.ms += Math.min(now - spell.at, LONGEST_STEP_MS);
    spell.at = now;
    return ++spell.calls >= ONSET_CALLS && spell.ms >= ONSET_MS;
  }

  private awaitCalm(): void {
    const { refused } = this;
    this.calm.start(CALM_MS, () => {
      if (this.refused > refused) {
        this.awaitCalm();
        return;
      }
      this.spell = undefined;
      this.changed();
    });
  }
}
