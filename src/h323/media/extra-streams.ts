import { isDeepStrictEqual as same } from 'node:util';
import type { CallLog } from '../../call/call-log.js';
import type { Signal } from '../../call/leg.js';
import { isActive, type MediaDescription, type Stream } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import { fastUpdate } from '../h245/channel-messages.js';
import { capabilitiesOf, receivableIn, type ExtraCapabilities } from '../h245/extra-capabilities.js';
import { CAMERA, MAIN_VIDEO, sameRole, SLIDES, type Role } from '../h245/extra-channels.js';
import type { ExtraCoding } from '../h245/extra-coding.js';
import type { H245Session } from '../h245/session.js';
import type { H323Peer } from '../settings.js';
import { ChannelSignals } from './channel-signals.js';
import { PeerCapabilities, type Gap } from './counterpart.js';
import { ExtraStream, type ExtraContext } from './extra-stream.js';
import { LateVideo } from './late-video.js';
import { alike, channelsOf } from './mirror.js';

export interface ExtrasOwner {
  readonly peer: H323Peer;
  readonly log: CallLog;
  discard(): Address;
  signal(signal: Signal): void;
}

/** Below this, in bit/s, video is not worth having. */
const LEAST_BIT_RATE = 32_000;
const NO_CAPABILITIES = new PeerCapabilities(undefined);
const NONE = [] as const;

const has = (codings: readonly ExtraCoding[], family: string): boolean =>
  codings.some((coding) => coding.family === family);

function roleOf(stream: Stream): Role | undefined {
  const role = channelsOf(stream)?.role;
  if (role || stream.foreign || !isActive(stream)) return role;
  if (stream.kind === 'video') return stream.content ? SLIDES : MAIN_VIDEO;
  return stream.kind === 'application' && stream.formats.some(({ name }) => /^h224$/i.test(name)) ? CAMERA : undefined;
}

/** Every stream of a leg but its voice: which of them the far party is told of, and what the peer is told in turn. */
export class ExtraStreams implements ExtraContext {
  mirrors = false;
  budget: number | undefined;
  receivable: readonly ExtraCoding[] = NONE;
  private streams: readonly ExtraStream[] = NONE;
  /** The peer's capabilities, as they are and as the far party knows them, and the far peer's. */
  private own = NO_CAPABILITIES;
  private told = NO_CAPABILITIES;
  private far = NO_CAPABILITIES;
  /** Puts everything back as it was before the offer that we are answering. */
  private undo: (() => void) | undefined;
  private hadCapabilities = false;
  /** The far party's last description was an offer, so it has all the streams that it wants. */
  private farOffered = false;
  private lateVideo: LateVideo | undefined;
  private channelSignals: ChannelSignals | undefined;

  constructor(
    readonly session: H245Session,
    private readonly owner: ExtrasOwner,
  ) {}

  get signals(): ChannelSignals {
    return (this.channelSignals ??= new ChannelSignals(this, (signal) => this.owner.signal(signal)));
  }

  get all(): readonly ExtraStream[] {
    const { pairs } = this.session.extras;
    if (pairs.length > this.streams.length)
      this.streams = pairs.map((pair, index) => this.streams[index] ?? new ExtraStream(pair, this));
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

  at(role: Role): ExtraStream | undefined {
    const pair = this.session.extras.at(role);
    return this.all.find((stream) => stream.pair === pair);
  }

  /** With `whole`, all that the peer has, whatever the far party has chosen or declined so far. */
  describe(voice: Stream, whole: boolean): MediaDescription {
    this.readCapabilities();
    if (whole) for (const stream of this.all) stream.shunned = false;
    return { streams: [voice, ...this.all.map((stream) => stream.describe(whole))], native: this.own };
  }

  /** The far party has made an offer. */
  aimAt(offer: MediaDescription): void {
    const { mirrors, far: capabilities } = this;
    const before = this.all.map(({ far, told, shunned }) => ({ far, told, shunned }));
    this.undo ??= () => {
      Object.assign(this, { mirrors, far: capabilities });
      for (const [index, stream] of this.all.entries())
        Object.assign(stream, before[index] ?? { far: undefined, told: undefined, shunned: true });
    };
    this.farOffered = true;
    for (const [stream, far] of this.match(offer)) {
      // Slides come and go, so an offer without them is no refusal.
      if (far || stream.pair.role.family !== 'slides') stream.shunned = !far && !this.mirrors;
      if (!far) stream.told = undefined;
      stream.aimAt(far);
    }
  }

  /** We refuse that offer. */
  revert(): void {
    this.undo?.();
    this.undo = undefined;
  }

  /** The far party has answered our offer; or without one, has revised its answer. */
  answered(answer: MediaDescription, offer?: MediaDescription): void {
    this.farOffered = false;
    this.undo = undefined;
    if (offer) this.wereTold(offer);
    for (const [stream, far] of this.match(answer)) {
      const { told, pair } = stream;
      if (this.mirrors || !told || told.foreign) stream.aimAt(this.mirrors ? far : undefined);
      else if (!far) stream.decline();
      else {
        const wasLost = !stream.far || stream.interworking.mistyped() !== undefined;
        // An answer can only show the directions that the offer left open.
        const sends = far.sends || (pair.role.family !== 'slides' && !(told.receives && told.address));
        stream.aimAt({ ...far, sends, receives: far.receives || !told.sends || !told.address });
        if (stream.interworking.agreed()) this.checkPayloadType(stream, wasLost);
        else stream.mismatched(told);
      }
    }
  }

  /** The streams of our answer, with the voice's left to the caller. */
  answer(offer: MediaDescription, voice: (offered: Stream) => Stream): MediaDescription {
    this.told = this.own;
    this.undo = undefined;
    const streams = offer.streams.map((offered) => {
      const stream = this.all.find(({ far }) => far === offered);
      if (!stream) return voice(offered);
      const actual = stream.describe(false);
      const agreed = this.mirrors || stream.interworking.agreed() !== undefined;
      // The far party has had its chance with the formats that it has.
      stream.shunned = !agreed && stream.receivable().length > 0;
      stream.told = agreed ? actual : undefined;
      if (this.mirrors) return actual;
      if (agreed && !actual.foreign)
        return { ...actual, sends: actual.sends && offered.receives, receives: actual.receives && offered.sends };
      stream.aimAt(undefined);
      return voice(offered);
    });
    return { streams, native: this.own };
  }

  /** The far party stays as it was, and is not asked the same again. */
  refused(offer: MediaDescription): void {
    this.wereTold(offer);
    for (const stream of this.all) if (!stream.far && !this.mirrors && stream.told?.foreign === false) stream.decline();
  }

  gap(): Gap {
    if (this.mirrors && !same(this.told, this.own)) return 'change';
    const gaps = this.all.map((stream) => stream.counterpart.gap(stream.told, stream.describe(false)));
    return gaps.includes('loss') ? 'loss' : gaps.includes('change') ? 'change' : 'none';
  }

  /** For our capability set. */
  capabilities(): ExtraCapabilities | undefined {
    if (!this.allows('video')) return undefined;
    if (this.mirrors || this.all.length === 0) return this.far.extras;
    const [video, slides, camera] = [MAIN_VIDEO, SLIDES, CAMERA].map((role) =>
      this.all.find(({ pair }) => sameRole(pair.role, role)),
    );
    const invited = (stream: ExtraStream | undefined, family?: string): readonly ExtraCoding[] =>
      stream && (!this.hadCapabilities || stream.interworking.agreed())
        ? stream.interworking.capabilities(family)
        : NONE;
    // A party says that it takes slides only when it is offered them, so we presume that it takes them as it takes video.
    const presumed = !slides?.shunned && has(this.receivable, 'slides');
    const forSlides = presumed ? invited(video, 'slides') : NONE;
    return capabilitiesOf([invited(video), forSlides.length > 0 ? forSlides : invited(slides), invited(camera)]);
  }

  /** We have sent a capability set; an empty one if `pausing`. */
  advertised(pausing: boolean): void {
    if (pausing) {
      this.lateVideo?.close();
      for (const stream of this.all) stream.paused();
    } else if (this.lateVideo ?? this.lists('video'))
      (this.lateVideo ??= new LateVideo(this.session)).advertised(this.lists('video'));
  }

  drive(pausing: boolean, mayOpen: boolean): void {
    const { capabilities } = this.session;
    for (const stream of this.all) {
      const { incoming, outgoing, role } = stream.pair;
      // A channel that we did not invite is the peer's way to ask for the stream.
      const unasked = incoming.pending && incoming.pending.coding !== stream.asked;
      if (unasked && capabilities.state === 'acked' && !this.lists(role.family)) stream.shunned = false;
      const turnedAway = stream.driveIncoming(pausing);
      const channel = stream.driveOutgoing();
      if (channel && mayOpen) outgoing.open({ ...channel, number: this.signals.opening(stream.pair) });
      if (!sameRole(role, MAIN_VIDEO)) continue;
      if (incoming.channel) this.lateVideo?.opened();
      else if (turnedAway && !this.farLists(turnedAway)) this.lateVideo?.rejected();
    }
    this.channelSignals?.review();
  }

  atRest(): void {
    this.channelSignals?.atRest();
  }

  closeChannels(): void {
    for (const { pair } of this.all) pair.outgoing.closeChannel();
  }

  close(): void {
    this.lateVideo?.close();
  }

  /** Each of our streams, with the far party's. */
  private match({ streams, native }: MediaDescription): [ExtraStream, Stream | undefined][] {
    this.mirrors = native instanceof PeerCapabilities;
    this.far = native instanceof PeerCapabilities ? native : NO_CAPABILITIES;
    const roles = streams.map(roleOf);
    for (const role of roles) if (role) this.at(role);
    return this.all.map((own) => [own, streams[roles.findIndex((role) => role && sameRole(role, own.pair.role))]]);
  }

  private wereTold({ streams, native }: MediaDescription): void {
    if (native instanceof PeerCapabilities) this.told = native;
    for (const [index, stream] of this.all.entries()) {
      stream.told = streams[index + 1];
      stream.asked = channelsOf(stream.told)?.state.sending;
    }
  }

  /** Nobody rewrites packets, so video in a payload type that the far party does not expect is lost. */
  private checkPayloadType(stream: ExtraStream, wasLost: boolean): void {
    const { channel } = stream.pair.incoming;
    if (!channel || stream.asked !== channel.coding) return;
    const payloadType = (stream.refusedType = stream.interworking.mistyped());
    if (payloadType !== undefined)
      this.owner.log.warnOnce({ payloadType }, "one-way video: the other party refuses the peer's payload type");
    else if (wasLost && channel.coding.dataType.type === 'videoData') this.session.send(fastUpdate(channel.number));
  }

  /** Takes in the peer's capabilities, if they have changed. */
  readCapabilities(): void {
    const { remote } = this.session.capabilities;
    const isFirst = !this.hadCapabilities;
    this.hadCapabilities = remote !== undefined;
    if (!remote || remote.extras === this.own.extras || this.owner.peer.video === false) return;
    const before = this.receivable;
    this.own = new PeerCapabilities(remote.extras);
    this.receivable = remote.extras ? receivableIn(remote.extras) : NONE;
    // A mirrored channel need not be listed, but one whose kind the peer has struck off must close.
    for (const { role, outgoing } of this.mirrors ? this.session.extras.pairs : NONE)
      if (has(before, role.family) && !has(this.receivable, role.family)) outgoing.withheld = 'closed';
    for (const role of [MAIN_VIDEO, CAMERA]) {
      if (!has(this.receivable, role.family) || has(before, role.family)) continue;
      const isNew = !this.session.extras.find(role);
      const stream = this.at(role);
      // A stream that appears in mid-call is worth an offer. One that was always there is not, to a party that left it out.
      if (stream && (isNew || !isFirst)) stream.shunned = isFirst && this.farOffered;
    }
  }

  /** A far peer that refuses what it lists wants no video. One that has struck the coding off may want another. */
  private farLists(coding: ExtraCoding): boolean {
    const { extras } = this.far;
    return extras !== undefined && receivableIn(extras).some((each) => alike(each, coding));
  }

  private lists(family: string): boolean {
    const { extras } = this.session.capabilities.sent ?? {};
    return extras !== undefined && has(receivableIn(extras), family);
  }
}
