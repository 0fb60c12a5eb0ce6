import { describe, expect, it } from 'vitest';
import { command, flag } from '../support/h245-endpoint.js';
import { expectFlow, expectMedia } from '../support/lab.js';
import { all, CALLS, DIRECTIONS, hangUp, ignore } from '../support/media-calls.js';
import { connectVideo, expectVideo } from '../support/video-calls.js';
import { SDP_VIDEO } from '../support/video-phone.js';
import { data, genericCapability, h264, numbersOf, VIDEO } from '../support/video-room.js';

const FROM_SIP = { direction: DIRECTIONS[1], start: 'slow' };
const MODE_1 = ['H264', 97, 'profile-level-id=42e01f;packetization-mode=1'];
const videoCapability = (room) => room.offered.find(({ type }) => type === 'videoData').value.value;
const limit = (number, value) =>
  command('flowControlCommand', {
    scope: { type: 'logicalChannelNumber', value: number },
    restriction: value === undefined ? flag('noRestriction') : { type: 'maximumBitRate', value },
  });
const refresh = (number, type = flag('videoFastUpdatePicture')) =>
  command('miscellaneousCommand', { logicalChannelNumber: number, type });

describe.each(CALLS)('video, $direction, $start start', (how) => {
  it.each(['H264', 'H263', 'H263-1998', 'H261'])('flows both ways in %s', async (codec) => {
    const call = await connectVideo({ ...how, room: { video: [VIDEO[codec]] }, phone: { video: [SDP_VIDEO[codec]] } });
    expectVideo(call.room, call.phone, codec);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('ends on the one codec that both have', async () => {
    const call = await connectVideo({
      ...how,
      room: { video: [VIDEO.H264, VIDEO.H263, VIDEO.H261] },
      phone: { video: [SDP_VIDEO['H263-1998'], SDP_VIDEO.H261], videoFirst: true },
    });
    expectVideo(call.room, call.phone, 'H261');
    expect(call.told().formats).toHaveLength(1);
    await hangUp(call);
  });

  it.each([
    ['the room has no video', { room: { video: [] } }],
    ['the phone has no video', { phone: { video: [] } }],
    ['they share no video codec', { phone: { video: [SDP_VIDEO.H261] } }],
    ['the H.323 peer may have none', { h323Peer: { video: false } }],
    ['the SIP peer may have none', { sipPeer: { video: false } }],
  ])('leaves audio when %s', async (_, options) => {
    const call = await connectVideo({ ...how, ...options });
    expectMedia(call.h323, call.sip);
    expect([call.told(), call.room.sent, call.room.taken]).toEqual([undefined, [], []]);
    await call.lab.run(30_000);
    expect([call.sip.heard(), call.h245.heard()]).toEqual([[], []]);
    await hangUp(call);
  });

  it('comes by H.245 when fast start had only audio, even to a room that opens channels only once', async () => {
    const call = await connectVideo({ ...how, room: { fastVideo: false, opensLate: false } });
    expectVideo(call.room, call.phone, 'H264');
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('carries camera control, in session 3', async () => {
    const call = await connectVideo({ ...how, room: { data: [VIDEO.H224] }, phone: { data: [SDP_VIDEO.H224] } });
    expectVideo(call.room, call.phone, 'H224', 'data');
    expect(call.told('data').text).toMatch(/^m=application \d+ RTP\/AVP[^]*H224\/4800/);
    expect(call.room.taken.find(({ stream }) => stream === 'data').session).toBe(3);
    await hangUp(call);
  });

  it('is dropped and added again by SIP', async () => {
    const call = await connectVideo({ ...how, room: { opensLate: false } });
    call.sip.change({ video: [] });
    await call.lab.run(1000);
    expect([call.told(), call.room.sent, call.room.taken, call.room.offered]).toEqual([undefined, [], [], []]);
    expectMedia(call.h323, call.sip);
    call.sip.change({ video: [SDP_VIDEO.H264] });
    await call.lab.run(5000);
    expectVideo(call.room, call.phone, 'H264');
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('is added and dropped by H.323', async () => {
    const call = await connectVideo({ ...how, room: { video: [] } });
    call.room.change({ video: [VIDEO.H264] });
    await call.lab.run(1000);
    expectVideo(call.room, call.phone, 'H264');
    call.room.change({ video: [] });
    await call.lab.run(1000);
    expect([call.told(), call.room.taken]).toEqual([undefined, []]);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('follows a new video port or codec, and comes back after a hold from either side', async () => {
    const call = await connectVideo({ ...how, room: { video: [VIDEO.H264, VIDEO.H261] } });
    const steps = [
      () => call.sip.change({ videoPort: 7100 }),
      () => call.sip.change({ video: [SDP_VIDEO.H261] }),
      async () => {
        call.sip.change({ direction: 'sendonly' });
        await call.lab.run(1000);
        expect(call.room.sent).toEqual([]);
        call.sip.change({ direction: 'sendrecv' });
      },
      async () => {
        call.room.pause();
        await call.lab.run(1000);
        expect(call.phone.stream('video').sending).toBeUndefined();
        call.room.resume({ videoPort: 5300 });
      },
    ];
    for (const step of steps) {
      await step();
      await call.lab.run(3000);
      expectVideo(call.room, call.phone);
      expectMedia(call.h323, call.sip);
    }
    await hangUp(call);
  });
});

describe('H.264', () => {
  const LIMITS = [
    [3, 'unsignedMin', 216],
    [4, 'unsignedMin', 15],
    [6, 'unsignedMin', 160],
  ];

  it.each(CALLS)("carries each side's level, limits and bandwidth to the other: $direction, $start", async (how) => {
    const call = await connectVideo({
      ...how,
      room: { video: [h264({ level: 57, rate: 10_240, more: LIMITS })] },
      phone: {
        video: [['H264', 96, 'profile-level-id=42801e;max-mbps=245000;max-fs=8192;max-br=12500']],
        videoLines: ['b=AS:512'],
      },
    });
    const fmtp = call.told().formats[0].fmtp.split(';');
    if (how.start === 'slow' || how.direction === DIRECTIONS[0]) {
      expect(fmtp).toEqual(
        expect.arrayContaining(['profile-level-id=428016', 'max-mbps=108000', 'max-fs=3840', 'max-br=4000']),
      );
      expect(call.told().text).toContain('b=AS:1024\r\nb=TIAS:1024000');
    }
    const { maxBitRate, collapsing } = videoCapability(call.room);
    expect([maxBitRate, numbersOf(collapsing)]).toEqual([5120, { 41: 64, 42: 64, 3: 490, 4: 32, 6: 500 }]);
    await hangUp(call);
  });

  it("answers with no higher level than the offer's, unless that allows it", async () => {
    const levelFor = async (fmtp) => {
      const call = await connectVideo({ ...FROM_SIP, phone: { video: [['H264', 96, fmtp]] } });
      await hangUp(call);
      return /profile-level-id=(\w+)/.exec(call.told().text)[1];
    };
    expect(await levelFor('profile-level-id=42e00d')).toBe('42e00d');
    expect(await levelFor('profile-level-id=42f00b')).toBe('42f00b');
    expect(await levelFor('profile-level-id=42e00d;level-asymmetry-allowed=1')).toBe('42e01f');
  });

  it.each(CALLS)('uses packetization mode 1 where both have it: $direction, $start', async (how) => {
    const room = { video: [h264({ packets: '0.0.8.241.0.0.0.1' })] };
    const call = await connectVideo({ ...how, room, phone: { video: [MODE_1] } });
    expectVideo(call.room, call.phone, 'H264');
    expect(call.told().formats[0].fmtp).toContain('packetization-mode=1');
    expect(call.room.taken[0].packets.value).toBe('0.0.8.241.0.0.0.1');
    await hangUp(call);
  });

  it.each([
    ['one arc short, as Polycom does', '0.0.8.241.0.0.0'],
    ['not at all, as CallManager does', null],
  ])('reads mode 0 from a room that names the packetization %s, and sends the right OID', async (_, packets) => {
    const phone = { video: [MODE_1, SDP_VIDEO.H264] };
    const call = await connectVideo({ ...FROM_SIP, room: { video: [h264({ packets })] }, phone });
    expectVideo(call.room, call.phone, 'H264');
    expect(call.told().formats.map(({ fmtp }) => fmtp)).toEqual([expect.stringContaining('packetization-mode=0')]);
    expect(call.room.taken[0].packets).toEqual({ type: 'oid', value: '0.0.8.241.0.0.0.0' });
    await hangUp(call);
  });

  it('offers each profile of a room that lists one capability for each', async () => {
    const video = [h264({ profile: 8 }), h264({ profile: 64 })];
    const call = await connectVideo({ room: { video } });
    const profiles = [...call.sip.received[0].sdp.matchAll(/profile-level-id=(\w+)/g)].map(([, id]) => id);
    expect(profiles).toEqual(['64001f', '42801f']);
    await hangUp(call);
  });

  it("asks again for the room's payload type when a later offer has another", async () => {
    const call = await connectVideo(FROM_SIP);
    call.phone.whole = undefined;
    call.sip.change({ video: [['H264', 120, 'profile-level-id=42e01f']] });
    await call.lab.run(1000);
    expectVideo(call.room, call.phone, 'H264');
    await hangUp(call);
  });

  it('says so when the phone will not take the payload type that the room sends', async () => {
    const call = await connectVideo({ ...FROM_SIP, phone: { keepsTypes: true } });
    expectFlow(call.phone.stream('video'), call.room.stream('video'));
    expect(call.lab.log.lines.filter((line) => /one-way video/.test(JSON.stringify(line)))).toHaveLength(1);
    await call.lab.run(30_000);
    expect(call.sip.heard()).toEqual([]);
    await hangUp(call);
  });
});

describe('a video call', () => {
  it('carries picture sizes and annexes, in the spellings of old equipment too', async () => {
    const phone = { video: [['H263-1998', 98, 'QCIF=2 CIF=3/MaxBR=2560;I;T=1']] };
    const call = await connectVideo({ ...FROM_SIP, room: { video: [VIDEO['H263-1998']] }, phone });
    expect(videoCapability(call.room)).toMatchObject({
      qcifMPI: 2,
      cifMPI: 3,
      maxBitRate: 2560,
      h263Options: { advancedIntraCodingMode: true, deblockingFilterMode: false, modifiedQuantizationMode: true },
    });
    expect(call.told().formats[0].fmtp).toBe('CIF=2;QCIF=1');
    await hangUp(call);
  });

  it('opens camera control in the generic form to a room that has only that', async () => {
    const generic = data({ type: 'genericDataCapability', value: genericCapability('0.0.8.224.1.0', 48) });
    const call = await connectVideo({ ...FROM_SIP, room: { data: [generic] }, phone: { data: [SDP_VIDEO.H224] } });
    expect(call.room.stream('data').receiving).toEqual([
      { ...call.phone.stream('data').sending, codec: '0.0.8.224.1.0' },
    ]);
    await hangUp(call);
  });

  it('asks for an unrestricted bearer at its rate, and for speech without video', async () => {
    const bearerFor = async (phone) => {
      const call = await connectVideo({ ...FROM_SIP, phone });
      await hangUp(call);
      return call.h323.last('Setup').find('BearerCapability').toString('hex');
    };
    expect(await bearerFor({ videoLines: ['b=TIAS:320000'] })).toBe('881886a5');
    expect(await bearerFor({ video: [] })).toBe('8090a3');
  });

  it('turns a request for a picture into INFO, one at a time, and the reverse', async () => {
    const call = await connectVideo(FROM_SIP);
    const { number } = call.room.taken[0];
    call.room.send(refresh(number));
    call.room.send(refresh(number, { type: 'videoFastUpdateGOB', value: { firstGOB: 0, numberOfGOBs: 2 } }));
    call.room.send(refresh(number));
    await call.lab.run();
    expect(call.sip.heard()).toEqual(['INFO', 'INFO']);
    const { body, header } = call.sip.last('INFO');
    expect([header('Content-Type'), body]).toEqual([
      'application/media_control+xml',
      expect.stringContaining('<picture_fast_update/>'),
    ]);

    call.sip.request('INFO', { type: header('Content-Type'), body });
    await call.lab.run();
    expect([call.sip.heard(), call.room.heard()]).toEqual([['200 INFO'], ['miscellaneousCommand']]);
    expect(call.room.last('miscellaneousCommand')).toEqual(refresh(call.room.sent[0].number).value.value);
    await hangUp(call);
  });

  it('asks the phone for a picture once it has replaced its channel to the room', async () => {
    const call = await connectVideo(FROM_SIP);
    call.room.pause();
    await call.lab.run(1000);
    call.room.resume();
    await call.lab.run(5000);
    expect(call.sip.heard()).toEqual(['INVITE', 'ACK', 'INVITE', 'ACK', 'INFO']);
    await hangUp(call);
  });

  it.each([
    ['profile-level-id=42e01f', 19_200],
    ['profile-level-id=42e00c', 3840],
    ['profile-level-id=42e01f;max-br=20000', 200_000],
  ])('takes the rate of H.264 with %s and no b= line as %d', async (fmtp, rate) => {
    const call = await connectVideo({ ...FROM_SIP, phone: { video: [['H264', 96, fmtp]] } });
    expect(videoCapability(call.room).maxBitRate).toBe(rate);
    await hangUp(call);
  });

  it("turns the room's flow control into bandwidth, and into sendonly at zero", async () => {
    const call = await connectVideo(FROM_SIP);
    const after = async (value) => {
      call.room.send(limit(call.room.taken[0].number, value));
      await call.lab.run(1000);
      return [/b=AS:(\d+)/.exec(call.told().text)[1], call.told().direction];
    };
    expect(await after(2560)).toEqual(['256', 'sendrecv']);
    expect(await after(0)).toEqual(['768', 'sendonly']);
    expect(await after(undefined)).toEqual(['768', 'sendrecv']);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it("turns the phone's bandwidth into flow control, and stops only the video for sendonly video", async () => {
    const call = await connectVideo(FROM_SIP);
    const after = async (change) => {
      call.sip.change(change);
      await call.lab.run(1000);
      expectMedia(call.h323, call.sip);
      return call.room.sent[0].limit;
    };
    expect(await after({ videoLines: ['b=AS:192'] })).toBe(1920);
    expect(await after({ videoDirection: 'sendonly' })).toBe(0);
    expect(await after({ videoDirection: 'sendrecv', videoLines: [] })).toBe(7680);
    expect(all(call.room, 'terminalCapabilitySet').every(({ capabilityTable }) => capabilityTable)).toBe(true);
    await hangUp(call);
  });

  it('pauses a room only once for a channel that it keeps opening in the wrong codec', async () => {
    const call = await connectVideo(FROM_SIP);
    const { open } = call.room;
    call.room.open = () => open.call(call.room, VIDEO.H261);
    call.room.close(call.room.sent[0]);
    call.room.open();
    await call.lab.run(60_000);
    expect(all(call.room, 'terminalCapabilitySet').filter(({ capabilityTable }) => !capabilityTable)).toHaveLength(1);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('tells the phone when the room stops sending video', async () => {
    const call = await connectVideo({ ...FROM_SIP, room: { opensLate: false } });
    call.room.close(call.room.sent[0]);
    await call.lab.run(1000);
    expect(call.told().direction).toBe('recvonly');
    call.room.open(VIDEO.H264);
    await call.lab.run(1000);
    expectVideo(call.room, call.phone, 'H264');
    await hangUp(call);
  });

  it('keeps its audio, and asks only once, when the phone refuses the re-INVITE that adds video', async () => {
    const call = await connectVideo({ ...FROM_SIP, room: { video: [] }, phone: { video: [] } });
    call.sip.options.autoReply = false;
    call.room.change({ video: [VIDEO.H264] });
    await call.lab.run();
    call.sip.respond(488, { request: call.sip.last('INVITE') });
    await call.lab.run(10_000);
    expect(call.sip.heard()).toEqual(['INVITE', 'ACK']);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it('is not held up by a room that never answers the video channel', async () => {
    const call = await connectVideo({ ...FROM_SIP, phone: { video: [] } });
    ignore(call.room, 'openLogicalChannel');
    call.sip.change({ video: [SDP_VIDEO.H264] });
    await call.lab.run(2100);
    expect(call.sip.heard()).toContain('200');
    await call.lab.run(30_000);
    expect(call.told().direction).toBe('sendonly');
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });
});
