import { createHash } from 'node:crypto';
import type { CallerLeg, CallRequest, Leg, MediaStep, Progress, Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Cause } from '../../cause/cause.js';
import { newNumber } from '../../cause/diagnostic.js';
import { formatNames, isActive, type MediaDescription } from '../../media/description.js';
import type { HangUp, Session } from '../dialog/session.js';
import { findBody, SDP } from '../message/body.js';
import type { Body, Header } from '../message/builder.js';
import { formatNameAddr } from '../message/fields.js';
import type { SipRequest } from '../message/message.js';
import { readSdp } from '../sdp/read.js';
import { assertedIdentity, partyOfUri, readDiversions, readSender, uriOf } from './identity.js';
import type { Replier } from './offer-answer.js';
import { SipLeg, type LegContext } from './sip-leg.js';

/** The leg of a call that came in by SIP. We are the UAS here. */
export class SipCallerLeg extends SipLeg implements CallerLeg {
  readonly ownsCallId = false;
  readonly request: CallRequest;
  protected listener: Leg | undefined;
  /** The INVITE's offer, kept while another callee may need it. */
  private offer: Buffer | undefined;
  /** The SDP for our 200, and the one that a provisional response has carried. */
  private reply: Body | undefined;
  private earlyReply: Body | undefined;
  private inBand = false;
  /** The callee's side has answered; the 200 may still wait for its SDP. */
  private calleeAnswered = false;
  private readonly replier: Replier = { accept: (body) => this.replied(body), refuse: () => this.mediaFailed() };

  constructor(
    context: LegContext,
    readonly session: Session,
    invite: SipRequest,
  ) {
    super(context);
    this.party = readSender(invite, invite.from);
    this.request = {
      key: createHash('md5').update(invite.callId).digest(),
      called: partyOfUri(invite.uri),
      calling: this.party ?? { user: '' },
      hops: invite.maxForwards ?? 70,
      diversions: readDiversions(invite),
    };
    this.offer = findBody(invite, SDP);
    this.learn(invite);
    session.attach(this);
  }

  attach(listener: Leg): void {
    this.listener = listener;
  }

  openOffer(): MediaDescription | undefined {
    this.reply = undefined;
    this.inBand = false;
    this.identity = [];
    this.media.dropQueued();
    return this.media.expect(this.offer, this.replier) || undefined;
  }

  /** Refuses an INVITE whose offer no callee could answer. */
  screenOffer(): boolean {
    const offer = this.media.expect(this.offer, this.replier);
    if (offer === false) {
      this.log.warn({ peer: this.peer.name }, 'INVITE with unreadable SDP refused');
      this.close({ ...super.farewell(this.causes.fromSipFailure(400, false)), status: 400 });
    } else if (this.offer && offer && !offer.streams.some(isActive)) {
      const peerOffers = formatNames(readSdp(this.offer, true)?.streams.flatMap(({ formats }) => formats) ?? []);
      this.log.warn({ peer: this.peer.name, peerOffers, peerMayUse: this.peer.codecs }, 'no common codec');
      this.mediaFailed();
    }
    return this.state !== 'ended';
  }

  progress({ stage, inBand, cause }: Progress): void {
    if (this.state !== 'early') return;
    this.inBand ||= inBand;
    const body = this.earlyMedia();
    const headers = cause && super.farewell(cause).headers;
    if (stage === 'forwarded') this.session.respond(181);
    else if (stage === 'ringing') this.session.respond(180, { body });
    else if (body ?? cause) this.session.respond(183, { headers, body });
  }

  answer(party?: Party): void {
    this.calleeAnswered = true;
    if (party) this.identity = assertedIdentity(party, this.local.host, this.peer.trusted);
    this.accept();
  }

  override negotiate(step: MediaStep): void {
    if (step.type !== 'revision') super.negotiate(step);
    else if (this.state === 'early' && this.reply) this.replied(this.sdp.writeAnswer(step.media));
  }

  /** A SIP caller cannot use an H.323 address, so it can be handed only a party. */
  canRedirect({ party }: Redirection): boolean {
    return party !== undefined;
  }

  redirect({ party = this.request.called }: Redirection): void {
    if (this.state === 'early') this.close({ status: 302, headers: [this.contactFor(party)] });
  }

  protected override identify(headers: Header[]): void {
    // Before answer there can be no re-INVITE, but the 200 will carry the identity.
    if (this.state === 'answered') super.identify(headers);
    else if (this.partyAllows('UPDATE')) this.session.request('UPDATE', { headers });
  }

  protected override farewell(cause: Cause): HangUp {
    if (this.state !== 'early') return super.farewell(cause);
    const status = this.causes.toSip(cause).value;
    const { headers = [] } = super.farewell({
      ...cause,
      value: this.causes.refusalOverride(cause)?.value ?? cause.value,
    });
    const moved = status < 400 ? newNumber(cause.diagnostic) : undefined;
    return { status, headers: moved ? [...headers, this.contactFor({ user: moved })] : headers };
  }

  private replied(body: Body): void {
    // RFC 3261, 13.2.1: a caller keeps the first answer in a dialog, so a different one needs a dialog of its own.
    if (this.earlyReply && this.earlyReply.content !== body.content) {
      this.session.fork();
      this.earlyReply = undefined;
    }
    this.reply = body;
    if (this.calleeAnswered) this.accept();
    else if (this.inBand) this.progress({ stage: 'progress', inBand: true });
  }

  /** An offer in a provisional response would need PRACK, so only a caller that made one gets early media. */
  private earlyMedia(): Body | undefined {
    if (this.inBand && this.offer && this.reply) this.earlyReply = this.reply;
    return this.earlyReply === this.reply ? this.reply : undefined;
  }

  private accept(): void {
    if (this.state !== 'early' || !this.reply) return;
    this.state = 'answered';
    this.session.respond(200, { headers: [...this.digits.headers(), ...this.identity], body: this.reply });
    this.offer = this.reply = this.earlyReply = undefined;
  }

  private contactFor(party: Party): Header {
    return ['Contact', formatNameAddr(uriOf({ user: party.user }, this.local.host, this.local.port))];
  }
}
