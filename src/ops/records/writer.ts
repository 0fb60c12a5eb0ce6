import type { Alarms } from '../../base/alarms.js';
import type { Log } from '../../base/log.js';
import { StringArena } from '../../base/memory.js';
import { printable } from '../../capture/text.js';
import { problemOf } from '../../config/file-problem.js';
import { ConfigError } from '../../config/load.js';
import type { RecordSettings } from '../../config/operations-schema.js';
import { systemClock, type Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { CallRecord } from '../calls/record.js';
import { DiskWatchdog, HUNG_SECONDS } from './disk-watchdog.js';
import { codeOf, RecordFolder } from './folder.js';
import { recoverCalls } from './recovery.js';
import { Retention } from './retention.js';
import { Rotation, type Line } from './rotation.js';

export interface WriterOptions {
  /** The answer record of a call that is still up, to be written again if its file has gone. */
  readonly answerOf?: (id: string) => CallRecord | undefined;
  /** Times the disk, which is real even where the node's clock is not. */
  readonly diskClock?: Clock;
}

const BATCH_MS = 250;
/** For another try after a failure, and for the sign of life while calls are up. */
const TICK_MS = 1000;
const RETENTION_MS = 600_000;
/** What waits in memory for a disk that takes nothing. */
const MAX_WAITING_BYTES = 32 << 20;

/** Appends records to rotating files, in batches and off the calls' path. */
export class RecordWriter {
  written = 0;
  dropped = 0;
  private waiting: Line[] = [];
  private waitingBytes = 0;
  private readonly arena = new StringArena();
  /** The calls whose answer was taken, and whose end has not come. */
  private readonly answered = new Set<string>();
  private readonly disk: DiskWatchdog;
  private readonly folder: RecordFolder;
  private readonly rotation: Rotation;
  private readonly retention: Retention | undefined;
  /** The files that an earlier run left marked. */
  private leftOver: readonly string[] = [];
  private recovery: Promise<void> | undefined;
  /** Jobs take turns, so that a disk that hangs holds one thread of Node's pool and not all of them. */
  private jobs: Promise<unknown> = Promise.resolve();
  /** A flush that awaits its turn. It will take all that waits by then. */
  private nextFlush: Promise<void> | undefined;
  /** Why the last write failed. */
  private failure: string | undefined;
  private due: number | undefined;
  private closed = false;
  private readonly flushTimer: Timeout;
  private readonly retentionTimer: Timeout;

  constructor(
    private readonly settings: RecordSettings,
    clock: Clock,
    private readonly log: Log,
    private readonly alarms: Alarms,
    { answerOf, diskClock = systemClock }: WriterOptions = {},
  ) {
    const { directory, name, keepDays } = settings;
    this.flushTimer = new Timeout(clock);
    this.retentionTimer = new Timeout(clock);
    this.disk = new DiskWatchdog(diskClock, () => this.updateAlarm());
    this.folder = new RecordFolder(directory, name, this.disk);
    this.retention = keepDays === undefined ? undefined : new Retention(this.folder, name, keepDays, clock, log);
    this.rotation = new Rotation(settings, this.folder, clock, {
      began: (file) => this.retention?.began(file),
      answerGone: (id) => {
        const record = answerOf?.(id);
        if (record) this.enqueue(record, JSON.stringify(record));
      },
    });
  }

  get backlog(): number {
    return this.waiting.length;
  }

  /** The JSON lines that are not known to be on disk, without their line ends. */
  get unwritten(): string[] {
    return this.waiting.map(({ bytes }) => bytes.toString('utf8', 0, bytes.length - 1));
  }

  /** A folder that can never be written is a mistake to tell at once. A full or hung disk is not, and stops no node. */
  async open(): Promise<void> {
    const { folder, retention, settings } = this;
    const opening = this.inTurn(async () => {
      await folder.create();
      this.leftOver = (await folder.list()).marked;
    });
    await this.disk.unlessHung(opening).catch((error: unknown) => {
      if (['ENOSPC', 'EDQUOT'].includes(codeOf(error))) this.setFailure(problemOf(error));
      else throw new ConfigError(`records.directory: cannot write to ${settings.directory}: ${problemOf(error)}`);
    });
    if (retention) this.sweepLater(retention);
  }

  /** Only once the node has its ports: a second start by mistake must not close the calls of the first. */
  recover(): void {
    this.recovery = this.jobs
      .then(async () => {
        const { leftOver } = this;
        if (leftOver.length === 0) return;
        // Out of turn, since the reading may take a while.
        const records = await recoverCalls(this.folder, leftOver);
        if (records.length > 0)
          this.log.warn({ calls: records.length }, 'closed the records of calls that a crash left open');
        await this.inTurn(() => {
          const ids = records.map(({ id }) => id);
          this.rotation.inherit(leftOver, ids);
          for (const record of records) this.enqueue(record, JSON.stringify(record));
        });
        await this.flush();
      })
      .catch((error: unknown) =>
        this.log.warn({ problem: problemOf(error) }, 'cannot read the records of the last run'),
      );
  }

  write(record: CallRecord, json: string): void {
    // An answer without its end would pass for a call that lasted until the next start.
    const isOwed = record.state === 'ended' && this.answered.delete(record.id);
    if (isOwed || this.waitingBytes < MAX_WAITING_BYTES) {
      if (record.state !== 'ended') this.answered.add(record.id);
      this.enqueue(record, json);
    } else this.dropped++;
    this.flushIn(BATCH_MS);
  }

  /** Never rejects. */
  flush(): Promise<void> {
    this.flushTimer.stop();
    this.due = undefined;
    if (this.disk.isHung) this.updateAlarm();
    return (this.nextFlush ??= this.inTurn(async () => {
      this.nextFlush = undefined;
      await this.writeWaiting();
      // Marks that stay too long cost only some reading at the next start.
      await this.rotation.updateMarks(this.closed).catch(() => undefined);
      if (this.waiting.length > 0 || this.rotation.hasOpenCalls) this.flushIn(TICK_MS);
    }));
  }

  /** Waits for a slow disk, but not for one that hangs. What is left stays in `unwritten`. */
  async close(): Promise<void> {
    this.closed = true;
    this.retentionTimer.stop();
    await this.disk.unlessHung(Promise.all([this.recovery, this.flush()]));
    if (this.waiting.length > 0) this.log.error({ records: this.waiting.length }, 'call records were lost');
  }

  private inTurn(job: () => Promise<void> | void): Promise<void> {
    const done = this.jobs.then(job);
    this.jobs = done.catch(() => undefined);
    return done;
  }

  private enqueue({ id, state }: CallRecord, json: string): void {
    const bytes = this.arena.put(`${printable(json)}\n`);
    this.waiting.push({ id, isEnd: state === 'ended', bytes });
    this.waitingBytes += bytes.length;
  }

  private flushIn(ms: number): void {
    if (this.closed || (this.due !== undefined && this.due <= ms)) return;
    this.due = ms;
    this.flushTimer.start(ms, () => void this.flush());
  }

  private async writeWaiting(): Promise<void> {
    try {
      // What comes in meanwhile waits for its own batch.
      for (let left = this.waiting.length; left > 0;) {
        const lines = await this.rotation.append(this.waiting);
        this.waiting = this.waiting.slice(lines.length);
        this.written += lines.length;
        for (const { bytes } of lines) this.waitingBytes -= bytes.length;
        if ((left -= lines.length) <= 0) this.setFailure(undefined);
      }
    } catch (error) {
      this.setFailure(problemOf(error));
    }
  }

  private sweepLater(retention: Retention): void {
    if (this.closed) return;
    this.retentionTimer.start(RETENTION_MS, () => {
      this.sweepLater(retention);
      if (retention.trustsClock() && !this.disk.isHung) void this.inTurn(() => retention.sweep(this.rotation.marked));
    });
  }

  private setFailure(failure: string | undefined): void {
    this.failure = failure;
    this.updateAlarm();
  }

  private updateAlarm(): void {
    const why = this.disk.isHung ? `the disk has not answered for over ${HUNG_SECONDS} s` : this.failure;
    const lost = this.dropped > 0 ? `, and ${this.dropped} were dropped` : '';
    const problem = why && `cannot write call records: ${why}; ${this.waiting.length} wait in memory${lost}`;
    this.alarms.set('records', this.settings.directory, problem);
  }
}
