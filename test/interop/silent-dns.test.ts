import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { systemDns } from '../../src/net/dns.js';
import { FREE, serving, useBuild } from '../cli/processes.js';
import { scratchFolder } from '../support/scratch.js';

useBuild();

async function silentServer() {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => socket.close());
  await once(socket, 'listening');
  return { socket, address: `127.0.0.1:${socket.address().port}` };
}

it('a node is ready before a silent name server is given up on, and stops cleanly', async () => {
  const file = join(scratchFolder(), 'iwf.json');
  const peers = { far: { protocol: 'sip', address: 'far.test' }, near: { protocol: 'sip', address: 'localhost' } };
  const dns = { servers: [(await silentServer()).address] };
  const listeners = { h323: { listen: FREE }, sip: { listen: FREE }, admin: { listen: FREE } };
  writeFileSync(file, JSON.stringify({ ...listeners, dns, peers, routes: [] }));
  const node = await serving('-c', file);
  const status = await (await fetch(`http://${node.admin}/api/peers`)).json();
  expect(status.peers.map(({ servers }) => servers[0].address)).toEqual([undefined, '127.0.0.1:5060']);
  const { code, stdout } = await node.stop();
  expect(code).toBe(0);
  expect(stdout.slice(0, stdout.indexOf('"msg":"ready"'))).not.toContain('does not resolve');
});

it('a resolver that is closed cancels its queries, and makes no more', async () => {
  const { socket, address } = await silentServer();
  const dns = systemDns([address]);
  const asking = dns.services('_sip._udp.far.test');
  await once(socket, 'message');
  dns.close();
  await expect(asking).rejects.toMatchObject({ code: 'ECANCELLED' });
  await expect(dns.addresses('far.test')).rejects.toMatchObject({ code: 'ECANCELLED' });
});

it('a resolver tells a silent name server from one that answers', async () => {
  const { socket, address } = await silentServer();
  const dns = systemDns([address]);
  expect(await dns.answers('far.test')).toBe(false);
  // The query itself, as a response that says "no such name".
  socket.on('message', (query, from) => socket.send(query.fill(0x81, 2, 3).fill(0x83, 3, 4), from.port, from.address));
  expect(await dns.answers('far.test')).toBe(true);
});
