import { constants, type Stats } from 'node:fs';
import { mkdir, open, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { dirname } from 'node:path';
import { readChange, readHeader, type Entry } from './format.js';

const { O_APPEND, O_NONBLOCK, O_RDONLY, O_WRONLY } = constants;
/** As the records': entries name people too. */
const FILE_MODE = 0o640;
const MAX_HEADER_BYTES = 1024;

export interface FoundEntry {
  readonly entry: Entry;
  readonly restarts: number;
}

export interface Contents {
  readonly node: string;
  readonly entries: readonly FoundEntry[];
  readonly damagedLines: number;
}

/** The journal on the disk. Its methods reject with the system's errors, and are called one at a time. */
export class JournalFile {
  /** The file as we left it. */
  private written: Pick<Stats, 'ino' | 'size'> | undefined;
  private readonly draft: string;

  constructor(readonly path: string) {
    this.draft = `${path}.new`;
  }

  /** Undefined if there is no file. */
  async read(): Promise<Contents | { readonly problem: string } | undefined> {
    const handle = await unlessMissing(open(this.path, O_RDONLY | O_NONBLOCK));
    if (!handle) return undefined;
    try {
      if (!(await handle.stat()).isFile()) return { problem: 'it is not a file' };
      const { buffer, bytesRead } = await handle.read(Buffer.alloc(MAX_HEADER_BYTES), 0, MAX_HEADER_BYTES, 0);
      const start = buffer.subarray(0, bytesRead).indexOf('\n') + 1;
      const header = readHeader(buffer.toString('utf8', 0, start));
      return 'problem' in header ? header : { node: header.node, ...(await readEntries(handle, start)) };
    } finally {
      await handle.close();
    }
  }

  /** Differs after any write or `append` to the file, by whichever process. */
  async stamp(): Promise<string | undefined> {
    const stats = await unlessMissing(stat(this.path));
    return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
  }

  /** Gives the new name. */
  async setAside(suffix: string): Promise<string> {
    const path = `${this.path}.${suffix}`;
    await rename(this.path, path);
    return path;
  }

  /** Without text, only marks the file as in use. False if it is not as we left it: moved, deleted or half written. */
  async append(text: string, now: Date): Promise<boolean> {
    const { written } = this;
    this.written = undefined;
    const handle = written && (await unlessMissing(open(this.path, O_WRONLY | O_APPEND | O_NONBLOCK)));
    if (!handle) return false;
    try {
      const { ino, size } = await handle.stat();
      if (ino !== written.ino || size !== written.size) return false;
      if (text) {
        await handle.appendFile(text);
        await handle.datasync();
      } else await handle.utimes(now, now);
      this.written = { ino, size: size + Buffer.byteLength(text) };
      return true;
    } finally {
      await handle.close();
    }
  }

  /** A crash at any point leaves the old file or the new one, whole. */
  async replace(parts: Iterable<string>): Promise<void> {
    const { path, draft } = this;
    this.written = undefined;
    await mkdir(dirname(path), { recursive: true });
    await rm(draft, { force: true });
    const handle = await open(draft, 'wx', FILE_MODE);
    try {
      for (const part of parts) await handle.appendFile(part);
      await handle.sync();
      const { ino, size } = await handle.stat();
      await rename(draft, path);
      await syncFolder(dirname(path));
      this.written = { ino, size };
    } catch (error) {
      // On a full disk, the records need that room more.
      await rm(draft, { force: true });
      throw error;
    } finally {
      await handle.close();
    }
  }

  async remove(): Promise<void> {
    this.written = undefined;
    await rm(this.path, { force: true });
    await rm(this.draft, { force: true });
  }
}

async function readEntries(handle: FileHandle, start: number): Promise<Omit<Contents, 'node'>> {
  const entries = new Map<number, FoundEntry>();
  let damagedLines = 0;
  for await (const line of handle.readLines({ start, autoClose: false })) {
    const change = readChange(line);
    if (!change) damagedLines++;
    else if (change.entry) entries.set(change.id, { entry: change.entry, restarts: change.restarts });
    else entries.delete(change.id);
  }
  return { entries: [...entries.values()], damagedLines };
}

/** Makes a rename last through a power cut. Not every file system can. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r').catch(() => undefined);
  await folder?.sync().catch(() => undefined);
  await folder?.close();
}

function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    return undefined;
  });
}
