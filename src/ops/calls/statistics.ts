import type { CallFacts } from '../../call/facts.js';
import { causeName } from '../../cause/names.js';
import type { Clock } from '../../net/clock.js';
import { wallOffset } from '../../net/stamps.js';
import { timeOf } from './describe.js';
import type { Series } from './shapes.js';

/** Of the legs of one peer in one direction. */
export interface Tally {
  answered: number;
  unanswered: number;
  /** By Q.850 cause; 0 for a leg that was forwarded or moved. */
  readonly causes: Map<number, number>;
}

interface Step extends Tally {
  readonly index: number;
  started: number;
}

const STEP_MS = 10_000;
const STEPS = 360;

const newTally = (): Tally => ({ answered: 0, unanswered: 0, causes: new Map() });
const newStep = (index: number): Step => ({ index, started: 0, ...newTally() });

/** Plain counts of calls: since the start, by peer, and for the last hour. */
export class Statistics {
  readonly totals = { started: 0, answered: 0, unanswered: 0 };
  private readonly peers = new Map<string, Record<'in' | 'out', Tally>>();
  /** By index modulo `STEPS`. */
  private readonly steps = new Map<number, Step>();
  private readonly firstIndex: number;

  constructor(private readonly clock: Clock) {
    this.firstIndex = this.index;
  }

  tallyOf(peer: string, direction: 'in' | 'out'): Tally {
    let tallies = this.peers.get(peer);
    if (!tallies) this.peers.set(peer, (tallies = { in: newTally(), out: newTally() }));
    return tallies[direction];
  }

  started(): void {
    this.totals.started++;
    this.step.started++;
  }

  /** Counted now rather than at the end, or the answer ratio would lag by the length of a call. */
  answered({ legs }: CallFacts): void {
    this.totals.answered++;
    this.step.answered++;
    for (const { peer, direction, answeredAt } of legs)
      if (answeredAt !== undefined) this.tallyOf(peer.name, direction).answered++;
  }

  ended({ legs, answeredAt, cause }: CallFacts): void {
    const { step } = this;
    if (answeredAt === undefined) {
      this.totals.unanswered++;
      step.unanswered++;
    }
    if (cause) increment(step.causes, cause.value);
    for (const leg of legs) {
      const tally = this.tallyOf(leg.peer.name, leg.direction);
      if (leg.answeredAt === undefined) tally.unanswered++;
      increment(tally.causes, leg.cause?.value ?? 0);
    }
  }

  series(): Series {
    const length = Math.max(1, Math.min(STEPS, this.index - this.firstIndex + 1));
    const first = this.index - length + 1;
    const steps = Array.from({ length }, (_, offset) => this.stepAt(first + offset) ?? newStep(first + offset));
    const causes = steps.flatMap((step) => [...step.causes.keys()]);
    const offset = wallOffset(this.clock);
    return {
      stepSeconds: STEP_MS / 1000,
      points: steps.map((step) => ({
        time: timeOf(step.index * STEP_MS + offset),
        started: step.started,
        answered: step.answered,
        unanswered: step.unanswered,
        causes: Object.fromEntries(step.causes),
      })),
      causeTexts: Object.fromEntries(causes.map((value) => [value, causeName(value)])),
    };
  }

  private get index(): number {
    return Math.floor(this.clock.now() / STEP_MS);
  }

  private get step(): Step {
    const { index } = this;
    let step = this.stepAt(index);
    if (!step) this.steps.set(index % STEPS, (step = newStep(index)));
    return step;
  }

  private stepAt(index: number): Step | undefined {
    const step = this.steps.get(index % STEPS);
    return step?.index === index ? step : undefined;
  }
}

function increment(counts: Map<number, number>, key: number): void {
  counts.set(key, (counts.get(key) ?? 0) + 1);
}
