import { ADVANCE_CAUSES, isUnreachable, USER_BUSY } from '../cause/advance.js';
import { isSpecific, type Cause } from '../cause/cause.js';

const NOT_TRIED = ['peerUnavailable', 'peerLimit', 'unprotected'];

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
