import { setTimeout } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { formatAddress, parseAddress } from '../../src/net/address.js';
import { eventually } from '../support/eventually.js';
import { indication } from '../support/h245-endpoint.js';
import { all, relayedKeys } from '../support/media-calls.js';
import { genericVideo, VideoRoom } from '../support/video-room.js';
import { RtpParty } from './rtp-party.js';
import { INSIDE, OUTSIDE, PCMA, PCMU, startRelayRig, talk } from './rtpengine-rig.js';
import { openRig } from './sipp-rig.js';

const CALLS = [
  { start: 'fast', from: 'pbx', to: 'carrier', number: '300' },
  { start: 'slow', from: 'pbx', to: 'carrier', number: '300' },
  { start: 'fast', from: 'carrier', to: 'pbx', number: '200' },
  { start: 'slow', from: 'carrier', to: 'pbx', number: '200' },
];

const talkDirectly = (a, b) => talk(a, b, [PCMA, b.options.host], [PCMA, a.options.host]);

describe('through rtpengine', () => {
  it.each(CALLS)('a tone goes between A-law and µ-law, and digits cross: $start start, $from to $to', async (each) => {
    const rig = await startRelayRig(
      {},
      { pbx: { codecs: ['PCMA'], fastStart: each.start === 'fast' }, carrier: { codecs: ['PCMU'], events: true } },
    );
    const { pbx, carrier } = rig;
    const call = await rig.establish(rig[each.from], rig[each.to], each.number);
    await talk(pbx, carrier, [PCMA, OUTSIDE], [PCMU, OUTSIDE]);
    await crossDigits(rig);
    await talk(pbx, carrier, [PCMA, OUTSIDE], [PCMU, OUTSIDE]);
    await rig.hangUp(call);
  });

  it('digits cross in a call that is not transcoded', async () => {
    const rig = await startRelayRig({}, { carrier: { events: 96 } });
    const call = await rig.establish(rig.carrier, rig.pbx, '200');
    await talk(rig.pbx, rig.carrier);
    await crossDigits(rig, 96);
    await rig.hangUp(call);
  });

  it.each([
    ['PCMA', PCMA],
    ['PCMU', PCMU],
  ])('digits come out once when the H.323 peer has RFC 4733 too, and SIP has %s', async (codec, payloadType) => {
    const rig = await startRelayRig(
      {},
      { pbx: { codecs: ['PCMA'], fastStart: false, events: 101 }, carrier: { codecs: [codec], events: true } },
    );
    const { pbx, carrier } = rig;
    const call = await rig.establish(pbx, carrier, '300');
    await talk(pbx, carrier, [PCMA, OUTSIDE], [payloadType, OUTSIDE]);
    for (const event of [2, 2]) pbx.rtp.press(event);
    carrier.rtp.press(9);
    await eventually(() => expect(carrier.rtp.events()).toEqual([2, 2]));
    call.caller.sendH245(indication('userInput', { type: 'alphanumeric', value: '3' }));
    await eventually(() => expect(carrier.rtp.events()).toEqual([2, 2, 3]));
    await talk(pbx, carrier, [PCMA, OUTSIDE], [payloadType, OUTSIDE]);
    const signalled = all(call.caller.h245, 'userInput').map(({ value }) => Number(value.signalType));
    expect([carrier.rtp.events(), [...pbx.rtp.events(), ...signalled]]).toEqual([[2, 2, 3], [9]]);
    await rig.hangUp(call);
  });

  async function crossDigits({ pbx, carrier }, payloadType = 101) {
    pbx.lastCall.sendH245(indication('userInput', { type: 'alphanumeric', value: '11#' }));
    await eventually(() => expect(carrier.rtp.events(payloadType)).toEqual([1, 1, 11]));
    for (const event of [5, 5, 10]) carrier.rtp.press(event, payloadType);
    const signalled = () => all(pbx.lastCall.h245, 'userInput').map(({ value }) => value.signalType);
    await eventually(() => expect(signalled()).toEqual(['5', '5', '*']));
    expect(pbx.rtp.events(payloadType)).toEqual([]);
    expect(relayedKeys(carrier.lastCall)).toEqual([]);
  }

  it('a peer that signals an address where it is not gets audio', async () => {
    const rig = await startRelayRig({}, { carrier: { mediaHost: '127.0.0.99' }, pbx: { rtpHost: '127.0.0.98' } });
    const call = await rig.establish(rig.pbx, rig.carrier, '300');
    await talk(rig.pbx, rig.carrier);
    await rig.hangUp(call);
  });

  it('a peer without latching gets its audio where it said', async () => {
    const peers = { carrier: { latching: false } };
    const rig = await startRelayRig({ peers }, { carrier: { mediaHost: '127.0.0.99' } });
    const said = [];
    const socket = await rig.network.bind({ ...rig.carrier.rtp.address, host: '127.0.0.99' }, (bytes) =>
      said.push(bytes),
    );
    const call = await rig.establish(rig.pbx, rig.carrier, '300');
    await rig.pbx.rtp.hears(rig.carrier.rtp, PCMA, OUTSIDE);
    await eventually(() => expect(said.length).toBeGreaterThan(25));
    socket.close();
    expect(rig.carrier.rtp.received).toEqual([]);
    await rig.hangUp(call);
  });

  it.each(CALLS.slice(0, 2))('IPv4 reaches IPv6: $start start', async ({ start }) => {
    const rig = await startRelayRig(
      { relay: { realms: { six: { family: 'ipv6' } } }, peers: { carrier: { mediaRealm: 'six' } } },
      { pbx: { fastStart: start === 'fast' }, carrier: { mediaHost: '::1', rtpHost: '::1' } },
    );
    const call = await rig.dial(rig.pbx, rig.carrier, '300');
    expect(call.callee.received[0].sdp).toContain('c=IN IP6 ::1');
    call.callee.answer({ sdp: call.callee.media.answer(call.callee.received[0].sdp).replace('c=IN IP4', 'c=IN IP6') });
    await talk(rig.pbx, rig.carrier, [PCMA, OUTSIDE], [PCMA, '::1']);
    await rig.hangUp(call);
  });

  it.each(CALLS.slice(1, 3))('two networks each see their own interface: $from to $to', async (each) => {
    const rig = await startRelayRig(
      {
        relay: { realms: { lan: { interface: 'inside' }, wan: { interface: 'outside' } } },
        peers: { pbx: { mediaRealm: 'lan' }, carrier: { mediaRealm: 'wan' } },
      },
      { pbx: { fastStart: each.start === 'fast' } },
    );
    const call = await rig.establish(rig[each.from], rig[each.to], each.number);
    await talk(rig.pbx, rig.carrier, [PCMA, INSIDE], [PCMA, OUTSIDE]);
    await rig.hangUp(call);
  });

  it('a slow-start caller makes an early offer, and hears early media', async () => {
    const rig = await startRelayRig({}, { pbx: { fastStart: false } });
    const call = await rig.dial(rig.pbx, rig.carrier, '300');
    expect(call.callee.received[0].sdp).toContain(`c=IN IP4 ${OUTSIDE}`);
    call.callee.announce();
    await talk(rig.pbx, rig.carrier);
    expect(call.caller.connected).toBe(false);
    call.callee.answer();
    await talk(rig.pbx, rig.carrier);
    await rig.hangUp(call);
  });

  it('a call turns to fax, whose datagrams pass, and back to audio', async () => {
    const rig = await startRelayRig({}, { pbx: { t38: true }, carrier: { t38: true } });
    const { pbx, carrier } = rig;
    const call = await rig.establish(pbx, carrier, '300');
    await talk(pbx, carrier);
    // A scripted party has its fax a thousand ports above its audio.
    call.callee.change({ fax: true, rtpPort: carrier.options.rtpPort - 1000 });
    await eventually(() => expect([call.caller.sending?.codec, call.callee.sending?.codec]).toEqual(['t38', 't38']));
    const before = carrier.rtp.received.length;
    await eventually(() => expect(carrier.rtp.received.length).toBeGreaterThan(before + 25));
    call.callee.change({ fax: false, rtpPort: carrier.options.rtpPort });
    await talk(pbx, carrier);
    await rig.hangUp(call);
  });

  it('video passes untouched beside transcoded audio, in the payload type that its sender chose', async () => {
    const video = [genericVideo('1.3.6.1.4.1.99999.1')];
    const room = (codec) => ({ Endpoint: VideoRoom, fastStart: false, video, codecs: [codec] });
    const rig = await startRelayRig({}, { pbx: room('PCMA'), gateway: room('PCMU') });
    const call = await rig.establish(rig.pbx, rig.gateway, '400');
    await talk(rig.pbx, rig.gateway, [PCMA, OUTSIDE], [PCMU, OUTSIDE]);
    const streams = () => [call.caller, call.callee].map(({ h245 }) => h245.stream('video'));
    await eventually(() => expect(streams().every((each) => each.sending && each.receiving[0])).toBe(true));
    const cameras = [];
    for (const [index, { sending, receiving }] of streams().entries()) {
      const target = { payloadType: sending.payloadType, to: parseAddress(sending.address, 0) };
      const camera = new RtpParty(500 + 300 * index, () => target);
      cameras.push(await camera.bind(rig.network, parseAddress(receiving[0].address, 0)));
      onTestFinished(() => camera.close());
    }
    await Promise.all(
      streams().map(({ receiving }, index) =>
        cameras[index].hears(cameras[1 - index], receiving[0].payloadType, OUTSIDE),
      ),
    );
    await rig.hangUp(call);
  });

  it('loss and jitter are logged at the end', async () => {
    const rig = await startRelayRig();
    rig.pbx.rtp.report = { lossPercent: 5, jitterMs: 12 };
    rig.carrier.rtp.report = { lossPercent: 0, jitterMs: 3 };
    const call = await rig.establish(rig.pbx, rig.carrier, '300');
    await eventually(() => expect(rig.pbx.rtp.received.length).toBeGreaterThan(150));
    await rig.hangUp(call);
    expect(rig.log.find('media figures')).toMatchObject([
      { peer: 'pbx', kind: 'audio', packets: expect.any(Number), lossPercent: 0, jitterMs: 3 },
      { peer: 'carrier', kind: 'audio', packets: expect.any(Number), lossPercent: 5, jitterMs: 12 },
    ]);
  });

  it('a call is released once its media has stopped', async () => {
    const rig = await startRelayRig({ peers: { pbx: { mediaTimeout: 3 } } });
    const { caller, callee } = await rig.establish(rig.pbx, rig.carrier, '300');
    await setTimeout(5000);
    expect(caller.ended).toBe(false);
    rig.pbx.rtp.silent = rig.carrier.rtp.silent = true;
    await eventually(() => expect([caller.last('ReleaseComplete')?.cause.value, callee.ended]).toEqual([102, true]));
    await rig.expectNoSession();
  });

  it('a call outlives a restart of the relay, and its session does not outlive the node', async () => {
    const rig = await startRelayRig({}, { carrier: { codecs: ['PCMU'] }, pbx: { codecs: ['PCMA'] } });
    await rig.establish(rig.pbx, rig.carrier, '300');
    await talk(rig.pbx, rig.carrier, [PCMA, OUTSIDE], [PCMU, OUTSIDE]);
    await rig.engine.stop();
    await rig.startRelay();
    await talk(rig.pbx, rig.carrier, [PCMA, OUTSIDE], [PCMU, OUTSIDE]);
    await rig.server.close();
    expect(await rig.sessions()).toEqual([]);
  });
});

describe('after media release, packets bypass rtpengine both ways', () => {
  const relay = { realms: { lan: { direct: true } } };
  const lan = { mediaRealm: 'lan' };

  it.each([{ start: 'slow', from: 'pbx', to: 'gateway', number: '400' }, CALLS[0], CALLS[2]])(
    '$start start, $from to $to',
    async ({ start, from, to, number }) => {
      const peers = { pbx: lan, carrier: lan, gateway: lan };
      const rig = await startRelayRig({ relay, peers }, { pbx: { fastStart: start === 'fast' } });
      const call = await rig.dial(rig[from], rig[to], number);
      expect(await rig.sessions()).toHaveLength(1);
      call.callee.answer();
      await talkDirectly(rig[from], rig[to]);
      await rig.expectNoSession();
      await rig.hangUp(call);
    },
  );

  it('in a hairpin from slow start to fast start', async () => {
    const host = '127.0.0.7';
    const transit = { protocol: 'h323', address: `${host}:${await (await openRig()).freePorts(host)}` };
    const routes = [
      { from: 'pbx', to: ['transit'] },
      { from: 'transit', to: ['gateway'] },
    ];
    const rig = await startRelayRig(
      { relay, peers: { pbx: lan, gateway: lan, transit }, routes },
      { pbx: { fastStart: false } },
    );
    await rig.startNode({
      h323: { listen: transit.address },
      sip: { listen: `${host}:0` },
      peers: { back: { protocol: 'h323', address: formatAddress(rig.server.addresses.h323) } },
      routes: [{ from: 'back', to: ['back'] }],
    });
    const call = await rig.establish(rig.pbx, rig.gateway, '400');
    await talkDirectly(rig.pbx, rig.gateway);
    await rig.expectNoSession();
    await rig.hangUp(call);
  });
});
