// Passwords, against the GnuGk of fixtures/gatekeeper.
import { expect, it } from 'vitest';
import { Secret } from '../../src/base/secret.js';
import { catToken, md5Token } from '../../src/h323/h235/password-tokens.js';
import { NODE } from '../support/lab.js';
import { callFromSip, callToSip, hangUp, PASSWORD, startZone, stopNode, stopZone } from './gatekeeper-lab.js';
import { isSignedWith, rasFrom } from './gatekeeper-player.js';

const unsigned = (messages) => messages.filter((each) => !isSignedWith(each, PASSWORD)).map(({ type }) => type);

it.each([
  ['direct-h235-to-sip', false, callToSip, 'h323'],
  ['direct-h235-from-sip', false, callFromSip, 'sip'],
  ['routed-h235-to-sip', true, callToSip, 'h323'],
  ['routed-h235-from-sip', true, callFromSip, 'sip'],
  ['h235-signalling-to-sip', true, callToSip, 'h323'],
  ['h235-signalling-from-sip', true, callFromSip, 'sip'],
])('%s: RAS is signed after discovery, and call signalling is: %s', async (name, routed, establish, side) => {
  const lab = await startZone(name, { password: PASSWORD });
  const call = await establish(lab);
  await hangUp(call, side);
  await stopZone(lab);
  expect(unsigned(lab.gatekeeper.received)).toEqual(['gatekeeperRequest']);
  const signalling = call.h323.received.filter(({ q931 }) => /^(Setup|Alerting|Connect)$/.test(q931.name));
  const signed = signalling.map(({ bytes, q931 }) => isSignedWith({ bytes, value: q931.body }, PASSWORD));
  expect(new Set(signed)).toEqual(new Set([routed]));
});

it('signed keep-alives hold a registration', async () => {
  const lab = await startZone('h235-keepalive', { password: PASSWORD });
  await lab.run(12_000);
  expect(lab.gatekeeper.received.filter(({ value }) => value.keepAlive)).toHaveLength(2);
  await stopZone(lab);
  expect(unsigned(lab.gatekeeper.received)).toEqual(['gatekeeperRequest']);
  expect(lab.log.find('not registered')).toEqual([]);
});

it.each([
  ['md5', 'cryptoTokens', ({ value }) => md5Token('iwf-1', new Secret(PASSWORD), value.timeStamp)],
  ['cat', 'tokens', ({ timeStamp, random }) => catToken('iwf-1', new Secret(PASSWORD), timeStamp, random)],
])('%s: the node makes its tokens as it made those that GnuGk accepted', async (authentication, field, make) => {
  const lab = await startZone(`${authentication}-from-sip`, { password: PASSWORD, authentication });
  await hangUp(await callFromSip(lab), 'sip');
  await stopZone(lab);
  const checked = [...rasFrom(lab.packets, NODE.h323.host), ...lab.gatekeeper.received].filter(({ type }) =>
    /^(registration|admission)Request$/.test(type),
  );
  expect(checked).toHaveLength(4);
  for (const { value } of checked) expect(value).toMatchObject(make(value[field][0]));
});

it.each([
  ['h235-wrong-password', { password: 'wrong-secret' }, /refused our password/],
  ['md5-wrong-password', { password: 'wrong-secret', authentication: 'md5' }, /refused our password/],
  ['cat-wrong-password', { password: 'wrong-secret', authentication: 'cat' }, /refused our password/],
  ['no-password', {}, /wants a `password`/],
])('%s: the log says why the node is not registered, and calls get 503', async (name, settings, problem) => {
  const lab = await startZone(name, settings);
  const sip = lab.sip.call('bob');
  await lab.run(100);
  expect(sip.received.at(-1).status).toBe(503);
  expect(lab.log.find('not registered')).toMatchObject([{ level: 'warn', problem: expect.stringMatching(problem) }]);
  // Lets the node try again as often as it did in the recording.
  await lab.run(60_000);
  expect(lab.log.find('registered')).toEqual([]);
  expect(JSON.stringify(lab.log.lines)).not.toContain('wrong-secret');
  await stopZone(lab);
});

it('a RegistrationConfirm that was signed with another password registers nothing', async () => {
  const lab = await startZone('h235-keepalive', { password: 'wrong-secret' });
  await lab.run(10_000);
  expect(lab.log.find('registered')).toEqual([]);
  expect(lab.log.find('not registered')[0].problem).toMatch(/password is wrong/);
  await stopNode(lab);
  await lab.expectClean();
});
