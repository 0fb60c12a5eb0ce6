import { isDeepStrictEqual as same } from 'node:util';
import type { CallLog } from '../../call/call-log.js';
import type { Given, Signal } from '../../call/leg.js';
import { declined, isActive, type MediaDescription, type Stream } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import { ChannelSignals } from '../h239/channel-signals.js';
import { fastUpdate } from '../h245/channel-messages.js';
import { FECC, MAIN_VIDEO, sameRole, SDP_ROLES, SLIDES, type Role } from '../h245/channel-pairs.js';
import type { H245Session } from '../h245/session.js';
import { capabilitiesOf, receivableIn, type StreamCapabilities } from '../h245/stream-capabilities.js';
import type { StreamCoding } from '../h245/stream-coding.js';
import type { H323Peer } from '../settings.js';
import { PeerCapabilities, type Gap } from './kinds/counterpart.js';
import { alike, channelsOf } from './kinds/h245-passthrough.js';
import { VideoStream, type VideoContext } from './kinds/video.js';
import { LateVideo } from './late-video.js';

export interface VideoOwner {
  readonly peer: H323Peer;
  readonly log: CallLog;
  discard(): Address;
  signal(signal: Signal): void;
}

/** Below this, in bit/s, video is not worth having. */
const LEAST_BIT_RATE = 32_000;
const NO_CAPABILITIES = new PeerCapabilities(undefined);
const NONE = [] as const;

const has = (codings: readonly StreamCoding[], family: string): boolean =>
  codings.some((coding) => coding.family === family);

function roleOf(stream: Stream): Role | undefined {
  const role = channelsOf(stream)?.role;
  if (role || stream.foreign || !isActive(stream)) return role;
  if (stream.kind === 'video') return stream.content ? SLIDES : MAIN_VIDEO;
  return stream.kind === 'application' && stream.formats.some(({ name }) => /^h224$/i.test(name)) ? FECC : undefined;
}

/** In a description of ours. */
const ownIn = (media: MediaDescription | undefined, { pair }: VideoStream): Stream | undefined =>
  media?.streams.find((stream) => channelsOf(stream)?.role === pair.role);

/** Every stream of a leg but its audio: which of them the far party is told of, and what the peer is told in turn. */
export class VideoStreams implements VideoContext {
  isPassthrough = false;
  budget: number | undefined;
  receivable: readonly StreamCoding[] = NONE;
  private streams: readonly VideoStream[] = NONE;
  /** The peer's capabilities, and the far peer's. */
  private own = NO_CAPABILITIES;
  private far = NO_CAPABILITIES;
  private hadCapabilities = false;
  /** The far party's last description was an offer, so it has all the streams that it wants. */
  private farOffered = false;
  private lateVideo: LateVideo | undefined;
  private channelSignals: ChannelSignals | undefined;

  constructor(
    readonly session: H245Session,
    private readonly owner: VideoOwner,
  ) {}

  get signals(): ChannelSignals {
    return (this.channelSignals ??= new ChannelSignals(this, (signal) => this.owner.signal(signal)));
  }

  get all(): readonly VideoStream[] {
    const { pairs } = this.session.channels;
    if (pairs.length > this.streams.length)
      this.streams = pairs.map((pair, index) => this.streams[index] ?? new VideoStream(pair, this));
    return this.streams;
  }

  get settled(): boolean {
    return this.all.every((stream) => stream.settled);
  }

  get isStale(): boolean {
    return this.all.some((stream) => stream.isStale);
  }

  /** Only a pause and resume can put the peer's channels right. */
  get needsMove(): boolean {
    const overdue = this.lateVideo?.isOverdue === true && has(this.receivable, 'video');
    return this.all.some(
      ({ needsMove, pair, far }) =>
        needsMove || (overdue && sameRole(pair.role, MAIN_VIDEO) && far?.receives && !pair.fromPeer),
    );
  }

  /** Of the open channels, both ways together, in bit/s. */
  get bitRate(): number {
    if (this.all.length === 0) return 0;
    const channels = this.all.flatMap(({ pair }) => [pair.incoming.channel ?? [], pair.outgoing.channel ?? []].flat());
    return channels.reduce((sum, { coding }) => sum + Math.min(coding.format.bitRate ?? 0, this.budget ?? Infinity), 0);
  }

  /** A gatekeeper grants no more than this, both ways together. Infinity lifts the limit. */
  keepWithin(bitRate: number): void {
    const rated = this.all.flatMap(({ pair }) => [pair.incoming, pair.outgoing]);
    const count = rated.filter(({ channel }) => channel?.coding.format.bitRate).length;
    const share = Math.floor(bitRate / Math.max(2, count) / 100) * 100;
    this.budget = share < Infinity ? Math.min(this.budget ?? Infinity, share) : undefined;
  }

  /** A peer's `codecs` could not be held to on audio that we do not read. */
  allows(family: string): boolean {
    const { video = true, codecs } = this.owner.peer;
    return video && (this.budget ?? Infinity) >= LEAST_BIT_RATE && (family !== 'audio' || !codecs);
  }

  discard(): Address {
    return this.owner.discard();
  }

  at(role: Role): VideoStream | undefined {
    const pair = this.session.channels.at(role);
    return this.all.find((stream) => stream.pair === pair);
  }

  /** With `whole`, all that the peer has, whatever the far party has chosen or declined so far. */
  describe(audio: Stream, whole: boolean): MediaDescription {
    this.readCapabilities();
    if (whole) for (const stream of this.all) stream.declined = false;
    return { streams: [audio, ...this.all.map((stream) => stream.describe(whole))], native: this.own };
  }

  /** The far party has made an offer. Returns the way back, should we refuse it. */
  setFar(offer: MediaDescription): () => void {
    const own = { isPassthrough: this.isPassthrough, far: this.far };
    const before = this.all.map((stream) => ({ far: stream.far, declined: stream.declined }));
    this.farOffered = true;
    for (const [stream, far] of this.match(offer)) {
      // Slides come and go, so an offer without them is no refusal.
      if (far || stream.pair.role.family !== 'slides') stream.declined = !far && !this.isPassthrough;
      stream.setFar(far);
    }
    return () => {
      Object.assign(this, own);
      for (const [index, stream] of this.all.entries())
        Object.assign(stream, before[index] ?? { far: undefined, declined: true });
    };
  }

  /** The far party has answered our offer, or has revised its answer. */
  answered(answer: MediaDescription, offer: MediaDescription | undefined): void {
    this.farOffered = false;
    for (const [stream, far] of this.match(answer)) {
      const { pair } = stream;
      const offered = ownIn(offer, stream);
      if (this.isPassthrough || !offered || offered.foreign) stream.setFar(this.isPassthrough ? far : undefined);
      else if (!far) stream.decline();
      else {
        const wasLost = !stream.far || stream.sdpMapping.clashingType() !== undefined;
        // An answer can only show the directions that the offer left open.
        const sends = far.sends || (pair.role.family !== 'slides' && !(offered.receives && offered.address));
        stream.setFar({ ...far, sends, receives: far.receives || !offered.sends || !offered.address });
        if (stream.sdpMapping.agreed()) this.checkPayloadType(stream, wasLost);
        else stream.mismatched(offered);
      }
    }
  }

  /** Our answer, in which `audio` answers the offer's stream `far`. */
  answer(offer: MediaDescription, far: Stream, audio: Stream): Given {
    const own = offer.streams.map((offered) => {
      const stream = this.all.find((each) => each.far === offered);
      if (!stream) return offered === far ? audio : declined(offered);
      const actual = stream.describe(false);
      const agreed = this.isPassthrough || stream.sdpMapping.agreed() !== undefined;
      // The far party has had its chance with the formats that it has.
      stream.declined = !agreed && stream.receivable().length > 0;
      if (this.isPassthrough || (agreed && !actual.foreign)) return actual;
      stream.setFar(undefined);
      return declined(offered);
    });
    const streams = own.map((stream, index) => {
      const { sends, receives } = offer.streams[index] ?? stream;
      if ((sends && receives) || (this.isPassthrough && stream !== audio)) return stream;
      return { ...stream, sends: stream.sends && receives, receives: stream.receives && sends };
    });
    return { media: { streams, native: this.own }, own: { streams: own, native: this.own } };
  }

  /** The far party has replied to this offer, and so has heard of the channels that the peer asks for. */
  noteOffer(offer: MediaDescription): void {
    for (const stream of this.all) stream.asked = channelsOf(ownIn(offer, stream))?.state.sending;
  }

  /** The far party stays as it was, and is not asked the same again. */
  refused(offer: MediaDescription): void {
    this.noteOffer(offer);
    for (const stream of this.all)
      if (!stream.far && !this.isPassthrough && ownIn(offer, stream)?.foreign === false) stream.decline();
  }

  /** From the peer as it was `given`, less the streams that the `far` party has declined, to the peer as it is. */
  gap(given: MediaDescription | undefined, far: MediaDescription | undefined): Gap {
    if (this.isPassthrough && !same(given?.native, this.own)) return 'change';
    const gaps = this.all.map((stream) => {
      const isTaken =
        this.isPassthrough || far?.streams.map(roleOf).some((role) => role && sameRole(role, stream.pair.role));
      return stream.counterpart.gap(isTaken ? ownIn(given, stream) : undefined, stream.describe(false));
    });
    return gaps.includes('loss') ? 'loss' : gaps.includes('change') ? 'change' : 'none';
  }

  /** For our capability set. */
  capabilities(): StreamCapabilities | undefined {
    if (!this.allows('video')) return undefined;
    if (this.isPassthrough || this.all.length === 0) return this.far.video;
    const find = (role: Role): VideoStream | undefined => this.all.find(({ pair }) => sameRole(pair.role, role));
    const invited = (stream: VideoStream | undefined, family?: string): readonly StreamCoding[] =>
      stream && (!this.hadCapabilities || stream.sdpMapping.agreed()) ? stream.sdpMapping.capabilities(family) : NONE;
    // A party says that it takes slides only when it is offered them, so we presume that it takes them as it takes video.
    const presumed = !find(SLIDES)?.declined && has(this.receivable, 'slides');
    const slides = presumed ? invited(find(MAIN_VIDEO), 'slides') : NONE;
    return capabilitiesOf(SDP_ROLES.map((role) => (role === SLIDES && slides[0] ? slides : invited(find(role)))));
  }

  /** We have sent a capability set; an empty one if `emptyTcsSent`. */
  advertised(emptyTcsSent: boolean): void {
    if (emptyTcsSent) {
      this.lateVideo?.close();
      for (const stream of this.all) stream.sentEmptyTcs();
    } else if (this.lateVideo ?? this.lists('video'))
      (this.lateVideo ??= new LateVideo(this.session)).advertised(this.lists('video'));
  }

  drive(emptyTcsSent: boolean, mayOpen: boolean): void {
    const { capabilities } = this.session;
    for (const stream of this.all) {
      const { incoming, role } = stream.pair;
      // A channel that we did not invite is the peer's way to ask for the stream.
      const unasked = incoming.pending && incoming.pending.coding !== stream.asked;
      if (unasked && capabilities.state === 'acked' && !this.lists(role.family)) stream.declined = false;
      const turnedAway = stream.driveIncoming(emptyTcsSent);
      stream.driveOutgoing(mayOpen ? (): number => this.signals.opening(stream.pair) : undefined);
      if (!sameRole(role, MAIN_VIDEO)) continue;
      if (incoming.channel) this.lateVideo?.opened();
      else if (turnedAway && !this.farLists(turnedAway)) this.lateVideo?.rejected();
    }
    this.channelSignals?.review();
  }

  atRest(): void {
    this.channelSignals?.atRest();
  }

  close(): void {
    this.lateVideo?.close();
  }

  /** Each of our streams, with the far party's. */
  private match({ streams, native }: MediaDescription): [VideoStream, Stream | undefined][] {
    this.isPassthrough = native instanceof PeerCapabilities;
    this.far = native instanceof PeerCapabilities ? native : NO_CAPABILITIES;
    const roles = streams.map(roleOf);
    for (const role of roles) if (role) this.at(role);
    return this.all.map((own) => [own, streams[roles.findIndex((role) => role && sameRole(role, own.pair.role))]]);
  }

  /** Nobody rewrites packets, so video in a payload type that the far party does not expect is lost. */
  private checkPayloadType(stream: VideoStream, wasLost: boolean): void {
    const { channel } = stream.pair.incoming;
    if (!channel || stream.asked !== channel.coding) return;
    const payloadType = (stream.refusedType = stream.sdpMapping.clashingType());
    if (payloadType !== undefined)
      this.owner.log.warnOnce({ payloadType }, "one-way video: the other party refuses the peer's payload type");
    else if (wasLost && channel.coding.dataType.type === 'videoData') this.session.send(fastUpdate(channel.number));
  }

  /** Takes in the peer's capabilities, if they have changed. */
  readCapabilities(): void {
    const { remote } = this.session.capabilities;
    const isFirst = !this.hadCapabilities;
    this.hadCapabilities = remote !== undefined;
    if (!remote || remote.video === this.own.video || this.owner.peer.video === false) return;
    const before = this.receivable;
    this.own = new PeerCapabilities(remote.video);
    this.receivable = remote.video ? receivableIn(remote.video) : NONE;
    // A channel that is passed through need not be listed, but one whose kind the peer has struck off must close.
    for (const { role, outgoing } of this.isPassthrough ? this.session.channels.pairs : NONE)
      if (has(before, role.family) && !has(this.receivable, role.family)) outgoing.withheld = 'closed';
    for (const role of SDP_ROLES) {
      if (role === SLIDES || !has(this.receivable, role.family) || has(before, role.family)) continue;
      const isNew = !this.session.channels.find(role);
      const stream = this.at(role);
      // A stream that appears in mid-call is worth an offer. One that was always there is not, to a party that left it out.
      if (stream && (isNew || !isFirst)) stream.declined = isFirst && this.farOffered;
    }
  }

  /** A far peer that refuses what it lists wants no video. One that has struck the coding off may want another. */
  private farLists(coding: StreamCoding): boolean {
    const { video } = this.far;
    return video !== undefined && receivableIn(video).some((each) => alike(each, coding));
  }

  private lists(family: string): boolean {
    const { video } = this.session.capabilities.sent ?? {};
    return video !== undefined && has(receivableIn(video), family);
  }
}
