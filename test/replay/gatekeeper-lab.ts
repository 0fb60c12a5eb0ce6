import { join } from 'node:path';
import { expect } from 'vitest';
import { Lab, NODE } from '../support/lab.js';
import { FIXTURES, readPackets } from '../support/recordings.js';
import { ReplayedParty } from '../support/replay.js';
import { expectAudio, HOSTS } from '../support/replay-lab.js';
import { scriptOf } from '../support/replay-script.js';
import { ReplayedGatekeeper } from './gatekeeper-player.js';

export const GNUGK = '127.0.0.10';
export const PASSWORD = 'lab-secret-1';
/** Longer than any recorded party takes to set a call up. */
const SETTLE_MS = 3000;

/** A node set as it was for a file of fixtures/gatekeeper, beside the replayed `lab.gatekeeper`. */
export async function startZone(name, settings, routes = []) {
  const lab = new Lab();
  lab.packets = readPackets(join(FIXTURES, 'gatekeeper', `${name}.pcap`));
  // The recorded tokens keep their timestamps.
  lab.clock.time = Math.floor(lab.packets[0].time);
  const options = { host: GNUGK, node: NODE.h323.host, password: PASSWORD };
  lab.gatekeeper = await new ReplayedGatekeeper(lab, lab.packets, options).listen();
  lab.parties.push(lab.gatekeeper);
  lab.server = await lab.startNode({
    h323: { listen: NODE.h323.host },
    sip: { listen: NODE.sip.host },
    gatekeeper: { address: GNUGK, aliases: ['iwf-1'], ...settings },
    peers: { sip: { protocol: 'sip', address: HOSTS.sip } },
    routes: [...routes, { from: 'gatekeeper', prefix: '9', to: ['sip'] }, { from: 'sip', to: ['gatekeeper'] }],
  });
  lab.sip = await lab.addParty('sip', { host: HOSTS.sip, codecs: ['PCMA'] });
  await lab.run();
  return lab;
}

/** The party at the far end of the node's first call in one direction: an endpoint, or GnuGk if it routes. */
async function addParty(lab, calls) {
  const start = lab.packets.findIndex(
    ({ transport, to }) => transport === 'tcp' && to.port === 1720 && (to.host === NODE.h323.host) === calls,
  );
  const { host } = lab.packets[start][calls ? 'from' : 'to'];
  const script = scriptOf(lab.packets.slice(start), host);
  const party = await new ReplayedParty(lab, script, { host, port: calls ? 0 : 1720 }).listen();
  lab.parties.push(party);
  return party;
}

/** Sends the recorded Setup. */
export async function dialNode(lab) {
  const h323 = await addParty(lab, true);
  h323.call(NODE.h323);
  await lab.run(50);
  return h323;
}

/** The recorded caller reaches the SIP party, with audio to alice. */
export async function callToSip(lab) {
  const h323 = await dialNode(lab);
  const call = { lab, h323, sip: lab.sip.lastCall };
  expect(call.sip.last('INVITE').uri).toMatch(/^sip:9550130@/);
  call.sip.ring();
  call.sip.answer();
  await waitForAudio(call, HOSTS.alice);
  return call;
}

/** The SIP party reaches the recorded callee, with audio to bob. */
export async function callFromSip(lab, user = 'bob') {
  const call = { lab, h323: await addParty(lab, false), sip: lab.sip.call(user) };
  await waitForAudio(call, HOSTS.bob);
  return call;
}

/** Stops as soon as the audio flows, since a recording may go on to change it. */
export async function waitForAudio(call, host) {
  const flows = () => call.h323.sending && call.sip.sending?.address.startsWith(`${host}:`);
  for (let waited = 0; waited < SETTLE_MS && !flows(); waited += 10) await call.lab.run(10);
  expectAudio(call, 'PCMA', expect.stringMatching(`^${host}:2000\\d$`));
}

/** One side hangs up, and the other learns of it with cause 16. */
export async function hangUp({ lab, h323, sip }, side) {
  await lab.run(500);
  expect(sip.ended).toBe(false);
  ({ h323, sip })[side].hangUp();
  for (let waited = 0; waited < 70_000 && (!sip.ended || h323.unsent.length > 0); waited += 100) await lab.run(100);
  await lab.run(100);
  if (side === 'h323') expect(sip.last('BYE').header('Reason')).toMatch(/^Q\.850;cause=16\b/);
  else expect(h323.last('ReleaseComplete').cause.value).toBe(16);
  expect(h323.unsent).toEqual([]);
}

export async function stopNode(lab) {
  const closed = lab.server.close();
  await lab.run(5000);
  await closed;
}

/** Ends as every recording does. By then all of the gatekeeper's part has been played. */
export async function stopZone(lab) {
  await stopNode(lab);
  expect(lab.gatekeeper.unsent).toEqual([]);
  await lab.expectClean();
}
