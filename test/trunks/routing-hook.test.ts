import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ADMIN, withApi } from '../ops/admin-lab.js';
import { dial, holding, landing, numbersAt, order, startTrunks } from './routing-lab.js';

const FAILED = 'routing hook failed; using the fallback';

function start(fetch, route = {}, config = {}) {
  const hook = { url: 'http://127.0.0.1/route?key=hunter2' };
  const routes = [
    { hook, ...(!route.reject && { to: ['a'] }), ...route },
    { prefix: '1', to: ['d'] },
  ];
  return startTrunks('sip', { routes, ...config }, (lab) => (lab.fetch = fetch));
}

const replying = (reply) => vi.fn(async () => Response.json(reply));
const silent = (_, { signal }) =>
  new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)));

it('a hook is told of the call as the route rewrote it, and chooses peers and numbers', async () => {
  const fetch = replying({ to: ['c', 'b'], called: '800', calling: '900' });
  const lab = await start(fetch, { rewrite: { called: { prefix: '0' } } });
  expect([await order(lab, 'sip'), numbersAt(lab.b)]).toEqual(['cb', ['800', '900']]);
  const [[url, { method, body }]] = fetch.mock.calls;
  expect([url, method]).toEqual(['http://127.0.0.1/route?key=hunter2', 'POST']);
  expect(JSON.parse(body)).toEqual({ from: 'pbx', called: '0700', calling: '5550101', restricted: false });
  await lab.expectClean();
});

it.each([
  [{}, {}, 'a'],
  [{ reject: 17 }, {}, 17],
  [{ to: ['b'] }, { reject: 21 }, 'b'],
  [{}, { reject: 21 }, 21],
])('the reply %j on a route with %j gives %s', async (reply, route, expected) => {
  const lab = await start(replying(reply), route);
  expect([await landing(lab), lab.log.find(FAILED)]).toEqual([expected, []]);
  await lab.expectClean();
});

it.each([
  ['cannot be reached', () => Promise.reject(new Error('fetch failed'))],
  ['says 500', async () => Response.json({ to: ['b'] }, { status: 500 })],
  ['sends no JSON', async () => new Response('<html>')],
  ['sends the wrong shape', replying({ to: 'b' })],
  ['names an unknown peer', replying({ to: ['b', 'nobody'] })],
  ['sends too much', replying({ to: ['b'], padding: 'x'.repeat(70_000) })],
])("the route's own peers get the call when the hook %s", async (_, fetch) => {
  const lab = await start(fetch);
  expect([await landing(lab), lab.log.find(FAILED).length]).toEqual(['a', 1]);
  expect(JSON.stringify(lab.log.lines)).not.toContain('hunter2');
  await lab.expectClean();
});

it('a slow hook holds up its own call until the deadline, and no other', async () => {
  const lab = await start(silent);
  const caller = await dial(lab);
  await lab.run(499);
  expect(await landing(lab, '100')).toBe('d');
  await lab.run(1);
  expect(holding(lab)).toEqual(['a']);
  caller.hangUp();
  await lab.expectClean();
});

it('a call that is given up while the hook thinks goes nowhere', async () => {
  const lab = await start(silent);
  await landing(lab);
  await lab.run(1000);
  expect(lab.a.calls).toEqual([]);
  await lab.expectClean();
});

it('a number from a hook cannot add a header', async () => {
  const lab = await start(replying({ called: '1\r\nX-Extra: 1', calling: '2\r\nX-Extra: 1' }));
  await landing(lab);
  expect(lab.a.received[0].header('X-Extra')).toBeUndefined();
  await lab.expectClean();
});

it('a real HTTP server is asked, with the password of the URL as Basic authentication', async () => {
  const asked = [];
  const http = createServer(async (request, response) => {
    asked.push([request.url, request.headers.authorization, (await json(request)).called]);
    response.end('{"to":["c"]}');
  }).listen(0, '127.0.0.1');
  onTestFinished(() => http.close().closeAllConnections());
  await once(http, 'listening');
  const lab = await start(undefined, { hook: { url: `http://iwf:a%40b@127.0.0.1:${http.address().port}/route` } });
  const caller = await dial(lab);
  await vi.waitFor(async () => expect((await lab.run(), holding(lab))).toEqual(['c']), 20_000);
  expect(asked).toEqual([['/route', `Basic ${btoa('iwf:a@b')}`, '700']]);
  caller.hangUp();
  await lab.expectClean();
}, 30_000);

it('a failing hook raises an alarm until it replies again, and is counted', async () => {
  const fetch = vi.fn(async () => Response.json({}));
  const lab = await start(fetch, {}, { admin: ADMIN });
  fetch.mockRejectedValueOnce(new Error('fetch failed'));
  await landing(lab);
  const problem = 'the routing hook fails, so calls take its fallback: fetch failed';
  expect(lab.server.alarms.active).toEqual([{ kind: 'hook', subject: '127.0.0.1', problem }]);
  await landing(lab);
  expect(lab.server.alarms.active).toEqual([]);
  for (const result of ['replied', 'failed'])
    expect(await withApi(lab).metric(`iwf_hook_requests_total{hook="127.0.0.1",result="${result}"}`)).toBe(1);
  await lab.expectClean();
});

it('a reload that takes a failing hook away clears its alarm', async () => {
  const lab = await start(() => Promise.reject(new Error('fetch failed')));
  await landing(lab);
  expect(lab.server.alarms.active).toHaveLength(1);
  await lab.reload({ routes: [{ to: ['a'] }] });
  expect(lab.server.alarms.active).toEqual([]);
  await lab.expectClean();
});
