import type { Clock, Timer } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';

export interface Monitoring {
  /** Whether failures and probes may take a server out of service. */
  readonly monitor: boolean;
  /** Seconds of quiet before a probe. */
  readonly probeInterval: number;
  /** Failed calls in a row that take a server out. */
  readonly failureThreshold: number;
}

/** `done` is called once, later, unless the probe is cancelled. */
export type Probe = (done: (alive: boolean) => void) => Timer;

/** A server that is out is asked more often than a quiet one, so that it is back soon. */
const MAX_RETRY_MS = 30_000;
const MAX_CONGESTION_S = 86_400;

/** The operational state of one address. Its administrative state lives with the server that leads to it. */
export class Health {
  private unreachable: string | undefined;
  private failures = 0;
  private heardAt: number;
  private watched = false;
  private probing: Timer | undefined;
  private readonly next: Timeout;
  private readonly congestion: Timeout;

  constructor(
    private settings: Monitoring,
    private readonly clock: Clock,
    private probe: Probe,
    private readonly changed: () => void,
  ) {
    this.heardAt = clock.now();
    this.next = new Timeout(clock);
    this.congestion = new Timeout(clock);
  }

  /** Why it is out of service; undefined while it is in. */
  get problem(): string | undefined {
    return (
      this.unreachable ??
      (this.congestion.running ? 'it is congested, and asked for a pause by Retry-After' : undefined)
    );
  }

  /** Takes the settings of a reload, and keeps what is known. */
  follow(settings: Monitoring, probe: Probe): void {
    const isNewInterval = settings.probeInterval !== this.settings.probeInterval;
    this.settings = settings;
    this.probe = probe;
    if (isNewInterval && this.next.running) this.schedule();
  }

  /** Probes run only while the server is enabled. Once they stop, nothing could bring it back, so it counts as in. */
  watch(enabled: boolean): void {
    if (this.watched === (enabled && this.settings.monitor)) return;
    this.watched = !this.watched;
    this.enter(undefined);
  }

  /** A call came from it, or it responded to one. This is on every call's path, so it touches no timer. */
  heard(): void {
    this.heardAt = this.clock.now();
    this.failures = 0;
    if (this.unreachable) this.enter(undefined);
  }

  failed(): void {
    if (!this.watched || this.unreachable || ++this.failures < this.settings.failureThreshold) return;
    this.enter(`${this.failures} times in a row it did not respond`);
    this.ask();
  }

  /** Whether or not it is monitored. */
  congested(seconds: number): void {
    this.congestion.start(Math.min(seconds, MAX_CONGESTION_S) * 1000, this.changed);
    this.changed();
  }

  close(): void {
    this.watched = false;
    this.stopProbing();
    this.congestion.stop();
  }

  private enter(unreachable: string | undefined): void {
    const differs = (unreachable === undefined) !== (this.unreachable === undefined);
    this.unreachable = unreachable;
    this.stopProbing();
    if (!unreachable) this.heardAt = this.clock.now();
    if (this.watched) this.schedule();
    if (differs) this.changed();
  }

  private schedule(): void {
    const interval = this.settings.probeInterval * 1000;
    const left = (): number => this.heardAt + interval - this.clock.now();
    if (this.unreachable) this.next.start(Math.min(interval, MAX_RETRY_MS), () => this.ask());
    else this.next.start(left(), () => (left() > 0 ? this.schedule() : this.ask()));
  }

  private ask(): void {
    const askedAt = this.clock.now();
    this.stopProbing();
    this.probing = this.probe((alive) => {
      if (alive) this.failures = 0;
      // A server that takes calls is in service, whatever it does with probes.
      this.enter(alive || this.heardAt > askedAt ? undefined : 'it does not answer probes');
    });
  }

  private stopProbing(): void {
    this.next.stop();
    this.probing?.cancel();
    this.probing = undefined;
  }
}
