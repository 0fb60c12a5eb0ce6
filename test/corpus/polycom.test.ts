// The PDUs name addresses that are not ours, so they are played in memory only.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { MultimediaSystemControlMessage as H245 } from '../../asn1/h245/index.js';
import { addressText } from '../support/h245-endpoint.js';
import { startLab } from '../support/lab.js';
import { all, hangUp } from '../support/media-calls.js';
import { sectionOf, VideoPhone } from '../support/video-phone.js';
import { h264, VideoRoom } from '../support/video-room.js';

const PDUS = readFileSync(join(process.env.IWF_CORPUS, 'h323', 'pdus.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));
const pdu = (name) => H245.decode(Buffer.from(PDUS.find(({ id }) => id === `polycom-rpd-${name}`).hex, 'hex'));
const mediaOf = (ack) => addressText(ack.forwardMultiplexAckParameters.value.mediaChannel);
const MODE_1 = { codecs: ['PCMU'], Endpoint: VideoRoom, video: [h264({ packets: '0.0.8.241.0.0.0.1' })] };

/** The corpus has no capability set of Polycom's, so a scripted room sends that, and Polycom's channels and acks. */
async function callPolycom(from, options) {
  const lab = await startLab({ peers: { pbx: { fastStart: false } } }, { pbx: MODE_1, [from]: options });
  const caller = lab[from].call('200');
  await lab.run();
  const callee = lab.pbx.lastCall;
  const room = callee.h245;
  const { receive } = room;
  room.openChannel = () => {};
  room.receive = (message) => {
    const { type, value } = message.value;
    if (type !== 'openLogicalChannel') return receive.call(room, message);
    room.received.push(message.value);
    const ack = pdu(
      value.forwardLogicalChannelParameters.dataType.type === 'videoData' ? 'olcack-video' : 'olcack-audio',
    );
    ack.value.value.forwardLogicalChannelNumber = value.forwardLogicalChannelNumber;
    room.send(ack);
  };
  callee.answer();
  await lab.run(1000);
  for (const name of ['olc-audio', 'olc-h264']) room.send(pdu(name));
  await lab.run(10_000);
  return { lab, caller, callee, room, acked: all(room, 'openLogicalChannelAck').map(mediaOf) };
}

it("Polycom's H.264 channel and acks give a SIP phone video both ways", async () => {
  const video = [['H264', 97, 'profile-level-id=42e01f;packetization-mode=1']];
  const call = await callPolycom('carrier', { Endpoint: VideoPhone, video });
  expect(call.acked).toEqual(['127.0.0.3:6000', '127.0.0.3:6100']);
  expect(call.caller.media.stream('video')).toEqual({
    sending: { codec: 'H264', payloadType: 109, address: mediaOf(pdu('olcack-video').value.value) },
    receiving: [{ codec: 'H264', payloadType: 109, address: '127.0.0.3:6100' }],
  });
  expect(sectionOf(call.caller.media.whole.remote, 'video').text).toContain('packetization-mode=1');
  await hangUp(call);
});

it("Polycom's H.264 channel reaches another room as it came", async () => {
  const call = await callPolycom('gateway', { ...MODE_1, fastStart: false });
  const { dataType } = pdu('olc-h264').value.value.forwardLogicalChannelParameters;
  expect(call.acked).toEqual(['127.0.0.4:5000', '127.0.0.4:5100']);
  expect(call.caller.h245.taken).toMatchObject([
    { dataType, payloadType: 109, packets: { value: '0.0.8.241.0.0.0.1' } },
  ]);
  expect(call.caller.h245.stream('video').sending.address).toBe(mediaOf(pdu('olcack-video').value.value));
  await hangUp(call);
});
