import { describe, expect, it } from 'vitest';
import { flag, indication, request } from '../support/h245-endpoint.js';
import { expectFlow } from '../support/lab.js';
import { all, CALLS, DIRECTIONS, hangUp } from '../support/media-calls.js';
import { connectRooms, connectVideo, expectVideo, STARTS } from '../support/video-calls.js';
import { SDP_VIDEO } from '../support/video-phone.js';
import { h239, slidesIn, VIDEO } from '../support/video-room.js';

const SLIDES = slidesIn({ ...VIDEO.H264, payloadType: 110 });
const room = { slides: [SLIDES] };
const phone = { slides: [SDP_VIDEO.H264] };
const activity = (logicalChannelNumber, type) =>
  indication('miscellaneousIndication', { logicalChannelNumber, type: flag(type) });
const slidesAt = ({ taken }) => taken.find(({ stream }) => stream === 'slides');
const askForToken = (from) => from.send(h239(3, [44, 0], [42, from.nextNumber], [43, 62]));

describe('H.239 between rooms that number their channels differently', () => {
  it.each(STARTS)('has every message translated: $from to $to start', async (how) => {
    const call = await connectRooms({ ...how, both: room });
    for (const [from, to] of [
      [call.a, call.b],
      [call.b, call.a],
    ]) {
      const [own, video] = [from.nextNumber, from.sent[0].number];
      from.received.length = to.received.length = 0;
      from.send(h239(1, [42, own], [41, 3840]));
      from.send(h239(3, [44, 7], [42, own], [43, 62]));
      await call.lab.run();
      const channel = from.open(SLIDES);
      from.send(activity(own, 'logicalChannelActive'));
      from.send(h239(6, [44, 7], [42, own]));
      await call.lab.run(1000);
      expectFlow(from.stream('slides'), to.stream('slides'));
      const [ours, ourVideo] = [slidesAt(to).number, to.taken[0].number];
      from.send(h239(1, [42, video], [41, 7680]));
      from.send(activity(own, 'logicalChannelInactive'));
      from.close(channel);
      await call.lab.run(1000);
      from.send(h239(5, [44, 7], [42, own]));
      await call.lab.run();

      expect(new Set([own, video, ours, ourVideo]).size).toBe(4);
      expect(to.h239).toEqual([
        [1, [42, ours], [41, 3840]],
        [3, [44, 7], [42, ours], [43, 62]],
        [6, [44, 7], [42, ours]],
        [1, [42, ourVideo], [41, 7680]],
        [5, [44, 7], [42, ours]],
      ]);
      expect(from.h239).toEqual([
        [2, [126], [42, own]],
        [4, [126], [44, 7], [42, own]],
        [2, [126], [42, video]],
      ]);
      expect(all(to, 'miscellaneousIndication')).toEqual(
        ['logicalChannelActive', 'logicalChannelInactive'].map((type) => activity(ours, type).value.value),
      );
      expect(slidesAt(to)).toBeUndefined();
      expectVideo(from, to, 'H264');
    }
    await hangUp(call);
  });

  it('passes a refusal of the token back', async () => {
    const call = await connectRooms({ both: room, second: { grants: false } });
    askForToken(call.a);
    await call.lab.run();
    expect(call.a.h239).toEqual([[4, [127], [44, 0], [42, call.a.nextNumber]]]);
    await hangUp(call);
  });

  it('lets a room present again after the other had its channel closed', async () => {
    const call = await connectRooms({ both: room });
    call.a.open(SLIDES);
    await call.lab.run(1000);
    call.b.send(request('requestChannelClose', { forwardLogicalChannelNumber: slidesAt(call.b).number }));
    await call.lab.run(1000);
    expect(call.a.stream('slides').sending).toBeUndefined();
    call.a.open(SLIDES);
    await call.lab.run(1000);
    expectFlow(call.a.stream('slides'), call.b.stream('slides'));
    await hangUp(call);
  });

  it.each([
    ['master', 190],
    ['slave', 50],
  ])('adopts the session of a %s that takes only session 0, as Tandberg does', async (_, terminalType) => {
    const call = await connectRooms({ both: room, second: { terminalType, onlySession0: true } });
    const sessions = [];
    for (let round = 0; round < 2; round++) {
      const channel = call.a.open(SLIDES);
      await call.lab.run(1000);
      expectFlow(call.a.stream('slides'), call.b.stream('slides'));
      sessions.push([channel.session, slidesAt(call.b).session]);
      call.b.options.onlySession0 = false;
      call.a.close(channel);
      await call.lab.run(1000);
    }
    expect(sessions).toEqual(Array(2).fill([32, 40]));
    await hangUp(call);
  });

  it('tells slides from main video by their role, whatever the session', async () => {
    const call = await connectRooms({ both: room, first: { terminalType: 190 } });
    call.a.options.opensLate = false;
    call.a.close(call.a.sent[0]);
    call.a.open(VIDEO.H264, 32);
    call.a.open(SLIDES, 2);
    await call.lab.run(1000);
    for (const name of ['video', 'slides']) expectFlow(call.a.stream(name), call.b.stream(name));
    expect(call.b.taken.find(({ stream }) => stream === 'video').session).toBe(2);
    await hangUp(call);
  });
});

describe('slides between a room and SIP', () => {
  it.each(CALLS)('from the room are a second video stream while it presents: $direction, $start', async (how) => {
    const call = await connectVideo({ ...how, room, phone });
    expect(call.told('slides')).toBeUndefined();
    expect(call.room.offered.map(({ value }) => value.type)).toContain('extendedVideoCapability');
    askForToken(call.room);
    await call.lab.run();
    expect(call.room.h239).toEqual([[4, [126], [44, 0], [42, call.room.nextNumber]]]);
    for (let round = 0; round < 2; round++) {
      const channel = call.room.open(SLIDES);
      await call.lab.run(1000);
      expectFlow(call.room.stream('slides'), call.phone.stream('slides'));
      expect([call.told('slides').direction, call.told().text]).toEqual([
        'sendonly',
        expect.stringContaining('a=content:main'),
      ]);
      call.room.close(channel);
      await call.lab.run(1000);
      expect([call.told('slides'), call.phone.whole.remote.match(/^m=/gm).length]).toEqual([undefined, 3]);
      expectVideo(call.room, call.phone, 'H264');
    }
    await hangUp(call);
  });

  it('are refused, and no longer invited, once the phone has declined them', async () => {
    const call = await connectVideo({ room });
    call.room.open(SLIDES);
    await call.lab.run(1000);
    expect(call.room.sent.map(({ stream }) => stream)).toEqual(['video']);
    expect(call.room.offered.map(({ value }) => value.type)).toEqual(['genericVideoCapability']);
    expectVideo(call.room, call.phone, 'H264');
    await hangUp(call);
  });

  it.each(CALLS)('from the phone take the token and give it back: $direction, $start', async (how) => {
    const call = await connectVideo({ ...how, room, phone });
    call.sip.change({ presents: 'sendonly' });
    await call.lab.run(1000);
    expectFlow(call.phone.stream('slides'), call.room.stream('slides'));
    const { number } = slidesAt(call.room);
    call.sip.change({ presents: undefined });
    await call.lab.run(1000);
    expect(slidesAt(call.room)).toBeUndefined();
    expect(call.room.h239).toEqual([
      [3, [44, 0], [42, number], [43, expect.any(Number)]],
      [6, [44, 0], [42, number]],
      [5, [44, 0], [42, number]],
    ]);
    await hangUp(call);
  });

  it('from the phone stop when the room denies the token', async () => {
    const call = await connectVideo({ room: { ...room, grants: false }, phone });
    call.sip.change({ presents: 'sendonly' });
    await call.lab.run(5000);
    expect([slidesAt(call.room), call.told('slides'), call.room.h239.length]).toEqual([undefined, undefined, 1]);
    await hangUp(call);
  });

  it('turn round when the room takes the token', async () => {
    const call = await connectVideo({ room, phone });
    call.sip.change({ presents: 'sendrecv' });
    await call.lab.run(1000);
    askForToken(call.room);
    await call.lab.run();
    call.room.open(SLIDES);
    await call.lab.run(1000);
    expectFlow(call.room.stream('slides'), call.phone.stream('slides'));
    expect([slidesAt(call.room), call.phone.stream('slides').sending]).toEqual([undefined, undefined]);
    await hangUp(call);
  });

  it('are not started by a standing stream that waits for a BFCP floor', async () => {
    const call = await connectVideo({ direction: DIRECTIONS[1], room, phone });
    call.phone.options.presents = 'sendrecv';
    call.sip.request('INVITE', { sdp: `${call.phone.offer()}m=application 5070 UDP/BFCP *\r\n` });
    await call.lab.run(1000);
    expect(call.sip.last(200).sdp.match(/^m=\w+ 0/gm)).toEqual(['m=video 0', 'm=application 0']);
    expect(call.room.h239).toEqual([]);
    call.lab.server.close();
    await call.lab.expectClean();
  });
});
