import type { RequestDecorator } from '../dialog/request-decorator.js';
import type { Content, Header, RequestHead } from '../message/builder.js';
import type { SipRequest, SipResponse } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import type { SessionTimer } from './session-timer.js';

/** The option tags that a peer's settings allow. */
function optionsOf({ prack, sipT, sessionTimer }: SipPeer): string[] {
  return [...(prack === 'off' && !sipT ? [] : ['100rel']), ...(sessionTimer ? ['timer'] : []), 'replaces'];
}

export function supportedHeaders(peer: SipPeer): Header[] {
  return [['Supported', optionsOf(peer).join(', ')]];
}

/** The content of a 420, if the request needs an extension that is off for this peer. */
export function unsupportedOptions(request: SipRequest, peer: SipPeer): Content | undefined {
  const missing = request.list('require').filter((tag) => !optionsOf(peer).includes(tag.toLowerCase()));
  return missing.length > 0 ? { headers: [['Unsupported', missing.join(', ')]] } : undefined;
}

/** What a peer's settings add to the requests of one call: option tags, the session timer and credentials. */
export class TrunkDecorator implements RequestDecorator {
  constructor(
    readonly peer: SipPeer,
    private sessionTimer: SessionTimer | undefined,
    private readonly digest: RequestDecorator | undefined,
    private resending: (() => void) | undefined,
  ) {}

  headers(head: RequestHead, content: Content | undefined): Header[] {
    const refreshes = head.method === 'INVITE' || head.method === 'UPDATE';
    const own = refreshes ? [...supportedHeaders(this.peer), ...(this.sessionTimer?.requestHeaders() ?? [])] : [];
    return this.digest ? [...own, ...this.digest.headers(head, content)] : own;
  }

  mends(response: SipResponse, earlier: readonly SipResponse[]): boolean {
    const mended =
      this.sessionTimer?.raisesInterval(response) === true || (this.digest?.mends(response, earlier) ?? false);
    if (mended) this.resending?.();
    return mended;
  }

  /** The INVITE's transaction holds us for 32 s more, and must not hold the whole call. A BYE still gets credentials. */
  close(): void {
    this.sessionTimer = this.resending = undefined;
  }
}
