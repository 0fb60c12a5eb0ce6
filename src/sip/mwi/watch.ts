import { randomBytes } from 'node:crypto';
import { CallLog } from '../../call/call-log.js';
import type { Target } from '../../call/peer.js';
import type { MailboxState, SendMwi } from '../../mwi/mwi.js';
import { sameAddress } from '../../net/address.js';
import { Timeout } from '../../net/timeout.js';
import { contain, type Core } from '../dialog/core.js';
import { SIP_TRAITS, type SipPeer } from '../settings.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import { mayPass, RETRY_MS } from './requests.js';
import { Subscriber, type SubscriberListener } from './subscriber.js';
import { USUAL_EXPIRES } from './summary.js';

export interface WatchHost {
  readonly core: Core;
  readonly subscribers: Map<string, Subscriber>;
  readonly run: SendMwi;
  /** The peer's servers that are enabled, in order. */
  targetsOf(peer: SipPeer): readonly Target[];
}

const SOON_MS = 1000;

/** Keeps a subscription to one of a peer's `mailboxes`, and passes each state on as a notice from that peer. */
export class MailboxWatch implements SubscriberListener {
  private subscriber: Subscriber | undefined;
  private target: Target | undefined;
  private startedAt = 0;
  /** Since the last NOTIFY. It picks the server. */
  private failures = 0;
  private readonly restart: Timeout;
  private readonly redelivery: Timeout;
  /** The newest state that has not been delivered. One is on its way at a time, so that none overtakes another. */
  private due: { readonly notice: MailboxState; readonly hops: number } | undefined;
  private delivering = false;
  private closed = false;

  constructor(
    private readonly host: WatchHost,
    private peer: SipPeer,
    private readonly mailbox: string,
    delayMs: number,
  ) {
    this.restart = new Timeout(host.core.clock);
    this.redelivery = new Timeout(host.core.clock);
    this.startAfter(delayMs);
  }

  /** The peer's settings or servers may have changed. */
  follow(peer: SipPeer, delayMs: number): void {
    const { target, subscriber } = this;
    const access = ({ user, password, realm, domain, transport }: SipPeer): string =>
      JSON.stringify([user, password?.reveal(), realm, domain, transport]);
    const stays =
      access(peer) === access(this.peer) &&
      this.host.targetsOf(peer).some(({ address }) => target && sameAddress(address, target.address));
    this.peer = peer;
    if (subscriber && stays) return;
    subscriber?.leave();
    this.startAfter(delayMs);
  }

  notified(notice: MailboxState, hops: number): void {
    this.failures = 0;
    this.due = { notice, hops };
    this.deliver();
  }

  ended(outcome?: Outcome): void {
    const { host, peer, mailbox } = this;
    const hasLasted = host.core.clock.now() - this.startedAt >= RETRY_MS;
    if (outcome) {
      this.failures++;
      host.core.log.warn({ peer: peer.name, mailbox, status: outcome.status }, 'mailbox subscription failed');
    }
    const hasAnother = this.failures % (host.targetsOf(peer).length || 1) > 0;
    this.startAfter(hasLasted || hasAnother ? SOON_MS : RETRY_MS);
  }

  close(): void {
    this.closed = true;
    this.restart.stop();
    this.redelivery.stop();
    this.subscriber?.leave();
  }

  private startAfter(ms: number): void {
    this.subscriber = undefined;
    this.restart.start(ms, () => contain(this.host.core, () => this.start()));
  }

  private start(): void {
    const { peer, host } = this;
    const { core, subscribers } = host;
    const targets = host.targetsOf(peer);
    const target = (this.target = targets[this.failures % targets.length]);
    if (!target) {
      this.startAfter(RETRY_MS);
      return;
    }
    const mailbox = { user: this.mailbox };
    const addressing = { peer, target, mailbox, from: { user: peer.user ?? this.mailbox }, hops: peer.maxForwards };
    this.startedAt = core.clock.now();
    this.subscriber = new Subscriber(core, subscribers, addressing, core.log, USUAL_EXPIRES, this);
  }

  /** The server has had its 200 and will not repeat the state, so we do. */
  private deliver(): void {
    const { due, host } = this;
    if (!due || this.delivering || this.closed) return;
    const { notice, hops } = due;
    const key = randomBytes(16);
    const request = { key, called: { user: this.mailbox }, calling: { user: '' }, hops, diversions: [] };
    const log = new CallLog(host.core.log, SIP_TRAITS.idField, this.subscriber?.callId ?? '');
    this.delivering = true;
    this.redelivery.stop();
    host.run({ request, notice, log }, this.peer, undefined, (outcome) => {
      this.delivering = false;
      if (this.due !== due) this.deliver();
      else if (!mayPass(outcome)) this.due = undefined;
      else if (!this.closed) this.redelivery.start(RETRY_MS, () => this.deliver());
    });
  }
}
