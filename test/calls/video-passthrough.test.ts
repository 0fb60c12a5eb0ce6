import { describe, expect, it } from 'vitest';
import { addressText, command, flag, FORMS, mediaAddress, request, response } from '../support/h245-endpoint.js';
import { element, numberElement } from '../support/h323-party.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { capabilities, hangUp, ignore, openedAs } from '../support/media-calls.js';
import { connectRooms, expectVideo, STARTS } from '../support/video-calls.js';
import { data, genericCapability, genericVideo, h264, slidesIn, VIDEO } from '../support/video-room.js';

const genericData = (oid) =>
  data({ type: 'genericDataCapability', value: genericCapability(oid, 48, [5, 'unsignedMax', 9]) });
const sameChannel = ({ dataType, payloadType }) => expect.objectContaining({ dataType, payloadType });

describe.each(STARTS)('between two rooms, $from to $to start', (how) => {
  it.each([
    ['H.264', 'video', h264({ more: [[10, 'unsignedMin', 13]] })],
    ['H.263 in its generic form', 'video', genericVideo('0.0.8.263.1.0')],
    ['H.264 named as non-interleaved', 'video', genericVideo('0.0.8.241.0.0.0.1')],
    ['H.264 named as interleaved', 'video', genericVideo('0.0.8.241.0.0.0.2')],
    ['unknown video', 'video', genericVideo('1.3.6.1.4.1.99999.1')],
    ['H.224', 'data', VIDEO.H224],
    ['H.224 in its generic form', 'data', genericData('0.0.8.224.1.0')],
    ['H.283', 'data', genericData('0.0.8.283.1.0')],
    ['H.324', 'data', genericData('0.0.8.324.1.0')],
    ['unknown data', 'data', genericData('1.3.6.1.4.1.99999.2')],
  ])('%s passes as it came', async (_, name, form) => {
    const call = await connectRooms({ ...how, both: { [name]: [form] } });
    expectVideo(call.a, call.b, undefined, name);
    for (const room of [call.a, call.b]) {
      expect(room.taken).toContainEqual(sameChannel(form));
      expect(room.offered).toContainEqual(form.dataType);
    }
    await hangUp(call);
  });

  it.each([
    ['G.722.1', '0.0.7.7221.1.0', 240],
    ['G.722.1 at a rate that SDP lacks', '0.0.7.7221.1.0', 160],
    ['G.722.1 Annex C', '0.0.7.7221.1.1.0', 480],
    ['G.722.2', '0.0.7.7222.1.0', 239],
    ['G.726', '0.0.7.726.1.0', 320],
    ['unknown audio', '1.3.6.1.4.1.99999.3', 640],
  ])('%s passes with its parameters and payload type', async (name, oid, rate) => {
    const value = genericCapability(oid, rate, [2, 'booleanArray', 16], [30, 'unsignedMax', 511]);
    const capability = { type: 'genericAudioCapability', value };
    // The scripted endpoint finds a form by its identifier alone.
    const own = Object.keys(FORMS).find((key) => FORMS[key][2].value?.capabilityIdentifier?.value === oid) ?? name;
    const before = FORMS[own];
    FORMS[own] = [own, undefined, capability];
    try {
      const call = await connectRooms({ ...how, both: { codecs: [own], dynamicType: 123 } });
      expectMedia(call.caller, call.callee, own);
      expect([call.a.sending.payloadType, call.b.sending.payloadType]).toEqual([123, 123]);
      for (const room of [call.a, call.b]) expect(capabilities(room)).toContainEqual(capability);
      if (how.to === 'slow')
        expect(
          call.b.received.map(({ value }) => value?.forwardLogicalChannelParameters?.dataType.value),
        ).toContainEqual(capability);
      await hangUp(call);
    } finally {
      if (before) FORMS[own] = before;
      else delete FORMS[own];
    }
  });

  it('each direction keeps its own codec and payload type', async () => {
    const [own, other] = [{ ...VIDEO.H264, payloadType: 115 }, VIDEO.H263];
    const call = await connectRooms({
      ...how,
      both: { fastVideo: false },
      first: { video: [own, other] },
      second: { video: [other, VIDEO.H264] },
    });
    expectFlow(call.a.stream('video'), call.b.stream('video'));
    expectFlow(call.b.stream('video'), call.a.stream('video'));
    expect([call.a, call.b].map((room) => room.stream('video').sending.payloadType)).toEqual([115, 34]);
    await hangUp(call);
  });

  it('a room without video still gets audio', async () => {
    const call = await connectRooms({ ...how, second: { video: [] } });
    expectMedia(call.caller, call.callee);
    expect([call.a.sent, call.a.offered, call.b.taken]).toEqual([[], [], []]);
    await hangUp(call);
  });

  it('video follows a reroute behind either room', async () => {
    const call = await connectRooms(how);
    for (const [index, room] of [call.a, call.b].entries()) {
      room.pause();
      await call.lab.run(1000);
      room.resume({ rtpPort: 5400 + 2 * index, videoPort: 5500 });
      await call.lab.run(5000);
      expectVideo(call.a, call.b, 'H264');
      expectMedia(call.caller, call.callee);
    }
    await hangUp(call);
  });
});

describe('between two rooms', () => {
  it('a second video stream in the same payload has its own session and port', async () => {
    const call = await connectRooms();
    call.a.open(VIDEO.H264, 0);
    await call.lab.run(1000);
    for (const index of [0, 1]) expectFlow(call.a.stream('video', index), call.b.stream('video'));
    expect(call.b.taken.map(({ session, at }) => [session, at])).toEqual([
      [2, '127.0.0.4:5100'],
      [32, '127.0.0.4:5106'],
    ]);
    await hangUp(call);
  });

  it('a second audio stream passes beside the voice', async () => {
    const call = await connectRooms();
    const dataType = { type: 'audioData', value: FORMS.PCMA[2] };
    const multiplexParameters = { type: 'h2250LogicalChannelParameters', value: { sessionID: 5 } };
    ignore(call.b, 'openLogicalChannel');
    call.a.send(
      request('openLogicalChannel', {
        forwardLogicalChannelNumber: 9,
        forwardLogicalChannelParameters: { dataType, multiplexParameters },
      }),
    );
    await call.lab.run();
    expect(openedAs(call.b)).toEqual(dataType.value);
    const { forwardLogicalChannelNumber } = call.b.last('openLogicalChannel');
    const value = { mediaChannel: mediaAddress('127.0.0.4', 5900) };
    call.b.send(
      response('openLogicalChannelAck', {
        forwardLogicalChannelNumber,
        forwardMultiplexAckParameters: { type: 'h2250LogicalChannelAckParameters', value },
      }),
    );
    await call.lab.run(1000);
    const ack = call.a.last('openLogicalChannelAck');
    expect([
      ack.forwardLogicalChannelNumber,
      addressText(ack.forwardMultiplexAckParameters.value.mediaChannel),
    ]).toEqual([9, '127.0.0.4:5900']);
    expectMedia(call.caller, call.callee);
    await hangUp(call);
  });

  it('a channel that the other room rejects is rejected', async () => {
    const call = await connectRooms();
    const { number } = call.a.open(slidesIn(VIDEO.H261));
    await call.lab.run(1000);
    expect(call.a.last('openLogicalChannelReject').forwardLogicalChannelNumber).toBe(number);
    expectVideo(call.a, call.b, 'H264');
    await hangUp(call);
  });

  it('no more than twelve streams are taken', async () => {
    const call = await connectRooms();
    for (let count = 0; count < 20; count++) call.a.open(VIDEO.H264, 0);
    await call.lab.run(5000);
    expect([call.a.sent.length, call.b.taken.length]).toEqual([12, 12]);
    await hangUp(call);
  });

  it('picture commands and flow control arrive under the right channel number', async () => {
    const call = await connectRooms();
    const [ours, theirs] = [call.b.taken[0].number, call.a.sent[0].number];
    const type = { type: 'videoFastUpdateMB', value: { firstMB: 3, numberOfMBs: 4 } };
    const scope = { type: 'logicalChannelNumber', value: ours };
    call.b.send(command('miscellaneousCommand', { logicalChannelNumber: ours, type }));
    call.b.send(command('flowControlCommand', { scope, restriction: { type: 'maximumBitRate', value: 1280 } }));
    await call.lab.run(1000);
    expect(call.a.last('miscellaneousCommand')).toEqual({ logicalChannelNumber: theirs, type });
    expect(call.a.sent[0].limit).toBe(1280);
    call.b.send(command('flowControlCommand', { scope, restriction: flag('noRestriction') }));
    await call.lab.run(1000);
    expect(call.a.sent[0].limit).toBeUndefined();
    await hangUp(call);
  });

  it("Polycom's short packetization OID is mended", async () => {
    const call = await connectRooms({ first: { video: [h264({ packets: '0.0.8.241.0.0.0' })] } });
    const { multiplexCapability } = call.b.last('terminalCapabilitySet');
    const [listed] = multiplexCapability.value.mediaPacketizationCapability.rtpPayloadType;
    expect([listed.payloadDescriptor.value, call.b.taken[0].packets.value]).toEqual(Array(2).fill('0.0.8.241.0.0.0.0'));
    await hangUp(call);
  });

  it.each([
    ['a multirate bearer passes', '88188ca5', '88188ca5'],
    ["ooh323c's digital bearer for a voice call does not", '88c0a5', '8090a3'],
  ])('%s', async (_, given, sent) => {
    const lab = await startLab();
    const elements = [
      element('BearerCapability', Buffer.from(given, 'hex')),
      numberElement('CalledPartyNumber', '400'),
    ];
    const call = { lab, ...(await lab.establish(lab.pbx, lab.gateway, '400', { elements })) };
    expect(call.callee.last('Setup').find('BearerCapability').toString('hex')).toBe(sent);
    await hangUp(call);
  });
});

it('a room that loses its channel because the other gave up that codec gets to choose another', async () => {
  const call = await connectRooms({ both: { video: [VIDEO.H261, VIDEO.H264] } });
  expectVideo(call.a, call.b, 'H261');
  call.b.pause();
  call.b.resume({ video: [VIDEO.H264] });
  await call.lab.run(10_000);
  expectVideo(call.a, call.b, 'H264');
  await hangUp(call);
});
