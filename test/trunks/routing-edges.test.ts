// Where limits, health, credentials and administrative states meet.
import { describe, expect, it } from 'vitest';
import { validateConfig } from '../../src/config/load.js';
import { readSip } from '../support/sip-party.js';
import { alarms, dial, holding, HOSTS, landing, refuse, startTrunks } from './routing-lab.js';
import { ACCOUNT, addRegistrar, challenge } from './sip-registrar.js';

const TWO = [{ address: HOSTS.a }, { address: HOSTS.b, priority: 2 }];
const OUT = ['server sip 127.0.0.11:5060', 'trunk a'];
const uriAt = (server) => server.lastCall.received[0].uri;

describe('route advance', () => {
  it("counts one call against maxCallsPerSecond, however many of the peer's servers it tries", async () => {
    const lab = await startTrunks('sip', { peers: { t: { servers: TWO, maxCallsPerSecond: 1 } } });
    await dial(lab);
    await refuse(lab, 'a', 503);
    expect(holding(lab)).toEqual(['b']);
    expect(await landing(lab)).toBe(34);
  });

  it('waits for a slow server when the alternative is full', async () => {
    const routes = [{ prefix: '8', to: ['b'] }, { to: ['a', 'b'] }];
    const lab = await startTrunks('sip', { peers: { a: {}, b: { maxCalls: 1 } }, routes });
    await dial(lab, '800');
    lab.a.options.trying = false;
    const caller = await dial(lab);
    await lab.run(5000);
    expect(caller.ended).toBe(false);
  });

  it('gives the INVITE that answers a challenge its own failoverAfter', async () => {
    const lab = await startTrunks('sip', { peers: { a: ACCOUNT, b: {} } });
    lab.a.options.trying = false;
    await dial(lab);
    await lab.run(1500);
    lab.a.lastCall.respond(407, { headers: challenge(407) });
    await lab.run(1900);
    expect(lab.b.calls).toEqual([]);
    await lab.run(200);
    expect(lab.b.calls).toHaveLength(1);
  });

  it('still uses a server through one group when its other group is disabled', async () => {
    const group = { servers: [{ address: HOSTS.a }] };
    const lab = await startTrunks('sip', {
      serverGroups: { one: { ...group, enabled: false }, two: group },
      peers: { t: { servers: [{ group: 'one' }] }, u: { servers: [{ group: 'two' }] } },
      routes: [{ prefix: '7', to: ['t'] }, { to: ['u'] }],
    });
    expect([await landing(lab, '700'), await landing(lab, '800')]).toEqual([38, 'a']);
  });
});

describe('a server is taken out', () => {
  it.each([
    [503, OUT],
    [500, []],
  ])('or not, by a %i with Retry-After in a dialog', async (status, expected) => {
    const lab = await startTrunks('sip');
    const { caller, callee } = await lab.establish(lab.pbx, lab.a, '700');
    callee.options.autoReply = false;
    caller.hangUp();
    await lab.run(100);
    callee.respond(status, { request: callee.last('BYE'), headers: { 'Retry-After': 300 } });
    await lab.run(299_000);
    expect(alarms(lab)).toEqual(expected);
    await lab.run(2000);
    expect(alarms(lab)).toEqual([]);
  });

  it('by a 503 with Retry-After to REGISTER', async () => {
    const peers = { a: { ...ACCOUNT, register: true } };
    const lab = await startTrunks('sip', { peers }, ({ a }) => addRegistrar(a, () => [503, { 'Retry-After': 60 }]));
    await lab.run(100);
    expect(alarms(lab)).toEqual(OUT);
  });

  it('when it acknowledges none of three refusals', async () => {
    const lab = await startTrunks('sip', { peers: { a: {} }, routes: [{ prefix: '7', to: ['a'] }] });
    lab.network.drop = ({ to }) => to.host === HOSTS.a;
    for (let count = 0; count < 3; count++) await dial(lab, '1', {}, lab.a);
    await lab.run(33_000);
    expect(alarms(lab)).toEqual(OUT);
  });

  it('when it answers none of three CANCELs', async () => {
    const lab = await startTrunks('sip', { peers: { a: {} } });
    const callers = [await dial(lab), await dial(lab), await dial(lab)];
    lab.network.drop = ({ to }) => to.host === HOSTS.a;
    for (const caller of callers) caller.hangUp();
    await lab.run(33_000);
    expect(alarms(lab)).toEqual(OUT);
  });
});

it('a registration follows the administrative states', async () => {
  const registrars = {};
  const lab = await startTrunks(
    'sip',
    { peers: { t: { ...ACCOUNT, register: true, servers: TWO, enabled: false } } },
    (each) => {
      for (const name of ['a', 'b']) registrars[name] = addRegistrar(each[name]);
    },
  );
  async function after(...change) {
    if (change.length > 0) expect(lab.server.setEnabled(...change)).toBe(true);
    await lab.run(1000);
    return ['a', 'b'].map((name) =>
      registrars[name].requests
        .splice(0)
        .map((each) => each.header('Expires'))
        .join(),
    );
  }
  expect(await after()).toEqual(['', '']);
  expect(await after('peer', 't', true)).toEqual(['3600', '']);
  expect(await after('server', `${HOSTS.a}:5060`, false)).toEqual(['0', '3600']);
  expect(await after('server', `${HOSTS.a}:5060`, true)).toEqual(['', '']);
  expect(await after('peer', 't', false)).toEqual(['', '0']);
  expect(lab.log.find('not registered')).toEqual([]);
});

describe('a routing number', () => {
  it('from an untrusted caller gets no number past a bar', async () => {
    const lab = await startTrunks('sip', { peers: { a: {} }, routes: [{ prefix: '900', reject: 21 }, { to: ['a'] }] });
    expect(await landing(lab, '9001234;rn=700', {}, lab.phone)).toBe(403);
    await dial(lab, '8001234;npdi;rn=900', {}, lab.phone);
    expect(uriAt(lab.a)).toMatch(/^sip:8001234@/);
  });

  it.each([
    [{ prefix: '+1' }, /^sip:\+17001;npdi;rn=8000@/],
    [{ pattern: '.*', replace: '5551000' }, /^sip:5551000@/],
  ])('after the rewriting %j gives %s', async (called, uri) => {
    const lab = await startTrunks('sip', {
      peers: { a: {}, b: { trusted: true } },
      routes: [{ rewrite: { called }, to: ['a'] }],
    });
    await dial(lab, '7001;npdi;rn=8000', {}, lab.b);
    expect(uriAt(lab.a)).toMatch(uri);
  });
});

it('a 302 to sips: is not followed in the clear', async () => {
  const lab = await startTrunks('sip', { peers: { a: {}, c: { transport: 'udp' } }, routes: [{ to: ['a'] }] });
  const caller = await dial(lab);
  await refuse(lab, 'a', 302, { Contact: `<sips:800@${HOSTS.c}>` });
  expect([caller.ended, lab.c.calls]).toEqual([true, []]);
});

const history = (privacy) => [
  `<sip:2001@h.example?Privacy=${privacy}>;index=1`,
  '<sip:700@h.example;cause=486>;index=1.1',
];
it.each([
  { Diversion: '<sip:2001@h.example>;reason=user-busy', 'History-Info': history('history') },
  { Diversion: '<sip:2001@h.example>;reason=user-busy', Privacy: 'header' },
  { 'History-Info': history('id%3Bhistory') },
  { 'Remote-Party-ID': ['<sip:2001@h.example>;privacy=off;id-type=term', '<sip:2001@h.example>;privacy=full'] },
])('the party that %j restricts is not shown to an untrusted peer', async (headers) => {
  const lab = await startTrunks('sip', { peers: { a: {} } });
  await dial(lab, '700', { headers }, lab.phone);
  expect(lab.a.lastCall.received[0].text).not.toContain('2001@');
});

it.each([
  [{ tlsName: 'x.test' }, {}, /tlsName.*needs `transport: tls`/],
  [{ realm: 'r' }, {}, /realm.*needs `password`/],
  [{ t1: 5, t2: 1 }, {}, /t1.*is above `t2`/],
  [{ sessionExpires: 100, minSessionExpires: 900 }, {}, /minSessionExpires.*is above `sessionExpires`/],
  [{}, { minLength: 9, maxLength: 3 }, /minLength.*is above `maxLength`/],
])('a peer with %j and a route with %j are refused', (peer, route, words) => {
  const config = { peers: { a: { protocol: 'sip', address: HOSTS.a, ...peer } }, routes: [{ to: ['a'], ...route }] };
  expect(() => validateConfig(config)).toThrow(words);
});

describe('a name with UDP and TCP servers', () => {
  const large = { headers: { Diversion: [1, 2, 3, 4, 5].map((n) => `<sip:${String(n).repeat(200)}@h.example>`) } };
  const record = (name, port) => [{ name, port, priority: 1, weight: 1 }];
  const pointer = (order, service, replacement) => ({ order, preference: 1, service, replacement });

  async function start(byNaptr) {
    const lab = await startTrunks('sip', { peers: { a: { address: 'x.test' } } }, ({ services, addresses, dns }) => {
      if (byNaptr) dns.pointers = async () => [pointer(1, 'SIP+D2U', 'udp.test'), pointer(2, 'SIP+D2T', 'tcp.test')];
      services.set(byNaptr ? 'udp.test' : '_sip._udp.x.test', record('u.test', 5060));
      services.set(byNaptr ? 'tcp.test' : '_sip._tcp.x.test', record('t.test', 5070));
      addresses.set('u.test', [{ host: HOSTS.a, ttl: 600 }]);
      addresses.set('t.test', [{ host: HOSTS.b, ttl: 600 }]);
    });
    return lab;
  }

  it.each([true, false])('gets a large INVITE, and its dialog, at the TCP one (by NAPTR: %s)', async (byNaptr) => {
    const lab = await start(byNaptr);
    const heard = [];
    await lab.network.listen({ host: HOSTS.b, port: 5070 }, (connection) => {
      const data = (bytes) => {
        const request = readSip(bytes);
        const copied = ['Via', 'From', 'Call-ID', 'CSeq'].map((name) => `${name}: ${request.header(name)}`);
        const own = [`To: ${request.header('To')};tag=t`, 'Contact: <sip:t.test>', 'Content-Length: 0'];
        heard.push(request.name);
        if (request.name === 'INVITE')
          connection.send(Buffer.from(['SIP/2.0 200 OK', ...copied, ...own, '', ''].join('\r\n')));
      };
      connection.attach({ data, closed: () => {} });
    });
    await dial(lab, '700', large, lab.phone);
    await lab.run(100);
    // A 200 without SDP ends the call.
    expect([heard, lab.a.received]).toEqual([['INVITE', 'ACK', 'BYE'], []]);
    expect(await landing(lab)).toBe('a');
  });

  it('gets it at the UDP one if the TCP one refuses', async () => {
    const lab = await start(false);
    expect(await landing(lab, '700', large, lab.phone)).toBe('a');
  });
});
