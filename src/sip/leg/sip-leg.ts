import type { CallLog } from '../../call/call-log.js';
import type { Digit, Leg, LegId, MediaStep, Signal } from '../../call/leg.js';
import { believed, updated, type Party } from '../../call/party.js';
import type { Peer } from '../../call/peer.js';
import type { TunnelledSignalling } from '../../call/tunnelled-signalling.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { MediaDescription } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { GuardedClock } from '../../net/guarded-clock.js';
import type { HangUp, Prack, Respond, Session, SessionEnd, SessionListener } from '../dialog/session.js';
import { ALLOW_EVENTS, DigitChannel, type DigitOwner } from '../dtmf/digit-channel.js';
import { assertedIdentity, readSender } from '../headers/identity.js';
import { readCause, reasonHeaders } from '../headers/reason.js';
import { parseReplaces, replacesIn, type Replaces } from '../headers/replaces.js';
import { readTunnelled, withTunnelled } from '../headers/tunnelled.js';
import { findBody, SDP } from '../message/body.js';
import type { Content, Header } from '../message/builder.js';
import { parseNameAddr } from '../message/fields.js';
import type { SipMessage, SipRequest, SipResponse } from '../message/message.js';
import { Transfers } from '../refer/transfers.js';
import { SdpSession } from '../sdp/sdp-session.js';
import type { SipPeer } from '../settings.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import type { Hop } from '../transport/hop.js';
import { digestFor } from '../trunk/addressing.js';
import { OfferAnswer, type OfferAnswerOwner } from './offer-answer.js';
import { PassedNotify, PassedRequests } from './passed-notify.js';
import { PictureRefresh, readRefresh } from './picture-refresh.js';
import { SessionTimer, type SessionTimerOwner } from './session-timer.js';
import { TrunkDecorator, unsupportedOptions } from './trunk-decorator.js';
import { Updater } from './updater.js';

export interface LegContext {
  readonly clock: Clock;
  readonly peer: SipPeer;
  readonly log: CallLog;
  /** Our address as the peer must be told it. */
  readonly local: Address;
  /** The same for our TLS listener, if the call came in by it. */
  readonly localTls?: Address;
  /** The leg that has a dialog of this node. */
  readonly legOf: (dialog: Replaces) => SipLeg | undefined;
}

const RETRY_SOON: Content = { headers: [['Retry-After', '2']] };

/** What the two roles of a SIP leg share: everything in an established dialog, and clearing. */
export abstract class SipLeg implements Leg, SessionListener, OfferAnswerOwner, DigitOwner, SessionTimerOwner {
  readonly clock: Clock;
  readonly peer: SipPeer;
  readonly log: CallLog;
  readonly local: Address;
  abstract readonly session: Session;
  abstract readonly ownsCallId: boolean;
  protected abstract readonly listener: Leg | undefined;
  protected state: 'early' | 'answered' | 'ended' = 'early';
  protected readonly sdp: SdpSession;
  protected readonly media: OfferAnswer;
  protected readonly digits: DigitChannel;
  protected readonly sessionTimer: SessionTimer;
  protected readonly decorator: TrunkDecorator;
  /** An offer and its answer have both travelled reliably, so the early dialog can be updated (RFC 3311, 5.1). */
  protected settledEarly = false;
  causes: CauseMap;
  /** ISUP and the like may be sent to the party. */
  protected tunnels: boolean;
  /** What the party was last told about the far party. */
  protected identity: Header[] = [];
  /** Who the party last said that it is. */
  protected party: Party | undefined;
  /** Unset if the party has sent no Allow. */
  private allowed: string | undefined;
  private readonly legOf: LegContext['legOf'];
  private updater: Updater | undefined;
  private passed: PassedRequests | undefined;
  private transfers: Transfers | undefined;
  private pictures: PictureRefresh | undefined;

  constructor({ clock, peer, log, local, legOf }: LegContext) {
    this.legOf = legOf;
    this.tunnels = peer.sipT && !peer.isUnknownHost;
    this.clock = new GuardedClock(clock, this);
    this.peer = peer;
    this.log = log;
    this.local = local;
    this.causes = peer.causes;
    this.sdp = new SdpSession(local.host, peer.codecs, peer.video);
    this.media = new OfferAnswer(this, this.sdp);
    this.digits = new DigitChannel(this);
    this.sessionTimer = new SessionTimer(this);
    this.decorator = new TrunkDecorator(peer, this.sessionTimer, digestFor(peer, log), () => this.resending?.());
  }

  /** A refused request is about to go again, mended. */
  protected resending?(): void;

  /** Its place in its call, while it is up. */
  get legId(): LegId | undefined {
    return this.listener?.legId;
  }

  get isAnswered(): boolean {
    return this.state === 'answered';
  }

  get canRefuseOffer(): boolean {
    return this.media.canRefuseOffer;
  }

  setRemotePeer(_far: Peer, causeSettings: CauseMap | undefined): void {
    this.causes = causeSettings ? this.peer.causes.beside(causeSettings) : this.peer.causes;
  }

  negotiate(step: MediaStep): void {
    if (this.state !== 'ended') this.media.onRemoteStep(step);
  }

  currentOffer(): MediaDescription | undefined {
    return this.media.currentOffer();
  }

  send(signal: Signal): void {
    if (this.state === 'ended') return;
    switch (signal.type) {
      case 'digit':
        return this.digits.send(signal);
      case 'identity':
        return this.farPartyIs(signal.party);
      case 'refresh':
        if (this.partyAllows('INFO')) (this.pictures ??= new PictureRefresh(this.session)).request();
        return;
      case 'floor':
        // Without BFCP the party has no floor to hold, so whoever asks may present.
        if (signal.action === 'request') this.signal({ type: 'floor', action: 'grant' });
        return;
      case 'transfer':
      case 'transferStatus':
        return (this.transfers ??= new Transfers(this)).send(signal);
      case 'tunnelledSignalling': {
        const content = this.withTunnelledBodies({}, signal);
        if (content.body) (this.passed ??= new PassedRequests(this)).send('INFO', content);
        return;
      }
      case 'opaque':
        if (signal.native instanceof PassedNotify)
          (this.passed ??= new PassedRequests(this)).send('NOTIFY', signal.native.content);
    }
  }

  release(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    const leave = (): void => {
      if (this.state === 'ended') return;
      const how = this.releaseHeaders(cause);
      this.close(tunnelledSignalling ? { ...how, ...this.withTunnelledBodies(how, tunnelledSignalling) } : how);
    };
    if (cause.trigger === 'shutdown' || !this.transfers?.referee?.linger(leave)) leave();
  }

  provisional(response: SipResponse, prack?: Prack): void {
    if (prack) this.media.reinviteProceeding(findBody(response, SDP), prack);
  }

  accepted(response: SipResponse): void {
    this.sessionTimer.confirmed(response);
    this.media.accepted(findBody(response, SDP));
    this.watchDigits();
  }

  acknowledged(ack: SipRequest | undefined): void {
    // Without the ACK a re-INVITE is already here; what waits goes after that.
    if (ack) this.media.acknowledged(findBody(ack, SDP));
    this.watchDigits();
  }

  reinviteRefused({ status }: Outcome): void {
    this.media.refused(status);
  }

  reinvited(request: SipRequest): void {
    this.modified(request, (status, content) => this.session.respond(status, content));
  }

  reinviteCancelled(): void {
    this.media.partyCancelled();
  }

  requested(request: SipRequest, respond: Respond, source: Hop): void {
    this.sessionTimer.heard();
    if (this.digits.receive(request, respond)) return;
    if (readRefresh(request, respond, () => this.signal({ type: 'refresh' }))) return;
    if (request.method === 'UPDATE') this.modified(request, respond);
    else if (request.method === 'NOTIFY') this.notified(request, respond);
    else if (request.method === 'SUBSCRIBE') respond(489, { headers: [ALLOW_EVENTS] });
    else if (request.method === 'REFER') this.referred(request, respond, source);
    else this.informed(request, respond);
  }

  ended(end: SessionEnd): void {
    const { causes } = this;
    const message = 'request' in end ? end.request : end.kind === 'refused' ? end.response : undefined;
    if (message) this.fail(readCause(message, causes), readTunnelled(message, this.peer));
    else {
      const answered = this.state === 'answered';
      // RFC 3262, 3: a missing PRACK calls for a 5xx.
      const silence = answered ? 408 : 504;
      this.fail(causes.fromSipFailure('status' in end ? end.status : end.kind === 'no-ack' ? silence : 503, answered));
    }
  }

  fault(error: unknown): void {
    this.log.error({ err: error }, 'internal error');
    this.fail(ownCause('fault'));
  }

  guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.fault(error);
    }
  }

  emit(step: MediaStep): void {
    this.listener?.negotiate(step);
  }

  digit(digit: Digit): void {
    this.signal(digit);
  }

  signal(signal: Signal): void {
    this.listener?.send(signal);
  }

  legIdOf(dialog: Replaces): LegId | undefined {
    return this.legOf(dialog)?.legId;
  }

  reinviteWith(headers: Header[]): void {
    this.media.announce(headers);
  }

  updated(headers: Header[], { status, response }: Outcome): void {
    if (this.state !== 'answered') return;
    if (response && status < 300) this.sessionTimer.confirmed(response);
    // So that the same news is not taken for a repeat.
    else if (headers === this.identity) this.identity = [];
  }

  refresh(): void {
    this.update([]);
  }

  sessionExpired(): void {
    this.log.warn({ peer: this.peer.name }, 'the session was not refreshed in time');
    this.fail(this.causes.fromSipFailure(408, true));
  }

  mediaFailed(): void {
    this.fail(ownCause('noCommonCodec'));
  }

  /** INFO is old enough to assume; UPDATE is not. */
  partyAllows(method: string): boolean {
    return this.allowed?.includes(method) ?? method === 'INFO';
  }

  /** From the party's INVITE, or its response to ours. */
  protected learn(message: SipMessage): void {
    if (message.header('allow') !== undefined) this.allowed = message.list('allow').join().toUpperCase();
    this.digits.learn(message);
  }

  protected withTunnelledBodies(content: Content, tunnelledSignalling: TunnelledSignalling | undefined): Content {
    return this.tunnels ? withTunnelled(content, tunnelledSignalling) : content;
  }

  /** The far party, as this one is to be told of it. */
  protected identityOf(party: Party): Header[] {
    return assertedIdentity(party, this.local.host, this.peer, this.ownsCallId ? 'calling' : 'called');
  }

  /** Takes in what a message says of its sender. False if it says nothing. */
  protected learnParty(message: SipMessage): boolean {
    const given = readSender(message);
    const lifts = message.header('privacy') !== undefined;
    if (given) this.party = believed(updated(this.party, given, lifts), this.peer.trusted);
    return given !== undefined;
  }

  /** An offer in an UPDATE or a PRACK before the answer. */
  protected updatedEarly(_request: SipRequest, body: Buffer, respond: Respond): void {
    const reply = this.settledEarly ? this.media.updatedEarly(body, this.ownsCallId) : undefined;
    if (reply) respond(200, { body: reply });
    else respond(this.settledEarly ? 488 : 500, this.settledEarly ? undefined : RETRY_SOON);
  }

  protected releaseHeaders(cause: Cause): HangUp {
    return { headers: this.peer.reasonHeader ? reasonHeaders(cause) : [] };
  }

  /** Releases both this leg and the far one. */
  protected fail(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    if (this.state === 'ended') return;
    this.listener?.release(cause, tunnelledSignalling);
    this.close(this.releaseHeaders(cause));
  }

  protected close(how: HangUp): void {
    this.state = 'ended';
    this.media.close();
    this.digits.close();
    this.transfers?.close();
    this.sessionTimer.close();
    this.decorator.close();
    this.session.hangUp(how);
  }

  protected watchDigits(): void {
    if (this.state === 'answered') this.digits.watch(this.media.partyHasEvents);
  }

  private update(headers: Header[]): void {
    (this.updater ??= new Updater(this)).send(headers);
  }

  /** Tells the party of the far party's new name or number (RFC 5876). */
  private farPartyIs(party: Party): void {
    const headers = this.identityOf(party);
    if (headers.join() === this.identity.join()) return;
    this.identity = headers;
    this.update(headers);
  }

  /** A session refresh often repeats the identity, which is no news. */
  private readIdentity(request: SipRequest): void {
    const known = this.party;
    const party = this.learnParty(request) ? this.party : undefined;
    const isSame =
      party?.user === known?.user && party?.name === known?.name && !party?.restricted === !known?.restricted;
    if (party && !isSame) this.listener?.send({ type: 'identity', party });
  }

  /** A re-INVITE or an UPDATE. */
  private modified(request: SipRequest, respond: Respond): void {
    const { media, sessionTimer } = this;
    const body = findBody(request, SDP);
    this.readIdentity(request);
    const timerRequest = sessionTimer.requestIn(request);
    const rejectReason = sessionTimer.rejectReason(timerRequest);
    const accept = (reply?: Content['body']): void =>
      respond(200, { headers: this.state === 'answered' ? sessionTimer.grant(timerRequest) : [], body: reply });
    const refusal = unsupportedOptions(request, this.peer);
    if (refusal) respond(420, refusal);
    else if (rejectReason) respond(422, rejectReason);
    else if (!body && request.method === 'UPDATE') accept();
    else if (media.turn === 'party') respond(491);
    else if (media.turn === 'us') respond(500, RETRY_SOON);
    else if (body && this.state === 'early') this.updatedEarly(request, body, respond);
    else if (!media.partyRequested(body, { accept, refuse: (crossed) => respond(crossed ? 491 : 488) }))
      respond(400, { reason: 'Bad SDP' });
  }

  /** A REFER with Replaces takes the party out of the call that it names, which a cleartext one must not do to TLS. */
  private referred(request: SipRequest, respond: Respond, { certifies }: Hop): void {
    const target = parseNameAddr(request.list('refer-to')[0] ?? '')?.uri;
    const replaces = target && parseReplaces(replacesIn(target) ?? '');
    if (replaces && this.legOf(replaces)?.session.isOverTls && !this.session.isOverTls) respond(403);
    else (this.transfers ??= new Transfers(this)).referred(request, respond, certifies);
  }

  private notified(request: SipRequest, respond: Respond): void {
    const event = request.header('event');
    respond(event === undefined ? 489 : 200);
    if (event !== undefined && !this.transfers?.notified(request))
      this.signal({ type: 'opaque', native: new PassedNotify(request, event) });
  }

  private informed(request: SipRequest, respond: Respond): void {
    const tunnelledSignalling = readTunnelled(request, this.peer);
    // An empty INFO is a keep-alive (RFC 6086, 4.2.2).
    respond(tunnelledSignalling || request.body.length === 0 ? 200 : 415);
    if (tunnelledSignalling) this.signal({ type: 'tunnelledSignalling', ...tunnelledSignalling });
  }
}
