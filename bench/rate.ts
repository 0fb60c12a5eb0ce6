// The highest rate without a failure, and the transit delay at half of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { CallFailure, makeCalls, type Load } from './load.js';
import type { Subject } from './subject.js';
import { printRow } from './table.js';

const STEP_SECONDS = 5;
const GROWTH = 1.5;
const MAX_STEPS = 8;
/** The search ends once a rate that failed is within this of one that passed. */
const PRECISION = 1.12;
/** SIP's T1 for a whole call: beyond it, a peer would begin to retransmit. */
const PATIENCE_MS = 500;
/** For the calls of a failed step to clear. */
const REST_MS = 3000;
const TRANSIT_SECONDS = 10;

/** Offered whatever becomes of the calls before. */
const openLoad = (rate: number, seconds: number): Load => ({
  calls: Math.round(rate * seconds),
  rate,
  window: Infinity,
});

export async function benchRate(gateway: Subject, firstRate: number): Promise<void> {
  console.log(`\nThe highest rate, in both directions, at which every call takes under ${PATIENCE_MS} ms`);
  await makeCalls(gateway.generator, { calls: firstRate * STEP_SECONDS, rate: firstRate });
  let [passed, failed] = [0, Infinity];
  for (let step = 0, rate = firstRate; step < MAX_STEPS && failed > passed * PRECISION; step++) {
    if (await passes(gateway, rate)) passed = rate;
    else failed = rate;
    rate = Math.round(failed === Infinity ? rate * GROWTH : (passed + failed) / 2);
  }
  if (passed === 0) throw new Error('calls failed at every rate');
  printRow('highest, calls/s', [passed]);
  await benchTransit(gateway, passed / 2);
}

async function passes({ generator }: Subject, rate: number): Promise<boolean> {
  try {
    await makeCalls(generator, { ...openLoad(rate, STEP_SECONDS), patienceMs: PATIENCE_MS });
    console.log(`  ${rate} a second: passed`);
    return true;
  } catch (error) {
    if (!(error instanceof CallFailure)) throw error;
    console.log(`  ${rate} a second: failed (${error.message})`);
    await sleep(REST_MS);
    return false;
  }
}

async function benchTransit({ generator }: Subject, rate: number): Promise<void> {
  console.log('\nTransit delay at half that rate, in milliseconds');
  await makeCalls(generator, { calls: Math.round(rate * STEP_SECONDS), rate });
  const transits: number[] = (generator.transits = []);
  await makeCalls(generator, openLoad(rate, TRANSIT_SECONDS));
  generator.transits = undefined;
  const sorted = Float64Array.from(transits).sort();
  const quantile = (share: number): string => (sorted[Math.ceil(share * sorted.length) - 1] ?? NaN).toFixed(2);
  printRow('', ['calls/s', 'p50', 'p90', 'p99', 'p99.9', 'max']);
  printRow('transit', [rate, ...[0.5, 0.9, 0.99, 0.999, 1].map(quantile)]);
}
