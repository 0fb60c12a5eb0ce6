import { constants } from 'node:fs';
import { access, mkdir, open, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { DiskWatchdog } from './disk-watchdog.js';
import { listFiles, OPEN_MARK, type Listing } from './files.js';

/** Records name people, so they are not for every user of the machine. */
const FILE_MODE = 0o640;
const CHUNK_BYTES = 64 * 1024;

export const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

/** One node's record files and their marks. Nothing stays open, so an operator may move or delete any of them. */
export class RecordFolder {
  /** The file that ends in part of a line. */
  private torn: string | undefined;

  constructor(
    private readonly directory: string,
    private readonly name: string,
    private readonly disk: DiskWatchdog,
  ) {}

  /** Rejects if the folder cannot be written. */
  async create(): Promise<void> {
    await this.disk.watch(mkdir(this.directory, { recursive: true }));
    await this.disk.watch(access(this.directory, constants.W_OK));
  }

  list(): Promise<Listing> {
    return this.disk.watch(listFiles(this.directory, this.name));
  }

  /** 0 for a file that is gone. */
  async sizeOf(file: string): Promise<number> {
    return (await this.disk.watch(stat(this.pathOf(file)).catch(unlessMissing)))?.size ?? 0;
  }

  /** A file that is gone reads as empty. */
  async *read(file: string): AsyncGenerator<Buffer> {
    const handle = await this.disk.watch(open(this.pathOf(file)).catch(unlessMissing));
    if (!handle) return;
    try {
      for (;;) {
        const { buffer, bytesRead } = await this.disk.watch(handle.read({ buffer: Buffer.allocUnsafe(CHUNK_BYTES) }));
        if (bytesRead === 0) return;
        yield buffer.subarray(0, bytesRead);
      }
    } finally {
      await this.disk.watch(handle.close());
    }
  }

  /** Writes all of the lines or none. Gives the size that the file had before. */
  async append(file: string, lines: readonly Buffer[]): Promise<number> {
    const { disk } = this;
    const handle = await disk.watch(open(this.pathOf(file), 'a', FILE_MODE));
    try {
      const { size } = await disk.watch(handle.stat());
      const bytes = Buffer.concat([Buffer.from(this.torn === file ? '\n' : ''), ...lines]);
      await disk.watch(handle.appendFile(bytes)).catch(async (error: unknown) => {
        await disk.watch(handle.truncate(size)).catch(() => (this.torn = file));
        throw error;
      });
      this.torn = undefined;
      return size;
    } finally {
      await disk.watch(handle.close());
    }
  }

  /** Sets the time of a file's mark, which it makes if there is none. */
  async mark(file: string, time: number): Promise<void> {
    const path = this.pathOf(file + OPEN_MARK);
    const touch = (): Promise<void> => this.disk.watch(utimes(path, new Date(time), new Date(time)));
    await touch().catch(async (error: unknown) => {
      unlessMissing(error);
      await this.disk.watch(writeFile(path, '', { mode: FILE_MODE }));
      await touch();
    });
  }

  async markTime(file: string): Promise<number | undefined> {
    const mark = await this.disk.watch(stat(this.pathOf(file + OPEN_MARK)).catch(unlessMissing));
    return mark && Math.round(mark.mtimeMs);
  }

  unmark(file: string): Promise<void> {
    return this.remove(file + OPEN_MARK);
  }

  remove(file: string): Promise<void> {
    return this.disk.watch(rm(this.pathOf(file), { force: true }));
  }

  rename(file: string, to: string): Promise<void> {
    return this.disk.watch(rename(this.pathOf(file), this.pathOf(to)));
  }

  private pathOf(file: string): string {
    return join(this.directory, file);
  }
}
