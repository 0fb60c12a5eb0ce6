import { describe, expect, it } from 'vitest';
import { request } from '../support/h245-endpoint.js';
import { expectMedia } from '../support/lab.js';
import { CALLS, hangUp } from '../support/media-calls.js';
import { connectRooms, connectVideo, expectVideo, STARTS } from '../support/video-calls.js';
import { genericCapability, genericVideo, h239, h264, parameter, slidesIn, VIDEO } from '../support/video-room.js';

const MOST = 2 ** 32 - 1;
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const bulky = (index, bytes) =>
  genericCapability(`1.3.6.1.4.1.99999.${index}`, 640, [1, 'octetString', Buffer.alloc(bytes)]);

/** Adds to the room's table, from entry `first`, and lists the entries in a descriptor of their own. */
function list(room, first, capabilities) {
  const capabilityTable = capabilities.map((capability, index) => ({
    capabilityTableEntryNumber: first + index,
    capability,
  }));
  const simultaneousCapabilities = [capabilityTable.map((entry) => entry.capabilityTableEntryNumber)];
  const capabilityDescriptors = [{ capabilityDescriptorNumber: first / 1000, simultaneousCapabilities }];
  // Past the room's own `send`, which would add its video.
  room.sendH245(
    request('terminalCapabilitySet', {
      sequenceNumber: 200,
      protocolIdentifier: '0.0.8.245.0.7',
      capabilityTable,
      capabilityDescriptors,
    }),
  );
}

describe('a call keeps its audio when', () => {
  it.each(
    [
      ['H264', 'profile-level-id=ffffff;packetization-mode=x', []],
      [
        'H264',
        'profile-level-id=4200ff;max-mbps=999999999;max-fs=-1;max-br=999999999;max-rcmd-nalu-size=999999999',
        [],
      ],
      ['H264', '__proto__=1;constructor=2;=;;', ['b=TIAS:99999999999999999999999']],
      ['H264', 'profile-level-id=420000', ['b=TIAS:1']],
      ['H263', 'CIF=999999999;QCIF=0;MaxBR=999999999', ['b=AS:999999999']],
      ['H261', 'CIF16=1;D=7', ['b=TIAS:99']],
    ].flatMap((row) => CALLS.map((how) => [...row, how])),
  )('SDP has %s with %s and %j: %j', async (codec, fmtp, videoLines, how) => {
    const type = { H264: 96, H263: 34, H261: 31 }[codec];
    const call = await connectVideo({
      ...how,
      room: { video: [VIDEO[codec]] },
      phone: { video: [[codec, type, fmtp]], videoLines },
    });
    await call.lab.run(10_000);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it.each(CALLS)("a room's H.264 has every profile and the largest numbers: $direction, $start", async (how) => {
    const more = [3, 4, 5, 6, 7, 8].map((id) => [id, 'unsigned32Min', MOST]);
    const video = times(20, () => h264({ profile: 255, level: 65535, rate: MOST, more }));
    const call = await connectVideo({ ...how, room: { video } });
    expectMedia(call.h323, call.sip);
    expectVideo(call.room, call.phone, 'H264');
    await hangUp(call);
  });

  it("a room's token request has numbers beyond 16 bits", async () => {
    const call = await connectVideo({ room: { slides: [slidesIn(VIDEO.H264)] } });
    for (const number of [1, 3]) {
      const message = h239(number);
      message.value.value.messageContent = [44, 42].map((id) => parameter(id, 'unsigned32Min', MOST));
      call.room.send(message);
    }
    await call.lab.run(1000);
    expect(call.room.h239.map(([number]) => number)).toEqual([2, 4]);
    await hangUp(call);
  });

  it.each([
    ['large video entries', 'receiveVideoCapability', 'genericVideoCapability', 5, 10_000],
    ['many video entries', 'receiveVideoCapability', 'genericVideoCapability', 256, 10],
    ['large audio entries', 'receiveAudioCapability', 'genericAudioCapability', 5, 10_000],
    ['many audio entries', 'receiveAudioCapability', 'genericAudioCapability', 256, 1],
  ])('several sets of %s add up to more than one message holds', async (_, kind, type, count, bytes) => {
    const call = await connectRooms();
    for (const first of [1000, 2000, 3000]) {
      list(
        call.caller,
        first,
        times(count, (index) => ({ type: kind, value: { type, value: bulky(first + index, bytes) } })),
      );
      await call.lab.run(1000);
    }
    expectMedia(call.caller, call.callee);
    expectVideo(call.a, call.b, 'H264');
    expect(call.lab.log.lines.filter(({ level }) => level === 'warn')).toEqual([]);
    await hangUp(call);
  });

  it.each(STARTS)('the best video is too large to propose: $from to $to start', async (how) => {
    const form = genericVideo('1.3.6.1.4.1.99999.1');
    form.dataType.value.value = bulky(1, 15_000);
    const call = await connectRooms({ ...how, both: { video: [form, VIDEO.H261] } });
    expectMedia(call.caller, call.callee);
    expectVideo(call.a, call.b);
    await hangUp(call);
  });

  it('a channel is too long to pass on', async () => {
    const call = await connectRooms();
    const form = genericVideo('1.3.6.1.4.1.99999.1');
    form.dataType.value.value = bulky(1, 65_300);
    const { number } = call.a.open(form, 0);
    await call.lab.run(20_000);
    expect(call.a.last('openLogicalChannelReject').forwardLogicalChannelNumber).toBe(number);
    expectVideo(call.a, call.b, 'H264');
    await hangUp(call);
  });
});
