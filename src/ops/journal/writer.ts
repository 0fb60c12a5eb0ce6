import type { Journal, Journalled } from '../../base/journal.js';
import { problemOf } from '../../config/file-problem.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { JournalFile } from './file.js';
import { changeLine, headerLine } from './format.js';

/** A crash misses what was answered in this last moment. Each batch costs a sync. */
const BATCH_MS = 200;
/** While there are entries: for another try after a failure, to notice a moved folder, and to show that we are alive. */
export const TICK_MS = 1000;
const HUNG_MS = 10_000;
/** The file is written anew when it has this many lines more than four for each entry. */
const SPARE_LINES = 10_000;
/** Between these, calls get their turn. */
const LINES_PER_WRITE = 200;

/** With `restarts`, an entry that an earlier run left. */
type Item = Journalled & { readonly restarts?: number };

/** Writes the journal in batches. It holds no text, so a disk that takes nothing costs no memory. */
export class JournalWriter implements Journal {
  /** `waiting`: the file is not ours yet. `idle` has the timer running if there is anything to do. */
  private state: 'waiting' | 'idle' | 'writing' | 'closed' = 'waiting';
  private header = '';
  /** With the `id` of each in the file, or 0 if it is not there yet. */
  private readonly items = new Map<Item, number>();
  private changed = new Set<Item>();
  private withdrawn: number[] = [];
  private lastId = 0;
  private lines = 0;
  private hasFailed = false;
  private writing: Promise<void> = Promise.resolve();
  private dueMs: number | undefined;
  private readonly timer: Timeout;

  constructor(
    private readonly file: Pick<JournalFile, 'append' | 'replace' | 'remove'>,
    private readonly clock: Clock,
    /** Without a problem, clears the alarm. */
    private readonly alarm: (problem: string | undefined) => void,
  ) {
    this.timer = new Timeout(clock);
  }

  add(item: Item): void {
    if (this.state === 'closed') return;
    if (!this.items.has(item)) this.items.set(item, 0);
    this.update(item);
  }

  update(item: Item): void {
    if (!this.items.has(item)) return;
    this.changed.add(item);
    this.writeIn(BATCH_MS);
  }

  remove(item: Item): void {
    const id = this.items.get(item);
    this.items.delete(item);
    this.changed.delete(item);
    if (!id) return;
    this.withdrawn.push(id);
    this.writeIn(BATCH_MS);
  }

  /** The file is ours from now on. Resolves after the first write, whatever became of it. */
  start(node: string): Promise<void> {
    if (this.state !== 'waiting') return this.writing;
    this.header = headerLine(node);
    this.state = 'idle';
    return this.items.size > 0 ? this.write() : this.writing;
  }

  /** This run has ended its own calls, so only what an earlier one left may stay. Never rejects, but may hang with the disk. */
  async close(): Promise<void> {
    const isOurs = this.state === 'idle' || this.state === 'writing';
    this.state = 'closed';
    this.timer.stop();
    this.changed.clear();
    for (const item of this.items.keys()) if (item.restarts === undefined) this.items.delete(item);
    if (!isOurs) return;
    await this.writing;
    await (this.items.size > 0 ? this.rewrite() : this.file.remove()).catch((error: unknown) => this.fail(error));
  }

  private writeIn(ms: number): void {
    if (this.state !== 'idle' || (this.dueMs !== undefined && this.dueMs <= ms)) return;
    this.dueMs = ms;
    this.timer.start(ms, () => void this.write());
  }

  private write(): Promise<void> {
    this.state = 'writing';
    this.dueMs = undefined;
    this.timer.start(HUNG_MS, () => this.alarm('cannot write the journal: the disk does not answer'));
    return (this.writing = this.writeChanges().then(
      () => {
        this.hasFailed = false;
        this.alarm(undefined);
        const hasChanges = this.changed.size > 0 || this.withdrawn.length > 0;
        this.finishWrite(hasChanges ? BATCH_MS : this.items.size > 0 ? TICK_MS : undefined);
      },
      (error: unknown) => {
        this.fail(error);
        this.finishWrite(TICK_MS);
      },
    ));
  }

  private finishWrite(nextMs: number | undefined): void {
    if (this.state !== 'writing') return;
    this.state = 'idle';
    this.timer.stop();
    if (nextMs !== undefined) this.writeIn(nextMs);
  }

  /** After a failure the file refuses to be appended to, so no change is lost with its batch. */
  private async writeChanges(): Promise<void> {
    const { changed, withdrawn } = this;
    if (this.items.size === 0 && withdrawn.length === 0 && !this.hasFailed) return;
    this.lines += changed.size + withdrawn.length;
    if (this.lines > 4 * this.items.size + SPARE_LINES) return this.rewrite();
    [this.changed, this.withdrawn] = [new Set(), []];
    const text = withdrawn.map((id) => changeLine(id)).join('') + [...this.linesOf(changed)].join('');
    if (!(await this.file.append(text, new Date(this.clock.wallTime())))) await this.rewrite();
  }

  private rewrite(): Promise<void> {
    const items = [...this.items.keys()];
    [this.changed, this.withdrawn, this.lines] = [new Set(), [], items.length];
    return this.file.replace(this.whole(items));
  }

  private *whole(items: Iterable<Item>): Generator<string> {
    yield this.header;
    yield* this.linesOf(items);
  }

  /** In parts. An item that has been removed meanwhile is left out. */
  private *linesOf(items: Iterable<Item>): Generator<string> {
    const part: string[] = [];
    for (const item of items) {
      let id = this.items.get(item);
      if (id === undefined) continue;
      if (id === 0) this.items.set(item, (id = ++this.lastId));
      if (part.push(changeLine(id, item.journalEntry(), item.restarts)) === LINES_PER_WRITE)
        yield part.splice(0).join('');
    }
    if (part.length > 0) yield part.join('');
  }

  private fail(error: unknown): void {
    this.hasFailed = true;
    this.alarm(`cannot write the journal: ${problemOf(error)}`);
  }
}
