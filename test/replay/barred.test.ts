// Real stacks that send a call on to a barred number.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { FIXTURES, readPackets } from '../support/recordings.js';
import { startReplay } from '../support/replay-lab.js';
import { startZone, stopZone } from './gatekeeper-lab.js';

const routes = [{ prefix: '0900', reject: 21 }];

it("H323Plus's forward on busy is refused", async () => {
  const bob = readPackets(join(FIXTURES, 'services', 'h323plus-forward-barred.pcap'));
  const lab = await startReplay({ bob }, { callee: 'bob', routes });
  const sip = lab.sip.call('5550102');
  await lab.run(1000);
  expect(sip.last(403).header('Reason')).toMatch(/^Q\.850;cause=21\b/);
  expect(lab.log.find('call routed')).toHaveLength(1);
  await lab.expectClean();
});

it("GnuGk's mapping is refused, and its admission is given back", async () => {
  const lab = await startZone('direct-rewrite-barred', {}, routes);
  const sip = lab.sip.call('7001');
  await lab.run(1000);
  expect(sip.last(403).header('Reason')).toMatch(/^Q\.850;cause=21\b/);
  expect(lab.gatekeeper.last('disengageRequest')).toBeDefined();
  expect(lab.network.packets.filter(({ transport }) => transport === 'tcp')).toEqual([]);
  await stopZone(lab);
});
