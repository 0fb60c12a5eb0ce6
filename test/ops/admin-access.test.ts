import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { validateConfig } from '../../src/config/load.js';
import { adminSettings } from '../../src/config/operations-schema.js';
import { serveRoutes } from '../../src/ops/admin/http.js';
import { eventually } from '../support/eventually.js';
import { Lab } from '../support/lab.js';
import { MemoryLog } from '../support/memory-log.js';
import { scratchFolder } from '../support/scratch.js';
import { ADMIN, startAdminLab, withApi } from './admin-lab.js';

const bearing = (token) => ({ headers: { authorization: `Bearer ${token}` } });
const statuses = (lab, ...tokens) =>
  Promise.all(tokens.map(async (token) => (await lab.ask('/api/status', bearing(token))).status));

/** A connection that has sent this much, and what it has heard. */
async function sending(address, text) {
  const socket = Object.assign(connect(address), { heard: '' });
  onTestFinished(() => socket.destroy());
  socket.on('data', (bytes) => (socket.heard += bytes)).on('error', () => undefined);
  await once(socket, 'connect');
  socket.write(text);
  return socket;
}

describe('a reload', () => {
  it('takes a changed token file, and answers the request that had the old token', async () => {
    const file = join(scratchFolder(), 'token');
    writeFileSync(file, 'old\n');
    const lab = await startAdminLab({ admin: { token: { file } } });
    lab.readConfig = () => validateConfig(lab.started);
    writeFileSync(file, 'new\n');
    expect(await statuses(lab, 'old', 'new')).toEqual([200, 401]);
    expect((await lab.ask('/api/reload', { method: 'POST', ...bearing('old') })).body).toEqual({
      changed: ['admin.token'],
    });
    expect(await statuses(lab, 'old', 'new')).toEqual([401, 200]);
    await lab.expectClean();
  });

  it('adds a token, follows its variable, and removes it', async () => {
    onTestFinished(() => vi.unstubAllEnvs());
    const lab = await startAdminLab();
    for (const token of ['first', 'second']) {
      vi.stubEnv('IWF_TEST_TOKEN', token);
      await lab.reload({ admin: { ...ADMIN, token: { env: 'IWF_TEST_TOKEN' } } });
    }
    expect(await statuses(lab, 'first', 'second')).toEqual([401, 200]);
    await lab.reload();
    expect((await lab.ask('/api/status')).status).toBe(200);
    await lab.expectClean();
  });

  it('that is refused keeps the old token', async () => {
    const lab = await startAdminLab({ admin: { token: 'old' } });
    await expect(lab.reload({ admin: { ...ADMIN, token: 'new', recentCalls: 1 } })).rejects.toThrow(
      /^admin.recentCalls: a change of this key needs a restart\nnothing/,
    );
    expect(await statuses(lab, 'old', 'new')).toEqual([200, 401]);
    await lab.expectClean();
  });

  it('refuses a request that began with the old token and ends after it', async () => {
    const lab = await startAdminLab({ admin: { token: 'old' } });
    const head = 'Host: localhost\r\nAuthorization: Bearer old\r\nContent-Length: 2\r\nExpect: 100-continue';
    const socket = await sending(lab.server.addresses.admin, `POST /api/peers/pbx/disable HTTP/1.1\r\n${head}\r\n\r\n`);
    await eventually(() => expect(socket.heard).toContain('100 Continue'));
    await lab.reload({ admin: { ...ADMIN, token: 'new' } });
    socket.write('{}');
    await eventually(() => expect(socket.heard).toContain('401 Unauthorized'));
    expect(lab.server.peers.get('pbx').state.enabled).toBe(true);
    await lab.expectClean();
  });
});

it('a reply that is being sent outlasts idle connections, but not its token', async () => {
  const stream = new PassThrough();
  const routes = [{ method: 'GET', path: '/stream', output: 'text/plain', handle: () => stream }];
  const { app, connections } = serveRoutes(routes, () => adminSettings.parse({ token: 'old' }), new MemoryLog());
  await app.listen({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => app.close());
  const address = { host: '127.0.0.1', port: app.server.address().port };
  const reader = await sending(address, 'GET /stream HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer old\r\n\r\n');
  stream.write('first');
  await eventually(() => expect(reader.heard).toContain('first'));
  const idle = [];
  while (idle.length < 128) idle.push(await sending(address, ''));
  await eventually(() => expect(idle[0].destroyed).toBe(true));
  stream.write('second');
  await eventually(() => expect(reader.heard).toContain('second'));
  connections.endStreams();
  await eventually(() => expect(reader.destroyed).toBe(true));
});

it.each([
  ['silent', ''],
  ['with half a head', 'GET /healthz HTTP/1.1\r\nHost: loc'],
  ['with half a body', 'POST /api/reload HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{'],
  ['kept alive', 'GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n'],
])('/healthz answers beside 200 connections that are %s', async (_, text) => {
  const lab = await startAdminLab();
  const sockets = [];
  while (sockets.length < 200) sockets.push(await sending(lab.server.addresses.admin, text));
  expect((await lab.ask('/healthz')).status).toBe(200);
  await eventually(() => expect(sockets.filter(({ destroyed }) => !destroyed).length).toBeLessThan(128));
  for (const socket of sockets) socket.destroy();
  await lab.expectClean();
});

it('the metrics count lost log lines and the alarms of hooks', async () => {
  let lost = 0;
  const lab = withApi(Object.assign(new Lab(), { lostLogLines: () => lost }));
  lab.server = await lab.startNode({ admin: ADMIN, peers: {}, routes: [] });
  const read = () => Promise.all(['iwf_log_lines_lost_total', 'iwf_alarms{kind="hook"}'].map(lab.metric));
  expect(await read()).toEqual([0, 0]);
  lost = 7;
  lab.server.alarms.set('hook', 'hook.test', 'no reply in time');
  expect(await read()).toEqual([7, 1]);
  await lab.expectClean();
});
