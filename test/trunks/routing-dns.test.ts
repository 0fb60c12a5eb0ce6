import { describe, expect, it, vi } from 'vitest';
import { alarms, dial, holding, HOSTS, landing, order, PORTS, PROTOCOLS, setDown, startTrunks } from './routing-lab.js';

const srv = (name, priority = 1, port = 5060) => ({ name: `${name}.test`, port, priority, weight: 1 });
const naptr = (order, service, replacement) => ({ order, preference: 1, service, replacement });
const hosts = (names, ttl = 300) => Array.from(names, (name) => ({ host: HOSTS[name], ttl }));

/** The peer `zone` is at zone.test. Each server has an address record under its own name. */
function start(protocol, { services = {}, pointers, own, prepare }, peer = {}) {
  const peers = { zone: { address: 'zone.test', ...peer } };
  return startTrunks(protocol, { peers, routes: [{ to: ['zone'] }, { from: 'zone', to: ['pbx'] }] }, (lab) => {
    lab.services = new Map(Object.entries(services));
    lab.pointers.set('zone.test', pointers);
    for (const name of Object.keys(HOSTS)) lab.addresses.set(`${name}.test`, hosts(name));
    lab.addresses.set('zone.test', own);
    return prepare?.(lab);
  });
}

describe('a SIP name', () => {
  const services = {
    '_sip._udp.zone.test': [srv('b')],
    '_sip._tcp.zone.test': [srv('c')],
    '_sip._udp.far.test': [srv('a')],
    '_sip._tcp.far.test': [srv('d')],
  };
  const [udp, tcp] = [naptr(20, 'SIP+D2U', '_sip._udp.far.test'), naptr(10, 'sip+d2t', '_sip._tcp.far.test')];
  const noNaptr = (lab) => (lab.dns.pointers = () => Promise.reject(new Error('ESERVFAIL')));

  it.each([
    ['the first NAPTR record', { services, pointers: [udp, tcp] }, {}, 'tcp d'],
    [
      'the first NAPTR record that we can use',
      { services, pointers: [naptr(1, 'SIP+D2S', '_sip._tcp.far.test'), udp] },
      {},
      'udp a',
    ],
    ['SRV for UDP, without NAPTR', { services }, {}, 'udp b'],
    ['SRV, when the NAPTR query fails', { services, prepare: noNaptr }, {}, 'udp b'],
    ['SRV for TCP, where there is no other', { services: { '_sip._tcp.zone.test': [srv('c')] } }, {}, 'tcp c'],
    ["SRV for the peer's own transport", { services, pointers: [udp] }, { transport: 'tcp' }, 'tcp c'],
    ['its address record, without SRV', { own: hosts('d') }, {}, 'udp d'],
    ['its address record, when a port is given', { services, own: hosts('d') }, { address: 'zone.test:5060' }, 'udp d'],
  ])('is reached by %s', async (_, dns, peer, expected) => {
    const lab = await start('sip', dns, peer);
    const connect = vi.spyOn(lab.network, 'connect');
    const landed = await landing(lab);
    const [transport, name] = expected.split(' ');
    const connected = connect.mock.calls.map(([{ host }]) => host).filter((host) => host !== '127.0.0.1');
    expect(transport === 'udp' ? [landed, connected] : connected).toEqual(
      transport === 'udp' ? [name, []] : [HOSTS[name]],
    );
    await lab.expectClean();
  });

  it('stays in the Request-URI', async () => {
    const lab = await start('sip', { services });
    await landing(lab);
    expect(lab.b.received[0].uri).toMatch(/^sip:700@zone\.test(;|$)/);
    await lab.expectClean();
  });
});

describe.each(PROTOCOLS)('a name for %s', (protocol) => {
  const service = protocol === 'sip' ? '_sip._udp.zone.test' : '_h323cs._tcp.zone.test';
  const targets = (names) => ({
    [service]: Array.from(names, (name, index) => srv(name, index, PORTS[protocol])).reverse(),
  });

  it('leads to each address of each SRV target in turn', async () => {
    const lab = await start(protocol, {
      services: targets('cab'),
      prepare: (lab) => lab.addresses.set('a.test', hosts('ad')),
    });
    expect(await order(lab, protocol)).toBe('cadb');
    await lab.expectClean();
  });

  it('fails over from a silent target', async () => {
    const lab = await start(protocol, { services: targets('ab') });
    setDown(lab, 'a', true);
    const caller = await dial(lab);
    await lab.run(4000);
    expect(holding(lab)).toEqual(['b']);
    caller.hangUp();
    await lab.expectClean();
  });

  it('fails over from a TCP port that is closed to an AAAA address', async () => {
    const own = [
      { host: '127.0.0.99', ttl: 60 },
      { host: '::1', ttl: 60 },
    ];
    const lab = await start(protocol, { own }, { transport: 'tcp' });
    const connect = vi.spyOn(lab.network, 'connect');
    await landing(lab);
    expect(connect.mock.calls.slice(1).map(([{ host }]) => host)).toEqual(['127.0.0.99', '::1']);
    await lab.expectClean();
  });

  it('is kept for its time to live, and then calls go to, and come from, only the new address', async () => {
    const lab = await start(protocol, { own: hosts('a', 20) });
    const asked = vi.spyOn(lab.dns, 'addresses');
    lab.addresses.set('zone.test', hosts('b'));
    await lab.run(19_999);
    expect([await landing(lab), asked.mock.calls]).toEqual(['a', []]);
    await lab.run(1);
    expect([await landing(lab), await landing(lab, '200', {}, lab.a)]).toEqual(['b', protocol === 'sip' ? 403 : 21]);
    await lab.expectClean();
  });

  it.each([
    ['hangs', () => new Promise(() => undefined)],
    ['fails', () => Promise.reject(new Error('ETIMEOUT'))],
  ])('holds up no call while DNS %s', async (_, query) => {
    const lab = await start(protocol, { services: targets('a') });
    Object.assign(lab.dns, { pointers: query, services: query, addresses: query });
    await lab.run(400_000);
    expect([await landing(lab), alarms(lab)]).toEqual(['a', []]);
    await lab.expectClean();
  });

  it('takes the alarm of an address away with the address', async () => {
    const lab = await start(protocol, { own: hosts('a') });
    setDown(lab, 'a', true);
    await lab.run(220_000);
    expect(alarms(lab)).toHaveLength(2);
    lab.addresses.set('zone.test', hosts('b'));
    await lab.run(80_000);
    expect([alarms(lab), await landing(lab)]).toEqual([[], 'b']);
    await lab.expectClean();
  });
});
