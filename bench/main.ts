// `npm run bench`. docs/performance.md explains the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Direction } from './call.js';
import { benchCodec } from './codec.js';
import { Generator } from './generator.js';
import { benchRoutes } from './routes.js';
import { checkLog, startFloor, startNode, type Subject } from './subject.js';
import { traceCall, type Transfer } from './trace.js';

const WARM_UP_CALLS = 4000;
const ROUNDS = 5;
const ROUND_CALLS = 600;
/** Calls a second. */
const RATE = 1000;
/** SIP's Timers J, L and M run for 32 s. */
const LINGER_MS = 32_500;
const DEADLINE_MS = 600_000;
const MEASURED_CALLS = ROUNDS * ROUND_CALLS;
const ALL_CALLS = WARM_UP_CALLS + MEASURED_CALLS;

interface Runner {
  readonly generator: Generator;
  readonly subject: Subject;
  /** The subject's CPU time after the warm-up, and after each round. */
  readonly readings: number[];
}

interface Pair {
  readonly direction: Direction;
  readonly trace: Transfer[];
  readonly logFile: string;
  readonly node: Runner;
  readonly floor: Runner;
  /** The calls a second of each round. */
  readonly rates: number[];
}

let hosts = 0;

/**
 * Binding a port gets slow once an address has thousands in TIME_WAIT, so each process gets an address that no recent
 * run has used. Only Linux has all of 127/8 without configuration.
 */
function freshHost(): string {
  return process.platform === 'linux' ? `127.${100 + (process.pid % 100)}.0.${++hosts}` : '127.0.0.1';
}

async function prepare(direction: Direction, logFile: string): Promise<Pair> {
  const [forNode, forFloor] = [await Generator.open(direction), await Generator.open(direction)];
  const host = freshHost();
  const trace = await traceCall(forFloor, host);
  const node = await startNode(freshHost(), forNode.addresses, logFile);
  const floor = await startFloor({ host, peers: forFloor.addresses, trace });
  return {
    direction,
    trace,
    logFile,
    rates: [],
    node: { generator: forNode, subject: node, readings: [] },
    floor: { generator: forFloor, subject: floor, readings: [] },
  };
}

/** Returns the calls a second that were reached. */
async function drive({ generator, subject }: Runner, calls: number, rate: number): Promise<number> {
  const start = performance.now();
  await generator.run(subject.addresses, calls, rate);
  return (calls * 1000) / (performance.now() - start);
}

async function takeReadings(runners: Runner[]): Promise<void> {
  for (const { subject, readings } of runners) readings.push(await subject.cpu());
}

/** Microseconds per call. The timers that run out at the end are those of the warm-up too. */
async function cost({ subject, readings }: Runner): Promise<{ calls: number; after: number; rounds: number[] }> {
  const [first = 0, last = 0] = [readings[0], readings.at(-1)];
  return {
    calls: (last - first) / MEASURED_CALLS,
    after: ((await subject.cpu()) - last) / ALL_CALLS,
    rounds: readings.slice(1).map((reading, round) => reading - (readings[round] ?? 0)),
  };
}

async function report({ direction, trace, node, floor, rates }: Pair): Promise<void> {
  const [ours, bare] = [await cost(node), await cost(floor)];
  const [total, bareTotal] = [ours.calls + ours.after, bare.calls + bare.after];
  const ratios = ours.rounds.map((round, index) => round / (bare.rounds[index] ?? 0));
  printRow(direction, [
    (rates.reduce((sum, rate) => sum + rate) / ROUNDS).toFixed(0),
    String(trace.filter(({ kind }) => kind === 'write').length),
    ...[total, ours.after, bareTotal].map((microseconds) => microseconds.toFixed(0)),
    `${(total / bareTotal).toFixed(2)}x`,
    `${Math.min(...ratios).toFixed(1)}-${Math.max(...ratios).toFixed(1)}x`,
  ]);
}

function printRow(name: string, cells: string[]): void {
  console.log(name.padEnd(30) + cells.map((cell) => cell.padStart(10)).join(''));
}

async function benchCalls(folder: string): Promise<void> {
  console.log(`\nWhole calls beside bare sockets, in microseconds of CPU per call`);
  const pairs = [
    await prepare('H.323 to SIP', join(folder, 'to-sip.log')),
    await prepare('SIP to H.323', join(folder, 'to-h323.log')),
  ];
  const runners = pairs.flatMap(({ node, floor }) => [node, floor]);
  for (const runner of runners) await drive(runner, WARM_UP_CALLS, Infinity);
  await takeReadings(runners);
  for (let round = 0; round < ROUNDS; round++) {
    for (const { node, floor, rates } of pairs) {
      const rate = await drive(node, ROUND_CALLS, RATE);
      // A process that is woken less often per call spends less on each, so the floor gets the rate that the node kept.
      await drive(floor, ROUND_CALLS, rate);
      rates.push(rate);
    }
    await takeReadings(runners);
  }
  await sleep(LINGER_MS);
  for (const { logFile } of pairs) checkLog(logFile, ALL_CALLS);
  printRow('', ['calls/s', 'writes', 'node', 'lingering', 'floor', 'ratio', 'rounds']);
  for (const pair of pairs) await report(pair);
  console.log(`All ${runners.length * ALL_CALLS} calls completed.`);
}

const folder = mkdtempSync(join(tmpdir(), 'iwf-bench-'));
// However this process ends, its children lose their channel to it and end too.
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));
setTimeout(() => {
  throw new Error('the benchmark ran out of time');
}, DEADLINE_MS);

console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model ?? 'unknown make'}\n`);
benchCodec();
benchRoutes();
await benchCalls(folder);
process.exit();
