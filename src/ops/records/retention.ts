import type { Log } from '../../base/log.js';
import { problemOf } from '../../config/file-problem.js';
import type { Clock } from '../../net/clock.js';
import { wallOffset } from '../../net/stamps.js';
import { dayOf, nextFile, type Listing } from './files.js';
import type { RecordFolder } from './folder.js';

const DAY_MS = 86_400_000;
/** The wall clock is believed once it has kept pace with monotonic time for this long. */
const STEADY_MS = 3_600_000;
/** A smaller step is an ordinary correction, which some machines make every few minutes. */
const MAX_CORRECTION_MS = 600_000;
const MAX_OWN_FILES = 10_000;

/** Deletes the files that are older than `keepDays`, but never on the word of a clock that was just set or started. */
export class Retention {
  private steady: { readonly offset: number; readonly since: number };
  /** When this run began each of its latest files, in monotonic time. */
  private readonly begun = new Map<string, number>();

  constructor(
    private readonly folder: RecordFolder,
    private readonly name: string,
    private readonly keepDays: number,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {
    this.steady = { offset: wallOffset(clock), since: clock.now() };
  }

  began(file: string): void {
    this.begun.set(file, this.clock.now());
    const [oldest = file] = this.begun.keys();
    if (this.begun.size > MAX_OWN_FILES) this.begun.delete(oldest);
  }

  /** To be asked several times within `STEADY_MS`. */
  trustsClock(): boolean {
    const [offset, now] = [wallOffset(this.clock), this.clock.now()];
    if (Math.abs(offset - this.steady.offset) > MAX_CORRECTION_MS) this.steady = { offset, since: now };
    return now - this.steady.since >= STEADY_MS;
  }

  /** Passes over the files that are marked, or `inUse`. Never rejects. */
  async sweep(inUse: readonly string[]): Promise<void> {
    const { folder, clock, log } = this;
    const { files, marked } = await folder.list().catch((): Listing => ({ files: [], marked: [] }));
    const spared = new Set([...marked, ...inUse]);
    for (const { file, day } of files.filter((each) => !spared.has(each.file))) {
      if (!this.trustsClock()) return;
      const begunAt = this.begun.get(file);
      const trueDay = begunAt === undefined ? day : dayOf(begunAt + wallOffset(clock));
      // A file that a wrong clock has named would go at once, or stay for years.
      if (begunAt !== undefined && Math.abs(Date.parse(trueDay) - Date.parse(day)) > DAY_MS) {
        const next = nextFile(this.name, trueDay, files);
        try {
          await folder.rename(file, next.file);
          files.push(next);
          this.begun.set(next.file, begunAt).delete(file);
          log.warn({ file, to: next.file }, 'renamed a record file that was begun while the clock was wrong');
        } catch (error) {
          log.warn({ file, problem: problemOf(error) }, 'cannot rename a record file');
        }
      } else if (Date.parse(day) + (this.keepDays + 1) * DAY_MS <= clock.wallTime()) {
        await folder
          .remove(file)
          .catch((error: unknown) => log.warn({ file, problem: problemOf(error) }, 'cannot delete an old record file'));
      }
    }
  }
}
