import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import { validateConfig } from '../../src/config/load.js';
import { nodeStatus } from '../../src/ops/admin/shapes.js';
import { callPage, series } from '../../src/ops/calls/shapes.js';
import { establish, refusedByH323, released } from '../cause/calls.js';
import { reject } from '../support/gatekeeper.js';
import { startZone } from '../support/gatekeeper-lab.js';
import { Lab, NODE } from '../support/lab.js';
import { ADMIN, startAdminLab, withApi } from './admin-lab.js';

const EMPTY = { h323: { listen: '127.0.0.1' }, sip: { listen: '127.0.0.1' }, peers: {}, routes: [] };

describe('the guards', () => {
  const bearer = { authorization: 'Bearer s3cret' };
  const token = { token: 's3cret', hosts: ['iwf.example'] };

  it.each([
    [200, {}, {}],
    [200, {}, { host: 'LOCALHOST:1234', origin: 'http://localhost:1234', 'sec-fetch-site': 'same-origin' }],
    [200, {}, { host: '[::1]:9060' }],
    [403, {}, { host: 'rebound.example:9060' }],
    [403, {}, { host: '127.0.0.1.rebound.example' }],
    [403, {}, { host: '192.0.2.1' }],
    [403, {}, { origin: 'http://foreign.example' }],
    [403, {}, { origin: 'null' }],
    [403, {}, { host: 'localhost:9060', origin: 'http://localhost:3000' }],
    [403, {}, { 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'navigate' }],
    [401, token, {}],
    [401, token, { authorization: 'Bearer s3cre' }],
    [200, token, bearer],
    [200, token, { ...bearer, host: '192.0.2.1:9060' }],
    [200, token, { ...bearer, host: 'iwf.example', origin: 'https://iwf.example' }],
    [403, token, { ...bearer, host: 'rebound.example' }],
    [403, token, { ...bearer, origin: 'http://foreign.example' }],
  ])('give %i with the settings %j and the headers %j', async (status, admin, headers) => {
    const lab = await startAdminLab({ admin });
    const replies = [
      await lab.ask('/api/calls', { headers }),
      await lab.ask('/metrics', { headers }),
      await lab.ask('/api/peers/pbx/disable', { headers, method: 'POST' }),
    ];
    expect(replies.map((reply) => reply.status)).toEqual([status, status, status]);
    expect(replies[0].headers['access-control-allow-origin']).toBeUndefined();
    expect(lab.server.peers.get('pbx').state.enabled).toBe(status !== 200);
    await lab.expectClean();
  });

  it('ask for the token on every route but the probes and the pages, as the description says', async () => {
    const lab = await startAdminLab({ admin: token });
    const { paths } = await lab.get('/openapi.json');
    const open = [];
    for (const [path, methods] of Object.entries(paths)) {
      for (const [method, { security }] of Object.entries(methods)) {
        const { status } = await lab.ask(path.replace(/{\w+}/, 'x'), { method });
        expect(status === 401, path).toBe(security.length > 0);
        if (status !== 401) open.push(path);
      }
    }
    expect(open.filter((path) => !path.startsWith('/console/')).sort()).toEqual([
      '/',
      '/healthz',
      '/openapi.json',
      '/readyz',
    ]);
    expect((await lab.ask('/%61pi/calls')).status).toBe(401);
    await lab.expectClean();
  });

  it.each(['0.0.0.0', '192.0.2.1:9060', '::'])('refuse to listen on %s without a token', (listen) => {
    expect(() => validateConfig({ ...EMPTY, admin: { listen } })).toThrow(/^admin.listen: .*needs a token/);
  });
});

describe('the listener', () => {
  async function takenPort() {
    const holder = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => holder.close());
    await once(holder, 'listening');
    return { host: '127.0.0.1', port: holder.address().port };
  }

  it.each([
    ['is off unless someone asks', undefined, undefined, false],
    ['is on at the default address', { host: '127.0.0.1', port: 0 }, undefined, true],
    ['can be turned off', { host: '127.0.0.1', port: 0 }, { enabled: false }, false],
  ])('%s', async (_, defaultAdmin, admin, isOn) => {
    const lab = Object.assign(new Lab(), { defaultAdmin });
    expect((await lab.startNode({ ...EMPTY, admin })).addresses.admin !== undefined).toBe(isOn);
    await lab.expectClean();
  });

  it('does without a default port that is taken, but not without a configured one', async () => {
    const lab = Object.assign(new Lab(), { defaultAdmin: await takenPort() });
    await expect(lab.startNode({ ...EMPTY, admin: { listen: `127.0.0.1:${lab.defaultAdmin.port}` } })).rejects.toThrow(
      /port is in use/,
    );
    await lab.startNode(EMPTY);
    expect(lab.log.lines).toMatchObject([{ msg: 'ready', adminProblem: expect.stringContaining('port is in use') }]);
    await lab.expectClean();
  });

  it.each([
    [400, /^limit: /, '/api/calls?limit=0'],
    [400, /numbr/, '/api/calls?numbr=1'],
    [400, /JSON object/, '/api/drain', '{'],
    [400, /^timeout: /, '/api/drain', '{"timeout":-1}'],
    [400, /JSON body/, '/api/drain?timeout=60', ''],
    [404, /no live or recent call/, '/api/calls/0000000000-1'],
    [404, /the peers are: pbx, carrier/, '/api/peers/pxb/disable', ''],
    [404, /no such path or method/, '/api/drain'],
    [422, /without a file/, '/api/reload', ''],
  ])('answers %i %s to %s', async (status, error, path, body) => {
    const lab = await startAdminLab();
    const reply = await lab.ask(path, { method: body === undefined ? 'GET' : 'POST', body });
    expect(reply).toMatchObject({ status, body: { error: expect.stringMatching(error) } });
    expect(await lab.get('/readyz')).toEqual({ state: 'ready' });
    await lab.expectClean();
  });
});

describe('calls', () => {
  it('are searched by number, name, identifier, peer, outcome, cause and state', async () => {
    const lab = await startAdminLab({
      routes: [
        { prefix: '2', to: ['pbx'] },
        { prefix: '3', to: ['carrier'], rewrite: { called: { prefix: '+44' } } },
      ],
    });
    await refusedByH323(lab, 17, {}, 'softswitch');
    const { caller } = await establish(lab, 'pbx', 'carrier');
    const guid = callPage.parse(await lab.get('/api/calls')).calls[0].legs[0].id.replace(/(.{8})(.{4})/, '$1-$2-');
    const queries = {
      '': ['300', '200'],
      'q=%2B44%20300': ['300'],
      'q=bOB': ['200'],
      'q=call-0@127.0.0.5': ['200'],
      [`q=${guid}`]: ['300'],
      'q=%22': [],
      'peer=softswitch': ['200'],
      'outcome=failed&cause=17': ['200'],
      'cause=16': [],
      'state=live&q=': ['300'],
      'state=ended': ['200'],
    };
    for (const [query, numbers] of Object.entries(queries))
      expect(
        (await lab.get(`/api/calls?${query}`)).calls.map(({ called }) => called),
        query,
      ).toEqual(numbers);
    caller.hangUp();
    await lab.expectClean();
  });

  it('come in pages that new calls do not shift, from a bounded ring', async () => {
    const lab = await startAdminLab({ admin: { recentCalls: 5 } });
    for (let number = 900; number < 920; number++) lab.carrier.call(String(number));
    await lab.run(100);
    const first = await lab.get('/api/calls?limit=2');
    lab.carrier.call('920');
    await lab.run(100);
    const second = await lab.get(`/api/calls?limit=2&before=${first.next}`);
    expect([...first.calls, ...second.calls].map(({ called }) => called)).toEqual(['919', '918', '917', '916']);
    expect(second.next).toBeUndefined();
    await lab.expectClean();
  });

  it('can be cleared', async () => {
    const lab = await startAdminLab();
    const { caller, callee } = await establish(lab, 'pbx', 'carrier');
    const [{ id }] = (await lab.get('/api/calls')).calls;
    expect(await lab.post(`/api/calls/${id}/clear`)).toMatchObject({
      state: 'ended',
      seconds: 5,
      cause: { trigger: 'cleared' },
    });
    await lab.run();
    expect([released(caller), released(callee)]).toEqual(['ReleaseComplete 16', 'BYE 16']);
    expect((await lab.post(`/api/calls/${id}/clear`)).error).toMatch(/already ended: .*an operator cleared the call/);
    await lab.expectClean();
  });

  it('are counted in the status, the series and the metrics', async () => {
    const lab = await startAdminLab();
    await refusedByH323(lab, 17);
    await lab.run(20_000);
    const { caller } = await establish(lab, 'carrier', 'pbx');
    expect(nodeStatus.parse(await lab.get('/api/status')).calls).toEqual({
      live: 1,
      started: 2,
      answered: 1,
      unanswered: 1,
    });
    expect(series.parse(await lab.get('/api/series'))).toMatchObject({
      points: [{ started: 1, unanswered: 1, causes: { 17: 1 } }, { started: 0 }, { started: 1, answered: 1 }],
      causeTexts: { 17: 'User busy' },
    });
    for (const name of [
      'iwf_active_calls',
      'iwf_peer_active_calls{peer="pbx"}',
      'iwf_calls_total{peer="pbx",direction="out",answered="true"}',
      'iwf_calls_total{peer="carrier",direction="in",answered="false"}',
      'iwf_calls_ended_total{peer="pbx",direction="out",cause="17"}',
      'iwf_call_setup_seconds_count{peer="pbx"}',
    ])
      expect(await lab.metric(name), name).toBe(1);
    caller.hangUp();
    await lab.run(3_700_000);
    const { points } = await lab.get('/api/series');
    expect([points.length, points.some(({ started }) => started)]).toEqual([360, false]);
    await lab.expectClean();
  });
});

it('counts strangers and unreadable messages without listing them as calls', async () => {
  const lab = await startAdminLab();
  for (const protocol of ['h323', 'sip']) (await lab.addParty(protocol, { host: '127.0.0.66' })).call('200');
  lab.carrier.socket.send(Buffer.from('\x01\x02 nonsense'), NODE.sip);
  const connection = lab.pbx.connect();
  connection.attach({ data() {}, closed() {} });
  connection.send(Buffer.from('GET / HTTP/1.0\r\n\r\n'));
  await lab.run();
  for (const name of [
    'strangers_refused_total{protocol="sip"}',
    'strangers_refused_total{protocol="h323"}',
    'decode_errors_total{protocol="sip"}',
    'decode_errors_total{protocol="h225"}',
  ])
    expect(await lab.metric(`iwf_${name}`), name).toBe(1);
  expect((await lab.get('/api/calls')).calls).toEqual([]);
  await lab.expectClean();
});

it('shows peers and their servers going down, and being disabled', async () => {
  const servers = [{ address: '127.0.0.3' }, { address: '127.0.0.33' }];
  const lab = await startAdminLab({ peers: { carrier: { address: undefined, servers } } });
  const carrier = ({ peers }) => [peers[1].state, ...peers[1].servers.map(({ state }) => state)].join(' ');
  expect(carrier(await lab.get('/api/peers'))).toBe('up up up');
  await lab.run(220_000);
  expect(carrier(await lab.get('/api/peers'))).toBe('degraded up down');
  expect((await lab.get('/api/alarms')).alarms).toEqual([
    {
      kind: 'server',
      subject: 'sip 127.0.0.33:5060',
      problem: 'it does not answer probes',
      since: '2025-01-01T00:03:32.000Z',
    },
  ]);
  expect(carrier(await lab.post('/api/servers/127.0.0.3:5060/disable'))).toBe('down disabled down');
  expect(await lab.metric('iwf_peer_state{peer="carrier",state="down"}')).toBe(1);
  expect(carrier(await lab.post('/api/peers/carrier/disable'))).toBe('disabled disabled disabled');
  await lab.expectClean();
});

it('says why the node is not registered, until it is', async () => {
  const lab = withApi(await startZone({ config: { admin: ADMIN }, script: { RRQ: reject('invalidAlias') } }));
  const problem = expect.stringContaining('does not take one of our aliases');
  expect(await lab.get('/api/gatekeepers')).toMatchObject({ gatekeepers: [{ state: 'unregistered', problem }] });
  expect(await lab.get('/api/alarms')).toMatchObject({ alarms: [{ kind: 'registration', problem }] });
  expect(await lab.metric('iwf_registered{peer="gatekeeper"}')).toBe(0);
  lab.gk.script = {};
  await lab.run(5000);
  expect(await lab.get('/api/gatekeepers')).toMatchObject({ gatekeepers: [{ state: 'registered', prefixes: ['3'] }] });
  expect(await lab.get('/api/alarms')).toEqual({ alarms: [] });
  await lab.expectClean();
});
