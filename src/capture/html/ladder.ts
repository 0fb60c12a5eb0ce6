// The ladder as HTML that needs no script, for the console and for `iwf decode --html`.
import { MessageType } from '../../h323/q931/message.js';
import { formatAddress } from '../../net/address.js';
import type { Entry } from '../entry.js';
import { MAX_DETAIL } from '../ladder.js';
import { arrow } from '../report.js';
import { present } from '../summary/summary.js';
import { printable, shorten } from '../text.js';
import { formatOffset, formatTime } from '../time.js';
import { outline, treeOf } from '../tree.js';
import { MAX_COLUMNS } from './style.js';

export interface Column {
  readonly name: string;
  readonly note?: string;
}

/** A message between two columns. */
interface Rung {
  readonly entry: Entry;
  readonly from: number;
  readonly to: number;
  readonly secure?: boolean;
}

/** Makes any text stay text, in an element or in a quoted attribute. */
export function escapeHtml(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function ladderHtml(columns: readonly Column[], rungs: readonly Rung[]): string {
  const shown =
    columns.length > MAX_COLUMNS ? [...columns.slice(0, MAX_COLUMNS - 1), { name: 'others' }] : [...columns];
  while (shown.length < 2) shown.push({ name: '' });
  const parties = shown.map(
    ({ name, note = '' }) => `<div><b>${escapeHtml(name)}</b><small>${escapeHtml(note)}</small></div>`,
  );
  const start = rungs[0]?.entry.time ?? 0;
  return [
    `<div class="ladder gaps-${shown.length - 1}"><div class="parties">${parties.join('')}</div>`,
    ...rungs.map((rung) => rungHtml(rung, start, shown)),
    '</div>',
  ].join('\n');
}

function rungHtml({ entry, secure, ...ends }: Rung, start: number, columns: readonly Column[]): string {
  const last = columns.length - 1;
  const [from, to] = [Math.min(ends.from, last), Math.min(ends.to, last)];
  const { name, details } = arrow(entry);
  const place = `at-${Math.min(from, to, last - 1)} span-${Math.abs(to - from) || 1} ${to < from ? 'left' : 'right'}`;
  const spoken = `from ${columns[from]?.name ?? ''} to ${columns[to]?.name ?? ''}`;
  const transport = secure ? 'TLS' : entry.transport.toUpperCase();
  const route = `${transport} ${formatAddress(entry.from)} → ${formatAddress(entry.to)}`;
  const facts = present(
    entry.protocol,
    `${entry.payload.length} bytes`,
    // A pasted dump has neither.
    entry.from.port !== 0 && route,
    entry.time !== 0 && formatTime(entry.time),
  ).join(' · ');
  return [
    `<details class="message ${entry.protocol === 'SIP' ? 'sip' : 'h323'} ${toneOf(entry)}"><summary>`,
    `<span class="offset">${formatOffset(entry.time - start)}</span>`,
    `<span class="lanes"><span class="arrow ${place}"><b>${escapeHtml(name)}</b>`,
    `<span class="spoken">${escapeHtml(spoken)}</span>`,
    ...details.map((line) => `<small>${escapeHtml(shorten(line, MAX_DETAIL))}</small>`),
    `</span></span></summary><div class="decoded"><p>${escapeHtml(facts)}</p>`,
    `<pre>${decoded(entry).map(escapeHtml).join('\n')}</pre></div></details>`,
  ].join('');
}

/** Sets apart what refuses or ends something. */
function toneOf(entry: Entry): 'refusal' | 'release' | 'plain' {
  if (entry.errors.length > 0) return 'refusal';
  switch (entry.protocol) {
    case 'SIP':
      if (entry.sip?.kind !== 'response') return /^(BYE|CANCEL)$/.test(entry.sip?.method ?? '') ? 'release' : 'plain';
      return entry.sip.status >= 400 && ![401, 407].includes(entry.sip.status) ? 'refusal' : 'plain';
    case 'H.225':
      return entry.header?.type === MessageType.ReleaseComplete ? 'release' : 'plain';
    case 'RAS':
      return entry.ras?.type.endsWith('Reject') ? 'refusal' : 'plain';
    case 'H.245':
      return entry.h245?.type === 'response' && entry.h245.value.type.endsWith('Reject') ? 'refusal' : 'plain';
  }
}

function decoded(entry: Entry): string[] {
  if (entry.protocol === 'SIP') return entry.payload.toString().trim().replaceAll('\t', ' ').split(/\r?\n/);
  return [...outline(treeOf(entry)).filter((line) => line !== '{}'), ...entry.errors.map((error) => `! ${error}`)];
}
