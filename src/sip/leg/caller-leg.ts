import type { Refusal } from '../../call/facts.js';
import type { CallerLeg, CallRequest, Leg, LegId, MediaStep, Progress, Redirection, Signal } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { TunnelledSignalling } from '../../call/tunnelled-signalling.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { Mapped } from '../../cause/cause-map.js';
import { newNumber } from '../../cause/diagnostic.js';
import { formatNames, isActive, type MediaDescription } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import { Timeout } from '../../net/timeout.js';
import type { HangUp, Session } from '../dialog/session.js';
import { ContactUri } from '../headers/contact.js';
import { diversionHeaders } from '../headers/diversion.js';
import { readSender } from '../headers/identity.js';
import { needsTunnel } from '../headers/tunnelled.js';
import { findBody, SDP } from '../message/body.js';
import type { Body, Content, Header } from '../message/builder.js';
import { formatNameAddr } from '../message/fields.js';
import type { SipRequest } from '../message/message.js';
import { readSdp } from '../sdp/read.js';
import { uriOf } from '../trunk/uri-party.js';
import { readInvite } from './invite.js';
import type { Replier } from './offer-answer.js';
import type { SessionTimerRequest } from './session-timer.js';
import { SipLeg, type LegContext } from './sip-leg.js';
import { supportedHeaders, unsupportedOptions } from './trunk-decorator.js';

/** Or a proxy may cancel the call (RFC 3261, 13.3.1.1). */
const REMIND_MS = 60_000;
const EXPIRED: Mapped = { value: 487, rule: 'the rule for an INVITE that expires' };

/** The leg of a call that came in by SIP. We are the UAS here. */
export class SipCallerLeg extends SipLeg implements CallerLeg {
  readonly ownsCallId = false;
  readonly request: CallRequest;
  refusal: Mapped | undefined;
  protected listener: Leg | undefined;
  /** The INVITE's offer, kept while another callee may need it. */
  private offer: MediaDescription | undefined;
  /** The SDP for our 200, and the one that a provisional response has carried. */
  private reply: Body | undefined;
  private earlyReply: Body | undefined;
  private inBand = false;
  private rang = false;
  private readonly localTls: Address | undefined;
  /** The callee's side has answered; the 200 may still wait for its SDP. */
  private calleeAnswered = false;
  private tunnelledSignalling: TunnelledSignalling | undefined;
  private readonly timerRequest: SessionTimerRequest | undefined;
  /** Provisional responses are sent reliably. */
  private readonly reliable: boolean;
  /** The SDP in a reliable response has no PRACK yet, and the 200 must wait for it (RFC 3262, 3). */
  private awaitingPrack = false;
  /** Progress that waits for the callee's offer, which the first reliable response must carry (RFC 3262, 5). */
  private withheld: Progress | undefined;
  private readonly reminder = new Timeout(this.clock);
  private readonly expiry = new Timeout(this.clock);
  private readonly replier: Replier = { accept: (body) => this.replied(body), refuse: () => this.mediaFailed() };

  constructor(
    context: LegContext,
    readonly session: Session,
    invite: SipRequest,
    /** The leg that its Replaces names. */
    replaces?: LegId,
  ) {
    super(context);
    this.localTls = context.localTls;
    this.party = readSender(invite, invite.from);
    this.request = readInvite(invite, this.peer, this.party, replaces);
    // A plain call on a SIP-T trunk stays plain.
    this.tunnels = this.request.tunnelledSignalling !== undefined;
    this.learn(invite);
    this.timerRequest = this.sessionTimer.requestIn(invite);
    this.reliable =
      invite.hasOption('require', '100rel') || (this.needsReliability && invite.hasOption('supported', '100rel'));
    session.attach(this, this.decorator);
    const expires = Number(/^\d{1,5}$/.exec(invite.header('expires') ?? '')?.[0]);
    if (expires > 0) this.expiry.start(expires * 1000, () => this.fail(ownCause('inviteExpired')));
  }

  private get needsReliability(): boolean {
    return this.peer.prack === 'required' || this.tunnels;
  }

  attach(listener: Leg): void {
    this.listener = listener;
  }

  openOffer(): MediaDescription | undefined {
    this.reply = undefined;
    this.inBand = false;
    this.identity = [];
    this.media.dropQueued();
    this.media.awaitReply(this.offer, this.replier);
    return this.offer;
  }

  /** Refuses an INVITE that asks for what the peer's settings do not allow, or whose offer no callee could answer. */
  screen(invite: SipRequest): Pick<Refusal, 'status' | 'cause'> | undefined {
    const body = findBody(invite, SDP);
    const offer = this.media.expect(body, this.replier);
    const unsupported = unsupportedOptions(invite, this.peer);
    const rejectReason = this.sessionTimer.rejectReason(this.timerRequest);
    const refuse = (status: number, content: Content): Pick<Refusal, 'status' | 'cause'> => {
      this.close({ ...content, status });
      return { status, cause: this.causes.fromSipFailure(status, false) };
    };
    if (unsupported) return refuse(420, unsupported);
    if (needsTunnel(invite, this.peer)) return refuse(415, { headers: [['Accept', SDP]] });
    if (this.needsReliability && !this.reliable) return refuse(421, { headers: [['Require', '100rel']] });
    if (rejectReason) return refuse(422, rejectReason);
    if (offer === false) {
      this.log.warn({ peer: this.peer.name }, 'INVITE with unreadable SDP refused');
      return refuse(400, super.releaseHeaders(this.causes.fromSipFailure(400, false)));
    }
    this.offer = offer;
    if (body && offer && !offer.streams.some(isActive)) {
      const peerOffers = formatNames(readSdp(body, true)?.streams.flatMap(({ formats }) => formats) ?? []);
      this.log.warn({ peer: this.peer.name, peerOffers, peerMayUse: this.peer.codecs }, 'no common codec');
      this.mediaFailed();
      return { status: this.refusal?.value, cause: ownCause('noCommonCodec') };
    }
    return undefined;
  }

  progress(progress: Progress): void {
    const { stage, inBand, cause, party, diversions = [], tunnelledSignalling } = progress;
    if (this.state !== 'early') return;
    this.inBand ||= inBand;
    this.rang ||= stage === 'ringing';
    if (this.reliable && !this.offer && !this.reply) {
      if (this.withheld?.stage !== 'ringing') this.withheld = progress;
      return;
    }
    const body = stage === 'forwarded' ? undefined : this.earlyMedia();
    const headers = cause && super.releaseHeaders(cause).headers;
    const { peer, local } = this;
    if (stage === 'forwarded')
      this.provide(181, {
        headers: diversionHeaders(diversions, party ?? { user: '' }, peer.domain ?? local.host, peer),
      });
    else if (stage === 'ringing')
      this.provide(180, { headers: party && this.identityOf(party), body }, tunnelledSignalling);
    else if (body ?? cause ?? (this.tunnels && tunnelledSignalling?.tunnelled))
      this.provide(183, { headers, body }, tunnelledSignalling);
  }

  /** Before the answer there is no better message for it than a 183. */
  override send(signal: Signal): void {
    if (signal.type === 'tunnelledSignalling' && this.state === 'early' && !this.calleeAnswered)
      this.progress({ stage: 'progress', inBand: false, tunnelledSignalling: signal });
    else super.send(signal);
  }

  answer(party?: Party, tunnelledSignalling?: TunnelledSignalling): void {
    this.calleeAnswered = true;
    this.tunnelledSignalling = tunnelledSignalling;
    if (party) this.identity = this.identityOf(party);
    this.accept();
  }

  override negotiate(step: MediaStep): void {
    if (step.type !== 'revision') super.negotiate(step);
    else if (this.state === 'early' && this.reply) this.replied(this.sdp.writeAnswer(step.media));
  }

  /** A SIP caller cannot use an H.323 address, so it can be handed only a party that needs none. */
  canRedirect({ party, target, native }: Redirection): boolean {
    return party !== undefined && (!target || native instanceof ContactUri);
  }

  redirect({ party = this.request.called, diversions }: Redirection): void {
    if (this.state !== 'early') return;
    const { request, peer } = this;
    const forward = { by: { user: request.called.user }, reason: this.rang ? 'no-answer' : 'unconditional' } as const;
    // Of the history, the caller needs only who forwarded last and who was called first.
    const ends = (diversions ?? [forward, ...request.diversions]).filter(
      (_, index, { length }) => index === 0 || index === length - 1,
    );
    this.close({
      status: 302,
      headers: [this.contactFor(party), ...diversionHeaders(ends, party, peer.domain ?? this.local.host, peer)],
    });
  }

  override reinviteWith(headers: Header[]): void {
    // Before answer there can be no re-INVITE, but the 200 will carry the identity.
    if (this.state === 'answered') super.reinviteWith(headers);
  }

  protected override releaseHeaders(cause: Cause): HangUp {
    if (this.state !== 'early') return super.releaseHeaders(cause);
    this.refusal = cause.trigger === 'inviteExpired' ? EXPIRED : this.causes.toSip(cause);
    const status = this.refusal.value;
    const { headers = [] } = super.releaseHeaders({
      ...cause,
      value: this.causes.refusalOverride(cause)?.value ?? cause.value,
    });
    const moved = status < 400 ? newNumber(cause.diagnostic) : undefined;
    return { status, headers: moved ? [...headers, this.contactFor({ user: moved })] : headers };
  }

  protected override close(how: HangUp): void {
    this.stopRinging();
    super.close(how);
  }

  private stopRinging(): void {
    this.reminder.stop();
    this.expiry.stop();
  }

  private replied(body: Body): void {
    // RFC 3261, 13.2.1: a caller keeps the first answer in a dialog, so a different one needs a dialog of its own.
    if (this.earlyReply && this.earlyReply.content !== body.content) {
      this.session.fork();
      this.earlyReply = undefined;
      this.awaitingPrack = this.settledEarly = false;
    }
    const { withheld } = this;
    this.reply = body;
    this.withheld = undefined;
    if (this.calleeAnswered) this.accept();
    else if (withheld ?? this.inBand) this.progress(withheld ?? { stage: 'progress', inBand: true });
  }

  private provide(status: number, plain: Content, tunnelledSignalling?: TunnelledSignalling): void {
    const content = this.withTunnelledBodies(plain, tunnelledSignalling);
    this.reminder.start(REMIND_MS, () => this.provide(status, { body: this.reliable ? undefined : this.earlyReply }));
    if (!this.reliable) {
      this.session.respond(status, content);
      return;
    }
    const { body } = plain;
    this.awaitingPrack ||= body !== undefined;
    this.session.respondReliably(status, content, (prack, respond) => {
      const sdp = findBody(prack, SDP);
      if (body) [this.awaitingPrack, this.settledEarly] = [false, true];
      if (body && !this.offer) {
        respond(200);
        this.media.acknowledged(sdp);
        if (!sdp) this.mediaFailed();
      } else if (sdp) this.updatedEarly(prack, sdp, respond);
      else respond(200);
      if (this.calleeAnswered) this.accept();
    });
  }

  /** An offer may go only in a reliable response, and SDP that has gone in one is not repeated. */
  private earlyMedia(): Body | undefined {
    if (this.reliable && this.earlyReply) return undefined;
    if (this.reply && (this.offer ? this.inBand : this.reliable)) this.earlyReply = this.reply;
    return this.earlyReply === this.reply ? this.reply : undefined;
  }

  private accept(): void {
    if (this.state !== 'early' || !this.reply || this.awaitingPrack) return;
    this.state = 'answered';
    this.stopRinging();
    const headers = [
      ...supportedHeaders(this.peer),
      ...this.sessionTimer.grant(this.timerRequest),
      ...this.digits.headers(),
      ...this.identity,
    ];
    this.session.respond(
      200,
      this.withTunnelledBodies({ headers, body: this.settledEarly ? undefined : this.reply }, this.tunnelledSignalling),
    );
    this.offer = this.reply = this.earlyReply = this.tunnelledSignalling = undefined;
  }

  private contactFor(party: Party): Header {
    const { host, port } = this.localTls ?? this.local;
    const uri = uriOf({ user: party.user }, host, port);
    if (this.request.secure) return ['Contact', formatNameAddr(uri.replace('sip:', 'sips:'))];
    return ['Contact', formatNameAddr(this.localTls ? `${uri};transport=tls` : uri)];
  }
}
