import { randomFillSync } from 'node:crypto';

/** RFC 3261 8.1.1.7: marks a branch as unique. */
export const MAGIC_COOKIE = 'z9hG4bK';

// One call into the generator serves hundreds of identifiers.
const pool = Buffer.alloc(4096);
let used = pool.length;

function randomHex(bytes: number): string {
  if (used + bytes > pool.length) {
    randomFillSync(pool);
    used = 0;
  }
  used += bytes;
  return pool.toString('hex', used - bytes, used);
}

export const newTag = (): string => randomHex(10);
export const newBranch = (): string => MAGIC_COOKIE + randomHex(10);
export const newCallId = (): string => randomHex(16);
