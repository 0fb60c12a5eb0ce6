import { describe, expect, it } from 'vitest';
import { STARTS, expectVideo } from '../support/video-calls.js';
import { VideoPhone } from '../support/video-phone.js';
import { genericVideo, h239, slidesIn, VIDEO, VideoRoom } from '../support/video-room.js';
import { expectRelayed, expectRelayedFlow, finish, startRelayLab } from './scripted-relay.js';

const room = (start, options) => ({ Endpoint: VideoRoom, fastStart: start === 'fast', ...options });
const videoOf = (party) => (party.h245 ?? party.media).stream('video');

function expectRelayedVideo(lab, call) {
  expectRelayed(lab.relay, call);
  expectRelayed(lab.relay, { caller: videoOf(call.caller), callee: videoOf(call.callee) });
}

describe.each(STARTS)('between two rooms, $from to $to start', ({ from, to }) => {
  it('video that only they know passes the relay, beside transcoded audio', async () => {
    const video = [genericVideo('1.3.6.1.4.1.99999.1')];
    const lab = await startRelayLab(
      {},
      { pbx: room(from, { video, codecs: ['PCMA'] }), gateway: room(to, { video, codecs: ['PCMU'] }) },
    );
    const call = await lab.establish(lab.pbx, lab.gateway, '400');
    expectRelayedVideo(lab, call);
    await finish(lab, call);
  });

  it('a presentation gets a line of its own', async () => {
    const slides = [slidesIn({ ...VIDEO.H264, payloadType: 110 })];
    const lab = await startRelayLab({}, { pbx: room(from, { slides }), gateway: room(to, { slides }) });
    const call = await lab.establish(lab.pbx, lab.gateway, '400');
    const [presenter, viewer] = [call.callee.h245, call.caller.h245];
    presenter.send(h239(3, [44, 0], [42, presenter.nextNumber], [43, 62]));
    presenter.open(slides[0]);
    await lab.run(5000);
    expectRelayedFlow(lab.relay, presenter.stream('slides'), viewer.stream('slides'));
    expectRelayedVideo(lab, call);
    await finish(lab, call);
  });

  it('video is released with the audio', async () => {
    const lan = { mediaRealm: 'lan' };
    const lab = await startRelayLab(
      { relay: { realms: { lan: { direct: true } } }, peers: { pbx: lan, gateway: lan } },
      { pbx: room(from), gateway: room(to) },
    );
    const call = await lab.establish(lab.pbx, lab.gateway, '400');
    expectVideo(call.caller.h245, call.callee.h245);
    expect(lab.relay.sessions.size).toBe(0);
    await finish(lab, call);
  });
});

it.each(
  ['fast', 'slow'].flatMap((start) => [
    [start, 'pbx', 'carrier', '300'],
    [start, 'carrier', 'pbx', '200'],
  ]),
)('video passes the relay, and a restart of it: %s start, %s to %s', async (start, from, to, number) => {
  const lab = await startRelayLab({}, { pbx: room(start), carrier: { Endpoint: VideoPhone } });
  const call = await lab.establish(lab[from], lab[to], number);
  expectRelayedVideo(lab, call);
  lab.relay.sessions.clear();
  await lab.run(15_000);
  expectRelayedVideo(lab, call);
  await finish(lab, call);
});
