import { vi } from 'vitest';

/** For real sockets and processes, on a machine that may be slow. */
export const eventually = (check) => vi.waitFor(check, { timeout: 60_000 });
