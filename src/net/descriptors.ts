import { readdirSync, readFileSync } from 'node:fs';

/** Only Linux tells. Elsewhere the node learns of the limit when a socket fails. */
function freeAtStart(): number {
  try {
    const limit = /^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1];
    return Number(limit ?? Infinity) - readdirSync('/proc/self/fd').length;
  } catch {
    return Infinity;
  }
}

/** The file descriptors that this process may still open, as far as its signalling sockets account for them. */
export const descriptors = { free: freeAtStart() };
