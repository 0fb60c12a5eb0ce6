import { PerError } from './error.js';
import { bytesAfter } from './raw.js';

/**
 * Bytes that may hold several values in a row, as one view from the start of each to the end. After the first, what does
 * not decode is padding.
 */
export function splitValues(model: { decode(bytes: Buffer): object }, bytes: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  try {
    for (let rest: Buffer | undefined = bytes; rest; rest = bytesAfter(model.decode(rest))) parts.push(rest);
  } catch (error) {
    if (!(error instanceof PerError)) throw error;
    if (parts.length > 1) parts.pop();
  }
  return parts;
}
