import { describe, expect, it } from 'vitest';
import { hangUpClean, HOSTS, startRegistered } from '../support/gatekeeper-lab.js';
import { startLab } from '../support/lab.js';
import { connectMany, stillOpen, STRANGER } from './support.js';

it.each([
  ['h323', '127.0.0.2', 'gateway', 'H.225 connection refused: too many without a call'],
  ['sip', '127.0.0.3', 'softswitch', 'SIP connection refused: too many from one host'],
])("a peer's host gets 4,096 idle %s connections, and others still call", async (protocol, host, other, line) => {
  const lab = await startLab();
  const connections = [];
  while (connections.length < 4096) connections.push(...(await connectMany(lab, protocol, host, 128)));
  const [excess] = await connectMany(lab, protocol, host, 1);
  expect([stillOpen(connections), excess.open, lab.log.find(line).length]).toEqual([4096, false, 1]);
  const { caller } = await lab.establish(lab[other], lab.pbx, '200');
  expect(caller.connected).toBe(true);
  caller.hangUp();
  connections.pop().close();
  connections.push(...(await connectMany(lab, protocol, host, 1)));
  expect(stillOpen(connections)).toBe(4096);
  for (const connection of connections) connection.close();
  await lab.expectClean();
});

describe('H.225 connections', () => {
  it('of strangers are 64, the newest, and go after 10 s without a whole Setup', async () => {
    const lab = await startLab();
    const connections = await connectMany(lab, 'h323', STRANGER, 65);
    expect([connections[0].open, stillOpen(connections)]).toEqual([false, 64]);
    await lab.run(9999);
    for (const connection of connections) connection.send(Buffer.from([3, 0, 1]));
    expect(stillOpen(connections)).toBe(64);
    await lab.run(1);
    expect(stillOpen(connections)).toBe(0);
    await lab.expectClean();
  });

  it('that a gatekeeper could admit are 256 a host and 1,024 in all; those with a call do not count', async () => {
    const lab = await startRegistered();
    const call = await lab.establish(lab.phone, lab.carrier, '300');
    const first = await connectMany(lab, 'h323', HOSTS.phone, 257);
    expect([stillOpen(first), first.at(-1).open]).toEqual([256, false]);
    for (const host of ['127.0.1.1', '127.0.1.2', '127.0.1.3']) await connectMany(lab, 'h323', host, 256);
    expect(stillOpen(first)).toBe(256);
    await connectMany(lab, 'h323', '127.0.1.4', 1);
    expect([first[0].open, stillOpen(first), call.caller.ended]).toEqual([false, 255, false]);
    await hangUpClean(lab, call);
  });
});

it('an H.225 connection is closed at the 17th message that belongs to no call', async () => {
  const lab = await startLab();
  const [connection] = await connectMany(lab, 'h323', '127.0.0.2', 1);
  const inquire = async (count) => {
    for (let sent = 0; sent < count; sent++) connection.send(Buffer.from('030000090802000175', 'hex'));
    await lab.run();
    return connection.open;
  };
  expect([await inquire(16), await inquire(1)]).toEqual([true, false]);
  await lab.expectClean();
});

it('SIP connections of strangers are 64, the newest, and go after 10 s without a whole message', async () => {
  const lab = await startLab();
  const connections = await connectMany(lab, 'sip', STRANGER, 65);
  expect([connections[0].open, stillOpen(connections)]).toEqual([false, 64]);
  await lab.run(9999);
  for (const connection of connections) connection.send(Buffer.from('\r\n\r\nOPTIONS '));
  await lab.run();
  expect(stillOpen(connections)).toBe(64);
  await lab.run(1);
  expect(stillOpen(connections)).toBe(0);
  await lab.expectClean();
});
