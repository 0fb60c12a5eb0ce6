// What the GnuGk of fixtures/gatekeeper does to a call that is up, and what a stopping node tells it.
import { expect, it } from 'vitest';
import { HOSTS } from '../support/replay-lab.js';
import { callFromSip, callToSip, hangUp, PASSWORD, startZone, stopZone, waitForAudio } from './gatekeeper-lab.js';

/** GnuGk signs its replies, but none of the requests that it starts. */
const SIGNED = { password: PASSWORD };

async function runUntilRegisteredAgain(lab) {
  for (let waited = 0; waited < 60_000 && lab.log.find('registered').length < 2; waited += 100) await lab.run(100);
  expect(lab.log.find('registered')).toHaveLength(2);
}

async function disconnect({ lab, h323, sip }, mode) {
  await lab.run(500);
  if (mode === 'direct') {
    const { requestSeqNum } = lab.gatekeeper.send('disengageRequest');
    await lab.run();
    expect(lab.gatekeeper.last('disengageConfirm')).toMatchObject({ requestSeqNum });
    expect(h323.last('ReleaseComplete').cause.value).toBe(31);
    expect(lab.gatekeeper.last('disengageRequest')).toBeUndefined();
  } else {
    h323.hangUp();
    await lab.run(3000);
    expect(lab.gatekeeper.last('disengageRequest')).toBeDefined();
  }
  expect(sip.last('BYE')).toBeDefined();
}

it.each(['direct', 'routed'])("%s: GnuGk's disconnect clears both legs", async (mode) => {
  const lab = await startZone(`${mode}-disconnect`);
  await disconnect(await callToSip(lab), mode);
  await stopZone(lab);
});

it.each(['direct', 'routed'])("%s, with a password: GnuGk's disconnect and unregistration work", async (mode) => {
  const lab = await startZone(`${mode}-h235-disconnect`, SIGNED);
  await disconnect(await callToSip(lab), mode);
  const { requestSeqNum } = lab.gatekeeper.send('unregistrationRequest');
  await runUntilRegisteredAgain(lab);
  expect(lab.gatekeeper.last('unregistrationConfirm')).toMatchObject({ requestSeqNum });
  await stopZone(lab);
});

it.each([
  ['irq', {}],
  ['h235-irq', SIGNED],
])('%s: an InfoRequest for call reference 0 gets a report of the call', async (name, settings) => {
  const lab = await startZone(name, settings);
  const call = await callToSip(lab);
  const { requestSeqNum, callReferenceValue } = lab.gatekeeper.send('infoRequest');
  await lab.run();
  const { callIdentifier } = call.h323.sent[0].q931.body;
  expect(callReferenceValue).toBe(0);
  expect(lab.gatekeeper.last('infoRequestResponse')).toMatchObject({
    requestSeqNum,
    unsolicited: false,
    perCallInfo: [{ callIdentifier, originator: false, bandWidth: 1280 }],
  });
  call.sip.hangUp();
  await lab.run(100);
  await stopZone(lab);
});

it('a direct call outlasts a restart of GnuGk, and the next call works', async () => {
  const lab = await startZone('direct-restart');
  const call = await callToSip(lab);
  await runUntilRegisteredAgain(lab);
  expect(lab.log.find('not registered')).toMatchObject([{ problem: 'the gatekeeper does not answer' }]);
  await waitForAudio(call, HOSTS.alice);
  call.sip.hangUp();
  await hangUp(await callFromSip(lab), 'sip');
  await stopZone(lab);
});

it('a routed call ends with GnuGk, and after its restart the next call works', async () => {
  const lab = await startZone('routed-restart');
  const { h323, sip } = await callToSip(lab);
  h323.stopListening();
  await lab.run();
  expect(sip.last('BYE')).toBeDefined();
  await runUntilRegisteredAgain(lab);
  await hangUp(await callFromSip(lab), 'sip');
  await stopZone(lab);
});

it('a stopping node clears its call, disengages, and only then unregisters', async () => {
  const lab = await startZone('shutdown');
  const { h323, sip } = await callFromSip(lab);
  await stopZone(lab);
  expect(h323.last('ReleaseComplete').cause.value).toBe(41);
  expect(sip.last('BYE')).toBeDefined();
  expect(lab.gatekeeper.received.slice(-2).map(({ type }) => type)).toEqual([
    'disengageRequest',
    'unregistrationRequest',
  ]);
});
