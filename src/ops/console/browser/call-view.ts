import type { CallRecord, LegRecord } from '../../calls/record.js';
import type { Ladder } from '../shapes.js';
import { get, Refusal, request } from './api.js';
import { numbersOf, stateBadge, toneOf } from './call-list.js';
import { byId, html, part, show, small, table, type Child } from './dom.js';
import { decorate, here } from './place.js';
import { clockTime, joined } from './words.js';

/** Finding a call's messages costs the node more than anything else here, so a settled call is asked for less often. */
const LADDER_MS = { changing: 1500, talking: 6000 };
/** How often to look again after the end, for acknowledgements and disengage messages. */
const LOOKS_AFTER_END = 2;

let shown: { id: string; state?: CallRecord['state']; ladderAt: number; looksLeft: number; html?: string } | undefined;

const pathOf = (id: string): string => `calls/${encodeURIComponent(id)}`;
export const messages = (): HTMLDetailsElement[] => [...part('ladder').querySelectorAll('details')];

function summary(call: CallRecord): Child[] {
  const { sentence, startedAt, setupMs, codecs, relayed, legs } = call;
  const name = legs[0]?.calling.name;
  const facts = joined(
    name && `caller “${name}”`,
    clockTime(startedAt),
    setupMs !== undefined && `set up in ${Math.round(setupMs)} ms`,
    codecs.join(', '),
    codecs.length > 0 && (relayed ? 'relayed media' : 'direct media'),
  );
  return [
    html('h1', { id: 'sentence', class: toneOf(call) }, sentence),
    html('p', {}, html('b', {}, numbersOf(call)), ' ', stateBadge(call), ' ', html('span', { class: 'soft' }, facts)),
  ];
}

function legRow({
  peer,
  protocol,
  direction,
  purpose,
  address,
  calling,
  called,
  cause,
  response,
  id,
}: LegRecord): Child[][] {
  const status = response?.status ?? cause?.status;
  return [
    [html('b', {}, peer), small(joined(protocol === 'sip' ? 'SIP' : 'H.323', address))],
    [direction === 'in' ? 'incoming' : purpose === 'route' ? 'outgoing' : purpose],
    [`${calling.user || 'unknown'} → ${called.user}`, small(calling.restricted ? 'caller withheld' : undefined)],
    [cause && `${cause.value} ${cause.text}`, small(joined(status !== undefined && `SIP ${status}`, cause?.reason))],
    [small(id)],
  ];
}

function legTables({ legs, media = [] }: CallRecord): Child[] {
  const figure = (value: number | undefined, unit: string): string =>
    value === undefined ? '' : `${value.toFixed(1)} ${unit}`;
  const heard = media.map(({ peer, kind, packets, lossPercent, jitterMs }) =>
    [peer, kind, `${packets}`, figure(lossPercent, '%'), figure(jitterMs, 'ms')].map((text) => [text]),
  );
  return [
    html(
      'section',
      {},
      html('h2', {}, 'Legs'),
      table(['Peer', 'Leg', 'Numbers', 'Cause', 'Identifier'], legs.map(legRow)),
    ),
    heard.length > 0 &&
      html(
        'section',
        {},
        html('h2', {}, 'Media at the relay'),
        table(['From', 'Kind', 'Packets', 'Loss', 'Jitter'], heard),
      ),
  ];
}

function drawLadder(markup: string, isFirst: boolean): void {
  const before = messages();
  const open = before.map((message) => message.open);
  const focused = before.findIndex((message) => message.contains(document.activeElement));
  // The node has escaped every text in it, and the page's policy would run no script even if it had not.
  part('ladder').replaceChildren(...new DOMParser().parseFromString(markup, 'text/html').body.childNodes);
  const after = messages();
  after.forEach((message, index) => (message.open = open[index] ?? false));
  after[focused]?.querySelector('summary')?.focus({ preventScroll: true });
  const linked = isFirst ? after[Number(here().message) - 1] : undefined;
  if (!linked) return;
  linked.open = true;
  linked.querySelector('summary')?.focus();
}

function setNotice(text: string | undefined): void {
  part('notice').hidden = text === undefined;
  part('notice').textContent = text ?? '';
}

export async function refreshCall(): Promise<void> {
  const { call: id } = here();
  if (id !== shown?.id) {
    shown = id === undefined ? undefined : { id, ladderAt: -Infinity, looksLeft: LOOKS_AFTER_END };
    for (const name of ['summary', 'ladder', 'legs']) show(part(name));
    setNotice(undefined);
    part('actions').hidden = true;
    part('expand').textContent = 'Open all messages';
  }
  const view = shown;
  if (!view || view.looksLeft === 0) return;
  try {
    const call = await get<CallRecord>(pathOf(view.id));
    if (view !== shown) return;
    show(part('summary'), ...summary(call));
    show(part('legs'), ...legTables(call));
    document.title = `${numbersOf(call)} · iwf`;
    part('actions').hidden = false;
    part('clear').hidden = call.state === 'ended';
    const age = performance.now() - view.ladderAt;
    if (call.state === view.state && age < LADDER_MS[call.state === 'answered' ? 'talking' : 'changing']) return;
    [view.state, view.ladderAt] = [call.state, performance.now()];
    const ladder = await get<Ladder>(`${pathOf(view.id)}/ladder`);
    if (view !== shown) return;
    if (call.state === 'ended' && view.looksLeft > 0) view.looksLeft--;
    setNotice(ladder.notice);
    byId('download', HTMLButtonElement).disabled = ladder.messages === 0;
    if (ladder.html !== view.html) drawLadder(ladder.html, view.html === undefined);
    view.html = ladder.html;
  } catch (error) {
    if (!(error instanceof Refusal && error.status === 404)) throw error;
    if (view !== shown) return;
    view.looksLeft = 0;
    setNotice('The node does not remember this call any more. "iwf cdr" searches the call records.');
  }
}

/** Keeps the message that was clicked in the address. */
export function noteMessage({ target }: Event): void {
  const message = target instanceof Element ? target.closest('summary')?.parentElement : undefined;
  if (message instanceof HTMLDetailsElement)
    decorate({ message: message.open ? undefined : `${messages().indexOf(message) + 1}` });
}

export function toggleAll(): void {
  const open = messages().some((message) => !message.open);
  for (const message of messages()) message.open = open;
  part('expand').textContent = `${open ? 'Close' : 'Open'} all messages`;
}

/** By script and not by a link, which could not carry the token. */
export async function download(): Promise<void> {
  if (!shown) return;
  const { id } = shown;
  const href = URL.createObjectURL(await (await request(`${pathOf(id)}/pcap`)).blob());
  html('a', { href, download: `call-${id}.pcap` }).click();
  setTimeout(() => {
    URL.revokeObjectURL(href);
  }, 60_000);
}

export async function clearCall(): Promise<void> {
  if (shown && confirm('Release this call on both legs?')) await request(`${pathOf(shown.id)}/clear`, 'POST');
}
