import type { RecordSettings } from '../../config/operations-schema.js';
import type { Clock } from '../../net/clock.js';
import { dayOf, nextFile, type RecordFile } from './files.js';
import { codeOf, type RecordFolder } from './folder.js';

export interface Line {
  readonly id: string;
  readonly isEnd: boolean;
  /** With its line end. */
  readonly bytes: Buffer;
}

export interface RotationListener {
  began(file: string): void;
  /** The answer of a call that has no end on disk was moved away or deleted. */
  answerGone(id: string): void;
}

const MAX_BATCH_BYTES = 1 << 20;
/** The current file is looked at each time. The older ones may be hundreds. */
const OLDER_FILES_MS = 10_000;

/**
 * Which file takes the records, and which files a start after a crash must read: those are marked, from the one with
 * the oldest answer that has no end. Its methods must be called one at a time.
 */
export class Rotation {
  private current: (RecordFile & { size: number }) | undefined;
  /** The file with the answer of each call whose end is not written yet. */
  private readonly openCalls = new Map<string, string>();
  /** In the order of their writing, which after a step of the clock is not that of their names. */
  private readonly markedFiles: string[] = [];
  /** Of an earlier run, whose last sign of life their marks must keep. */
  private inherited: readonly string[] = [];
  private olderCheckedAt = -Infinity;

  constructor(
    private readonly settings: RecordSettings,
    private readonly folder: RecordFolder,
    private readonly clock: Clock,
    private readonly listener: RotationListener,
  ) {}

  get hasOpenCalls(): boolean {
    return this.openCalls.size > 0;
  }

  get marked(): readonly string[] {
    return this.markedFiles;
  }

  /** Takes over the marks of an earlier run. They stay until these calls have their ends. */
  inherit(files: readonly string[], ids: readonly string[]): void {
    for (const id of ids) this.openCalls.set(id, files[0] ?? '');
    this.inherited = files;
    this.markedFiles.unshift(...files);
  }

  /** Writes as many of the first lines as make one batch, and gives those. */
  async append(waiting: readonly Line[]): Promise<Line[]> {
    const maxBytes = this.settings.maxMegabytes * 1e6;
    const today = dayOf(this.clock.wallTime());
    const current =
      this.current?.day === today && this.current.size < maxBytes ? this.current : await this.begin(today);
    const room = Math.min(MAX_BATCH_BYTES, maxBytes - current.size);
    const lines: Line[] = [];
    let size = 0;
    for (const line of waiting) {
      lines.push(line);
      if ((size += line.bytes.length) >= room) break;
    }
    const batch = lines.map(({ bytes }) => bytes);
    const found = await this.folder.append(current.file, batch).catch(async (error: unknown) => {
      if (codeOf(error) !== 'ENOENT') throw error;
      await this.folder.create();
      return this.folder.append(current.file, batch);
    });
    if (found < current.size) this.noteGone(current.file);
    current.size = found + size;
    for (const { id, isEnd } of lines) {
      if (isEnd) this.openCalls.delete(id);
      else this.openCalls.set(id, current.file);
    }
    return lines;
  }

  /** Removes the marks that are done with, and gives a sign of life. A node that stops leaves only what is open. */
  async updateMarks(isStopping: boolean): Promise<void> {
    const { folder, current, markedFiles, clock } = this;
    if (current && this.hasOpenCalls && (await folder.sizeOf(current.file)) < current.size) {
      this.noteGone(current.file);
      current.size = 0;
    }
    if (clock.now() - this.olderCheckedAt >= OLDER_FILES_MS) {
      this.olderCheckedAt = clock.now();
      for (const file of new Set(this.openCalls.values()))
        if (file !== current?.file && (await folder.sizeOf(file)) === 0) this.noteGone(file);
    }
    const needed = new Set(this.openCalls.values());
    if (current && !isStopping) needed.add(current.file);
    for (let [file] = markedFiles; file !== undefined && !needed.has(file); [file] = markedFiles) {
      await folder.unmark(file);
      markedFiles.shift();
    }
    // Only a record tells whose run a mark belongs to, and the current file may be gone, or empty on a full disk.
    const alive = current?.size
      ? current.file
      : [...this.openCalls.values()].findLast((file) => !this.inherited.includes(file));
    if (alive !== undefined && markedFiles.includes(alive)) await folder.mark(alive, clock.now());
  }

  /** Each run begins a file of its own, so nothing is ever written behind a line that a crash has torn. */
  private async begin(today: string): Promise<RecordFile & { size: number }> {
    const { folder, current } = this;
    await folder.create();
    const { files } = await folder.list();
    const next = nextFile(this.settings.name, today, current ? [...files, current] : files);
    await folder.mark(next.file, this.clock.now());
    this.markedFiles.push(next.file);
    this.listener.began(next.file);
    return (this.current = { ...next, size: 0 });
  }

  private noteGone(file: string): void {
    // The whole folder may have gone with it.
    if (file === this.current?.file) this.olderCheckedAt = -Infinity;
    for (const [id, holder] of this.openCalls) {
      if (holder !== file) continue;
      this.openCalls.delete(id);
      this.listener.answerGone(id);
    }
  }
}
