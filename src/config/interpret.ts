// Turns values as people type them into what the schema expects. Free text keeps its case and its spaces.
import type { Problem } from './problems.js';
import { alternatives, fileShape, isBlock, shapeAt, wordsOf, type Shape } from './shape.js';
import { expand, isReference } from './variables.js';
import { SECRET_KEY } from './yaml.js';

const BOOLEANS = new Map([
  ...['true', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', 'no', 'off'].map((word) => [word, false] as const),
]);

export function interpret(file: unknown): { value: unknown; problems: Problem[]; warnings: Problem[] } {
  const problems: Problem[] = [];
  const warnings: Problem[] = [];

  function visit(value: unknown, shape: Shape | undefined, path: PropertyKey[]): unknown {
    if (!shape) return value;
    if (typeof value === 'string') return typed(expanded(value, path), shape);
    if (Array.isArray(value)) {
      const itemShape = shapeAt(shape, 0);
      return value.map((item, index) => visit(item, itemShape, [...path, index]));
    }
    if (!isBlock(value)) return value;
    // What a peer's other keys mean depends on its protocol.
    const protocol = typeof value.protocol === 'string' && expand(value.protocol, () => undefined);
    const block = protocol ? { protocol: protocol.trim().toLowerCase() } : value;
    return Object.fromEntries(
      Object.entries(value).map(([key, each]) => [key, visit(each, shapeAt(shape, key, block), [...path, key])]),
    );
  }

  function expanded(text: string, path: PropertyKey[]): string {
    const key = String(path.at(-1));
    // `{ env: ${NAME} }` would put a secret where a name belongs, and so into an error.
    if (!text.includes('${') || key === 'env') return text;
    if (!SECRET_KEY.test(key) || isReference(text)) return expand(text, (message) => problems.push({ path, message }));
    warnings.push({ path, message: 'is taken as it is written; a variable must be the whole value, in capitals' });
    return text;
  }

  return { value: visit(file, fileShape(), []), problems, warnings };
}

function typed(text: string, shape: Shape): unknown {
  const plain = text.trim().toLowerCase();
  const types = alternatives(shape).flatMap((each) => (wordsOf(each).length > 0 ? [] : each.type));
  if (types.includes('string')) return text;
  const word = wordsOf(shape).find((each) => each.toLowerCase() === plain);
  if (word !== undefined) return word;
  if (types.includes('boolean') && BOOLEANS.has(plain)) return BOOLEANS.get(plain);
  const numeric = types.includes('number') || types.includes('integer');
  return numeric && /^[+-]?\d+(\.\d+)?$/.test(plain) ? Number(plain) : text;
}
