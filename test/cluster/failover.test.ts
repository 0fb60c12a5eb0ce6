import { expect, it } from 'vitest';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { flag } from '../support/h245-endpoint.js';

const startRouted = () => startRegistered({ script: { ARQ: { callModel: flag('gatekeeperRouted') } } });

it('a draining node lets the gatekeeper read its refusal before it disengages', async () => {
  const lab = await startRouted();
  const { caller } = await lab.establish(lab.router, lab.carrier, '300');
  void lab.server.drain(60);
  await lab.run();
  lab.gk.heard();
  const late = lab.router.call('301');
  await lab.run(499);
  expect([late.received.at(-1).cause.value, ...lab.gk.heard()]).toEqual([41, 'ARQ']);
  await lab.run(1);
  expect(lab.gk.heard()).toEqual(['DRQ']);
  caller.hangUp();
  await lab.run();
  expect(lab.gk.heard()[0]).toBe('DRQ');
  await lab.expectClean();
});

it('a node that stops sends such a DRQ before it unregisters', async () => {
  const lab = await startRouted();
  lab.router.call('300');
  await lab.run();
  lab.gk.heard();
  await lab.stop();
  expect(lab.gk.heard()).toEqual(['RAI', 'DRQ', 'URQ']);
  await lab.expectClean();
});

it('a drain gives the prefixes up at once, and unregisters only when a call just admitted has had time to come', async () => {
  const lab = await startRouted();
  void lab.server.drain();
  await lab.run(999);
  expect(lab.gk.heard()).toEqual(['RAI', 'RRQ']);
  expect(lab.gk.last('RRQ').terminalType.gateway.protocol[0].value.supportedPrefixes).toEqual([]);
  await lab.run(1);
  expect(lab.gk.heard()).toEqual(['URQ']);
  await lab.expectClean();
});

it('a reload during a drain does not bring the prefixes back', async () => {
  const lab = await startRouted();
  const { caller } = await lab.establish(lab.router, lab.carrier, '300');
  void lab.server.drain(60);
  await lab.run();
  lab.gk.heard();
  await lab.reload({ gatekeeper: { ...lab.config.gatekeeper, prefixes: ['4'] } });
  await lab.run();
  expect(lab.gk.heard()).toEqual([]);
  caller.hangUp();
  await lab.expectClean();
});
