// What a route lookup costs with 100,000 prefixes, beside 100.
import { validateConfig } from '../src/config/load.js';
import { DialPlan, type Parties } from '../src/routing/dialplan/dial-plan.js';

const SIZES = [100, 100_000];
const ROUNDS = 25;
const LOOKUPS = 20_000;

/** Distinct for every index below a million, and scattered, since the factor is prime to 10. */
const prefixOf = (index: number): string => `4${String((index * 7919) % 1_000_000).padStart(6, '0')}`;

/** Returns a round of lookups, spread over the whole plan, that gives its nanoseconds for each. */
function prepare(size: number): () => number {
  const { routes } = validateConfig({
    peers: { carrier: { protocol: 'sip', address: '192.0.2.1' } },
    routes: Array.from({ length: size }, (_, index) => ({ prefix: prefixOf(index), to: ['carrier'] })),
  });
  const plan = new DialPlan(routes);
  const calls = Array.from({ length: LOOKUPS }, (_, index): Parties => ({
    called: { user: `${prefixOf((index * 31) % size)}0123` },
    calling: { user: '100' },
  }));
  return () => {
    const start = performance.now();
    for (const call of calls) if (typeof plan.lookup('pbx', call) === 'string') throw new Error('a route is missing');
    return ((performance.now() - start) * 1e6) / LOOKUPS;
  };
}

export function benchRoutes(): void {
  const plans = SIZES.map(prepare);
  // The sizes take turns, so that a busy machine slows both alike.
  const rounds = Array.from({ length: ROUNDS }, () => plans.map((round) => round()));
  const [small = 0, large = 0] = SIZES.map((_, index) => Math.min(...rounds.map((times) => times[index] ?? 0)));
  console.log('\nRoute lookup, in nanoseconds');
  console.log(
    `100 prefixes: ${small.toFixed(0)}   100,000: ${large.toFixed(0)}   ratio: ${(large / small).toFixed(2)}x`,
  );
}
