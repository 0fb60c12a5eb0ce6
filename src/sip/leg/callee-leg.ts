import type { CalleeListener, Dialling } from '../../call/leg.js';
import { ownCause } from '../../cause/cause.js';
import { formatNames, isActive, type MediaDescription } from '../../media/description.js';
import { restrict } from '../../media/match.js';
import { Timeout } from '../../net/timeout.js';
import type { HangUp, Session, SessionEnd } from '../dialog/session.js';
import { findBody, SDP } from '../message/body.js';
import { formatNameAddr } from '../message/fields.js';
import type { SipResponse } from '../message/message.js';
import type { UserAgent } from '../user-agent.js';
import { assertedIdentity, callerHeaders, diversionHeaders, fromHeader, readSender, uriOf } from './identity.js';
import { SipLeg, type LegContext } from './sip-leg.js';

const offered = (offer: MediaDescription | undefined): string[] =>
  formatNames(offer?.streams.flatMap(({ formats }) => formats) ?? []);

/** Whether the peer's codec list leaves anything of the offer. If not, no INVITE need leave. */
export function canOffer({ peer, log }: LegContext, offer: MediaDescription | undefined): boolean {
  if (!offer || restrict(offer, peer.codecs).streams.some(isActive)) return true;
  log.warn({ peer: peer.name, peerMayUse: peer.codecs, otherPartyOffers: offered(offer) }, 'no common codec');
  return false;
}

/** The leg of a call that goes out by SIP. We are the UAC here. */
export class SipCalleeLeg extends SipLeg {
  readonly ownsCallId = true;
  readonly session: Session;
  protected readonly listener: CalleeListener;
  private offer: MediaDescription | undefined;
  private readonly t301: Timeout;

  constructor(context: LegContext, agent: UserAgent, callId: string, { request, offer, listener }: Dialling) {
    super(context);
    const { peer, local } = this;
    const uri = uriOf(request.called, peer.address.host, peer.address.port);
    const headers = [
      ...this.digits.headers(),
      ...callerHeaders(request.calling, local.host, peer.trusted),
      ...diversionHeaders(request.diversions, local.host, peer.trusted),
    ];
    this.listener = listener;
    this.offer = offer;
    this.identity = assertedIdentity(request.calling, local.host, peer.trusted);
    this.session = agent.invite(
      {
        hop: { address: peer.address, transport: peer.transport },
        callId,
        uri,
        from: fromHeader(request.calling, local.host),
        to: formatNameAddr(uri),
        maxForwards: Math.min(request.hops, 70),
        headers,
        body: this.media.open(offer),
      },
      this,
    );
    this.t301 = new Timeout(this.clock);
    this.t301.start(peer.t301 * 1000, () => this.fail(ownCause('t301')));
  }

  provisional(response: SipResponse): void {
    const { status } = response;
    if (this.state !== 'early' || status === 100) return;
    this.learn(response);
    const body = findBody(response, SDP);
    const inBand = body !== undefined && this.media.answeredEarly(body);
    if (status === 181) this.listener.progress({ stage: 'forwarded', inBand: false });
    if (status === 180 || inBand) this.listener.progress({ stage: status === 180 ? 'ringing' : 'progress', inBand });
  }

  override accepted(response: SipResponse): void {
    if (this.state !== 'early') {
      super.accepted(response);
      return;
    }
    const body = findBody(response, SDP);
    this.t301.stop();
    this.learn(response);
    // A 2xx may leave out the answer that a provisional response gave.
    if (this.offer && !(body ? this.media.answeredEarly(body) : this.media.turn === 'free')) {
      this.reportNoCodec();
      this.mediaFailed();
      return;
    }
    this.state = 'answered';
    this.offer = undefined;
    this.party = readSender(response);
    super.accepted(response);
    this.listener.answer(this.party);
  }

  override ended(end: SessionEnd): void {
    if (end.kind === 'refused' && (end.status === 488 || end.status === 606)) this.reportNoCodec();
    super.ended(end);
  }

  protected override close(how: HangUp): void {
    this.t301.stop();
    super.close(how);
  }

  /** A SIP callee does not say what it would have taken. */
  private reportNoCodec(): void {
    this.log.warn(
      { peer: this.peer.name, peerMayUse: this.peer.codecs, otherPartyOffers: offered(this.offer) },
      'no common codec',
    );
  }
}
