import { expect, it } from 'vitest';
import { Relays } from '../../src/relay/relays.js';
import { sdpText } from '../../src/sip/sdp/text.js';
import { Lab } from '../support/lab.js';
import { RELAY, ScriptedRelay } from './scripted-relay.js';

const audio = (host) => ({
  streams: [
    {
      kind: 'audio',
      formats: [{ name: 'PCMA', clockRate: 8000, payloadType: 8, parameters: {} }],
      address: { host, port: 5000 },
      sends: true,
      receives: true,
    },
  ],
});

it.each([0, 1])('a path joins two legs that are both up, when side %i asks for an offer', async (transferor) => {
  const lab = new Lab();
  const relay = new ScriptedRelay(lab, RELAY);
  await relay.listen();
  const settings = { servers: [{ host: RELAY, port: 2223 }], transcode: [], realms: {} };
  const relays = new Relays(settings, { ...lab, sdp: sdpText, alarm: expect.unreachable });
  await relays.start();
  const hosts = ['127.0.0.2', '127.0.0.4'];
  const heard = [[], []];
  const path = relays.pathFor({
    peers: hosts.map((host) => ({ name: host, protocol: 'h323', media: 'relay', address: { host } })),
    legs: heard.map((steps) => ({ negotiate: (step) => steps.push(step) })),
    log: lab.log,
    fail: expect.unreachable,
    post: queueMicrotask,
  });
  const other = 1 - transferor;

  path.negotiate(transferor, { type: 'request' });
  path.negotiate(other, { type: 'offer', media: audio(hosts[other]) });
  await lab.run();
  path.negotiate(transferor, { type: 'answer', media: audio(hosts[transferor]) });
  await lab.run();

  expect(heard[transferor].map(({ type }) => type)).toEqual(['offer']);
  expect(heard[other].map(({ type }) => type)).toEqual(['request', 'answer']);
  const ends = heard.map((steps) => relay.route(`${RELAY}:${steps.at(-1).media.streams[0].address.port}`).address);
  expect(ends).toEqual(hosts.toReversed().map((host) => `${host}:5000`));
  expect(relays.status).toEqual([{ address: `${RELAY}:2223`, up: true, sessions: 1 }]);
  const [figures] = await Promise.all([path.close(), relays.close(), lab.run()]);
  expect(figures).toHaveLength(2);
  expect([relay.sessions.size, lab.clock.pending]).toEqual([0, 0]);
});
