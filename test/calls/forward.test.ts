import { describe, expect, it } from 'vitest';
import { establish, releaseHeaders, h225Reason, place, released } from '../cause/calls.js';
import { digits, ipAddress } from '../support/h323-party.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';

const ELSEWHERE = { host: '127.0.0.6', port: 1730 };
const CALLERS = ['carrier', 'pbx'];

/** The gateway is called; a third H.323 party waits at an address that is no peer's. */
async function start(from, config, parties = {}) {
  const lab = await startLab(config, parties);
  lab.other = await lab.addParty('h323', { ...ELSEWHERE, ...parties.other });
  return { lab, ...(await place(lab, from, 'gateway')) };
}

/** The new callee answers, talks with the caller, and hangs up. */
async function complete(lab, caller, target) {
  target.ring();
  await lab.run();
  target.answer();
  await lab.run(10_000);
  expectMedia(caller, target);
  target.hangUp();
  await lab.run();
  expect(caller.ended).toBe(true);
  await lab.expectClean();
}

describe.each(CALLERS)('a forward of a call from %s', (from) => {
  const isSip = from === 'carrier';
  const deflected = isSip ? '480 16' : 'ReleaseComplete 16';

  it('releases the forwarder, and calls the alias at the address', async () => {
    const { lab, caller, callee } = await start(from);
    callee.forward({ alias: '777', address: ELSEWHERE });
    await lab.run();
    expect(h225Reason(callee)).toBe('facilityCallDeflection');
    expect(caller.heard()).toEqual(isSip ? ['100', '181'] : ['CallProceeding']);
    const setup = lab.other.lastCall.last('Setup');
    expect(setup.number('CalledPartyNumber').digits).toBe('777');
    expect(setup.number('RedirectingNumber')).toMatchObject({ digits: '400', reason: 15 });
    expect(setup.number('CallingPartyNumber').digits).toBe(isSip ? '5550102' : '5550101');
    expect(setup.body).toMatchObject({
      destinationAddress: [digits('777')],
      destCallSignalAddress: ipAddress(ELSEWHERE),
    });
    await complete(lab, caller, lab.other.lastCall);
  });

  it.each([
    ['alternativeAddress', { address: ELSEWHERE }],
    ['a transportID alias', { alias: { type: 'transportID', value: ipAddress(ELSEWHERE) } }],
  ])('to %s alone keeps the called number', async (_, target) => {
    const { lab, caller, callee } = await start(from);
    callee.forward(target);
    await lab.run();
    expect(lab.other.lastCall.last('Setup').number('CalledPartyNumber').digits).toBe('400');
    await complete(lab, caller, lab.other.lastCall);
  });

  it('to a name puts it in destinationAddress, and sends no called number', async () => {
    const { lab, caller, callee } = await start(from);
    const alias = { type: 'h323-ID', value: 'carol' };
    callee.forward({ alias, address: ELSEWHERE });
    await lab.run();
    const setup = lab.other.lastCall.last('Setup');
    expect([setup.body.destinationAddress, setup.number('CalledPartyNumber')]).toEqual([[alias], undefined]);
    await complete(lab, caller, lab.other.lastCall);
  });

  it('to an alias alone follows the dial plan to SIP, with a Diversion for each forward', async () => {
    const { lab, caller, callee } = await start(from);
    callee.forward({ alias: '401' });
    await lab.run();
    lab.gateway.lastCall.forward({ alias: '555' });
    await lab.run();
    const invite = lab.softswitch.lastCall.last('INVITE');
    expect(invite.uri).toMatch(/^sip:555@/);
    expect(invite.headers('Diversion')).toEqual(
      ['401', '400'].map((number) => `<sip:${number}@127.0.0.1>;reason=unconditional;counter=1`),
    );
    await complete(lab, caller, lab.softswitch.lastCall);
  });

  it("keeps the forwarder's own release from the caller", async () => {
    const { lab, caller, callee } = await start(from);
    callee.forward({ address: ELSEWHERE });
    callee.hangUp(17);
    await lab.run();
    expect(released(caller)).toBeUndefined();
    await complete(lab, caller, lab.other.lastCall);
  });

  it("gives the caller the target's cause, or says that there is no target", async () => {
    const { lab, caller, callee } = await start(from);
    callee.forward({ address: ELSEWHERE });
    await lab.run();
    lab.other.lastCall.hangUp(17);
    const unrouted = await place(lab, from, 'gateway');
    unrouted.callee.forward({ alias: '900' });
    const unreachable = await place(lab, from, 'gateway');
    unreachable.callee.forward({ address: { ...ELSEWHERE, port: 1731 } });
    await lab.run();
    const causes = [caller, unrouted.caller, unreachable.caller].map((party) => released(party).split(' ')[1]);
    expect(causes).toEqual(['17', '3', '27']);
    await lab.expectClean();
  });

  it('releases the target when the caller leaves', async () => {
    const { lab, caller, callee } = await start(from);
    callee.forward({ address: ELSEWHERE });
    await lab.run();
    caller.hangUp();
    await lab.run();
    expect(released(lab.other.lastCall)).toBe('ReleaseComplete 16');
    await lab.expectClean();
  });

  it.each([
    ['with no alternative', () => {}, {}, deflected],
    ['after Alerting', (callee) => callee.ring(), { address: ELSEWHERE }, deflected],
    ['after Connect', (callee) => callee.answer(), { address: ELSEWHERE }, isSip ? 'BYE 16' : deflected],
  ])('%s clears both legs with facilityCallDeflection', async (_, act, target, expected) => {
    const { lab, caller, callee } = await start(from);
    act(callee);
    await lab.run();
    callee.forward(target);
    await lab.run();
    expect([released(caller), h225Reason(callee), lab.other.calls]).toEqual([expected, 'facilityCallDeflection', []]);
    if (!isSip) expect(h225Reason(caller)).toBe('facilityCallDeflection');
    await lab.expectClean();
  });

  it('after Alerting is followed with forwardAfterAlerting, as a forward on no answer', async () => {
    const { lab, caller, callee } = await start(from, { peers: { gateway: { forwardAfterAlerting: true } } });
    callee.ring();
    await lab.run(20_000);
    callee.forward({ address: ELSEWHERE });
    await lab.run();
    expect(lab.other.lastCall.last('Setup').number('RedirectingNumber').reason).toBe(2);
    await complete(lab, caller, lab.other.lastCall);
  });

  it('after Connect is not followed even with forwardAfterAlerting', async () => {
    const lab = await startLab({ peers: { gateway: { forwardAfterAlerting: true } } });
    const { caller, callee } = await establish(lab, from, 'gateway');
    callee.forward({ alias: '555' });
    await lab.run();
    expect([caller.ended, lab.softswitch.calls]).toEqual([true, []]);
    await lab.expectClean();
  });

  const starts = [true, false].flatMap((first) => [true, false].map((second) => [first, second]));
  it.each(starts)(
    'after early media (fast start %s) moves the media to H.323 (fast start %s)',
    async (first, second) => {
      const parties = {
        gateway: { fastStart: first, codecs: ['PCMA'] },
        other: { fastStart: second, codecs: ['PCMU'] },
      };
      const { lab, caller, callee } = await start(from, {}, parties);
      callee.announce();
      await lab.run(2000);
      expectFlow(callee, caller);
      callee.forward({ address: ELSEWHERE });
      await lab.run();
      await complete(lab, caller, lab.other.lastCall);
    },
  );

  it('after early media with a cause moves the media to SIP, and forgets the cause', async () => {
    const { lab, caller, callee } = await start(from);
    callee.announce(17);
    await lab.run(2000);
    callee.forward({ alias: '555' });
    await lab.run();
    await complete(lab, caller, lab.softswitch.lastCall);
    expect(released(caller)).toBe(isSip ? 'BYE' : 'ReleaseComplete 16');
  });

  it.each(['555', '401'])('to %s works for a caller that made no offer', async (alias) => {
    const { lab, caller, callee } = await start(from, {}, { [from]: { fastStart: false, sdp: false } });
    callee.forward({ alias });
    await lab.run();
    await complete(lab, caller, (alias === '555' ? lab.softswitch : lab.gateway).lastCall);
  });

  it.each([
    ['routeCallToGatekeeper', 'create'],
    ['routeCallToMC', 'join'],
  ])('by %s makes the same move, and is no diversion', async (reason, goal) => {
    const { lab, caller, callee } = await start(from, { peers: { [from]: { forwards: 'return' } } });
    const conferenceID = Buffer.alloc(16, 9);
    callee.forward({ reason, address: ELSEWHERE, conferenceID });
    await lab.run();
    const { body, number } = lab.other.lastCall.last('Setup');
    expect(h225Reason(callee)).toBe('facilityCallDeflection');
    expect([body.conferenceGoal.type, conferenceID.equals(body.conferenceID)]).toEqual([goal, goal === 'join']);
    expect(number('RedirectingNumber')).toBeUndefined();
    expect(caller.heard()).toHaveLength(1);
    await complete(lab, caller, lab.other.lastCall);
  });
});

describe('with forwards: return', () => {
  const handBack = (from) => start(from, { peers: { [from]: { forwards: 'return' } } });

  it.each(['555', '900'])('a SIP caller gets a 302 to %s', async (alias) => {
    const { lab, caller, callee } = await handBack('carrier');
    callee.forward({ alias });
    await lab.run();
    expect(caller.heard()).toEqual(['100', '302']);
    expect(releaseHeaders(caller).header('Contact')).toBe(`<sip:${alias}@127.0.0.1:5060>`);
    expect([h225Reason(callee), lab.softswitch.calls]).toEqual(['facilityCallDeflection', []]);
    await lab.expectClean();
  });

  it.each([undefined, '777'])(
    'an H.323 address, of no use to a SIP caller, is still followed (alias %s)',
    async (alias) => {
      const { lab, caller, callee } = await handBack('carrier');
      callee.forward({ alias, address: ELSEWHERE });
      await lab.run();
      expect(caller.heard()).toEqual(['100', '181']);
      await complete(lab, caller, lab.other.lastCall);
    },
  );

  it('an H.323 caller gets the Facility, then a release', async () => {
    const { lab, caller, callee } = await handBack('pbx');
    callee.forward({ alias: '777', address: ELSEWHERE });
    await lab.run();
    expect(caller.heard()).toEqual(['CallProceeding', 'Facility', 'ReleaseComplete']);
    expect(caller.last('Facility').body).toMatchObject({
      reason: { type: 'callForwarded' },
      alternativeAddress: ipAddress(ELSEWHERE),
      alternativeAliasAddress: [digits('777')],
    });
    expect([h225Reason(caller), lab.other.calls]).toEqual(['facilityCallDeflection', []]);
    await lab.expectClean();
  });
});
