// What an AdmissionConfirm and a LocationConfirm share.
import { describe, expect, it } from 'vitest';
import { at, reject } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startZone } from '../support/gatekeeper-lab.js';
import { flag } from '../support/h245-endpoint.js';
import { digits } from '../support/h323-party.js';
import { expectMedia } from '../support/lab.js';

const DEAD = '127.0.0.30';
const name = (value) => ({ type: 'h323-ID', value });
const token = (generalID) => ({ tokenOID: '1.2.3', generalID });
const e164 = (type, publicNumberDigits) => ({
  type: 'partyNumber',
  value: { type: 'e164Number', value: { publicTypeOfNumber: flag(type), publicNumberDigits } },
});

describe.each([
  ['register', 'ARQ'],
  ['neighbour', 'LRQ'],
])('in mode %s, the confirm of an %s', (mode, request) => {
  const start = (confirm, gk) => startZone({ gatekeeper: { mode }, gk, script: { [request]: confirm } });

  it.each([
    ['digits', [digits('9001')], { digits: '9001', type: 0 }],
    ['a party number', [e164('unknown', '9002')], { digits: '9002', type: 0 }],
    ['an international number', [e164('internationalNumber', '4420')], { digits: '4420', type: 1 }],
    ['a name and a number', [name('bob'), digits('9003')], { digits: '9003' }],
    ['a name alone', [name('bob')], { digits: '700' }],
  ])('maps the alias to %s', async (_, destinationInfo, number) => {
    const lab = await start({ destinationInfo });
    const calls = [];
    for (const from of [lab.carrier, lab.pbx]) {
      calls.push(await lab.establish(from, lab.phone, '700'));
      const setup = lab.phone.lastCall.last('Setup');
      expect(lab.gk.last(request).canMapAlias).toBe(true);
      expect(setup.body.destinationAddress).toEqual(destinationInfo);
      expect(setup.number('CalledPartyNumber')).toMatchObject(number);
    }
    await hangUpClean(lab, ...calls);
  });

  it.each([undefined, []])('leaves the number alone if its destinationInfo is %j', async (destinationInfo) => {
    const lab = await start({ destinationInfo });
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expect(call.callee.last('Setup').body.destinationAddress).toEqual([digits('700')]);
    await hangUpClean(lab, call);
  });

  it('has its extra call information and tokens copied into the Setup', async () => {
    const hash = { algorithmOID: '1.2.4', paramS: {}, hash: { unused: 0, data: Buffer.from('abc') } };
    const cryptoTokens = [{ type: 'cryptoEPPwdHash', value: { alias: name('a'), timeStamp: 1, token: hash } }];
    const copied = { destExtraCallInfo: [digits('9004')], tokens: [token('pass')], cryptoTokens };
    const lab = await start({ ...copied, remoteExtensionAddress: [digits('12')] });
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expect(call.callee.last('Setup').body).toMatchObject({ ...copied, remoteExtensionAddress: digits('12') });
    await hangUpClean(lab, call);
  });

  it('has its alternate endpoints tried by priority, each with its own tokens', async () => {
    const alternateEndpoints = [
      { callSignalAddress: [at(HOSTS.pbx)] },
      { callSignalAddress: [at(HOSTS.other)], priority: 2, tokens: [token('other')] },
      { callSignalAddress: [at(HOSTS.phone)], priority: 1 },
    ];
    const lab = await start({ alternateEndpoints, tokens: [token('all')] }, { callee: DEAD });
    const caller = lab.carrier.call('700');
    await lab.run();
    expect(lab.phone.lastCall.last('Setup').body.tokens).toEqual([token('all')]);
    lab.phone.lastCall.hangUp(34);
    await lab.run();
    expect(lab.other.lastCall.last('Setup').body.tokens).toEqual([token('other')]);
    await lab.run(20_000);
    expect(lab.pbx.calls).toHaveLength(1);
    expect(lab.gk.all(request)).toHaveLength(1);
    await hangUpClean(lab, { caller });
  });

  it('maps the alias for an alternate endpoint too', async () => {
    const alternateEndpoints = [{ callSignalAddress: [at(HOSTS.other)], aliasAddress: [name('gateway-2')] }];
    const lab = await start({ alternateEndpoints, destinationInfo: [digits('9001')] }, { callee: DEAD });
    const call = await lab.establish(lab.carrier, lab.other, '700');
    expect(call.callee.last('Setup').number('CalledPartyNumber').digits).toBe('9001');
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
  });

  it.each([
    ['is busy', false, 17, '486'],
    ['has rung', true, 34, '503'],
  ])('has no alternate tried once the callee %s', async (_, rings, cause, status) => {
    const lab = await start({ alternateEndpoints: [{ callSignalAddress: [at(HOSTS.other)] }] });
    const caller = lab.carrier.call('700');
    await lab.run();
    if (rings) lab.phone.lastCall.ring();
    lab.phone.lastCall.hangUp(cause);
    await lab.run();
    expect(caller.heard().at(-1)).toBe(status);
    expect(lab.other.calls).toEqual([]);
    await lab.expectClean();
  });

  it.each([
    [1, 1],
    [34, 0],
  ])('with advanceOn: [1], has cause %i followed by %i calls to an alternate', async (cause, calls) => {
    const script = { [request]: { alternateEndpoints: [{ callSignalAddress: [at(HOSTS.other)] }] } };
    const lab = await startZone({ gatekeeper: { mode, advanceOn: [1] }, script });
    const caller = lab.carrier.call('700');
    await lab.run();
    lab.phone.lastCall.hangUp(cause);
    await lab.run();
    expect(lab.other.calls).toHaveLength(calls);
    if (calls > 0) await hangUpClean(lab, { caller });
    else await lab.expectClean();
  });

  it('has an alternate tried after an unreachable endpoint, whatever advanceOn says', async () => {
    const script = { [request]: { alternateEndpoints: [{ callSignalAddress: [at(HOSTS.other)] }] } };
    const lab = await startZone({ gatekeeper: { mode, advanceOn: [] }, gk: { callee: DEAD }, script });
    const call = await lab.establish(lab.carrier, lab.other, '700');
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
  });

  it('resolves a forward to an alias alone, and maps it too', async () => {
    const lab = await start(undefined);
    const caller = lab.carrier.call('700');
    await lab.run();
    lab.gk.options.callee = HOSTS.other;
    lab.gk.script[request] = { destinationInfo: [digits('9006')] };
    lab.phone.lastCall.forward({ alias: name('bob') });
    await lab.run();
    expect(lab.gk.last(request)).toMatchObject({ destinationInfo: [name('bob')], canMapAlias: true });
    expect(lab.other.lastCall.last('Setup').number('CalledPartyNumber').digits).toBe('9006');
    lab.other.lastCall.answer();
    await lab.run(5000);
    expectMedia(caller, lab.other.lastCall);
    await hangUpClean(lab, { caller });
  });

  it('being refused, leaves a forward to the dial plan', async () => {
    const lab = await start(undefined);
    const caller = lab.carrier.call('700');
    await lab.run();
    lab.gk.script[request] = reject('noRouteToDestination');
    lab.phone.lastCall.forward({ alias: '200' });
    await lab.run();
    expect(lab.pbx.calls).toHaveLength(1);
    await hangUpClean(lab, { caller });
  });
});

it('asks admission for a forward to an address', async () => {
  const lab = await startZone();
  const caller = lab.carrier.call('700');
  await lab.run();
  lab.phone.lastCall.forward({ address: { host: HOSTS.other, port: 1720 } });
  await lab.run();
  expect(lab.gk.heard()).toEqual(['GRQ', 'RRQ', 'ARQ', 'DRQ', 'ARQ']);
  expect(lab.gk.last('ARQ').destCallSignalAddress).toEqual(at(HOSTS.other));
  expect(lab.other.calls).toHaveLength(1);
  await hangUpClean(lab, { caller });
});
