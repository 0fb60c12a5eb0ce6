import { findBody, SDP } from '../message/body.js';
import {
  buildRequest,
  withHeaders,
  type Body,
  type Content,
  type Header,
  type RequestHead,
} from '../message/builder.js';
import { newBranch } from '../message/identifiers.js';
import type { SipResponse } from '../message/message.js';
import { parseNumber } from '../message/syntax.js';
import type { InviteClientTransaction, InviteClientUser } from '../transaction/invite-client.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import { restore, store, type FailureStatus, type Stored } from '../transaction/transaction.js';
import type { Hop } from '../transport/hop.js';
import { contain, localContact, type Core } from './core.js';
import { Dialog, type DialogOrigin } from './dialog.js';
import { decorated, isMended, sendRequest } from './request-decorator.js';
import type { Prack } from './session.js';

/** Early dialogs beyond these are not tracked, and 2xx responses beyond twice as many are ignored. */
export const MAX_FORKS = 16;

export interface OutgoingInviteUser {
  /** `dialog` is there if the response has a To tag. */
  provisional(response: SipResponse, dialog: Dialog | undefined, prack: Prack | undefined): void;
  /** The first 2xx, once. */
  accepted(response: SipResponse, dialog: Dialog): void;
  refused(outcome: Outcome): void;
}

/** One UAS that has responded. */
interface Fork {
  readonly dialog: Dialog;
  answered: boolean;
  ack: Stored | undefined;
  /** Of its last reliable provisional response. */
  rseq?: number;
}

/**
 * One sent INVITE or re-INVITE (RFC 3261 13.2.2, 14.1). Once its user has acknowledged or abandoned it, only its
 * transaction refers to it, and it deals with late, repeated and forked responses alone.
 */
export class OutgoingInvite implements InviteClientUser {
  private transaction: InviteClientTransaction;
  /** Until the final response: what another try needs, and why the earlier ones failed. */
  private content: Content | undefined;
  private readonly refusals: SipResponse[] = [];
  /** The ACK of a 2xx repeats these (22.1). */
  private credentials: readonly Header[] = [];
  private readonly offered: boolean;
  private forks: readonly Fork[] = [];
  private state: 'calling' | 'proceeding' | 'final' = 'calling';
  private unacknowledged: { readonly fork: Fork; readonly response: SipResponse } | undefined;
  /** Set if the user gave up before the final response: for the CANCEL, and for the BYE if a 2xx crosses it. */
  private releaseHeaders: readonly Header[] | undefined;

  /** `within` is the dialog of a re-INVITE. */
  constructor(
    private readonly core: Core,
    private head: RequestHead,
    content: Content | undefined,
    private readonly origin: DialogOrigin,
    private readonly within: Dialog | undefined,
    private user: OutgoingInviteUser | undefined,
  ) {
    this.content = content;
    this.offered = content?.body?.type === SDP || (content?.body?.type.startsWith('multipart/') ?? false);
    this.transaction = this.send();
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
    this.releaseHeaders = headers;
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

  private send(): InviteClientTransaction {
    const { core, head, origin } = this;
    const hop: Hop = this.within?.hop ?? origin.hop;
    const content = decorated(origin.decorator, head, this.content);
    this.credentials = content?.headers?.filter(([name]) => name.endsWith('Authorization')) ?? [];
    const full = withHeaders([localContact(core, hop, origin), ...core.capabilities], content);
    return core.transactions.sendInvite(head, full, hop, origin.timers, this);
  }

  private proceed(response: SipResponse): void {
    const first = this.state === 'calling';
    this.state = 'proceeding';
    if (this.releaseHeaders) {
      // 9.1: the CANCEL has waited for this.
      if (first) this.cancel();
      return;
    }
    if (first && this.within) this.transaction.unlessAnswered(() => this.withdraw());
    const fork = response.status > 100 && response.to.tag !== '' ? this.forkOf(response, MAX_FORKS) : undefined;
    const isReliable = response.hasOption('require', '100rel');
    const rseq = isReliable ? parseNumber(response.header('rseq') ?? '', 2 ** 32 - 1) : undefined;
    let prack: Prack | undefined;
    if (fork && rseq !== undefined) {
      // RFC 3262 4: a repeat, or one that has overtaken another, is neither acknowledged nor used.
      if (fork.rseq !== undefined && rseq !== fork.rseq + 1) return;
      fork.rseq = rseq;
      const rack: Header = ['RAck', `${rseq} ${this.head.sequence} INVITE`];
      prack = (content) => sendRequest(this.core, fork.dialog, 'PRACK', withHeaders([rack], content));
    }
    const dialog = this.within ? undefined : fork?.dialog;
    dialog?.learn(response);
    this.user?.provisional(response, dialog, prack);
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
    this.content = undefined;
    this.state = 'final';
    if (first && this.user) {
      this.unacknowledged = { fork, response };
      this.user.accepted(response, dialog);
      return;
    }
    // 13.2.2.4: even an unwanted 2xx is acknowledged, and only then hung up on.
    this.sendAck(fork, { body: this.rejection(response) });
    if (this.within) return;
    sendRequest(this.core, dialog, 'BYE', { headers: this.releaseHeaders });
  }

  private refuse(outcome: Outcome): void {
    const { head, within } = this;
    if (this.user && outcome.response && isMended(this.core, this.origin.decorator, outcome, this.refusals)) {
      this.refusals.push(outcome.response);
      this.head = within?.head('INVITE') ?? { ...head, branch: newBranch(), sequence: head.sequence + 1 };
      this.state = 'calling';
      this.forks = [];
      this.transaction = this.send();
      return;
    }
    this.state = 'final';
    this.user?.refused(outcome);
  }

  private forkOf(response: SipResponse, limit: number): Fork | undefined {
    const { forks, within } = this;
    const known = within ? forks[0] : forks.find((fork) => fork.dialog.remoteTag === response.to.tag);
    if (known || forks.length >= limit) return known;
    const dialog = within ?? Dialog.asClient(this.core, this.reached(), this.head, response);
    const fork = { dialog, answered: false, ack: undefined };
    this.forks = forks.concat(fork);
    return fork;
  }

  private sendAck(fork: Fork, content: Content | undefined): void {
    const bytes = buildRequest(fork.dialog.head('ACK', this.head.sequence), withHeaders(this.credentials, content));
    fork.ack = store(bytes);
    this.core.transport.send(bytes, fork.dialog.hop);
  }

  private rejection(response: SipResponse): Body | undefined {
    const offer = this.offered ? undefined : findBody(response, SDP);
    return offer && contain(this.core, () => this.core.policy.rejectOffer?.(offer, response));
  }

  /** A re-INVITE that stays open blocks every other change of media. Its 487 is a refusal; silence ends the call. */
  private withdraw(): void {
    this.core.log.warn({ sipCallId: this.head.callId }, 'cancelled a re-INVITE that got no final response');
    this.transaction.abandon();
    this.sendCancel();
  }

  private cancel(): void {
    this.transaction.abandon();
    if (!this.within) this.sendCancel();
  }

  /** A dialog stays with whichever of a name's UDP and TCP servers took its INVITE. */
  private reached(): DialogOrigin {
    const { origin, transaction } = this;
    return origin.hop.streamAddress ? { ...origin, hop: { ...transaction.hop, streamAddress: undefined } } : origin;
  }

  private sendCancel(): void {
    const { hop, timers, head = this.head } = this.transaction;
    this.core.transactions.sendRequest(
      { ...head, method: 'CANCEL' },
      { headers: this.releaseHeaders },
      // Over TLS, the very hop of the INVITE keeps the CANCEL on its connection.
      hop.transport === 'udp' ? { ...hop, tcpIfLarge: false } : hop,
      timers,
      ({ response }) => response ?? this.within ?? this.core.transactions.watch?.unresponsive(hop.address),
    );
  }
}
