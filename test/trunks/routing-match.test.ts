import { describe, expect, it } from 'vitest';
import { numberElement } from '../support/h323-party.js';
import { dial, HOSTS, landing, numbersAt, PROTOCOLS, startTrunks } from './routing-lab.js';

const sipFrom = (user) => ({ from: `<sip:${user}@127.0.0.3>` });

describe.each(['pbx', 'phone'])('a call from %s', (from) => {
  const as = (user) => (from === 'pbx' ? { from: user } : sipFrom(user));
  const refusal = (cause, status) => (from === 'pbx' ? cause : status);
  const routes = [
    { prefix: ['20', '21'], to: ['a'] },
    { prefix: '3', pattern: '3\\d\\d', to: ['a'] },
    { prefix: '3', to: ['b'] },
    { prefix: '4', callingPrefix: ['61', '62'], to: ['a'] },
    { prefix: '4', callingPattern: '7\\d', to: ['b'] },
    { prefix: '5', minLength: 3, maxLength: 4, to: ['c'] },
    { prefix: '6', allowCalling: ['1', '199'], denyCalling: ['19'], to: ['d'] },
    { prefix: '7', denyCalling: ['19'], to: ['d'] },
    { prefix: '8', reject: 1 },
    { prefix: '9', from: 'a', to: ['b'] },
  ];

  it.each([
    ['any prefix of a list', '219', '100', 'a'],
    ['a pattern', '312', '100', 'a'],
    ['the next route when only a part fits the pattern', '3123', '100', 'b'],
    ['a calling prefix', '400', '620', 'a'],
    ['a calling pattern', '400', '75', 'b'],
    ['no route when the caller fits neither', '400', '750', refusal(3, 404)],
    ['a refusal below minLength', '50', '100', refusal(28, 484)],
    ['a route at minLength', '500', '100', 'c'],
    ['a route at maxLength', '5000', '100', 'c'],
    ['a refusal above maxLength', '50000', '100', refusal(28, 484)],
    ['a route for an allowed caller', '600', '100', 'd'],
    ['a refusal for a caller on a longer denied prefix', '600', '190', refusal(21, 403)],
    ['a route for an exception to that', '600', '1990', 'd'],
    ['a refusal for a caller who is not on the allow list', '600', '200', refusal(21, 403)],
    ['a route for a caller who is not on the deny list', '700', '200', 'd'],
    ["a rejecting route's cause", '800', '100', refusal(1, 404)],
    ['no route that is for another peer', '900', '100', refusal(3, 404)],
  ])('finds %s', async (_, number, calling, expected) => {
    const lab = await startTrunks('sip', { routes });
    expect(await landing(lab, number, as(calling), lab[from])).toBe(expected);
    await lab.expectClean();
  });

  it.each([
    ['Sales', 'one.test', 'a'],
    ['bob', 'Two.test', 'b'],
    ['bob', 'one.test', 'c'],
  ])('for %s@%s goes by alias or domain to %s', async (user, domain, expected) => {
    const routes = [{ alias: 'sales', to: ['a'] }, { domain: 'two.test', to: ['b'] }, { to: ['c'] }];
    const lab = await startTrunks('sip', { routes });
    const destinationAddress = [{ type: 'email-ID', value: `${user}@${domain}` }];
    const options = from === 'pbx' ? { elements: [], setup: { destinationAddress } } : { uri: `sip:${user}@${domain}` };
    expect(await landing(lab, '', options, lab[from])).toBe(expected);
    await lab.expectClean();
  });
});

it.each([
  ['rn=+4499;npdi', 'a'],
  ['cic=+1-0288', 'b'],
  ['npdi', 'c'],
])("a trusted peer's number with %s is routed to %s", async (parameters, expected) => {
  const routes = [{ prefix: '+4499', to: ['a'] }, { cic: '0288', to: ['b'] }, { to: ['c'] }];
  const lab = await startTrunks('sip', { routes, peers: { a: {}, b: {}, c: {}, d: { trusted: true } } });
  expect(await landing(lab, '', { uri: `sip:+4420;${parameters}@127.0.0.1;user=phone` }, lab.d)).toBe(expected);
  await lab.expectClean();
});

it('`anonymous` on a deny list refuses a restricted caller', async () => {
  const lab = await startTrunks('sip', { routes: [{ denyCalling: ['anonymous'], to: ['a'] }] });
  const headers = { Privacy: 'id', 'P-Asserted-Identity': '<sip:100@127.0.0.3>' };
  expect([await landing(lab, '700', { headers }, lab.phone), await landing(lab, '700', {}, lab.phone)]).toEqual([
    403,
    'a',
  ]);
  await lab.expectClean();
});

describe.each(PROTOCOLS)('rewriting towards %s', (protocol) => {
  const e164 = { countryCode: '44', areaCode: '20' };

  it.each([
    [{ strip: 1 }, '9123', '123'],
    [{ strip: 2, prefix: '0' }, '44123', '0123'],
    [{ pattern: '1(\\d\\d)', replace: '555$1' }, '123', '55523'],
    [{ pattern: '1(\\d\\d)', replace: '555$1' }, '1234', '1234'],
    [{ e164 }, '0161496', '+44161496'],
    [{ e164 }, '7946', '+44207946'],
    [{ e164 }, '003312', '+3312'],
    [{ e164 }, '+3312', '+3312'],
    [{ strip: 1, e164 }, '90161496', '+44161496'],
  ])('by %j turns %s into %s, as either number', async (rule, number, expected) => {
    const lab = await startTrunks(protocol, { routes: [{ rewrite: { called: rule, calling: rule }, to: ['a'] }] });
    await landing(lab, number, sipFrom(number), lab.phone);
    expect(numbersAt(lab.a)).toEqual([expected, expected]);
    await lab.expectClean();
  });

  it.each([
    ['national', 2, '+44161496'],
    ['subscriber', 4, '+4420161496'],
    ['international', 1, '+161496'],
  ])('gives the full form of a number whose type is %s', async (_, type, expected) => {
    const lab = await startTrunks(protocol, { peers: { a: { rewrite: { called: { e164 } } } } });
    await landing(lab, '', { elements: [numberElement('CalledPartyNumber', '161496', { type })] });
    expect(numbersAt(lab.a)[0]).toBe(expected);
    await lab.expectClean();
  });

  it('can take the calling number away', async () => {
    const lab = await startTrunks(protocol, { peers: { a: { rewrite: { calling: { pattern: '.*', replace: '' } } } } });
    await landing(lab, '700', sipFrom('5550199'), lab.phone);
    expect(numbersAt(lab.a)[1]).not.toBe('5550199');
    await lab.expectClean();
  });

  it("applies each peer's rule to the route's result, and not to another peer's", async () => {
    const lab = await startTrunks(protocol, {
      peers: { a: { rewrite: { called: { prefix: '11' } } }, b: { rewrite: { called: { prefix: '22' } } } },
      routes: [{ rewrite: { called: { strip: 1 } }, to: ['a', 'b'] }],
    });
    const caller = await dial(lab, '9700');
    if (protocol === 'sip') lab.a.lastCall.respond(503);
    else lab.a.lastCall.hangUp(34);
    await lab.run();
    expect([numbersAt(lab.a)[0], numbersAt(lab.b)[0]]).toEqual(['11700', '22700']);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe('trunks that share an address', () => {
  const address = HOSTS.a;
  const peers = {
    plain: { address },
    byPort: { address, match: { port: 5070 } },
    byVia: { address, match: { via: 'East.test' } },
    byHeader: { address, match: { header: { name: 'X-Trunk', value: 'gold' } } },
    byGroup: { address, match: { tgrp: 'tg1' } },
    byContext: { address, match: { tgrp: 'tg1', trunkContext: 'east.test' } },
  };
  const contact = (context) => ({
    headers: { Contact: `<sip:1;tgrp=tg1;trunk-context=${context}@${address};user=phone>` },
  });
  const callers = (lab) => lab.log.find('call routed').map(({ from }) => from);
  const start = (peers, protocol = 'sip') => startTrunks(protocol, { peers, routes: [{ to: ['pbx'] }] });

  it.each([
    ['plain', {}],
    ['plain', { headers: { 'X-Trunk': 'tin' } }],
    ['byHeader', { headers: { 'x-trunk': 'gold' } }],
    ['byGroup', contact('west.test')],
    ['byContext', contact('east.test')],
    ['byContext', { uri: 'sip:700;tgrp=tg1;trunk-context=east.test@127.0.0.1;user=phone' }],
  ])('a call is from %s with %j', async (expected, options) => {
    const lab = await start(peers);
    await landing(lab, '700', options, lab.a);
    expect(callers(lab)).toEqual([expected]);
    await lab.expectClean();
  });

  it('are told apart by source port and by top Via', async () => {
    const lab = await start(peers);
    await landing(lab, '700', {}, await lab.addParty('sip', { host: address, port: 5070 }));
    lab.a.calls.push({ received: [] });
    await landing(lab, '700', { host: 'east.test' }, lab.a);
    expect(callers(lab)).toEqual(['byPort', 'byVia']);
    await lab.expectClean();
  });

  it("refuse a call that meets no trunk's `match`, or meets one from another address", async () => {
    const lab = await start({ byHeader: peers.byHeader });
    const gold = { headers: { 'X-Trunk': 'gold' } };
    expect([await landing(lab, '700', {}, lab.a), await landing(lab, '700', gold, lab.b)]).toEqual([403, 403]);
    await lab.expectClean();
  });

  it('are told apart by source port in H.323 too', async () => {
    const lab = await start({ plain: { address }, byPort: { address, match: { port: 2000 } } }, 'h323');
    for (const port of [2000, 2001]) {
      const connection = lab.a.connect();
      connection.local.port = port;
      await landing(lab, '700', { connection }, lab.a);
    }
    expect(callers(lab)).toEqual(['byPort', 'plain']);
    await lab.expectClean();
  });
});
