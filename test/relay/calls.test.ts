import { describe, expect, it } from 'vitest';
import { expectMedia, startLab } from '../support/lab.js';
import { carrierSdp, codecsIn, relayedKeys, sendDtmfRelay } from '../support/media-calls.js';
import { indication } from '../support/h245-endpoint.js';
import { readSections } from '../support/sdp-endpoint.js';
import {
  expectNoSession,
  expectRelayed,
  expectRelayedFlow,
  finish,
  RELAY,
  RELAY_KEY,
  startRelayLab,
} from './scripted-relay.js';

const CALLERS = {
  'fast start': ['pbx', { fastStart: true }],
  'slow start': ['pbx', { fastStart: false }],
  'slow start, earlyOffer': ['pbx', { fastStart: false }, { earlyOffer: true }],
  'slow start, separate H.245': ['pbx', { fastStart: false, tunnelling: false }],
  SIP: ['carrier', {}],
  'SIP without an offer': ['carrier', { sdp: false }],
};
const CALLEES = {
  'fast start': ['gateway', '400', { fastStart: true }],
  'slow start': ['gateway', '400', { fastStart: false }],
  SIP: ['softswitch', '500', {}],
  'SIP that answers every codec': ['softswitch', '500', { answersAll: true }],
};
const PAIRS = Object.keys(CALLERS).flatMap((from) => Object.keys(CALLEES).map((to) => ({ from, to })));

async function connect({ from = 'fast start', to = 'SIP', ...config } = {}, callerOptions = {}, calleeOptions = {}) {
  const [[caller, own, settings], [callee, number, theirs]] = [CALLERS[from], CALLEES[to]];
  const lab = await startRelayLab(
    { ...config, peers: { [caller]: settings, ...config.peers } },
    { [caller]: { ...own, ...callerOptions }, [callee]: { ...theirs, ...calleeOptions } },
  );
  return { lab, relay: lab.relay, ...(await lab.establish(lab[caller], lab[callee], number)) };
}

const invites = (sip) => sip.received.filter(({ name }) => name === 'INVITE');
const press = (h323, value) => h323.sendH245(indication('userInput', { type: 'alphanumeric', value }));

describe.each([
  ['pass a common codec', ['G729', 'PCMA'], ['G722', 'PCMA'], ['PCMA', 'PCMA']],
  ['are transcoded without one', ['PCMA'], ['PCMU'], ['PCMA', 'PCMU']],
  ['are transcoded from a codec that nobody guesses', ['G729'], ['PCMU'], ['G729', 'PCMU']],
])('relayed calls %s', (_, own, theirs, codecs) => {
  it.each(PAIRS)('from $from to $to', async (pair) => {
    const call = await connect(pair, { codecs: own }, { codecs: theirs });
    expectRelayed(call.relay, call, codecs);
    await finish(call.lab, call);
  });
});

describe('a relayed call', () => {
  it.each(PAIRS.filter(({ from }) => !from.startsWith('slow')))(
    'passes a codec that the relay does not know, from $from to $to',
    async (pair) => {
      const call = await connect(pair, { codecs: ['iLBC'] }, { codecs: ['iLBC'], dynamicType: 120 });
      expectRelayed(call.relay, call, ['iLBC', 'iLBC']);
      await finish(call.lab, call);
    },
  );

  it.each(['SIP', 'fast start'])('finds the common codec behind a wrong guess, toward %s', async (to) => {
    const call = await connect({ from: 'slow start', to }, { codecs: ['G729'] }, { codecs: ['G729', 'PCMA'] });
    expectRelayed(call.relay, call, ['G729', 'G729']);
    await finish(call.lab, call);
  });

  it('stops transcoding for a fast-start callee that only preferred another codec', async () => {
    const call = await connect({ from: 'SIP', to: 'fast start' }, { codecs: ['PCMA'] }, { codecs: ['PCMU', 'PCMA'] });
    expectRelayed(call.relay, call, ['PCMA', 'PCMA']);
    await finish(call.lab, call);
  });

  it('offers no more than the caller has when transcoding is off', async () => {
    const call = await connect({ relay: { transcode: [] } }, { codecs: ['PCMA'] });
    expect(codecsIn(invites(call.callee)[0].sdp)).toEqual(['PCMA', 'telephone-event']);
    await finish(call.lab, call);
  });

  it('gives a slow-start caller early media, and the callee one INVITE', async () => {
    const lab = await startRelayLab({}, { pbx: { fastStart: false } });
    const caller = lab.pbx.call('300');
    await lab.run();
    const callee = lab.carrier.lastCall;
    expect(readSections(callee.received[0].sdp)[0]).toMatchObject({ address: `${RELAY}:30002`, direction: 'sendrecv' });
    callee.announce();
    await lab.run(2000);
    expectRelayed(lab.relay, { caller, callee });
    callee.answer();
    await lab.run(5000);
    expect(invites(callee)).toHaveLength(1);
    await finish(lab, { caller, callee });
  });

  it('hides the answer of another fork from the caller', async () => {
    const lab = await startRelayLab();
    const caller = lab.pbx.call('300');
    await lab.run();
    const callee = lab.carrier.lastCall;
    callee.respond(183, { tag: 'other', sdp: carrierSdp('m=audio 7000 RTP/AVP 8') });
    await lab.run(1000);
    const before = caller.sending;
    expect(lab.relay.route(before.address).address).toBe('127.0.0.3:7000');
    callee.answer();
    await lab.run(5000);
    expect(caller.sending).toEqual(before);
    expectRelayed(lab.relay, { caller, callee });
    await finish(lab, { caller, callee });
  });

  it('hides a change of address from the other party', async () => {
    const call = await connect();
    call.caller.h245.heard();
    call.callee.change({ rtpPort: 6100 });
    await call.lab.run(2000);
    expect(call.caller.h245.heard()).toEqual([]);
    expectRelayed(call.relay, call);
    await finish(call.lab, call);
  });

  it.each(['fast start', 'SIP'])('passes hold and resume to a %s caller', async (from) => {
    const call = await connect({ from }, { codecs: ['PCMA'] }, { codecs: ['PCMU'] });
    call.callee.change({ direction: 'sendonly' });
    await call.lab.run(2000);
    expect(call.caller.sending).toBeUndefined();
    call.callee.change({ direction: 'sendrecv' });
    await call.lab.run(2000);
    expectRelayed(call.relay, call, ['PCMA', 'PCMU']);
    await finish(call.lab, call);
  });

  it('follows an H.323 pause and a resume with another party', async () => {
    const call = await connect({}, { codecs: ['PCMA'] }, { codecs: ['PCMA', 'PCMU'] });
    call.caller.h245.pause();
    await call.lab.run(2000);
    expect(call.callee.sending).toBeUndefined();
    call.caller.h245.resume({ rtpPort: 5100, codecs: ['PCMU'] });
    await call.lab.run(5000);
    expectRelayed(call.relay, call, ['PCMU', 'PCMU']);
    await finish(call.lab, call);
  });

  it('serves a re-INVITE without SDP', async () => {
    const call = await connect({ from: 'SIP' });
    call.callee.change({ rtpPort: 6100 }, { sdp: undefined });
    await call.lab.run(2000);
    expectRelayed(call.relay, call);
    await finish(call.lab, call);
  });

  it('refuses offers that cross, and takes the next', async () => {
    const call = await connect({ from: 'SIP' });
    for (const party of [call.caller, call.callee]) party.change({ direction: 'sendonly' });
    await call.lab.run(5000);
    expect([call.caller.last(491), call.callee.last(491)]).not.toContain(undefined);
    expectRelayed(call.relay, call);
    call.caller.change({ direction: 'sendonly' });
    await call.lab.run(1000);
    expect(call.callee.sending).toBeUndefined();
    await finish(call.lab, call);
  });

  it('turns to fax and back, with the lines of the relay in their places', async () => {
    const call = await connect({}, { t38: true }, { t38: true });
    call.callee.change({ fax: true });
    await call.lab.run(5000);
    expectRelayed(call.relay, call, ['t38', 't38']);
    expect(call.relay.session.sides.caller.map(({ kind, port }) => [kind, port > 0])).toEqual([
      ['audio', false],
      ['image', true],
    ]);
    call.callee.change({ fax: false });
    await call.lab.run(5000);
    expectRelayed(call.relay, call, ['PCMA', 'PCMA']);
    await finish(call.lab, call);
  });

  it('is as it was after a refused offer', async () => {
    const call = await connect({ from: 'SIP' }, { t38: true });
    call.caller.change({ fax: true, rtpPort: 6100 });
    await call.lab.run(2000);
    expect(call.caller.last(488)).toBeDefined();
    expectRelayed(call.relay, call);
    expect(call.relay.session.sides.caller[1].port).toBe(0);
    await finish(call.lab, call);
  });

  it('carries video with its attributes, and declines what the relay cannot end', async () => {
    const lab = await startRelayLab();
    const video = (port) => [
      `m=video ${port} RTP/AVP 97`,
      'b=AS:512',
      'a=rtpmap:97 H264/90000',
      'a=fmtp:97 profile-level-id=42801F',
    ];
    const ice = 'a=candidate:1 1 UDP 1 127.0.0.3 6000 typ host';
    const sdp = carrierSdp('m=audio 6000 RTP/AVP 8', ice, 'm=application 7000 TCP/BFCP *', ...video(6002));
    const caller = lab.carrier.call('500', { sdp });
    await lab.run();
    const callee = lab.softswitch.lastCall;
    const offered = readSections(callee.received[0].sdp);
    expect(callee.received[0].sdp).not.toContain('127.0.0.3');
    expect(offered.map(({ kind }) => kind)).toEqual(['audio', 'video']);
    for (const line of video(offered[1].port)) expect(offered[1].text).toContain(line);
    callee.answer({ sdp: carrierSdp('m=audio 8000 RTP/AVP 8', ...video(8002)) });
    await lab.run(2000);
    expect(lab.relay.route(offered[1].address).port).toBe(6002);
    expect(lab.relay.route(readSections(caller.last(200).sdp)[2].address).port).toBe(8002);
    await finish(lab, { caller, callee });
  });

  it.each([2223, 2222])("sends no media to the relay's control port, when a party names port %i", async (rtpPort) => {
    const lab = await startRelayLab({}, { carrier: { mediaHost: RELAY, rtpPort } });
    const caller = lab.carrier.call('200');
    await lab.run();
    expect(caller.last(488)).toBeDefined();
    expect(lab.relay.commands).toEqual([]);
    await expectNoSession(lab);
  });

  it('gets a new session when the route advances, and logs its figures', async () => {
    const lab = await startRelayLab({ routes: [{ to: ['carrier', 'softswitch'] }] });
    const caller = lab.pbx.call('300');
    await lab.run();
    lab.carrier.lastCall.respond(503);
    await lab.run();
    const callee = lab.softswitch.lastCall;
    callee.answer();
    await lab.run(2000);
    expect(lab.relay.sessions.size).toBe(1);
    expectRelayed(lab.relay, { caller, callee });
    await finish(lab, { caller, callee });
    expect(lab.log.find('media figures').slice(-2)).toMatchObject([
      { peer: 'pbx', kind: 'audio', packets: 250, lossPercent: undefined },
      { peer: 'softswitch', kind: 'audio', packets: 240, lossPercent: 4, jitterMs: 7 },
    ]);
  });
});

describe('direct media', () => {
  it('asks nothing of the relay', async () => {
    const call = await connect({ peers: { pbx: { media: 'direct' }, softswitch: { media: 'direct' } } });
    expectMedia(call.caller, call.callee);
    expect(call.relay.commands).toEqual([]);
    await finish(call.lab, call);
  });

  it.each([
    [{ carrier: { media: 'relay' } }, undefined, 'relay.servers'],
    [{ carrier: { srtp: true } }, { servers: [RELAY] }, 'needs `media: relay`'],
    [{ pbx: { media: 'relay', srtp: true } }, { servers: [RELAY] }, 'SIP peers only'],
    [{ carrier: { media: 'relay', srtp: true, relayFallback: true } }, { servers: [RELAY] }, 'only one'],
    [{ carrier: { mediaRealm: 'lam' } }, { servers: [RELAY], realms: { lan: {} } }, 'no realm is named "lam"'],
  ])('is not what %j silently gets', async (peers, relay, message) => {
    await expect(startLab({ peers, relay })).rejects.toThrow(message);
  });
});

describe('digits', () => {
  it.each([[undefined], [101]])(
    'from H.245 are played as RFC 4733, if the sender lists events as %s',
    async (events) => {
      const call = await connect({}, { events }, { events: true });
      press(call.caller, '1#');
      await call.lab.run();
      expect(call.relay.all('play DTMF')).toMatchObject([
        { code: '1', 'from-tag': 'caller' },
        { code: '#', 'from-tag': 'caller' },
      ]);
      expect(relayedKeys(call.callee)).toEqual([]);
      await finish(call.lab, call);
    },
  );

  it('are signalled after all when the relay cannot play them, or the party has no RFC 4733', async () => {
    for (const events of [true, false]) {
      const call = await connect({}, {}, { events });
      call.relay.refuses['play DTMF'] = 'No SSRC context present for DTMF injection';
      press(call.caller, '7');
      await call.lab.run();
      expect(relayedKeys(call.callee)).toEqual(['7']);
      await finish(call.lab, call);
    }
  });

  it('from RFC 4733 are signalled once, and go no further than the relay', async () => {
    const call = await connect({}, {}, { events: true });
    expect([...call.relay.session.blocked]).toEqual(['callee']);
    call.caller.h245.heard();
    call.relay.reportDigit('callee', 11);
    sendDtmfRelay(call.callee, '#');
    await call.lab.run();
    expect(call.caller.h245.heard()).toEqual(['userInput']);
    expect(call.caller.h245.last('userInput').value).toMatchObject({ signalType: '#' });
    expect(call.lab.log.lines.filter(({ level }) => level === 'warn')).toEqual([]);
    await finish(call.lab, call);
  });

  it('stay in RTP between parties that both have RFC 4733, and false reports do nothing', async () => {
    const call = await connect({ from: 'SIP' }, { events: true }, { events: true });
    expect(call.relay.session.blocked.size).toBe(0);
    call.caller.heard();
    call.relay.reportDigit('callee', 1);
    call.relay.reportDigit('callee', 1, 'another-call');
    for (const text of ['', 'null', '{', '[]', '{"event":{}}'])
      call.relay.socket.send(Buffer.from(text), { host: '127.0.0.1', port: 2225 });
    await call.lab.run();
    expect([...call.caller.heard(), ...call.relay.all('play DTMF')]).toEqual([]);
    await finish(call.lab, call);
  });

  it('wait for the callee to be dialled', async () => {
    const lab = await startRelayLab();
    lab.network.delay = ({ to }) => (to.host === RELAY ? 100 : 0);
    const caller = lab.pbx.call('300');
    await lab.run();
    press(caller, '4');
    await lab.run(100);
    const callee = lab.carrier.lastCall;
    callee.answer();
    await lab.run(2000);
    expect(relayedKeys(callee)).toEqual(['4']);
    await finish(lab, { caller, callee });
  });
});

describe('SRTP', () => {
  const KEY = 'UGFydHlQYXJ0eVBhcnR5UGFydHlQYXJ0eVBhcnR5';
  const secure = carrierSdp('m=audio 6000 RTP/SAVP 8', `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${KEY}`);
  const peers = { carrier: { srtp: true } };

  it.each([
    ['gateway', '400'],
    ['softswitch', '500'],
  ])("ends at the relay: a caller's key reaches neither the %s nor the log", async (name, number) => {
    const lab = await startRelayLab({ peers });
    const call = await lab.establish(lab.carrier, lab[name], number, { sdp: secure });
    expect(call.caller.last(200).sdp).toMatch(RegExp(`RTP/SAVP 8\r\n[^]*a=crypto:1 \\S+ inline:${RELAY_KEY}`));
    expectRelayedFlow(lab.relay, call.callee, call.caller);
    await finish(lab, call);
    const sent = lab.network.packets.filter(({ to }) => to.host === lab[name].options.host);
    expect(sent.map(({ payload }) => payload.toString()).join() + JSON.stringify(lab.log.lines)).not.toMatch(/inline:/);
  });

  it('is offered to a callee, whose plain answer ends the call', async () => {
    const lab = await startRelayLab({ peers });
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300');
    expect(callee.received[0].sdp).toContain(`inline:${RELAY_KEY}`);
    expect(caller.last('ReleaseComplete').cause.value).toBe(65);
    await expectNoSession(lab);
  });

  it('is demanded of a caller', async () => {
    const lab = await startRelayLab({ peers });
    const caller = lab.carrier.call('200');
    await lab.run();
    expect(caller.last(488)).toBeDefined();
    expect(lab.pbx.calls).toEqual([]);
    await expectNoSession(lab);
  });
});
