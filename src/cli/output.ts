import { once } from 'node:events';
import { printable, width } from '../capture/text.js';

type Cell = string | number | undefined;

/** For output of any length: waits for a slow reader. The text must be `printable` already. */
export async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

/** One odd value must not push the other rows off the screen. */
const MAX_PADDED = 40;

/** Aligned columns. An empty cell shows a dash, except in the last column. */
export function table(head: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const last = head.length - 1;
  const lines = [head, ...rows].map((row) =>
    row.map((cell, at) => printable(String(cell ?? '')) || (at < last ? '-' : '')),
  );
  const widths = head.map((_, at) =>
    Math.min(
      MAX_PADDED,
      lines.reduce((most, line) => Math.max(most, width(line[at] ?? '')), 0),
    ),
  );
  return lines
    .map((line) =>
      line
        .map((cell, at) => cell + ' '.repeat(Math.max(0, (widths[at] ?? 0) - width(cell))))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** Such as 2025-01-31 09:30:00Z. */
export function shortTime(time: string | undefined): string | undefined {
  return time && `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')}Z`;
}
