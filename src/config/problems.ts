import { z } from 'zod';
import { fileSchema } from './schema.js';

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

export function schemaProblems(issues: readonly z.core.$ZodIssue[], input: unknown): Problem[] {
  return issues.flatMap((issue) => {
    if (issue.code !== 'unrecognized_keys') return [{ path: issue.path, message: issue.message }];
    const known = keysAt(issue.path, input);
    return issue.keys.map((key) => ({
      path: [...issue.path, key],
      message: `unknown key; ${suggest(key, known, 'the keys here are')}`,
    }));
  });
}

/** The keys that may stand at a path, for suggesting the one that was meant. */
function keysAt(path: readonly PropertyKey[], input: unknown): string[] {
  let schema: z.core.$ZodType | undefined = fileSchema;
  let value = input;
  for (const step of path) {
    const inner = unwrap(schema, value);
    if (inner instanceof z.ZodObject) schema = (inner.shape as Record<PropertyKey, z.core.$ZodType>)[step];
    else
      schema = inner instanceof z.ZodArray ? inner.element : inner instanceof z.ZodRecord ? inner.valueType : undefined;
    value = (value as Record<PropertyKey, unknown> | undefined)?.[step];
  }
  const last = unwrap(schema, value);
  if (last instanceof z.ZodRecord && last.keyType instanceof z.ZodEnum) return last.keyType.options.map(String);
  return last instanceof z.ZodObject ? Object.keys(last.shape) : [];
}

function unwrap(schema: z.core.$ZodType | undefined, value: unknown): z.core.$ZodType | undefined {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault || schema instanceof z.ZodPrefault)
    return unwrap(schema.unwrap(), value);
  if (!(schema instanceof z.ZodDiscriminatedUnion)) return schema;
  const { protocol } = value as { protocol?: unknown };
  return schema.options.find(
    (option) => option instanceof z.ZodObject && (option.shape.protocol as z.ZodLiteral).value === protocol,
  );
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
