import { readdir } from 'node:fs/promises';

/**
 * Beside a record file while it may hold the answer of a call that has not ended. Its time is the last sign of life, as
 * a monotonic reading, so that no step of the wall clock adds to a call's seconds.
 */
export const OPEN_MARK = '.open';

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** The file that follows those of its day, such as calls-2025-01-31-0001.jsonl. */
export function nextFile(name: string, day: string, files: readonly RecordFile[]): RecordFile {
  const serial = 1 + files.reduce((last, each) => (each.day === day ? Math.max(last, each.serial) : last), 0);
  return { file: `${name}-${day}-${String(serial).padStart(4, '0')}.jsonl`, day, serial };
}

export interface RecordFile {
  readonly file: string;
  readonly day: string;
  readonly serial: number;
}

export interface Listing {
  readonly files: RecordFile[];
  readonly marked: string[];
}

/** One node's files by day and serial, and the marks, whose files an operator may have taken away. */
export async function listFiles(directory: string, name: string): Promise<Listing> {
  const files: RecordFile[] = [];
  const marked: string[] = [];
  for (const entry of (await readdir(directory)).sort(inOrder)) {
    const [, file = '', own, day = '', serial, mark] =
      /^((.*)-(\d{4}-\d\d-\d\d)-(\d+)\.jsonl)(\.open)?$/.exec(entry) ?? [];
    if (own !== name) continue;
    if (mark) marked.push(file);
    if (files.at(-1)?.file !== file) files.push({ file, day, serial: Number(serial) });
  }
  return { files, marked };
}

export function inOrder(a: string, b: string): number {
  const padded = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(10, '0'));
  return padded(a) < padded(b) ? -1 : Number(padded(a) > padded(b));
}
