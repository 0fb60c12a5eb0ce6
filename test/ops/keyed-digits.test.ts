import { describe, expect, it } from 'vitest';
import { MultimediaSystemControlMessage } from '../../asn1/h245/index.js';
import { readContent } from '../../src/capture/content.js';
import { summarise } from '../../src/capture/summary/index.js';
import { ElementId, findElement } from '../../src/h323/q931/message.js';
import { maskUserInput } from '../../src/ops/trace/h323-digits.js';
import { masked } from '../../src/ops/trace/mask.js';
import { maskSipDigits } from '../../src/ops/trace/sip-digits.js';
import { readEvent, readInfo, readKpml } from '../../src/sip/dtmf/bodies.js';
import { packet } from '../capture/traffic.js';
import { indication } from '../support/h245-endpoint.js';
import { element, numberElement } from '../support/h323-party.js';
import { pressAll, PRESSES } from '../support/keyed-digits.js';
import { startLab } from '../support/lab.js';
import { ADMIN, traceOf } from '../support/traces.js';
import { startSecure } from '../trunks/sip-lab.js';

const PIN = '7391';
const COLLECTOR = '127.0.0.99';
const start = (config, parties) => startLab({ admin: ADMIN, hep: { address: COLLECTOR }, ...config }, parties);

/** The keys in a message, as the node itself would read them. */
function keysOf({ sip, q931, h245 }) {
  if (sip?.method === 'INFO') return readInfo(sip.contentType, sip.body).key;
  if (sip?.method === 'NOTIFY' && sip.header('event') === 'telephone-event') return readEvent(sip.body).digit.key;
  if (sip) return readKpml(sip.body).map(({ key }) => key);
  const inputs = [h245 ?? []].flat().filter(({ value }) => value.type === 'userInput');
  return [
    q931 && findElement(q931, ElementId.Keypad)?.toString(),
    ...inputs.map(({ value: { value: input } }) => input.value.signalType ?? input.value.alphanumeric ?? input.value),
  ];
}
const keysIn = (entries) => entries.flatMap(keysOf).join('');

/** The SIP messages that went to the collector. The payload is a packet's last chunk. */
const collected = (lab) =>
  lab.network.packets
    .filter(({ to }) => to.host === COLLECTOR)
    .flatMap(({ payload }) => {
      let at = 6;
      while (payload.readUInt32BE(at) !== 15) at += payload.readUInt16BE(at + 4);
      const content = readContent('SIP', payload.subarray(at + 6));
      return content.sip ? [content] : [];
    });

/** All that an operator can see of a call in which these keys are pressed in every way. */
async function seen({ from, to, number, dtmf, party, maskKeyedDigits }, keys) {
  const lab = await start({ maskKeyedDigits, peers: { [to]: { dtmf } } }, { pbx: party, gateway: party });
  const { caller, callee } = await lab.establish(lab[from], lab[to], number);
  await pressAll(lab, caller, lab.server.peers.get(from).protocol, keys);
  const trace = await traceOf(lab, number);
  callee.hangUp();
  await lab.expectClean();
  return { ...trace, hep: collected(lab), log: lab.log.lines };
}

const SEPARATE = { tunnelling: false, fastStart: false };
const TO_SIP = { from: 'pbx', to: 'carrier', number: '300' };
const TO_H323 = { from: 'carrier', to: 'pbx', number: '200' };
const CALLS = [
  { ...TO_SIP, dtmf: 'info' },
  { ...TO_SIP, dtmf: 'info-dtmf', party: SEPARATE },
  { ...TO_SIP, dtmf: 'notify' },
  { ...TO_H323, dtmf: 'signal' },
  { ...TO_H323, dtmf: 'alphanumeric', party: SEPARATE },
  { ...TO_H323, dtmf: 'keypad' },
];

describe('digits that are keyed during a call', () => {
  it.each(CALLS)('are stars on both legs, in the pcap, the ladders and HEP: %j', async (call) => {
    const { entries, hep, text, html, log } = await seen(call, PIN);
    // Four keys in four ways, on each leg.
    expect([keysIn(entries), keysIn(hep)]).toEqual(['*'.repeat(32), '*'.repeat(16)]);
    expect(entries.flatMap(({ errors }) => errors)).toEqual([]);
    expect(
      (text + html).match(/(Signal= ?|keypad |signalType: |alphanumeric: |digits=&#39;|userInput (signal )?")\d\b/g),
    ).toBeNull();
    expect(text).toMatch(/Signal= ?\*|"\*"/);
    expect(JSON.stringify(log)).not.toMatch(/"[7391]"|Signal|"7391"/);
  });

  it.each([CALLS[0], CALLS[3]])('are shown with maskKeyedDigits: false: %j', async (call) => {
    const { entries, hep } = await seen({ ...call, maskKeyedDigits: false }, PIN);
    expect([keysIn(entries), keysIn(hep)]).toEqual(['77339911'.repeat(4), PIN.repeat(4)]);
  });

  it('stay masked until a restart, so that a reload shows none that were keyed before', async () => {
    const lab = await start();
    await expect(lab.reload({ maskKeyedDigits: false })).rejects.toThrow('maskKeyedDigits: a change of this key needs');
    await lab.expectClean();
  });

  it('are masked when H.225 comes an octet at a time', async () => {
    const lab = await start();
    const connection = lab.pbx.connect();
    const { caller } = await lab.establish(lab.pbx, lab.carrier, '300', { connection });
    const send = connection.send.bind(connection);
    connection.send = (bytes) => bytes.forEach((byte) => send(Buffer.of(byte)));
    await pressAll(lab, caller, 'h323', '7');
    expect(keysIn((await traceOf(lab, '300')).entries)).toBe('*'.repeat(8));
    caller.hangUp();
    await lab.expectClean();
  });

  it('are masked when SIP comes over TLS an octet at a time', async () => {
    const peers = {
      carrier: { protocol: 'sip', address: '127.0.0.3', transport: 'tls', monitor: false },
      pbx: { protocol: 'h323', address: '127.0.0.2', monitor: false },
    };
    const lab = await startSecure(peers, [{ to: ['pbx'] }], { admin: ADMIN, hep: { address: COLLECTOR } });
    lab.carrier.streams.connect();
    const { caller } = await lab.establish(lab.carrier, lab.pbx, '200');
    const connection = lab.carrier.streams.current;
    const send = connection.send.bind(connection);
    connection.send = (bytes) => bytes.forEach((byte) => send(Buffer.of(byte)));
    await pressAll(lab, caller, 'sip', '7');
    expect([keysIn((await traceOf(lab, '200')).entries), keysIn(collected(lab))]).toEqual(['*'.repeat(8), '****']);
    caller.hangUp();
    await lab.run(300_000);
    await lab.expectClean();
  });

  it('do not include the number that is dialled by overlap, but all that is keyed after it', async () => {
    const lab = await start({ peers: { gateway: { dtmf: 'keypad' } } });
    const elements = [element('BearerCapability', [0x80, 0x90, 0xa3]), numberElement('CalledPartyNumber', '4')];
    const caller = lab.pbx.call('', { setup: { canOverlapSend: true }, elements });
    await lab.run();
    for (const keys of ['56', '8#']) PRESSES.h323.keypad(caller, keys);
    await lab.run();
    lab.gateway.lastCall.send('SetupAcknowledge');
    await lab.run();
    PRESSES.h323.keypad(caller, '7');
    await lab.run();
    lab.gateway.lastCall.answer();
    await lab.run(5000);
    PRESSES.h323.keypad(caller, '3');
    await lab.run(1000);
    const { entries, text } = await traceOf(lab, '4568');
    expect(keysIn(entries)).toMatch(/^568#\*{3,4}$/);
    expect(text).toContain('keypad 56');
    caller.hangUp();
    await lab.expectClean();
  });
});

describe('the digits of a SIP message', () => {
  const message = (head, body) => Buffer.from(`${head}\r\nCSeq: 7 INFO\r\n\r\n${body}`, 'latin1');
  const info = (type) => `INFO sip:7391@a SIP/2.0\r\nContent-Type: ${type}`;
  const part = (type, body) => `--b1\r\nContent-Type: ${type}\r\n\r\n${body}\r\n--b1--\r\n`;

  it.each([
    [info('application/dtmf-relay'), 'signal = 11\r\nDuration=160', 'signal = **\r\nDuration=160'],
    [`${info('Application/DTMF')}\r\nContent-Length: 99`, '7\r\n', '*\r\n'],
    [`\r\n${info('application/dtmf')}\r\nContent-Length: 0`, '7', '*'],
    [info('audio/telephone-event'), '\x07\x80\0\x64\x03\x80\0\x64', '\x0a\x80\0\x64\x0a\x80\0\x64'],
    [info('application/vnd.nortelnetworks.digits'), 'p=Digit-Collection\r\nd=73#', 'p=Digit-Collection\r\nd=***'],
    [info('text/xml'), '<?xml version="1.0"?><key>7</key>', '<?xml version="1.0"?><key>*</key>'],
    [info('multipart/mixed;boundary=b1'), part('application/dtmf', '7'), part('application/dtmf', '*')],
    [info('application/QSIG'), '\x08\x01\x37\x7b\x2c\x0273', '\x08\x01\x37\x7b\x2c\x02**'],
    [info('application/ISUP'), '\x2d\x01\x03\x03\x2c\x017\0', '\x2d\x01\x03\x03\x2c\x01*\0'],
    [info('application/media_control+xml'), '<stream_id>7</stream_id>', '<stream_id>7</stream_id>'],
    ['NOTIFY sip:a SIP/2.0\r\no: telephone-event;rate=1000', '\x07\x80\0\x64', '\x0a\x80\0\x64'],
    ['NOTIFY sip:a SIP/2.0\r\nEvent: kpml', '<r code="200"\ndigits = "7391"/>', '<r code="200"\ndigits = "****"/>'],
    ['NOTIFY sip:a SIP/2.0\r\nEvent: refer\r\nc: message/sipfrag', 'SIP/2.0 200 OK', 'SIP/2.0 200 OK'],
    ['pe: application/dtmf', '7', '*'],
  ])('with %j and %j become %j', (head, body, expected) => {
    const original = message(head, body);
    expect(maskSipDigits(original).toString('latin1')).toBe(message(head, expected).toString('latin1'));
    expect(original).toEqual(message(head, body));
  });
});

describe('the digits of an H.245 message', () => {
  const encode = (type, value) => MultimediaSystemControlMessage.encode(indication('userInput', { type, value }));
  const h221 = { type: 'h221NonStandard', value: { t35CountryCode: 181, t35Extension: 0, manufacturerCode: 18 } };
  const vendor = (nonStandardIdentifier) => (keys) => ({ nonStandardIdentifier, data: Buffer.from(keys) });

  it.each([
    ['alphanumeric', PIN, String],
    ['alphanumeric', PIN.repeat(40), String],
    ['extendedAlphanumeric', PIN.repeat(40), (alphanumeric) => ({ alphanumeric, rtpPayloadIndication: null })],
    ['signal', '7', (signalType) => ({ signalType })],
    ['signal', 'D', (signalType) => ({ signalType, duration: 65535, rtpPayloadIndication: null })],
    ['nonStandard', PIN, vendor(h221)],
    ['nonStandard', PIN, vendor({ type: 'object', value: '1.2.3.4' })],
    ['signalUpdate', '', () => ({ duration: 7391 })],
  ])('as %s become as many stars, and nothing else changes: %#', (type, keys, valueOf) => {
    const bytes = encode(type, valueOf(keys));
    maskUserInput(bytes);
    expect(bytes).toEqual(encode(type, valueOf('*'.repeat(keys.length))));
  });

  it('are masked in one that is cut short', () => {
    const bytes = encode('alphanumeric', PIN).subarray(0, -1);
    maskUserInput(bytes);
    expect(bytes.toString('latin1', 3)).toBe('***');
  });

  it("stay in the page that `iwf decode` writes of a user's own capture", () => {
    const bytes = encode('alphanumeric', PIN);
    expect(summarise(masked({ ...packet('tcp', bytes), ...readContent('H.245', bytes) })).details).toEqual(['"7391"']);
  });
});
