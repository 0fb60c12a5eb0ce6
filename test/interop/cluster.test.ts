import { describe, expect, it } from 'vitest';
import { parseAddress } from '../../src/net/address.js';
import { eventually } from '../support/eventually.js';
import { HOSTS, PASSWORD, startCluster } from './cluster-rig.js';
import { CALLEE, sipp } from './sipp-script.js';

async function placeCalls(cluster, trunk, count) {
  const callers = [];
  while (callers.length < count) callers.push(await cluster.call(trunk));
  return callers;
}

async function hangUp({ rig }, callers) {
  await rig.hangUp();
  for (const caller of callers) await caller.passes();
}

const nodesOf = (callers) => callers.map(({ node }) => node).sort();

describe("two nodes behind Kamailio's dispatcher, with Redis", () => {
  it('know each trunk by the address that Kamailio saw, whatever its request says', async () => {
    const cluster = await startCluster();
    const claim = [
      `Via: SIP/2.0/UDP ${HOSTS.carrier};branch=z9hG4bK1;received=${HOSTS.carrier};source=${HOSTS.carrier}`,
    ];
    await cluster.expectRefusal('stranger', 403, claim);
    await cluster.call('branch', claim);
    await cluster.call('carrier');
    expect([...cluster.routedBy(1), ...cluster.routedBy(2)].sort()).toEqual(['branch', 'carrier']);
  });

  it('call a trunk through Kamailio', async () => {
    const { rig, ports, nodes } = await startCluster();
    const callee = await sipp(rig, CALLEE, { host: HOSTS.carrier, port: ports[HOSTS.carrier] });
    void rig.phone.call(parseAddress(nodes[1].logged('ready')[0].h323, 0), { user: '9550130' }, { user: '100' }, 600);
    await callee.talks();
    expect(callee.received('INVITE')[0]).toContain(`Record-Route: <sip:${HOSTS.proxy}:`);
  });

  it('lose no call while one drains', async () => {
    const cluster = await startCluster();
    const before = await placeCalls(cluster, 'carrier', 2);
    cluster.nodes[1].signal('SIGTERM');
    await cluster.nodes[1].prints(/"draining"/);
    const after = await placeCalls(cluster, 'carrier', 2);
    expect([nodesOf(before), nodesOf(after)]).toEqual([
      [1, 2],
      [2, 2],
    ]);
    await hangUp(cluster, [...before, ...after]);
    expect(await cluster.nodes[1].exited).toBe(0);
  });

  it("hold one limit, and after kill -9 of one the other keeps its calls and gets the dead one's places", async () => {
    const cluster = await startCluster();
    const { rig, ports, nodes } = cluster;
    const before = await placeCalls(cluster, 'branch', 4);
    expect(nodesOf(before)).toEqual([1, 1, 2, 2]);
    await cluster.expectRefusal('branch', 503);

    nodes[1].signal('SIGKILL');
    const server = ['-h', HOSTS.redis, '-p', ports[HOSTS.redis], '-a', PASSWORD];
    const total = await rig.run('redis-cli', [...server, '-r', 600, '-i', 0.1, 'hget', 'iwf:calls:branch', 'total']);
    await eventually(() => expect(total.output).toMatch(/^2$/m));
    const after = await placeCalls(cluster, 'branch', 2);
    expect(nodesOf(after)).toEqual([2, 2]);
    await cluster.expectRefusal('branch', 503);
    await hangUp(cluster, [...before.filter(({ node }) => node === 2), ...after]);
  });
});
