import { expect, it } from 'vitest';
import { H4501SupplementaryService } from '../../asn1/h450/index.js';
import { readApdus } from '../../src/h323/h450/envelopes.js';
import { readTunnelled } from '../../src/sip/headers/tunnelled.js';
import { findBody, SDP } from '../../src/sip/message/body.js';
import { parseMessage } from '../../src/sip/message/parser.js';
import { readSdp } from '../../src/sip/sdp/read.js';
import { sampleInvite, SDP_TEXT } from '../sip/message/samples.js';
import { startMailboxLab, summary } from '../support/mailboxes.js';
import { carrierSdp } from '../support/media-calls.js';
import { envelope, invoke } from '../support/services.js';
import { landing, startTrunks } from '../trunks/routing-lab.js';

const inviteWith = ([type, body]) => parseMessage(sampleInvite({ 'Content-Type': type }, body));
const OFFER = [SDP, SDP_TEXT];

function multipart(boundary, parts) {
  const text = parts.map(([type, body]) => `--${boundary}\r\nContent-Type: ${type}\r\n\r\n${body}\r\n`).join('');
  return [`multipart/mixed;boundary=${boundary}`, `${text}--${boundary}--\r\n`];
}

const nested = (depth) => (depth === 0 ? OFFER : multipart(`level${depth}`, [nested(depth - 1)]));
const streamsOf = (...lines) => readSdp(Buffer.from(carrierSdp(...lines)), true)?.streams;
const apdusIn = (h4501SupplementaryService) =>
  readApdus({ information: { 'h323-uu-pdu': { h4501SupplementaryService } } });
const HOLD = invoke('holdNotific');

function envelopeOf(bytes) {
  const withArgument = (size) =>
    envelope({
      type: 'invoke',
      value: { invokeId: 1, opcode: { type: 'local', value: 9999 }, argument: Buffer.alloc(size) },
    });
  return withArgument(bytes - (withArgument(1000).length - 1000));
}

it.each([
  [
    'parts of a multipart body',
    16,
    (count) => findBody(inviteWith(multipart('b', [...Array(count - 1).fill(['text/plain', 'x']), OFFER])), SDP),
  ],
  ['levels of multipart bodies', 3, (depth) => findBody(inviteWith(nested(depth)), SDP)],
  ['SDP streams', 16, (count) => streamsOf(...Array(count).fill('m=audio 4000 RTP/AVP 0'))],
  [
    'formats of an SDP stream',
    64,
    (count) => {
      const types = Array.from({ length: count - 1 }, (_, index) => 64 + index);
      return streamsOf(`m=audio 4000 RTP/AVP ${types.join(' ')} 8`)[0].formats.find(({ name }) => name === 'PCMA');
    },
  ],
  [
    'bytes of tunnelled ISUP',
    3000,
    (size) => readTunnelled(inviteWith(['application/ISUP', 'x'.repeat(size)]), { sipT: true }),
  ],
  ['H.450 envelopes', 16, (count) => apdusIn(Array(count).fill(HOLD))[count - 1]],
  [
    'H.450 operations in one envelope',
    16,
    (count) => {
      const { type, value } = H4501SupplementaryService.decode(HOLD).serviceApdu;
      const serviceApdu = { type, value: Array(count).fill(value[0]) };
      return apdusIn([H4501SupplementaryService.encode({ serviceApdu })])[count - 1];
    },
  ],
  ['bytes of an H.450 envelope', 2048, (size) => apdusIn([envelopeOf(size)])[0]],
])('%s are read up to %i', (_, most, readLast) => {
  expect(readLast(most)).toBeDefined();
  expect(readLast(most + 1)).toBeUndefined();
});

it.each([
  [65_536, 'b'],
  [65_537, 'a'],
])("a routing hook's reply of %i bytes sends the call to %s", async (size, expected) => {
  const routes = [{ hook: { url: 'http://127.0.0.1/route' }, to: ['a'] }];
  const reply = async () => new Response('{"to":["b"]}'.padEnd(size));
  const lab = await startTrunks('sip', { routes }, (starting) => (starting.fetch = reply));
  expect(await landing(lab)).toBe(expected);
  await lab.expectClean();
});

it.each([
  [256, '200 NOTIFY'],
  [257, '414 NOTIFY'],
])('a notice for a mailbox of %i characters gets %s', async (length, reply) => {
  const lab = await startMailboxLab();
  lab.carrier.notify('5'.repeat(length), summary(1));
  await lab.run();
  expect(lab.carrier.heard()).toEqual([reply]);
  await lab.expectClean();
});
