import { findBody, SDP } from '../message/body.js';
import {
  buildRequest,
  withHeaders,
  type Body,
  type Content,
  type Header,
  type RequestHead,
} from '../message/builder.js';
import type { SipResponse } from '../message/message.js';
import type { InviteClientTransaction, InviteClientUser } from '../transaction/invite-client.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import { restore, store, type FailureStatus, type Stored } from '../transaction/transaction.js';
import type { Hop } from '../transport/hop.js';
import { contain, localContact, type Core } from './core.js';
import { Dialog, type Origin } from './dialog.js';

/** Early dialogs beyond these are not tracked, and 2xx responses beyond twice as many are ignored. */
const MAX_FORKS = 16;

export interface OutgoingInviteUser {
  /** `dialog` is there if the response has a To tag. */
  provisional(response: SipResponse, dialog: Dialog | undefined): void;
  /** The first 2xx, once. */
  accepted(response: SipResponse, dialog: Dialog): void;
  refused(outcome: Outcome): void;
}

/** One UAS that has responded. */
interface Fork {
  readonly dialog: Dialog;
  answered: boolean;
  ack: Stored | undefined;
}

/**
 * One sent INVITE or re-INVITE (RFC 3261 13.2.2, 14.1). Once its user has acknowledged or abandoned it, only its
 * transaction refers to it, and it deals with late, repeated and forked responses alone.
 */
export class OutgoingInvite implements InviteClientUser {
  private readonly transaction: InviteClientTransaction;
  private readonly offered: boolean;
  private readonly forks: Fork[] = [];
  private state: 'calling' | 'proceeding' | 'final' = 'calling';
  private unacknowledged: { readonly fork: Fork; readonly response: SipResponse } | undefined;
  /** Set if the user gave up before the final response: for the CANCEL, and for the BYE if a 2xx crosses it. */
  private farewell: readonly Header[] | undefined;

  /** `within` is the dialog of a re-INVITE. */
  constructor(
    private readonly core: Core,
    private readonly head: RequestHead,
    content: Content | undefined,
    private readonly origin: Origin,
    private readonly within: Dialog | undefined,
    private user: OutgoingInviteUser | undefined,
  ) {
    const hop: Hop = within?.hop ?? origin.hop;
    const full = withHeaders([localContact(core, hop), ...core.capabilities], content);
    this.offered = content?.body !== undefined;
    this.transaction = core.transactions.sendInvite(head, full, hop, origin.timers, this);
  }

  earlyDialog(remoteTag: string): Dialog | undefined {
    return this.state === 'final' ? undefined : this.forks.find((fork) => fork.dialog.remoteTag === remoteTag)?.dialog;
  }

  /** False if no 2xx is waiting for it. */
  acknowledge(content: Content | undefined): boolean {
    if (!this.unacknowledged) return false;
    this.sendAck(this.unacknowledged.fork, content);
    this.unacknowledged = this.user = undefined;
    return true;
  }

  /** The user is gone. A first INVITE is cancelled; a re-INVITE is left for the BYE to end. */
  abandon(headers: readonly Header[]): void {
    this.user = undefined;
    if (this.unacknowledged) this.acknowledge({ body: this.rejection(this.unacknowledged.response) });
    if (this.state === 'final') return;
    this.farewell = headers;
    if (this.state === 'proceeding') this.cancel();
  }

  response(response: SipResponse): void {
    if (response.status < 200) this.proceed(response);
    else if (response.status < 300) this.accept(response);
    else this.refuse({ status: response.status, response });
  }

  failed(status: FailureStatus): void {
    this.refuse({ status });
  }

  private proceed(response: SipResponse): void {
    const first = this.state === 'calling';
    this.state = 'proceeding';
    if (this.farewell) {
      // 9.1: the CANCEL has waited for this.
      if (first) this.cancel();
      return;
    }
    const creates = !this.within && response.status > 100 && response.to.tag !== '';
    const dialog = creates ? this.forkOf(response, MAX_FORKS)?.dialog : undefined;
    dialog?.learn(response);
    this.user?.provisional(response, dialog);
  }

  private accept(response: SipResponse): void {
    const fork = this.forkOf(response, 2 * MAX_FORKS);
    if (!fork) return;
    const { dialog } = fork;
    if (fork.answered) {
      if (fork.ack !== undefined) this.core.transport.send(restore(fork.ack), dialog.hop);
      return;
    }
    fork.answered = true;
    if (this.within) dialog.refreshTarget(response);
    else dialog.learn(response);
    const first = this.state !== 'final';
    this.state = 'final';
    if (first && this.user) {
      this.unacknowledged = { fork, response };
      this.user.accepted(response, dialog);
      return;
    }
    // 13.2.2.4: even an unwanted 2xx is acknowledged, and only then hung up on.
    this.sendAck(fork, { body: this.rejection(response) });
    if (this.within) return;
    this.core.transactions.sendRequest(dialog.head('BYE'), { headers: this.farewell }, dialog.hop, this.origin.timers);
  }

  private refuse(outcome: Outcome): void {
    this.state = 'final';
    this.user?.refused(outcome);
  }

  private forkOf(response: SipResponse, limit: number): Fork | undefined {
    const { forks, within } = this;
    const known = within ? forks[0] : forks.find((fork) => fork.dialog.remoteTag === response.to.tag);
    if (known || forks.length >= limit) return known;
    const dialog = within ?? Dialog.asClient(this.core, this.origin, this.head, response);
    const fork = { dialog, answered: false, ack: undefined };
    forks.push(fork);
    return fork;
  }

  private sendAck(fork: Fork, content: Content | undefined): void {
    const bytes = buildRequest(fork.dialog.head('ACK', this.head.sequence), content);
    fork.ack = store(bytes);
    this.core.transport.send(bytes, fork.dialog.hop);
  }

  private rejection(response: SipResponse): Body | undefined {
    const offer = this.offered ? undefined : findBody(response, SDP);
    return offer && contain(this.core, () => this.core.policy.rejectOffer?.(offer, response));
  }

  private cancel(): void {
    const { hop, timers } = this.transaction;
    this.transaction.abandon();
    if (this.within) return;
    this.core.transactions.sendRequest({ ...this.head, method: 'CANCEL' }, { headers: this.farewell }, hop, timers);
  }
}
