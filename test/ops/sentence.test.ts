import { describe, expect, it } from 'vitest';
import { establish, place, refusedByH323, refusedBySip } from '../cause/calls.js';
import { reject } from '../support/gatekeeper.js';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { ADMIN, startAdminLab, withApi } from './admin-lab.js';

const then = (start, from, to, act) => async (lab) => act(await start(lab, from, to), lab);
const dial = (from, number, options) => (lab) => lab[from].call(number, options);
const BOTH = { routes: [{ to: ['carrier', 'gateway'] }] };

/** Both peers of the route refuse in turn. */
const refusals = (status, cause) => async (lab) => {
  await refusedBySip(lab, status);
  lab.gateway.lastCall.hangUp(cause, { location: 2 });
};

describe('the sentence of a call that ended', () => {
  it.each([
    [
      'pbx released with cause 17 (user busy); sent to carrier as 486 by the default profile',
      'failed',
      (lab) => refusedByH323(lab, 17),
    ],
    [
      'pbx released with cause 34 (no circuit/channel available); sent to carrier as 486 by causes.toSip of peer carrier',
      'failed',
      (lab) => refusedByH323(lab, 34),
      { peers: { carrier: { causes: { toSip: { 34: 486 } } } } },
    ],
    [
      "pbx released with cause 21 (call rejected); sent to carrier as 603 by the default profile's rule for cause 21 from the user",
      'failed',
      (lab) => refusedByH323(lab, 21, { location: 0 }),
    ],
    [
      'pbx released with cause 17 (user busy); sent to gateway as cause 17',
      'failed',
      (lab) => refusedByH323(lab, 17, {}, 'gateway'),
    ],
    [
      'carrier refused with 404 (Not Found); sent to pbx as cause 1 (unallocated number) by the default profile',
      'failed',
      (lab) => refusedBySip(lab, 404),
    ],
    [
      'carrier refused with 403 (Forbidden); sent to pbx as cause 57 (bearer capability not authorized) by causes.toQ850 of peer pbx',
      'failed',
      (lab) => refusedBySip(lab, 403),
      { peers: { pbx: { causes: { toQ850: { 403: 57 } } } } },
    ],
    [
      'carrier refused with 480 (Temporarily Unavailable) and cause 20 (subscriber absent); sent to pbx as cause 20',
      'failed',
      (lab) => refusedBySip(lab, 480, { Reason: 'Q.850;cause=20' }),
    ],
    [
      'carrier refused with 486 (Busy Here); sent to softswitch unchanged',
      'failed',
      (lab) => refusedBySip(lab, 486, {}, 'softswitch'),
    ],
    [
      'carrier cancelled before the answer; sent to pbx as cause 16',
      'cancelled',
      then(place, 'carrier', 'pbx', ({ caller }) => caller.cancel()),
    ],
    [
      'carrier cancelled before the answer, as the call was answered elsewhere; sent to pbx as cause 26 (non-selected user clearing)',
      'cancelled',
      then(place, 'carrier', 'pbx', ({ caller }) => caller.cancel({ Reason: 'SIP;cause=200' })),
    ],
    [
      'pbx released before the answer with cause 16 (normal call clearing); sent to carrier as CANCEL',
      'cancelled',
      then(place, 'pbx', 'carrier', ({ caller }) => caller.hangUp()),
    ],
    [
      'pbx released with cause 16 (normal call clearing); sent to carrier as BYE',
      'answered',
      then(establish, 'pbx', 'carrier', ({ caller }) => caller.hangUp()),
    ],
    [
      'carrier hung up; sent to pbx as cause 16',
      'answered',
      then(establish, 'pbx', 'carrier', ({ callee }) => callee.hangUp()),
    ],
    [
      'the node released with cause 41 (temporary failure) because the signalling connection was lost, on the leg with pbx',
      'answered',
      then(establish, 'pbx', 'carrier', ({ caller }) => caller.drop()),
    ],
    [
      'the node refused the call from carrier with cause 3 (no route to destination) because no route matches the number; sent to carrier as 404 by the default profile',
      'failed',
      dial('carrier', '999'),
    ],
    [
      'the node gave up on pbx with cause 27 (destination out of order) because the H.323 peer did not accept a TCP connection; sent to carrier as 502 by the default profile',
      'failed',
      (lab) => (lab.pbx.stopListening(), lab.carrier.call('200')),
    ],
    [
      'the node gave up on carrier with cause 18 (no user responding) because the SIP peer did not respond in time',
      'failed',
      (lab) => (lab.carrier.stopListening(), lab.pbx.call('300')),
    ],
    [
      'gateway released with cause 17 (user busy); sent to pbx as cause 17; before that, carrier refused with 503 (Service Unavailable)',
      'failed',
      refusals(503, 17),
      BOTH,
    ],
    [
      'carrier refused with 503 (Service Unavailable); sent to pbx as cause 34 (no circuit/channel available) by the default profile; in a later attempt, gateway failed because the H.323 peer did not accept a TCP connection',
      'failed',
      (lab) => (lab.gateway.stopListening(), refusedBySip(lab, 503)),
      BOTH,
    ],
    [
      'gateway forwarded the call; the new target was handed back to carrier',
      'forwarded',
      then(place, 'carrier', 'gateway', ({ callee }) => callee.forward({ alias: '200' })),
      { peers: { carrier: { forwards: 'return' } } },
    ],
    [
      'pbx released with cause 17 (user busy); sent to carrier as 486 by the default profile; before that, gateway forwarded the call',
      'failed',
      then(place, 'carrier', 'gateway', async ({ callee }, lab) => {
        callee.forward({ alias: '200' });
        await lab.run();
        lab.pbx.lastCall.hangUp(17);
      }),
    ],
    [
      'the node released with cause 21 (call rejected) because the forwarding target is not allowed; sent to carrier as 403 by the default profile; before that, gateway forwarded the call',
      'failed',
      then(place, 'carrier', 'gateway', ({ callee }) => callee.forward({ alias: '200' })),
      { peers: { gateway: { redirect: 'none' } } },
    ],
    [
      "carrier redirected the call with 302, which led nowhere that the node could follow; sent to pbx as cause 31 (normal, unspecified) by the default profile's rule for unlisted statuses",
      'failed',
      (lab) => refusedBySip(lab, 302, { Contact: '<sip:1@127.0.0.77>' }),
      { peers: { carrier: { redirect: 'none' } } },
    ],
    [
      'the node refused the call from carrier with 420 (Bad Extension) because it requires an extension that is off or unknown',
      'failed',
      dial('carrier', '200', { headers: { Require: 'teleport' } }),
    ],
    [
      'the node refused the call from carrier with 422 (Session Interval Too Small) because its session interval is below `minSessionExpires`',
      'failed',
      dial('carrier', '200', { headers: { Supported: 'timer', 'Session-Expires': '100' } }),
      { peers: { carrier: { sessionTimer: true, minSessionExpires: 600 } } },
    ],
    [
      'the node refused the call from carrier with 488 (Not Acceptable Here) because the parties have no codec in common',
      'failed',
      dial('carrier', '200', { codecs: ['PCMU'] }),
      { peers: { carrier: { codecs: ['G729'] } } },
    ],
    [
      'the node refused the call from pbx with cause 21 (call rejected) because the message failed H.235 authentication (the message has no H.235.1 token; give the other side the same password)',
      'failed',
      dial('pbx', '300'),
      { peers: { pbx: { password: 'sesame' } } },
    ],
  ])('%s', async (sentence, outcome, act, config) => {
    const lab = await startAdminLab(config);
    await act(lab);
    await lab.run(40_000);
    const { calls } = await lab.get('/api/calls');
    expect(calls.map((call) => [call.state, call.outcome, call.sentence])).toEqual([['ended', outcome, sentence]]);
    await lab.expectClean();
  });

  it('tells of a call that the gatekeeper does not admit', async () => {
    const script = { ARQ: reject('invalidPermission') };
    const lab = withApi(await startRegistered({ config: { admin: ADMIN }, script }));
    lab.phone.call('300');
    await lab.run(1000);
    expect((await lab.get('/api/calls?q=300')).calls).toMatchObject([
      {
        from: 'gatekeeper',
        releasedBy: 'node',
        sentence: expect.stringMatching(/because the gatekeeper refused the call$/),
      },
    ]);
    await lab.expectClean();
  });
});

it('the sentence of a live call says how far it is', async () => {
  const lab = await startAdminLab(BOTH);
  const now = async () => (
    await lab.run(1000),
    lab.get('/api/calls').then(({ calls }) => `${calls[0].state}: ${calls[0].sentence}`)
  );
  const { caller, callee } = await place(lab, 'pbx', 'carrier');
  expect(await now()).toBe('trying: pbx is calling carrier');
  callee.respond(503);
  await lab.run();
  lab.gateway.lastCall.ring();
  const earlier = 'before that, carrier refused with 503 (Service Unavailable)';
  expect(await now()).toBe(`ringing: pbx is calling gateway, which is ringing; ${earlier}`);
  lab.gateway.lastCall.answer();
  expect(await now()).toBe(`answered: pbx is connected to gateway; ${earlier}`);
  caller.hangUp();
  await lab.expectClean();
});

describe('the sentences of a transfer', () => {
  async function transfer(act) {
    const lab = await startAdminLab({ peers: { carrier: { transfers: 'perform' } } });
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    callee.request('REFER', { headers: { 'Refer-To': '<sip:400@127.0.0.1>' } });
    await lab.run(1000);
    act(lab.gateway.lastCall);
    await lab.run(5000);
    caller.hangUp();
    await lab.run(1000);
    const [made, old] = (await lab.get('/api/calls')).calls;
    expect(made.transfer).toEqual({ by: 'carrier', of: old.id });
    await lab.expectClean();
    return { made, old };
  }

  it('link the two calls', async () => {
    const { made, old } = await transfer((target) => target.answer());
    expect([old.transferredTo, old.sentence, made.sentence]).toEqual([
      made.id,
      `a transfer took pbx from carrier to call ${made.id}`,
      `pbx released with cause 16 (normal call clearing); sent to gateway as cause 16; carrier made this call by a transfer from call ${old.id}`,
    ]);
  });

  it('say why one failed', async () => {
    const { made, old } = await transfer((target) => target.hangUp(17));
    expect([old.sentence, made.sentence]).toEqual([
      'pbx released with cause 16 (normal call clearing); sent to carrier as BYE',
      `carrier could not transfer pbx from call ${old.id}: gateway released with cause 17 (user busy)`,
    ]);
  });
});
