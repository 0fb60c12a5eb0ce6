// From zod's issues to problems in the file's own terms.
import type { z } from 'zod';
import { suggest, type Problem } from './problems.js';
import { fileShape, keysOf, shapeAt, type Shape } from './shape.js';

const UNSPACED = 'a key is one word, followed by a colon and a space';
const TYPES: Record<string, string> = {
  object: 'a block of keys',
  record: 'a block of keys',
  array: 'a list, such as [a, b]',
  boolean: 'true or false',
  string: 'text',
  number: 'a number',
  int: 'a whole number',
};

/** Words for what the schema does not word itself. */
export function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is missing; add it';
  if (issue.input === null) return 'is empty; give it a value, or remove it';
  if (issue.code === 'invalid_type') return `must be ${TYPES[issue.expected] ?? issue.expected}`;
  if (issue.code === 'invalid_value') return `must be one of ${issue.values.map(String).join(', ')}`;
  if (issue.code === 'too_small')
    return `must be ${issue.inclusive ? 'at least' : 'more than'} ${String(issue.minimum)}`;
  if (issue.code === 'too_big') return `must be at most ${String(issue.maximum)}`;
  return undefined;
}

export function schemaProblems(issues: readonly z.core.$ZodIssue[], input: unknown): Problem[] {
  return issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') return [{ path: issue.path, message: issue.message }];
    const known = keysAt(issue.path, input);
    return issue.keys.map((written) => {
      // `password:secret` and `password=secret` are keys to YAML, so only the first word may be shown.
      const key = written.trim().split(/[\s:=]/)[0] ?? '';
      const fix = key === written.trim() ? `unknown key; ${suggest(key, known, 'the keys here are')}` : UNSPACED;
      return { path: [...issue.path, written], shownAs: key, message: fix };
    });
  });
}

/** The keys that may stand at a path, for suggesting the one that was meant. */
function keysAt(path: readonly PropertyKey[], input: unknown): string[] {
  let shape: Shape | undefined = fileShape();
  let value = input;
  for (const step of path) {
    shape &&= shapeAt(shape, step, value);
    value = (value as Record<PropertyKey, unknown> | undefined)?.[step];
  }
  return shape ? keysOf(shape, value) : [];
}
