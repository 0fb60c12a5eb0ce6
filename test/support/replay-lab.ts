import { expect } from 'vitest';
import { expectMedia, Lab, NODE } from './lab.js';
import { ReplayedParty } from './replay.js';
import { scriptOf } from './replay-script.js';

/** The hosts of the recordings, each a peer of the node. */
export const HOSTS = { alice: '127.0.0.2', bob: '127.0.0.3', carol: '127.0.0.4', sip: '127.0.0.30' };
export const SIP_MEDIA = `${HOSTS.sip}:6000`;

/**
 * A node between recorded H.323 parties and a scripted SIP party, `lab.sip`. `parts` gives each H.323 party's capture,
 * or a ready script. `settings` holds the node's switches for each peer, and `relay` its block of that name. Every call
 * that `routes` does not take goes to `callee`.
 */
export async function startReplay(parts, { callee, settings, sip, relay, routes = [] }) {
  const lab = new Lab();
  const peers = { sip: { protocol: 'sip', address: HOSTS.sip, ...settings?.sip } };
  for (const [name, part] of Object.entries(parts)) {
    const host = HOSTS[name];
    peers[name] = { protocol: 'h323', address: host, ...settings?.[name] };
    lab[name] = await new ReplayedParty(lab, part.steps ? part : scriptOf(part, host), { host }).listen();
    lab.parties.push(lab[name]);
  }
  const listeners = { h323: { listen: NODE.h323.host }, sip: { listen: NODE.sip.host } };
  await lab.startNode({ ...listeners, relay, peers, routes: [...routes, { to: [callee] }] });
  lab.sip = await lab.addParty('sip', { host: HOSTS.sip, ...sip });
  return lab;
}

/** Replays alice as caller until the SIP party rings. */
export async function replayCaller(part, { settings, sip } = {}) {
  const lab = await startReplay({ alice: part }, { callee: 'sip', settings: { alice: settings }, sip });
  lab.alice.call(NODE.h323);
  await lab.run(50);
  lab.sip.lastCall.ring();
  await lab.run();
  return { lab, h323: lab.alice, sip: lab.sip.lastCall };
}

/** Has the SIP party call a replayed bob. No time has passed yet. */
export async function replayCallee(part, { settings, sip, others } = {}) {
  const lab = await startReplay({ bob: part, ...others }, { callee: 'bob', settings: { bob: settings }, sip });
  return { lab, h323: lab.bob, sip: lab.sip.call('5550102') };
}

/** Two-way audio in `codec` between the SIP party's address and the recorded one. */
export function expectAudio({ h323, sip }, codec, address) {
  expectMedia(h323, sip, codec);
  expect(h323.sending.address).toBe(SIP_MEDIA);
  expect(sip.sending.address).toEqual(address);
}

/**
 * One side hangs up, the other learns of it with cause 16, and the whole recording has been played. The node keeps the
 * H.225 connection for `keptMs`, for a caller that will use it again.
 */
export async function expectClearing({ lab, h323, sip }, side, keptMs = 0) {
  expect(sip.ended).toBe(false);
  expect(h323.last('ReleaseComplete')).toBeUndefined();
  ({ h323, sip })[side].hangUp();
  await lab.run(5000);
  if (side === 'h323') expect(sip.last('BYE').header('Reason')).toMatch(/^Q\.850;cause=16\b/);
  else expect(h323.last('ReleaseComplete').cause.value).toBe(16);
  expect(h323.unsent).toEqual([]);
  if (keptMs) {
    expect(lab.servers[0].counts.h225Connections).toBe(1);
    await lab.run(keptMs);
  }
  await lab.expectClean();
}
