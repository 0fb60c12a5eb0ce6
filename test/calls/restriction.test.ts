// What later messages may change about a party's identity.
import { describe, expect, it } from 'vitest';
import { updated } from '../../src/call/party.js';
import { digits, element, numberElement } from '../support/h323-party.js';
import { startLab } from '../support/lab.js';
import { connect, dial, hangUp } from '../support/media-calls.js';

const RESTRICTED = { presentationIndicator: { type: 'presentationRestricted', value: null } };
const ALLOWED = { presentationIndicator: { type: 'presentationAllowed', value: null } };
const notify = (call, name, body) => call.send('Notify', { elements: [element('Display', name)], body });
const sentTo = (lab, host) =>
  lab.network.packets
    .flatMap(({ to, payload }) => (to.host === host && payload ? [payload.toString('latin1')] : []))
    .join();

it.each([
  [{ user: '5550101' }, false, true],
  [{ user: '+15550101' }, false, true],
  [{ user: '101' }, false, true],
  [{ user: 'alice' }, false, true],
  [{ user: '', name: 'Alice' }, false, true],
  [{ user: '5550101' }, true, undefined],
  [{ user: '5550199' }, false, undefined],
])('after a restriction, %j (lifts: %s) is restricted: %s', (given, lifts, restricted) => {
  expect(updated({ user: '5550101', restricted: true }, given, lifts).restricted).toBe(restricted);
});

describe('a restricted H.323 caller', () => {
  it.each([
    ['carrier', '300'],
    ['gateway', '400'],
  ])('stays hidden from %s in a Notify without the mark, until one allows it', async (name, number) => {
    const lab = await startLab();
    const call = { lab, ...(await lab.establish(lab.pbx, lab[name], number, { setup: RESTRICTED })) };
    const connectedAddress = [digits('5550101')];
    notify(call.caller, 'Alicia', { connectedAddress });
    await lab.run(1000);
    expect(sentTo(lab, lab[name].options.host)).not.toMatch(/Alic|5550101/);
    notify(call.caller, 'Alicia', { connectedAddress, ...ALLOWED });
    await lab.run(1000);
    expect(sentTo(lab, lab[name].options.host)).toMatch(/Alicia/);
    await hangUp(call);
  });
});

it('a callee that is restricted in Notify stays so in Connect', async () => {
  const call = await dial({ direction: 'SIP to H.323' });
  const connectedAddress = [digits('5550177')];
  notify(call.h323, 'Alicia', { connectedAddress, ...RESTRICTED });
  call.h323.answer({ body: { connectedAddress } });
  await call.lab.run(1000);
  expect(call.sip.last('200').header('Privacy')).toBe('id');
  expect(sentTo(call.lab, '127.0.0.3')).not.toMatch(/Alicia|5550177/);
  await hangUp(call);
});

it('a restricted SIP caller stays so when an UPDATE spells its number another way', async () => {
  const call = await connect({ direction: 'SIP to H.323', invite: { headers: { Privacy: 'id' } } });
  call.sip.request('UPDATE', { headers: { 'P-Asserted-Identity': '"Robert" <sip:+15550102@127.0.0.3>' } });
  await call.lab.run(1000);
  expect(call.h323.last('Notify').body).toMatchObject(RESTRICTED);
  expect(sentTo(call.lab, '127.0.0.2')).not.toMatch(/Robert|5550102/);
  await hangUp(call);
});

it.each([
  [true, 'yes'],
  [false, 'no'],
])('the screening of a connected number from a peer with trusted: %s gives screen=%s', async (trusted, screen) => {
  const call = await connect({ h323Peer: { trusted }, sipPeer: { identity: 'remote-party-id' } });
  call.h323.send('Notify', { elements: [numberElement('ConnectedNumber', '999', { presentation: 0, screening: 3 })] });
  await call.lab.run(1000);
  expect(sentTo(call.lab, '127.0.0.3')).toContain(`<sip:999@127.0.0.1>;party=calling;screen=${screen}`);
  await hangUp(call);
});

it('a flood of Notifies makes one UPDATE at a time, and the last name arrives', async () => {
  const call = await connect();
  for (let count = 0; count < 200; count++) notify(call.h323, `Name ${count}`);
  await call.lab.run(5000);
  const updates = call.sip.received.filter(({ name }) => name === 'UPDATE');
  expect(updates.length).toBeLessThan(4);
  expect(updates.at(-1).header('P-Asserted-Identity')).toMatch(/Name 199/);
  await hangUp(call);
});
