import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Leases } from '../../src/routing/admission/leases.js';
import { Limits } from '../../src/routing/admission/limits.js';
import { SimulatedClock } from '../support/simulated-clock.js';
import { ScriptedRedis } from './scripted-store.js';

const TRUNK = { name: 'trunk', sharedMaxCalls: 3 };

async function startNodes(count = 2, state = 'up') {
  const clock = new SimulatedClock();
  const redis = Object.assign(new ScriptedRedis(clock), { state });
  const nodes = Array.from({ length: count }, () => {
    const node = { store: redis.connect(), places: [] };
    const alarm = (problem) => (node.problem = problem);
    node.limits = new Limits(clock, new Leases({ clock, store: node.store, timeoutMs: 500, alarm }));
    node.ask = async (peer = TRUNK) => {
      const place = await node.limits.take(peer);
      if (place) node.places.push(place);
      return place !== undefined;
    };
    /** How many of so many calls get a place. */
    node.take = async (calls, peer, ms = 10) => {
      const answers = Promise.all(Array.from({ length: calls }, () => node.ask(peer)));
      await clock.advance(ms);
      return (await answers).filter(Boolean).length;
    };
    return node;
  });
  const started = Promise.all(nodes.map(({ limits }) => limits.start()));
  await clock.advance(600);
  await started;
  return { clock, redis, nodes, a: nodes[0], b: nodes[1] };
}

describe('a shared limit', () => {
  it('counts the calls of every node, until one ends', async () => {
    const { a, b } = await startNodes();
    expect([await a.take(2), await b.take(2), await a.take(1)]).toEqual([2, 1, 0]);
    a.places.pop()();
    expect([await b.take(2), a.limits.callsOf(TRUNK), b.limits.callsOf(TRUNK)]).toEqual([1, 1, 2]);
  });

  it("leaves a node's own limit in force", async () => {
    const { a } = await startNodes();
    expect(await a.take(3, { ...TRUNK, maxCalls: 2 })).toBe(2);
  });

  it('does not count a call that it refused against the rate', async () => {
    const { a, b } = await startNodes();
    const slow = { ...TRUNK, maxCallsPerSecond: 1 };
    expect([await a.take(3), await b.take(1, slow)]).toEqual([3, 0]);
    a.places.pop()();
    expect(await b.take(1, slow)).toBe(1);
  });

  it('is not asked about a peer without one, whose call goes on in the same turn', async () => {
    const { a, clock, redis } = await startNodes();
    const place = a.limits.take({ name: 'other', maxCalls: 5 });
    expect(place).toBeTypeOf('function');
    await clock.advance(5000);
    place();
    expect(redis.exchanges.flat()).toEqual([]);
  });

  it('takes two exchanges for a burst of any size', async () => {
    const { a, redis } = await startNodes(1);
    redis.exchanges = [];
    expect([await a.take(500, { ...TRUNK, sharedMaxCalls: 1000 }), redis.exchanges.length]).toEqual([500, 2]);
  });

  it('is never passed, and ends at zero, however calls and answers cross', async () => {
    const step = fc.tuple(fc.nat(2), fc.constantFrom('take', 'take', 'end'), fc.nat(30), fc.nat(40));
    const property = fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 60 }), async (steps) => {
      const { clock, redis, nodes } = await startNodes(3);
      for (const [index, action, wait, delayMs] of steps) {
        redis.delayMs = delayMs;
        if (action === 'take') void nodes[index].ask();
        else nodes[index].places.pop()?.();
        await clock.advance(wait);
        expect(nodes.flatMap(({ places }) => places).length).toBeLessThanOrEqual(3);
      }
      await clock.advance(200);
      expect(redis.total('trunk')).toBe(nodes.flatMap(({ places }) => places).length);
      for (const place of nodes.flatMap(({ places }) => places)) place();
      await clock.advance(200);
      expect([redis.total('trunk'), ...nodes.map(({ limits }) => limits.callsOf(TRUNK))]).toEqual([0, 0, 0, 0]);
    });
    await fc.assert(property, { seed: 1, numRuns: 50 });
  });
});

describe('a lease', () => {
  it('lasts as long as its call', async () => {
    const { a, b, clock } = await startNodes();
    await a.take(3);
    await clock.advance(120_000);
    expect(await b.take(1)).toBe(0);
  });

  it('expires with a dead node', async () => {
    const { a, b, clock } = await startNodes();
    await a.take(3);
    a.store.isDead = true;
    await clock.advance(9000);
    expect(await b.take(1)).toBe(0);
    await clock.advance(1000);
    expect(await b.take(3)).toBe(3);
  });

  it('is given back before a node stops, which leaves no timer', async () => {
    const { a, clock, redis } = await startNodes(1);
    await a.take(3);
    for (const place of a.places) place();
    const closed = Promise.all([a.limits.close(), a.limits.close()]);
    await clock.advance(100);
    await closed;
    expect([redis.total('trunk'), a.store.isDead, clock.pending]).toEqual([0, true, 0]);
  });

  it('is entered again in a store that has restarted empty', async () => {
    const { a, b, clock, redis } = await startNodes();
    await a.take(3);
    redis.counts.clear();
    await clock.advance(1000);
    expect(await b.take(1)).toBe(0);
  });
});

describe.each([
  ['down', 'connection refused'],
  ['frozen', 'no answer within 500 ms'],
])('with the store %s', (state, problem) => {
  it('each node raises an alarm, keeps its own limit, and reports its calls when the store is back', async () => {
    const { a, b, clock, redis } = await startNodes();
    await a.take(1);
    redis.state = state;
    expect([await a.take(4, TRUNK, 500), await b.take(4, { ...TRUNK, maxCalls: 2 }, 500)]).toEqual([2, 2]);
    expect([a.problem, b.problem]).toEqual([problem, problem]);
    a.places.pop()();
    redis.state = 'up';
    await clock.advance(1600);
    expect([a.problem, b.problem, redis.total('trunk'), await a.take(1)]).toEqual([undefined, undefined, 4, 0]);
  });

  it('a node starts, and no call waits', async () => {
    const { a } = await startNodes(1, state);
    expect([a.problem, typeof a.limits.take(TRUNK)]).toEqual([problem, 'function']);
  });

  it('the last call that ended meanwhile is struck off', async () => {
    const { a, clock, redis } = await startNodes(1);
    await a.take(1);
    redis.state = state;
    a.places.pop()();
    await clock.advance(2000);
    redis.state = 'up';
    await clock.advance(1600);
    expect(redis.total('trunk')).toBe(0);
  });

  it('a node stops, and leaves no timer', async () => {
    const { a, clock, redis } = await startNodes(1);
    redis.state = state;
    const asked = a.ask();
    const closed = a.limits.close();
    await clock.advance(1000);
    await Promise.all([asked, closed]);
    expect(clock.pending).toBe(0);
  });
});

it('an answer that comes too late is not counted twice', async () => {
  const { a, clock, redis } = await startNodes(1);
  redis.delayMs = 700;
  expect(await a.take(1, TRUNK, 500)).toBe(1);
  redis.delayMs = 1;
  await clock.advance(2000);
  expect([a.problem, redis.total('trunk')]).toEqual([undefined, 1]);
});
