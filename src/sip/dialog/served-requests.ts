import { buildResponse, withHeaders, type ResponseContent } from '../message/builder.js';
import type { SipRequest } from '../message/message.js';
import type { Hop } from '../transport/hop.js';
import { localContact, type Core } from './core.js';
import type { Dialog } from './dialog.js';
import type { Respond } from './session.js';

/** A request that has come in a dialog, and the tag that our responses to it bear. */
export interface Received {
  readonly request: SipRequest;
  readonly source: Hop;
  readonly dialog: Dialog;
  readonly localTag: string;
}

/** A final response that the session's owner has no say in. */
export function answer({ transactions }: Core, received: Received, status: number, content?: ResponseContent): void {
  const { request, source, dialog, localTag } = received;
  const bytes = buildResponse(request, source.address, status, localTag, content);
  if (request.method === 'INVITE') transactions.serveInvite(request, source, dialog.timers).respond(status, bytes);
  else transactions.serveRequest(request, source, dialog.timers).respond(bytes);
}

/** The requests other than INVITE that a session's owner has yet to answer. */
export class ServedRequests {
  private readonly unanswered = new Set<Respond>();

  constructor(private readonly core: Core) {}

  serve({ request, source, dialog, localTag }: Received, handle: (respond: Respond) => void): void {
    const transaction = this.core.transactions.serveRequest(request, source, dialog.timers);
    const respond: Respond = (status, content) => {
      if (!this.unanswered.has(respond)) return;
      const full =
        status < 300 && carriesContact(request.method)
          ? withHeaders([localContact(this.core, source, dialog.origin)], content)
          : content;
      transaction.respond(buildResponse(request, source.address, status, localTag, full));
      this.unanswered.delete(respond);
      if (request.method === 'UPDATE' && status < 300) dialog.refreshTarget(request);
    };
    this.unanswered.add(respond);
    handle(respond);
    transaction.awaitResponse();
  }

  refuseAll(status: number): void {
    for (const respond of this.unanswered) respond(status);
  }

  /** Later responses are not sent. */
  close(): void {
    this.unanswered.clear();
  }
}

/** RFC 3311 5.1, RFC 3515 2.2, RFC 6665 4.1.3. */
export function carriesContact(method: string): boolean {
  return method === 'UPDATE' || method === 'REFER' || isSubscription(method);
}

export function isSubscription(method: string): boolean {
  return method === 'NOTIFY' || method === 'SUBSCRIBE';
}
