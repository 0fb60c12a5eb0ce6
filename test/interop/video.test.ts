// tshark reads what the node says about video, in whole calls between a SIP phone and a room.
import { describe, expect, it } from 'vitest';
import { DIRECTIONS, hangUp } from '../support/media-calls.js';
import { malformed, tsharkOn } from '../support/tshark.js';
import { connectVideo } from '../support/video-calls.js';
import { SDP_VIDEO } from '../support/video-phone.js';
import { h239, h264, slidesIn, VIDEO } from '../support/video-room.js';

/** tshark's tree for each H.245 message and fast-start channel that the node sent, as one line. */
async function treesOf(call) {
  await hangUp(call);
  const { packets } = call.lab.network;
  expect(malformed(packets)).toEqual([]);
  return tsharkOn(packets, ['-O', 'h225,h245', '-Y', 'ip.src == 127.0.0.1 && h225'])
    .split(/^ +(?:H\.245|OpenLogicalChannel)$/m)
    .map((tree) =>
      tree
        .replace(/^ +[.01 ]{9,} (?=\w)/gm, ' ')
        .replace(/ \(\d+\)$/gm, '')
        .replace(/\s+/g, ' '),
    );
}

/** One of the trees has these texts in this order. */
function expectTree(trees, ...texts) {
  const pattern = RegExp(texts.map((text) => `${text.replace(/[.()]/g, '\\$&')} `).join('.*'));
  const candidates = trees.filter((tree) => tree.includes(texts[0]));
  expect(candidates).toContainEqual(expect.stringMatching(pattern));
}

const connect = (start, room, phone) => connectVideo({ direction: DIRECTIONS[1], start, room, phone });
const H264_LIMITS = 'profile-level-id=42e01f;packetization-mode=1;max-mbps=245000;max-fs=8192;max-br=12500';

const FORMS = [
  {
    format: ['H264', 97, H264_LIMITS],
    form: h264({ packets: '0.0.8.241.0.0.0.1' }),
    capability: [
      ...['0.0.8.241.0.0.1', 'maxBitRate: 5120', 'Baseline Profile: True', '71 - Level 3.1'],
      ...['CustomMaxMBPS', '490', 'CustomMaxFS', '32', 'CustomMaxBRandCPB', '500'],
    ],
    packets: ['0.0.8.241.0.0.0.1'],
  },
  {
    format: ['H263', 34, 'CIF=3;QCIF=2;F=1'],
    form: VIDEO.H263,
    capability: ['h263VideoCapability', 'qcifMPI: 2', 'cifMPI: 3', 'maxBitRate: 5120', 'advancedPrediction: True'],
    packets: ['RFC 2190'],
  },
  {
    format: ['H263-1998', 98, 'CIF4=2;I=1;T=1'],
    form: VIDEO['H263-1998'],
    capability: [
      ...['h263VideoCapability', 'cif4MPI: 2', 'advancedIntraCodingMode: True', 'deblockingFilterMode: False'],
      'modifiedQuantizationMode: True',
    ],
    packets: ['RFC 2429'],
  },
  {
    format: ['H261', 31, 'CIF=2;QCIF=1;D=1'],
    form: VIDEO.H261,
    capability: ['h261VideoCapability', 'qcifMPI: 1', 'cifMPI: 2', 'maxBitRate: 5120', 'stillImageTransmission: True'],
    packets: [],
  },
];

describe('tshark', () => {
  it.each(FORMS)(
    'reads $format.0 in proposals, capabilities and channels',
    async ({ format, form, capability, packets }) => {
      const room = { video: [form], fastVideo: false };
      const trees = await treesOf(await connect('fast', room, { video: [format], videoLines: ['b=AS:512'] }));
      const typed = (type) => (type >= 96 ? [`dynamicRTPPayloadType: ${type}`] : []);
      expectTree(
        trees,
        'reverseLogicalChannelParameters',
        ...capability,
        'sessionID: 2',
        'tsapIdentifier: 6100',
        ...typed(format[1]),
        ...packets,
      );
      expectTree(trees, 'request: terminalCapabilitySet', ...packets, 'receiveVideoCapability', ...capability);
      expectTree(
        trees,
        'request: openLogicalChannel',
        capability[0],
        'sessionID: 2',
        'tsapIdentifier: 6101',
        ...typed(form.payloadType),
        ...packets,
      );
    },
  );

  it('reads camera control, flow control and a request for a picture', async () => {
    const call = await connect('slow', { data: [VIDEO.H224] }, { data: [SDP_VIDEO.H224] });
    const { number } = call.room.sent[0];
    for (const change of [{ videoDirection: 'sendonly' }, { videoDirection: 'sendrecv', videoLines: ['b=AS:192'] }]) {
      call.sip.change(change);
      await call.lab.run(1000);
    }
    const trees = await treesOf(call);
    expectTree(trees, 'request: openLogicalChannel', 'h224: hdlcFrameTunnelling', 'maxBitRate: 48', 'sessionID: 3');
    expectTree(trees, 'flowControlCommand', `logicalChannelNumber: ${number}`, 'maximumBitRate: 1920');
    expectTree(trees, 'miscellaneousCommand', `logicalChannelNumber: ${number}`, 'type: videoFastUpdatePicture');
  });

  it('reads the capabilities, channel and messages of H.239', async () => {
    const call = await connect('slow', { slides: [slidesIn(VIDEO.H264)] }, { slides: [SDP_VIDEO.H264] });
    call.sip.change({ presents: 'sendonly' });
    await call.lab.run(1000);
    const { number } = call.room.taken.find(({ stream }) => stream === 'slides');
    call.sip.change({ presents: undefined });
    await call.lab.run(1000);
    call.room.send(h239(1, [42, 777], [41, 3840]));
    call.room.send(h239(3, [44, 9], [42, 777], [43, 62]));
    await call.lab.run(1000);

    const trees = await treesOf(call);
    const slides = ['extendedVideoCapability', '0.0.8.241.0.0.1', '0.0.8.239.1.2', 'booleanArray: 1'];
    const numbered = (id, value) => `standard: ${id} parameterValue: unsignedMin unsignedMin: ${value}`;
    const acknowledge = 'standard: 126 parameterValue: logical';
    const about = (label, channel) => [numbered(44, label), numbered(42, channel)];
    expectTree(trees, 'request: terminalCapabilitySet', ...slides, 'genericControlCapability', '0.0.8.239.1.1');
    expectTree(
      trees,
      'request: openLogicalChannel',
      `forwardLogicalChannelNumber: ${number}`,
      ...slides,
      'sessionID: 32',
    );
    expectTree(trees, 'genericRequest', '0.0.8.239.2', 'presentationTokenRequest', ...about(0, number), 'standard: 43');
    expectTree(trees, 'genericIndication', 'presentationTokenIndicateOwner', ...about(0, number));
    expectTree(trees, 'miscellaneousIndication', `logicalChannelNumber: ${number}`, 'logicalChannelActive');
    expectTree(trees, 'genericCommand', 'presentationTokenRelease', ...about(0, number));
    expectTree(trees, 'genericResponse', 'flowControlReleaseResponse', acknowledge, numbered(42, 777));
    expectTree(trees, 'genericResponse', 'presentationTokenResponse', acknowledge, ...about(9, 777));
  });
});
