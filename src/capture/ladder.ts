import { formatAddress, type Address } from '../net/address.js';
import { printable, shorten, width, wrap } from './text.js';
import { formatOffset } from './time.js';

export interface Arrow {
  /** Milliseconds. */
  readonly time: number;
  readonly from: Address;
  readonly to: Address;
  readonly name: string;
  readonly details: readonly string[];
}

/** What to call a column, by `host:port` (which wins) or by host. Addresses with one name share a column. */
export type ColumnNames = Readonly<Record<string, string>>;

interface Row {
  readonly time: string;
  readonly from: number;
  readonly to: number;
  readonly name: string;
  readonly details: string[];
}

/** The space between two lifelines. At the most, three columns fit a terminal of 120. */
const MIN_GAP = 24;
const MAX_GAP = 46;
/** What an arrow needs besides its name: `<─ name ──`. */
const ARROW_CELLS = 6;
const DETAIL_INDENT = '   ';
/** Longer than any honest detail, such as a list of capabilities. */
export const MAX_DETAIL = 400;

/** Draws a lifeline for each party and an arrow for each message, with the seconds since the first. */
export function drawLadder(arrows: readonly Arrow[], names: ColumnNames = {}): string {
  const { columns, columnOf } = layOut(arrows, names);
  const start = arrows[0]?.time ?? 0;
  const rows = arrows.map(({ time, from, to, name, details }) => ({
    time: formatOffset(time - start),
    from: columnOf(from),
    to: columnOf(to),
    name: printable(name),
    details: details.map((detail) => shorten(printable(detail), MAX_DETAIL)),
  }));
  const titles = columns.map(printable);
  const gaps = titles.map((title, column) => gapAfter(column, rows, width(title), width(titles[column + 1] ?? '')));
  const timeCells = rows.reduce((most, { time }) => Math.max(most, time.length), 0);
  const margin = Math.max(timeCells + 2, width(titles[0] ?? '') >> 1);
  const line = (time: string, rest: string): string => (`${time}  `.padStart(margin) + rest).trimEnd();
  return [
    heading(titles, gaps, margin),
    line('', lifelines(gaps)),
    ...rows.flatMap((row) => drawRow(row, gaps).map((text, index) => line(index === 0 ? row.time : '', text))),
  ].join('\n');
}

/** The titles of the columns, in the order in which the parties appear, and the column of each address. */
export function layOut(
  arrows: readonly Pick<Arrow, 'from' | 'to'>[],
  names: ColumnNames = {},
): { columns: string[]; columnOf: (address: Address) => number } {
  const named = (address: Address): string => names[formatAddress(address)] ?? names[address.host] ?? address.host;
  const talkToThemselves = new Set(
    arrows.filter(({ from, to }) => named(from) === named(to)).map(({ to }) => named(to)),
  );
  const titleOf = (address: Address): string => {
    const name = named(address);
    if (!talkToThemselves.has(name)) return name;
    return name === address.host ? formatAddress(address) : `${name}:${address.port}`;
  };
  const columns = [...new Set(arrows.flatMap(({ from, to }) => [titleOf(from), titleOf(to)]))];
  return { columns, columnOf: (address) => columns.indexOf(titleOf(address)) };
}

/** An arrow's text is in the first gap that it crosses. */
const labelGap = ({ from, to }: Row): number => (to < from ? from - 1 : from);

function gapAfter(column: number, rows: readonly Row[], leftTitle: number, rightTitle: number): number {
  let needed = MIN_GAP;
  for (const { name, details } of rows.filter((row) => labelGap(row) === column)) {
    needed = Math.max(needed, width(name) + ARROW_CELLS);
    for (const detail of details) needed = Math.max(needed, DETAIL_INDENT.length + width(detail) + 1);
  }
  return Math.max(Math.min(needed, MAX_GAP), ((leftTitle + rightTitle) >> 1) + 2);
}

function heading(titles: readonly string[], gaps: readonly number[], margin: number): string {
  let text = '';
  let centre = margin;
  titles.forEach((title, column) => {
    text += ' '.repeat(centre - (width(title) >> 1) - width(text)) + title;
    centre += 1 + (gaps[column] ?? 0);
  });
  return text;
}

/** A line across every column, with text in at most one gap. */
function lifelines(gaps: readonly number[], textGap?: number, text = ''): string {
  return gaps.map((gap, column) => `│${column === textGap ? fill(text, gap, ' ') : ' '.repeat(gap)}`).join('');
}

function fill(text: string, cells: number, filler: string): string {
  return text + filler.repeat(cells - width(text));
}

function drawRow(row: Row, gaps: readonly number[]): string[] {
  const at = labelGap(row);
  const cells = (gaps[at] ?? MIN_GAP) - DETAIL_INDENT.length - 1;
  const details = row.details.flatMap((detail) => wrap(detail, cells));
  return [drawArrow(row, gaps), ...details.map((text) => lifelines(gaps, at, DETAIL_INDENT + text))];
}

function drawArrow(row: Row, gaps: readonly number[]): string {
  const { from, to } = row;
  const left = Math.min(from, to);
  // A message to its own sender gets a stub of one gap.
  const right = Math.max(from, to, left + 1);
  const pieces = gaps.map((gap, column) => {
    const crossed = column > left && column < right;
    const post = column === from ? (to < from ? '┤' : '├') : crossed ? '─' : '│';
    if (column < left || column >= right) return post + ' '.repeat(gap);
    const name = column === labelGap(row) ? ` ${shorten(row.name, gap - ARROW_CELLS)} ` : '';
    const shaft = fill(`${column === to && to < from ? '<' : '─'}─${name}`, gap - 1, '─');
    return post + shaft + (column === to - 1 && to > from ? '>' : '─');
  });
  return pieces.join('');
}
