import { constants } from 'node:fs';
import { access, mkdir, open, rm, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { problemOf } from '../../config/file-problem.js';
import { ConfigError } from '../../config/load.js';
import type { RecordSettings } from '../../config/operations-schema.js';
import type { Clock } from '../../net/clock.js';
import { Shelf } from '../../net/kept.js';
import type { Log } from '../../net/log.js';
import { Timeout } from '../../net/timeout.js';
import type { Alarms } from '../../routing/alarms.js';
import type { CallRecord } from '../calls/record.js';
import { dayOf, fileName, listFiles, OPEN_MARK, type RecordFile } from './files.js';
import { recoverCalls } from './recovery.js';

interface Line {
  readonly id: string;
  readonly isEnd: boolean;
  /** With its line end. */
  readonly bytes: Buffer;
}

const BATCH_MS = 250;
/** For another try after a failure, and for the sign of life while calls are up. */
const TICK_MS = 1000;
/** What waits in memory for a disk that takes nothing. */
const MAX_WAITING_BYTES = 32 << 20;
const MAX_BATCH_BYTES = 1 << 20;
const DAY_MS = 86_400_000;
/** Records name people, so they are not for every user of the machine. */
const FILE_MODE = 0o640;

/** Appends records to rotating files, in batches and off the calls' path. */
export class RecordWriter {
  written = 0;
  dropped = 0;
  private waiting: Line[] = [];
  private waitingBytes = 0;
  private readonly shelf = new Shelf();
  private current: (RecordFile & { size: number }) | undefined;
  /** The file with the answer of each call whose end is not written yet, the oldest first. */
  private readonly openCalls = new Map<string, string>();
  /** The calls whose answer was taken, and whose end has not come. */
  private readonly answered = new Set<string>();
  /** The oldest first. */
  private marked: string[] = [];
  /** The files from the first that an earlier run left marked, until its calls have been closed. */
  private leftOver: string[] = [];
  private recovery: Promise<void> | undefined;
  /** The file ends in part of a line. */
  private torn = false;
  private flushing: Promise<void> = Promise.resolve();
  private due: number | undefined;
  private closed = false;
  private readonly timer: Timeout;

  constructor(
    private readonly settings: RecordSettings,
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly alarms: Alarms,
  ) {
    this.timer = new Timeout(clock);
  }

  get backlog(): number {
    return this.waiting.length;
  }

  /** A folder that can never be written is a mistake to tell at once. A full disk is not, and stops no node. */
  async open(): Promise<void> {
    const { directory, name } = this.settings;
    try {
      await mkdir(directory, { recursive: true });
      await access(directory, constants.W_OK);
      const { files, marked } = await listFiles(directory, name);
      const first = files.findIndex(({ file }) => file === marked[0]);
      this.leftOver = first < 0 ? [] : files.slice(first).map(({ file }) => file);
    } catch (error) {
      if (['ENOSPC', 'EDQUOT'].includes((error as NodeJS.ErrnoException).code ?? '')) this.fail(error);
      else throw new ConfigError(`records.directory: cannot write to ${directory}: ${problemOf(error)}`);
    }
  }

  /** Only once the node has its ports: a second start by mistake must not close the calls of the first. */
  recover(): void {
    const { leftOver, settings } = this;
    if (leftOver.length === 0) return;
    this.recovery = recoverCalls(settings.directory, leftOver).then(
      (records) => {
        for (const record of records) {
          this.openCalls.set(record.id, leftOver[0] ?? '');
          this.enqueue(record, JSON.stringify(record));
        }
        if (records.length > 0)
          this.log.warn({ calls: records.length }, 'closed the records of calls that a crash left open');
        this.marked.unshift(...leftOver);
        this.leftOver = [];
        return this.flush();
      },
      (error: unknown) => this.log.warn({ problem: problemOf(error) }, 'cannot read the records of the last run'),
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
    this.timer.stop();
    this.due = undefined;
    return (this.flushing = this.flushing.then(async () => {
      try {
        const hadWork = this.waiting.length > 0;
        // What comes in meanwhile waits for its own batch.
        for (let left = this.waiting.length; left > 0;) left -= await this.writeBatch();
        if (hadWork) this.alarms.set('records', this.settings.directory, undefined);
      } catch (error) {
        this.fail(error);
      }
      // Marks that stay too long cost only some reading at the next start.
      await this.updateMarks().catch(() => undefined);
      if (this.waiting.length > 0 || this.openCalls.size > 0) this.flushIn(TICK_MS);
    }));
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.recovery;
    await this.flush();
    if (this.waiting.length > 0) this.log.error({ records: this.waiting.length }, 'call records were lost');
  }

  private enqueue({ id, state }: CallRecord, json: string): void {
    const bytes = this.shelf.put(`${json}\n`);
    this.waiting.push({ id, isEnd: state === 'ended', bytes });
    this.waitingBytes += bytes.length;
  }

  private flushIn(ms: number): void {
    if (this.closed || (this.due !== undefined && this.due <= ms)) return;
    this.due = ms;
    this.timer.start(ms, () => void this.flush());
  }

  /** Returns how many records it wrote. */
  private async writeBatch(): Promise<number> {
    const maxBytes = this.settings.maxMegabytes * 1e6;
    const day = dayOf(this.clock.now());
    // A clock that is set back must not put newer files before older ones.
    const current =
      this.current && this.current.day >= day && this.current.size < maxBytes ? this.current : await this.rotate(day);
    const room = Math.min(MAX_BATCH_BYTES, maxBytes - current.size);
    const lines: Line[] = [];
    let size = 0;
    for (const line of this.waiting) {
      lines.push(line);
      if ((size += line.bytes.length) >= room) break;
    }
    const batch = Buffer.concat([Buffer.from(this.torn ? '\n' : ''), ...lines.map(({ bytes }) => bytes)]);
    current.size = await this.append(current.file, batch);
    this.waiting = this.waiting.slice(lines.length);
    this.written += lines.length;
    this.waitingBytes -= size;
    for (const { id, isEnd } of lines) {
      if (isEnd) this.openCalls.delete(id);
      else this.openCalls.set(id, current.file);
    }
    return lines.length;
  }

  /** Opens the file anew each time, so that an operator may move or delete it to make room. Returns its size. */
  private async append(file: string, bytes: Buffer): Promise<number> {
    const handle = await open(join(this.settings.directory, file), 'a', FILE_MODE);
    try {
      const { size } = await handle.stat();
      await handle.appendFile(bytes).catch(async (error: unknown) => {
        // The whole batch is written again later.
        await handle.truncate(size).catch(() => (this.torn = true));
        throw error;
      });
      this.torn = false;
      return size + bytes.length;
    } finally {
      await handle.close();
    }
  }

  /** Each run begins a file of its own, so nothing is ever written behind a line that a crash has torn. */
  private async rotate(today: string): Promise<RecordFile & { size: number }> {
    const { directory, name, keepDays = Infinity } = this.settings;
    await mkdir(directory, { recursive: true });
    const { files, marked } = await listFiles(directory, name);
    for (const { file, day } of files) {
      if (file === marked[0] || Date.parse(day) + (keepDays + 1) * DAY_MS > this.clock.now()) break;
      await rm(join(directory, file), { force: true }).catch((error: unknown) =>
        this.log.warn({ file, problem: problemOf(error) }, 'cannot delete an old record file'),
      );
    }
    const last = files.at(-1);
    const [day, serial] = last && last.day >= today ? [last.day, last.serial + 1] : [today, 1];
    const file = fileName(name, day, serial);
    await writeFile(join(directory, file + OPEN_MARK), '', { mode: FILE_MODE });
    this.marked.push(file);
    this.torn = false;
    return (this.current = { file, day, serial, size: 0 });
  }

  private async updateMarks(): Promise<void> {
    const pathOf = (file: string): string => join(this.settings.directory, file + OPEN_MARK);
    const now = new Date(this.clock.now());
    const needed = new Set(this.openCalls.values());
    if (this.current && !this.closed) needed.add(this.current.file);
    for (let [file] = this.marked; file !== undefined && !needed.has(file); [file] = this.marked) {
      await rm(pathOf(file), { force: true });
      this.marked.shift();
    }
    if (this.current && this.marked.includes(this.current.file)) await utimes(pathOf(this.current.file), now, now);
  }

  private fail(error: unknown): void {
    const lost = this.dropped > 0 ? `, and ${this.dropped} were dropped` : '';
    const problem = `cannot write call records: ${problemOf(error)}; ${this.waiting.length} wait in memory${lost}`;
    this.alarms.set('records', this.settings.directory, problem);
    // The folder may have been removed, which only a new file mends.
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') this.current = undefined;
  }
}
