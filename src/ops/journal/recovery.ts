import { hostname } from 'node:os';
import { join } from 'node:path';
import type { Alarms } from '../../base/alarms.js';
import type { Journal } from '../../base/journal.js';
import type { Log } from '../../base/log.js';
import { problemOf } from '../../config/file-problem.js';
import type { RecordSettings } from '../../config/operations-schema.js';
import { formatAddress, type Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import { CleanUp, Leftover, type Clear } from './clean-up.js';
import { JournalFile, type FoundEntry } from './file.js';
import { JournalWriter, TICK_MS } from './writer.js';

/** How long the first BYEs, and the node's exit, wait for the disk. */
const DISK_WAIT_MS = 2000;
/** A node that has entries touches its file several times in this. */
const OTHER_NODE_MS = 5 * TICK_MS;
const IN_USE = 'another node writes this journal, so this one keeps none; give each node its own records.name';

/** Crash recovery: keeps the journal of this run, and ends what the journal of the last run still holds. */
export class CrashRecovery {
  private readonly file: JournalFile;
  private readonly writer: JournalWriter;
  private readonly cleanUp: CleanUp;
  private readonly timer: Timeout;
  private closed = false;

  constructor(
    { directory, name }: Pick<RecordSettings, 'directory' | 'name'>,
    private readonly clock: Clock,
    private readonly log: Log,
    private readonly alarms: Alarms,
    clear: Clear,
  ) {
    this.file = new JournalFile(join(directory, `${name}.journal`));
    this.writer = new JournalWriter(this.file, clock, (problem) => this.alarm(problem));
    this.cleanUp = new CleanUp(clock, log, clear, (leftover) => this.writer.remove(leftover));
    this.timer = new Timeout(clock);
  }

  get journal(): Journal {
    return this.writer;
  }

  /** Only once the node has its ports: a second start by mistake must neither end the first one's calls nor touch its file. */
  start(listener: Address): void {
    this.takeOver(`${hostname()} ${formatAddress(listener)}`).catch((error: unknown) => {
      if (this.closed) return;
      this.alarm(`cannot read the journal: ${problemOf(error)}`);
      this.timer.start(TICK_MS, () => this.start(listener));
    });
  }

  /** After the calls have been released. */
  async close(): Promise<void> {
    this.closed = true;
    this.timer.stop();
    this.cleanUp.close();
    if (!(await this.withinDiskWait(this.writer.close())))
      this.log.warn({ file: this.file.path }, 'left the journal as it is: the disk does not answer');
  }

  private async takeOver(node: string): Promise<void> {
    const found = await this.readLastRun(node);
    if (this.closed) return;
    this.alarm(found ? undefined : IN_USE);
    if (!found) return this.writer.close();
    const leftovers = found.map(({ entry, restarts }) => new Leftover(entry, restarts + 1));
    for (const leftover of leftovers) this.writer.add(leftover);
    const written = this.writer.start(node);
    if (leftovers.length === 0) return;
    // Once this start is counted on the disk, the BYEs of the next are sure to have higher sequence numbers.
    await this.withinDiskWait(written);
    this.cleanUp.start(leftovers);
  }

  /** Undefined if the file is a running node's. */
  private async readLastRun(node: string): Promise<readonly FoundEntry[] | undefined> {
    const { file, log } = this;
    const stamp = await file.stamp();
    const contents = await file.read();
    if (!contents || this.closed) return [];
    if ('problem' in contents) {
      const keptAs = await file.setAside(`unread-${this.clock.wallTime()}`);
      log.warn({ problem: contents.problem, keptAs }, 'cannot use the journal, so calls of the last run are not ended');
      return [];
    }
    // Our ports prove that a node at our own address is gone. One at another may only have the same `records.name`.
    if (contents.node !== node && contents.entries.length > 0) {
      log.info({ file: file.path, node: contents.node }, 'waiting to see whether the node of this journal still runs');
      await new Promise<void>((resolve) => this.timer.start(OTHER_NODE_MS, resolve));
      if ((await file.stamp()) !== stamp) return undefined;
    }
    if (contents.damagedLines > 0)
      log.warn({ file: file.path, lines: contents.damagedLines }, 'skipped torn or damaged lines of the journal');
    return contents.entries;
  }

  /** False if the work is still not done. */
  private withinDiskWait(work: Promise<void>): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = this.clock.after(DISK_WAIT_MS, () => resolve(false));
      void work.then(() => {
        timer.cancel();
        resolve(true);
      });
    });
  }

  private alarm(problem: string | undefined): void {
    this.alarms.set('records', this.file.path, problem);
  }
}
