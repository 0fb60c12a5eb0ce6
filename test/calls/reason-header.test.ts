import { describe, expect, it } from 'vitest';
import { endedByH323, endedBySip, establish, releaseHeaders, place, refusedBySip, released } from '../cause/calls.js';
import { LOCATIONS } from '../cause/tables.js';
import { startLab } from '../support/lab.js';

describe('Reason to SIP', () => {
  it.each(['BYE', 'CANCEL', 'response'])('on a %s has the cause, its text and its location', async (due) => {
    const lab = await startLab();
    expect(releaseHeaders(await endedByH323(lab, due, 17, { location: 5 })).headers('Reason')).toEqual([
      'Q.850;cause=17;text="User busy";location=RPN',
    ]);
    await lab.expectClean();
  });

  it('is left out for a peer with reasonHeader off, whose own Reason still counts', async () => {
    const lab = await startLab({ peers: { carrier: { reasonHeader: false } } });
    for (const due of ['BYE', 'CANCEL', 'response']) await endedByH323(lab, due, 17);
    await refusedBySip(lab, 486, { Reason: 'Q.850;cause=17' }, 'carrier', 'softswitch');
    const { callee } = await place(lab, 'carrier', 'pbx');
    callee.announce(17);
    await lab.run(200_000);
    expect(lab.carrier.calls.map(released)).toEqual(['BYE', 'CANCEL', '486', '486', '486']);
    expect(lab.carrier.received.flatMap(({ headers }) => headers('Reason'))).toEqual([]);
    expect(released(await endedBySip(lab, 'BYE', { Reason: 'Q.850;cause=8' }))).toBe('ReleaseComplete 8');
    await lab.expectClean();
  });
});

describe.each([
  ['BYE', 16],
  ['CANCEL', 16],
  [486, 17],
])('Reason from SIP on %s', (how, bare) => {
  const causeFor = async (lab, Reason) => releaseHeaders(await endedBySip(lab, how, { Reason })).cause;

  it('passes its Q.850 cause in any order and form', async () => {
    const lab = await startLab();
    for (const form of [
      'Q.850;cause=44',
      'q.850 ; CAUSE = 044',
      'Q.850;text="a, b; cause=1";cause=44',
      'SIP;cause=404, Q.850;cause=44',
      'Q.850;cause=44,SIP;cause=404',
      ['SIP;cause=200;text="Call completed elsewhere"', 'Q.850;cause=44'],
      ['Q.850;cause=44', 'SIP;cause=404'],
      ['Q.850;cause=999', 'Q.850;text="open', 'Q.850;cause=44'],
      ['a;cause=1, b;cause=2, c;cause=3, d;cause=4, e;cause=5', 'Q.850;cause=44;location=nowhere'],
    ]) {
      expect(await causeFor(lab, form), String(form)).toEqual({ value: 44, location: 10 });
    }
    await lab.expectClean();
  });

  it('passes its location', async () => {
    const lab = await startLab();
    for (const [location, token] of LOCATIONS.entries()) {
      expect(await causeFor(lab, `Q.850;cause=1;location=${token}`)).toEqual({ value: 1, location });
    }
    await lab.expectClean();
  });

  it('is ignored when it is malformed, or of another protocol', async () => {
    const lab = await startLab();
    const causes = ['', '0', '128', '-1', '1.5', 'busy', '9'.repeat(40)].map((cause) => `Q.850;cause=${cause}`);
    const others = ['', ';', ',,', 'Q.850', 'cause=1', 'Q.850;cause="1', '<Q.850;cause=1', 'preemption;cause=1'];
    for (const form of [...causes, ...others, 'SIP;cause=180', 'SIP;cause=700']) {
      expect((await causeFor(lab, form)).value, form).toBe(bare);
    }
    await lab.expectClean();
  });
});

describe('a release from SIP without a Q.850 Reason', () => {
  it.each([
    ['default', 'BYE', undefined, 16],
    ['default', 'CANCEL', undefined, 16],
    ['rfc3398', 'BYE', undefined, 16],
    ['rfc3398', 'CANCEL', undefined, 16],
    ['3gpp', 'BYE', undefined, 16],
    ['3gpp', 'CANCEL', undefined, 31],
    ['default', 'BYE', 'SIP;cause=408', 18],
    ['rfc3398', 'BYE', 'SIP;cause=408', 102],
    ['default', 'CANCEL', 'SIP;cause=200', 26],
    ['3gpp', 'CANCEL', 'SIP;cause=200', 26],
    ['default', 404, 'SIP;cause=486', 1],
  ])('%s profile: %s with Reason %s gives cause %i', async (profile, how, Reason, cause) => {
    const lab = await startLab({ causes: { profile } });
    expect(released(await endedBySip(lab, how, { Reason }))).toBe(`ReleaseComplete ${cause}`);
    await lab.expectClean();
  });
});

describe('from SIP to SIP', () => {
  const REASONS = ['SIP ;cause=580 ;text="Precondition"', 'Q.850;cause=47', 'X.int;code=0x32', 'SIP;text="No cause"'];

  it.each([
    ['several Reasons pass as they came', REASONS, REASONS],
    ['no Reason is invented', undefined, []],
    ['a malformed Reason is dropped', ['Q.850;cause=x', ';cause=1', 'Q.850;text="open'], []],
  ])('%s', async (_, Reason, expected) => {
    const lab = await startLab();
    const refused = await refusedBySip(lab, 580, { Reason }, 'carrier', 'softswitch');
    const cancelled = await place(lab, 'carrier', 'softswitch');
    cancelled.caller.hangUp({ Reason });
    const answered = await establish(lab, 'carrier', 'softswitch');
    answered.callee.hangUp({ Reason });
    await lab.run();
    expect(
      [refused, cancelled.callee, answered.caller].map(releaseHeaders).map((m) => [m.name, m.headers('Reason')]),
    ).toEqual(['580', 'CANCEL', 'BYE'].map((name) => [name, expected]));
    await lab.expectClean();
  });

  it.each([
    [402, 402],
    [499, 499],
    [604, 604],
    [407, 403],
    [420, 500],
  ])("status %i reaches the caller as %i, since only a hop's own status is mapped", async (status, expected) => {
    const lab = await startLab();
    expect(released(await refusedBySip(lab, status, {}, 'carrier', 'softswitch'))).toBe(String(expected));
    await lab.expectClean();
  });
});
