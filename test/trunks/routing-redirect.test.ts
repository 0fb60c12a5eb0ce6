import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { dial, holding, HOSTS, numbersAt, outcome, refuse, startTrunks } from './routing-lab.js';

const OURS = '127.0.0.1';
const at = (host, user = '700') => `<sip:${user}@${HOSTS[host] ?? host}>`;
const redirect = (lab, name, ...contacts) => refuse(lab, name, 302, { Contact: contacts });
const invite = (party) => party.lastCall.received[0];

/** Calls for 7 go to a and then b; a's own calls go to c. The server d is nobody's. */
async function start({ peers, ...config } = {}, from = 'pbx') {
  const routes = [
    { prefix: '7', to: ['a', 'b'] },
    { from: 'a', to: ['c'] },
    { from: 'a', prefix: '7', to: ['c'] },
  ];
  const lab = await startTrunks('sip', { routes, peers: { a: {}, b: {}, c: {}, ...peers }, ...config });
  return { lab, caller: await dial(lab, '700', {}, lab[from]) };
}

async function finish(lab, caller) {
  if (!caller.ended) caller.hangUp();
  await lab.expectClean();
}

describe('the host of a contact', () => {
  it.each([
    ['ours, with the same number: the next route', {}, at(OURS), 'b', '700'],
    ["ours, with a new number: the redirecting peer's routes", {}, at(OURS, '800'), 'c', '800'],
    [
      'ours, with the same number under `reroute`: those routes too',
      { redirects: { reroute: true } },
      at(OURS),
      'c',
      '700',
    ],
    ["a trunk's: that trunk, without the dial plan", {}, at('c', '999'), 'c', '999'],
    ["a trunk's, with its port", {}, at(`${HOSTS.c}:5060`), 'c', '700'],
    ["a trunk's domain", { peers: { c: { domain: 'c.test' } } }, at('C.test'), 'c', '700'],
    ["a stranger's, under `redirect: any`", { peers: { a: { redirect: 'any' } } }, at('d', '800'), 'd', '800'],
    ["a trunk's behind a proxy: through the proxy", { peers: { c: { proxy: HOSTS.d } } }, at('c'), 'd', '700'],
    [
      "one of a trunk's servers: that very server",
      { peers: { c: { servers: [{ address: HOSTS.c }, { address: HOSTS.d, priority: 2 }] } } },
      at('d', '800'),
      'd',
      '800',
    ],
  ])('is %s', async (_, config, contact, name, number) => {
    const { lab, caller } = await start(config);
    await redirect(lab, 'a', contact);
    expect([holding(lab), numbersAt(lab[name])[0]]).toEqual([[name], number]);
    lab[name].lastCall.answer();
    await lab.run(5000);
    expectMedia(caller, lab[name].lastCall);
    await finish(lab, caller);
  });

  it.each([
    ["a stranger's, by default", {}, at('d')],
    ["a trunk's, at another port", {}, at(`${HOSTS.c}:5099`)],
    ["a trunk's, under `redirect: none`", { redirect: 'none' }, at('c')],
    ['ours, under `redirect: none`', { redirect: 'none' }, at(OURS)],
    ['there without a user', { redirect: 'any' }, `<sip:${HOSTS.c}>`],
    ['missing, as in a tel: URI', { redirect: 'any' }, '<tel:+4420>'],
    ['a name that does not resolve, and no route is left', { redirect: 'any' }, at('gone.test')],
  ])('is not followed when it is %s', async (_, a, contact) => {
    const { lab, caller } = await start({ peers: { a }, routes: [{ to: ['a'] }] }, 'phone');
    await redirect(lab, 'a', contact);
    expect(holding(lab)).toEqual([]);
    expect(outcome(caller)).toBeGreaterThanOrEqual(400);
    await lab.expectClean();
  });

  it('is passed over when that server is disabled', async () => {
    const { lab, caller } = await start();
    lab.server.setEnabled('server', `${HOSTS.c}:5060`, false);
    await redirect(lab, 'a', at(`${HOSTS.c}:5060`));
    expect(holding(lab)).toEqual(['b']);
    await finish(lab, caller);
  });

  it("is a stranger's: the contact is the Request-URI, with the redirecting peer's settings", async () => {
    const { lab, caller } = await start({ peers: { a: { redirect: 'any', maxForwards: 9 } } });
    lab.addresses.set('far.test', [{ host: HOSTS.d, ttl: 60 }]);
    await redirect(lab, 'a', '<sip:800@far.test;x=1?Subject=no>');
    expect([invite(lab.d).uri, invite(lab.d).header('Max-Forwards')]).toEqual(['sip:800@far.test;x=1', '9']);
    await finish(lab, caller);
  });

  it('is ours with the same number, and no route is left', async () => {
    const { lab, caller } = await start({ routes: [{ to: ['a'] }] });
    await redirect(lab, 'a', at(OURS));
    expect(outcome(caller)).toBe(3);
    await lab.expectClean();
  });
});

describe('the number of a contact', () => {
  it('is not rewritten again for the peer that gave it', async () => {
    const { lab, caller } = await start({ peers: { a: { rewrite: { called: { prefix: '99' } } } } });
    await redirect(lab, 'a', at('a', '99800'));
    expect(numbersAt(lab.a)[0]).toBe('99800');
    await finish(lab, caller);
  });

  it('is routed on the routing number that a portability server adds', async () => {
    const { lab, caller } = await start({ routes: [{ to: ['a', 'b'] }, { prefix: '+4499', to: ['c'] }] });
    await redirect(lab, 'a', `<sip:700;npdi;rn=+4499@${OURS};user=phone>`);
    expect(invite(lab.c).uri).toContain('rn=+4499');
    await finish(lab, caller);
  });
});

describe('several contacts', () => {
  const tried = (lab) =>
    lab.log
      .find('call routed')
      .map(({ to, called }) => to + called)
      .join(' ');

  it.each([300, 301, 302])(
    'of a %d are tried in series as they came, and then the rest of the route',
    async (status) => {
      const { lab, caller } = await start();
      await refuse(lab, 'a', status, { Contact: [`${at('c', '1')};q=0.1, ${at('d')}`, `${at('b', '2')};q=1`] });
      for (const name of ['c', 'b']) await refuse(lab, name, 503);
      expect(tried(lab)).toBe('a700 c1 b2 b700');
      await finish(lab, caller);
    },
  );

  it('go on after a busy one, but the route does not, and the caller hears busy', async () => {
    const { lab, caller } = await start();
    await redirect(lab, 'a', at('c', '1'), at('c', '2'), at('c', '3'));
    for (const status of [486, 404, 503]) await refuse(lab, 'c', status);
    expect([tried(lab), outcome(caller)]).toEqual(['a700 c1 c2 c3', 17]);
    await lab.expectClean();
  });

  it('end at a global failure', async () => {
    const { lab, caller } = await start();
    await redirect(lab, 'a', at('c', '1'), at('c', '2'));
    await refuse(lab, 'c', 603);
    expect([tried(lab), outcome(caller)]).toEqual(['a700 c1', 21]);
    await lab.expectClean();
  });

  it.each([
    [undefined, 'a700 c1 c2'],
    [2, 'a700 c1 c2 c3'],
  ])('with maxResponses %s, and a second 3xx, are %s', async (maxResponses, expected) => {
    const { lab, caller } = await start({ redirects: { maxResponses } });
    await redirect(lab, 'a', at('c', '1'), at('c', '2'));
    await redirect(lab, 'c', at('c', '3'));
    while (!caller.ended) await refuse(lab, 'c', 404);
    expect([tried(lab), outcome(caller)]).toEqual([expected, 1]);
    await lab.expectClean();
  });

  it.each([
    [undefined, 5],
    [2, 2],
  ])('with maxAttempts %s are tried %d times, and then the call is released', async (maxAttempts, count) => {
    const { lab, caller } = await start({ redirects: { maxAttempts } });
    await redirect(lab, 'a', ...Array.from('1234567', (user) => at('c', user)));
    for (let attempt = 0; attempt < count; attempt++) await refuse(lab, 'c', 503);
    expect([caller.ended, lab.c.calls.length, lab.b.calls.length]).toEqual([true, count, 0]);
    await lab.expectClean();
  });

  it('never lead back to where the call has been', async () => {
    const { lab, caller } = await start({ routes: [{ to: ['a'] }], redirects: { maxResponses: 5 } });
    await redirect(lab, 'a', at('c'));
    await redirect(lab, 'c', at('a'));
    expect([tried(lab), outcome(caller)]).toEqual(['a700 c700', 25]);
    await lab.expectClean();
  });
});

it.each([
  ['only rung', false, ['c']],
  ['rung with media', true, []],
])('a 302 from a callee that has %s leaves the call with %j', async (_, inBand, expected) => {
  const { lab, caller } = await start();
  lab.a.lastCall.ring({ inBand });
  await redirect(lab, 'a', at('c'));
  expect(holding(lab)).toEqual(expected);
  await finish(lab, caller);
});

describe('Diversion', () => {
  const Diversion = ['<sip:701@a.test>;reason=user-busy', '<sip:700@a.test>;reason=unconditional'];

  it.each([
    [
      'of the 3xx is carried on',
      {},
      { Contact: at('c', '800'), Diversion },
      [/701@.*user-busy/, /700@.*unconditional/],
    ],
    ['is added when only the number changes', {}, { Contact: at('c', '800') }, [/700@.*unconditional/]],
    ['is not added when the number stays', {}, { Contact: at('c') }, []],
    ['is left out for a trunk that takes none', { diversion: 'none' }, { Contact: at('c', '800'), Diversion }, []],
  ])('%s', async (_, c, headers, expected) => {
    const { lab, caller } = await start({ peers: { c } });
    await refuse(lab, 'a', 302, headers);
    const sent = invite(lab.c)
      .headers('Diversion')
      .flatMap((text) => text.split(','));
    expect(sent).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
    await finish(lab, caller);
  });

  it('becomes the redirecting number when the new route is H.323', async () => {
    const { lab, caller } = await start({ routes: [{ to: ['a'] }, { from: 'a', to: ['pbx'] }] }, 'phone');
    await refuse(lab, 'a', 302, { Contact: at(OURS, '800'), Diversion });
    expect(lab.pbx.lastCall.last('Setup').number('RedirectingNumber').digits).toBe('701');
    await finish(lab, caller);
  });
});

describe('a forward by an H.323 callee', () => {
  it.each([
    ['nothing', () => undefined, 'unconditional'],
    ['an announcement', (call) => call.announce(), 'unconditional'],
    ['a busy announcement', (call) => call.announce(17), 'user-busy'],
    ['ringing', (call) => call.ring(), 'no-answer'],
  ])('after %s has the reason that fits', async (_, before, reason) => {
    const routes = [{ to: ['a'] }, { from: 'a', to: ['phone'] }];
    const lab = await startTrunks('h323', { peers: { a: { forwardAfterAlerting: true } }, routes });
    const caller = await dial(lab);
    before(lab.a.lastCall);
    lab.a.lastCall.forward({ alias: '800' });
    await lab.run();
    expect(invite(lab.phone).header('Diversion')).toContain(`reason=${reason}`);
    await finish(lab, caller);
  });

  it('may not name loopback unless that very callee is on it', async () => {
    const lab = await startTrunks('h323', { peers: { a: {} } });
    const stranger = await lab.addParty('h323', { host: '192.0.2.7' });
    const caller = await dial(lab);
    lab.a.lastCall.forward({ address: { host: '192.0.2.7', port: 1720 } });
    await lab.run();
    stranger.lastCall.forward({ address: { host: HOSTS.d, port: 1720 } });
    await lab.run();
    expect([lab.d.calls, outcome(caller)]).toEqual([[], 21]);
    await lab.expectClean();
  });
});
