import { withHeaders, type Content, type Header, type RequestHead, type ResponseContent } from '../message/builder.js';
import { newTag } from '../message/identifiers.js';
import type { SipRequest, SipResponse } from '../message/message.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { Hop } from '../transport/hop.js';
import { contain, localContact, type Core } from './core.js';
import { Dialog, type DialogOrigin } from './dialog.js';
import { IncomingInvite, type IncomingInviteUser } from './incoming-invite.js';
import { OutgoingInvite, type OutgoingInviteUser } from './outgoing-invite.js';
import type { ReliableResponses } from './reliable-responses.js';
import { sendRequest, type RequestDecorator } from './request-decorator.js';
import { answer, carriesContact, isSubscription, ServedRequests, type Received } from './served-requests.js';
import type { HangUp, Prack, Pracked, Session, SessionEnd, SessionListener } from './session.js';

export interface SessionHost extends Core {
  /** Allow, Supported and Accept. */
  readonly optionsHeaders: readonly Header[];
  /** By local tag. */
  readonly sessions: Map<string, InviteUsage>;
}

/**
 * `closing`: hung up, but the BYE waits for the ACK of our 2xx (RFC 3261 15).
 * `mortal`: our BYE is on its way, and one that crosses it still gets 200 (RFC 5407 3.2.1).
 */
type State = 'early' | 'confirmed' | 'closing' | 'mortal' | 'closed';

/** The INVITE usage of a dialog (RFC 5057), in either role. At most one INVITE is in progress at a time (14.1). */
export class InviteUsage implements Session, IncomingInviteUser, OutgoingInviteUser {
  private state: State = 'early';
  private listener: SessionListener | undefined;
  /** While our first INVITE rings: the early dialog that responded last. */
  private dialog: Dialog | undefined;
  /** Where our first INVITE went, and its Request-URI. */
  private invited: Hop | undefined;
  private invitedUri: string | undefined;
  private incoming: IncomingInvite | undefined;
  /** Outlives its INVITE, since a PRACK may come after the ACK. */
  private reliable: ReliableResponses | undefined;
  private outgoing: OutgoingInvite | undefined;
  private served: ServedRequests | undefined;
  private releaseHeaders: Content | undefined;

  constructor(
    private readonly host: SessionHost,
    readonly callId: string,
    private localTag: string,
  ) {}

  /** Starts as UAC. */
  call(head: RequestHead, content: Content, origin: DialogOrigin, listener: SessionListener): void {
    this.listener = listener;
    this.invited = origin.hop;
    this.invitedUri = head.uri;
    this.outgoing = new OutgoingInvite(this.host, head, content, origin, undefined, this);
    this.host.sessions.set(this.localTag, this);
  }

  /** Starts as UAS. `announce` is to attach a listener, or to refuse the INVITE. */
  serve(request: SipRequest, source: Hop, origin: DialogOrigin, announce: () => void): void {
    this.dialog = Dialog.asServer(this.host, origin, request, this.localTag);
    this.host.sessions.set(this.localTag, this);
    this.serveInvite(this.dialog, request, source, announce);
  }

  /** Our own INVITE, handed back as it left. One with another Request-URI is a spiral (RFC 3261 6). */
  isLoopedBy({ callId, target }: SipRequest): boolean {
    return callId === this.callId && target === this.invitedUri;
  }

  get canReinvite(): boolean {
    return this.state === 'confirmed' && !this.incoming && !this.outgoing;
  }

  get isOverTls(): boolean {
    return (this.dialog?.origin.hop ?? this.invited)?.transport === 'tls';
  }

  attach(listener: SessionListener, decorator?: RequestDecorator): void {
    if (this.dialog) this.dialog.origin.decorator = decorator;
    if (this.live) this.listener = listener;
  }

  respond(status: number, content?: ResponseContent): void {
    const { incoming } = this;
    if (!incoming || incoming.answered) return;
    incoming.respond(status, content);
    if (status >= 300) this.incoming = undefined;
    if (status < 200 || this.state !== 'early') return;
    if (status < 300) this.establish();
    else this.finish();
  }

  respondReliably(status: number, content: ResponseContent | undefined, pracked: Pracked): void {
    this.incoming?.respondReliably(status, content, pracked);
    this.reliable = this.incoming?.reliable;
  }

  fork(): void {
    const { dialog, host, incoming } = this;
    if (this.state !== 'early' || !dialog || !incoming) return;
    host.sessions.delete(this.localTag);
    this.localTag = newTag();
    host.sessions.set(this.localTag, this);
    this.dialog = Dialog.asServer(host, dialog.origin, incoming.request, this.localTag);
    incoming.moveTo(this.dialog, this.localTag);
  }

  acknowledge(content?: Content): void {
    if (this.outgoing?.acknowledge(content)) this.outgoing = undefined;
  }

  reinvite(content?: Content): boolean {
    const { dialog } = this;
    if (!dialog || !this.canReinvite) return false;
    this.outgoing = new OutgoingInvite(this.host, dialog.head('INVITE'), content, dialog.origin, dialog, this);
    return true;
  }

  request(method: string, content?: Content, done?: (outcome: Outcome) => void): boolean {
    const { dialog, host } = this;
    // The caller knows nothing of a dialog until we have sent it our tag.
    if (!dialog || !this.live || (this.state === 'early' && this.incoming && this.incoming.status <= 100)) return false;
    const full = carriesContact(method)
      ? withHeaders([localContact(host, dialog.hop, dialog.origin)], content)
      : content;
    sendRequest(host, dialog, method, full, (outcome) => {
      if (method === 'UPDATE' && outcome.response && outcome.status < 300) dialog.refreshTarget(outcome.response);
      // RFC 5057 5.1: a NOTIFY or SUBSCRIBE that fails ends a subscription, not the call.
      const lost = !isSubscription(method) && this.state === 'confirmed' && dialog === this.dialog && isLoss(outcome);
      if (lost) this.end({ kind: 'lost', ...outcome });
      else if (done) this.emit(() => done(outcome));
    });
    return true;
  }

  hangUp({ status = 480, headers = [], body }: HangUp = {}): void {
    this.listener = undefined;
    if (this.state === 'early') {
      this.respond(status, { headers, body });
      this.finish(headers.filter(([name]) => !body || name === 'Reason'));
    } else if (this.state === 'confirmed') {
      this.dropExchanges(headers);
      this.state = 'closing';
      this.releaseHeaders = { headers, body };
      if (!this.incoming) this.sendBye();
    }
  }

  /** Forgets the session without a word to anybody. */
  close(): void {
    this.state = 'closed';
    if (this.dialog) this.host.journal?.remove(this.dialog);
    this.incoming?.close();
    this.served?.close();
    this.listener = this.incoming = this.outgoing = this.served = this.dialog = this.reliable = undefined;
    this.host.sessions.delete(this.localTag);
  }

  /** The dialog of ours that a request belongs to (12.2.2). */
  dialogOf({ callId, from }: SipRequest): Dialog | undefined {
    if (callId !== this.callId) return undefined;
    return this.dialog?.remoteTag === from.tag ? this.dialog : this.outgoing?.earlyDialog(from.tag);
  }

  /** The owner of a live dialog, by its other two identifiers. */
  ownerOf(callId: string, remoteTag: string): SessionListener | undefined {
    return callId === this.callId && this.dialog?.remoteTag === remoteTag ? this.listener : undefined;
  }

  receive(request: SipRequest, source: Hop, dialog: Dialog): void {
    const { method } = request;
    const received = { request, source, dialog, localTag: this.localTag };
    if (method === 'ACK') {
      if (this.incoming?.isAcknowledgedBy(request)) this.confirm(request);
    } else if (!dialog.admitSequence(request)) {
      answer(this.host, received, 500, { reason: 'CSeq Out of Order' });
    } else if (method === 'BYE') {
      answer(this.host, received, 200);
      // 15: a callee may not hang up an early dialog, and other forks may yet answer.
      if (this.state !== 'early' || this.incoming) this.endByPeer({ kind: 'bye', request });
    } else if (!this.live) {
      // Before our BYE, a 481 would make the far end clear the call without our reason.
      answer(this.host, received, this.state === 'closing' ? 487 : 481);
    } else if (method === 'OPTIONS') {
      answer(this.host, received, 200, { headers: this.host.optionsHeaders });
    } else if (method === 'INVITE') {
      this.receiveReinvite(received);
    } else {
      this.receiveOther(received);
    }
  }

  provisional(response: SipResponse, dialog: Dialog | undefined, prack: Prack | undefined): void {
    this.dialog = dialog ?? this.dialog;
    this.emit((listener) => listener.provisional?.(response, prack));
  }

  accepted(response: SipResponse, dialog: Dialog): void {
    this.dialog = dialog;
    if (this.state === 'early') this.establish();
    this.emit((listener) => listener.accepted(response));
  }

  refused(outcome: Outcome): void {
    this.outgoing = undefined;
    if (this.state === 'early') this.end({ kind: 'refused', ...outcome });
    else if (isLoss(outcome)) this.end({ kind: 'lost', ...outcome });
    else this.emit((listener) => listener.reinviteRefused?.(outcome));
  }

  cancelled(request: SipRequest): void {
    if (this.state === 'early') {
      this.endByPeer({ kind: 'cancel', request });
      return;
    }
    this.respond(487);
    this.emit((listener) => listener.reinviteCancelled?.(request));
  }

  unreachable(): void {
    if (this.state === 'early') this.end({ kind: 'unreachable' });
  }

  /** A dialog outlives its TCP connection (18), so the session ends only if the far end accepts no new one. */
  connectionLost({ address, transport }: Hop): void {
    const hop = (this.state === 'early' ? this.invited : undefined) ?? this.dialog?.hop;
    if (!this.live || hop?.transport !== transport || hop.address.host !== address.host) return;
    this.host.transport.probe(hop, () => {
      if (this.live) this.end({ kind: 'unreachable' });
    });
  }

  ackTimedOut(): void {
    this.incoming = undefined;
    if (this.state === 'closing') this.sendBye();
    else this.end({ kind: 'no-ack' });
  }

  prackTimedOut(): void {
    this.end({ kind: 'no-ack' });
  }

  private get live(): boolean {
    return this.state === 'early' || this.state === 'confirmed';
  }

  /** From here until `close`, the party needs a BYE even if we crash. */
  private establish(): void {
    this.state = 'confirmed';
    if (this.dialog) this.host.journal?.add(this.dialog);
  }

  private serveInvite(dialog: Dialog, request: SipRequest, source: Hop, announce: () => void): void {
    const incoming = (this.incoming = new IncomingInvite(this.host, dialog, request, source, this.localTag, this));
    const { listener } = this;
    try {
      announce();
    } catch (error) {
      this.fault(listener ?? this.listener, error);
      if (!incoming.answered) this.respond(500);
      if (!this.listener) this.hangUp();
    }
    // 17.2.1 would let us wait 200 ms for a better response, at the price of a timer for every call.
    if (incoming.status === 0) this.respond(100);
  }

  /** 14.2, and RFC 5407 3.1.4 and 3.1.5 for a re-INVITE that overtakes an ACK. */
  private receiveReinvite(received: Received): void {
    const { request, source, dialog } = received;
    const { incoming } = this;
    if (incoming && !incoming.answered) {
      answer(this.host, received, 500, {
        headers: [['Retry-After', String(Math.floor(this.host.clock.random() * 11))]],
      });
    } else if (this.outgoing || incoming?.answerComesInAck) {
      answer(this.host, received, 491);
    } else {
      // The re-INVITE proves that our 2xx arrived. It is taken in first, so that the owner cannot start its own.
      incoming?.close();
      this.serveInvite(dialog, request, source, () => {
        if (incoming) this.listener?.acknowledged?.(undefined);
        this.listener?.reinvited(request);
      });
    }
  }

  private receiveOther(received: Received): void {
    const { request, source } = received;
    const pracked = request.method === 'PRACK' ? (this.reliable?.match(request) ?? unexpected) : undefined;
    (this.served ??= new ServedRequests(this.host)).serve(received, (respond) => {
      if (
        !this.emit((listener) => (pracked ? pracked(request, respond) : listener.requested(request, respond, source)))
      )
        respond(500);
    });
  }

  private confirm(ack: SipRequest): void {
    this.incoming?.close();
    this.incoming = undefined;
    if (this.state === 'closing') this.sendBye();
    else this.emit((listener) => listener.acknowledged?.(ack));
  }

  private sendBye(): void {
    const { dialog } = this;
    if (!dialog) return;
    this.state = 'mortal';
    sendRequest(this.host, dialog, 'BYE', this.releaseHeaders, () => this.close());
  }

  /** 15.1.2: what the far end still waits for gets 487. Our own INVITE winds itself up. */
  private dropExchanges(headers: readonly Header[]): void {
    if (this.incoming && !this.incoming.answered) {
      this.incoming.respond(487);
      this.incoming = undefined;
    }
    this.served?.refuseAll(487);
    this.outgoing?.abandon(headers);
    this.outgoing = undefined;
  }

  private finish(headers: readonly Header[] = []): void {
    this.dropExchanges(headers);
    this.close();
  }

  private endByPeer(end: SessionEnd): void {
    const { listener } = this;
    this.finish();
    this.emit((told) => told.ended(end), listener);
  }

  private end(end: SessionEnd): void {
    this.emit((listener) => listener.ended(end));
    this.hangUp({ status: 500 });
  }

  /** False if there is no listener, or it threw. */
  private emit(event: (listener: SessionListener) => void, listener = this.listener): boolean {
    if (!listener) return false;
    try {
      event(listener);
      return true;
    } catch (error) {
      this.fault(listener, error);
      return false;
    }
  }

  private fault(listener: SessionListener | undefined, error: unknown): void {
    contain(this.host, () => {
      if (!listener) throw error;
      listener.fault(error);
    });
  }
}

const unexpected: Pracked = (_prack, respond) => respond(481);

function isLoss({ status, response }: Outcome): boolean {
  return status === 408 || status === 481 || !response;
}
