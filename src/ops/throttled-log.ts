import { textOf, type Log, type LogFields, type LogMessage } from '../base/log.js';
import type { Clock } from '../net/clock.js';
import { Timeout } from '../net/timeout.js';

const MAX_ALIKE = 100;
const PERIOD_MS = 60_000;

/**
 * Writes only so many warnings, errors and incidents with one text in a period, then says how many it left out. Texts
 * are our own constants, so the table stays small. Whoever counts lines must stand in front of this.
 */
export class ThrottledLog implements Log {
  private readonly counts = new Map<string, number>();
  private readonly summary: Timeout;
  private since = -Infinity;

  constructor(
    private readonly log: Log,
    private readonly clock: Clock,
  ) {
    this.summary = new Timeout(clock);
  }

  debug(fields: LogFields, message: LogMessage): void {
    this.log.debug(fields, message);
  }

  info(fields: LogFields, message: LogMessage): void {
    if (typeof message === 'string' || this.admits(message)) this.log.info(fields, message);
  }

  warn(fields: LogFields, message: LogMessage): void {
    if (this.admits(message)) this.log.warn(fields, message);
  }

  error(fields: LogFields, message: LogMessage): void {
    if (this.admits(message)) this.log.error(fields, message);
  }

  /** Ends the period, with its summary. Safe to repeat. */
  close(): void {
    this.summary.stop();
    for (const [text, count] of this.counts)
      if (count > MAX_ALIKE) this.log.warn({ text, count: count - MAX_ALIKE }, 'log lines left out');
    this.counts.clear();
    this.since = -Infinity;
  }

  private admits(message: LogMessage): boolean {
    const now = this.clock.now();
    if (now - this.since >= PERIOD_MS) {
      this.close();
      this.since = now;
    }
    const text = textOf(message);
    const count = (this.counts.get(text) ?? 0) + 1;
    this.counts.set(text, count);
    if (count > MAX_ALIKE && !this.summary.running)
      this.summary.start(this.since + PERIOD_MS - now, () => this.close());
    return count <= MAX_ALIKE;
  }
}
