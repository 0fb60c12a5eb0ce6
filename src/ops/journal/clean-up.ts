import type { Journalled } from '../../base/journal.js';
import type { Log } from '../../base/log.js';
import type { Clock, Timer } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Entry } from './format.js';

/** Ends one thing at its peer or relay. `attempt` is higher each time, across restarts too. False asks for another. */
export type Clear = (entry: Entry, attempt: number) => Promise<boolean>;

/** Of each kind, so that neither a carrier nor our own socket is flooded, and new calls go on. */
const PER_SECOND = 200;
const PACE_MS = 50;
/** The waits double, to about eight minutes in all: after a power cut, the network may come up later than we do. */
const FIRST_WAIT_MS = 1000;
const MAX_TRIES = 10;

/** An entry of an earlier run. It stays in the journal until it is cleared, so another crash loses nothing. */
export class Leftover implements Journalled {
  tries = 0;

  constructor(
    private readonly entry: Entry,
    readonly restarts: number,
  ) {}

  journalEntry(): Entry {
    return this.entry;
  }
}

/** Works through what an earlier run left. */
export class CleanUp {
  private readonly queues: Record<Entry['kind'], Leftover[]> = { sipDialog: [], admission: [], relaySession: [] };
  private readonly retries = new Set<Timer>();
  private readonly pace: Timeout;
  private left = 0;
  private unconfirmed = 0;
  private closed = false;

  constructor(
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly clear: Clear,
    private readonly finished: (leftover: Leftover) => void,
  ) {
    this.pace = new Timeout(clock);
  }

  start(leftovers: readonly Leftover[]): void {
    if (this.closed) return;
    this.left = leftovers.length;
    for (const leftover of leftovers) this.enqueue(leftover);
    const { sipDialog, admission, relaySession } = this.queues;
    this.log.warn(
      { sipDialogs: sipDialog.length, admissions: admission.length, relaySessions: relaySession.length },
      'ending what the last run left',
    );
  }

  close(): void {
    this.closed = true;
    this.pace.stop();
    for (const timer of this.retries) timer.cancel();
  }

  private enqueue(leftover: Leftover): void {
    this.queues[leftover.journalEntry().kind].push(leftover);
    if (!this.pace.running) this.pace.start(PACE_MS, () => this.step());
  }

  private step(): void {
    const queues = Object.values(this.queues);
    for (const queue of queues)
      for (const leftover of queue.splice(0, (PER_SECOND * PACE_MS) / 1000)) void this.attempt(leftover);
    if (queues.some(({ length }) => length > 0)) this.pace.start(PACE_MS, () => this.step());
  }

  private async attempt(leftover: Leftover): Promise<void> {
    let isCleared = false;
    try {
      isCleared = await this.clear(leftover.journalEntry(), (leftover.restarts - 1) * MAX_TRIES + leftover.tries++);
    } catch (error) {
      this.log.error({ err: error }, 'internal error in ending what the last run left');
    }
    if (this.closed) return;
    if (isCleared || leftover.tries >= MAX_TRIES) this.finish(leftover, isCleared);
    else this.retry(leftover);
  }

  private retry(leftover: Leftover): void {
    const timer = this.clock.after(FIRST_WAIT_MS * 2 ** (leftover.tries - 1), () => {
      this.retries.delete(timer);
      this.enqueue(leftover);
    });
    this.retries.add(timer);
  }

  private finish(leftover: Leftover, isCleared: boolean): void {
    const entry = leftover.journalEntry();
    this.finished(leftover);
    if (!isCleared) {
      this.unconfirmed++;
      this.log.warn(fieldsOf(entry), 'gave up ending a call of the last run');
    }
    if (--this.left === 0) this.log.info({ unconfirmed: this.unconfirmed }, 'ended what the last run left');
  }
}

function fieldsOf(entry: Entry): Record<string, string | undefined> {
  if (entry.kind === 'relaySession') return { relay: entry.relay };
  return {
    peer: entry.peer,
    ...(entry.kind === 'sipDialog' ? { sipCallId: entry.callId } : { h323CallId: entry.guid }),
  };
}
