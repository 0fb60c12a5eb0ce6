import { ownCause } from '../cause/cause.js';
import { localVia, type Core } from './dialog/core.js';
import { SEQUENCE_GAP, type DialogEntry } from './dialog/dialog-entry.js';
import { MAX_RETRIES, sendRequest } from './dialog/request-decorator.js';
import { reasonHeaders } from './headers/reason.js';
import type { RequestHead } from './message/builder.js';
import { newBranch } from './message/identifiers.js';
import type { SipPeer } from './settings.js';
import { DEFAULT_TIMERS } from './transaction/transaction.js';
import { digestFor, timersOf } from './trunk/addressing.js';

/** No response, or one that says nothing of the dialog: a proxy could not reach the party, or the party is busy. */
const TRY_AGAIN = [408, 500, 503, 504];

/**
 * Ends a dialog of an earlier run. `peer` is as it is configured now, if it still is, and `attempt` is higher each time
 * for one entry. Resolves with false if the party may still have the call.
 */
export function sendLeftoverBye(
  core: Core,
  entry: DialogEntry,
  peer: SipPeer | undefined,
  attempt: number,
): Promise<boolean> {
  const { uri, from, to, callId, routes, hop } = entry;
  let sequence = entry.sequence + SEQUENCE_GAP + attempt * (MAX_RETRIES + 1);
  const head = (method: string): RequestHead => {
    const via = localVia(core, hop);
    return { method, uri, via, branch: newBranch(), from, to, callId, sequence: sequence++, routes };
  };
  const route = {
    hop,
    head,
    timers: peer ? timersOf(peer) : DEFAULT_TIMERS,
    decorator: peer && isPeersOwn(core, entry, peer) ? digestFor(peer, core.log) : undefined,
  };
  const headers = peer?.reasonHeader === false ? [] : reasonHeaders(ownCause('shutdown'));
  return new Promise((resolve) =>
    sendRequest(core, route, 'BYE', { headers }, ({ status }) => {
      const isOver = !TRY_AGAIN.includes(status);
      if (isOver && status >= 300 && status !== 481)
        core.log.warn(
          { peer: entry.peer, sipCallId: callId, status },
          'the BYE for a call of the last run was refused',
        );
      resolve(isOver);
    }),
  );
}

/** The name may have gone to another carrier meanwhile, whose password the old one must not get to guess at. */
function isPeersOwn({ policy }: Core, { isUnknownHost, hop }: DialogEntry, peer: SipPeer): boolean {
  const host = hop.firstHost ?? hop.address.host;
  return !isUnknownHost && (peer.owns(host) || hop.name === peer.address.host || policy.isProxy?.(host) === true);
}
