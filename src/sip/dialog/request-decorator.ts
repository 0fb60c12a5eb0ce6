import type { Peer } from '../../call/peer.js';
import { withHeaders, type Content, type Header, type RequestHead } from '../message/builder.js';
import type { SipResponse } from '../message/message.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { TimerValues } from '../transaction/transaction.js';
import type { Hop } from '../transport/hop.js';
import { contain, type Core } from './core.js';

/** What an extension adds to every request of a dialog, and how it mends one that was refused (RFC 3261 8.1.3.5). */
export interface RequestDecorator {
  /** Whose settings it applies. */
  readonly peer?: Pick<Peer, 'name' | 'isUnknownHost'>;
  headers(head: RequestHead, content: Content | undefined): readonly Header[];
  /** Whether the request should go again, now that `headers` will differ. `earlier` are its previous refusals. */
  mends(response: SipResponse, earlier: readonly SipResponse[]): boolean;
}

/** A proxy's challenge, a server's, a stale nonce and a 422. */
export const MAX_RETRIES = 4;

export function decorated(
  decorator: RequestDecorator | undefined,
  head: RequestHead,
  content: Content | undefined,
): Content | undefined {
  const headers = decorator?.headers(head, content);
  return headers?.length ? withHeaders(headers, content) : content;
}

export function isMended(
  core: Core,
  decorator: RequestDecorator | undefined,
  { status, response }: Outcome,
  earlier: readonly SipResponse[],
): boolean {
  if (!decorator || !response || status < 400 || earlier.length >= MAX_RETRIES) return false;
  return contain(core, () => decorator.mends(response, earlier)) ?? false;
}

/** Where a request other than INVITE goes. Each call of `head` takes the next sequence number. */
export interface Route {
  readonly hop: Hop;
  readonly timers: TimerValues;
  readonly decorator: RequestDecorator | undefined;
  head(method: string): RequestHead;
}

/** Sends a request other than INVITE, again if the decorator can mend it. `done` hears the last outcome. */
export function sendRequest(
  core: Core,
  route: Route,
  method: string,
  content: Content | undefined,
  done?: (outcome: Outcome) => void,
  earlier: readonly SipResponse[] = [],
): void {
  const head = route.head(method);
  core.transactions.sendRequest(head, decorated(route.decorator, head, content), route.hop, route.timers, (outcome) => {
    if (outcome.response && isMended(core, route.decorator, outcome, earlier))
      sendRequest(core, route, method, content, done, [...earlier, outcome.response]);
    else done?.(outcome);
  });
}
