import { describe, expect, it } from 'vitest';
import { alternate, reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered, startZone } from '../support/gatekeeper-lab.js';
import { expectMedia } from '../support/lab.js';

/** The first keep-alive and its three tries. */
const NOTICED_MS = 45_000 + 9000;
const DISCOVERY_MS = 15_000;
const ALTERNATES = { alternates: [HOSTS.second] };
const altGKInfo = { alternateGatekeeper: [alternate(HOSTS.second)], altGKisPermanent: true };

/** How many objects, entries and characters can be reached from `root` without passing the lab's own. */
function weigh(root, lab) {
  const seen = new Set([lab, ...Object.values(lab).filter((part) => part !== root)]);
  // The statistics fill a window of time, however many calls there are.
  seen.add(root.observer.statistics);
  const visit = (value) => {
    if (typeof value === 'string') return value.length / 100;
    if (typeof value !== 'object' || value === null || seen.has(value) || Buffer.isBuffer(value)) return 0;
    seen.add(value);
    const parts = value instanceof Map || value instanceof Set ? [...value] : Object.values(value);
    return parts.reduce((sum, part) => sum + 1 + visit(part), 0);
  };
  return visit(root);
}

describe('back-off', () => {
  it.each([
    [0, [1, 2, 4, 8, 16, 30, 30]],
    [1, [2, 4, 8, 16, 32, 60, 60]],
  ])('doubles up to a minute, with jitter (random %i)', async (random, seconds) => {
    const lab = await startZone({ script: { GRQ: reject('resourceUnavailable') }, random: () => random });
    await lab.run(200_000);
    const times = lab.gk.all('GRQ').map(({ time }) => time / 1000);
    expect(seconds.map((_, index) => times[index + 1] - times[index])).toEqual(seconds);
    await lab.expectClean();
  });

  it.each([
    ['maintenance', {}],
    ['reregistrationRequired', {}],
    ['maintenance', ALTERNATES],
  ])('also slows gatekeepers that confirm and then unregister for %s (%j)', async (reason, gatekeeper) => {
    const lab = await startRegistered({ gatekeeper });
    for (const gk of [lab.gk, lab.second]) gk.script.RRQ = () => void lab.clock.after(100, () => gk.unregister(reason));
    lab.gk.unregister(reason);
    await lab.run(120_000);
    expect(lab.gk.all('RRQ').length).toBeGreaterThan(3);
    expect(lab.gk.all('RRQ').length).toBeLessThan(12);
    lab.gk.script = lab.second.script = {};
    await lab.expectClean();
  });
});

describe('an outage', () => {
  it('at the start leaves the node running, and it registers when the gatekeeper comes', async () => {
    const lab = await startZone({ script: { GRQ: SILENCE } });
    await lab.run(3_600_000);
    expect(lab.problems('not registered')).toEqual(['the gatekeeper does not answer']);
    lab.gk.script = {};
    await lab.run(65_000);
    expect(lab.gk.endpointId).toBeDefined();
    await lab.expectClean();
  });

  it('leaves calls up, and they are disengaged under the new registration', async () => {
    const lab = await startRegistered();
    const { caller, callee } = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.down = true;
    await lab.run(300_000);
    lab.gk.restart();
    await lab.run(65_000);
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.run();
    expect(lab.gk.last('DRQ').endpointIdentifier).toBe(lab.gk.endpointId);
    expect(lab.gk.endpointId).not.toBe(lab.gk.last('ARQ').endpointIdentifier);
    await lab.expectClean();
  });

  it('lets a call end without the gatekeeper', async () => {
    const lab = await startRegistered();
    const { caller, callee } = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.down = true;
    await lab.run(NOTICED_MS);
    caller.hangUp();
    await lab.run();
    expect(callee.ended).toBe(true);
    await lab.expectClean();
  });

  it('gives a new call 503: after the ARQ has timed out, and from then on at once', async () => {
    const lab = await startRegistered();
    lab.gk.down = true;
    const first = lab.carrier.call('700');
    await lab.run(9000);
    expect(first.heard()).toEqual(['100', '503']);
    await lab.run(9000);
    const next = lab.carrier.call('700');
    await lab.run();
    expect(next.heard().at(-1)).toBe('503');
    expect(lab.gk.all('ARQ')).toHaveLength(3);
    await lab.expectClean();
  });

  it.each([0, NOTICED_MS])('sends a new call to the next peer of its route, %i ms in', async (ms) => {
    const lab = await startRegistered({ config: { routes: [{ to: ['gatekeeper', 'pbx'] }] } });
    lab.gk.down = true;
    await lab.run(ms);
    lab.latency = ms ? 0 : 9000;
    const call = await lab.establish(lab.carrier, lab.pbx, '700');
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
  });

  it.each([
    ['router', 41],
    ['phone', 21],
  ])('refuses a call from %s with cause %i', async (name, cause) => {
    const lab = await startZone({ script: { GRQ: SILENCE } });
    const caller = lab[name].call('300');
    await lab.run();
    expect(caller.last('ReleaseComplete').cause.value).toBe(cause);
    expect(lab.carrier.calls).toEqual([]);
    await lab.expectClean();
  });

  it('a hundred times in a row ends in a registration and a call each time, and nothing grows', async () => {
    const lab = await startRegistered({ gatekeeper: { password: 'pw', ...ALTERNATES }, gk: { password: 'pw' } });
    const sizes = [];
    lab.second.down = true;
    for (let round = 0; round < 100; round++) {
      if (round % 3 === 0) lab.gk.unregister('maintenance');
      lab.gk.down = true;
      lab.carrier.call('700');
      await lab.run(5000 + (round % 7) * 20_000);
      lab.gk.restart();
      await lab.run(100_000);
      const { caller } = await lab.establish(lab.carrier, lab.phone, '700');
      expect(caller.connected).toBe(true);
      caller.hangUp();
      await lab.run(400_000);
      sizes.push({ weight: weigh(lab.server, lab), timers: lab.clock.pending, sockets: lab.network.openSockets });
    }
    const most = (key, rounds) => Math.max(...rounds.map((size) => size[key]));
    for (const key of ['timers', 'sockets']) expect(most(key, sizes)).toBe(sizes[0][key]);
    expect(most('weight', sizes)).toBeLessThan(most('weight', sizes.slice(0, 5)) + 30);
    await lab.expectClean();
  });
});

describe('a restart', () => {
  it('is noticed at the next keep-alive', async () => {
    const lab = await startRegistered();
    lab.gk.restart();
    await lab.run(45_000);
    expect(lab.gk.heard()).toEqual(['keep-alive', 'RRQ']);
    await lab.expectClean();
  });

  it('is noticed at once by a call', async () => {
    const lab = await startRegistered();
    lab.gk.restart();
    const caller = lab.carrier.call('700');
    await lab.run();
    expect(lab.gk.heard()).toEqual(['ARQ', 'GRQ', 'RRQ']);
    expect(caller.heard().at(-1)).toBe('503');
    await lab.expectClean();
  });

  it('is not assumed when callerNotRegistered may be about an incoming caller', async () => {
    const lab = await startRegistered({ script: { ARQ: reject('callerNotRegistered') } });
    lab.phone.call('300');
    await lab.run();
    expect(lab.gk.heard()).toEqual(['ARQ', 'keep-alive']);
    await lab.expectClean();
  });
});

describe('an alternate gatekeeper', () => {
  const announced = { alternateGatekeeper: [alternate(HOSTS.second)] };

  it.each([
    ['the configuration', { gatekeeper: ALTERNATES }],
    ['a GCF', { script: { GRQ: announced } }],
    ['an RCF', { script: { RRQ: announced } }],
  ])('from %s takes over the registration, the calls that are up, and new ones', async (_, options) => {
    const lab = await startRegistered(options);
    const before = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.down = true;
    await lab.run(NOTICED_MS);
    const after = await lab.establish(lab.carrier, lab.phone, '701');
    expectMedia(before.caller, before.callee);
    lab.second.disconnect(lab.gk.last('ARQ'));
    await lab.run();
    expect(lab.second.heard()).toEqual(['GRQ', 'RRQ', 'ARQ', 'DCF']);
    expect(before.caller.ended).toBe(true);
    await hangUpClean(lab, after);
  });

  it.each(['GRQ', 'RRQ', 'keep-alive', 'ARQ'])('that the reject of %s names is used at once', async (request) => {
    const lab = await startZone({ script: { [request]: reject('resourceUnavailable', { altGKInfo }) } });
    if (request === 'keep-alive') await lab.run(45_000);
    if (request === 'ARQ') lab.carrier.call('700');
    await lab.run();
    expect(lab.second.heard()).toEqual(['GRQ', 'RRQ']);
    await lab.expectClean();
  });

  it('that a URQ names is used at once', async () => {
    const lab = await startRegistered();
    lab.gk.unregister('maintenance', announced);
    await lab.run();
    expect(lab.second.heard()).toEqual(['GRQ', 'RRQ']);
    await lab.expectClean();
  });

  it('is chosen by priority, under its own identifier', async () => {
    const alternateGatekeeper = [alternate(HOSTS.second, 5), alternate(HOSTS.third, 1, 'west')];
    const lab = await startRegistered({ script: { RRQ: { alternateGatekeeper } } });
    lab.gk.down = lab.third.down = true;
    await lab.run(NOTICED_MS);
    expect(lab.third.last('GRQ').gatekeeperIdentifier).toBe('west');
    expect(lab.second.heard()).toEqual([]);
    await lab.run(DISCOVERY_MS);
    expect(lab.second.heard()).toEqual(['GRQ', 'RRQ']);
    await lab.expectClean();
  });

  it('gives way to the first again when it fails in turn', async () => {
    const lab = await startZone({ gatekeeper: ALTERNATES, script: { GRQ: SILENCE } });
    await lab.run(DISCOVERY_MS);
    expect(lab.second.endpointId).toBeDefined();
    lab.gk.script = {};
    lab.second.down = true;
    await lab.run(NOTICED_MS);
    expect(lab.gk.endpointId).toBeDefined();
    await lab.expectClean();
  });

  it('that a reject names goes ahead of the configured one', async () => {
    const lab = await startZone({ gatekeeper: { address: HOSTS.third, alternates: [HOSTS.gk] } });
    lab.third.down = true;
    await lab.run(NOTICED_MS);
    lab.gk.unregister('maintenance', announced);
    await lab.run();
    expect(lab.second.heard()).toEqual(['GRQ', 'RRQ']);
    await lab.expectClean();
  });

  it('that points back does not make a loop', async () => {
    const lab = await startZone({ script: { GRQ: SILENCE } });
    const back = { ...altGKInfo, alternateGatekeeper: [alternate(HOSTS.gk)] };
    lab.gk.script.GRQ = reject('resourceUnavailable', { altGKInfo });
    lab.second.script.GRQ = reject('resourceUnavailable', { altGKInfo: back });
    await lab.run(60_000);
    expect(lab.second.received.length).toBeOneOf([5, 6]);
    await lab.expectClean();
  });
});

describe('several gatekeepers', () => {
  const config = {
    peers: { west: { protocol: 'gatekeeper', address: HOSTS.second, aliases: ['iwf-w'], prefixes: ['2'] } },
    routes: [
      { prefix: '7', to: ['gatekeeper', 'west'] },
      { prefix: '8', to: ['west'] },
      { from: 'gatekeeper', prefix: '3', to: ['carrier'] },
      { from: 'west', prefix: '3', to: ['pbx'] },
    ],
  };

  it('each have their own registration and routes', async () => {
    const lab = await startRegistered({ config });
    expect(lab.second.last('RRQ').terminalAlias[0].value).toBe('iwf-w');
    const call = await lab.establish(lab.carrier, lab.phone, '800');
    expect([lab.gk.heard(), lab.second.heard()]).toEqual([[], ['GRQ', 'RRQ', 'ARQ']]);
    await hangUpClean(lab, call);
    expect([lab.gk.all('URQ').length, lab.second.all('URQ').length]).toEqual([1, 1]);
  });

  it('are asked in the order of the route', async () => {
    const lab = await startRegistered({ config, script: { ARQ: reject('calledPartyNotRegistered') } });
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expect([lab.gk.all('ARQ').length, lab.second.calls.size]).toEqual([1, 1]);
    await hangUpClean(lab, call);
  });

  it.each([
    ['gk', 'second', 'pbx'],
    ['second', 'gk', 'carrier'],
  ])('are asked about an unlisted caller: %s refuses, so the routes of %s apply', async (refusing, admitting, to) => {
    const lab = await startRegistered({ config });
    lab[refusing].script.ARQ = reject('invalidPermission');
    const call = await lab.establish(lab.phone, lab[to], '300');
    expect(lab[admitting].calls.size).toBe(1);
    await hangUpClean(lab, call);
  });

  it('at one address each get their own requests', async () => {
    const west = { ...config.peers.west, address: HOSTS.gk };
    const lab = await startZone({ config: { ...config, peers: { west } } });
    // The script keeps one registration, the later one.
    const { caller } = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.disconnect();
    await lab.run();
    expect(caller.ended).toBe(true);
    await lab.expectClean();
  });

  it('cannot end one another’s calls', async () => {
    const lab = await startRegistered({ config });
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    lab.second.disconnect(lab.gk.last('ARQ'));
    await lab.run();
    expect(call.callee.ended).toBe(false);
    await hangUpClean(lab, call);
  });
});

it('a call that ended while the gatekeeper was cut off is reported when it is back', async () => {
  const lab = await startRegistered();
  const { caller } = await lab.establish(lab.carrier, lab.phone, '700');
  lab.gk.down = true;
  await lab.run(70_000);
  caller.hangUp();
  await lab.run(15_000);
  expect(lab.gk.calls.size).toBe(1);
  lab.gk.down = false;
  await lab.run(70_000);
  expect(lab.gk.last('DRQ').endpointIdentifier).toBe(lab.gk.endpointId);
  await lab.expectClean();
});

it('a reject with a temporary alternate sends that one call there, and the registration stays', async () => {
  const alternateGatekeeper = [alternate(HOSTS.third), { ...alternate(HOSTS.second, 1), needToRegister: false }];
  const altGKInfo = { alternateGatekeeper, altGKisPermanent: false };
  const lab = await startRegistered({ script: { ARQ: reject('resourceUnavailable', { altGKInfo }) } });
  lab.second.endpointId = lab.gk.endpointId;
  const { caller, callee } = await lab.establish(lab.carrier, lab.phone, '700');
  expectMedia(caller, callee);
  caller.hangUp();
  await lab.run(100);
  expect([lab.gk, lab.second, lab.third].map((each) => each.heard())).toEqual([['ARQ'], ['ARQ', 'DRQ'], []]);
  await lab.expectClean();
});
