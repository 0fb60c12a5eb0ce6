export type Cell = string | number | undefined;

/** One line of plain text, whatever the network put in it: no control or direction-changing characters. */
export function plain(cell: Cell): string {
  return String(cell ?? '').replace(/[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu, '?');
}

/** One odd value must not push the other rows off the screen. */
const MAX_PADDED = 40;

/** Aligned columns. An empty cell shows a dash, except in the last column. */
export function table(head: readonly string[], rows: readonly (readonly Cell[])[]): string {
  const last = head.length - 1;
  const lines = [head, ...rows].map((row) => row.map((cell, at) => plain(cell) || (at < last ? '-' : '')));
  const widths = head.map((_, at) =>
    Math.min(
      MAX_PADDED,
      lines.reduce((width, line) => Math.max(width, line[at]?.length ?? 0), 0),
    ),
  );
  return lines
    .map((line) =>
      line
        .map((cell, at) => cell.padEnd(widths[at] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** Such as 2025-01-31 09:30:00Z. */
export function shortTime(time: string | undefined): string | undefined {
  return time && `${new Date(time).toISOString().slice(0, 19).replace('T', ' ')}Z`;
}
