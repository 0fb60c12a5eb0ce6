// Recorded traffic to rearrange, and small messages to put beside it.
import { dissect } from '../../src/capture/dissector.js';
import { summarise } from '../../src/capture/summary/index.js';
import { readPackets, recording } from '../support/recordings.js';
import { A, B } from './files.js';

export const recorded = (name) => readPackets(recording(name));

export function packet(transport, payload, from = A, to = B) {
  return { time: 0, transport, from, to, payload: Buffer.from(payload) };
}

export function sip({ start = 'INVITE sip:bob@b SIP/2.0', callId = 'c1', from = '<sip:al@a>', more = [], body = '' }) {
  const method = start.startsWith('SIP/') ? 'INVITE' : start.split(' ')[0];
  const dialog = [`From: ${from};tag=1`, 'To: <sip:bob@b>', `Call-ID: ${callId}`, `CSeq: 1 ${method}`];
  const length = `Content-Length: ${Buffer.byteLength(body)}`;
  return [start, 'Via: SIP/2.0/UDP a;branch=z9hG4bK1', ...dialog, ...more, length, '', body].join('\r\n');
}

/** A line for each message: its name, its details and its errors. */
export function lines(packets) {
  return dissect(packets).map((entry) => {
    const { name, details } = summarise(entry);
    return [name, ...details, ...entry.errors].join(' | ');
  });
}
