import { describe, expect, it } from 'vitest';
import { reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, startRegistered } from '../support/gatekeeper-lab.js';
import { expectMedia } from '../support/lab.js';
import { expectVideo } from '../support/video-calls.js';
import { sectionOf, VideoPhone } from '../support/video-phone.js';
import { h264, VideoRoom } from '../support/video-room.js';

/** In RAS's units of 100 bit/s, both ways together. */
const VOICE = 1280;
const VIDEO = 2 * 7680;

const upTo =
  (most) =>
  ({ bandWidth }) =>
    bandWidth > most ? reject('insufficientResources', { allowedBandWidth: most }) : {};

describe.each([
  ['fast', 'to the zone'],
  ['slow', 'to the zone'],
  ['fast', 'from the zone'],
  ['slow', 'from the zone'],
])('video under a gatekeeper, %s start, %s', (start, direction) => {
  async function connect(BRQ, rate = 7680) {
    const lab = await startRegistered({ script: { BRQ } });
    Object.assign(lab.phone.options, { Endpoint: VideoRoom, fastStart: start === 'fast', video: [h264({ rate })] });
    Object.assign(lab.carrier.options, { Endpoint: VideoPhone, videoLines: [`b=TIAS:${rate * 100}`] });
    const outward = direction === 'to the zone';
    const call = await (outward
      ? lab.establish(lab.carrier, lab.phone, '700')
      : lab.establish(lab.phone, lab.carrier, '300'));
    const [h323, sip] = outward ? [call.callee, call.caller] : [call.caller, call.callee];
    return {
      lab,
      room: h323.h245,
      phone: sip.media,
      sip,
      asked: () => lab.gk.last('BRQ').bandWidth,
      /** The limits on the room's and the phone's video, in 100 bit/s. */
      limits: () => [h323.h245.sent[0].limit, /b=TIAS:(\d+)/.exec(sip.media.whole.remote)[1] / 100],
      async regrant(bandWidth) {
        lab.gk.send('BRQ', { ...lab.gk.about(), bandWidth });
        await lab.run(5000);
      },
      async end() {
        const said = lab.gk.all('BRQ').length;
        await lab.run(30_000);
        expect(lab.gk.all('BRQ')).toHaveLength(said);
        expectMedia(h323, sip);
        await hangUpClean(lab, call);
      },
    };
  }

  const expectNoVideo = ({ room, phone }) =>
    expect([room.sent, room.taken, sectionOf(phone.whole.remote, 'video')]).toEqual([[], [], undefined]);

  it('is asked for when it starts, and given back when it ends', async () => {
    const call = await connect();
    expect([call.lab.gk.last('ARQ').bandWidth, call.asked()]).toEqual([VOICE, VOICE + VIDEO]);
    call.sip.change({ video: [] });
    await call.lab.run(5000);
    expect(call.asked()).toBe(VOICE);
    await call.end();
  });

  it.each([
    ['a refusal that names a limit', upTo(VOICE + 5120)],
    ['a confirm of less', ({ bandWidth }) => ({ bandWidth: Math.min(bandWidth, VOICE + 5120) })],
  ])('is slowed down by %s', async (_, script) => {
    const call = await connect(script);
    expect(call.limits()).toEqual([2560, 2560]);
    expectVideo(call.room, call.phone, 'H264');
    await call.end();
  });

  it('is dropped by a plain refusal, and comes back when the gatekeeper raises the limit', async () => {
    const call = await connect(reject('insufficientResources'));
    expectNoVideo(call);
    call.lab.gk.script.BRQ = undefined;
    await call.regrant(VOICE + VIDEO);
    expectVideo(call.room, call.phone, 'H264');
    await call.end();
  });

  it("follows the gatekeeper's own requests down, up, and to nothing", async () => {
    const call = await connect();
    await call.regrant(VOICE + 2560);
    expect(call.limits()).toEqual([1280, 1280]);
    await call.regrant(VOICE + VIDEO);
    expect(call.limits()).toEqual([7680, 7680]);
    await call.regrant(VOICE);
    expectNoVideo(call);
    expect(call.lab.gk.all('BCF')).toHaveLength(3);
    await call.end();
  });

  it('goes on when the gatekeeper does not answer', async () => {
    const call = await connect(SILENCE);
    await call.lab.run(60_000);
    expectVideo(call.room, call.phone, 'H264');
    await call.end();
  });

  it('at the highest rate that H.245 can state is still a request that RAS can carry', async () => {
    const call = await connect(undefined, 2 ** 32 - 1);
    expect(call.asked()).toBe(VOICE + 20_000_000);
    await call.end();
  });
});
