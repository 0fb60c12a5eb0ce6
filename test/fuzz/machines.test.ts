import { expect, it, vi } from 'vitest';
import { dissect } from '../../src/capture/dissector.js';
import { ladders } from '../../src/capture/report.js';
import { expectMedia, NODE } from '../support/lab.js';
import { seeded } from './random.js';
import { SCENES } from './scenes.js';
import { IS_LONG, plan, SCENES as COUNT, TIMEOUT_MS } from './settings.js';
import { Tamperer } from './tamper.js';

/** The node's own dice decide identifiers, waits and who is master, so they are seeded too. */
const dice = vi.hoisted(() => ({ random: undefined }));
vi.mock('node:crypto', async (original) => {
  const crypto = await original();
  const forPools = (await import('./random.js')).seeded(1);
  const bytes = (count) => (dice.random?.bytes ?? crypto.randomBytes)(count);
  return {
    ...crypto,
    randomBytes: bytes,
    // SIP's pool of identifiers outlasts a scene, so it must not draw on that scene's dice.
    randomFillSync: (pool) => pool.fill(forPools.bytes(pool.length)),
    randomUUID: () => bytes(16).toString('hex'),
    randomInt: (...range) => {
      const [min, max] = range.length === 1 ? [0, ...range] : range;
      return min + (bytes(6).readUIntBE(0, 6) % (max - min));
    },
  };
});

/** `pbx` and `carrier`. */
const BYSTANDERS = ['127.0.0.2', '127.0.0.3'];
/** A scene is played again while its earlier calls go on. */
const ROUNDS = 5;
/** Longer than any wait for a call's next step. */
const TIMERS_MS = 300_000;

/** A scripted party may be unable to make sense of the node's reply to something that it never sent. */
function forgive(error) {
  const frames = error.stack.split('\n').filter((line) => /^\s+at .*\.ts:\d/.test(line));
  const thrower = frames.find((line) => !/asn1[\\/]|q931[\\/]/.test(line));
  if (!/[\\/]test[\\/](support|relay|fuzz[\\/]scenes)/.test(thrower)) throw error;
}

async function attempt(move) {
  try {
    await move?.();
  } catch (error) {
    forgive(error);
  }
}

function forgiveParties({ clock }) {
  const after = clock.after.bind(clock);
  clock.after = (ms, expired) =>
    after(ms, () => {
      try {
        expired();
      } catch (error) {
        forgive(error);
      }
    });
}

const abandon = (call) => (call.drop ? call.drop() : (call.ended = true));

async function perform(scene, lab, random) {
  forgiveParties(lab);
  const good = await lab.establish(lab.pbx, lab.carrier, '300');
  const others = () => lab.parties.filter((party) => party !== lab.pbx && party !== lab.carrier);
  const hosts = others().map(({ options, host }) => options?.host ?? host);
  const tamperer = (lab.tamperer = new Tamperer(lab, hosts, random, random.pick([2, 4, 8, 16])));

  for (let round = 0; round < ROUNDS; round++) {
    for (const move of scene.play(lab, random)) {
      await attempt(move);
      await lab.run(random.pick([0, 0, 50, 600, 1500]));
    }
  }
  const calls = (party) => (Array.isArray(party.calls) ? party.calls : []);
  const strays = () => lab.parties.flatMap(calls).filter((call) => call !== good.caller && call !== good.callee);
  for (const call of strays()) if (!call.ended && random.oneIn(2)) await attempt(() => call.hangUp());
  await lab.run(10_000);

  // Every H.323 party but the bystander hangs up by closing its connections. The SIP parties forget their calls.
  tamperer.active = false;
  for (const call of strays()) abandon(call);
  lab.replayed?.stopListening();
  for (const connection of [...lab.network.connections])
    if (![NODE.h323.host, ...BYSTANDERS].includes(connection.local.host)) connection.close();
  await lab.run(TIMERS_MS);
  for (const call of strays()) abandon(call);

  const errors = lab.log.lines.filter(({ level }) => level === 'error');
  if (errors.length > 0) throw new Error(`${errors[0].msg}: ${errors[0].err?.stack}`);
  const sent = dissect(lab.network.packets.filter(({ from }) => from.host === NODE.h323.host));
  // A refusal repeats the headers of the request, however bad.
  const unreadable = sent.filter(({ sip }) => !(sip?.status >= 400)).flatMap(({ errors }) => errors);
  expect(unreadable, 'what the node sent').toEqual([]);
  expectMedia(good.caller, good.callee);
  good.caller.hangUp();
  // A gatekeeper believes in any call whose admission was damaged on its way.
  lab.gk?.calls.clear();
  // A routine probe would count as a transaction that was left.
  for (const name of ['carrier', 'softswitch', 'trunk']) lab.server.setEnabled('peer', name, false);
  await lab.expectClean();
  return { deeds: tamperer.deeds.length, answered: lab.log.find('call answered').length - 1 };
}

for (const [scene, { seed, first, end, skip }] of plan(SCENES, () => Math.ceil(COUNT / SCENES.length))) {
  const title = `${scene.name}: tampering causes no fault, spares another call and leaves nothing`;
  it(title, { timeout: TIMEOUT_MS, skip }, async () => {
    const findings = new Map();
    const totals = { deeds: 0, answered: 0 };
    for (let index = first; index < end; index++) {
      const random = seeded(seed, SCENES.indexOf(scene), index);
      dice.random = seeded(index, seed);
      const lab = await scene.start(random);
      lab.clock.random = () => dice.random(2 ** 32) / 2 ** 32;
      try {
        for (const [name, count] of Object.entries(await perform(scene, lab, random))) totals[name] += count;
      } catch (error) {
        const story = end - first > 1 ? [] : [lab.tamperer?.deeds.join(', '), ...ladders(lab.network.packets)];
        const replay = `replay: IWF_REPLAY=${scene.name}:${seed}:${index} npm run fuzz`;
        const what = `${error.stack.split('\n', 8).join('\n')}\n${JSON.stringify(error.actual) ?? ''}`;
        findings.set(error.message.replace(/\d+/g, '').slice(0, 100), [what, replay, ...story].join('\n'));
      }
    }
    const figures = `${totals.deeds} messages tampered with, ${totals.answered} calls answered`;
    if (IS_LONG) console.log(`${scene.name}: ${end - first} scenes, ${figures}, ${findings.size} findings`);
    if (findings.size > 0) expect.fail([...findings.values()].join('\n\n'));
    expect(totals.deeds).toBeGreaterThanOrEqual(end - first - 1);
  });
}
