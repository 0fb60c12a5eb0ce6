import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Session } from './session.js';

export interface MonitoredCall {
  readonly session: Session | undefined;
  /** The call is up, and is neither on hold nor a fax. */
  readonly expectsMedia: boolean;
  /** Tells some relay of the call again. */
  refresh(): void;
  timedOut(): void;
}

const POLL_MS = 5000;
/** rtpengine drops a session that has had neither packets nor signalling for a minute. */
const REFRESH_MS = 20_000;

/** Asks the relay about a call now and then: whether it still has it, and whether packets arrive. */
export class RtpInactivityMonitor {
  private readonly timeout: Timeout;
  private stopped = false;
  private packets = 0;
  /** Since when media has been due and missing, and since when the relay has had no sign of life. */
  private quietSince: number;
  private idleSince: number;

  constructor(
    private readonly call: MonitoredCall,
    private readonly clock: Clock,
    private readonly limitMs: number,
  ) {
    this.timeout = new Timeout(clock);
    this.quietSince = this.idleSince = clock.now();
    this.next();
  }

  /** The call has been answered or has changed, so the parties get their full time again. */
  reset(): void {
    this.quietSince = this.clock.now();
  }

  close(): void {
    this.stopped = true;
    this.timeout.stop();
  }

  private next(): void {
    this.timeout.start(Math.min(POLL_MS, this.limitMs / 2), () => void this.poll());
  }

  private async poll(): Promise<void> {
    const { call } = this;
    const packets = call.session?.engine.up ? await call.session.packets().catch(() => undefined) : undefined;
    if (this.stopped) return;
    this.next();
    const now = this.clock.now();
    if (packets !== this.packets) this.idleSince = now;
    if (packets !== this.packets || !call.expectsMedia) this.quietSince = now;
    this.packets = packets ?? 0;
    if (now - this.quietSince >= this.limitMs) call.timedOut();
    else if (packets === undefined || now - this.idleSince >= REFRESH_MS) {
      this.idleSince = now;
      call.refresh();
    }
  }
}
