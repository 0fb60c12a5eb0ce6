// Real stacks' video calls, played to the node against scripted parties.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { OpenLogicalChannel } from '../../asn1/h245/index.js';
import { addressText } from '../support/h245-endpoint.js';
import { expectFlow, expectMedia, Lab, NODE } from '../support/lab.js';
import { FIXTURES, readPackets, recording } from '../support/recordings.js';
import { ReplayedParty } from '../support/replay.js';
import { expectClearing, HOSTS, replayCallee, replayCaller } from '../support/replay-lab.js';
import { h245Named, scriptOf } from '../support/replay-script.js';
import { readSections } from '../support/sdp-endpoint.js';
import { SDP_VIDEO, VideoPhone } from '../support/video-phone.js';
import { numbersOf, slidesIn, VIDEO, VideoRoom } from '../support/video-room.js';

const STARTS = ['fast', 'slow'];
const CALLS = STARTS.flatMap((start) => ['H264', 'H263'].map((codec) => ({ start, codec })));
const packets = (name) => readPackets(join(FIXTURES, 'video', `${name.toLowerCase()}.pcap`));
const phone = (codec, more) => ({ Endpoint: VideoPhone, codecs: ['PCMA'], video: [SDP_VIDEO[codec]], ...more });

/** The payload type and address that one side's messages last gave for main video, by fast start or H.245. */
function videoIn(pdus) {
  const fastStart = pdus
    .flatMap(({ q931 }) => q931?.body.fastStart ?? [])
    .map((each) => OpenLogicalChannel.decode(each));
  const channels = [...fastStart, ...h245Named(pdus, 'openLogicalChannel').map(({ value }) => value)].map(
    (wire) => (wire.reverseLogicalChannelParameters ?? wire.forwardLogicalChannelParameters).multiplexParameters.value,
  );
  const acks = h245Named(pdus, 'openLogicalChannelAck').map(({ value }) => value.forwardMultiplexAckParameters.value);
  const own = (all) => all.filter(({ sessionID }) => sessionID === 2);
  return {
    dynamicType: own(channels).at(-1).dynamicRTPPayloadType,
    address: addressText(own([...channels, ...acks]).findLast(({ mediaChannel }) => mediaChannel).mediaChannel),
  };
}

/** Each party sends to the other's address, and all four ends have one payload type. */
function expectVideo({ h323, sip }, codec) {
  const [own, told] = [videoIn(h323.sent), videoIn(h323.received)];
  const format = { codec, payloadType: own.dynamicType ?? SDP_VIDEO[codec][1] };
  expect(told.dynamicType).toBe(own.dynamicType);
  expect(sip.media.stream('video')).toEqual({
    sending: { ...format, address: own.address },
    receiving: [{ ...format, address: told.address }],
  });
  expectMedia(h323, sip, 'PCMA');
}

const refreshes = (sip) => sip.received.filter(({ body }) => /picture_fast_update/.test(body)).length;

describe('H323Plus', () => {
  it.each(CALLS)('calls SIP in $codec by $start start, and asks for a picture', async ({ start, codec }) => {
    const call = await replayCaller(packets(`h323plus-to-baresip-${start}-${codec}`), { sip: phone(codec) });
    call.sip.answer();
    await call.lab.run(10_000);
    expectVideo(call, codec);
    expect(refreshes(call.sip)).toBeGreaterThan(0);
    await expectClearing(call, 'h323');
  });

  it.each(CALLS)('is called in $codec by $start start', async ({ start, codec }) => {
    const settings = { fastStart: start === 'fast' };
    const call = await replayCallee(packets(`baresip-to-h323plus-${start}-${codec}`), { settings, sip: phone(codec) });
    await call.lab.run(10_000);
    expectVideo(call, codec);
    await expectClearing(call, 'sip');
  });

  it.each(STARTS)('has video again after a hold, by %s start', async (start) => {
    const settings = { fastStart: start === 'fast' };
    const call = await replayCallee(packets(`baresip-to-h323plus-${start}-h264-hold`), {
      settings,
      sip: phone('H264'),
    });
    for (const direction of ['sendonly', 'sendrecv']) {
      await call.lab.run(2000);
      call.sip.change({ direction });
    }
    await call.lab.run(5000);
    expectVideo(call, 'H264');
    await expectClearing(call, 'sip');
  });

  it.each(STARTS)('has video again after its own pause, by %s start', async (start) => {
    const call = await replayCaller(packets(`h323plus-to-baresip-${start}-h264-pause`), { sip: phone('H264') });
    call.sip.answer();
    await call.lab.run(10_000);
    expectVideo(call, 'H264');
    expect(call.sip.received.at(-1).body).toContain('picture_fast_update');
    await expectClearing(call, 'h323');
  });
});

it("simph323's fast start brings H.261 to SIP", async () => {
  const call = await replayCaller(readPackets(recording('simph323-video-faststart')), { sip: phone('H261') });
  call.sip.answer();
  await call.lab.run(1000);
  expectVideo(call, 'H261');
  await expectClearing(call, 'h323');
});

describe('callgen323', () => {
  it.each([
    ['as it did through the node', () => packets('callgen323-to-sipp-slow-h239')],
    ['as it did to its like', () => readPackets(recording('callgen323-video-h239'))],
  ])('presents to SIP %s', async (_, capture) => {
    const sip = phone('H261', { slides: [SDP_VIDEO.H261] });
    const call = await replayCaller(capture(), { sip });
    call.sip.answer();
    await call.lab.run(10_000);
    const offered = call.sip.received.flatMap(({ sdp }) => (sdp ? readSections(sdp).slice(2) : []));
    expect(offered[0]).toMatchObject({ direction: 'sendonly', formats: [{ codec: 'H261', payloadType: 98 }] });
    expect(offered.at(-1).port).toBe(0);
    const ack = h245Named(call.h323.received, 'openLogicalChannelAck').at(-1).value;
    expect(addressText(ack.forwardMultiplexAckParameters.value.mediaChannel)).toBe(`${HOSTS.sip}:6102`);
    expectVideo(call, 'H261');
    await expectClearing(call, 'h323');
  });

  it.each(STARTS)('presents to a room after %s start', async (start) => {
    const lab = new Lab();
    const capture = packets(`callgen323-to-callgen323-${start}-h239`);
    const alice = await new ReplayedParty(lab, scriptOf(capture, HOSTS.alice), { host: HOSTS.alice }).listen();
    lab.parties.push(alice);
    const peers = Object.fromEntries(
      ['alice', 'bob'].map((name) => [name, { protocol: 'h323', address: HOSTS[name] }]),
    );
    await lab.startNode({
      h323: { listen: NODE.h323.host },
      sip: { listen: NODE.sip.host },
      peers,
      routes: [{ to: ['bob'] }],
    });
    const forms = { video: [VIDEO.H261], slides: [slidesIn(VIDEO.H261)] };
    const bob = await lab.addParty('h323', { host: HOSTS.bob, Endpoint: VideoRoom, codecs: ['PCMA'], ...forms });
    alice.call(NODE.h323);
    await lab.run(50);
    bob.lastCall.answer();
    await lab.run(2000);

    const room = bob.lastCall.h245;
    const { number, payloadType } = room.taken.find(({ stream }) => stream === 'slides');
    const [response] = h245Named(alice.received, 'genericResponse');
    expect([payloadType, numbersOf(response.value.messageContent)]).toEqual([98, { 126: null, 44: 0, 42: 103 }]);
    expect(videoIn(alice.received).address).toBe(room.stream('video').receiving[0].address);
    expect(room.stream('video').sending.address).toBe(videoIn(alice.sent).address);
    await lab.run(5000);
    expect(room.h239.map(([kind, , [, channel]]) => [kind, channel])).toEqual([3, 6, 5].map((kind) => [kind, number]));
    expectFlow(alice, bob.lastCall);
    alice.hangUp();
    await lab.run(5000);
    expect([alice.unsent, bob.lastCall.ended]).toEqual([[], true]);
    await lab.expectClean();
  });
});
