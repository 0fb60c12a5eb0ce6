import { isSpecific, type Cause } from '../cause/cause.js';

/** Causes that speak of the way to the callee rather than of the callee. */
export const ADVANCE_CAUSES = [27, 34, 38, 41, 42, 44, 47, 102];
const USER_BUSY = 17;
/** Failures of ours that say nothing of the callee: nobody was reached. */
const NOT_REACHED = ['unreachable', 't303', 'notRegistered', 'rasTimeout', 'gatekeeperRefused', 'noResources'];
const NOT_TRIED = ['peerUnavailable', 'peerLimit', 'unprotected'];

/** A timeout or a transport error, as opposed to any reply. */
export function isUnreachable({ origin, status, trigger }: Cause): boolean {
  return origin === 'node' && (status !== undefined || trigger === 'unreachable' || trigger === 't303');
}

/** Whether another server or peer is worth a try. */
export function callsForAdvance(cause: Cause, causes: readonly number[]): boolean {
  const { value, status = 0, trigger = '' } = cause;
  if (value === USER_BUSY || trigger === 'shutdown' || trigger === 'fault') return false;
  return (
    isUnreachable(cause) || NOT_REACHED.includes(trigger) || (status >= 500 && status < 600) || causes.includes(value)
  );
}

/** Of two failures, the one that tells the caller more; the later one if they tell the same. */
export function moreTelling(earlier: Cause | undefined, later: Cause): Cause {
  return earlier && rank(earlier) > rank(later) ? earlier : later;
}

/** Word of the callee beats word of the way to it, and any reply beats our own account of a silence. */
function rank(cause: Cause): number {
  const { value, origin, status = 0, stated, trigger = '' } = cause;
  // A 3xx or 5xx is about the server, whichever cause the tables give it, unless its Reason says more.
  const aboutServer = !stated && [3, 5].includes(Math.floor(status / 100));
  const aboutCallee = isSpecific(cause) && value !== 127 && !ADVANCE_CAUSES.includes(value) && !aboutServer;
  if (origin !== 'node') return value === USER_BUSY ? 5 : aboutCallee ? 4 : 2;
  if (NOT_TRIED.includes(trigger)) return 0;
  return aboutCallee && !isUnreachable(cause) ? 3 : 1;
}
