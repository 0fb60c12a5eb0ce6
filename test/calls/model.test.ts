import process from 'node:process';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { seededFractions } from '../support/fractions.js';
import { indication } from '../support/h245-endpoint.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { all, relayedKeys } from '../support/media-calls.js';
import { requestTransfer, transferArgument } from '../support/services.js';
import { explained, places, PROTOCOLS, refuse, startTrio } from '../support/transfer-lab.js';

/** `npm run test:model` raises the number of runs; IWF_SEED picks other ones. */
const RUNS = Number(process.env.IWF_RUNS ?? 150);
const SEED = Number(process.env.IWF_SEED ?? 1);

const codecs = fc.shuffledSubarray(['PCMA', 'PCMU', 'G729', 'iLBC'], { minLength: 1 });
/** Whatever else changes, the parties keep one codec in common. */
const withCommon = codecs.map((list) => [...new Set([...list, 'PCMA'])]);

const party = fc.record({
  codecs: withCommon,
  t38: fc.boolean(),
  events: fc.constantFrom(undefined, 101, 100),
  fastStart: fc.boolean(),
  tunnelling: fc.boolean(),
  terminalType: fc.constantFrom(50, 120),
  answersAll: fc.boolean(),
  freshPorts: fc.boolean(),
  lateOffer: fc.boolean(),
});

const action = fc.record({
  side: fc.constantFrom(0, 1),
  verb: fc.oneof(
    {
      weight: 30,
      arbitrary: fc.constantFrom('hold', 'resume', 'move', 'codec', 'fax', 'audio', 'digit', 'refresh', 'solicit'),
    },
    { weight: 1, arbitrary: fc.constant('hangUp') },
  ),
  codecs: withCommon,
  variant: fc.nat(2),
  pause: fc.constantFrom(0, 0, 5, 40, 150, 600, 6000),
});

const scenario = fc.record({
  parties: fc.tuple(party, party),
  earlyOffer: fc.boolean(),
  delay: fc.constantFrom(0, 10, 80),
  loss: fc.constantFrom(0, 0, 0.15),
  random: fc.integer({ min: 1 }),
  settleFirst: fc.constantFrom(0, 200, 5000),
  actions: fc.array(action, { maxLength: 12, size: 'max' }),
});

/** What a user of each kind of party can do. A verb that does not fit the party's state does nothing. */
const VERBS = {
  h323: {
    ready: ({ h245, connected }) => connected && h245.remote !== undefined,
    hold: ({ h245 }) => h245.pausing || h245.pause(),
    resume: ({ h245 }) => h245.pausing && h245.resume(),
    move: (call) => VERBS.h323.codec(call, {}),
    codec({ h245 }, { codecs = h245.options.codecs }) {
      if (!h245.pausing) h245.pause();
      h245.resume({ codecs, rtpPort: h245.options.rtpPort + 2 });
    },
    fax: ({ h245 }) => h245.options.t38 && !h245.pausing && h245.requestMode('t38'),
    audio: ({ h245 }) => h245.fax && !h245.pausing && h245.requestMode('PCMA'),
    digit: (call) => call.sendH245(indication('userInput', { type: 'alphanumeric', value: '5' })),
    refresh: ({ h245 }) => h245.pausing || h245.sendCapabilities(),
    solicit: () => {},
    isHolding: ({ h245 }) => h245.pausing,
    hasFax: ({ h245 }) => h245.options.t38,
    digitsRefused: () => 0,
    digitsHeard: ({ h245, received }) =>
      all(h245, 'userInput').length + received.filter((message) => message.find('Keypad')).length,
  },
  sip: {
    ready: (call) => call.idle,
    hold: (call, { variant }) =>
      call.change([{ direction: 'sendonly' }, { direction: 'inactive' }, { mediaHost: '0.0.0.0' }][variant]),
    resume: (call) => call.change({ direction: 'sendrecv', mediaHost: undefined }),
    move: (call, { variant }) =>
      call.change({ rtpPort: call.media.options.rtpPort + 2 }, { method: variant ? 'INVITE' : 'UPDATE' }),
    codec: (call, { codecs }) => call.change({ codecs }),
    fax: (call) => call.media.options.t38 && call.change({ fax: true }),
    audio: (call) => call.change({ fax: false }),
    digit: (call) => call.request('INFO', { type: 'application/dtmf-relay', body: 'Signal=5\r\n' }),
    refresh: (call) => call.change({}),
    solicit: (call) => call.change({}, { sdp: undefined }),
    isHolding: ({ media: { options } }) => options.direction !== 'sendrecv' || options.mediaHost !== undefined,
    hasFax: ({ media }) => media.options.t38,
    // An INFO that a later request overtakes must be refused (RFC 3261, 12.2.2).
    digitsRefused: ({ received }) =>
      received.filter((each) => each.status === 500 && /INFO/.test(each.header('CSeq'))).length,
    digitsHeard: (call) => relayedKeys(call).length,
  },
};

async function play(pair, { parties, earlyOffer, delay, loss, random: seed, settleFirst, actions }) {
  const random = seededFractions(seed);
  const options = parties.map((each, side) => ({ ...each, dynamicType: 97 + side }));
  const lab = await startLab({ peers: { pbx: { earlyOffer } } }, { [pair[0]]: options[0], [pair[1]]: options[1] });
  const kinds = pair.map((name) => VERBS[lab.server.peers.get(name).protocol]);
  lab.clock.random = seededFractions(seed);
  lab.network.delay = () => Math.floor(random() * delay);
  await explained(lab, '', async () => {
    const number = { pbx: '200', carrier: '300', gateway: '400', softswitch: '500' }[pair[1]];
    const caller = lab[pair[0]].call(number, parties[0].lateOffer ? { sdp: false } : {});
    await lab.run(1000);
    const ends = [caller, lab[pair[1]].lastCall];
    lab.network.drop = () => random() < loss;
    ends[1].answer();
    await lab.run(settleFirst);

    let hungUp = false;
    const digits = [0, 0];
    for (const { side, verb, pause, ...detail } of actions) {
      const end = ends[side];
      if (verb === 'hangUp' && !end.ended) end.hangUp();
      else if (!end.ended && kinds[side].ready(end)) {
        kinds[side][verb](end, detail);
        if (verb === 'digit') digits[1 - side]++;
      }
      hungUp ||= verb === 'hangUp';
      await lab.run(pause);
    }
    lab.network.drop = () => false;
    await lab.run(50_000);

    if (!hungUp) {
      // The parties always have a codec in common, so only a dialog that timed out under loss excuses a release.
      const timedOut = loss > 0 && lab.log.find('call ended').some(({ status }) => status === 408);
      if (!timedOut) {
        await checkMedia(lab, ends, kinds);
        expect(
          ends.map((end, side) => kinds[side].digitsHeard(end) + kinds[1 - side].digitsRefused(ends[1 - side])),
          'each digit comes out once',
        ).toEqual(digits);
        await checkFax(lab, ends, kinds, seed % 2);
      }
      if (!ends[0].ended) ends[0].hangUp();
      await lab.run(40_000);
    }
    expect(ends.map(({ ended }) => ended)).toEqual([true, true]);
    await lab.expectClean();
  });
}

/** Nothing flows to a party that holds, or to the wrong place; and once both have resumed, media flows both ways. */
async function checkMedia(lab, ends, kinds) {
  expect(
    ends.map(({ ended }) => ended),
    'the call is up',
  ).toEqual([false, false]);
  for (const [from, to] of [ends, ends.toReversed()]) if (from.sending) expectFlow(from, to);
  for (const [side, end] of ends.entries()) {
    if (kinds[side].isHolding(end)) kinds[side].resume(end);
    await lab.run(30_000);
  }
  expectMedia(...ends);
}

/** Whatever came before, a request for fax that nothing crosses is met. */
async function checkFax(lab, ends, kinds, side) {
  if (!ends.every((end, index) => kinds[index].hasFax(end))) return;
  kinds[side].fax(ends[side]);
  await lab.run(30_000);
  expectMedia(...ends);
  expect(ends.map(({ sending }) => sending.codec)).toEqual(['t38', 't38']);
}

it('an offer that only renumbers a codec may cross the offer that drops that codec', async () => {
  const common = { tunnelling: false, terminalType: 50 };
  const parties = [
    { ...common, codecs: ['iLBC', 'G729', 'PCMA'], fastStart: true },
    { ...common, codecs: ['iLBC', 'PCMU', 'PCMA'], fastStart: false },
  ];
  const actions = [{ side: 0, verb: 'codec', codecs: ['PCMU', 'PCMA'], pause: 0 }];
  await play(['pbx', 'gateway'], { parties, earlyOffer: false, delay: 0, loss: 0, random: 1, settleFirst: 0, actions });
});

vi.setConfig({ testTimeout: 3_600_000 });

it.each([
  ['pbx', 'carrier'],
  ['carrier', 'pbx'],
  ['pbx', 'gateway'],
  ['carrier', 'softswitch'],
])('any interleaving of changes between %s and %s ends in matching media or a clean release', async (...pair) => {
  await fc.assert(
    fc.asyncProperty(scenario, (each) => play(pair, each)),
    { numRuns: RUNS, seed: SEED, includeErrorInReport: true },
  );
});

const NAMES = ['transferor', 'transferee', 'target'];

const transferScenario = fc.record({
  parties: fc.tuple(...NAMES.map(() => fc.tuple(fc.constantFrom(...PROTOCOLS), party))),
  delay: fc.constantFrom(0, 10, 80),
  loss: fc.constantFrom(0, 0, 0.15),
  random: fc.integer({ min: 1 }),
  actions: fc.array(
    fc.record({
      end: fc.nat(11),
      verb: fc.oneof(
        { weight: 8, arbitrary: fc.constantFrom('transfer', 'transfer', 'consult') },
        { weight: 12, arbitrary: fc.constantFrom('hold', 'resume', 'move', 'codec', 'refresh', 'solicit') },
        { weight: 1, arbitrary: fc.constant('hangUp') },
      ),
      /** What a party that is still ringing does first. */
      ringing: fc.constantFrom('answer', 'answer', 'answer', 'wait', 'refuse'),
      codecs: withCommon,
      variant: fc.nat(2),
      pause: fc.constantFrom(0, 5, 40, 150, 150, 600, 6000),
    }),
    { maxLength: 12, size: 'max' },
  ),
});

/** Any party of any call may consult or transfer at any time. In the end each that is left has one other to talk to. */
async function playTransfers({ parties, delay, loss, random: seed, actions }) {
  const random = seededFractions(seed);
  const byName = (pick) => Object.fromEntries(NAMES.map((name, index) => [name, pick(parties[index])]));
  // A probe that happened to be on its way would count as left behind.
  const all = [...NAMES, 'pbx', 'carrier', 'gateway', 'softswitch'];
  const peers = Object.fromEntries(all.map((name) => [name, { maxCalls: 20, probeInterval: 3600 }]));
  const lab = await startTrio(
    byName(([protocol]) => protocol),
    { peers, parties: byName(([, options]) => options) },
  );
  lab.clock.random = seededFractions(seed);
  let port = 10_000;
  for (const name of NAMES)
    Object.defineProperty(lab[name].options, 'rtpPort', { enumerable: true, get: () => (port += 100) });
  const live = () => NAMES.flatMap((name) => lab[name].calls).filter(({ ended }) => !ended);
  const kindOf = (end) => VERBS[end.h245 ? 'h323' : 'sip'];
  const ringing = () => live().filter((end) => !end.connected && (end.h245 ? end.fromDestination : !end.first));
  const consultations = new Map();

  async function act({ end: index, verb, ...detail }) {
    const ends = live().filter((end) => kindOf(end).ready(end));
    const end = ends[index % ends.length];
    const number = `${detail.variant + 1}00`;
    if (!end) return;
    if (verb === 'hangUp') end.hangUp();
    else if (verb === 'consult')
      consultations.set(
        end,
        NAMES.map((name) => lab[name])
          .find(({ calls }) => calls.includes(end))
          .call(number),
      );
    else if (verb !== 'transfer') kindOf(end)[verb](end, detail);
    else {
      const second = consultations.get(end);
      const wait = { run: () => lab.run(4 * delay) };
      const argument = await transferArgument(
        wait,
        end,
        number,
        second?.connected && !second.ended ? second : undefined,
      );
      if (argument && !end.ended) requestTransfer(end, argument);
    }
  }

  await explained(lab, '', async () => {
    await lab.establish(lab.transferor, lab.transferee, '200');
    lab.network.delay = () => Math.floor(random() * delay);
    lab.network.drop = () => random() < loss;
    for (const each of actions) {
      for (const end of ringing()) ({ answer: () => end.answer(), refuse: () => refuse(end) })[each.ringing]?.();
      await act(each);
      await lab.run(each.pause);
    }
    lab.network.drop = () => false;
    for (const pause of [3000, 3000, 3000, 50_000]) {
      for (const end of ringing()) end.answer();
      await lab.run(pause);
    }
    for (const end of live().filter((each) => kindOf(each).isHolding(each))) {
      kindOf(end).resume(end);
      await lab.run(30_000);
    }

    const timedOut = loss > 0 && lab.log.find('call ended').some(({ status }) => status === 408);
    if (!timedOut && actions.every(({ verb }) => verb !== 'hangUp'))
      expect(live().length, 'a call is up').toBeGreaterThan(0);
    for (const end of timedOut ? [] : live()) {
      const far = live().find(({ receiving }) => receiving.some(({ address }) => address === end.sending?.address));
      expect(far, `somebody hears ${end.options.host}`).toBeDefined();
      expectMedia(end, far);
    }
    for (const end of live()) end.hangUp();
    await lab.run(40_000);
    expect(places(lab)).toEqual([0, 0, 0]);
    await lab.expectClean();
  });
}

const plain = (protocol, first) => [
  protocol,
  { codecs: [first, 'PCMA'], fastStart: false, tunnelling: false, terminalType: 50 },
];
const step = (end, verb, pause) => ({ end, verb, pause, ringing: 'answer', codecs: ['PCMU', 'PCMA'], variant: 2 });
/** The transferee pauses for a moment, just as it is offered the target's media. */
const RESUMED_WHILE_JOINING = {
  parties: [plain('h323', 'G729'), plain('h323', 'PCMU'), plain('sip', 'PCMU')],
  ...{ delay: 10, loss: 0, random: 1 },
  actions: [step(0, 'transfer', 150), step(0, 'hold', 40), step(10, 'codec', 0)],
};

it('any interleaving of transfers and changes ends in pairs with matching media', async () => {
  await fc.assert(fc.asyncProperty(transferScenario, playTransfers), {
    examples: [[RESUMED_WHILE_JOINING]],
    numRuns: 2 * RUNS,
    seed: SEED,
    includeErrorInReport: true,
  });
});
