import type { Cause } from './cause.js';

/** Causes that speak of the way to the callee rather than of the callee. */
export const ADVANCE_CAUSES = [27, 34, 38, 41, 42, 44, 47, 102];
export const USER_BUSY = 17;
/** Failures of ours that say nothing of the callee: nobody was reached. */
const NOT_REACHED = ['unreachable', 't303', 'notRegistered', 'rasTimeout', 'gatekeeperRefused', 'noResources'];

/** A timeout or a transport error, as opposed to any reply. */
export function isUnreachable({ origin, status, trigger }: Cause): boolean {
  return origin === 'node' && (status !== undefined || trigger === 'unreachable' || trigger === 't303');
}

/** Whether another server, peer or alternate endpoint (H.323, 7.1.6) is worth a try. */
export function callsForAdvance(cause: Cause, advanceOn: readonly number[]): boolean {
  const { value, status = 0, trigger = '' } = cause;
  if (value === USER_BUSY || trigger === 'shutdown' || trigger === 'fault') return false;
  return (
    isUnreachable(cause) ||
    NOT_REACHED.includes(trigger) ||
    (status >= 500 && status < 600) ||
    advanceOn.includes(value)
  );
}
