import { afterEach, expect, it } from 'vitest';
import { validateConfig } from '../../src/config/load.js';
import { systemClock } from '../../src/net/clock.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { Server } from '../../src/server.js';
import { eventually } from '../support/eventually.js';
import { MemoryLog } from '../support/memory-log.js';
import { readPackets, recording } from '../support/recordings.js';
import { ReplayedParty } from '../support/replay.js';
import { expectAudio } from '../support/replay-lab.js';
import { scriptOf } from '../support/replay-script.js';
import { SipParty } from '../support/sip-party.js';

/** Every party shares it, since not every system has other loopback addresses. */
const HOST = '127.0.0.1';

const cleanups = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0)) await cleanup();
});

async function start(name, recordedHost, codec) {
  const environment = { clock: systemClock, network: new SystemNetwork(), log: new MemoryLog() };
  const script = scriptOf(readPackets(recording(name)), recordedHost);
  const h323 = await new ReplayedParty(environment, script, { host: HOST, port: 0 }).listen();
  const party = new SipParty(environment, { host: HOST, port: 0, mediaHost: '127.0.0.30', codecs: [codec] });
  await party.listen();
  const config = validateConfig({
    h323: { listen: `${HOST}:0` },
    sip: { listen: `${HOST}:0` },
    peers: {
      h323: { protocol: 'h323', address: `${HOST}:${h323.address.port}`, t303: 60 },
      sip: { protocol: 'sip', address: `${HOST}:${party.socket.address.port}` },
    },
    routes: [{ to: [script.calls ? 'sip' : 'h323'] }],
  });
  const node = await Server.start(config, environment);
  Object.assign(party.options, { port: party.socket.address.port, node: node.addresses.sip });
  cleanups.push(
    () => node.close(),
    () => [h323, party].forEach((each) => each.stopListening()),
  );
  return { node, h323, party };
}

const CALLS = [
  ['h323plus-faststart-tunnelled', 'PCMA'],
  ['ooh323c-faststart-tunnelled', 'PCMU'],
  ['h323plus-slowstart-separate-h245', 'PCMA'],
];

it.each(CALLS)('the caller of %s completes its call over loopback sockets', async (name, codec) => {
  const { node, h323, party } = await start(name, '127.0.0.2', codec);
  h323.call(node.addresses.h323);
  await eventually(() => expect(party.calls).toHaveLength(1));
  const sip = party.lastCall;
  sip.ring();
  sip.answer();
  await eventually(() => expectAudio({ h323, sip }, codec, '127.0.0.2:5000'));
  h323.hangUp();
  await eventually(() => expect(sip.last('BYE').header('Reason')).toMatch(/cause=16\b/));
  await eventually(() => expect(node.counts).toMatchObject({ calls: 0, h225Connections: 0, sipDialogs: 0 }));
});

it.each(CALLS)('the callee of %s completes its call over loopback sockets', async (name, codec) => {
  const { node, h323, party } = await start(name, '127.0.0.3', codec);
  const sip = party.call('5550102');
  await eventually(() => expect(sip.connected).toBe(true));
  await eventually(() => expectAudio({ h323, sip }, codec, '127.0.0.3:5000'));
  sip.hangUp();
  await eventually(() => expect(h323.last('ReleaseComplete').cause.value).toBe(16));
  await eventually(() => expect(node.counts).toMatchObject({ calls: 0, h225Connections: 0, sipDialogs: 0 }));
});
