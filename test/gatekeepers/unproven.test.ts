// What a caller or a message may do before anything vouches for it.
import { describe, expect, it } from 'vitest';
import { alternate, at, reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered, startZone } from '../support/gatekeeper-lab.js';
import { hashedToken, signingConnection } from '../support/gatekeeper-tokens.js';
import { digits } from '../support/h323-party.js';
import { expectMedia } from '../support/lab.js';

const password = 'correct horse';
const SLOW = { fastStart: false, tunnelling: false };

describe('an unlisted caller that never finishes dialling', () => {
  async function crowded(config) {
    const lab = await startRegistered({ config, script: { ARQ: reject('securityDenial') } });
    const options = { ...SLOW, connection: lab.other.connect(), manual: true, setup: { canOverlapSend: true } };
    const calls = Array.from({ length: 40 }, () => lab.other.call('3', options));
    await lab.run(100);
    return { lab, calls };
  }

  it('gets only so many calls, and empty Information messages keep none alive', async () => {
    const { lab, calls } = await crowded();
    expect(calls.filter(({ ended }) => !ended)).toHaveLength(32);
    await lab.run(4000);
    for (const call of calls) if (!call.ended) call.send('Information');
    await lab.run(2000);
    expect(calls.filter(({ ended }) => !ended)).toEqual([]);
    lab.gk.script = {};
    await hangUpClean(lab, await lab.establish(lab.other, lab.carrier, '300'));
  });

  it('holds no H.245 port', async () => {
    const { lab } = await crowded({ h323: { listen: '127.0.0.1', h245Ports: '40000-40009' } });
    const call = await lab.establish(lab.pbx, lab.carrier, '300', SLOW);
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
  });
});

it('admitted calls do not count against their caller', async () => {
  const lab = await startRegistered();
  const calls = [];
  for (let count = 0; count < 40; count++) calls.push(await lab.establish(lab.other, lab.carrier, '300'));
  expect(calls.filter(({ caller }) => caller.connected)).toHaveLength(40);
  await hangUpClean(lab, ...calls);
});

it('a call has the codecs of the zone that admits it', async () => {
  const second = { protocol: 'gatekeeper', address: HOSTS.second, codecs: ['PCMA'], aliases: ['iwf-1'] };
  const lab = await startZone({ gatekeeper: { codecs: ['G729'] }, config: { peers: { second } } });
  for (const [refusing, codec] of [
    [lab.second, 'G729'],
    [lab.gk, 'PCMA'],
  ]) {
    lab.gk.script = lab.second.script = {};
    refusing.script = { ARQ: reject('calledPartyNotRegistered') };
    lab.carrier.options.codecs = ['G729', 'PCMA'];
    const { caller } = await lab.establish(lab.phone, lab.carrier, '300', { codecs: ['PCMU', 'G729', 'PCMA'] });
    expect(caller.sending.codec).toBe(codec);
    caller.hangUp();
  }
  await lab.expectClean();
});

describe('a neighbour with a password', () => {
  const start = () => startZone({ gatekeeper: { mode: 'neighbour', password, id: 'zone' }, gk: { password } });
  const signedWith = (lab, theirs, sendersID) => ({
    connection: signingConnection(lab.router, theirs),
    setup: { cryptoTokens: [hashedToken({ timeStamp: lab.clock.now() / 1000, random: 77, sendersID })] },
  });
  async function passes(lab, number, options) {
    const caller = lab.router.call(number, options);
    await lab.run(100);
    const passed = !caller.ended;
    if (passed) caller.hangUp();
    return passed;
  }
  async function announce(lab, number) {
    lab.gk.send('LRQ', { destinationInfo: [digits(number)], replyAddress: at(HOSTS.gk, 1719) });
    await lab.run();
  }

  it('may send one unsigned call for each signed LRQ, to that number and within 30 s', async () => {
    const lab = await start();
    expect(await passes(lab, '300')).toBe(false);
    expect(lab.problems('Setup failed authentication')).toEqual([expect.stringMatching(/no signed LRQ/)]);
    await announce(lab, '300');
    expect([await passes(lab, '301'), await passes(lab, '300'), await passes(lab, '300')]).toEqual([
      false,
      true,
      false,
    ]);
    await announce(lab, '300');
    await lab.run(31_000);
    expect(await passes(lab, '300')).toBe(false);
    await lab.expectClean();
  });

  it.each([
    [password, 'zone', true],
    ['wrong', 'zone', false],
    ['wrong', 'an endpoint', false],
  ])('and a Setup signed with "%s" by %s: passes is %s', async (theirs, sender, expected) => {
    const lab = await start();
    expect(await passes(lab, '300', signedWith(lab, theirs, sender))).toBe(expected);
    await lab.expectClean();
  });
});

it.each([
  [[], []],
  [[HOSTS.third], ['GRQ', 'RRQ']],
])('an unsigned reject leads only to a configured alternate: %j', async (alternates, heard) => {
  const lab = await startRegistered({
    gatekeeper: { password, alternates },
    gk: { password },
    script: { ARQ: SILENCE },
  });
  lab.third.options.password = password;
  lab.carrier.call('700');
  await lab.run(10);
  lab.gk.options.password = undefined;
  const altGKInfo = { alternateGatekeeper: [alternate(HOSTS.third)], altGKisPermanent: true };
  lab.gk.reply(lab.gk.last('ARQ'), reject('resourceUnavailable', { altGKInfo }));
  lab.gk.options.password = password;
  await lab.run(1000);
  expect(lab.third.heard()).toEqual(heard);
  await lab.expectClean();
});
