import { describe, expect, it } from 'vitest';
import { hostToBytes } from '../../src/net/address.js';
import { h225Reason, place, released } from '../cause/calls.js';
import { startLab } from '../support/lab.js';

// Every address here exists only on the network in memory.
const at = (host, port = 1720) => ({ host, port });
const wire = ({ host, port }) => ({
  type: host.includes(':') ? 'ip6Address' : 'ipAddress',
  value: { ip: hostToBytes(host), port },
});

/** The gateway forwards a SIP call. Returns the caller's fate, and whom the node called next. */
async function forward(config, { address, alias }, from = 'carrier') {
  const lab = await startLab(config);
  const { caller, callee } = await place(lab, from, 'gateway');
  const connect = lab.network.connect.bind(lab.network);
  const dialled = [];
  lab.network.connect = (remote, local) => (dialled.push(remote.host), connect(remote, local));
  callee.forward({ alias, alternativeAddress: address && wire(address) });
  await lab.run();
  const result = { refusal: released(caller), dialled: [...dialled, ...lab.softswitch.calls.map(() => 'softswitch')] };
  expect(h225Reason(callee)).toBe('facilityCallDeflection');
  if (!caller.ended) caller.hangUp();
  await lab.expectClean();
  return result;
}

const REFUSED = { refusal: '403 21', dialled: [] };

describe('redirect', () => {
  it.each([
    ['any', { address: at('127.0.0.9') }, '127.0.0.9'],
    ['known', { address: at('127.0.0.2') }, '127.0.0.2'],
    ['known', { alias: '200' }, '127.0.0.2'],
    ['known', { alias: '500' }, 'softswitch'],
  ])('%s follows %j', async (redirect, target, dialled) => {
    expect((await forward({ peers: { gateway: { redirect } } }, target)).dialled).toEqual([dialled]);
  });

  it.each([
    ['known', { address: at('127.0.0.9') }],
    ['known', { address: at('127.0.0.9'), alias: '200' }],
    ['known', { address: at('127.0.0.2', 1721) }],
    ['known', { address: at('127.0.0.5', 5060) }],
    ['none', { address: at('127.0.0.2') }],
    ['none', { alias: '500' }],
  ])('%s refuses %j', async (redirect, target) => {
    expect(await forward({ peers: { gateway: { redirect } } }, target)).toEqual(REFUSED);
  });

  it("routes an alias by the forwarder's routes, not the caller's", async () => {
    const routes = [
      { prefix: '4', to: ['gateway'] },
      { from: 'carrier', prefix: '5', to: ['softswitch'] },
    ];
    expect(await forward({ routes }, { alias: '500' })).toEqual({ refusal: '404 3', dialled: [] });
  });
});

describe('a forbidden target', () => {
  const remote = { peers: { gateway: { address: '192.0.2.4' } } };

  it.each([
    ['our H.225 listener', at('127.0.0.1')],
    ['our SIP listener', at('127.0.0.1', 5060)],
    ['our listener, mapped to IPv6', at('::ffff:127.0.0.1')],
    ['link-local', at('169.254.7.7')],
    ['link-local, mapped to IPv6', at('::ffff:169.254.7.7')],
    ['IPv6 link-local', at('fe80::7')],
    ['multicast', at('224.0.1.41')],
    ['IPv6 multicast', at('ff02::1')],
    ['broadcast', at('255.255.255.255')],
    ['unspecified', at('0.0.0.0')],
    ['IPv6 unspecified', at('::')],
    ['port 0', at('127.0.0.9', 0)],
  ])('is never called: %s', async (_, address) => {
    expect(await forward({}, { address })).toEqual(REFUSED);
  });

  it('includes a listener that is bound to every address', async () => {
    expect(await forward({ h323: { listen: '0.0.0.0' } }, { address: at('127.0.0.1') })).toEqual(REFUSED);
  });

  it.each(['127.0.0.9', '127.0.0.2', '::1', '::ffff:127.0.0.9'])('is %s for a peer off loopback', async (host) => {
    expect(await forward(remote, { address: at(host) })).toEqual(REFUSED);
  });

  it('is not handed back either', async () => {
    const config = { peers: { pbx: { forwards: 'return' } } };
    expect(await forward(config, { address: at('224.0.1.41') }, 'pbx')).toEqual({
      refusal: 'ReleaseComplete 21',
      dialled: [],
    });
  });

  it('is passed over for the dial plan when it is our own address beside an alias', async () => {
    expect((await forward({}, { address: at('127.0.0.1'), alias: '500' })).dialled).toEqual(['softswitch']);
  });
});

describe('a chain of forwards', () => {
  it('ends with cause 25 when it comes back to a callee', async () => {
    const lab = await startLab();
    const { caller, callee } = await place(lab, 'carrier', 'gateway');
    callee.forward({ alias: '200' });
    await lab.run();
    lab.pbx.lastCall.forward({ alias: '400', address: at('127.0.0.4') });
    await lab.run();
    expect([released(caller), lab.gateway.calls.length]).toEqual(['483 25', 1]);
    await lab.expectClean();
  });

  it('ends with cause 25 at the sixth forward', async () => {
    const lab = await startLab();
    const { caller } = await place(lab, 'carrier', 'gateway');
    for (let hop = 1; hop <= 6; hop++) {
      expect(released(caller)).toBeUndefined();
      lab.gateway.lastCall.forward({ alias: `40${hop}` });
      await lab.run();
    }
    expect([released(caller), lab.gateway.calls.length]).toEqual(['483 25', 6]);
    await lab.expectClean();
  });

  it.each(['h323', 'sip'])('ends when two nodes route a call to each other by %s', async (protocol) => {
    const lab = await startLab({
      peers: { next: { protocol, address: '127.0.0.11' } },
      routes: [{ to: ['next'] }],
      // Turns a loop that is not caught into a quick failure.
      maxCalls: 100,
    });
    lab.next.stopListening();
    await lab.startNode({
      h323: { listen: '127.0.0.11' },
      sip: { listen: '127.0.0.11' },
      peers: { first: { protocol, address: '127.0.0.1' } },
      routes: [{ to: ['first'] }],
    });
    const { caller } = await place(lab, 'carrier', 'gateway');
    await lab.run(1000);
    expect(released(caller)).toBe('483 25');
    await lab.expectClean();
  });
});
