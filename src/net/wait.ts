import type { Clock } from './clock.js';

const POLL_MS = 20;

/** For shutting down: resolves once the condition holds, or after `ms` if it does not. */
export async function waitUntil(clock: Clock, condition: () => boolean, ms: number): Promise<void> {
  for (let waited = 0; !condition() && waited < ms; waited += POLL_MS) {
    await new Promise<void>((resolve) => clock.after(POLL_MS, resolve));
  }
}
