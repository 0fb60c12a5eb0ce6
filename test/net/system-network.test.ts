import { once } from 'node:events';
import { connect } from 'node:net';
import { networkInterfaces } from 'node:os';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { BindError } from '../../src/net/network.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { tapped } from '../../src/net/tap.js';

const HOSTS = ['127.0.0.1', '::1'].filter((host) =>
  Object.values(networkInterfaces())
    .flat()
    .some(({ address }) => address === host),
);
const FREE = { host: '127.0.0.1', port: 0 };
const network = new SystemNetwork();
const opened = [];
const keep = (socket) => (opened.push(socket), socket);
afterEach(() => opened.splice(0).forEach((socket) => socket.close()));

function deferred() {
  let resolve;
  return Object.assign(new Promise((done) => (resolve = done)), { resolve });
}

/** Attaches a listener whose events are promises. */
function watch(connection) {
  const end = {
    connection: keep(connection),
    chunks: [],
    connected: deferred(),
    heard: deferred(),
    closed: deferred(),
  };
  connection.attach({
    connected: end.connected.resolve,
    closed: end.closed.resolve,
    data: (bytes) => end.heard.resolve(end.chunks.push(bytes)),
  });
  return end;
}

async function listening(host, on = network) {
  const accepted = deferred();
  const listener = keep(await on.listen({ host, port: 0 }, (connection) => accepted.resolve(watch(connection))));
  return { listener, address: listener.address, accepted };
}

describe.each(HOSTS)('on %s', (host) => {
  it('TCP carries what was sent before the connection was up, and both ends know their addresses', async () => {
    const { address, accepted } = await listening(host);
    const near = watch(network.connect(address, host));
    near.connection.send(Buffer.from('early'));
    const far = await accepted;
    await Promise.all([near.connected, far.heard]);
    expect(String(far.chunks[0])).toBe('early');
    expect([far.connection.remote, far.connection.local]).toEqual([near.connection.local, address]);
  });

  it('UDP carries a datagram with its source', async () => {
    const got = deferred();
    const far = keep(await network.bind({ host, port: 0 }, (bytes, from) => got.resolve([String(bytes), from])));
    const near = keep(await network.bind({ host, port: 0 }, vi.fn()));
    near.send(Buffer.from('hello'), far.address);
    expect(await got).toEqual(['hello', near.address]);
  });

  it('knows its own address, and which one a peer there sees', async () => {
    expect([await network.resolve(host), network.sourceFor(host), network.isLocal(host)]).toEqual([host, host, true]);
  });
});

describe('a TCP connection', () => {
  it('flushes before it closes, and is silent afterwards', async () => {
    const { address, accepted } = await listening('127.0.0.1');
    const near = watch(network.connect(address, '127.0.0.1'));
    const [far] = await Promise.all([accepted, near.connected]);
    far.connection.send(Buffer.from('unread'));
    near.connection.send(Buffer.alloc(500_000));
    near.connection.close();
    near.connection.close();
    near.connection.send(Buffer.from('too late'));
    expect(await far.closed).toBeUndefined();
    expect([Buffer.concat(far.chunks).length, near.chunks]).toEqual([500_000, []]);
  });

  it('outlives its listener', async () => {
    const { listener, address, accepted } = await listening('127.0.0.1');
    const near = watch(network.connect(address, '127.0.0.1'));
    const far = await accepted;
    listener.close();
    listener.close();
    far.connection.send(Buffer.from('still here'));
    await near.heard;
    expect(String(near.chunks[0])).toBe('still here');
  });

  it('reports a refusal', async () => {
    // The port of one of our own outgoing connections: nobody else can have it, and nobody listens on it.
    const { address } = await listening('127.0.0.1');
    const holder = watch(network.connect(address, '127.0.0.1'));
    await holder.connected;
    const { closed } = watch(network.connect(holder.connection.local, '127.0.0.1'));
    expect(await closed).toMatchObject({ code: 'ECONNREFUSED' });
  });

  it('reports a reset', async () => {
    const { address, accepted } = await listening('127.0.0.1');
    const socket = connect(address);
    const [far] = await Promise.all([accepted, once(socket, 'connect')]);
    socket.resetAndDestroy();
    expect(await far.closed).toMatchObject({ code: 'ECONNRESET' });
  });

  it('is dropped when the peer does not read', async () => {
    const { address, accepted } = await listening('127.0.0.1');
    const socket = connect(address).on('error', vi.fn());
    const far = await accepted;
    const megabyte = Buffer.alloc(1 << 20);
    for (let count = 0; count < 100; count++) far.connection.send(megabyte);
    expect(await far.closed).toMatchObject({ message: 'the peer does not read' });
    socket.destroy();
  });
});

it.each([
  ['TCP', 'listen'],
  ['UDP', 'bind'],
])('a busy %s port is named', async (transport, method) => {
  const { address } = keep(await network[method](FREE, vi.fn()));
  const error = await network[method](address, vi.fn()).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(BindError);
  expect(error.message).toContain(`${transport} 127.0.0.1:${address.port}: the port is in use`);
});

it('a datagram that cannot be sent is reported later, never thrown', async () => {
  const socket = keep(await network.bind(FREE, vi.fn()));
  const send = (size) => new Promise((failed) => socket.send(Buffer.alloc(size), socket.address, failed));
  expect(await send(70_000)).toMatchObject({ code: 'EMSGSIZE' });
  socket.close();
  expect(await send(1)).toBeInstanceOf(Error);
});

it('a tap shows both directions of TCP and UDP', async () => {
  const packets = [];
  const tap = tapped(
    network,
    () => 5,
    (packet) => packets.push(packet),
  );
  const { address, accepted } = await listening('127.0.0.1', tap);
  const near = watch(network.connect(address, '127.0.0.1'));
  near.connection.send(Buffer.from('a'));
  const far = await accepted;
  await far.heard;
  far.connection.send(Buffer.from('b'));
  const got = deferred();
  const socket = keep(await tap.bind(FREE, got.resolve));
  socket.send(Buffer.from('c'), socket.address);
  await got;
  expect(packets.map(({ time, transport, from, to, payload }) => [time, transport, from, to, String(payload)])).toEqual(
    [
      [5, 'tcp', near.connection.local, address, 'a'],
      [5, 'tcp', address, near.connection.local, 'b'],
      ...Array(2).fill([5, 'udp', socket.address, socket.address, 'c']),
    ],
  );
});
