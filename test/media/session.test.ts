// The media session between two scripted legs, which say only what a test has them say.
import { describe, expect, it } from 'vitest';
import { Call } from '../../src/call/call.js';
import { CallLog } from '../../src/call/call-log.js';
import { onlyTo } from '../../src/call/route-selector.js';
import { ownCause } from '../../src/cause/cause.js';
import { H323_TRAITS } from '../../src/h323/settings.js';
import { Relays } from '../../src/relay/relays.js';
import { sdpText } from '../../src/sip/sdp/text.js';
import { RELAY, ScriptedRelay } from '../relay/scripted-relay.js';
import { Lab } from '../support/lab.js';

const HOSTS = ['127.0.0.2', '127.0.0.4'];
const PCMA = { name: 'PCMA', clockRate: 8000, payloadType: 8, parameters: {} };

const audio = (side, port = 5000) => ({
  streams: [{ kind: 'audio', formats: [PCMA], address: { host: HOSTS[side], port }, sends: true, receives: true }],
});

class ScriptedLeg {
  heard = [];
  polls = [];
  due;

  negotiate(step) {
    this.heard.push(step);
  }

  dueOffer(given) {
    this.polls.push(given);
    return this.due;
  }

  /** The types of the steps since the last look. */
  take() {
    return this.heard.splice(0).map(({ type }) => type);
  }

  attach(listener) {
    this.listener = listener;
  }

  openOffer = () => audio(0);
  answer() {}
  release() {}
}

async function answeredCall(lab = new Lab(), relays) {
  const peers = HOSTS.map((host) => ({ name: host, traits: H323_TRAITS, media: 'relay', address: { host } }));
  const request = { calling: { user: '1' }, called: { user: '2' }, diversions: [] };
  const legs = [Object.assign(new ScriptedLeg(), { request, log: new CallLog(lab.log, 'id', '1') }), new ScriptedLeg()];
  const dial = ({ listener }) => Object.assign(legs[1], { listener });
  const host = { clock: lab.clock, ended() {}, relayFor: (...pair) => relays?.anchorFor(...pair) };
  const call = new Call(legs[0], undefined, onlyTo(peers[0], { peer: peers[1], request, dial }), host);
  const say = (side, step) => (legs[side].listener.negotiate(step), lab.run());
  call.start(legs[0]);
  await lab.run();
  await say(1, { type: 'answer', media: audio(1) });
  legs[1].listener.answer();
  await lab.run();
  expect(legs.map((leg) => leg.take())).toEqual([['answer'], []]);
  const change = (side, due) => (Object.assign(legs[side], { due }).listener.mediaChanged(), lab.run());
  return { lab, call, legs, say, change };
}

describe.each([0, 1])('when side %i offers', (from) => {
  const to = 1 - from;
  const offer = { type: 'offer', media: audio(from, 6000) };
  const answer = { type: 'answer', media: audio(to) };

  it('an offer that crosses it is put off, and the first goes on', async () => {
    const { legs, say } = await answeredCall();
    await say(from, offer);
    await say(to, { type: 'offer', media: audio(to, 7000) });
    expect(legs[to].heard).toEqual([offer, { type: 'refusal', retryAfter: expect.any(Number) }]);
    await say(to, answer);
    expect(legs[from].heard).toEqual([answer]);
  });

  it('the other leg is polled only after the answer, and with what it gave there', async () => {
    const { legs, say, change } = await answeredCall();
    await say(from, offer);
    await change(to, { type: 'offer', media: audio(to, 7000) });
    expect(legs[to].polls).toEqual([]);
    await say(to, { ...answer, own: audio(to, 5002) });
    expect(legs[to].polls).toEqual([audio(to, 5002)]);
    expect(legs[from].take()).toEqual(['answer', 'offer']);
  });

  it.each([
    ['minor', 6000],
    ['essential', 5000],
  ])('and is refused, the offer counts as given only if its need is minor: %s', async (need, port) => {
    const { legs, say, change } = await answeredCall();
    await change(from, { ...offer, need });
    await say(to, { type: 'refusal' });
    await change(from, undefined);
    expect(legs[from].polls).toEqual([audio(from), audio(from, port)]);
  });

  it('and is put off, the session waits as long as it was told, 20 times', async () => {
    const { lab, legs, say, change } = await answeredCall();
    await change(from, { ...offer, need: 'essential' });
    for (let count = 0; count < 20; count++) {
      await say(to, { type: 'refusal', retryAfter: 500 });
      await change(from, { ...offer, need: 'essential' });
      await lab.run(499);
      expect(legs[to].take()).toEqual(['offer']);
      await lab.run(1);
    }
    expect(legs[from].heard.splice(0)).toEqual(Array(20).fill({ type: 'refusal', retryAfter: 500 }));
    await say(to, { type: 'refusal', retryAfter: 500 });
    expect([legs[from].heard, lab.clock.pending]).toEqual([[{ type: 'refusal', gaveUp: true }], 0]);
  });

  it('again and again, the node still gets on with other work', async () => {
    const { legs, change } = await answeredCall();
    legs[to].negotiate = () => legs[to].listener.negotiate(answer);
    legs[from].negotiate = () => legs[from].listener.mediaChanged();
    await change(from, offer);
    expect(legs[from].polls).toHaveLength(32);
  });

  it('because it was asked to, through a relay, each side gets the port that leads to the other', async () => {
    const lab = new Lab();
    const relay = new ScriptedRelay(lab, RELAY);
    await relay.listen();
    const settings = { servers: [{ host: RELAY, port: 2223 }], transcode: [], realms: {} };
    const relays = new Relays(settings, { ...lab, sdp: sdpText, alarm: expect.unreachable });
    await relays.start();
    const { call, legs, say } = await answeredCall(lab, relays);

    await say(to, { type: 'request' });
    await say(from, offer);
    await say(to, answer);

    const leadsTo = ({ heard }) => relay.route(`${RELAY}:${heard.at(-1).media.streams[0].address.port}`).address;
    expect([leadsTo(legs[to]), leadsTo(legs[from])]).toEqual([`${HOSTS[from]}:6000`, `${HOSTS[to]}:5000`]);
    expect([legs[from].take(), legs[to].take()]).toEqual([['request', 'answer'], ['offer']]);
    expect(relays.status).toEqual([{ address: `${RELAY}:2223`, up: true, sessions: 1 }]);
    call.release(ownCause('shutdown'));
    await Promise.all([relays.close(), lab.run()]);
    expect(call.facts.figures).toHaveLength(2);
    expect([relay.sessions.size, lab.clock.pending]).toEqual([0, 0]);
  });
});
