import { setTimeout as sleep } from 'node:timers/promises';
import { DIRECTIONS, type Direction, type GeneratedCall, type Kind } from './call.js';
import type { Generator } from './generator.js';

export interface Load {
  readonly calls: number;
  /** Calls a second. */
  readonly rate: number;
  /** The calls under way at once, past which the rate gives way. */
  readonly window?: number;
  /** A call that takes longer has failed. */
  readonly patienceMs?: number;
  /** Takes the problems of calls that fail, in place of a rejection, until they are too many. */
  readonly excused?: string[];
}

export class CallFailure extends Error {}

const WINDOW = 24;
const PATIENCE_MS = 20_000;
const EXCUSED_PATIENCE_MS = 2000;
const MAX_EXCUSED = 100;

/** Has `act` start or end each call in its turn, and gives the rate that was kept. Rejects at the first failure. */
export async function drive(load: Load, act: (index: number) => GeneratedCall): Promise<number> {
  const { calls, rate, window = WINDOW, excused, patienceMs = excused ? EXCUSED_PATIENCE_MS : PATIENCE_MS } = load;
  const start = performance.now();
  /** With the time at which each was due, the oldest first. */
  const open = new Map<GeneratedCall, number>();
  const problems: string[] = [];
  for (let index = 0; (index < calls || open.size > 0) && problems.length === 0;) {
    const now = performance.now();
    for (; index < calls && open.size < window; index++) {
      const dueAt = start + (index * 1000) / rate;
      if (dueAt > now) break;
      const call = act(index);
      // Without a window the rate is a promise, and a generator that falls behind breaks it.
      open.set(call, window === Infinity ? dueAt : now);
      call.whenSettled = (problem) => {
        open.delete(call);
        if (problem !== undefined) (excused && excused.length < MAX_EXCUSED ? excused : problems).push(problem);
      };
    }
    await sleep(1);
    for (const [oldest, since] of open) {
      if (now - since > patienceMs) oldest.end(`no progress in ${patienceMs} ms`);
      break;
    }
  }
  for (const call of open.keys()) call.end();
  if (problems[0] !== undefined) throw new CallFailure(problems[0]);
  return (calls * 1000) / (performance.now() - start);
}

export const eitherWay = (index: number): Direction => DIRECTIONS[index % 2 === 0 ? 0 : 1];

/** Whole calls, by default in both directions by turns. */
export function makeCalls(generator: Generator, load: Load, direction?: Direction): Promise<number> {
  const excused = load.window === Infinity ? undefined : generator.excused;
  return drive({ excused, ...load }, (index) => generator.place(direction ?? eitherWay(index), 'answered'));
}

const MIXED: readonly Kind[] = ['answered', 'busy', 'cancelled', 'forwarded', 'held'];

/** Places the calls of a soak: every kind in both directions, in an order that the seed fixes. */
export function mixedCalls(generator: Generator, seed: number): () => GeneratedCall {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    const draw = Math.floor((state / 2 ** 32) * 2 * MIXED.length);
    return generator.place(eitherWay(draw), MIXED[draw >> 1] ?? 'answered');
  };
}
