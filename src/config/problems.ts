export interface Problem {
  readonly path: readonly PropertyKey[];
  /** In place of the path's last key, if that cannot be quoted. */
  readonly shownAs?: string;
  /** What is wrong, and how to mend it. */
  readonly message: string;
}

export function unknownName(kind: string, name: string, known: readonly string[]): string {
  return `no ${kind} is named "${name}"; ${suggest(name, known, `the ${kind}s are`)}`;
}

export function suggest(word: string, known: readonly string[], listing: string): string {
  const ranked = known.map((name) => ({ name, cost: distance(word.toLowerCase(), name.toLowerCase()) }));
  const [best] = ranked.sort((a, b) => a.cost - b.cost);
  return best && best.cost <= Math.max(2, word.length / 4)
    ? `did you mean "${best.name}"?`
    : `${listing} ${known.join(', ') || 'none'}`;
}

/** Levenshtein. */
function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((next[j] ?? 0) + 1, (row[j + 1] ?? 0) + 1, (row[j] ?? 0) + Number(a[i] !== b[j])));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}
