// CPU per call, beside the floor.
import { DIRECTIONS, type Direction } from './call.js';
import { makeCalls, type Load } from './load.js';
import { cpuOf } from './proc.js';
import { startFloor, type Subject } from './subject.js';
import { printRow, times } from './table.js';

/** SIP's Timers J, L and M run for 32 s. After that long, transactions end as fast as they begin. */
export const LINGER_SECONDS = 33;
const ROUNDS = 5;
const TURN_SECONDS = 2;

/** Microseconds of CPU for each call, and the calls a second that were kept. */
export interface Cost {
  readonly subject: number;
  readonly generator: number;
  readonly rate: number;
}

export async function measure({ pid, generator }: Subject, load: Load, direction?: Direction): Promise<Cost> {
  const [before, ownBefore] = [cpuOf(pid), cpuOf(process.pid)];
  const rate = await makeCalls(generator, load, direction);
  const [subject, own] = [cpuOf(pid) - before, cpuOf(process.pid) - ownBefore];
  return { subject: subject / load.calls, generator: own / load.calls, rate };
}

type Round = Cost & { readonly floor: number };

export async function benchCost(gateway: Subject, rate: number): Promise<void> {
  console.log('\nWhole calls beside bare sockets, in microseconds of CPU per call');
  const floor = await startFloor();
  const sides = DIRECTIONS.map((direction) => ({ direction, rounds: [] as Round[] }));
  await makeCalls(gateway.generator, { calls: rate * LINGER_SECONDS, rate });
  const calls = rate * TURN_SECONDS;
  for (let round = 0; round < ROUNDS; round++) {
    for (const { direction, rounds } of sides) {
      const before = cpuOf(gateway.pid);
      const cost = await measure(gateway, { calls, rate }, direction);
      // A process that is woken less often per call spends less on each, so the floor gets the rate that was kept.
      const bare = await measure(floor, { calls, rate: cost.rate }, direction);
      // The gateway also pays for the timers and the collections that run during the floor's turn.
      rounds.push({ ...cost, subject: (cpuOf(gateway.pid) - before) / calls, floor: bare.subject });
    }
  }
  printRow('', ['calls/s', 'gateway', 'floor', 'ratio', 'by round', 'generator']);
  for (const { direction, rounds } of sides) report(direction, rounds);
  await floor.stop();
}

function report(direction: Direction, rounds: Round[]): void {
  const mean = (key: keyof Round): number => rounds.reduce((sum, round) => sum + round[key], 0) / rounds.length;
  const ratios = rounds.map(({ subject, floor }) => subject / floor);
  printRow(direction, [
    mean('rate'),
    mean('subject'),
    mean('floor'),
    times(mean('subject') / mean('floor')),
    ` ${Math.min(...ratios).toFixed(1)}-${Math.max(...ratios).toFixed(1)}x`,
    mean('generator'),
  ]);
}
