import process from 'node:process';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { ladders } from '../../src/capture/report.js';
import { expectRelayedFlow, RELAY, startRelayLab } from '../relay/scripted-relay.js';
import { seededFractions } from '../support/fractions.js';
import { command, flag } from '../support/h245-endpoint.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { SDP_VIDEO, VideoPhone } from '../support/video-phone.js';
import { h239, slidesIn, VIDEO, VideoRoom } from '../support/video-room.js';

/** IWF_RUNS raises the number of runs; IWF_SEED picks other ones. */
const RUNS = Number(process.env.IWF_RUNS ?? 30);
const SEED = Number(process.env.IWF_SEED ?? 1);
const SLIDES = slidesIn({ ...VIDEO.H264, payloadType: 110 });
const VERBS = ['codecs', 'drop', 'hold', 'resume', 'move', 'limit', 'camera', 'present', 'conclude', 'repeat'];

/** While both parties have video, they have a codec in common. */
const codecs = fc.shuffledSubarray(['H264', 'H263', 'H261']).map((list) => [...new Set([...list, 'H264'])]);

const party = fc.record({
  codecs: fc.oneof({ weight: 4, arbitrary: codecs }, fc.constant([])),
  camera: fc.boolean(),
  fastStart: fc.boolean(),
  fastVideo: fc.boolean(),
  terminalType: fc.constantFrom(50, 120),
  lateOffer: fc.boolean(),
});

const scenario = fc.record({
  parties: fc.tuple(party, party),
  delay: fc.constantFrom(0, 10, 80),
  random: fc.integer({ min: 1 }),
  settleFirst: fc.constantFrom(5000, 200, 0),
  actions: fc.array(
    fc.record({
      side: fc.constantFrom(0, 1),
      verb: fc.constantFrom(...VERBS),
      codecs,
      rate: fc.constantFrom(undefined, 0, 128),
      pause: fc.constantFrom(6000, 600, 150, 40, 5, 0, 0),
    }),
    { maxLength: 8, size: 'max' },
  ),
});

/** What a user of each kind of party can do. A verb that does not fit the party's state does nothing. */
const ROOM = {
  options: ({ codecs, camera }) => ({
    Endpoint: VideoRoom,
    video: codecs.map((name) => VIDEO[name]),
    data: camera ? [VIDEO.H224] : [],
    slides: [SLIDES],
  }),
  media: ({ h245 }) => h245,
  ready: ({ h245, connected }, verb) => connected && (verb === 'resume' ? h245.pausing : h245.remote && !h245.pausing),
  codecs: ({ h245 }, { codecs }) => h245.change({ video: codecs.map((name) => VIDEO[name]) }),
  drop: ({ h245 }) => h245.change({ video: [] }),
  hold: ({ h245 }) => h245.pause(),
  resume: ({ h245 }) => h245.resume(),
  move({ h245 }) {
    h245.pause();
    h245.resume({ videoPort: h245.options.videoPort + 10 });
  },
  limit({ h245 }, { rate }) {
    const restriction = rate === undefined ? flag('noRestriction') : { type: 'maximumBitRate', value: rate * 10 };
    for (const { number } of h245.taken.filter(({ stream }) => stream === 'video'))
      h245.send(command('flowControlCommand', { scope: { type: 'logicalChannelNumber', value: number }, restriction }));
  },
  camera: ({ h245 }) => h245.change({ data: h245.options.data.length > 0 ? [] : [VIDEO.H224] }),
  present({ h245 }) {
    if (h245.sent.some(({ stream }) => stream === 'slides')) return;
    h245.send(h239(3, [44, 0], [42, h245.nextNumber], [43, 62]));
    h245.open(SLIDES);
  },
  conclude({ h245 }) {
    for (const channel of h245.sent.filter(({ stream }) => stream === 'slides')) {
      h245.close(channel);
      h245.send(h239(5, [44, 0], [42, channel.number]));
    }
  },
  repeat: ({ h245 }) => h245.sendCapabilities(),
};

const PHONE = {
  options: ({ codecs, camera }) => ({
    Endpoint: VideoPhone,
    video: codecs.map((name) => SDP_VIDEO[name]),
    data: camera ? [SDP_VIDEO.H224] : [],
    slides: [SDP_VIDEO.H264],
  }),
  media: ({ media }) => media,
  ready: (call) => call.idle,
  codecs: (call, { codecs }) => call.change({ video: codecs.map((name) => SDP_VIDEO[name]) }),
  drop: (call) => call.change({ video: [] }),
  hold: (call, { rate }) => call.change({ direction: rate ? 'inactive' : 'sendonly' }),
  resume: (call) => call.change({ direction: 'sendrecv' }),
  move: (call) => call.change({ videoPort: call.media.options.videoPort + 10 }),
  limit: (call, { rate }) =>
    call.change({ videoLines: rate ? [`b=AS:${rate}`] : [], videoDirection: rate === 0 ? 'sendonly' : undefined }),
  camera: (call) => call.change({ data: call.media.options.data.length > 0 ? [] : [SDP_VIDEO.H224] }),
  present: (call) => call.change({ presents: 'sendonly' }),
  conclude: (call) => call.change({ presents: undefined }),
  repeat: (call, { rate }) => call.change({}, rate ? { sdp: undefined } : {}),
};

const LAN = { mediaRealm: 'lan' };
const WAYS = {
  direct: (parties) => startLab({}, parties),
  relayed: (parties) => startRelayLab({}, parties),
  released: (parties) =>
    startRelayLab(
      { relay: { realms: { lan: { direct: true } } }, peers: { pbx: LAN, carrier: LAN, gateway: LAN } },
      parties,
    ),
};

const isRelayed = ({ sending }) => sending?.address.startsWith(`${RELAY}:`);
const expectArrival = (lab, from, to) =>
  isRelayed(from) ? expectRelayedFlow(lab.relay, from, to) : expectFlow(from, to);

async function play(way, pair, { parties, delay, random: seed, settleFirst, actions }) {
  const random = seededFractions(seed);
  const kinds = pair.map((name) => (name === 'carrier' ? PHONE : ROOM));
  const options = parties.map(({ codecs, ...own }, side) => ({
    ...own,
    ...kinds[side].options({ ...own, codecs }),
    firstChannel: 300 + 400 * side,
  }));
  const lab = await WAYS[way]({ [pair[0]]: options[0], [pair[1]]: options[1] });
  lab.clock.random = seededFractions(seed);
  lab.network.delay = () => Math.floor(random() * delay);
  try {
    const number = { pbx: '200', carrier: '300', gateway: '400' }[pair[1]];
    const caller = lab[pair[0]].call(number, parties[0].lateOffer ? { sdp: false } : {});
    await lab.run(1000);
    const ends = [caller, lab[pair[1]].lastCall];
    const act = async ({ side, verb, pause, ...detail }) => {
      if (!ends[side].ended && kinds[side].ready(ends[side], verb)) kinds[side][verb](ends[side], detail);
      await lab.run(pause);
    };
    const byBoth = async (verb) => {
      for (const side of [0, 1]) await act({ side, verb, pause: 15_000 });
    };
    const media = ends.map((end, side) => kinds[side].media(end));
    ends[1].answer();
    await lab.run(settleFirst);
    for (const action of actions) await act(action);
    await lab.run(30_000);
    await expectRest(lab, ends, media);

    for (const verb of ['resume', 'limit', 'conclude']) await byBoth(verb);
    await expectRest(lab, ends, media);
    if (ends.some(isRelayed)) for (const both of [ends, ends.toReversed()]) expectArrival(lab, ...both);
    else expectMedia(...ends);
    for (const name of ['video', 'data']) {
      const shared = media.every(({ options }) => options[name].length > 0);
      const sending = media.map((each) => each.stream(name).sending !== undefined);
      expect(sending, `${name} flows exactly if both parties have it`).toEqual([shared, shared]);
    }

    // Whatever came before, a presentation that nothing crosses is shown.
    const side = seed % 2;
    if (media.every(({ options }) => options.video.length > 0)) {
      await act({ side, verb: 'present', pause: 15_000 });
      expectArrival(lab, media[side].stream('slides'), media[1 - side].stream('slides'));
    }
    caller.hangUp();
    await lab.run(1000);
    // No ping of the relay is to be on its way when the lab stops.
    lab.network.delay = () => 0;
    expect(lab.relay?.sessions.size ?? 0).toBe(0);
    await lab.expectClean();
  } catch (error) {
    const warnings = lab.log.lines
      .filter(({ level }) => level !== 'debug')
      .map((line) => JSON.stringify({ ...line, err: line.err?.stack }));
    throw new Error(`${error.message}\n${warnings.join('\n')}\n${ladders(lab.network.packets).join('\n')}`, {
      cause: error,
    });
  }
}

/** The call is up, nothing more is negotiated, and whatever flows arrives. */
async function expectRest(lab, ends, media) {
  const said = () => ends.map((end) => (end.h245 ?? end).received.filter(({ type }) => !/roundTrip/.test(type)).length);
  const before = said();
  await lab.run(10_000);
  expect([said(), ends.map(({ ended }) => ended)], 'the call is up and at rest').toEqual([before, [false, false]]);
  for (const name of ['video', 'data', 'slides'])
    for (const [from, to] of [media, media.toReversed()])
      if (from.stream(name).sending) expectArrival(lab, from.stream(name), to.stream(name));
}

vi.setConfig({ testTimeout: 3_600_000 });

const PAIRS = [
  ['pbx', 'carrier'],
  ['carrier', 'pbx'],
  ['pbx', 'gateway'],
];

it.each(Object.keys(WAYS).flatMap((way) => PAIRS.map((pair) => [way, ...pair])))(
  'any interleaving of %s video changes between %s and %s ends with every stream matched',
  async (way, ...pair) => {
    await fc.assert(
      fc.asyncProperty(scenario, (each) => play(way, pair, each)),
      { numRuns: way === 'direct' ? RUNS : Math.ceil(RUNS / 2), seed: SEED, includeErrorInReport: true },
    );
  },
);
