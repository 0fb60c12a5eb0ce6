import type { Alarms } from '../base/alarms.js';
import type { Log } from '../base/log.js';
import type { Clock } from '../net/clock.js';
import { Timeout } from '../net/timeout.js';
import type { TlsSettings } from '../net/tls.js';
import { validitiesIn, validityProblem, type Validity } from '../net/validity.js';

/** Timers do not follow a step of the wall clock, so one timer for the day itself could be far off. */
const REVIEW_MS = 60_000;
const SUBJECT = 'tls.certificate';

/** Keeps the alarm `certificate` raised while any certificate of our chain is not valid, or soon will not be. */
export class CertificateAlarm {
  private chain: readonly Validity[] = [];
  private problem: string | undefined;
  private readonly timer: Timeout;

  constructor(
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly alarms: Alarms,
  ) {
    this.timer = new Timeout(clock);
  }

  follow(settings: TlsSettings | undefined): void {
    this.chain = validitiesIn(settings?.certificate);
    this.review();
  }

  close(): void {
    this.timer.stop();
  }

  private review(): void {
    const problem = validityProblem(this.chain, this.clock.wallTime());
    // An alarm is logged only when it is raised, and the expiry itself comes later.
    if (problem && this.problem && problem !== this.problem)
      this.log.warn({ alarm: 'certificate', subject: SUBJECT, problem }, 'alarm changed');
    this.problem = problem;
    this.alarms.set('certificate', SUBJECT, problem);
    if (this.chain.length > 0) this.timer.start(REVIEW_MS, () => this.review());
    else this.timer.stop();
  }
}
