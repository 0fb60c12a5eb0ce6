import { Redis } from 'ioredis';
import { expect, it } from 'vitest';
import { Alarms } from '../../src/base/alarms.js';
import { Secret } from '../../src/base/secret.js';
import { systemClock } from '../../src/net/clock.js';
import { Limits } from '../../src/routing/admission/limits.js';
import { RedisStore } from '../../src/routing/admission/redis-store.js';
import { eventually } from '../support/eventually.js';
import { MemoryLog } from '../support/memory-log.js';
import { HOSTS, PASSWORD, startRedis } from './cluster-rig.js';
import { openRig } from './sipp-rig.js';

const TRUNK = { name: 'trunk', sharedMaxCalls: 3 };

async function withRedis(...options) {
  const rig = await openRig();
  const address = { host: HOSTS.redis, port: await rig.freePorts(HOSTS.redis) };
  const settings = { address, password: new Secret(PASSWORD), prefix: 'iwf', timeout: 5, lease: 60 };
  return {
    redis: await startRedis(rig, address.port, ...options),
    client() {
      const client = new Redis({ ...address, password: PASSWORD });
      rig.atEnd(() => client.disconnect());
      return client;
    },
    restart: () => startRedis(rig, address.port),
    async store(own) {
      const store = new RedisStore({ ...settings, ...own });
      rig.atEnd(() => store.close());
      await store.open();
      return store;
    },
    async node(own) {
      const alarms = new Alarms(new MemoryLog(), systemClock);
      const limits = Limits.of({ ...settings, ...own }, systemClock, alarms);
      rig.atEnd(() => limits.close());
      await limits.start();
      const take = async (count, peer = TRUNK) =>
        (await Promise.all(Array.from({ length: count }, () => limits.take(peer)))).filter(Boolean);
      return { take, limits, problem: () => alarms.active[0]?.problem };
    },
  };
}

const claim = (held, wanted, peer = 'trunk') => ({ peer, held, wanted, limit: 3 });

it('grants what the other nodes leave, peer by peer and prefix by prefix', async () => {
  const { store } = await withRedis();
  const [a, b, apart] = [await store(), await store(), await store({ prefix: 'other' })];
  expect(await a.claim([claim(0, 2), claim(5, 1, 'ünï code')])).toEqual([2, 0]);
  expect(await b.claim([claim(0, 2), claim(0, 1, 'ünï code'), claim(0, 9, 'third')])).toEqual([1, 0, 3]);
  expect([await a.claim([claim(1, 0)]), await a.claim([]), await b.claim([claim(1, 2)])]).toEqual([[0], [], [1]]);
  expect(await apart.claim([claim(0, 3)])).toEqual([3]);
});

it('gives eight nodes that ask at once exactly the limit', async () => {
  const { node } = await withRedis();
  const nodes = await Promise.all(Array.from({ length: 8 }, () => node()));
  const places = await Promise.all(nodes.map(({ take }) => take(100, { ...TRUNK, sharedMaxCalls: 250 })));
  expect(places.flat()).toHaveLength(250);
});

it('forgets the count of a node that does not renew it, and keeps the others', async () => {
  const { store } = await withRedis();
  const [alive, dead, transferor] = [await store(), await store({ lease: 1 }), await store()];
  await alive.claim([claim(1, 0)]);
  await dead.claim([claim(2, 0)]);
  await eventually(async () => expect(await transferor.claim([claim(0, 3)])).toEqual([2]));
});

it("forgets a dead node's count on time although Redis's clock was set back", async () => {
  const { store, client } = await withRedis();
  const [redis, transferor] = [client(), await store()];
  const then = Number((await redis.time())[0]) + 86_400;
  const entries = { alive: `1 ${(then + 600) * 1000}`, dead: `2 ${(then + 1) * 1000}` };
  await redis.hset('iwf:calls:trunk', { total: 3, counted: then, ...entries });
  await eventually(async () => expect(await transferor.claim([claim(0, 3)])).toEqual([2]));
});

it('a node works alone while Redis is down, and enters its calls when it restarts empty', async () => {
  const { redis, restart, node } = await withRedis();
  const a = await node();
  await a.take(1);
  await redis.stop();
  await eventually(() => expect(a.problem()).toMatch(/ECONNREFUSED/));
  expect(await a.take(1)).toHaveLength(1);
  await restart();
  await eventually(() => expect(a.problem()).toBeUndefined());
  expect(await (await node()).take(3)).toHaveLength(1);
});

it('a node works alone while Redis is frozen', async () => {
  const { redis, node } = await withRedis();
  const a = await node({ timeout: 1 });
  const pid = parseInt(redis.output);
  process.kill(pid, 'SIGSTOP');
  expect([(await a.take(4)).length, a.problem()]).toEqual([3, 'no answer within 1000 ms']);
  process.kill(pid, 'SIGCONT');
  await eventually(() => expect(a.problem()).toBeUndefined());
  expect(await (await node()).take(1)).toEqual([]);
});

it('a user needs only the rights that docs/scaling.md lists', async () => {
  const rights = '+eval +evalsha +time +hmget +hgetall +hset +hdel +pttl +pexpire'.split(' ');
  const { node } = await withRedis('--user', 'iwf', 'on', '>its-own', '~iwf:*', ...rights);
  const a = await node({ user: 'iwf', password: new Secret('its-own') });
  expect([(await a.take(4)).length, a.problem()]).toEqual([3, undefined]);
});

it.each([
  ['a wrong password', 'open-barley', [], /^WRONGPASS/],
  ['no password', undefined, [], /^NOAUTH/],
  ['a Redis that quotes the password', PASSWORD, ['--rename-command', 'AUTH', ''], /unknown command/],
])('with %s, the alarm says why and shows no password', async (_, password, options, why) => {
  const { node } = await withRedis(...options);
  const a = await node({ password: password && new Secret(password) });
  expect(a.problem()).toMatch(why);
  expect(a.problem()).not.toMatch(/open-barley|change-me/);
});
