import { NOTHING_WAITING, type MwiOutcome, type MailboxState } from '../../mwi/mwi.js';
import { jittered, Timeout } from '../../net/timeout.js';
import { contain, localContact, type Core } from '../dialog/core.js';
import { Dialog, type DialogOrigin } from '../dialog/dialog.js';
import type { Reply } from '../dialog/inspection.js';
import { sendRequest } from '../dialog/request-decorator.js';
import type { Header, RequestHead } from '../message/builder.js';
import { newTag } from '../message/identifiers.js';
import type { SipRequest } from '../message/message.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { Hop } from '../transport/hop.js';
import { mayPass, RETRY_MS, serve } from './requests.js';
import { expiresOf, USUAL_EXPIRES, writeSummary } from './summary.js';

/** RFC 6665, 4.2.2: after these, or no response, the subscriber is gone. */
const GONE = [404, 405, 410, 416, 480, 481, 482, 483, 484, 485, 489, 501, 604];

export const isGone = ({ status, response }: Outcome): boolean => !response || GONE.includes(status);

type Query = (done: (outcome: MwiOutcome) => void) => void;

/** A peer's subscription to a mailbox. We are the notifier. */
export class Subscription {
  readonly tag = newTag();
  private readonly dialog: Dialog;
  private readonly expiry: Timeout;
  private readonly retry: Timeout;
  /** With any `id` that the subscriber gave. */
  private readonly event: Header;
  private endsAt = 0;
  /** Unset until the first NOTIFY. */
  private state: MailboxState | undefined;
  /** Not counting those that only repeat the state. */
  private notifications = 0;
  private closed = false;

  constructor(
    private readonly core: Core,
    origin: DialogOrigin,
    request: SipRequest,
    private readonly forget: (subscription: Subscription) => void,
  ) {
    this.dialog = Dialog.asServer(core, origin, request, this.tag);
    this.expiry = new Timeout(core.clock);
    this.retry = new Timeout(core.clock);
    this.event = ['Event', request.header('event') ?? ''];
  }

  /**
   * Finds the first state by `query`. A NOTIFY is due even if that fails, so it says "no messages"; but after a failure
   * that may pass, as when all phones subscribe at once, the query is repeated to put that right.
   */
  inquire(query: Query, waitMs = RETRY_MS): void {
    const { notifications } = this;
    query((outcome) => {
      // A notice that came meanwhile is newer.
      if (this.closed || this.notifications !== notifications) return;
      if ('waiting' in outcome) this.notify(outcome);
      else if (!this.state) this.notify(NOTHING_WAITING);
      if (mayPass(outcome)) this.inquireLater(query, waitMs);
    });
  }

  /** Accepts a SUBSCRIBE. With Expires 0, the next NOTIFY is the last. */
  grant(request: SipRequest, source: Hop): void {
    const { core, dialog } = this;
    const seconds = Math.min(expiresOf(request) ?? USUAL_EXPIRES, USUAL_EXPIRES);
    const routes = request.list('record-route').map((route): Header => ['Record-Route', route]);
    const headers: Header[] = [...routes, this.contact, ['Expires', String(seconds)]];
    serve(core, request, source, dialog.timers, this.tag)({ status: 200, headers });
    this.endsAt = core.clock.now() + seconds * 1000;
    this.expiry.stop();
    // Whoever has not had the state yet gets it with the news of the end.
    if (seconds > 0) this.expiry.start(seconds * 1000, () => contain(core, () => this.state && this.end('timeout')));
    if (this.state) this.sendState();
  }

  /** A refresh or an unsubscribe. Returns any refusal. */
  receive(request: SipRequest, source: Hop): Reply | undefined {
    const { dialog } = this;
    if (request.callId !== dialog.callId || request.from.tag !== dialog.remoteTag) return { status: 481 };
    const refusal = dialog.screen(request, source);
    if (refusal) return refusal;
    if (!dialog.admitSequence(request)) return { status: 500 };
    dialog.refreshTarget(request);
    this.grant(request, source);
    return undefined;
  }

  notify(state: MailboxState, hops?: number, done?: (outcome: Outcome) => void): void {
    this.state = state;
    this.notifications++;
    this.retry.stop();
    this.sendState(hops, done);
  }

  /** `deactivated` asks the subscriber to subscribe again at once. */
  end(reason: 'timeout' | 'deactivated' | 'rejected'): void {
    if (this.closed) return;
    this.close();
    this.send(`terminated;reason=${reason}`);
  }

  private get contact(): Header {
    return localContact(this.core, this.dialog.hop, this.dialog.origin);
  }

  /** The jitter spreads the queries that failed together. */
  private inquireLater(query: Query, waitMs: number): void {
    if (this.closed) return;
    this.retry.start(jittered(waitMs, this.core.clock), () =>
      contain(this.core, () => this.inquire(query, Math.min(2 * waitMs, USUAL_EXPIRES * 1000))),
    );
  }

  private close(): void {
    if (this.closed) return;
    this.closed = true;
    this.expiry.stop();
    this.retry.stop();
    this.forget(this);
  }

  private sendState(hops?: number, done?: (outcome: Outcome) => void): void {
    const left = Math.ceil((this.endsAt - this.core.clock.now()) / 1000);
    if (left <= 0) this.close();
    this.send(left > 0 ? `active;expires=${left}` : 'terminated;reason=timeout', hops, done);
  }

  private send(status: string, maxForwards?: number, done?: (outcome: Outcome) => void): void {
    const { core, dialog, state } = this;
    const { hop, timers, decorator } = dialog;
    const { host, port } = core.transport.addressFor(hop.address.host, hop.transport);
    const head = (method: string): RequestHead => ({ ...dialog.head(method), maxForwards });
    const headers: Header[] = [this.contact, this.event, ['Subscription-State', status]];
    const body = state && writeSummary(state, host, port);
    sendRequest(core, { hop, timers, decorator, head }, 'NOTIFY', { headers, body }, (outcome) => {
      if (isGone(outcome)) this.close();
      contain(core, () => done?.(outcome));
    });
  }
}
