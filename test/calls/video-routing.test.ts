// Video when the party at the other end changes, or the relay between the two goes.
import { afterEach, describe, expect, it, vi } from 'vitest';
import { Negotiator } from '../../src/h323/media/negotiator.js';
import { formOf } from '../support/h245-endpoint.js';
import { expectMedia, startLab } from '../support/lab.js';
import { CALLS, hangUp } from '../support/media-calls.js';
import { connectVideo, expectVideo } from '../support/video-calls.js';
import { SDP_VIDEO, VideoPhone } from '../support/video-phone.js';
import { VIDEO, VideoRoom } from '../support/video-room.js';

const NAMES = { pbx: 'h323', gateway: 'h323', third: 'h323', carrier: 'sip', softswitch: 'sip' };
const mediaOf = (call) => call.h245 ?? call.media;

function startParties(codecs, fastStart, config) {
  const parties = Object.entries(codecs).map(([name, list]) => [
    name,
    NAMES[name] === 'h323'
      ? { Endpoint: VideoRoom, fastStart, video: list.map((codec) => VIDEO[codec]) }
      : { Endpoint: VideoPhone, video: list.map((codec) => SDP_VIDEO[codec]) },
  ]);
  const peers = { third: { protocol: 'h323', address: '127.0.0.6' } };
  return startLab({ peers, ...config }, Object.fromEntries(parties));
}

const CHANGES = [
  ['carrier', 'softswitch'],
  ['carrier', 'gateway'],
  ['gateway', 'carrier'],
  ['gateway', 'third'],
].flatMap(([first, second]) =>
  [true, false].flatMap((fastStart) => [['H264'], ['H261'], []].map((had) => ({ first, second, fastStart, had }))),
);

describe.each(CHANGES)(
  'from $first with $had to $second, fast start $fastStart',
  ({ first, second, fastStart, had }) => {
    const codecs = { pbx: ['H264', 'H261'], [first]: had, [second]: ['H264'] };

    it('video reaches the next route after early media', async () => {
      const lab = await startParties(codecs, fastStart, { routes: [{ to: [first, second] }] });
      const caller = lab.pbx.call('300');
      await lab.run();
      lab[first].lastCall.announce();
      await lab.run(1000);
      if (NAMES[first] === 'sip') lab[first].lastCall.respond(503);
      else lab[first].lastCall.hangUp(34);
      await lab.run(1000);
      const callee = lab[second].lastCall;
      callee.answer();
      await lab.run(10_000);
      expectMedia(caller, callee);
      expectVideo(caller.h245, mediaOf(callee), 'H264');
      await hangUp({ lab, caller, callee });
    });
  },
);

it.each([true, false])('video follows a forward from a room to a phone, fast start %s', async (fastStart) => {
  const lab = await startParties({ pbx: ['H264', 'H261'], gateway: ['H261'], softswitch: ['H264'] }, fastStart);
  const caller = lab.pbx.call('400');
  await lab.run();
  lab.gateway.lastCall.forward({ alias: '500' });
  await lab.run(1000);
  const callee = lab.softswitch.lastCall;
  callee.answer();
  await lab.run(10_000);
  expectMedia(caller, callee);
  expectVideo(caller.h245, callee.media, 'H264');
  await hangUp({ lab, caller, callee });
});

describe.each(CALLS)('media release, $direction, $start start', (how) => {
  afterEach(() => vi.restoreAllMocks());

  it('pauses the peer, reopens with one codec, and then gives it the whole set', async () => {
    let relayed = true;
    const { onRemoteStep } = Negotiator.prototype;
    vi.spyOn(Negotiator.prototype, 'onRemoteStep').mockImplementation(function (step) {
      const streams = step.media?.streams.map((stream) => ({ ...stream, relayed }));
      onRemoteStep.call(this, streams ? { ...step, media: { ...step.media, streams } } : step);
    });
    const call = await connectVideo(how);
    call.sip.change({});
    await call.lab.run(1000);
    relayed = false;
    call.room.received.length = 0;
    call.sip.change({ rtpPort: 7000, videoPort: 7100 });
    await call.lab.run(5000);

    const steps = call.room.received.flatMap(({ type, value }) => {
      if (type !== 'terminalCapabilitySet') return /^(open|close)LogicalChannel$/.test(type) ? [type] : [];
      const audio = (value.capabilityTable ?? []).filter(({ capability }) => /Audio/.test(capability.type));
      return [`set ${audio.map(({ capability }) => formOf(capability.value))}`];
    });
    expect(steps.filter((step, index) => step !== steps[index - 1]).slice(0, 5)).toEqual([
      'set ',
      'closeLogicalChannel',
      'set PCMA',
      'openLogicalChannel',
      expect.anything(),
    ]);
    expect(steps.findLast((step) => step.startsWith('set'))).toBe('set PCMA,PCMU');
    expectMedia(call.h323, call.sip, 'PCMA');
    expectVideo(call.room, call.phone, 'H264');
    await hangUp(call);
  });
});
