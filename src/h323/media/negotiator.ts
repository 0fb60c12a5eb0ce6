import type { CallLog } from '../../call/call-log.js';
import { RELAY_NEEDED } from '../../call/digit-filter.js';
import type { MediaStep } from '../../call/leg.js';
import {
  declined,
  formatNames,
  isActive,
  type Format,
  type MediaDescription,
  type Stream,
} from '../../media/description.js';
import { isCodec, isTelephoneEvent } from '../../media/match.js';
import { Timeout } from '../../net/timeout.js';
import type { Channel } from '../h245/channel.js';
import { kindOf } from '../h245/coding.js';
import type { H245Session } from '../h245/session.js';
import type { H323Peer } from '../settings.js';
import type { ChannelDriver, Outcome } from './channel-driver.js';
import { PeerAudio } from './kinds/audio-description.js';
import { narrowed, reofferNeed } from './kinds/audio-offer.js';
import { eventsOf, formatFor, audioStream } from './kinds/audio-selection.js';

export interface NegotiatorOwner {
  readonly log: CallLog;
  readonly peer: H323Peer;
  /** Connect has passed. */
  readonly connected: boolean;
  emit(step: MediaStep): void;
  mediaFailed(trigger: 'noCommonCodec' | 'h245Timeout'): void;
}

/** Why we made an offer, which decides what a refusal means. */
type Purpose = 'opening' | 'search' | 'requestedMode' | 'essential' | 'minor' | 'payloadType';

type State =
  | { readonly name: 'idle' | 'closed' }
  | { readonly name: 'offered'; readonly stream: Stream; readonly media: MediaDescription; readonly purpose: Purpose }
  | { readonly name: 'answering'; readonly offer: MediaDescription; readonly before: Stream | undefined };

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
/** How often in a row the far party may tell us to offer again later. */
const MAX_POSTPONEMENTS = 20;

/** Offer/answer with the far leg, on top of the channels: answers once they match, offers when the peer moves. */
export class Negotiator {
  private state = IDLE;
  /** The far party's description of the peer. */
  private lastAdvertised: Stream | undefined;
  /** The purpose of our last offer, until the call has settled, so that a correction that fails is not repeated. */
  private tried: Purpose | 'holdDelay' | undefined;
  /** The far party's last offer had a fax stream. */
  private faxOffered = false;
  private postponements = 0;
  private readonly peerAudio: PeerAudio;
  private readonly deadline: Timeout;
  private readonly oneWay: Timeout;
  private readonly backOff: Timeout;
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
    this.backOff = new Timeout(session.clock);
  }

  get awaitsAnswer(): boolean {
    return this.state.name === 'offered';
  }

  /** The far party has answered an offer without an address, so nothing that it plays can reach the peer yet. */
  get farIsUnheard(): boolean {
    return this.lastAdvertised !== undefined && this.lastAdvertised.address === undefined;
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
    switch (step.type) {
      case 'offer':
      case 'request':
        if (state.name === 'offered')
          this.owner.emit({ type: 'refusal', retryAfter: 100 + this.session.clock.random() * 400 });
        else if (step.type === 'offer') this.onOffer(step.media);
        else this.offer(this.peerAudio.everything(true), 'minor', true);
        break;
      case 'answer':
        if (state.name === 'offered') this.onAnswer(step.media, state);
        break;
      case 'revision':
        this.onRevision(step.media);
        break;
      case 'refusal':
        if (state.name === 'offered') this.onRefusal(state.purpose, step.retryAfter, state.media);
    }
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

  close(): void {
    this.state = { name: 'closed' };
    this.deadline.stop();
    this.oneWay.stop();
    this.backOff.stop();
    this.videoWait?.stop();
  }

  /** The call goes on, since a recorder or a loudspeaker has nothing to send. */
  private onOneWay(): void {
    const { log, peer } = this.owner;
    if (!this.driver.remind()) log.warnOnce({ peer: peer.name }, 'one-way audio: the H.323 peer opens no channel');
    this.step();
  }

  private conclude(outcome: Outcome): void {
    const { driver, state, session } = this;
    const failed = outcome === 'codec' || outcome === 'stuck';
    if (state.name === 'answering') {
      if (outcome === 'settled') this.answerOnceReady(state.offer);
      else if (failed) this.refuse(state.before, outcome);
      if (this.state !== state) this.step();
    } else if (outcome === 'stuck') {
      this.fail(outcome);
    } else if (state.name === 'idle' && !this.backOff.running) {
      const requestedMode = driver.audio.requestedMode();
      if (!driver.audio.far) {
        const known = session.capabilities.remote ?? (driver.listened && this.owner.connected);
        if (this.offersFirst && known) this.offer(this.peerAudio.everything(true), 'opening');
      } else if (requestedMode) this.offer(this.peerAudio.inMode(requestedMode), 'requestedMode');
      else if (outcome === 'settled') this.correct(driver.audio.far);
      // The party behind the peer may be a new one, and the far party may have more codecs than it was left with.
      else if (failed && this.tried !== 'search') this.offer(this.peerAudio.everything(false), 'search');
      else if (failed) this.fail(outcome);
    }
  }

  private onOffer(offer: MediaDescription): void {
    const { driver, state } = this;
    const before = state.name === 'answering' ? state.before : driver.audio.far;
    // Fax that is added beside the audio in mid-call means a fax tone; fax that was always there is only an option.
    const hasFax = offer.streams.some((stream) => stream.kind === 'image' && isActive(stream));
    const turnsToFax =
      before && hasFax && !this.faxOffered && driver.audio.receivable().some((each) => kindOf(each) === 'image');
    const far = audioStream(offer, this.owner.peer, turnsToFax ? 'image' : driver.audio.kind);
    this.faxOffered = hasFax;
    this.tried = undefined;
    if (far) {
      this.state = { name: 'answering', offer, before };
      this.videoWait?.stop();
      driver.video.aimAt(offer);
      driver.aimAt(far);
    } else {
      this.refuse(
        before,
        'codec',
        offer.streams.flatMap(({ formats }) => formats),
      );
    }
  }

  private onAnswer(answer: MediaDescription, { stream: offer, media, purpose }: State & { name: 'offered' }): void {
    const { driver } = this;
    const far = audioStream(answer, this.owner.peer, driver.audio.kind);
    if (!far) {
      // The far party has declined the stream, so whatever it knew of the old one is gone too.
      this.lastAdvertised = undefined;
      this.onRefusal(purpose === 'requestedMode' ? purpose : 'opening', undefined, media);
      return;
    }
    this.state = IDLE;
    this.postponements = 0;
    this.lastAdvertised = narrowed(offer, far);
    driver.video.answered(answer, media);
    // An answer can only show the directions that the offer left open.
    const receives = far.receives || !offer.address;
    driver.aimAt({ ...far, receives, sends: far.sends || !offer.address || !offer.receives });
    if (purpose === 'requestedMode') {
      driver.drive(false);
      driver.audio.rejectRequestedMode();
    }
  }

  private onRevision(answer: MediaDescription): void {
    const far = audioStream(answer, this.owner.peer, this.driver.audio.kind);
    if (!far) return;
    this.lastAdvertised &&= narrowed(this.lastAdvertised, far);
    this.driver.video.answered(answer);
    this.driver.aimAt(far);
  }

  private onRefusal(purpose: Purpose, retryAfter: number | undefined, offer: MediaDescription): void {
    this.state = IDLE;
    if (retryAfter === undefined || this.postponements >= MAX_POSTPONEMENTS) this.driver.video.refused(offer);
    if (retryAfter !== undefined && ++this.postponements <= MAX_POSTPONEMENTS) {
      this.tried = undefined;
      this.backOff.start(retryAfter, () => this.step());
    } else if (purpose === 'requestedMode') this.driver.audio.rejectRequestedMode();
    else if (purpose === 'minor') this.lastAdvertised = this.peerAudio.actual();
    // The far party may have dropped the codec altogether, and be about to offer others.
    else if (purpose === 'payloadType' && retryAfter === undefined)
      this.backOff.start(COUNTER_OFFER_MS, () => this.step());
    else if (retryAfter !== undefined) {
      this.owner.log.warn({ peer: this.owner.peer.name }, 'the other party keeps putting off a change of media');
      this.owner.mediaFailed('h245Timeout');
    }
    // The far party may have moved on to a codec that the peer has too.
    else if (purpose === 'essential') this.offer(this.peerAudio.everything(true), 'search');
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
    const stream = { ...actual, formats, sends: far.receives, receives: actual.receives && far.sends };
    this.state = IDLE;
    this.lastAdvertised = actual;
    this.videoWait?.stop();
    const media = this.driver.video.answer(offer, (each) => (each === far ? stream : declined(each)));
    this.owner.emit({ type: 'answer', media });
  }

  /** In mid-call the channels return to what they were; a call that has no media yet cannot go on. */
  private refuse(before: Stream | undefined, outcome: 'codec' | 'stuck', offered?: readonly Format[]): void {
    if (!before) {
      this.fail(outcome, offered);
      return;
    }
    this.report(outcome, offered);
    if (this.state.name === 'answering') this.driver.video.revert();
    this.state = IDLE;
    this.driver.aimAt(before);
    this.owner.emit({ type: 'refusal' });
  }

  /** Offers the truth if the far party's description of the peer is wrong. */
  private correct(far: Stream): void {
    const { lastAdvertised, tried, session } = this;
    const actual = this.peerAudio.actual();
    if (!actual) return;
    const gap = lastAdvertised ? reofferNeed(lastAdvertised, actual, far) : 'essential';
    const fromPeer = session.audio.incoming.channel?.coding;
    const format = fromPeer && far.receives ? formatFor(far, fromPeer) : undefined;
    const mistyped =
      format !== undefined && format.payloadType !== fromPeer?.format.payloadType && far.kind === 'audio';

    const videoGap = this.driver.video.gap();
    const isLoss = videoGap === 'loss' || (gap !== 'none' && lastAdvertised?.receives && !actual.receives);

    if (isLoss && tried !== 'holdDelay') {
      this.tried = 'holdDelay';
      this.backOff.start(HOLD_DELAY_MS, () => this.step());
    } else if (gap !== 'none') this.offer(actual, gap);
    // An answerer takes the offer's number if it can, which is our only way to make it receive what the peer sends.
    else if (mistyped && tried !== 'payloadType') this.offer(actual, 'payloadType');
    else if (mistyped && format.sendType === undefined) this.fail('codec');
    else if (videoGap !== 'none') this.offer(actual, 'minor');
    else if (!mistyped) {
      this.tried = undefined;
      this.driver.video.atRest();
    }

    const events = eventsOf(far);
    if (
      events &&
      !events.presumed &&
      !far.relayed &&
      session.capabilities.remote &&
      !session.capabilities.remote.events
    ) {
      this.owner.log.warnOnce({ peer: this.owner.peer.name }, RELAY_NEEDED);
    }
  }

  private offer(stream: Stream, purpose: Purpose, whole = purpose === 'opening'): void {
    if (!stream.formats.some(isCodec)) {
      this.fail('codec');
      return;
    }
    const media = this.driver.video.describe(stream, whole);
    this.state = { name: 'offered', stream, media, purpose };
    this.tried = purpose;
    this.owner.emit({ type: 'offer', media });
  }

  private fail(outcome: 'codec' | 'stuck', offered?: readonly Format[]): void {
    this.report(outcome, offered);
    this.owner.mediaFailed(outcome === 'codec' ? 'noCommonCodec' : 'h245Timeout');
  }

  private report(outcome: 'codec' | 'stuck', offered = this.driver.audio.far?.formats ?? []): void {
    const { log, peer } = this.owner;
    const known = this.session.capabilities.remote?.codings ?? this.driver.audio.proposed;
    const fields = {
      peer: peer.name,
      peerOffers: formatNames(known.map(({ format }) => format)),
      peerMayUse: peer.codecs,
      otherPartyOffers: formatNames(offered),
    };
    log.warn(fields, outcome === 'codec' ? 'no common codec' : 'the H.323 peer did not open or move its channels');
  }
}
