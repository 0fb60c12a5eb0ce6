import type { Timer } from '../../net/clock.js';
import { findBody, SDP } from '../message/body.js';
import { buildResponse, withHeaders, type Header, type ResponseContent } from '../message/builder.js';
import type { SipRequest } from '../message/message.js';
import type { InviteServerTransaction, InviteServerUser } from '../transaction/invite-server.js';
import type { Hop } from '../transport/hop.js';
import { localContact, type Core } from './core.js';
import type { Dialog } from './dialog.js';
import { ReliableResponses } from './reliable-responses.js';
import type { Pracked } from './session.js';

export interface IncomingInviteUser extends InviteServerUser {
  /** 64*T1 have passed since the 2xx. */
  ackTimedOut(): void;
  /** Or since a reliable provisional response. */
  prackTimedOut(): void;
}

/** One received INVITE or re-INVITE, until it is refused or its 2xx is acknowledged (RFC 3261 13.3, 14.2). */
export class IncomingInvite {
  /** The highest status sent so far; 0 before any. */
  status = 0;
  reliable: ReliableResponses | undefined;
  private readonly transaction: InviteServerTransaction;
  private timer: Timer | undefined;

  constructor(
    private readonly core: Core,
    private dialog: Dialog,
    readonly request: SipRequest,
    private readonly source: Hop,
    tag: string,
    private readonly user: IncomingInviteUser,
  ) {
    this.transaction = core.transactions.serveInvite(request, source, dialog.origin.timers);
    this.transaction.tag = tag;
    this.transaction.user = user;
  }

  get answered(): boolean {
    return this.status >= 200;
  }

  /** Without an offer in the INVITE, ours is in the 2xx and the ACK brings the answer (13.2.1). */
  get answerComesInAck(): boolean {
    return !findBody(this.request, SDP);
  }

  respond(status: number, content?: ResponseContent): void {
    if (this.answered) return;
    const { request, transaction } = this;
    const full = status > 100 && status < 300 ? withHeaders(this.dialogHeaders(status), content) : content;
    const bytes = buildResponse(request, this.source.address, status, transaction.tag, full);
    if (status >= 200) this.reliable?.stop();
    this.status = Math.max(this.status, status);
    transaction.respond(status, bytes);
    if (status < 200 || status >= 300) return;
    // RFC 6141 4.6: a refused re-INVITE leaves the target alone.
    if (request.to.tag) this.dialog.refreshTarget(request);
    this.repeatUntilAck(bytes, transaction.timers.t1, 64 * transaction.timers.t1);
  }

  respondReliably(status: number, content: ResponseContent | undefined, pracked: Pracked): void {
    const { core, transaction, request } = this;
    if (this.answered) return;
    this.reliable ??= new ReliableResponses(
      core.clock,
      transaction.timers.t1,
      request.cseq.number,
      this.respond.bind(this),
      () => this.user.prackTimedOut(),
    );
    this.reliable.send(status, content, pracked);
  }

  moveTo(dialog: Dialog, tag: string): void {
    this.reliable?.stop();
    this.reliable = undefined;
    this.dialog = dialog;
    this.transaction.tag = tag;
  }

  isAcknowledgedBy(ack: SipRequest): boolean {
    return this.answered && ack.cseq.number === this.request.cseq.number;
  }

  close(): void {
    this.timer?.cancel();
    this.reliable?.stop();
  }

  /** 12.1.1. */
  private dialogHeaders(status: number): Header[] {
    const { core, request } = this;
    const headers = request.to.tag ? [] : request.list('record-route').map((route): Header => ['Record-Route', route]);
    headers.push(localContact(core, this.source, this.dialog.origin));
    if (status >= 200) headers.push(...core.capabilities);
    return headers;
  }

  /** 13.3.1.4: over TCP too, as a later hop may be UDP. */
  private repeatUntilAck(bytes: Buffer, interval: number, left: number): void {
    this.timer = this.core.clock.after(Math.min(interval, left), () => {
      if (interval >= left) {
        this.user.ackTimedOut();
        return;
      }
      this.core.transport.send(bytes, this.transaction.hop);
      this.repeatUntilAck(bytes, Math.min(2 * interval, this.transaction.timers.t2), left - interval);
    });
  }
}
