import type { CallLog } from '../../call/call-log.js';
import type { Session } from '../dialog/session.js';
import type { Content, Header } from '../message/builder.js';
import type { SipRequest } from '../message/message.js';

const MAX_OPEN = 32;

/** A NOTIFY on its way to another SIP leg. */
export class PassedNotify {
  readonly content: Content;

  constructor(request: SipRequest, event: string) {
    const headers: Header[] = [
      ['Event', event],
      ['Subscription-State', request.header('subscription-state') ?? 'active'],
    ];
    const body =
      request.body.length > 0 ? { type: request.header('content-type') ?? '', content: request.body } : undefined;
    this.content = { headers, body };
  }
}

/** Sends the far party's NOTIFYs and INFOs, no more at a time than a party that does not answer may cost. */
export class PassedRequests {
  private open = 0;

  constructor(private readonly owner: { session: Session; log: CallLog; peer: { name: string } }) {}

  send(method: 'NOTIFY' | 'INFO', content: Content): void {
    const { session, log, peer } = this.owner;
    if (this.open >= MAX_OPEN) log.warnOnce({ peer: peer.name }, `too many ${method}s to pass on`);
    else if (session.request(method, content, () => this.open--)) this.open++;
  }
}
