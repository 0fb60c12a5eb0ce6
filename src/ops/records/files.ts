import { readdir } from 'node:fs/promises';

/** Beside a record file while it may hold the answer of a call that has not ended. Its time is the last sign of life. */
export const OPEN_MARK = '.open';

export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** Such as calls-2025-01-31-0001.jsonl. */
export function fileName(name: string, day: string, serial: number): string {
  return `${name}-${day}-${String(serial).padStart(4, '0')}.jsonl`;
}

export interface RecordFile {
  readonly file: string;
  readonly day: string;
  readonly serial: number;
}

/** One node's files in the order of their writing, and the marks, whose files an operator may have taken away. */
export async function listFiles(directory: string, name: string): Promise<{ files: RecordFile[]; marked: string[] }> {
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
