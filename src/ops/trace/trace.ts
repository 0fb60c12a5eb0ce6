// One call's messages, and the forms in which they are shown.
import type { Entry } from '../../capture/entry.js';
import { writeUpperPdus } from '../../capture/file/upper-pdu.js';
import { writePcap } from '../../capture/file/writer.js';
import { escapeHtml, ladderHtml, type Column } from '../../capture/html/ladder.js';
import { drawLadder } from '../../capture/ladder.js';
import { arrow } from '../../capture/report.js';
import { printable } from '../../capture/text.js';
import { h245AddressOf } from '../../capture/transport-address.js';
import { formatAddress } from '../../net/address.js';
import type { CallRecord } from '../calls/record.js';
import { onTheWire } from './sorter.js';

export interface Message {
  readonly entry: Entry;
  /** An index into the call's legs. */
  readonly leg: number;
  readonly outgoing: boolean;
  readonly secure: boolean;
}

export interface Trace {
  readonly messages: Message[];
  /** Says what is missing, if anything is. */
  readonly notice: string | undefined;
  /** What the messages say about the audio. */
  readonly notes: readonly string[];
}

const NODE = 'node';

/** The caller and its gatekeeper stand left of the node, and everyone whom the node called stands right of it. */
function layOut({ messages }: Trace, { legs }: CallRecord): { columns: Column[]; ends: [number, number][] } {
  const hostOf = ({ entry, outgoing }: Message): string => (outgoing ? entry.to : entry.from).host;
  const gatekeepers = new Map(
    messages.filter(({ entry }) => entry.protocol === 'RAS').map((ras) => [ras.leg, hostOf(ras)]),
  );
  const parties = messages.map((message) => {
    const { entry, leg } = message;
    const host = hostOf(message);
    const peer = legs[leg]?.peer ?? host;
    const gatekeeper = gatekeepers.get(leg);
    // A gatekeeper that routes the call has one column; otherwise its endpoint has another.
    const isEndpoint = gatekeeper !== undefined && entry.protocol !== 'RAS' && host !== gatekeeper;
    return {
      id: isEndpoint ? `endpoint ${leg}` : `${leg}`,
      isLeft: leg === 0,
      name: isEndpoint ? 'endpoint' : peer,
      note: host,
    };
  });
  const distinct = parties.filter(({ id }, index) => parties.findIndex((other) => other.id === id) === index);
  const left = distinct.filter(({ isLeft }) => isLeft);
  const columns = [...left, { id: NODE, name: NODE }, ...distinct.filter(({ isLeft }) => !isLeft)];
  const ends = messages.map(({ outgoing }, index): [number, number] => {
    const far = columns.findIndex(({ id }) => id === parties[index]?.id);
    return outgoing ? [left.length, far] : [far, left.length];
  });
  return { columns, ends };
}

export function traceHtml(trace: Trace, call: CallRecord): string {
  if (trace.messages.length === 0) return '';
  const { columns, ends } = layOut(trace, call);
  const notes = trace.notes.map((note) => `<li>${escapeHtml(note)}</li>`).join('');
  const ladder = ladderHtml(
    columns,
    trace.messages.map(({ entry, secure }, index) => {
      const [from = 0, to = 0] = ends[index] ?? [];
      return { entry, secure, from, to };
    }),
  );
  return notes ? `<ul class="audio">${notes}</ul>${ladder}` : ladder;
}

export function traceText(trace: Trace, call: CallRecord): string {
  const { columns, ends } = layOut(trace, call);
  // Columns go by their titles, so two legs to one peer need a number.
  const titles = columns.map(({ name }, index) => {
    const namesakes = columns.slice(0, index).filter((other) => other.name === name).length;
    return namesakes > 0 ? `${name} (${namesakes + 1})` : name;
  });
  const arrows = trace.messages.map(({ entry }, index) => {
    const [from = '', to = ''] = (ends[index] ?? []).map((column) => titles[column]);
    return { ...arrow(entry), from: { host: from, port: 0 }, to: { host: to, port: 0 } };
  });
  const parts = [trace.notice, trace.notes.map(printable).join('\n'), arrows.length > 0 && drawLadder(arrows)];
  return `${parts.filter(Boolean).join('\n\n')}\n`;
}

const WIRESHARK = {
  'H.225': { port: 1720, dissector: 'q931.tpkt' },
  'H.245': { port: undefined, dissector: 'h245' },
  RAS: { port: 1719, dissector: 'h225.ras' },
  SIP: { port: 5060, dissector: 'sip' },
} as const;

/**
 * IP packets, which every tool reads, where Wireshark would recognise them. On other ports, and inside TLS, each message
 * names its dissector instead, so that the addresses stay true and nobody needs "Decode As".
 */
export function tracePcap({ messages }: Trace): Buffer {
  const entries = messages.map(({ entry }) => entry).filter(({ payload }) => payload.length > 0);
  const announced = new Set(entries.map((entry) => entry.protocol === 'H.225' && h245AddressOf(entry.h225)));
  const isRecognised = ({ protocol, from, to }: Entry): boolean =>
    protocol === 'H.245'
      ? announced.has(formatAddress(from)) || announced.has(formatAddress(to))
      : Math.min(from.port, to.port) === WIRESHARK[protocol].port;
  if (entries.every(isRecognised) && !messages.some(({ secure }) => secure)) return writePcap(entries.map(onTheWire));
  return writeUpperPdus(
    entries.map((entry) => ({ ...onTheWire(entry), dissector: WIRESHARK[entry.protocol].dissector })),
  );
}
