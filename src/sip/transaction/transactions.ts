import type { Clock } from '../../net/clock.js';
import type { Content, RequestHead } from '../message/builder.js';
import { MAGIC_COOKIE } from '../message/identifiers.js';
import type { SipRequest, SipResponse } from '../message/message.js';
import { responseHop, type Hop } from '../transport/hop.js';
import { InviteClientTransaction, type InviteClientUser } from './invite-client.js';
import { InviteServerTransaction } from './invite-server.js';
import { NonInviteClientTransaction, type Outcome } from './non-invite-client.js';
import { NonInviteServerTransaction } from './non-invite-server.js';
import type { TimerValues, Transaction, TransactionHost } from './transaction.js';

/** Each stays for 32 s after its work, so this is what about 5,000 calls a second keep. */
const MAX_TRANSACTIONS = 500_000;

/** Joined, not concatenated: the key must be a string of its own, or it keeps the whole message alive. */
const key = (...parts: (string | number | undefined)[]): string => parts.join(' ');

/** RFC 3261 17.2.3. `method` is INVITE to find the transaction that an ACK or a CANCEL is about. */
function serverKey(request: SipRequest, method: string): string {
  const { branch, host, port } = request.via;
  // A cookie alone identifies nothing (RFC 4475 3.2.1).
  if (branch.length > MAGIC_COOKIE.length && branch.startsWith(MAGIC_COOKIE)) return key(method, branch, host, port);
  // RFC 2543. The To tag is left out: an ACK has one that its INVITE lacks, and we never answer with two.
  return key(method, branch, host, port, request.target, request.from.tag, request.callId, request.cseq.number);
}

/** What the copies of a forked request have in common (8.2.2.2). */
function mergeKey(request: SipRequest): string {
  return key(request.from.tag, request.cseq.number, request.callId);
}

/** Whether the message in hand comes from the party at a hop. Knowing a branch proves nothing. */
export type Sender = (hop: Hop) => boolean;

/** The live transactions, and the rules that match messages to them. */
export class Transactions implements TransactionHost {
  private readonly clients = new Map<string, InviteClientTransaction | NonInviteClientTransaction>();
  private readonly servers = new Map<string, InviteServerTransaction | NonInviteServerTransaction>();
  private readonly mergeKeys = new Set<string>();

  constructor(
    readonly clock: Clock,
    readonly transport: TransactionHost['transport'],
    readonly watch?: TransactionHost['watch'],
  ) {}

  get count(): number {
    return this.clients.size + this.servers.size;
  }

  get isFull(): boolean {
    return this.count >= MAX_TRANSACTIONS;
  }

  sendInvite(
    head: RequestHead,
    content: Content | undefined,
    hop: Hop,
    timers: TimerValues,
    user: InviteClientUser,
  ): InviteClientTransaction {
    const transaction = new InviteClientTransaction(this, key(head.method, head.branch), hop, timers, 'calling');
    this.clients.set(transaction.key, transaction);
    transaction.start(head, content, user);
    return transaction;
  }

  sendRequest(
    head: RequestHead,
    content: Content | undefined,
    hop: Hop,
    timers: TimerValues,
    done?: (outcome: Outcome) => void,
  ): void {
    const transaction = new NonInviteClientTransaction(this, key(head.method, head.branch), hop, timers, 'trying');
    this.clients.set(transaction.key, transaction);
    transaction.start(head, content, done);
  }

  /** 17.1.3. A response that matches nothing is dropped, even a 2xx (RFC 6026 7.2). */
  receiveResponse(response: SipResponse, isFrom: Sender): void {
    const transaction = this.clients.get(`${response.cseq.method} ${response.via.branch}`);
    if (!transaction || !isFrom(transaction.hop)) return;
    // Not a 500, whose Retry-After in a dialog only means that two requests crossed.
    const seconds = response.status === 503 ? Number.parseInt(response.header('retry-after') ?? '') : 0;
    if (seconds > 0) this.watch?.congested(transaction.hop.address, seconds);
    transaction.receive(response);
  }

  /** True if an existing transaction has dealt with the request: a retransmission, the ACK of a refusal, or a forgery. */
  absorb(request: SipRequest, isFrom: Sender): boolean {
    if (request.method === 'ACK') {
      const invite = this.inviteOf(request);
      // The ACK of a 2xx belongs to the dialog; an RFC 2543 peer's matches the transaction too.
      if (!invite || invite.isAccepted) return false;
      if (isFrom(invite.hop)) invite.acknowledged();
      return true;
    }
    const transaction = this.servers.get(serverKey(request, request.method));
    if (transaction && isFrom(transaction.hop)) transaction.repeat();
    return transaction !== undefined;
  }

  /** The transaction that an ACK or a CANCEL names. */
  inviteOf(request: SipRequest): InviteServerTransaction | undefined {
    const transaction = this.servers.get(serverKey(request, 'INVITE'));
    return transaction instanceof InviteServerTransaction ? transaction : undefined;
  }

  /** Whether a new INVITE has already reached us by another path. */
  isMerged(request: SipRequest): boolean {
    return this.mergeKeys.has(mergeKey(request));
  }

  serveInvite(request: SipRequest, source: Hop, timers: TimerValues): InviteServerTransaction {
    const hop = responseHop(request.via, source);
    const transaction = new InviteServerTransaction(this, serverKey(request, 'INVITE'), hop, timers, 'proceeding');
    this.servers.set(transaction.key, transaction);
    if (!request.to.tag) this.mergeKeys.add((transaction.mergeKey = mergeKey(request)));
    return transaction;
  }

  serveRequest(request: SipRequest, source: Hop, timers: TimerValues): NonInviteServerTransaction {
    const hop = responseHop(request.via, source);
    const transaction = new NonInviteServerTransaction(this, serverKey(request, request.method), hop, timers, 'trying');
    this.servers.set(transaction.key, transaction);
    return transaction;
  }

  forget(transaction: Transaction): void {
    // A server key has more parts than a client key, so none is in both tables.
    if (!this.clients.delete(transaction.key)) this.servers.delete(transaction.key);
    if (transaction instanceof InviteServerTransaction && transaction.mergeKey !== undefined) {
      this.mergeKeys.delete(transaction.mergeKey);
    }
  }

  close(): void {
    for (const transaction of this.clients.values()) transaction.close();
    for (const transaction of this.servers.values()) transaction.close();
  }
}
