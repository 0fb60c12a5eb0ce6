import type { MediaStep } from '../../call/leg.js';
import { isActive, type MediaDescription, type Stream } from '../../media/description.js';
import { isTelephoneEvent } from '../../media/match.js';
import { sameAddress } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { Prack, Session } from '../dialog/session.js';
import type { Body, Header } from '../message/builder.js';
import { SDP_ADDRESSES } from '../sdp/addresses.js';
import { readSdp } from '../sdp/read.js';
import { placeholderAnswer, type SdpSession } from '../sdp/sdp-session.js';
import { unheld } from './unheld.js';

/** Where the far leg's next description goes: into a response to the party's request, or into our ACK. */
export interface Replier {
  accept(body: Body): void;
  /** `crossed`: the far leg was in the middle of an offer of its own. */
  refuse(crossed: boolean): void;
  /** Set for a re-INVITE or an UPDATE, whose refusal leaves the call as it was. */
  readonly isRefusable?: boolean;
}

export interface OfferAnswerOwner {
  readonly clock: Clock;
  readonly session: Session;
  /** We sent the first INVITE. */
  readonly ownsCallId: boolean;
  emit(step: MediaStep): void;
  /** The exchange failed in a way that SIP cannot undo. */
  mediaFailed(): void;
}

type State =
  /** `refreshing`: our re-INVITE repeats the description, to carry headers. */
  | { readonly name: 'idle' | 'weOffered' | 'weAsked' | 'refreshing' }
  | { readonly name: 'partyOffered' | 'partyAsked'; readonly replier: Replier };

const IDLE: State = { name: 'idle' };
const PLACEHOLDER_MS = 1000;
const RETRY_MS = 500;
const REQUEST: MediaStep = { type: 'request' };
const RESYNCHRONISE: MediaStep = { type: 'request' };

/** Offer/answer on one dialog (RFC 3264, RFC 6337), as the other half of the far leg's `MediaStep`s. */
export class OfferAnswer {
  /** The party's latest description has RFC 4733. */
  partyHasEvents = false;
  private state = IDLE;
  /** The far leg's offer or request, until the dialog is free for a re-INVITE. */
  private queued: MediaStep | undefined;
  /** The request behind our last re-INVITE. `RESYNCHRONISE` is our own, so nobody waits for a reply to it. */
  private sentStep: MediaStep | undefined;
  /** Headers that need a re-INVITE, even if no change of media does; and those of the re-INVITE in progress. */
  private headers: readonly Header[] | undefined;
  private sentHeaders: readonly Header[] | undefined;
  /** Our first INVITE had the offer. */
  private offeredFirst: boolean | undefined;
  /** From a reliable provisional response to our re-INVITE. It counts only once the 2xx has come. */
  private promised: Buffer | undefined;
  private partySdp = '';
  /** The party's streams as the far leg knows them. */
  private partyStreams: readonly Stream[] = [];
  private readonly backOff: Timeout;

  constructor(
    private readonly owner: OfferAnswerOwner,
    private readonly sdp: SdpSession,
  ) {
    this.backOff = new Timeout(owner.clock);
  }

  /** Whose turn it is, for a request of the party's that needs to know (RFC 3311, 5.2). */
  get turn(): 'free' | 'party' | 'us' {
    const { name } = this.state;
    if (name === 'idle') return 'free';
    return name === 'partyOffered' || name === 'partyAsked' ? 'us' : 'party';
  }

  get canRefuseOffer(): boolean {
    return this.state.name === 'partyOffered' && this.state.replier.isRefusable === true;
  }

  currentOffer(): MediaDescription | undefined {
    const media = unheld(this.partySdp);
    return media && withNativeAddresses(media);
  }

  /** The body of our first INVITE. */
  open(offer: MediaDescription | undefined): Body | undefined {
    this.offeredFirst ??= offer !== undefined;
    this.state = { name: offer ? 'weOffered' : 'weAsked' };
    return offer && this.sdp.writeOffer(offer);
  }

  /** Makes the far leg's next step the reply to the party. Undefined for no SDP; false for SDP that we cannot read. */
  expect(body: Buffer | undefined, replier: Replier): MediaDescription | undefined | false {
    const offer = body && this.note(body, this.sdp.readOffer(body));
    if (body && !offer) return false;
    this.awaitReply(offer, replier);
    return offer;
  }

  /** The same for what `expect` has read before, once another leg is to reply to it. */
  awaitReply(offer: MediaDescription | undefined, replier: Replier): void {
    this.state = { name: offer ? 'partyOffered' : 'partyAsked', replier };
  }

  /** A re-INVITE or UPDATE. It goes ahead of a step that we have not yet sent. */
  partyRequested(body: Buffer | undefined, replier: Replier): boolean {
    const { partySdp, partyStreams, partyHasEvents } = this;
    const media = this.expect(body, {
      isRefusable: true,
      accept: (reply) => replier.accept(reply),
      refuse: (crossed) => {
        // The party keeps its last description, which is the one that a transfer must offer.
        Object.assign(this, { partySdp, partyStreams, partyHasEvents });
        replier.refuse(crossed);
      },
    });
    if (media === false) return false;
    if (this.queued && this.queued !== RESYNCHRONISE)
      this.owner.emit({ type: 'refusal', retryAfter: this.retryDelay() });
    this.queued = undefined;
    this.owner.emit(media ? { type: 'offer', media } : REQUEST);
    return true;
  }

  /** The far leg may have changed already, so once it replies we ask the party for a new offer. */
  partyCancelled(): void {
    const { name } = this.state;
    if (name === 'partyAsked') this.state = IDLE;
    if (name === 'partyOffered')
      this.state = { name, replier: { accept: () => this.resynchronise(), refuse: () => undefined } };
  }

  /** SDP in a provisional response, or in the 2xx, to our first INVITE. False if it is no answer. */
  answeredEarly(body: Buffer): boolean {
    if (!this.offeredFirst) return false;
    const first = this.state.name === 'weOffered';
    if (!first && !this.differs(body)) return true;
    const media = this.note(body, this.sdp.readAnswer(body));
    if (!media?.streams.some(isActive)) return false;
    this.state = IDLE;
    this.owner.emit({ type: first ? 'answer' : 'revision', media });
    return true;
  }

  /**
   * An offer in a reliable provisional response, whose answer is due in the PRACK. The callee may not answer the call
   * before it has that, and the far party may not answer the offer before the call is answered; so if the far leg is
   * slow, an answer without an address goes first, and a re-INVITE follows.
   */
  offeredEarly(body: Buffer, prack: Prack): boolean {
    if (this.state.name !== 'weAsked') return false;
    let waiting = true;
    const media = this.expect(body, {
      accept: (answer) => {
        this.backOff.stop();
        if (waiting) prack({ body: answer });
        else this.headers ??= [];
      },
      refuse: () => this.owner.mediaFailed(),
    });
    if (!media) return false;
    this.owner.emit({ type: 'offer', media });
    this.backOff.start(PLACEHOLDER_MS, () => {
      waiting = false;
      prack({ body: this.sdp.writeAnswer(placeholderAnswer(media)) });
    });
    return true;
  }

  /**
   * An offer in an UPDATE or PRACK before the answer. The far leg cannot always be asked yet, so we answer for it with
   * what it has said. A callee's change reaches it as a revision, a caller's once the call is up.
   */
  updatedEarly(body: Buffer, isCallee: boolean): Body | undefined {
    const media = readSdp(body, false);
    if (media?.streams.length !== this.partyStreams.length || this.state.name !== 'idle') return undefined;
    const answer = this.sdp.answerAsAgreed(media);
    if (answer && this.movesMedia(body)) {
      if (isCallee && this.offeredFirst) this.answeredEarly(body);
      else this.resynchronise();
    }
    return answer;
  }

  /** The far leg has had the offer of a fork that lost. `offer` is the winner's, if its 2xx still awaits an answer. */
  otherForkWon(offer: Buffer | undefined): void {
    if (offer) this.owner.session.acknowledge({ body: this.sdp.answerAside(offer) });
    this.resynchronise();
  }

  /** A reliable provisional response to our re-INVITE, which may hold the answer or the offer. */
  reinviteProceeding(body: Buffer | undefined, prack: Prack): void {
    if (body && this.offeredEarly(body, prack)) return;
    this.promised ??= body;
    prack();
  }

  /** The 2xx to an INVITE or re-INVITE of ours. */
  accepted(given: Buffer | undefined): void {
    const body = given ?? this.promised;
    const { session } = this.owner;
    const { name } = this.state;
    this.sentHeaders = this.promised = undefined;
    if (name === 'weAsked') {
      this.offeredIn2xx(body);
      return;
    }
    session.acknowledge();
    if (name === 'weOffered') this.answered(body);
    if (name !== 'partyOffered') this.state = IDLE;
    if (name === 'refreshing' && body && this.movesMedia(body)) this.resynchronise();
    this.flush();
  }

  acknowledged(body: Buffer | undefined): void {
    if (this.state.name === 'weOffered') this.answered(body);
    this.flush();
  }

  refused(status: number): void {
    const { name } = this.state;
    const retryAfter = status === 491 ? this.retryDelay() : undefined;
    this.state = IDLE;
    const isOwn = name === 'weAsked' && this.sentStep === RESYNCHRONISE;
    if (name !== 'refreshing' && !isOwn) this.owner.emit({ type: 'refusal', retryAfter });
    if (retryAfter !== undefined) {
      if (isOwn) this.resynchronise();
      this.headers ??= this.sentHeaders;
      this.backOff.start(retryAfter, () => this.flush());
    }
    this.sentHeaders = this.promised = undefined;
    this.flush();
  }

  onRemoteStep(step: MediaStep): void {
    const { state } = this;
    if ('replier' in state) {
      const offered = state.name === 'partyOffered';
      if (step.type === 'refusal') {
        this.state = IDLE;
        state.replier.refuse(step.retryAfter !== undefined);
      } else if (offered && step.type === 'answer') {
        this.state = IDLE;
        state.replier.accept(this.sdp.writeAnswer(step.media));
      } else if (!offered && step.type === 'offer') {
        this.state = { name: 'weOffered' };
        state.replier.accept(this.sdp.writeOffer(step.media));
      } else if (step.type === 'offer' || step.type === 'request') {
        this.owner.emit({ type: 'refusal', retryAfter: this.retryDelay() });
      }
    } else if (step.type === 'offer' && !this.sdp.canOffer(step.media)) this.owner.emit({ type: 'refusal' });
    else if (step.type === 'offer' || step.type === 'request') this.queued = step;
    this.flush();
  }

  /** Sends headers in the next re-INVITE, and makes one if need be. */
  announce(headers: readonly Header[]): void {
    this.headers = headers;
    this.flush();
  }

  /** Forgets the far leg's unsent step, because that leg is being replaced. */
  dropQueued(): void {
    this.queued = undefined;
  }

  close(): void {
    this.backOff.stop();
  }

  private flush(): void {
    const { queued, headers } = this;
    const { session } = this.owner;
    if (this.state.name !== 'idle' || this.backOff.running || !session.canReinvite || (!queued && !headers)) return;
    this.queued = this.headers = undefined;
    this.sentHeaders = headers;
    this.sentStep = queued?.type === 'request' ? queued : undefined;
    if (queued) {
      session.reinvite({ headers, body: this.open(queued.type === 'offer' ? queued.media : undefined) });
    } else {
      this.state = { name: 'refreshing' };
      session.reinvite({ headers, body: this.sdp.repeat() });
    }
  }

  private answered(body: Buffer | undefined): void {
    const media = body && this.note(body, this.sdp.readAnswer(body));
    this.state = IDLE;
    this.owner.emit(media ? { type: 'answer', media } : { type: 'refusal' });
  }

  /** An offer in a 2xx cannot be refused (RFC 3261, 13.2.2.4): the ACK waits for the far leg's answer. */
  private offeredIn2xx(body: Buffer | undefined): void {
    const { owner } = this;
    const media =
      body &&
      this.expect(body, {
        accept: (answer) => owner.session.acknowledge({ body: answer }),
        refuse: (crossed) => {
          if (!crossed) {
            owner.mediaFailed();
            return;
          }
          owner.session.acknowledge({ body: this.sdp.repeat() });
          // The far side may stay busy for long, as it does while a transfer's target rings.
          this.backOff.start(RETRY_MS + this.retryDelay(), () => this.flush());
          this.resynchronise();
        },
      });
    if (media) owner.emit({ type: 'offer', media });
    else owner.mediaFailed();
  }

  /** The two legs may no longer agree; a re-INVITE without SDP runs a whole new exchange through both. */
  private resynchronise(): void {
    this.queued ??= RESYNCHRONISE;
  }

  /** RFC 3261, 14.1. */
  private retryDelay(): number {
    const { clock, ownsCallId } = this.owner;
    return 10 * Math.round(ownsCallId ? 210 + clock.random() * 190 : clock.random() * 200);
  }

  /** Whether the answer to an unchanged offer says anything that the far leg does not know. */
  private movesMedia(body: Buffer): boolean {
    const isKnown = (stream: Stream): boolean =>
      this.partyStreams.some(
        (known) =>
          sameAddress(known.address, stream.address) &&
          known.sends === stream.sends &&
          known.receives === stream.receives &&
          stream.formats.every(({ name, payloadType }) =>
            known.formats.some((format) => format.name === name && format.payloadType === payloadType),
          ),
      );
    return !readSdp(body, false)?.streams.filter(isActive).every(isKnown);
  }

  private differs(body: Buffer): boolean {
    return withoutOrigin(body) !== this.partySdp;
  }

  private note(body: Buffer, media: MediaDescription | undefined): MediaDescription | undefined {
    if (!media) return undefined;
    this.partySdp = withoutOrigin(body);
    this.partyStreams = media.streams;
    this.partyHasEvents = media.streams.some(({ formats }) => formats.some(isTelephoneEvent));
    return withNativeAddresses(media);
  }
}

function withNativeAddresses({ streams, native }: MediaDescription): MediaDescription {
  return { streams, native, nativeAddresses: SDP_ADDRESSES };
}

function withoutOrigin(body: Buffer): string {
  return body.toString('latin1', Math.max(0, body.indexOf('\ns=')));
}
