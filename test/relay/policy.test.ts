// What a peer's settings, and the plainest `relay` block, make of a relayed call.
import { describe, expect, it } from 'vitest';
import { indication } from '../support/h245-endpoint.js';
import { expectMedia, startLab } from '../support/lab.js';
import { carrierSdp, relayedKeys } from '../support/media-calls.js';
import { VideoPhone } from '../support/video-phone.js';
import { VideoRoom } from '../support/video-room.js';
import { DTMF_LISTEN, expectNoSession, expectRelayed, finish, RELAY_KEY, startRelayLab } from './scripted-relay.js';

const NUMBERS = { pbx: '200', carrier: '300', gateway: '400', softswitch: '500' };
const PAIRS = [
  ['pbx', 'carrier'],
  ['carrier', 'pbx'],
  ['pbx', 'gateway'],
  ['carrier', 'softswitch'],
];
const CASES = [true, false].flatMap((fastStart) => PAIRS.map(([from, to]) => ({ from, to, fastStart })));

const connect = (lab, from, to, options) => lab.establish(lab[from], lab[to], NUMBERS[to], options);
const warnings = (lab) => lab.log.lines.filter(({ level }) => level === 'warn').map(({ msg }) => msg);

describe.each(CASES)('from $from to $to, with fast start $fastStart', ({ from, to, fastStart }) => {
  it("each party keeps to its peer's codecs, although they have a common one", async () => {
    const party = { fastStart, codecs: ['PCMA', 'G729'] };
    const peers = { [from]: { codecs: ['G729'] }, [to]: { codecs: ['PCMA'] } };
    const lab = await startRelayLab({ peers }, { [from]: party, [to]: party });
    const call = await connect(lab, from, to);
    expectRelayed(lab.relay, call, ['G729', 'PCMA']);
    await finish(lab, call);
  });

  it('a call fails if the relay cannot convert to a codec that the callee may use', async () => {
    const parties = { [from]: { fastStart, codecs: ['iLBC'] }, [to]: { fastStart } };
    const lab = await startRelayLab({ peers: { [to]: { codecs: ['PCMA'] } } }, parties);
    const caller = lab[from].call(NUMBERS[to]);
    await lab.run(1000);
    lab[to].lastCall?.answer();
    await lab.run(10_000);
    if (from === 'pbx') expect(caller.last('ReleaseComplete').cause.value).toBe(65);
    else expect(caller.last(488)).toBeDefined();
    await expectNoSession(lab);
  });

  it.each([from, to])('there is audio alone if the %s has `video: false`', async (name) => {
    const party = (each) => ({ fastStart, Endpoint: /pbx|gateway/.test(each) ? VideoRoom : VideoPhone });
    const lab = await startRelayLab({ peers: { [name]: { video: false } } }, { [from]: party(from), [to]: party(to) });
    const call = await connect(lab, from, to);
    await lab.run(10_000);
    expectRelayed(lab.relay, call);
    const videos = [call.caller, call.callee].map((end) => (end.h245 ?? end.media).stream('video').sending);
    expect(videos).toEqual([undefined, undefined]);
    await finish(lab, call);
  });
});

describe('an INVITE with SRTP alone', () => {
  const KEY = 'UGFydHlQYXJ0eVBhcnR5UGFydHlQYXJ0eVBhcnR5';
  const GOOD = `AES_CM_128_HMAC_SHA1_80 inline:${KEY}`;
  const GCM = `AEAD_AES_128_GCM inline:${KEY.slice(0, 38)}==`;
  const offer = (...keys) => ({
    sdp: carrierSdp('m=audio 6000 RTP/SAVP 8', ...keys.map((key, index) => `a=crypto:${index + 1} ${key}`)),
  });

  it.each([[[GOOD]], [[`${GOOD}|2^31|1:1`]], [[GCM, GOOD]]])(
    'is answered with a key when only the callee wants the relay: %j',
    async (keys) => {
      const lab = await startRelayLab({ peers: { carrier: { media: 'direct' } } });
      const call = await connect(lab, 'carrier', 'pbx', offer(...keys));
      expect(call.caller.last(200).sdp).toMatch(RegExp(`RTP/SAVP 8\r\n[^]*inline:${RELAY_KEY}`));
      await finish(lab, call);
    },
  );

  it.each([GCM, `NULL_HMAC_SHA1_80 inline:${KEY}`, `${GOOD} UNENCRYPTED_SRTP`, GOOD.slice(0, -1), `${GOOD}AAAA`])(
    'gets 488 for %s',
    async (key) => {
      const lab = await startRelayLab({ peers: { carrier: { srtp: true } } });
      const caller = lab.carrier.call('200', offer(key));
      await lab.run();
      expect([caller.last(488) !== undefined, lab.pbx.calls]).toEqual([true, []]);
      await expectNoSession(lab);
    },
  );

  it('is never answered with plain RTP, even if the relay gives no key', async () => {
    const lab = await startRelayLab();
    lab.relay.crypto = '';
    const caller = lab.carrier.call('200', offer(GOOD));
    await lab.run(1000);
    lab.pbx.lastCall.answer();
    await lab.run(1000);
    expect([caller.ended, caller.received.filter(({ sdp }) => sdp)]).toEqual([true, []]);
    await expectNoSession(lab);
  });
});

describe('digits', () => {
  it('are signalled without `dtmfListen` to a caller whose RFC 4733 we declined, and the log names the key', async () => {
    const lab = await startRelayLab(
      { relay: { dtmfListen: undefined } },
      { carrier: { events: true }, pbx: { fastStart: false } },
    );
    const call = await connect(lab, 'carrier', 'pbx');
    expect(call.caller.last(200).sdp).not.toContain('telephone-event');
    call.callee.sendH245(indication('userInput', { type: 'alphanumeric', value: '7' }));
    await lab.run(1000);
    expect([relayedKeys(call.caller), lab.relay.all('play DTMF')]).toEqual([['7'], []]);
    expect(warnings(lab)).toEqual([expect.stringContaining('relay.dtmfListen')]);
    await finish(lab, call);
  });

  it.each([
    ['PCMA', 0],
    ['PCMU', 1],
  ])('in RTP from PCMA to %s without `dtmfListen` give %i warnings', async (codec, count) => {
    const parties = { carrier: { events: true, codecs: ['PCMA'] }, softswitch: { events: true, codecs: [codec] } };
    const lab = await startRelayLab({ relay: { dtmfListen: undefined } }, parties);
    const call = await connect(lab, 'carrier', 'softswitch');
    expect(warnings(lab)).toHaveLength(count);
    await finish(lab, call);
  });

  it('are not added to an offer that leaves no payload type free', async () => {
    const lab = await startRelayLab();
    const types = Array.from({ length: 32 }, (_, index) => 96 + index);
    const maps = types.map((type) => `a=rtpmap:${type} X${type}/8000`);
    const sdp = carrierSdp(`m=audio 6000 RTP/AVP 8 ${types.join(' ')}`, ...maps);
    const call = await connect(lab, 'carrier', 'softswitch', { sdp });
    expect(call.callee.last('INVITE').sdp).toContain('a=rtpmap:127 X127/8000');
    expect(call.callee.last('INVITE').sdp).not.toContain('telephone-event');
    await finish(lab, call);
  });

  it('are not taken from a host that is no relay', async () => {
    const lab = await startRelayLab({}, { carrier: { events: true } });
    const call = await connect(lab, 'pbx', 'carrier');
    const [callid] = lab.relay.sessions.keys();
    const report = Buffer.from(JSON.stringify({ callid, source_tag: 'callee', event: 1, duration: 120 }));
    const stranger = await lab.network.bind({ host: '192.0.2.1', port: 2223 }, () => undefined);
    call.caller.h245.heard();
    stranger.send(report, DTMF_LISTEN);
    await lab.run(1000);
    stranger.close();
    expect([call.caller.h245.heard(), warnings(lab)]).toEqual([[], ['ignoring digits from a host that is no relay']]);
    await finish(lab, call);
  });
});

describe('a reload that gives a peer `media: relay`', () => {
  const peers = { pbx: { media: 'relay' } };

  it('anchors its next call on the running relay', async () => {
    const lab = await startRelayLab({ peers: { pbx: { media: 'direct' }, carrier: { media: 'direct' } } });
    await lab.reload({ peers });
    const call = await connect(lab, 'pbx', 'carrier');
    expectRelayed(lab.relay, call);
    await finish(lab, call);
  });

  it.each([
    [undefined, /needs a relay/],
    [{ servers: ['127.0.0.9'] }, /relay.*needs a restart/],
  ])('is refused by a node that has none, with the block %j', async (relay, problem) => {
    const lab = await startLab();
    await expect(lab.reload({ relay, peers })).rejects.toThrow(problem);
    const { caller, callee } = await connect(lab, 'pbx', 'carrier');
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });
});
