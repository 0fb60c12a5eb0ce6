import { MessageType } from '../h323/q931/message.js';
import type { Packet } from '../net/packet.js';
import { groupCalls, type CapturedCall } from './calls.js';
import { dissect } from './dissector.js';
import type { Entry } from './entry.js';
import { drawLadder, type Arrow, type ColumnNames } from './ladder.js';
import { summarise } from './summary/index.js';
import { printable } from './text.js';
import { formatTime } from './time.js';

/** A titled ladder for each call in the packets. */
export function ladders(packets: Iterable<Packet>, names?: ColumnNames): string[] {
  return groupCalls(dissect(packets)).map((call) => callLadder(call, names));
}

export function callLadder(call: CapturedCall, names?: ColumnNames): string {
  return `${headingOf(call).join('\n')}\n\n${drawLadder(call.entries.map(arrow), names)}`;
}

/** The title, then a line for each identifier. */
export function headingOf(call: CapturedCall): string[] {
  const [first] = call.entries;
  // A pasted dump has no times.
  const when = first?.time ? `, ${formatTime(first.time)}` : '';
  return [
    title(call) + when,
    ...call.callIdentifiers.map((id) => `H.323 call identifier ${id}`),
    ...call.sipCallIds.map((id) => `SIP Call-ID ${id}`),
  ].map(printable);
}

export function arrow(entry: Entry): Arrow {
  const { time, from, to, errors } = entry;
  const { name, details } = summarise(entry);
  return { time, from, to, name, details: [...details, ...errors.map((error) => `! ${error}`)] };
}

export function opensCall(entry: Entry): boolean {
  if (entry.protocol === 'H.225') return entry.header?.type === MessageType.Setup;
  return entry.protocol === 'SIP' && entry.sip?.kind === 'request' && entry.sip.method === 'INVITE';
}

function title({ entries }: CapturedCall): string {
  const opening = entries.find(opensCall);
  if (!opening) return `${[...new Set(entries.map(({ protocol }) => protocol))].join(' and ')} messages`;
  return ['Call', ...summarise(opening).details.filter((detail) => /^(from|to) /.test(detail))].join(' ');
}
