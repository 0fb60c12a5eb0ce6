import { CallLog } from '../../call/call-log.js';
import type { Dialling, Leg } from '../../call/leg.js';
import type { Target } from '../../call/peer.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { MwiAttempt, SendMwi } from '../../mwi/mwi.js';
import type { Core } from '../dialog/core.js';
import type { Reply } from '../dialog/inspection.js';
import { readSender } from '../headers/identity.js';
import { reasonHeaders } from '../headers/reason.js';
import { readInvite } from '../leg/invite.js';
import { mediaType } from '../message/entity.js';
import type { SipRequest } from '../message/message.js';
import { SIP_TRAITS, type SipPeer } from '../settings.js';
import { responseHop, type Hop } from '../transport/hop.js';
import { digestFor, timersOf } from '../trunk/addressing.js';
import { partyOfUri } from '../trunk/uri-party.js';
import { Notifier } from './notifier.js';
import { causeOf, serve } from './requests.js';
import { Subscriber } from './subscriber.js';
import { isSummaryEvent, PACKAGE, readSummary, SUMMARY } from './summary.js';
import { MwiTransaction } from './transaction.js';
import { MailboxWatch, type WatchHost } from './watch.js';

export interface MailboxOptions extends Pick<WatchHost, 'run' | 'targetsOf'> {
  /** Whether the node takes new subscriptions from that peer. */
  serves(peer: SipPeer): boolean;
}

const ACCEPTED = [SUMMARY, 'application/*', '*/*'];
const MAX_MAILBOX = 256;
/** Between the first SUBSCRIBEs of a peer's mailboxes, each of which brings a notice. */
const PACE_MS = 50;
const ignore = (): void => undefined;

/** Message waiting on the SIP side: everything about NOTIFY and SUBSCRIBE outside a call. */
export class Mailboxes implements WatchHost {
  /** By our tag. */
  readonly subscribers = new Map<string, Subscriber>();
  readonly run: SendMwi;
  private readonly notifier: Notifier;
  private watches = new Map<string, MailboxWatch>();

  constructor(
    readonly core: Core,
    private readonly options: MailboxOptions,
    private readonly identify: (request: SipRequest, source: Hop) => SipPeer | undefined,
  ) {
    this.run = options.run;
    this.notifier = new Notifier(core);
  }

  targetsOf(peer: SipPeer): readonly Target[] {
    return this.options.targetsOf(peer);
  }

  /** Returns the response to a request that it does not take on. */
  receive(request: SipRequest, source: Hop): Reply | undefined {
    const { tag } = request.to;
    const isNotify = request.method === 'NOTIFY';
    if (!isSummaryEvent(request))
      return tag || isNotify ? { status: 481 } : { status: 489, headers: [['Allow-Events', PACKAGE]] };
    if (tag) {
      const known = (isNotify ? this.subscribers : this.notifier.subscriptions).get(tag);
      return known ? known.receive(request, source) : { status: 481 };
    }
    const peer = this.identify(request, source);
    if (!peer) return { status: 403 };
    if (Math.max(request.uri.user.length, request.to.uri.user.length) > MAX_MAILBOX) return { status: 414 };
    return isNotify ? this.notified(request, source, peer) : this.subscribed(request, source, peer);
  }

  deliver(peer: SipPeer, dialling: Dialling, mwiAttempt: MwiAttempt): Leg {
    const { notice } = mwiAttempt;
    const attempt = new MwiTransaction(this.core.clock, peer, dialling, mwiAttempt);
    if (notice) this.notifier.deliver(attempt, notice);
    else this.fetch(attempt);
    return { negotiate: ignore, send: ignore, release: () => attempt.giveUp() };
  }

  /** These are the peers now, or the state of one of their servers has changed. */
  follow(peers: readonly SipPeer[]): void {
    const earlier = this.watches;
    this.watches = new Map();
    for (const peer of peers) {
      [...new Set(peer.mailboxes)].forEach((mailbox, index) => {
        const key = `${mailbox} ${peer.name}`;
        const known = earlier.get(key);
        earlier.delete(key);
        known?.follow(peer, index * PACE_MS);
        this.watches.set(key, known ?? new MailboxWatch(this, peer, mailbox, index * PACE_MS));
      });
    }
    for (const watch of earlier.values()) watch.close();
    this.notifier.keepOnly(peers);
  }

  /** Tells each subscriber and notifier once, without waiting for a response. */
  close(): void {
    this.follow([]);
    for (const subscriber of this.subscribers.values()) subscriber.close();
  }

  private notified(notify: SipRequest, source: Hop, peer: SipPeer): Reply | undefined {
    const notice = readSummary(notify);
    if ('status' in notice) return notice;
    const given = readInvite(notify, peer, readSender(notify, notify.from));
    const request = given.called.user ? given : { ...given, called: partyOfUri(notify.to.uri) };
    const respond = serve(this.core, notify, source, timersOf(peer));
    this.run({ request, notice, log: this.logOf(notify) }, peer, source.address, (outcome) =>
      respond('value' in outcome ? refusal(outcome, peer) : { status: 200 }),
    );
    return undefined;
  }

  /** To names the mailbox, and the Request-URI where to ask about it. */
  private subscribed(subscribe: SipRequest, source: Hop, peer: SipPeer): Reply | undefined {
    const ranges = subscribe.list('accept');
    if (ranges.length > 0 && !ranges.some((range) => ACCEPTED.includes(mediaType(range))))
      return { status: 406, headers: [['Accept', SUMMARY]] };
    const mailbox = partyOfUri(subscribe.to.uri);
    if (!mailbox.user) return { status: 404 };
    const { address, transport, listenPort } = responseHop(subscribe.via, source);
    const origin = {
      hop: { address, transport, listenPort, tcpIfLarge: peer.transport === 'auto', trunk: peer },
      timers: timersOf(peer),
      secure: subscribe.uri.scheme === 'sips',
      decorator: digestFor(peer, this.core.log),
    };
    const subscription = this.options.serves(peer) && this.notifier.add(peer, mailbox.user, origin, subscribe);
    if (!subscription) return { status: 503 };
    subscription.grant(subscribe, source);
    const known = this.notifier.remembered(peer, mailbox.user);
    const given = readInvite(subscribe, peer, mailbox);
    const request = given.called.user ? given : { ...given, called: mailbox };
    const mwi = { request, log: this.logOf(subscribe) };
    // Without a source, since a later try says nothing of the subscriber's health.
    if (known) subscription.notify(known);
    else subscription.inquire((done) => this.run(mwi, peer, undefined, done));
    return undefined;
  }

  /** The subscriber stays until the last NOTIFY or its own timer, whatever becomes of the attempt. */
  private fetch(attempt: MwiTransaction): void {
    const { addressing, dialling } = attempt;
    const { peer, mailbox } = addressing;
    const subscriber = new Subscriber(this.core, this.subscribers, { ...addressing, from: mailbox }, dialling.log, 0, {
      notified: (state) => attempt.finish(state),
      ended: (outcome) => attempt.finish(outcome ? causeOf(outcome, peer) : ownCause('invalidMessage')),
    });
    attempt.awaitResponse(() => subscriber.isAccepted);
  }

  private logOf({ callId }: SipRequest): CallLog {
    return new CallLog(this.core.log, SIP_TRAITS.idField, callId);
  }
}

function refusal(cause: Cause, { causes, reasonHeader }: SipPeer): Reply {
  const { value } = causes.toSip(cause);
  // A 301 would need a Contact, and only an INVITE may get 408 (RFC 4320).
  return { status: value < 400 ? 410 : value === 408 ? 504 : value, headers: reasonHeader ? reasonHeaders(cause) : [] };
}
