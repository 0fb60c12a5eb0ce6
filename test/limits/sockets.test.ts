// The limits that lie with the system's own sockets.
import { once } from 'node:events';
import { connect, Server } from 'node:net';
import { Duplex } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { SystemNetwork } from '../../src/net/system-network.js';
import { TcpConnection } from '../../src/net/tcp-connection.js';
import { startAdminLab } from '../ops/admin-lab.js';

afterEach(() => vi.restoreAllMocks());

async function listen(tls) {
  const listener = await new SystemNetwork().listen({ host: '127.0.0.1', port: 0 }, () => {}, tls);
  onTestFinished(() => listener.close());
  return listener.address;
}

/** One after another, so that the listener takes them in this order. */
async function connectSilently(address, count, localAddress) {
  const sockets = [];
  onTestFinished(() => sockets.forEach((socket) => socket.destroy()));
  while (sockets.length < count) {
    sockets.push(connect({ ...address, localAddress }).resume());
    await once(sockets.at(-1), 'connect');
  }
  return sockets;
}

async function expectOnlyClosed(sockets, index) {
  await vi.waitFor(() => expect(sockets[index].destroyed).toBe(true), { timeout: 60_000 });
  expect(sockets.filter(({ destroyed }) => destroyed)).toHaveLength(1);
}

describe('unfinished TLS handshakes', () => {
  const { setTimeout } = TLSSocket.prototype;
  /** Node's own timer cannot be simulated, so it is given another length. */
  const allow = (ms) =>
    vi.spyOn(TLSSocket.prototype, 'setTimeout').mockImplementation(function (_, expired) {
      return setTimeout.call(this, ms, expired);
    });

  it('are 512 for a host', async () => {
    allow(600_000);
    await expectOnlyClosed(await connectSilently(await listen({ settings: {}, failed() {} }), 513), 512);
  });

  it.runIf(process.platform === 'linux')('are 1,024 in all, the newest', async () => {
    allow(600_000);
    const address = await listen({ settings: {}, failed() {} });
    const sockets = [];
    for (const [index, count] of [512, 512, 1].entries())
      sockets.push(...(await connectSilently(address, count, `127.0.0.${index + 2}`)));
    await expectOnlyClosed(sockets, 0);
  });

  it('are closed after 10 s', async () => {
    const timer = allow(1);
    await expectOnlyClosed(await connectSilently(await listen({ settings: {}, failed() {} }), 1), 0);
    expect(timer.mock.calls[0][0]).toBe(10_000);
  });
});

it('a listener asks the system to queue 1,024 connections', async () => {
  const listening = vi.spyOn(Server.prototype, 'listen');
  await listen();
  expect(listening.mock.calls[0][0].backlog).toBe(1024);
});

it.each([
  [1_048_576, false],
  [1_048_577, true],
])('with %i bytes unsent, the next message drops the connection: %s', (unsent, isDropped) => {
  const socket = new Duplex({ read() {}, write() {} });
  const connection = new TcpConnection(socket, { host: '127.0.0.1', port: 1720 });
  for (const size of [unsent, 1]) connection.send(Buffer.alloc(size));
  expect(socket.destroyed).toBe(isDropped);
  socket.destroy();
});

it('the admin listener keeps the newest 128 idle connections', async () => {
  const lab = await startAdminLab();
  const sockets = await connectSilently(lab.server.addresses.admin, 129);
  await expectOnlyClosed(sockets, 0);
  for (const socket of sockets) socket.destroy();
  await lab.expectClean();
});
