// What a gateway still completes when it is offered three times what it can take.
import { setTimeout as sleep } from 'node:timers/promises';
import { DIRECTIONS, type Direction, type GeneratedCall } from './call.js';
import { LINGER_SECONDS } from './cost.js';
import { drive, eitherWay, makeCalls } from './load.js';
import { cpuOf } from './proc.js';
import type { Subject } from './subject.js';
import { printRow } from './table.js';

const EXCESS = 3;
/** The best of these counts, since a low peak would make the rest look good. */
const PEAK_TRIES = 3;
const PEAK_MS = 3000;
/** For the gateway to notice, and then to be measured. */
const ONSET_MS = 3000;
const OVERLOAD_MS = 5000;
/** Enough calls under way to keep a gateway busy, and too few to make it refuse any. */
const WINDOW = 40;
/** T303. A call that takes longer is given up. */
const PATIENCE_MS = 4000;
const MAX_REST_SECONDS = 30;
const IDLE_CORES = 0.1;
const LIVE_CALLS = 100;
const REFUSAL = /status 503|cause 42/;

/** Each for one second, so `cores` is the gateway's share of a core. */
interface Tally {
  readonly offered: number;
  readonly completed: number;
  readonly refused: number;
  readonly cores: number;
}

/** Places calls whatever becomes of them, and counts how they end. */
class Traffic {
  /** All calls so far that neither completed nor were refused. Most show only after the time that placed them. */
  lost = 0;
  private readonly open = new Map<GeneratedCall, number>();
  private placed = 0;
  private counts = { completed: 0, refused: 0 };

  constructor(
    private readonly gateway: Subject,
    private readonly direction: Direction | undefined,
  ) {}

  async offer(ms: number, rate: number, window = Infinity): Promise<Tally> {
    const { open, placed, gateway } = this;
    const counts = (this.counts = { completed: 0, refused: 0 });
    const [start, cpu] = [performance.now(), cpuOf(gateway.pid)];
    let now = start;
    for (; now - start < ms; now = performance.now()) {
      // A generator that has fallen behind must still read its replies.
      const due = Math.min(placed + ((now - start) * rate) / 1000, this.placed + WINDOW);
      while (this.placed < due && open.size < window) this.place(now);
      for (const [call, since] of open) {
        if (now - since < PATIENCE_MS) break;
        call.end('no progress');
      }
      await sleep(1);
    }
    const seconds = (now - start) / 1000;
    return {
      offered: (this.placed - placed) / seconds,
      completed: counts.completed / seconds,
      refused: counts.refused / seconds,
      cores: (cpuOf(gateway.pid) - cpu) / 1e6 / seconds,
    };
  }

  private place(now: number): void {
    const call = this.gateway.generator.place(this.direction ?? eitherWay(this.placed), 'answered');
    this.placed++;
    this.open.set(call, now);
    call.whenSettled = (problem) => {
      this.open.delete(call);
      if (problem === undefined) this.counts.completed++;
      else if (REFUSAL.test(problem)) this.counts.refused++;
      else this.lost++;
    };
  }
}

export async function benchOverload(gateway: Subject, firstRate: number): Promise<void> {
  console.log(
    `\nOffered ${EXCESS} times the peak, in calls a second; \`lost\` in all; \`live\` of ${LIVE_CALLS} hung up meanwhile`,
  );
  printRow('', ['peak', 'cores', 'offered', 'completed', 'cores', 'refused', 'lost', 'of peak', 'live']);
  await makeCalls(gateway.generator, { calls: firstRate * LINGER_SECONDS, rate: firstRate });
  for (const direction of [...DIRECTIONS, undefined]) await measureOverload(gateway, firstRate, direction);
}

async function measureOverload(gateway: Subject, rate: number, direction: Direction | undefined): Promise<void> {
  const live: GeneratedCall[] = [];
  await drive(
    { calls: LIVE_CALLS, rate },
    (index) => (live[index] = gateway.generator.place(eitherWay(index), 'kept')),
  );
  const traffic = new Traffic(gateway, direction);
  const peak = await peakOf(traffic);
  await traffic.offer(ONSET_MS, EXCESS * peak.completed);
  let cleared = 0;
  for (const call of live) {
    call.whenSettled = (problem) => (cleared += Number(problem === undefined));
    call.hangUp();
  }
  const { offered, completed, cores, refused } = await traffic.offer(OVERLOAD_MS, EXCESS * peak.completed);
  const hungUp = cleared;
  await traffic.offer(PATIENCE_MS, 0);
  // A gateway that is still clearing up, or still counts itself overloaded, would refuse the next row's first calls.
  for (let rest = 0; rest < MAX_REST_SECONDS; rest++) if ((await traffic.offer(1000, 0)).cores < IDLE_CORES) break;
  const share = `${((100 * completed) / peak.completed).toFixed(0)}%`;
  const rates = [peak.completed, peak.cores.toFixed(2), offered, completed, cores.toFixed(2), refused];
  printRow(direction ?? 'both', [...rates, traffic.lost, share, hungUp]);
}

async function peakOf(traffic: Traffic): Promise<Tally> {
  const tries: Tally[] = [];
  while (tries.length < PEAK_TRIES) tries.push(await traffic.offer(PEAK_MS, Number.MAX_SAFE_INTEGER, WINDOW));
  return tries.reduce((best, each) => (each.completed > best.completed ? each : best));
}
