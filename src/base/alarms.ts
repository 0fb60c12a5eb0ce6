import type { Log } from './log.js';

export interface Alarm {
  readonly kind:
    'server' | 'trunk' | 'relay' | 'redis' | 'overload' | 'records' | 'hep' | 'reload' | 'certificate' | 'hook';
  /** Such as a server's address, or a peer's name. */
  readonly subject: string;
  readonly problem: string;
}

/** Conditions that last. Each is logged once when it begins and once when it ends. */
export class Alarms {
  private readonly raised = new Map<string, { readonly alarm: Alarm; readonly since: number }>();

  constructor(
    private readonly log: Log,
    private readonly clock: { now(): number },
  ) {}

  get active(): Alarm[] {
    return [...this.raised.values()].map(({ alarm }) => alarm);
  }

  /** When an active alarm was raised, as a monotonic reading. */
  since({ kind, subject }: Alarm): number {
    return this.raised.get(`${kind} ${subject}`)?.since ?? this.clock.now();
  }

  /** Without a problem, clears it. */
  set(kind: Alarm['kind'], subject: string, problem: string | undefined): void {
    const key = `${kind} ${subject}`;
    if (problem === undefined) {
      if (this.raised.delete(key)) this.log.info({ alarm: kind, subject }, 'alarm cleared');
      return;
    }
    if (!this.raised.has(key)) this.log.warn({ alarm: kind, subject, problem }, 'alarm raised');
    const alarm = { kind, subject, problem };
    this.raised.set(key, { alarm, since: this.since(alarm) });
  }
}
