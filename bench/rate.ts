// The highest rate without a failure, and the transit delay at half of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { CallFailure, makeCalls, type Load } from './load.js';
import { startFloor, type Subject } from './subject.js';
import { printRow } from './table.js';

const WARM_UP_SECONDS = 8;
const STEP_SECONDS = 5;
const GROWTH = 1.5;
const MAX_STEPS = 8;
/** The search ends once a rate that failed is within this of one that passed. */
const PRECISION = 1.12;
/** SIP's T1 for a whole call: beyond it, a peer would begin to retransmit. */
const PATIENCE_MS = 500;
/** For the calls of a failed step to clear, and for a node to leave overload, which takes it up to 4 s. */
const REST_MS = 6000;
const SETTLE_SECONDS = 2;
const TRANSIT_SECONDS = 10;

/** Offered whatever becomes of the calls before. */
const openLoad = (rate: number, seconds: number): Load => ({
  calls: Math.round(rate * seconds),
  rate,
  window: Infinity,
});

export async function benchRate(gateway: Subject, firstRate: number): Promise<void> {
  console.log(`\nThe highest rate, in both directions, at which every call takes under ${PATIENCE_MS} ms`);
  await makeCalls(gateway.generator, { calls: firstRate * WARM_UP_SECONDS, rate: firstRate });
  const highest = await highestRate(gateway, firstRate);
  printRow('gateway, calls/s', [highest]);
  const rate = highest / 2;
  const transit = await transitAt(gateway, rate);
  const floor = await startFloor();
  const bareTransit = await transitAt(floor, rate);
  printRow('floor, calls/s', [await highestRate(floor, 2 * firstRate)]);
  await floor.stop();
  console.log(`\nTransit delay at ${rate.toFixed(0)} calls a second, in milliseconds`);
  printRow('', ['p50', 'p90', 'p99', 'p99.9', 'max']);
  printRow('gateway', transit);
  printRow('floor', bareTransit);
}

async function highestRate(subject: Subject, firstRate: number): Promise<number> {
  let [passed, failed] = [0, Infinity];
  for (let step = 0, rate = firstRate; step < MAX_STEPS && failed > passed * PRECISION; step++) {
    if (await passes(subject, rate)) passed = rate;
    else failed = rate;
    rate = Math.round(failed === Infinity ? rate * GROWTH : (passed + failed) / 2);
  }
  if (passed === 0) throw new Error('calls failed at every rate');
  return passed;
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

async function transitAt({ generator }: Subject, rate: number): Promise<string[]> {
  await makeCalls(generator, { calls: Math.round(rate * SETTLE_SECONDS), rate });
  const transits: number[] = (generator.transits = []);
  await makeCalls(generator, openLoad(rate, TRANSIT_SECONDS));
  generator.transits = undefined;
  const sorted = Float64Array.from(transits).sort();
  return [0.5, 0.9, 0.99, 0.999, 1].map((share) => (sorted[Math.ceil(share * sorted.length) - 1] ?? NaN).toFixed(2));
}
