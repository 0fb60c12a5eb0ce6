import { expect, it } from 'vitest';
import { ADMIN, withApi } from '../ops/admin-lab.js';
import { SILENCE } from '../support/gatekeeper.js';
import { HOSTS, startZone } from '../support/gatekeeper-lab.js';

async function startUnregistered(peers) {
  const lab = withApi(await startZone({ config: { admin: ADMIN, peers }, script: { RRQ: SILENCE } }));
  lab.readiness = async () => (await lab.ask('/readyz')).status;
  return lab;
}

it.each([
  ['its gatekeeper has', {}],
  ['both its gatekeepers have', { second: { protocol: 'gatekeeper', address: HOSTS.second } }],
])('a node is ready once %s registered it, and stays so through an outage', async (_, peers) => {
  const lab = await startUnregistered(peers);
  expect([await lab.readiness(), (await lab.ask('/healthz')).status]).toEqual([503, 200]);
  lab.gk.reply(lab.gk.last('RRQ'));
  await lab.run();
  expect(await lab.readiness()).toBe(200);
  lab.gk.unregister('maintenance');
  await lab.run(1000);
  expect([lab.problems('not registered').length, await lab.readiness()]).toEqual([1, 200]);
  await lab.expectClean();
});

it('a node that no gatekeeper registers carries other calls at once, and is ready after 60 s', async () => {
  const lab = await startUnregistered();
  const { caller } = await lab.establish(lab.carrier, lab.pbx, '200');
  await lab.run(54_999);
  expect([caller.connected, await lab.readiness()]).toEqual([true, 503]);
  await lab.run(1);
  expect(await lab.readiness()).toBe(200);
  caller.hangUp();
  await lab.expectClean();
});

it('a registration that comes during a drain neither makes a node ready nor keeps it from closing', async () => {
  const lab = await startUnregistered();
  const { caller } = await lab.establish(lab.carrier, lab.pbx, '200');
  const closed = lab.server.drain(600);
  lab.gk.script = {};
  await lab.run(70_000);
  expect([lab.log.find('registered').length, await lab.readiness()]).toEqual([1, 503]);
  caller.hangUp();
  await lab.run(5000);
  await closed;
  expect(lab.gk.heard().at(-1)).toBe('URQ');
});
