import { randomInt } from 'node:crypto';
import { RasMessage } from '../../../asn1/h225/index.js';
import { PerError } from '../../../asn1/per/index.js';
import { INCIDENTS } from '../../base/incidents.js';
import type { Log } from '../../base/log.js';
import { formatAddress, sameAddress, type Address } from '../../net/address.js';
import type { Clock, Timer } from '../../net/clock.js';
import { advertised } from '../../net/nat.js';
import type { DatagramSocket, Network } from '../../net/network.js';
import { Timeout } from '../../net/timeout.js';
import { UNSIGNED, type Authenticator } from '../h235/authenticator.js';
import { tokensOf } from '../h235/tokens.js';
import { answers, encodeRas, isReply, sequenceOf, TIMING, type OwnRequest, type Ras } from './message.js';

/** A gatekeeper that we exchange RAS with. */
export interface RasUser {
  readonly name: string;
  readonly authenticator: Authenticator | undefined;
  /** How well an address fits it: 2 for its RAS address, 1 for its host, 0 for not at all. */
  fit(source: Address): number;
  /** Whether a request is meant for it rather than for another at the same address. */
  claims(request: Ras): boolean;
  /** Whether it takes a request without a token although it has a password. */
  excuses?(request: Ras, from: Address): boolean;
  /** False for a request that it does not know. */
  requested(request: Ras, reply: (message: Ras, to?: Address) => void): boolean;
}

/** `refusal` is set when replies came, but none that we could trust. */
export type Done = (reply: Ras | undefined, refusal?: string) => void;

interface Transaction {
  readonly user: RasUser;
  readonly to: Address;
  readonly message: OwnRequest & Ras;
  readonly done: Done;
  readonly timer: Timeout;
  retries: number;
  waits: number;
  refusal?: string;
}

const SEQUENCES = 65535;
/** Half the sequence numbers, so that a free one is soon found. */
const MAX_PENDING = 32_768;
/** RequestInProgress may extend one wait, but not for ever. */
const MAX_WAITS = 8;
/** A request that comes again within this time gets its reply again, and has no second effect. */
const REPEAT_MS = 15_000;
const MAX_REPEATABLE = 256;
const MAX_QUOTED_BYTES = 512;

/** The RAS socket: numbers, repeats and authenticates our requests, and hands others' to their gatekeeper. */
export class RasChannel {
  readonly users: RasUser[] = [];
  private socket: DatagramSocket | undefined;
  private readonly transactions = new Map<number, Transaction>();
  /** How many of them wait for each address. */
  private readonly awaited = new Map<string, number>();
  private readonly replied = new Map<string, { readonly at: number; readonly sent: [Buffer, Address][] }>();
  private sequence = randomInt(SEQUENCES);

  constructor(
    private readonly network: Network,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  get pending(): number {
    return this.transactions.size;
  }

  /** As bound. */
  get address(): Address | undefined {
    return this.socket?.address;
  }

  async open(address: Address): Promise<void> {
    this.socket = await this.network.bind(address, (bytes, from) => this.guard(() => this.receive(bytes, from)));
  }

  /** A listener's address as a host must be told it. */
  advertise(own: Address, remoteHost: string): Address {
    return advertised(this.network, own, remoteHost);
  }

  addressFor(remoteHost: string): Address {
    return this.advertise(this.socket?.address ?? { host: '0.0.0.0', port: 0 }, remoteHost);
  }

  /** `done` is never called from within this method, nor after `cancel`. */
  request(user: RasUser, to: Address, { type, value }: OwnRequest, done: Done, afterMs = 0): Timer {
    if (this.transactions.size >= MAX_PENDING) return this.clock.after(0, () => this.guard(() => done(undefined)));
    const requestSeqNum = this.nextSequence();
    const message = { type, value: { ...value, requestSeqNum } } as OwnRequest & Ras;
    const transaction = { user, to, message, done, timer: new Timeout(this.clock), retries: TIMING[type][1], waits: 0 };
    if (afterMs === 0) this.transmit(requestSeqNum, transaction);
    else transaction.timer.start(afterMs, () => this.guard(() => this.transmit(requestSeqNum, transaction)));
    this.transactions.set(requestSeqNum, transaction);
    this.countAwaited(to, 1);
    return { cancel: () => this.forget(requestSeqNum, transaction) };
  }

  nextSequence(): number {
    do this.sequence = (this.sequence % SEQUENCES) + 1;
    while (this.transactions.has(this.sequence));
    return this.sequence;
  }

  send(user: RasUser, to: Address, message: Ras): Buffer {
    const bytes = encodeRas(message, user.authenticator);
    this.socket?.send(bytes, to);
    return bytes;
  }

  /** An exception in one exchange must not end the others, or the process. */
  guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.log.error({ err: error }, 'internal error in RAS');
    }
  }

  close(): void {
    for (const [sequence, transaction] of this.transactions) this.forget(sequence, transaction);
    this.socket?.close();
    this.socket = undefined;
  }

  /** A repeat keeps its sequence number but gets a new token, or it would count as a replay. */
  private transmit(sequence: number, transaction: Transaction): void {
    this.send(transaction.user, transaction.to, transaction.message);
    this.wait(sequence, transaction, TIMING[transaction.message.type][0] * 1000);
  }

  private wait(sequence: number, transaction: Transaction, ms: number): void {
    transaction.timer.start(ms, () =>
      this.guard(() => {
        if (transaction.retries-- > 0) {
          this.transmit(sequence, transaction);
          return;
        }
        this.forget(sequence, transaction);
        transaction.done(undefined, transaction.refusal);
      }),
    );
  }

  private forget(sequence: number, transaction: Transaction): void {
    transaction.timer.stop();
    if (this.transactions.get(sequence) !== transaction) return;
    this.transactions.delete(sequence);
    this.countAwaited(transaction.to, -1);
  }

  private countAwaited(address: Address, change: number): void {
    const key = formatAddress(address);
    const count = (this.awaited.get(key) ?? 0) + change;
    if (count > 0) this.awaited.set(key, count);
    else this.awaited.delete(key);
  }

  /** An unknown source's datagram is not even decoded. */
  private receive(bytes: Buffer, from: Address): void {
    const users = [2, 1].flatMap((fit) => this.users.filter((each) => each.fit(from) === fit));
    const [user] = users;
    if (!user && !this.awaited.has(formatAddress(from))) return;
    let message: Ras;
    try {
      message = RasMessage.decode(bytes);
    } catch (error) {
      if (!(error instanceof PerError)) throw error;
      this.log.warn({ address: formatAddress(from), problem: error.message }, INCIDENTS.undecodableRas);
      if (user) this.notUnderstood(user, from, bytes, undefined);
      return;
    }
    if (isReply(message)) this.onReply(message, bytes, from);
    else if (user) this.onRequest(users.find((each) => each.claims(message)) ?? user, message, bytes, from);
  }

  private onReply(reply: Ras, bytes: Buffer, from: Address): void {
    const sequence = sequenceOf(reply) ?? 0;
    const transaction = this.transactions.get(sequence);
    if (!transaction || !sameAddress(transaction.to, from) || !answers(reply, transaction.message.type)) return;
    const problem = transaction.user.authenticator?.check(bytes, tokensOf(reply.value));
    // A gatekeeper cannot sign before discovery, nor when it rejects our password; and neither grants anything.
    const excused = problem === UNSIGNED && (reply.type === 'gatekeeperConfirm' || !reply.type.endsWith('Confirm'));
    if (problem !== undefined && !excused) {
      transaction.refusal = problem;
    } else if (reply.type !== 'requestInProgress') {
      this.forget(sequence, transaction);
      transaction.done(reply);
    } else if (transaction.waits++ < MAX_WAITS) this.wait(sequence, transaction, reply.value.delay);
  }

  private onRequest(user: RasUser, request: Ras, bytes: Buffer, from: Address): void {
    const key = `${formatAddress(from)} ${bytes.toString('latin1')}`;
    const now = this.clock.now();
    for (const [old, { at }] of this.replied) {
      if (now - at < REPEAT_MS && this.replied.size < MAX_REPEATABLE) break;
      this.replied.delete(old);
    }
    const earlier = this.replied.get(key);
    if (earlier) {
      for (const [reply, to] of earlier.sent) this.socket?.send(reply, to);
      return;
    }
    const problem = request.type === '$unknown' ? undefined : user.authenticator?.check(bytes, tokensOf(request.value));
    if (problem !== undefined && !(problem === UNSIGNED && user.excuses?.(request, from))) {
      this.log.warn({ peer: user.name, message: request.type, problem }, INCIDENTS.unauthenticatedRas);
      return;
    }
    const sent: [Buffer, Address][] = [];
    const known = user.requested(request, (reply, to = from) => sent.push([this.send(user, to, reply), to]));
    if (!known) this.notUnderstood(user, from, bytes, sequenceOf(request));
    else if (bytes.length <= MAX_QUOTED_BYTES) this.replied.set(key, { at: now, sent });
  }

  /** H.225.0, 7.17. */
  private notUnderstood(user: RasUser, to: Address, bytes: Buffer, requestSeqNum = 1): void {
    const value = { requestSeqNum, messageNotUnderstood: bytes.subarray(0, MAX_QUOTED_BYTES) };
    this.send(user, to, { type: 'unknownMessageResponse', value });
  }
}
