import type { CallPage } from '../../calls/shapes.js';
import type { CallRecord } from '../../calls/record.js';
import { get } from './api.js';
import { badge, html, part, show, type Tone } from './dom.js';
import { here, linkTo, query, type Place } from './place.js';
import { clockTime, duration, joined } from './words.js';

const FILTERS = new Map([
  ['', { label: 'All', asks: {} }],
  ['live', { label: 'Live', asks: { state: 'live' } }],
  ['failed', { label: 'Failed', asks: { outcome: 'failed' } }],
  ['answered', { label: 'Answered', asks: { outcome: 'answered' } }],
]);

export function toneOf({ state, outcome }: CallRecord): Tone {
  if (state !== 'ended') return 'live';
  return outcome === 'failed' ? 'bad' : outcome === 'answered' ? 'good' : 'quiet';
}

export function stateBadge(call: CallRecord): HTMLElement {
  const { state, outcome = '', cause, seconds = 0 } = call;
  if (state !== 'ended') return badge('live', state === 'answered' ? `live ${duration(seconds)}` : state);
  if (outcome === 'answered') return badge('good', `talked ${duration(seconds)}`);
  return badge(toneOf(call), outcome === 'failed' && cause ? `${cause.value} ${cause.text}` : outcome);
}

export const numbersOf = ({ calling, called }: CallRecord): string =>
  `${calling || 'unknown'} → ${called || 'unknown'}`;

function row(call: CallRecord, place: Place): HTMLElement {
  const { id, from, to, startedAt, sentence, legs } = call;
  const href = linkTo({ ...place, call: id, message: undefined });
  return html(
    'a',
    { class: 'row', id: `row-${id}`, href, title: sentence, 'aria-current': `${id === place.call}` },
    html('b', {}, numbersOf(call)),
    stateBadge(call),
    html('small', {}, joined(to === undefined ? from : `${from} → ${to}`, legs[0]?.calling.name)),
    html('small', {}, clockTime(startedAt)),
  );
}

function filters(place: Place): HTMLElement[] {
  const button = (id: string, label: string, pressed: boolean, changes: Place): HTMLElement => {
    const link = linkTo({ ...place, ...changes, before: undefined });
    return html('button', { id: `filter-${id}`, 'aria-pressed': `${pressed}`, 'data-link': link }, label);
  };
  return [
    ...[...FILTERS].map(([name, { label }]) => button(name, label, name === (place.show ?? ''), { show: name })),
    ...(['peer', 'cause'] as const).flatMap((key) =>
      place[key] ? button(key, `${key} ${place[key]} ×`, true, { [key]: undefined }) : [],
    ),
  ];
}

function asked({ q, show: name = '', peer, cause, before }: Place): string {
  return query({ q: q?.trim(), ...FILTERS.get(name)?.asks, peer, cause, before });
}

export async function refreshCalls(): Promise<void> {
  const wanted = asked(here());
  show(part('filters'), ...filters(here()));
  const { calls, next } = await get<CallPage>(`calls?${wanted}`);
  const place = here();
  if (asked(place) !== wanted) return;
  show(part('rows'), ...calls.map((call) => row(call, place)));
  part('no-calls').hidden = calls.length > 0;
  part('no-calls').textContent = wanted
    ? 'No live or recent call matches. "iwf cdr" searches the call records, which go further back.'
    : 'No calls yet. They appear here as they arrive.';
  part('older').hidden = next === undefined;
  part('older').dataset.link = linkTo({ ...place, before: next });
  part('newer').hidden = place.before === undefined;
  part('newer').dataset.link = linkTo({ ...place, before: undefined });
}
