import { expect, it } from 'vitest';
import { dial, landing, outcome, refuse, startTrunks } from './routing-lab.js';

const hops = (from, count) =>
  from === 'pbx' ? { setup: { hopCount: count } } : { headers: { 'Max-Forwards': count } };

it.each([
  ['phone', 10, 'sip', {}, 9],
  ['phone', 1, 'sip', {}, 0],
  ['phone', 200, 'sip', {}, 70],
  ['phone', 70, 'sip', { maxForwards: 20 }, 20],
  ['phone', 10, 'h323', {}, 10],
  ['phone', 70, 'h323', {}, 31],
  ['pbx', 10, 'h323', {}, 9],
  ['pbx', 10, 'sip', {}, 8],
  ['pbx', undefined, 'sip', {}, 69],
])('a call from %s with %s hops leaves by %s, with %j, with %d', async (from, count, protocol, a, expected) => {
  const lab = await startTrunks(protocol, { peers: { a } });
  await landing(lab, '700', hops(from, count), lab[from]);
  const [first] = lab.a.lastCall.received;
  expect(protocol === 'sip' ? Number(first.header('Max-Forwards')) : first.body.hopCount).toBe(expected);
  await lab.expectClean();
});

it.each([
  ['phone', 0, 483],
  ['pbx', 1, 25],
])('a call from %s with %d hops is refused with %d', async (from, count, expected) => {
  const lab = await startTrunks('sip');
  expect(await landing(lab, '700', hops(from, count), lab[from])).toBe(expected);
  await lab.expectClean();
});

it.each([
  [482, 'pbx', 25],
  [483, 'pbx', 25],
  [482, 'phone', 482],
  [483, 'phone', 483],
])("a server's %d reaches %s as %d", async (status, from, expected) => {
  const lab = await startTrunks('sip');
  const caller = await dial(lab, '700', {}, lab[from]);
  await refuse(lab, 'a', status);
  expect(outcome(caller)).toBe(expected);
  await lab.expectClean();
});

it('an INVITE that comes a second time by another path gets 482, and the first goes on', async () => {
  const lab = await startTrunks('sip');
  const caller = await dial(lab, '700', {}, lab.phone);
  const copy = caller.first.bytes.toString().replace('branch=z9hG4bK', 'branch=z9hG4bKother');
  lab.phone.socket.send(Buffer.from(copy), lab.server.addresses.sip);
  await lab.run();
  expect([caller.heard(), lab.a.calls.length, lab.a.lastCall.ended]).toEqual([['100', '482'], 1, false]);
  await refuse(lab, 'a', 486);
  await lab.expectClean();
});

it('a loop through two nodes and both protocols ends, and does not fan out over other routes', async () => {
  const far = { address: '127.0.0.8', monitor: false };
  const lab = await startTrunks('sip', {
    peers: { out: far, spare: far, back: { ...far, protocol: 'h323' } },
    routes: [{ to: ['out', 'spare'] }],
  });
  const near = { address: '127.0.0.1', monitor: false };
  await lab.startNode({
    h323: { listen: far.address },
    sip: { listen: far.address },
    peers: { sip: { ...near, protocol: 'sip' }, h323: { ...near, protocol: 'h323' } },
    routes: [{ to: ['h323'] }],
  });
  expect(await landing(lab)).toBe(25);
  expect(lab.log.find('call routed')).toHaveLength(32);
  await lab.expectClean();
});
