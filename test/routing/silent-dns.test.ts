import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { hostsFileAddress } from '../../src/net/hosts-file.js';
import { LookupGuard } from '../../src/net/lookup-guard.js';
import { Lab } from '../support/lab.js';
import { scratchFolder } from '../support/scratch.js';
import { SimulatedClock } from '../support/simulated-clock.js';

const NAMED = '127.0.0.5';
const CONFIG = {
  h323: { listen: '127.0.0.1' },
  sip: { listen: '127.0.0.1' },
  peers: {
    pbx: { protocol: 'h323', address: '127.0.0.2' },
    carrier: { protocol: 'sip', address: '127.0.0.3' },
    named: { protocol: 'sip', address: 'far.test:5060' },
  },
  routes: [
    { prefix: '3', to: ['carrier'] },
    { prefix: '5', to: ['named'] },
    { prefix: '6', to: ['named', 'carrier'] },
  ],
};
const never = () => new Promise(() => undefined);
const timeout = () => Promise.reject(Object.assign(new Error('queryA ETIMEOUT'), { code: 'ETIMEOUT' }));
const answerAfter = (ms) => (lab) =>
  new Promise((resolve) => lab.clock.after(ms, () => resolve([{ host: NAMED, ttl: 600 }])));

/** A node that has had `ms` to start in. */
async function start(addresses, ms, hosts = {}) {
  const lab = new Lab();
  lab.dns.addresses = () => addresses(lab);
  lab.dns.inHostsFile = async (name) => hosts[name];
  vi.spyOn(lab.network, 'resolve');
  lab.pbx = await lab.addParty('h323', { host: '127.0.0.2' });
  lab.carrier = await lab.addParty('sip', { host: '127.0.0.3' });
  lab.named = await lab.addParty('sip', { host: NAMED });
  void lab.startNode(CONFIG).then((server) => (lab.server = server));
  await lab.run(ms);
  expect(lab.server).toBeDefined();
  return lab;
}

async function expectCall(lab, callee, number) {
  const { caller } = await lab.establish(lab.pbx, callee, number);
  expect(caller.connected).toBe(true);
  caller.hangUp();
}

describe('a silent name server', () => {
  it('holds up neither the start nor the calls to other peers', async () => {
    const lab = await start(never, 500);
    expect(lab.server.alarms.active).toEqual([]);
    await expectCall(lab, lab.carrier, '300');
    expect(lab.server.alarms.active).toEqual([
      { kind: 'trunk', subject: 'named', problem: 'its name does not resolve' },
    ]);
    await lab.expectClean();
  });

  it('does not hold up a reload, nor the one after it, nor the stop', async () => {
    const lab = await start(never, 500);
    const done = vi.fn();
    void lab.reload({ peers: { named: { address: 'other.test:5060' } } }).then(done);
    await lab.run(500);
    expect(done.mock.calls).toEqual([[['peers.named.address']]]);
    await lab.reload({ peers: { named: { address: 'other.test:5060' } }, maxCalls: 9 });
    await lab.server.close();
    expect(lab.clock.pending).toBe(0);
  });

  it("lets a call go on to the route's next peer after a few seconds, and later ones at once", async () => {
    const lab = await start(never, 500);
    const first = lab.pbx.call('600');
    await lab.run(4499);
    expect(lab.carrier.calls).toHaveLength(0);
    await lab.run(1);
    const second = lab.pbx.call('601');
    await lab.run();
    expect(lab.carrier.calls).toHaveLength(2);
    for (const call of [first, second]) call.hangUp();
    await lab.expectClean();
  });

  it("is not asked again through the system's resolver", async () => {
    const lab = await start(timeout, 0);
    await lab.run(60_000);
    expect(lab.network.resolve).not.toHaveBeenCalledWith('far.test');
    expect(lab.log.find('a name does not resolve')).toHaveLength(1);
    await lab.expectClean();
  });

  it.each([
    [never, 500],
    [timeout, 0],
  ])('is not needed for a name in the hosts file: %o', async (addresses, ms) => {
    const lab = await start(addresses, ms, { 'far.test': NAMED });
    await expectCall(lab, lab.named, '500');
    await lab.expectClean();
  });
});

describe('a name server that answers', () => {
  it('promptly has done so when the node is ready, and goes before the hosts file', async () => {
    const lab = await start(answerAfter(400), 400, { 'far.test': '127.0.0.99' });
    await expectCall(lab, lab.named, '500');
    await lab.expectClean();
  });

  it('slowly delays the first call to its peer, and does not lose it', async () => {
    const lab = await start(answerAfter(3000), 500);
    const caller = lab.pbx.call('600');
    await lab.run(2500);
    expect([lab.named.calls.length, lab.carrier.calls.length, lab.log.find('alarm raised')]).toEqual([1, 0, []]);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe('a guarded fetch', () => {
  function guarded(answers) {
    const clock = new SimulatedClock();
    const dns = { answers: vi.fn(answers), inHostsFile: async (name) => ({ localhost: '127.0.0.1' })[name] };
    const inner = vi.fn(async () => 'reply');
    return { clock, dns, inner, fetch: new LookupGuard(dns, clock).over(inner) };
  }

  it('does not begin while the name server is silent, and asks it only now and then', async () => {
    const { clock, dns, inner, fetch } = guarded(async () => false);
    for (const path of ['a', 'b'])
      await expect(fetch(`http://hook.test/${path}`)).rejects.toThrow('no name server answers');
    expect([dns.answers.mock.calls.length, inner.mock.calls.length]).toEqual([1, 0]);
    dns.answers.mockResolvedValue(true);
    await clock.advance(2000);
    expect(await fetch('http://hook.test/')).toBe('reply');
  });

  it('asks no more while the host replies, and again once it does not', async () => {
    const { clock, dns, inner, fetch } = guarded(async () => true);
    for (let count = 0; count < 5; count++) {
      await fetch('http://hook.test/');
      await clock.advance(1500);
    }
    expect(dns.answers).toHaveBeenCalledTimes(1);
    inner.mockRejectedValue(new Error('no reply in time'));
    dns.answers.mockResolvedValue(false);
    await expect(fetch('http://hook.test/')).rejects.toThrow('no reply in time');
    await expect(fetch('http://hook.test/')).rejects.toThrow('no name server answers');
  });

  it.each(['127.0.0.1', '[::1]', 'localhost'])('needs no name server for %s', async (host) => {
    expect(await guarded(never).fetch(`http://${host}:8080/`)).toBe('reply');
  });

  it('keeps its deadline', async () => {
    const abort = new AbortController();
    const fetching = guarded(never).fetch('http://hook.test/', { signal: abort.signal });
    abort.abort(new Error('no reply in time'));
    await expect(fetching).rejects.toThrow('no reply in time');
  });
});

it.each([
  ['pbx', '192.0.2.1'],
  ['PBX.example', '192.0.2.1'],
  ['six', '2001:db8::1'],
  ['old', undefined],
  ['pb', undefined],
])('the hosts file gives %s as %s', async (name, host) => {
  const file = join(scratchFolder(), 'hosts');
  writeFileSync(file, '2001:db8::1 six pbx\r\n 192.0.2.1\tpbx.example Pbx # old\n#192.0.2.2 old\n');
  expect(await hostsFileAddress(name, file)).toBe(host);
});
