import type { z } from 'zod';
import { keysAt, type Config } from './schema.js';

export interface Problem {
  readonly path: readonly PropertyKey[];
  /** What is wrong, and how to mend it. */
  readonly message: string;
}

const TYPES: Record<string, string> = {
  object: 'a block of keys',
  record: 'a block of keys',
  array: 'a list, such as [a, b]',
  boolean: 'true or false',
  string: 'text',
  number: 'a number',
};

/** Words for what the schema does not word itself. */
export function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is missing; add it';
  if (issue.code === 'invalid_type') return `must be ${TYPES[issue.expected] ?? issue.expected}`;
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.map(String).join(', ')}`;
  if (issue.code === 'too_small')
    return `must be ${issue.inclusive ? 'at least' : 'more than'} ${String(issue.minimum)}`;
  if (issue.code === 'too_big') return `must be at most ${String(issue.maximum)}`;
  return undefined;
}

export function schemaProblems(issues: readonly z.core.$ZodIssue[]): Problem[] {
  return issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') return [{ path: issue.path, message: issue.message }];
    const known = keysAt(issue.path, issue.input?.protocol);
    return issue.keys.map((key) => ({
      path: [...issue.path, key],
      message: `unknown key; ${suggest(key, known, 'the keys here are')}`,
    }));
  });
}

/** What only the whole configuration can show. */
export function crossProblems({ peers, routes }: Config): Problem[] {
  const names = Object.keys(peers);
  const problems: Problem[] = [];
  const check = (name: string | undefined, ...path: PropertyKey[]): void => {
    if (name === undefined || Object.hasOwn(peers, name)) return;
    problems.push({ path, message: `no peer is named "${name}"; ${suggest(name, names, 'the peers are')}` });
  };
  const seen = new Set<string>();
  for (const [index, { from, prefix, to }] of routes.entries()) {
    check(from, 'routes', index, 'from');
    for (const [place, name] of to.entries()) check(name, 'routes', index, 'to', place);
    const key = JSON.stringify([from, prefix]);
    if (seen.has(key)) {
      problems.push({
        path: ['routes', index],
        message: 'an earlier route has the same `from` and `prefix`; list both peers in its `to`',
      });
    }
    seen.add(key);
  }
  return problems;
}

function suggest(word: string, known: readonly string[], listing: string): string {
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
