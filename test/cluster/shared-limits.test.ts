import { describe, expect, it, vi } from 'vitest';
import { validateConfig } from '../../src/config/load.js';
import { problem } from '../config/support.js';
import { alarms, dial, FULL, holding, HOSTS, landing, PROTOCOLS, refuse, startTrunks } from '../trunks/routing-lab.js';
import { ScriptedRedis } from './scripted-store.js';

const world = vi.hoisted(() => ({}));
vi.mock('../../src/routing/admission/redis-store.js', () => ({
  RedisStore: function () {
    return world.redis.connect();
  },
}));

/** Peer `a` has two places, and another node may hold some. */
async function startShared(protocol, config) {
  const peers = { a: { sharedMaxCalls: 2 }, b: {} };
  const lab = await startTrunks(protocol, { redis: { address: '127.0.0.21' }, peers, ...config }, (lab) => {
    lab.redis = world.redis = Object.assign(new ScriptedRedis(lab.clock), { delayMs: 0 });
  });
  const other = lab.redis.connect(3_600_000);
  lab.elsewhere = (held) => other.claim([{ peer: 'a', held, wanted: 0, limit: 2 }]);
  return lab;
}

describe.each(PROTOCOLS)('the shared limit of a %s peer', (protocol) => {
  it('passes a call to the next peer while other nodes fill it', async () => {
    const lab = await startShared(protocol);
    lab.elsewhere(2);
    expect(await landing(lab)).toBe('b');
    lab.elsewhere(1);
    expect([await landing(lab), lab.redis.total('a')]).toEqual(['a', 1]);
    await lab.expectClean();
  });

  it("refuses the peer's own call", async () => {
    const lab = await startShared(protocol, { routes: [{ to: ['b'] }] });
    lab.elsewhere(2);
    expect(await landing(lab, '200', {}, lab.a)).toBe(FULL[protocol]);
    lab.elsewhere(1);
    expect(await landing(lab, '200', {}, lab.a)).toBe('b');
    await lab.expectClean();
  });

  it("counts a call once as it moves to the peer's next server", async () => {
    const servers = [{ address: HOSTS.a }, { address: HOSTS.b, priority: 2 }];
    const lab = await startShared(protocol, { peers: { a: { sharedMaxCalls: 2, servers } } });
    lab.elsewhere(1);
    const caller = await dial(lab);
    await refuse(lab, 'a', FULL[protocol]);
    expect([holding(lab), lab.redis.total('a')]).toEqual([['b'], 2]);
    caller.hangUp();
    await lab.expectClean();
  });

  it.each(['pbx', 'a'])('gives back a place that comes after %s has hung up', async (from) => {
    const lab = await startShared(protocol, { routes: [{ to: ['a'] }, { from: 'a', to: ['b'] }] });
    lab.redis.delayMs = 200;
    const caller = await dial(lab, '700', {}, lab[from]);
    expect(lab.redis.total('a')).toBe(1);
    caller.hangUp();
    await lab.run(1000);
    expect([caller.ended, holding(lab), lab.redis.total('a')]).toEqual([true, [], 0]);
    lab.redis.delayMs = 0;
    await lab.expectClean();
  });

  it('lets calls through without Redis, under an alarm', async () => {
    const lab = await startShared(protocol);
    lab.elsewhere(2);
    lab.redis.state = 'down';
    expect([await landing(lab), alarms(lab)]).toEqual(['a', ['redis 127.0.0.21:6379']]);
    lab.redis.state = 'up';
    await lab.run(1000);
    expect([await landing(lab), alarms(lab)]).toEqual(['b', []]);
    await lab.expectClean();
  });
});

it.each([
  [{ peers: { a: { protocol: 'sip', address: '192.0.2.1', sharedMaxCalls: 2 } } }, /sharedMaxCalls: needs `redis`/],
  [{ redis: { address: 'redis.test', user: 'iwf' } }, /redis.user: needs `password`/],
  [{ redis: { address: 'redis://redis.test' } }, /redis.address: must be an IP address or host name/],
  [{ redis: { address: 'redis.test', lease: 1 } }, /redis.lease: must be a number of seconds from 3/],
  [{ trustedProxies: ['proxy.test'] }, /trustedProxies.*must be an IP address or a range/],
])('refuses the configuration %j', (config, message) => {
  expect(problem(() => validateConfig({ peers: {}, routes: [], ...config }))).toMatch(message);
});
