// An H.323 leg's half of offer/answer. H.245 has no offers: the peer lists capabilities and opens channels when it likes.
//
//   peer                      leg                       media session
//    |                         |<-- offer ------------------|
//    |<== channels follow ====>|                            |    channel-driver.ts
//    |                         |-- answer ----------------->|    once they match the offer
//    |== moves, holds, … =====>|-- mediaChanged ----------->|
//    |                         |<-- dueOffer(given) --------|    once the session is free, so offers never cross here
//    |                         |-- offer ------------------>|    if the peer is no longer as it was given
import type { CallLog } from '../../call/call-log.js';
import { RELAY_NEEDED } from '../../call/digit-filter.js';
import type { MediaStep, Offer } from '../../call/leg.js';
import { formatNames, isActive, type MediaDescription, type Stream } from '../../media/description.js';
import { isCodec, isTelephoneEvent } from '../../media/match.js';
import { Timeout } from '../../net/timeout.js';
import type { Channel } from '../h245/channel.js';
import { kindOf } from '../h245/coding.js';
import type { H245Session } from '../h245/session.js';
import type { H323Peer } from '../settings.js';
import type { ChannelDriver, Outcome } from './channel-driver.js';
import { PeerAudio } from './kinds/audio-description.js';
import { reofferNeed } from './kinds/audio-gap.js';
import { eventsOf, formatFor, audioStream } from './kinds/audio-selection.js';
import type { Gap } from './kinds/counterpart.js';
import { channelsOf } from './kinds/h245-passthrough.js';

export interface NegotiatorOwner {
  readonly log: CallLog;
  readonly peer: H323Peer;
  /** Connect has passed. */
  readonly connected: boolean;
  emit(step: MediaStep): void;
  mediaChanged(): void;
  mediaFailed(trigger: 'noCommonCodec' | 'h245Timeout'): void;
}

/**
 * Why we made an offer, which decides what a refusal means: the call's first, a requested one, a search for any common
 * codec, the peer's RequestMode, a change that the audio needs, one that it can do without, or a payload type in dispute.
 */
type Purpose = 'opening' | 'asked' | 'search' | 'requestedMode' | 'essential' | 'minor' | 'payloadType';

type State =
  | { readonly name: 'idle' | 'closed' }
  | { readonly name: 'offered'; readonly stream: Stream; readonly media: MediaDescription; readonly purpose: Purpose }
  | { readonly name: 'answering'; readonly offer: MediaDescription; readonly before?: Stream; revertVideo(): void };

const IDLE: State = { name: 'idle' };
/** How long the channels may take to follow a change. */
const DEADLINE_MS = 20_000;
/** Peers close channels just before they clear or reroute a call, so a hold waits to see whether it is one. */
const HOLD_DELAY_MS = 100;
const COUNTER_OFFER_MS = 1000;
/** How long an answer waits for video once the audio is ready. */
const VIDEO_MS = 2000;
/** How long an answered call may lack the peer's channel. */
const ONE_WAY_MS = 4000;

export class Negotiator {
  /** The far party has no address for the peer, so nothing that it plays can reach the peer yet. */
  farLacksAddress = false;
  private state = IDLE;
  /** Our last offer's purpose, or what came in its place, until the call has settled, so that a correction that fails is not repeated. */
  private tried: Purpose | 'holdDelay' | 'refused' | undefined;
  /** The far party's last offer had a fax stream. */
  private faxOffered = false;
  private readonly peerAudio: PeerAudio;
  private readonly deadline: Timeout;
  private readonly oneWay: Timeout;
  private readonly delay: Timeout;
  private videoWait: Timeout | undefined;

  constructor(
    private readonly owner: NegotiatorOwner,
    private readonly session: H245Session,
    private readonly driver: ChannelDriver,
    /** On an outgoing leg, where the callee offers if the caller did not. */
    private readonly offersFirst: boolean,
  ) {
    this.peerAudio = new PeerAudio(owner.peer, session, driver.audio);
    this.deadline = new Timeout(session.clock);
    this.oneWay = new Timeout(session.clock);
    this.delay = new Timeout(session.clock);
  }

  get awaitsAnswer(): boolean {
    return this.state.name === 'offered';
  }

  /** The offer for a new callee: the peer's fast-start proposals, or whatever else is known of it. */
  open(proposals: readonly Channel[] | undefined): MediaDescription | undefined {
    const { peer } = this.owner;
    this.state = IDLE;
    this.tried = undefined;
    if (!proposals && !this.session.audio.outgoing.last && !peer.earlyOffer) return undefined;
    const stream = proposals ? this.peerAudio.proposing(proposals) : this.peerAudio.everything(true);
    const media = this.driver.video.describe(stream, true);
    this.state = { name: 'offered', stream, media, purpose: 'opening' };
    return media;
  }

  /** The caller then runs `step`. */
  onRemoteStep(step: MediaStep): void {
    const { state } = this;
    const offer = step.type === 'request' && this.offer(this.peerAudio.everything(true), 'asked');
    if (offer) this.owner.emit(offer);
    else if (step.type === 'offer') this.onOffer(step.media);
    else if (step.type === 'revision') this.onRevision(step.media, step.offer);
    else if (state.name !== 'offered') return;
    else if (step.type === 'answer') this.onAnswer(step.media, state);
    else if (step.type === 'refusal') this.onRefusal(state.purpose, state.media, step);
  }

  /** Takes the next step, if one is due. Runs after every event. */
  step(): void {
    const { driver, state } = this;
    if (state.name === 'closed') return;
    driver.drive(state.name === 'answering');
    const outcome = driver.outcome();
    if (outcome !== 'pending' || !this.owner.connected || !driver.audio.far) this.deadline.stop();
    else if (!this.deadline.running) this.deadline.start(DEADLINE_MS, () => this.conclude('stuck'));
    if (outcome !== 'settled' || !this.owner.connected || !driver.lacksChannel) this.oneWay.stop();
    else if (!this.oneWay.running) this.oneWay.start(ONE_WAY_MS, () => this.onOneWay());
    this.conclude(outcome);
  }

  /** `given` is the peer as the session last had it, and `far` the other party as we had it. */
  dueOffer(given: MediaDescription | undefined, far: MediaDescription | undefined): Offer | undefined {
    const { driver, peerAudio, tried } = this;
    if (this.state.name !== 'idle' || this.delay.running) return undefined;
    // The far party may have moved on to a codec that the peer has too.
    if (tried === 'refused') return this.offer(peerAudio.everything(true), 'search');
    if (!driver.audio.far) {
      const known = this.session.capabilities.remote ?? (driver.listened && this.owner.connected);
      return this.offersFirst && known ? this.offer(peerAudio.everything(true), 'opening') : undefined;
    }
    const [outcome, requestedMode] = [driver.outcome(), driver.audio.requestedMode()];
    if (requestedMode) return this.offer(peerAudio.inMode(requestedMode), 'requestedMode');
    if (outcome === 'settled') return this.correct(driver.audio.far, given, driver.video.gap(given, far));
    // The party behind the peer may be a new one, and the far party may have more codecs than it was left with.
    if (outcome === 'codec' && tried !== 'search') return this.offer(peerAudio.everything(false), 'search');
    if (outcome === 'codec') this.fail(outcome);
    return undefined;
  }

  close(): void {
    this.state = { name: 'closed' };
    this.deadline.stop();
    this.oneWay.stop();
    this.delay.stop();
    this.videoWait?.stop();
  }

  /** The call goes on, since a recorder or a loudspeaker has nothing to send. */
  private onOneWay(): void {
    const { log, peer } = this.owner;
    if (!this.driver.remind()) log.warnOnce({ peer: peer.name }, 'one-way audio: the H.323 peer opens no channel');
    this.step();
  }

  private conclude(outcome: Outcome): void {
    const { state } = this;
    if (state.name === 'answering') {
      if (outcome === 'settled') this.answerOnceReady(state.offer);
      else if (outcome !== 'pending') this.refuse(state.before, outcome);
      if (this.state !== state) this.step();
    } else if (outcome === 'stuck') this.fail(outcome);
    else if (state.name === 'idle') this.owner.mediaChanged();
  }

  private onOffer(offer: MediaDescription): void {
    const { driver } = this;
    const before = driver.audio.far;
    // Fax that is added beside the audio in mid-call means a fax tone; fax that was always there is only an option.
    const hasFax = offer.streams.some((stream) => stream.kind === 'image' && isActive(stream));
    const turnsToFax =
      before && hasFax && !this.faxOffered && driver.audio.receivable().some((each) => kindOf(each) === 'image');
    const far = audioStream(offer, this.owner.peer, turnsToFax ? 'image' : driver.audio.kind);
    this.faxOffered = hasFax;
    this.tried = undefined;
    if (!far) return this.refuse(before, 'codec', offer);
    this.state = { name: 'answering', offer, before, revertVideo: driver.video.setFar(offer) };
    this.videoWait?.stop();
    driver.setFar(far);
  }

  private onAnswer(answer: MediaDescription, { stream: offer, media, purpose }: State & { name: 'offered' }): void {
    const { driver } = this;
    const far = audioStream(answer, this.owner.peer, driver.audio.kind);
    if (!far) return this.onRefusal(purpose === 'requestedMode' ? purpose : 'opening', media, {});
    this.state = IDLE;
    this.farLacksAddress = !offer.address;
    driver.video.noteOffer(media);
    driver.video.answered(answer, media);
    // An answer can only show the directions that the offer left open.
    const receives = far.receives || !offer.address;
    driver.setFar({ ...far, receives, sends: far.sends || !offer.address || !offer.receives });
    if (purpose === 'requestedMode') {
      driver.drive(false);
      driver.audio.rejectRequestedMode();
    }
  }

  private onRevision(answer: MediaDescription, offer: MediaDescription | undefined): void {
    const far = audioStream(answer, this.owner.peer, this.driver.audio.kind);
    if (!far) return;
    this.driver.video.answered(answer, offer);
    this.driver.setFar(far);
  }

  private onRefusal(purpose: Purpose, offer: MediaDescription, how: { retryAfter?: number; gaveUp?: boolean }): void {
    this.state = IDLE;
    if (how.retryAfter === undefined) this.driver.video.refused(offer);
    if (how.retryAfter !== undefined) this.tried = undefined;
    else if (purpose === 'requestedMode') this.driver.audio.rejectRequestedMode();
    else if (purpose === 'minor' || purpose === 'asked') return;
    else if (how.gaveUp) {
      this.owner.log.warn({ peer: this.owner.peer.name }, 'the other party keeps putting off a change of media');
      this.owner.mediaFailed('h245Timeout');
    }
    // The far party may have dropped the codec altogether, and be about to offer others.
    else if (purpose === 'payloadType') this.delay.start(COUNTER_OFFER_MS, () => this.step());
    else if (purpose === 'essential') this.tried = 'refused';
    else this.fail('codec');
  }

  /** Video that is slow to open does not hold the audio up for long: a later offer brings it. */
  private answerOnceReady(offer: MediaDescription): void {
    if (this.driver.video.settled) this.answer(offer);
    else if (!(this.videoWait ??= new Timeout(this.session.clock)).running)
      this.videoWait.start(VIDEO_MS, () => {
        if (this.state.name === 'answering' && this.driver.outcome() === 'settled') this.answer(offer);
        this.step();
      });
  }

  private answer(offer: MediaDescription): void {
    const { far } = this.driver.audio;
    const actual = this.peerAudio.actual();
    if (!far || !actual) return;
    const formats = actual.formats.filter((format) => !isTelephoneEvent(format) || eventsOf(far));
    this.state = IDLE;
    this.farLacksAddress = !actual.address;
    this.videoWait?.stop();
    this.owner.emit({ type: 'answer', ...this.driver.video.answer(offer, far, { ...actual, formats }) });
  }

  /** In mid-call the channels return to what they were; a call that has no media yet cannot go on. */
  private refuse(before: Stream | undefined, outcome: 'codec' | 'stuck', offer?: MediaDescription): void {
    if (!before) return this.fail(outcome, offer);
    this.report(outcome, offer);
    if (this.state.name === 'answering') this.state.revertVideo();
    this.state = IDLE;
    this.driver.setFar(before);
    this.owner.emit({ type: 'refusal' });
  }

  /** An offer if the peer has held, resumed, moved or changed its codec since it was `given`. */
  private correct(far: Stream, given: MediaDescription | undefined, videoGap: Gap): Offer | undefined {
    const { tried, session } = this;
    const actual = this.peerAudio.actual();
    if (!actual) return undefined;
    const known = given?.streams.find((stream) => isActive(stream) && !channelsOf(stream));
    const gap = known ? reofferNeed(known, actual, far) : 'essential';
    const fromPeer = session.audio.incoming.channel?.coding;
    const format = fromPeer && far.receives ? formatFor(far, fromPeer) : undefined;
    const hasTypeClash =
      format !== undefined && format.payloadType !== fromPeer?.format.payloadType && far.kind === 'audio';
    const isLoss = videoGap === 'loss' || (gap !== 'none' && known?.receives && !actual.receives);
    const [events, { remote }] = [eventsOf(far), session.capabilities];
    if (events && !events.presumed && !far.relayed && remote && !remote.events)
      this.owner.log.warnOnce({ peer: this.owner.peer.name }, RELAY_NEEDED);

    if (isLoss && tried !== 'holdDelay') {
      this.tried = 'holdDelay';
      this.delay.start(HOLD_DELAY_MS, () => this.step());
    } else if (gap !== 'none') return this.offer(actual, gap);
    // An answerer takes the offer's number if it can, which is our only way to make it receive what the peer sends.
    else if (hasTypeClash && tried !== 'payloadType') return this.offer(actual, 'payloadType');
    else if (hasTypeClash && format.sendType === undefined) this.fail('codec');
    else if (videoGap !== 'none') return this.offer(actual, 'minor');
    else if (!hasTypeClash) {
      this.tried = undefined;
      this.driver.video.atRest();
    }
    return undefined;
  }

  private offer(stream: Stream, purpose: Purpose): Offer | undefined {
    if (!stream.formats.some(isCodec)) {
      this.fail('codec');
      return undefined;
    }
    const media = this.driver.video.describe(stream, purpose === 'opening' || purpose === 'asked');
    this.state = { name: 'offered', stream, media, purpose };
    this.tried = purpose;
    return { type: 'offer', media, need: purpose === 'minor' ? purpose : 'essential' };
  }

  private fail(outcome: 'codec' | 'stuck', offer?: MediaDescription): void {
    this.report(outcome, offer);
    this.owner.mediaFailed(outcome === 'codec' ? 'noCommonCodec' : 'h245Timeout');
  }

  private report(outcome: 'codec' | 'stuck', offer: MediaDescription | undefined): void {
    const { log, peer } = this.owner;
    const known = this.session.capabilities.remote?.codings ?? this.driver.audio.proposed;
    const offered = offer?.streams.flatMap(({ formats }) => formats) ?? this.driver.audio.far?.formats ?? [];
    const peerOffers = formatNames(known.map(({ format }) => format));
    const fields = { peer: peer.name, peerOffers, peerMayUse: peer.codecs, otherPartyOffers: formatNames(offered) };
    log.warn(fields, outcome === 'codec' ? 'no common codec' : 'the H.323 peer did not open or move its channels');
  }
}
