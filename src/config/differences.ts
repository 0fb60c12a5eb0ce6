import { Secret } from '../base/secret.js';

/** The dotted paths at which two sets of validated settings differ. A list, or a block that one lacks, is one path. */
export function differences(before: unknown, after: unknown, path = ''): string[] {
  const [a, b] = [plain(before), plain(after)];
  if (!isObject(a) || !isObject(b)) return a === b ? [] : [path];
  const found = [...new Set([...Object.keys(a), ...Object.keys(b)])].flatMap((key) =>
    differences(a[key], b[key], path ? `${path}.${key}` : key),
  );
  const isOneValue = Array.isArray(a) || ('host' in a && 'port' in a && typeof a.port === 'number');
  return isOneValue && found.length > 0 ? [path] : found;
}

function plain(value: unknown): unknown {
  if (value instanceof Secret) return value.reveal();
  if (value instanceof RegExp) return value.source;
  return value instanceof Set || value instanceof Map ? [...value] : value;
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null;
}
