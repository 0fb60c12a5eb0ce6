import { afterEach, describe, expect, it, vi } from 'vitest';
import { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import { released } from '../cause/calls.js';
import { wire } from '../sip/message/samples.js';
import { hangUpClean, startRegistered } from '../support/gatekeeper-lab.js';
import { NODE, startLab } from '../support/lab.js';
import { connectMany, intercept, sendFrom, sentTo, STRANGER } from './support.js';

afterEach(() => vi.restoreAllMocks());

const TERSE = { v: 'SIP/2.0/UDP a;rport;branch=z9hG4bK1', f: '<sip:a>;tag=1', t: '<sip:b>', i: '1' };

describe('a stranger', () => {
  it('has none of its ASN.1 decoded', async () => {
    const lab = await startRegistered({ gatekeeper: { accept: ['127.0.1.0/24'] } });
    const discovery = lab.gk.received[0];
    const setups = vi.spyOn(H323UserInformation, 'decode');
    const requests = vi.spyOn(RasMessage, 'decode');
    const caller = lab.other.call('300');
    lab.second.socket.send(discovery.bytes, discovery.from);
    await lab.run();
    expect(released(caller)).toBe('ReleaseComplete 21');
    // The one is the caller's own reading of the refusal.
    expect([setups.mock.calls.length, requests.mock.calls.length, lab.second.received]).toEqual([1, 0, []]);
    await lab.expectClean();
  });

  it.each([
    ['Setup', '05'],
    ['Facility', '62'],
    ['StatusInquiry', '75'],
  ])('gets no reply to a bare %s, which any reply would outweigh', async (_, type) => {
    const lab = await startLab();
    const [connection] = await connectMany(lab, 'h323', STRANGER, 1);
    connection.send(Buffer.from(`0300000908020001${type}`, 'hex'));
    await lab.run();
    expect(sentTo(lab, STRANGER)).toEqual([]);
    await lab.expectClean();
  });

  it.each([
    ['OPTIONS', {}, 403],
    ['BYE', { t: '<sip:b>;tag=2' }, 481],
    ['PUBLISH', { t: '<sip:b>;tag=2' }, 405],
    ['INVITE', { t: '<sip:b>;tag=2', f: 'nonsense' }, 400],
  ])('is answered a %s only if that was as long as the answer, and nothing is kept', async (method, more, status) => {
    const lab = await startLab();
    const request = (padding) =>
      wire(`${method} sip:b SIP/2.0`, { ...TERSE, CSeq: `1 ${method}`, ...more, ...padding });
    expect(await sendFrom(lab, STRANGER, request())).toEqual([]);
    expect(await sendFrom(lab, STRANGER, request({ Subject: 'x'.repeat(200) }))).toEqual([status]);
    expect(Object.values(lab.server.counts).filter(Boolean)).toEqual([]);
    await lab.expectClean();
  });

  it.each([
    [100, []],
    [101, [{ text: 'SIP request from an unknown source refused', count: 1 }]],
    [250, [{ text: 'SIP request from an unknown source refused', count: 150 }]],
  ])('gets 100 lines a minute in the log out of %i, and a count of the rest', async (count, summary) => {
    const lab = await startLab();
    const socket = await lab.network.bind({ host: STRANGER, port: 5060 }, () => {});
    const knock = () => socket.send(wire('OPTIONS sip:b SIP/2.0', { ...TERSE, CSeq: '1 OPTIONS' }), NODE.sip);
    for (let sent = 0; sent < count; sent++) knock();
    await lab.run(60_000);
    expect(lab.log.find('log lines left out')).toMatchObject(summary);
    knock();
    await lab.run();
    expect(lab.log.find('SIP request from an unknown source refused')).toHaveLength(101);
    socket.close();
    await lab.expectClean();
  });
});

const OTHER_PEER = '127.0.0.8';
const SAME_PEER = '127.0.0.7';
const PROXY = '127.0.0.6';
const start = () => startLab({ peers: { carrier: { accept: [SAME_PEER] }, softswitch: { accept: [OTHER_PEER] } } });

describe.each([
  ['a stranger', STRANGER],
  ['another peer', OTHER_PEER],
])('%s that knows the identifiers of a SIP call', (_, host) => {
  it.each([
    ['BYE', (call) => call.request('BYE', { sequence: 1000 })],
    ['re-INVITE', (call) => call.request('INVITE', { sequence: 1000, headers: { Contact: `<sip:${host}>` } })],
    ['REFER', (call) => call.request('REFER', { sequence: 1000, headers: { 'Refer-To': '<sip:400@127.0.0.1>' } })],
  ])('changes nothing by %s', async (_, forge) => {
    const lab = await start();
    const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200');
    callee.heard();
    const forged = intercept(lab, () => forge(caller));
    expect(await sendFrom(lab, host, forged)).toEqual([403]);
    expect([callee.heard(), lab.log.find('SIP message from outside the call refused').length]).toEqual([[], 1]);
    caller.hangUp();
    await lab.run();
    expect(released(callee)).toBe('ReleaseComplete 16');
    await lab.expectClean();
  });

  it.each(['', ';tag=any'])('cannot cancel it, with To%s', async (tag) => {
    const lab = await start();
    const caller = lab.carrier.call('200');
    await lab.run();
    const { sequence, branch, to } = caller.first;
    const forged = intercept(lab, () => caller.request('CANCEL', { sequence, branch, to: to + tag }));
    expect(await sendFrom(lab, host, forged)).toEqual([403]);
    expect(lab.pbx.lastCall.ended).toBe(false);
    lab.pbx.lastCall.hangUp(17);
    await lab.expectClean();
  });

  it.each([200, 302, 486])('cannot answer it with %i', async (status) => {
    const lab = await start();
    const caller = lab.pbx.call('300');
    await lab.run();
    caller.heard();
    const forged = intercept(lab, () => lab.carrier.lastCall.respond(status));
    await sendFrom(lab, host, forged);
    expect(caller.heard()).toEqual([]);
    lab.carrier.lastCall.respond(404);
    await lab.run();
    expect(released(caller)).toBe('ReleaseComplete 1');
    await lab.expectClean();
  });
});

describe('a SIP call', () => {
  it.each([
    ["the peer's other address", SAME_PEER, {}],
    ['a proxy on its route', PROXY, { 'Record-Route': `<sip:127.0.0.3;lr>, <sip:${PROXY};lr>` }],
    ['its Contact', PROXY, { Contact: `<sip:${PROXY}>` }],
  ])('is ended by a BYE from %s', async (_, host, headers) => {
    const lab = await start();
    const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200', { headers });
    const bye = intercept(lab, () => caller.hangUp());
    expect(await sendFrom(lab, host, bye)).toEqual([200]);
    expect(released(callee)).toBe('ReleaseComplete 16');
    await lab.expectClean();
  });

  it("takes a response from the peer's other address", async () => {
    const lab = await start();
    const caller = lab.pbx.call('300');
    await lab.run();
    const busy = intercept(lab, () => lab.carrier.lastCall.respond(486));
    await sendFrom(lab, SAME_PEER, busy);
    expect(released(caller)).toBe('ReleaseComplete 17');
    await lab.expectClean();
  });
});

describe('an H.323 call', () => {
  it('is not ended by a DRQ from another host', async () => {
    const lab = await startRegistered();
    const call = await lab.establish(lab.phone, lab.carrier, '300');
    const request = lab.gk.encode('DRQ', { ...lab.gk.about(), disengageReason: { type: 'forcedDrop', value: null } });
    lab.second.socket.send(request, lab.gk.last('ARQ').from);
    await lab.run();
    expect([call.caller.ended, lab.second.received]).toEqual([false, []]);
    await hangUpClean(lab, call);
  });

  it.each(['gateway', 'pbx'])('is not ended from another connection of %s, by its identifiers', async (name) => {
    const lab = await startLab();
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300');
    const own = caller.connection;
    caller.connection = lab[name].connect();
    caller.send('ReleaseComplete');
    caller.connection = own;
    await lab.run();
    expect([caller.ended, callee.ended]).toEqual([false, false]);
    caller.hangUp();
    await lab.expectClean();
  });
});
