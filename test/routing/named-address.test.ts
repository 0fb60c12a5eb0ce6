import { afterEach, describe, expect, it, vi } from 'vitest';
import { inServiceOrder } from '../../src/net/dns.js';
import { NamedAddress } from '../../src/routing/servers/named-address.js';
import { ScriptedGatekeeper } from '../support/gatekeeper.js';
import { Lab } from '../support/lab.js';
import { SimulatedClock } from '../support/simulated-clock.js';

const NAMES = { 'zone.test': '127.0.0.10', 'a.test': '127.0.0.11', 'b.test': '127.0.0.12' };
const SERVICE = '_h323cs._tcp.zone.test';
const record = (name, priority = 0, weight = 0, port = 1721) => ({ name, port, priority, weight });

afterEach(() => vi.restoreAllMocks());

/** A lab whose DNS knows only `names` and `services`. */
function labWith(services = {}) {
  const lab = new Lab();
  lab.names = { ...NAMES };
  lab.services = new Map(Object.entries(services));
  lab.network.resolve = vi.fn(async (name) => {
    if (name.startsWith('127.')) return name;
    return lab.names[name] ?? Promise.reject(new Error('ENOTFOUND'));
  });
  vi.spyOn(lab.dns, 'services');
  return lab;
}

async function resolved(lab) {
  const lookup = { address: { host: 'zone.test', port: 1720 }, services: [{ srv: '_h323cs._tcp' }] };
  const address = new NamedAddress(lookup, lab, () => undefined);
  await address.refresh();
  return address;
}

const all = ({ found }) => found.map(({ address }) => address);

describe('a named address', () => {
  it('is the host itself where there is no SRV record, or no DNS server', async () => {
    const lab = labWith();
    expect(all(await resolved(lab))).toEqual([{ host: '127.0.0.10', port: 1720 }]);
    lab.dns.services.mockRejectedValue(new Error('ETIMEOUT'));
    expect(all(await resolved(lab))).toEqual([{ host: '127.0.0.10', port: 1720 }]);
  });

  it('is the SRV targets that resolve, by priority', async () => {
    const records = [record('b.test', 20), record('gone.test', 5), record('a.test', 10, 0, 1800)];
    const address = await resolved(labWith({ [SERVICE]: records }));
    expect(all(address)).toEqual([
      { host: '127.0.0.11', port: 1800 },
      { host: '127.0.0.12', port: 1721 },
    ]);
  });

  it('shares calls by weight', async () => {
    const clock = new SimulatedClock();
    const address = await resolved(labWith({ [SERVICE]: [record('a.test', 0, 30), record('b.test', 0, 10)] }));
    const firsts = Array.from({ length: 2000 }, () => inServiceOrder(address.found, clock)[0].address.host);
    expect(firsts.filter((host) => host === '127.0.0.11').length / 2000).toBeCloseTo(0.75, 1);
  });

  it('follows a change within a minute, keeps its address when the name is gone, and stops when closed', async () => {
    const lab = labWith();
    const address = await resolved(lab);
    for (const host of ['127.0.0.13', undefined]) {
      lab.names['zone.test'] = host;
      await lab.run(60_000);
      expect(all(address)[0].host).toBe('127.0.0.13');
    }
    expect(lab.log.lines).toMatchObject([{ level: 'warn', host: 'zone.test' }]);
    address.close();
    expect(lab.clock.pending).toBe(0);
  });

  it('keeps a single SRV target while DNS fails', async () => {
    const lab = labWith({ [SERVICE]: [record('a.test')] });
    const address = await resolved(lab);
    lab.dns.services.mockRejectedValue(new Error('ESERVFAIL'));
    await lab.run(60_000);
    expect(all(address)).toEqual([{ host: '127.0.0.11', port: 1721 }]);
  });

  it('does not look up the target that means "no such service"', async () => {
    const lab = labWith({ [SERVICE]: [record('')] });
    expect(all(await resolved(lab))).toEqual([]);
    expect(lab.log.find('a name does not resolve')).toHaveLength(1);
    expect(lab.network.resolve).not.toHaveBeenCalled();
  });
});

describe('a peer with a name', () => {
  async function start(lab, named) {
    lab.carrier = await lab.addParty('sip', { host: '127.0.0.3' });
    lab.server = await lab.startNode({
      h323: { listen: '127.0.0.1' },
      sip: { listen: '127.0.0.1' },
      peers: { named, carrier: { protocol: 'sip', address: '127.0.0.3' } },
      routes: [
        { from: 'carrier', to: ['named'] },
        { from: 'named', to: ['carrier'] },
      ],
    });
  }

  it('is called at each SRV target in turn, and may call from any', async () => {
    const lab = labWith({ [SERVICE]: [record('a.test', 1), record('b.test', 2)] });
    const second = await lab.addParty('h323', { host: '127.0.0.12', port: 1721 });
    await start(lab, { protocol: 'h323', address: 'zone.test' });
    const calls = [await lab.establish(lab.carrier, second, '200'), await lab.establish(second, lab.carrier, '300')];
    expect(calls.map(({ caller }) => caller.connected)).toEqual([true, true]);
    for (const { caller } of calls) caller.hangUp();
    await lab.expectClean();
  });

  it.each(['zone.test:1720', '127.0.0.10'])('has no SRV look-up as %s', async (address) => {
    const lab = labWith();
    await start(lab, { protocol: 'h323', address });
    expect(lab.dns.services).not.toHaveBeenCalled();
    await lab.expectClean();
  });

  it.each([
    ['register', '_h323rs._udp.zone.test', 'RRQ'],
    ['neighbour', '_h323ls._udp.zone.test', 'LRQ'],
  ])('that is a gatekeeper in mode %s is found by %s, past a dead target', async (mode, service, request) => {
    const lab = labWith({ [service]: [record('a.test', 1), record('b.test', 2)] });
    const gatekeeper = new ScriptedGatekeeper(lab, { host: '127.0.0.12', port: 1721 });
    await gatekeeper.listen();
    await start(lab, { protocol: 'gatekeeper', mode, address: 'zone.test' });
    lab.carrier.call('700');
    await lab.run(15_000);
    expect(gatekeeper.heard()).toContain(request);
  });

  it('that does not resolve raises an alarm, and takes calls once it does', async () => {
    const lab = labWith();
    const named = await lab.addParty('h323', { host: '127.0.0.13' });
    await start(lab, { protocol: 'h323', address: 'gone.test' });
    expect(lab.server.alarms.active).toEqual([
      { kind: 'trunk', subject: 'named', problem: 'its name does not resolve' },
    ]);
    const refused = lab.carrier.call('200');
    await lab.run();
    expect(refused.heard()).toEqual(['100', '503']);

    lab.names['gone.test'] = '127.0.0.13';
    await lab.run(15_000);
    const { caller } = await lab.establish(lab.carrier, named, '200');
    expect([caller.connected, lab.server.alarms.active]).toEqual([true, []]);
    caller.hangUp();
    await lab.expectClean();
  });
});
