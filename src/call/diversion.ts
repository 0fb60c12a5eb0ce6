import type { Party } from './party.js';

export interface Diversion {
  /** The party that forwarded the call. */
  readonly by: Party;
  readonly reason: 'unconditional' | 'user-busy' | 'no-answer' | 'deflection' | 'unavailable' | 'unknown';
  /** More than 1 where it stands for forwards before it of which only the number is known. */
  readonly count?: number;
}

export function diversionCount(diversions: readonly Diversion[]): number {
  return diversions.reduce((sum, { count = 1 }) => sum + count, 0);
}

/** At most `most`, which is 2 or more: the latest ones and the original callee, with the same count. */
export function condensed(diversions: readonly Diversion[], most: number): readonly Diversion[] {
  const [middle, original] = [diversions[most - 2], diversions.at(-1)];
  if (diversions.length <= most || !middle || !original) return diversions;
  const count = diversionCount(diversions.slice(most - 2, -1));
  return [...diversions.slice(0, most - 2), { ...middle, count }, original];
}
