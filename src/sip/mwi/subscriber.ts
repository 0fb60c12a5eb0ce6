import type { Log } from '../../base/log.js';
import { USUAL_HOPS } from '../../call/leg.js';
import type { MailboxState } from '../../mwi/mwi.js';
import { Timeout } from '../../net/timeout.js';
import { contain, isAt, refuseCleartext, refuseOutsider, senderOf, type Core } from '../dialog/core.js';
import { Dialog } from '../dialog/dialog.js';
import type { Reply } from '../dialog/inspection.js';
import { sendRequest } from '../dialog/request-decorator.js';
import type { Header } from '../message/builder.js';
import type { SipRequest } from '../message/message.js';
import { parseNumber, parseParameterised } from '../message/syntax.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { Hop } from '../transport/hop.js';
import { Opening, serve, type Addressing } from './requests.js';
import { EVENT, expiresOf, readSummary, SUMMARY } from './summary.js';

export interface SubscriberListener {
  /** `hops` is what the NOTIFY had left. */
  notified(state: MailboxState, hops: number): void;
  /** It was refused or went unanswered; or, without an outcome, the notifier ended it. */
  ended(outcome?: Outcome): void;
}

const REFRESH_AT = 0.8;
const MIN_REFRESH_MS = 1000;

/** Our subscription to a mailbox at one server, kept refreshed. For 0 seconds it is a fetch. */
export class Subscriber {
  private readonly opening: Opening;
  private readonly refresh: Timeout;
  /** RFC 6665's Timer N. */
  private readonly notifyWait: Timeout;
  private dialog: Dialog | undefined;
  private sequence = -1;
  private closed = false;

  /** It is in `table`, by its tag, until it closes. */
  constructor(
    private readonly core: Core,
    private readonly table: Map<string, Subscriber>,
    addressing: Addressing,
    log: Log,
    private seconds: number,
    private listener: SubscriberListener | undefined,
  ) {
    this.opening = new Opening(core, addressing, log);
    this.refresh = new Timeout(core.clock);
    this.notifyWait = new Timeout(core.clock);
    table.set(this.opening.tag, this);
    this.awaitNotify();
    this.subscribe();
  }

  get callId(): string {
    return this.opening.last.callId;
  }

  get isAccepted(): boolean {
    return this.dialog !== undefined;
  }

  /** A NOTIFY, which may overtake the response to our SUBSCRIBE. Returns any refusal. */
  receive(request: SipRequest, source: Hop): Reply | undefined {
    const { dialog, opening } = this;
    if (request.callId !== opening.last.callId || (dialog && request.from.tag !== dialog.remoteTag))
      return { status: 481 };
    const refusal = dialog ? dialog.screen(request, source) : this.screenEarly(request, source);
    if (refusal) return refusal;
    if (request.cseq.number <= this.sequence) return { status: 500 };
    this.sequence = request.cseq.number;
    const status = parseParameterised(request.header('subscription-state') ?? '');
    const isLast = status?.value.toLowerCase() === 'terminated';
    const state = request.body.length > 0 ? readSummary(request) : undefined;
    serve(this.core, request, source, opening.timers)(state && 'status' in state ? state : { status: 200 });
    dialog?.refreshTarget(request);
    if (this.seconds > 0) this.notifyWait.stop();
    const left = parseNumber(status?.params.get('expires') ?? '', this.seconds);
    if (left !== undefined) this.refreshWithin(left);
    const { listener } = this;
    if (isLast) this.close();
    if (state && 'waiting' in state) listener?.notified(state, request.maxForwards ?? USUAL_HOPS);
    if (isLast) listener?.ended();
    return undefined;
  }

  /** Unsubscribes, and stays only to take the last NOTIFY. Safe to repeat. */
  leave(): void {
    this.listener = undefined;
    if (this.closed || this.seconds === 0) return;
    this.seconds = 0;
    this.refresh.stop();
    this.awaitNotify();
    if (this.dialog) this.subscribe();
  }

  close(): void {
    this.closed = true;
    this.listener = undefined;
    this.refresh.stop();
    this.notifyWait.stop();
    this.table.delete(this.opening.tag);
  }

  /** A notifier beyond a proxy that leaves the route may be anywhere, unless its trunk is known. */
  private screenEarly(request: SipRequest, source: Hop): Reply | undefined {
    const { core, opening } = this;
    const cleartext = refuseCleartext(core, source, request, opening.hop);
    if (cleartext || !opening.hop.trunk) return cleartext;
    const sender = senderOf(core, request, source, opening.hop);
    return sender !== undefined && isAt(core, sender, opening.hop) ? undefined : refuseOutsider(core, source, request);
  }

  private subscribe(): void {
    const { core, opening, seconds } = this;
    const headers: Header[] = [opening.contact, EVENT, ['Accept', SUMMARY], ['Expires', String(seconds)]];
    sendRequest(core, this.dialog ?? opening, 'SUBSCRIBE', { headers }, (outcome) =>
      contain(core, () => this.responded(outcome, seconds)),
    );
  }

  private responded(outcome: Outcome, asked: number): void {
    const { response, status } = outcome;
    if (this.closed) return;
    if (!response || status >= 300) {
      this.fail(outcome);
      return;
    }
    if (!this.dialog) {
      this.dialog = Dialog.asClient(this.core, this.opening, this.opening.last, response);
      this.dialog.learn(response);
      // We left before there was a dialog to say so in.
      if (asked !== this.seconds) this.subscribe();
    }
    this.refreshWithin(Math.min(expiresOf(response) ?? asked, asked));
  }

  private refreshWithin(seconds: number): void {
    if (this.seconds === 0) return;
    const wait = Math.max(seconds * 1000 * REFRESH_AT, MIN_REFRESH_MS);
    this.refresh.start(wait, () => contain(this.core, () => this.dialog && this.subscribe()));
  }

  private awaitNotify(): void {
    this.notifyWait.start(64 * this.opening.timers.t1, () => contain(this.core, () => this.fail({ status: 408 })));
  }

  private fail(outcome: Outcome): void {
    const { listener } = this;
    this.close();
    listener?.ended(outcome);
  }
}
