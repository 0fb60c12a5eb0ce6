import { describe, expect, it } from 'vitest';
import { flag, indication } from '../support/h245-endpoint.js';
import { element } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';
import {
  all,
  answer,
  CALLS,
  capabilities,
  connect,
  dial,
  hangUp,
  nodeSdp,
  relayedKeys,
  sendDtmfRelay,
} from '../support/media-calls.js';

const EVENTS = '0123456789*#ABCD!';
const RELAY_NEEDED = 'the parties share no DTMF method: only a media relay could convert their digits';
const TAKES_NOTIFY = { 'Call-Info': '<sip:127.0.0.3>;method="NOTIFY;Event=telephone-event;Duration=500"' };

const input = ({ h245 }, type, value) => h245.send(indication('userInput', { type, value }));
const inputs = ({ h245 }, form) =>
  all(h245, 'userInput')
    .filter(({ type }) => type === form)
    .map(({ value }) => value);
const bodies = (sip, method, type) =>
  sip.received.filter(({ name, header }) => name === method && header('Content-Type') === type);
const notify = (sip, event, type, body) =>
  sip.request('NOTIFY', { headers: { Event: event, 'Subscription-State': 'active' }, type, body });
const notifyEvent = (sip, key, ended) =>
  notify(sip, 'telephone-event', 'audio/telephone-event', Buffer.of(EVENTS.indexOf(key), ended ? 0x80 : 0, 0, 100));
const subscribe = (sip, persist = 'persist', Expires = 7200) =>
  sip.request('SUBSCRIBE', {
    headers: { Event: 'kpml', Expires },
    type: 'application/kpml-request+xml',
    body: `<kpml-request version="1.0"><pattern persist="${persist}"><regex tag="keys">[x*#ABCD]</regex></pattern></kpml-request>`,
  });

/** By the value of a peer's `dtmf` setting: how a party presses a key, and the keys that it has had that way. */
const METHODS = {
  alphanumeric: {
    press: (call, key) => input(call, 'alphanumeric', key),
    keys: (call) => inputs(call, 'alphanumeric'),
  },
  signal: {
    press: (call, signalType) => input(call, 'signal', { signalType, duration: 100 }),
    keys: (call) => inputs(call, 'signal').map(({ signalType }) => signalType),
  },
  keypad: {
    press: (call, key) => call.send('Information', { elements: [element('Keypad', key)] }),
    keys: ({ received }) => received.flatMap(({ find }) => find('Keypad')?.toString() ?? []),
  },
  info: {
    press: (sip, key) => sendDtmfRelay(sip, key === '!' ? 16 : key),
    keys: (sip) => relayedKeys(sip).map((key) => (key === '16' ? '!' : key)),
  },
  'info-dtmf': {
    press: (sip, key) => sip.request('INFO', { type: 'application/dtmf', body: String(EVENTS.indexOf(key)) }),
    keys: (sip) => bodies(sip, 'INFO', 'application/dtmf').map(({ body }) => (body === '16' ? '!' : body)),
  },
  kpml: {
    press: (sip, key) =>
      notify(
        sip,
        'kpml',
        'application/kpml-response+xml',
        `<kpml-response code="200" digits="${key.replace('!', 'R')}"/>`,
      ),
    keys: (sip) =>
      bodies(sip, 'NOTIFY', 'application/kpml-response+xml').map(({ body }) =>
        /digits="(.)"/.exec(body)[1].replace('R', '!'),
      ),
  },
  notify: {
    press: (sip, key) => [false, true].forEach((ended) => notifyEvent(sip, key, ended)),
    keys: (sip) => bodies(sip, 'NOTIFY', 'audio/telephone-event').map(({ bytes }) => EVENTS[bytes.at(-4)]),
  },
};
const isH323 = (method) => ['alphanumeric', 'signal', 'keypad'].includes(method);

describe('any method to any method', () => {
  const names = Object.keys(METHODS);
  it.each(names.flatMap((from) => names.map((to) => [from, to])))('%s to %s', async (from, to) => {
    const [source, target] = [isH323(from) ? 'pbx' : 'carrier', isH323(to) ? 'gateway' : 'softswitch'];
    const lab = await startLab({ peers: { [source]: { dtmf: from }, [target]: { dtmf: to } } });
    const { caller, callee } = await lab.establish(lab[source], lab[target], isH323(to) ? '400' : '500');
    if (to === 'kpml') subscribe(callee);
    await lab.run();
    for (const key of '110*#D!') METHODS[from].press(caller, key);
    await lab.run(1000);
    expect(METHODS[to].keys(callee).join('')).toBe('110*#D!');
    await hangUp({ lab, caller, callee });
  });
});

describe('durations', () => {
  it('cross between signal and INFO', async () => {
    const call = await connect();
    input(call, 'signal', { signalType: '5', duration: 250 });
    sendDtmfRelay(call.sip, '6', 90);
    await call.lab.run();
    expect(call.sip.last('INFO').body).toBe('Signal=5\r\nDuration=250\r\n');
    expect(inputs(call, 'signal')).toEqual([{ signalType: '6', duration: 90 }]);
    await hangUp(call);
  });

  it.each([
    ['gives an open-ended signal its real length', 4000, 120, 120],
    ['after a short signal is not a second key', 100, 120, 100],
    ['that comes late is not a second key', 4000, 1500, 4000],
  ])('a signalUpdate %s', async (_, announced, held, sent) => {
    const call = await connect();
    input(call, 'signal', { signalType: '5', duration: announced });
    await call.lab.run(held);
    input(call, 'signalUpdate', { duration: held });
    await call.lab.run(5000);
    expect(bodies(call.sip, 'INFO', 'application/dtmf-relay')).toMatchObject([
      { body: `Signal=5\r\nDuration=${sent}\r\n` },
    ]);
    await hangUp(call);
  });
});

describe('the automatic choice', () => {
  it.each([
    ['signal', { userInput: ['dtmf'] }],
    ['alphanumeric', { userInput: ['basicString'] }],
    ['keypad', { manual: true }],
  ])('toward H.323 is %s for a peer with %j', async (method, pbx) => {
    const call = await connect({ pbx });
    sendDtmfRelay(call.sip, '7');
    await call.lab.run();
    expect(METHODS[method].keys(call.h323)).toEqual(['7']);
    await hangUp(call);
  });

  it('toward SIP is NOTIFY for a caller that asks for it', async () => {
    const call = await connect({ direction: 'SIP to H.323', invite: { headers: TAKES_NOTIFY } });
    input(call, 'alphanumeric', '7');
    await call.lab.run();
    expect(call.sip.last(200).header('Call-Info')).toContain('NOTIFY;Event=telephone-event');
    expect(METHODS.notify.keys(call.sip)).toEqual(['7']);
    await hangUp(call);
  });

  it('subscribes to a party that has KPML and no RFC 4733, and renews', async () => {
    const call = await connect({ direction: 'SIP to H.323', invite: { headers: { 'Allow-Events': 'kpml' } } });
    await call.lab.run(7_100_000);
    expect(bodies(call.sip, 'SUBSCRIBE', 'application/kpml-request+xml')).toHaveLength(2);
    await hangUp(call);
  });

  it('does not renew a subscription that is accepted after the call has ended', async () => {
    const invite = { headers: { 'Allow-Events': 'kpml' }, autoReply: false };
    const { lab, sip } = await connect({ direction: 'SIP to H.323', invite });
    sip.hangUp();
    await lab.run();
    sip.respond(200, { request: sip.last('SUBSCRIBE') });
    await lab.expectClean();
  });

  it.each([
    ['is for one key', 'one-shot', 7200, 0],
    ['has expired', 'persist', 60, 61_000],
  ])('returns to INFO when a KPML subscription %s', async (_, persist, seconds, wait) => {
    const call = await connect();
    subscribe(call.sip, persist, seconds);
    await call.lab.run();
    input(call, 'alphanumeric', '1');
    await call.lab.run(wait);
    input(call, 'alphanumeric', '2');
    await call.lab.run();
    expect([METHODS.kpml.keys(call.sip), relayedKeys(call.sip)]).toEqual([['1'], ['2']]);
    await hangUp(call);
  });
});

describe('each key comes out once', () => {
  it('when SIP reports it by INFO and by NOTIFY', async () => {
    const call = await connect();
    for (const key of '112') {
      sendDtmfRelay(call.sip, key);
      METHODS.notify.press(call.sip, key);
      await call.lab.run(200);
    }
    expect(METHODS.signal.keys(call)).toEqual(['1', '1', '2']);
    await hangUp(call);
  });

  it('and in order, when an INFO is lost', async () => {
    const call = await connect();
    let lost = 0;
    call.lab.network.drop = ({ payload }) => payload.includes('Signal=1') && lost++ === 0;
    input(call, 'alphanumeric', '123');
    await call.lab.run(1000);
    expect(relayedKeys(call.sip)).toEqual(['1', '2', '3']);
    await hangUp(call);
  });

  it('when H.245 says that it also went by RFC 4733', async () => {
    const call = await connect({ pbx: { events: 101 }, carrier: { events: true } });
    input(call, 'signal', { signalType: '1', rtpPayloadIndication: null });
    await call.lab.run();
    expect(relayedKeys(call.sip)).toEqual([]);
    await hangUp(call);
  });
});

describe('what is not a key', () => {
  it('is dropped, and an INFO with it gets 400', async () => {
    const call = await connect();
    input(call, 'alphanumeric', 'keep-alive 1');
    input(call, 'userInputSupportIndication', flag('basicString'));
    sendDtmfRelay(call.sip, 'x');
    await call.lab.run();
    expect([call.sip.heard(), call.h245.heard()]).toEqual([['400 INFO'], []]);
    await hangUp(call);
  });
});

describe('before answer', () => {
  it.each([
    ['H.323 to SIP', 'keypad', 'info'],
    ['SIP to H.323', 'info', 'keypad'],
  ])('a key reaches an announcement: %s', async (direction, from, to) => {
    const call = await dial({ direction });
    call.callee.announce();
    await call.lab.run();
    METHODS[from].press(call.caller, '4');
    await call.lab.run();
    expect(METHODS[to].keys(call.callee)).toEqual(['4']);
    await answer(call);
    await hangUp(call);
  });
});

describe.each(CALLS)('RFC 4733: $direction, $start start', (each) => {
  const eventType = (sdp) => Number(/a=rtpmap:(\d+) telephone-event/.exec(sdp)?.[1]) || undefined;
  const toldPeer = ({ h245 }) =>
    capabilities(h245, 'receiveRTPAudioTelephonyEventCapability')[0]?.dynamicRTPPayloadType;

  it.each([
    [101, 101],
    [96, 110],
  ])('tells each party the type that the other receives, %i and %i', async (h323Type, sipType) => {
    const call = await connect({ ...each, pbx: { events: h323Type }, carrier: { events: sipType } });
    expect(eventType(nodeSdp(call.sip).text)).toBe(h323Type);
    expect(toldPeer(call)).toBe(eventType(call.sip.media.local));
    expect(call.lab.log.find(RELAY_NEEDED)).toEqual([]);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('follows a transfer on either side to a party with another type', async () => {
    const call = await connect({ ...each, pbx: { events: 101 }, carrier: { events: true } });
    call.h245.pause();
    await call.lab.run(1000);
    call.h245.resume({ events: 97 });
    await call.lab.run(5000);
    expect(eventType(nodeSdp(call.sip).text)).toBe(97);
    call.sip.media.local = undefined;
    call.sip.change({ events: 120 });
    await call.lab.run(5000);
    expect(toldPeer(call)).toBe(120);
    await hangUp(call);
  });

  it('is withdrawn from the peer when a new SIP party lacks it', async () => {
    const call = await connect({ ...each, pbx: { events: 101 }, carrier: { events: true } });
    call.sip.change({ events: false });
    await call.lab.run(5000);
    expect(toldPeer(call)).toBeUndefined();
    await hangUp(call);
  });

  it('is not offered to the peer when SIP lacks it', async () => {
    const call = await connect({ ...each, pbx: { events: 101 } });
    expect(toldPeer(call)).toBeUndefined();
    await hangUp(call);
  });

  it('is withdrawn from SIP when the peer lacks it, with one line in the log', async () => {
    const call = await connect({ ...each, carrier: { events: true } });
    expect(eventType(nodeSdp(call.sip).text)).toBeUndefined();
    call.sip.change({ rtpPort: 6100 });
    await call.lab.run(5000);
    expect(call.lab.log.find(RELAY_NEEDED)).toHaveLength(1);
    await hangUp(call);
  });
});

describe('a SIP party that takes digits only in its media', () => {
  it('is logged once a call', async () => {
    const call = await connect({ carrier: { allow: 'INVITE, ACK, CANCEL, BYE' } });
    input(call, 'alphanumeric', '123');
    await call.lab.run();
    expect(call.sip.heard()).toEqual([]);
    expect(call.lab.log.find(RELAY_NEEDED)).toHaveLength(1);
    await hangUp(call);
  });
});
