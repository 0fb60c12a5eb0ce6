import type { Cause } from '../../cause/cause.js';
import { CallState } from '../q931/call-state.js';
import { decodeCallState } from '../q931/elements.js';
import { ElementId, MessageType } from '../q931/message.js';
import { isProtocolError } from './cause-memory.js';
import { readElement, type SignallingMessage } from './message.js';
import { readCause } from './release.js';

export const RESPONSE_TO_INQUIRY = 30;

/**
 * What a Status, ResumeReject or SuspendReject means, given whether our audit `isAsking`: the audit has `failed`, the
 * call is `gone`, or there is a `cause` to remember for its end.
 */
export function readStatus(
  message: SignallingMessage,
  isAsking: boolean,
): { readonly verdict?: 'failed' | 'gone'; readonly cause?: Cause } {
  const cause = readCause(message);
  // Q.931, 5.8.11: a peer in the Null state no longer has the call.
  const gone = readElement(message, ElementId.CallState, decodeCallState) === CallState.Null;
  if (isAsking) return gone ? { verdict: 'failed' } : {};
  if (cause?.value === RESPONSE_TO_INQUIRY) return {};
  if (gone) return { verdict: 'gone', cause };
  // A complaint about one of our messages says nothing about the call.
  return cause && message.type === MessageType.Status && isProtocolError(cause) ? {} : { cause };
}
