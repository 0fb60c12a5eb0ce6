import type { Log } from '../net/log.js';

export interface Alarm {
  readonly kind: 'server' | 'trunk' | 'relay';
  /** A server's address, or a peer's name. */
  readonly subject: string;
  readonly problem: string;
}

/** Conditions that last. Each is logged once when it begins and once when it ends. */
export class Alarms {
  private readonly raised = new Map<string, Alarm>();

  constructor(private readonly log: Log) {}

  get active(): Alarm[] {
    return [...this.raised.values()];
  }

  /** Without a problem, clears it. */
  set(kind: Alarm['kind'], subject: string, problem: string | undefined): void {
    const key = `${kind} ${subject}`;
    if (problem === undefined) {
      if (this.raised.delete(key)) this.log.info({ alarm: kind, subject }, 'alarm cleared');
      return;
    }
    if (!this.raised.has(key)) this.log.warn({ alarm: kind, subject, problem }, 'alarm raised');
    this.raised.set(key, { kind, subject, problem });
  }
}
