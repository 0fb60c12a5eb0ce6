import type { MailboxState } from '../../mwi/mwi.js';
import { contain, type Core } from '../dialog/core.js';
import type { DialogOrigin } from '../dialog/dialog.js';
import { sendRequest } from '../dialog/request-decorator.js';
import type { Header } from '../message/builder.js';
import type { SipRequest } from '../message/message.js';
import type { SipPeer } from '../settings.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import { causeOf, Opening } from './requests.js';
import { isGone, Subscription } from './subscription.js';
import { EVENT, writeSummary } from './summary.js';
import type { MwiTransaction } from './transaction.js';

const MAX_PER_PEER = 10_000;
/** A phone that restarts leaves its subscription behind, so the oldest gives way. */
const MAX_PER_MAILBOX = 8;

/** One peer's, by mailbox as that peer knows it. Only a notice that was routed to the peer comes in here. */
class StringArena {
  readonly subscriptions = new Map<string, Set<Subscription>>();
  /** The oldest first. */
  readonly states = new Map<string, MailboxState>();
  count = 0;
}

/** Tells SIP peers of mailboxes: in their subscriptions, or else unasked. */
export class Notifier {
  /** By our tag. */
  readonly subscriptions = new Map<string, Subscription>();
  /** By peer name. */
  private readonly shelves = new Map<string, StringArena>();

  constructor(private readonly core: Core) {}

  /** Undefined if the peer has too many. */
  add(peer: SipPeer, mailbox: string, origin: DialogOrigin, request: SipRequest): Subscription | undefined {
    const shelf = this.shelfOf(peer);
    const [oldest, ...others] = shelf.subscriptions.get(mailbox) ?? [];
    if (others.length + 1 >= MAX_PER_MAILBOX) oldest?.end('rejected');
    if (shelf.count >= MAX_PER_PEER) return undefined;
    const all = shelf.subscriptions.get(mailbox) ?? new Set();
    const subscription = new Subscription(this.core, origin, request, (ended) => {
      this.subscriptions.delete(ended.tag);
      shelf.count--;
      all.delete(ended);
      if (all.size === 0) shelf.subscriptions.delete(mailbox);
    });
    this.subscriptions.set(subscription.tag, subscription);
    shelf.subscriptions.set(mailbox, all.add(subscription));
    shelf.count++;
    return subscription;
  }

  remembered({ name }: SipPeer, mailbox: string): MailboxState | undefined {
    return this.shelves.get(name)?.states.get(mailbox);
  }

  /** It has succeeded once any subscriber takes it. */
  deliver(attempt: MwiTransaction, notice: MailboxState): void {
    const { core } = this;
    const { addressing, dialling } = attempt;
    const { peer, mailbox, hops } = addressing;
    const { states, subscriptions } = this.shelfOf(peer);
    const finish = (outcome: Outcome): void => attempt.finish(outcome.status < 300 ? notice : causeOf(outcome, peer));
    const unsolicited = (): void => {
      const { calling } = dialling.request;
      const opening = new Opening(core, { ...addressing, from: calling.user ? calling : mailbox }, dialling.log);
      const { host, port } = core.transport.addressFor(opening.hop.address.host, opening.hop.transport);
      const headers: Header[] = [opening.contact, EVENT, ['Subscription-State', 'active']];
      attempt.awaitResponse();
      sendRequest(core, opening, 'NOTIFY', { headers, body: writeSummary(notice, host, port) }, finish);
    };

    states.delete(mailbox.user);
    // The native part may hold on to a whole message.
    states.set(mailbox.user, { ...notice, native: undefined });
    if (states.size > MAX_PER_PEER) states.delete(states.keys().next().value ?? '');

    const all = [...(subscriptions.get(mailbox.user) ?? [])];
    let open = all.length;
    let refusal: Outcome | undefined;
    for (const subscription of all) {
      subscription.notify(notice, Math.min(hops, peer.maxForwards), (outcome) => {
        if (outcome.status < 300) finish(outcome);
        else if (!isGone(outcome)) refusal = outcome;
        if (--open > 0 || !attempt.isOpen) return;
        if (refusal) finish(refusal);
        else unsolicited();
      });
    }
    if (all.length === 0) unsolicited();
  }

  /** Ends the subscriptions of every peer but these, and forgets what those were told. */
  keepOnly(peers: readonly SipPeer[]): void {
    for (const [name, { subscriptions }] of this.shelves) {
      if (peers.some((peer) => peer.name === name)) continue;
      this.shelves.delete(name);
      for (const all of subscriptions.values())
        for (const each of all) contain(this.core, () => each.end('deactivated'));
    }
  }

  private shelfOf({ name }: SipPeer): StringArena {
    const shelf = this.shelves.get(name) ?? new StringArena();
    this.shelves.set(name, shelf);
    return shelf;
  }
}
