import { expect, it } from 'vitest';
import { CapabilityTable } from '../../src/h323/h245/capability-table.js';
import { at } from '../support/gatekeeper.js';
import { HOSTS, startRegistered } from '../support/gatekeeper-lab.js';
import { indication } from '../support/h245-endpoint.js';
import { numberElement } from '../support/h323-party.js';
import { startLab } from '../support/lab.js';
import { connect, hangUp, relayedKeys } from '../support/media-calls.js';
import { all, dial, respondReliably, startTrunk } from '../trunks/sip-lab.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

it.each([
  [1024, true],
  [1025, false],
])('H.245 capability number %i is kept: %s', (count, isKept) => {
  const table = new CapabilityTable();
  const enter = (capabilityTableEntryNumber, type) => {
    const capability = { type: 'receiveAudioCapability', value: { type, value: 20 } };
    return table.merge({ capabilityTable: [{ capabilityTableEntryNumber, capability }] });
  };
  for (const number of upTo(count - 1)) enter(number, 'g711Ulaw64k');
  expect(enter(count, 'g711Alaw64k').codings.some(({ format }) => format.name === 'PCMA')).toBe(isKept);
});

it('16 forks of an INVITE get their PRACK, and a further one can still answer', async () => {
  const lab = await startTrunk();
  const { caller, callee } = await dial(lab, 'pbx', 'carrier', '300');
  for (const fork of upTo(17)) respondReliably(callee, 180, { tag: `fork${fork}` });
  await lab.run();
  expect(all(lab.carrier, 'PRACK').map(({ header }) => Number(/fork(\d+)/.exec(header('To'))[1]))).toEqual(upTo(16));
  callee.answer({ tag: 'fork17' });
  await lab.run(5000);
  expect(caller.connected).toBe(true);
  caller.hangUp();
  await lab.expectClean();
});

it.each([
  [16, 1],
  [17, 0],
])('the only usable contact of a 302, at place %i, gets %i calls', async (place, calls) => {
  const lab = await startLab();
  const { caller, callee } = await dial(lab, 'pbx', 'carrier', '300');
  const unusable = Array(place - 1).fill('<sip:127.0.0.1>');
  callee.respond(302, { headers: { Contact: [...unusable, '<sip:500@127.0.0.1>'] } });
  await lab.run();
  expect(lab.softswitch.calls).toHaveLength(calls);
  caller.hangUp();
  await lab.expectClean();
});

it.each([
  [8, 1],
  [9, 0],
])('the only live address of an ACF, at place %i, gets %i calls', async (place, calls) => {
  const [destCallSignalAddress, ...others] = [...upTo(place - 1).map((last) => at(`127.0.1.${last}`)), at(HOSTS.phone)];
  const alternateEndpoints = others.map((address) => ({ callSignalAddress: [address] }));
  const lab = await startRegistered({ script: { ARQ: { destCallSignalAddress, alternateEndpoints } } });
  const { caller } = await dial(lab, 'carrier', 'phone', '700');
  expect([lab.phone.calls.length, caller.ended]).toEqual([calls, calls === 0]);
  if (!caller.ended) caller.hangUp();
  await lab.expectClean();
});

it.each([64, 65])('of %i digits at once, 64 reach SIP', async (count) => {
  const call = await connect();
  for (const value of ['1'.repeat(32), '2'.repeat(count - 32)])
    call.h245.send(indication('userInput', { type: 'alphanumeric', value }));
  await call.lab.run(30_000);
  expect(relayedKeys(call.sip).join('')).toBe('1'.repeat(32) + '2'.repeat(32));
  await hangUp(call);
});

it('a number that is dialled by overlap is complete at 128 digits', async () => {
  const lab = await startLab();
  const caller = lab.pbx.call('3', { setup: { canOverlapSend: true } });
  const dialMore = async (count) => {
    caller.send('Information', { elements: [numberElement('CalledPartyNumber', '0'.repeat(count))] });
    await lab.run();
    return lab.carrier.calls.length;
  };
  expect([await dialMore(126), await dialMore(1)]).toEqual([0, 1]);
  caller.hangUp();
  await lab.expectClean();
});
