import type { CalleeListener, Dialling } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { ownCause } from '../../cause/cause.js';
import { formatNames, type MediaDescription } from '../../media/description.js';
import { Timeout } from '../../net/timeout.js';
import type { HangUp, Prack, Respond, Session, SessionEnd } from '../dialog/session.js';
import { ContactUri, readRedirections } from '../headers/contact.js';
import { diversionHeaders, readForward, voicemailParameters } from '../headers/diversion.js';
import { callerHeaders, fromHeader } from '../headers/identity.js';
import { readCause } from '../headers/reason.js';
import { readTunnelled } from '../headers/tunnelled.js';
import { findBody, SDP } from '../message/body.js';
import type { Header } from '../message/builder.js';
import { formatNameAddr } from '../message/fields.js';
import type { SipRequest, SipResponse } from '../message/message.js';
import { formatUser } from '../message/uri.js';
import { PassedRefer } from '../refer/referee.js';
import { referredBy } from '../refer/referrer.js';
import { canWrite } from '../sdp/sdp-session.js';
import type { RequestTarget } from '../trunk/addressing.js';
import { trunkGroupParameters, uriOf } from '../trunk/uri-party.js';
import type { UserAgent } from '../user-agent.js';
import { ForkDescriptions } from './fork-descriptions.js';
import { SipLeg, type LegContext } from './sip-leg.js';

const offered = (offer: MediaDescription | undefined): string[] =>
  formatNames(offer?.streams.flatMap(({ formats }) => formats) ?? []);

/** Whether the peer's codec list leaves anything of the offer. If not, no INVITE need leave. */
export function canOffer({ peer, log }: LegContext, offer: MediaDescription | undefined): boolean {
  if (!offer || canWrite(offer, peer.codecs, peer.video)) return true;
  log.warn({ peer: peer.name, peerMayUse: peer.codecs, otherPartyOffers: offered(offer) }, 'no common codec');
  return false;
}

/** The leg of a call that goes out by SIP. We are the UAC here. */
export class SipCalleeLeg extends SipLeg {
  readonly ownsCallId = true;
  readonly session: Session;
  protected readonly listener: CalleeListener;
  private offer: MediaDescription | undefined;
  private readonly called: Party;
  private forks: ForkDescriptions | undefined;
  /** The tag of the fork whose early offer went to the far leg. */
  private offerer: string | undefined;
  private rang = false;
  private played = false;
  private readonly t301: Timeout;
  /** Gives up on a silent server long before Timer B would, when there is another to try. */
  private readonly failover = new Timeout(this.clock);

  constructor(context: LegContext, agent: UserAgent, callId: string, requestTarget: RequestTarget, dialling: Dialling) {
    super(context);
    const { peer, local } = this;
    const { request, offer, listener, redirected } = dialling;
    const { called, calling, secure, transfer, diversions } = request;
    const host = peer.isUnknownHost ? local.host : (peer.domain ?? local.host);
    const trunkGroup = peer.isUnknownHost ? undefined : peer.trunkGroup;
    const built =
      (peer.isUnknownHost && redirected instanceof ContactUri
        ? redirected.textFor(called)
        : uriOf(called, requestTarget.host, requestTarget.port, trunkGroup)) +
      voicemailParameters(diversions, peer.domain ?? requestTarget.host, peer);
    const uri = secure ? built.replace(/^sip:/i, 'sips:') : built;
    const headers: Header[] = [
      ...this.digits.headers(),
      ...callerHeaders(calling, host, peer),
      ...diversionHeaders(diversions, called, host, peer),
    ];
    const replaces = transfer?.native instanceof PassedRefer ? transfer.native.replaces : undefined;
    if (transfer) headers.push(...referredBy(transfer, host));
    if (replaces !== undefined) headers.push(['Replaces', replaces]);
    if (peer.prack === 'required' || peer.sipT) headers.push(['Require', '100rel']);
    this.listener = listener;
    this.offer = offer;
    this.called = called;
    this.identity = this.identityOf(calling);
    this.session = agent.invite(
      {
        hop: requestTarget.hop,
        timers: requestTarget.timers,
        routes: requestTarget.routes,
        decorator: this.decorator,
        secure,
        // RFC 4904, 5: the Contact names the trunk group on which a call enters.
        contactUser:
          trunkGroup && formatUser((!calling.restricted && calling.user) || '0', trunkGroupParameters(trunkGroup)),
        callId,
        uri,
        from: fromHeader(calling, host),
        to: formatNameAddr(uriOf({ user: called.user, domain: called.domain }, requestTarget.host, requestTarget.port)),
        maxForwards: Math.min(request.hops, peer.maxForwards),
        ...this.withTunnelledBodies({ headers, body: this.media.open(offer) }, request.tunnelledSignalling),
      },
      this,
    );
    this.t301 = new Timeout(this.clock);
    this.t301.start(peer.t301 * 1000, () => this.fail(ownCause('t301')));
    if (dialling.hasAlternative) this.awaitResponse();
  }

  /** A challenge is a response too, and the INVITE that answers it gets its own time. */
  protected override resending(): void {
    if (this.failover.running) this.awaitResponse();
  }

  override provisional(response: SipResponse, prack?: Prack): void {
    if (this.state !== 'early') {
      super.provisional(response, prack);
      return;
    }
    const { status } = response;
    const { tag } = response.to;
    const given = status > 100 ? findBody(response, SDP) : undefined;
    const isOffer = !this.offer && prack !== undefined && !this.forks?.has(tag);
    // Where we made no offer, SDP in an unreliable response is only a preview (RFC 6337, 3.1.2).
    const body =
      given && (this.offer || isOffer) ? (this.forks ??= new ForkDescriptions()).responded(tag, given) : undefined;
    const offers = body !== undefined && isOffer && this.media.offeredEarly(body, prack);
    this.failover.stop();
    if (offers) this.offerer = tag;
    else prack?.({ body: body && isOffer ? this.sdp.answerAside(body) : undefined });
    if (status === 100) return;
    this.learn(response);
    // Many callees offer in a reliable 180 only because they must, and play nothing.
    const inBand = offers ? status === 183 : body !== undefined && this.media.answeredEarly(body);
    this.settledEarly ||= prack !== undefined && (offers || inBand);
    this.rang ||= status === 180;
    this.played ||= inBand;
    const tunnelledSignalling = readTunnelled(response, this.peer);
    const party = status === 180 && this.learnParty(response) ? this.party : undefined;
    if (status === 181) this.listener.progress({ stage: 'forwarded', inBand: false, ...readForward(response) });
    if (status === 180 || inBand)
      this.listener.progress({ stage: status === 180 ? 'ringing' : 'progress', inBand, party, tunnelledSignalling });
    else if (tunnelledSignalling) this.signal({ type: 'tunnelledSignalling', ...tunnelledSignalling });
  }

  override accepted(response: SipResponse): void {
    if (this.state !== 'early') {
      super.accepted(response);
      return;
    }
    const { tag } = response.to;
    const given = findBody(response, SDP);
    if (this.offerer !== undefined && this.offerer !== tag)
      this.media.otherForkWon(this.forks?.has(tag) ? undefined : given);
    const body = this.forks ? this.forks.responded(tag, given) : given;
    this.t301.stop();
    this.failover.stop();
    this.learn(response);
    // A 2xx may leave out the answer that a provisional response gave.
    if (this.offer && !(body ? this.media.answeredEarly(body) : this.media.turn === 'free')) {
      this.reportNoCodec();
      this.mediaFailed();
      return;
    }
    this.state = 'answered';
    this.offer = this.forks = this.offerer = undefined;
    // Whoever rang need not be who answers.
    if (!this.party?.restricted) this.party = undefined;
    this.learnParty(response);
    super.accepted(response);
    this.listener.answer(this.party, readTunnelled(response, this.peer));
  }

  override ended(end: SessionEnd): void {
    if (end.kind === 'refused' && (end.status === 488 || end.status === 606)) this.reportNoCodec();
    // A call that has both rung and carried media is committed to its callee.
    const response = end.kind === 'refused' && !(this.rang && this.played) ? end.response : undefined;
    const redirections = response ? readRedirections(response, this.called) : [];
    if (!response || redirections.length === 0) {
      super.ended(end);
      return;
    }
    this.close({});
    this.listener.redirect(redirections, readCause(response, this.causes));
  }

  protected override updatedEarly(request: SipRequest, body: Buffer, respond: Respond): void {
    super.updatedEarly(request, body, (status, content) => {
      if (status === 200) this.forks?.updated(request.from.tag, body);
      respond(status, content);
    });
  }

  protected override close(how: HangUp): void {
    this.t301.stop();
    this.failover.stop();
    super.close(how);
  }

  /** A SIP callee does not say what it would have taken. */
  private reportNoCodec(): void {
    this.log.warn(
      { peer: this.peer.name, peerMayUse: this.peer.codecs, otherPartyOffers: offered(this.offer) },
      'no common codec',
    );
  }

  private awaitResponse(): void {
    this.failover.start(this.peer.failoverAfter * 1000, () => this.fail(this.causes.fromSipFailure(408, false)));
  }
}
