// The calls that get tampered with. A scene's `start` gives a lab in which `pbx` and `carrier` are free for a bystander;
// `play` yields after each move, and must bear with parties that have lost their call.
import { RELAY, ScriptedRelay } from '../relay/scripted-relay.js';
import { HOSTS, startRegistered } from '../support/gatekeeper-lab.js';
import { indication } from '../support/h245-endpoint.js';
import { NODE, startLab } from '../support/lab.js';
import { Desk, mwi, openService, summary } from '../support/mailboxes.js';
import { sendDtmfRelay } from '../support/media-calls.js';
import { ReplayedParty } from '../support/replay.js';
import { scriptOf } from '../support/replay-script.js';
import { askTransfer, carrying, invoke, named, rerouting, result, sendServices } from '../support/services.js';
import { SDP_VIDEO, VideoPhone } from '../support/video-phone.js';
import { h239, slidesIn, VIDEO, VideoRoom } from '../support/video-room.js';
import { addStreams } from '../trunks/sip-lab.js';
import { CAPTURES } from './seeds.js';
import { PASSWORD, signCalls, signRas } from './signing.js';

const ADDRESSES = { gateway: '127.0.0.4', softswitch: '127.0.0.5', room: '127.0.0.6', trunk: '127.0.0.7' };
const NUMBERS = { gateway: '400', softswitch: '500', room: '600', trunk: '700' };
const ROUTES = ['pbx', 'carrier', 'gateway', 'softswitch', 'room'].map((name, at) => ({
  prefix: `${at + 2}`,
  to: [name],
}));
const SLIDES = slidesIn({ ...VIDEO.H264, payloadType: 110 });
/** Each has an H.323 end, whose connection closes at last even if each word of its clearing was lost. */
const PAIRS = [
  ['gateway', 'softswitch'],
  ['softswitch', 'gateway'],
  ['gateway', 'room'],
];
const SIP_PAIRS = [
  ['softswitch', 'trunk'],
  ['trunk', 'softswitch'],
];

/** `peer` is laid over the settings of each peer that is tampered with, and `own` over those of one, by name. */
function start(random, { h323, sip, peer, own = {}, config } = {}) {
  const style = () => ({ fastStart: !random.oneIn(3), tunnelling: !random.oneIn(3), t38: true, ...h323 });
  const profile = random.pick([undefined, undefined, 'cisco', 'avaya', 'polycom', 'legacy']);
  const peers = {
    gateway: { profile, earlyOffer: random.oneIn(4), parallelH245: random.oneIn(4), trusted: random.oneIn(2), ...peer },
    softswitch: { sessionTimer: random.oneIn(3), sipT: random.oneIn(6), trusted: random.oneIn(2), ...peer },
    room: { protocol: 'h323', address: ADDRESSES.room, ...peer },
  };
  for (const [name, settings] of Object.entries(own)) peers[name] = { ...peers[name], ...settings };
  const parties = { gateway: style(), room: style(), softswitch: { t38: true, ...sip }, trunk: { t38: true } };
  return startLab({ routes: ROUTES, peers, ...config }, parties);
}

function* connect(from, to, number, random) {
  const known = to.calls.length;
  const caller = from.call(number, { sdp: random.oneIn(4) ? false : undefined });
  yield;
  for (const move of [random.pick(['ring', 'announce']), 'answer'])
    yield () => to.calls.slice(known).forEach((call) => call.ended || call[move]());
  yield;
  return [caller, to.calls[known] ?? caller];
}

const between = (lab, [from, to], random) => connect(lab[from], lab[to], NUMBERS[to], random);

const MOVES = {
  h323: [
    ({ h245 }) => h245.pause(),
    ({ h245 }) => h245.resume(),
    ({ h245 }) => h245.requestMode('t38'),
    ({ h245 }) => h245.requestMode('PCMA'),
    ({ h245 }) => h245.send(indication('userInput', { type: 'signal', value: { signalType: '5', duration: 100 } })),
    (call) => call.send('StatusInquiry'),
    (call) => sendServices(call, invoke('holdNotific'), named('connectedName', 'Carol')),
    (call) => sendServices(call, invoke('remoteHold')),
    (call) => sendServices(call, invoke('remoteRetrieve')),
  ],
  sip: [
    (call) => call.change({ direction: 'sendonly' }),
    (call) => call.change({ direction: 'sendrecv' }, { method: 'UPDATE' }),
    (call) => call.change({ fax: true }),
    (call) => call.change({ fax: false }),
    (call) => sendDtmfRelay(call, '7'),
    (call) => call.request('SUBSCRIBE', { headers: { Event: 'kpml', Expires: 60 } }),
  ],
};

function* talk(calls, random, count = 5) {
  for (let left = count; left > 0; left--) {
    const call = random.pick(calls);
    yield () => random.pick(MOVES[call.h245 ? 'h323' : 'sip'])(call);
  }
}

function* voice(lab, random) {
  yield* talk(yield* between(lab, random.pick(PAIRS), random), random);
}

/** Either H.323 party of a recording's first call. */
function partsOf({ packets }) {
  const setup = packets.find(({ to, payload }) => to.port === 1720 && payload[4] === 8 && payload[8] === 5);
  return setup ? [setup.from, setup.to].map(({ host }) => ({ packets, host })) : [];
}

function replaying(name, withVideo) {
  const parts = CAPTURES.filter((capture) => capture.name.includes('video') === withVideo).flatMap(partsOf);
  const sip = withVideo ? { Endpoint: VideoPhone } : {};
  return {
    name,
    start: (random) =>
      start(random, {
        sip,
        config: { routes: [...ROUTES.filter(({ prefix }) => prefix !== '2'), { to: ['softswitch'] }] },
      }),
    *play(lab, random) {
      const { packets, host } = random.pick(parts);
      const party = new ReplayedParty(lab, scriptOf(packets, host), { host: ADDRESSES.gateway });
      (lab.replayed ?? lab.gateway).stopListening();
      lab.parties.push((lab.replayed = party));
      yield () => party.listen();
      yield () => (party.script.calls ? party.call(NODE.h323) : lab.softswitch.call(NUMBERS.gateway));
      if (party.script.calls) for (const move of ['ring', 'answer']) yield () => lab.softswitch.lastCall[move]();
      yield () => lab.run(3000);
      yield* talk(lab.softswitch.calls.slice(-1), random, 2);
      yield () => party.hangUp();
    },
  };
}

/** A call without an H.323 end is cleared at last by the audit of `trunk`, whose interval no message can lengthen. */
function startWithTrunk(random, softswitch) {
  const style = () => ({
    auditInterval: 60,
    sipT: random.oneIn(6),
    transfers: random.pick(['perform', 'pass']),
  });
  const own = {
    softswitch: { ...style(), sessionExpires: 90, minSessionExpires: 90, ...softswitch },
    trunk: { protocol: 'sip', address: ADDRESSES.trunk, ...style() },
  };
  return start(random, { own, config: { routes: [...ROUTES, { prefix: '7', to: ['trunk'] }] } });
}

function* amongTrunks(lab, random, pairs) {
  const calls = yield* between(lab, random.pick(pairs), random);
  yield* talk(calls, random);
  if (!random.oneIn(3)) return;
  const known = lab.trunk.calls.length;
  yield () => askTransfer(lab, random.pick(calls), NUMBERS.trunk);
  for (const move of ['ring', 'answer']) yield () => lab.trunk.calls[known]?.[move]();
}

function zoned(name, password) {
  return {
    name,
    async start(random) {
      const routes = [...ROUTES.filter(({ prefix }) => '35'.includes(prefix)), { prefix: '7', to: ['gatekeeper'] }];
      const peers = { softswitch: { protocol: 'sip', address: ADDRESSES.softswitch } };
      const gatekeeper = { prefixes: ['5'], password };
      const lab = await startRegistered({ gatekeeper, gk: { password }, config: { routes, peers } });
      lab.softswitch = await lab.addParty('sip', { host: ADDRESSES.softswitch });
      if (password) signRas(lab.gk, random);
      return lab;
    },
    *play(lab, random) {
      const { gk, phone, softswitch } = lab;
      yield () => random.oneIn(3) && gk.unregister('reregistrationRequired');
      const [call] = yield* connect(phone, softswitch, '500', random);
      yield* connect(softswitch, phone, '700', random);
      const { callReferenceValue = 1, conferenceID = call.guid, callIdentifier } = gk.last('ARQ') ?? {};
      const about = { callReferenceValue, conferenceID, callIdentifier, endpointIdentifier: gk.endpointId ?? HOSTS.gk };
      yield () => gk.send('IRQ', about);
      yield () => gk.send('BRQ', { ...about, bandWidth: random(2000) });
      yield () => gk.send('DRQ', { ...about, disengageReason: { type: 'forcedDrop', value: null } });
    },
  };
}

export const SCENES = [
  { name: 'voice', start, play: voice },
  {
    name: 'video',
    start: (random) =>
      start(random, {
        h323: { Endpoint: VideoRoom, slides: [SLIDES] },
        sip: { Endpoint: VideoPhone, slides: [SDP_VIDEO.H264] },
      }),
    *play(lab, random) {
      const calls = yield* between(lab, random.pick(PAIRS), random);
      const { h245 } = random.pick(calls.filter((call) => call.h245)) ?? {};
      const number = h245?.nextNumber;
      let slides;
      yield () => h245.send(h239(3, [44, 0], [42, number], [43, 62]));
      yield () => (slides = h245.open(SLIDES));
      yield* talk(calls, random, 2);
      yield () => h245.close(slides);
      yield () => h245.send(h239(5, [44, 0], [42, number]));
    },
  },
  {
    name: 'transfer',
    start: (random) => start(random, { peer: { transfers: random.pick(['perform', 'perform', 'pass']) } }),
    *play(lab, random) {
      const [transferor, target] = random.pick([...PAIRS.slice(0, 2), ['gateway', 'gateway']]);
      const [call] = yield* between(lab, [transferor, 'room'], random);
      const [consultation] = random.oneIn(2) ? yield* between(lab, [transferor, target], random) : [];
      const known = lab[target].calls.length;
      yield () => askTransfer(lab, call, NUMBERS[target], consultation);
      for (const move of ['ring', 'answer']) yield () => lab[target].calls[known]?.[move]();
      yield* talk([call, ...lab.room.calls], random, 2);
    },
  },
  {
    name: 'forward',
    start,
    *play(lab, random) {
      const from = random.pick(['gateway', 'room']);
      const to = random.pick(['gateway', 'softswitch']);
      lab[from].call(NUMBERS[to]);
      yield;
      yield () => {
        const call = lab[to].lastCall;
        if (!call.h245) call.respond(302, { headers: { Contact: '<sip:600@127.0.0.1>' } });
        else if (random.oneIn(2)) call.forward({ alias: '600' });
        else sendServices(call, rerouting('600'));
      };
      for (const move of ['ring', 'answer']) yield () => lab.room.lastCall[move]();
    },
  },
  {
    name: 'mailbox',
    start,
    *play(lab, random) {
      const desk = new Desk(lab.softswitch);
      yield () => desk.subscribe('400', 30);
      yield () => openService(lab.gateway, '999', [mwi('mwiActivate', '500', { nbOfMessages: 3 })]);
      yield () => desk.notify('400', summary(random(3)));
      yield () => lab.gateway.lastCall.send('Connect', carrying(result(1, 'mwiActivate', [])));
    },
  },
  {
    name: 'relay',
    async start(random) {
      const lab = await start(random, { peer: { media: 'relay' }, config: { relay: { servers: [RELAY] } } });
      lab.parties.push(new ScriptedRelay(lab, RELAY));
      await lab.parties.at(-1).listen();
      return lab;
    },
    play: voice,
  },
  zoned('ras'),
  replaying('recorded', false),
  replaying('recordedVideo', true),
  {
    name: 'sipToSip',
    start: (random) => startWithTrunk(random),
    play: (lab, random) => amongTrunks(lab, random, SIP_PAIRS),
  },
  {
    name: 'sipOverTcp',
    async start(random) {
      const lab = await startWithTrunk(random, { transport: 'tcp' });
      lab.streams = await addStreams(lab.softswitch);
      return lab;
    },
    *play(lab, random) {
      const { streams } = lab;
      const reconnect = () => streams.current?.open || streams.connect();
      reconnect();
      for (const move of amongTrunks(lab, random, [...PAIRS.slice(0, 2), ...SIP_PAIRS])) {
        yield move;
        if (random.oneIn(12)) streams.current?.close();
        reconnect();
      }
    },
  },
  {
    name: 'signed',
    async start(random) {
      const lab = await start(random, { own: { gateway: { password: PASSWORD, user: 'iwf' } } });
      signCalls(lab, lab.gateway, random);
      return lab;
    },
    play: voice,
  },
  zoned('signedRas', PASSWORD),
];
