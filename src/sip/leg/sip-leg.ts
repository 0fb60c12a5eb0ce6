import type { CallLog } from '../../call/call-log.js';
import { GuardedClock } from '../../call/guarded-clock.js';
import type { Digit, Leg, MediaStep, Signal } from '../../call/leg.js';
import { believed, updated, type Party } from '../../call/party.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { Amender } from '../dialog/amender.js';
import type { HangUp, Prack, Respond, Session, SessionEnd, SessionListener } from '../dialog/session.js';
import { ALLOW_EVENTS, DigitChannel, type DigitOwner } from '../dtmf/digit-channel.js';
import { findBody, SDP } from '../message/body.js';
import type { Content, Header } from '../message/builder.js';
import type { SipMessage, SipRequest, SipResponse } from '../message/message.js';
import { SdpSession } from '../sdp/sdp-session.js';
import type { SipPeer } from '../settings.js';
import type { Outcome } from '../transaction/non-invite-client.js';
import { digestFor } from '../trunk/addressing.js';
import { assertedIdentity, readSender } from './identity.js';
import { OfferAnswer, type OfferAnswerOwner } from './offer-answer.js';
import { PictureRefresh, readRefresh } from './picture-refresh.js';
import { readCause, reasonHeaders } from './reason.js';
import { SessionTimer, type SessionTimerOwner } from './session-timer.js';
import { TrunkAmender, unsupportedOptions } from './trunk-amender.js';

export interface LegContext {
  readonly clock: Clock;
  readonly peer: SipPeer;
  readonly log: CallLog;
  /** Our address as the peer must be told it. */
  readonly local: Address;
  /** The same for our TLS listener, if the call came in by it. */
  readonly localTls?: Address;
}

/** A NOTIFY on its way to another SIP leg. */
class PassedNotify {
  constructor(readonly content: Content) {}
}

const MAX_OPEN_NOTIFIES = 32;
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
  protected readonly amender: Amender;
  /** An offer and its answer have both travelled reliably, so the early dialog can be updated (RFC 3311, 5.1). */
  protected settledEarly = false;
  protected causes: CauseMap;
  /** What the party was last told about the far party. */
  protected identity: Header[] = [];
  /** Who the party last said that it is. */
  protected party: Party | undefined;
  /** Unset if the party has sent no Allow. */
  private allowed: string | undefined;
  private updating = false;
  private nextUpdate: Header[] | undefined;
  private notifying = 0;
  private pictures: PictureRefresh | undefined;

  constructor({ clock, peer, log, local }: LegContext) {
    this.clock = new GuardedClock(clock, this);
    this.peer = peer;
    this.log = log;
    this.local = local;
    this.causes = peer.causes;
    this.sdp = new SdpSession(local.host, peer.codecs, peer.video);
    this.media = new OfferAnswer(this, this.sdp);
    this.digits = new DigitChannel(this);
    this.sessionTimer = new SessionTimer(this);
    this.amender = new TrunkAmender(peer, this.sessionTimer, digestFor(peer, log), () => this.resending?.());
  }

  /** A refused request is about to go again, mended. */
  protected resending?(): void;

  meet(causeSettings: CauseMap | undefined): void {
    this.causes = causeSettings ? this.peer.causes.beside(causeSettings) : this.peer.causes;
  }

  negotiate(step: MediaStep): void {
    if (this.state !== 'ended') this.media.hear(step);
  }

  send(signal: Signal): void {
    if (this.state === 'ended') return;
    if (signal.type === 'digit') this.digits.send(signal);
    else if (signal.type === 'identity') this.farPartyIs(signal.party);
    else if (signal.type === 'refresh') {
      if (this.partyAllows('INFO')) (this.pictures ??= new PictureRefresh(this.session)).request();
    }
    // Without BFCP the party has no floor to hold, so whoever asks may present.
    else if (signal.type === 'floor') {
      if (signal.action === 'request') this.listener?.send({ type: 'floor', action: 'grant' });
    } else if (signal.native instanceof PassedNotify) this.notify(signal.native.content);
  }

  release(cause: Cause): void {
    if (this.state !== 'ended') this.close(this.farewell(cause));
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

  requested(request: SipRequest, respond: Respond): void {
    this.sessionTimer.heard();
    if (this.digits.receive(request, respond)) return;
    if (readRefresh(request, respond, () => this.listener?.send({ type: 'refresh' }))) return;
    if (request.method === 'UPDATE') this.modified(request, respond);
    else if (request.method === 'NOTIFY') this.passNotify(request, respond);
    else if (request.method === 'SUBSCRIBE') respond(489, { headers: [ALLOW_EVENTS] });
    // An empty INFO is a keep-alive (RFC 6086, 4.2.2).
    else respond(request.body.length === 0 ? 200 : 415);
  }

  ended(end: SessionEnd): void {
    const { causes } = this;
    if ('request' in end) this.fail(readCause(end.request, causes));
    else if (end.kind === 'refused' && end.response) this.fail(readCause(end.response, causes));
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

  tell(step: MediaStep): void {
    this.listener?.negotiate(step);
  }

  digit(digit: Digit): void {
    this.listener?.send(digit);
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

  protected reinviteWith(headers: Header[]): void {
    this.media.announce(headers);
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

  protected farewell(cause: Cause): HangUp {
    return { headers: this.peer.reasonHeader ? reasonHeaders(cause) : [] };
  }

  /** Releases both this leg and the far one. */
  protected fail(cause: Cause): void {
    if (this.state === 'ended') return;
    this.listener?.release(cause);
    this.release(cause);
  }

  protected close(how: HangUp): void {
    this.state = 'ended';
    this.media.close();
    this.digits.close();
    this.sessionTimer.close();
    this.session.hangUp(how);
  }

  protected watchDigits(): void {
    if (this.state === 'answered') this.digits.watch(this.media.partyHasEvents);
  }

  /** By UPDATE if the party has that, else by a re-INVITE that changes nothing. One at a time, and the latest wins. */
  private update(headers: Header[]): void {
    if (this.updating) {
      if (headers.length > 0 || !this.nextUpdate) this.nextUpdate = headers;
      return;
    }
    const done = ({ status, response }: Outcome): void => {
      const { nextUpdate, state } = this;
      [this.updating, this.nextUpdate] = [false, undefined];
      if (status === 405 || status === 501 || status === 491) this.reinviteWith(headers);
      else if (state === 'answered' && response && status < 300) this.sessionTimer.confirmed(response);
      // So that the same news is not taken for a repeat.
      else if (state === 'answered' && headers === this.identity) this.identity = [];
      if (nextUpdate && this.state !== 'ended') this.update(nextUpdate);
    };
    this.updating = this.partyAllows('UPDATE') && this.session.request('UPDATE', { headers }, done);
    if (!this.updating) this.reinviteWith(headers);
  }

  private notify(content: Content): void {
    if (this.notifying >= MAX_OPEN_NOTIFIES) this.log.warnOnce({ peer: this.peer.name }, 'too many NOTIFYs to pass on');
    else if (this.session.request('NOTIFY', content, () => this.notifying--)) this.notifying++;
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
    const wish = sessionTimer.wishOf(request);
    const objection = sessionTimer.objection(wish);
    const accept = (reply?: Content['body']): void =>
      respond(200, { headers: this.state === 'answered' ? sessionTimer.grant(wish) : [], body: reply });
    const refusal = unsupportedOptions(request, this.peer);
    if (refusal) respond(420, refusal);
    else if (objection) respond(422, objection);
    else if (!body && request.method === 'UPDATE') accept();
    else if (media.turn === 'party') respond(491);
    else if (media.turn === 'us') respond(500, RETRY_SOON);
    else if (body && this.state === 'early') this.updatedEarly(request, body, respond);
    else {
      if (!media.partyRequested(body, { accept, refuse: (crossed) => respond(crossed ? 491 : 488) }))
        respond(400, { reason: 'Bad SDP' });
    }
  }

  private passNotify(request: SipRequest, respond: Respond): void {
    const event = request.header('event');
    respond(event === undefined ? 489 : 200);
    if (event === undefined) return;
    const headers: Header[] = [
      ['Event', event],
      ['Subscription-State', request.header('subscription-state') ?? 'active'],
    ];
    const body =
      request.body.length > 0 ? { type: request.header('content-type') ?? '', content: request.body } : undefined;
    this.listener?.send({ type: 'opaque', native: new PassedNotify({ headers, body }) });
  }
}
