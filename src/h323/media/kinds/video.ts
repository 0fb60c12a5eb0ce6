import type { Stream } from '../../../media/description.js';
import { sameVideo } from '../../../media/video.js';
import { sameAddress } from '../../../net/address.js';
import type { Channel, Half } from '../../h245/channel.js';
import { fastUpdate, flowControl } from '../../h245/channel-messages.js';
import { sameRole, SDP_ROLES } from '../../h245/channel-pairs.js';
import { foreignFormat, mediaTypeOf, type StreamCoding } from '../../h245/stream-coding.js';
import { PeerChannels, type Counterpart } from './counterpart.js';
import { H245Passthrough } from './h245-passthrough.js';
import { SdpMapping, type PeerSide } from './sdp-mapping.js';
import { H245Stream, type Channels, type Selected, type StreamContext } from './stream.js';
import { addressesOf, lowest, offeredFormats } from './video-description.js';

/** What the streams beside a leg's audio share. */
export interface VideoContext extends StreamContext {
  /** The far leg is H.323 too. */
  readonly isPassthrough: boolean;
  /** What a gatekeeper leaves for each channel, in bit/s. */
  readonly budget: number | undefined;
  /** All that the peer's capabilities say it receives. */
  readonly receivable: readonly StreamCoding[];
  allows(family: string): boolean;
}

/** For one direction of one stream in fast start, so that the others have room in a Setup. */
export const MAX_PROPOSALS = 16;

const codingsOf = (channels: readonly Channel<StreamCoding>[]): StreamCoding[] => channels.map(({ coding }) => coding);

/**
 * A stream that the `video` key governs: main video, slides, far-end camera control (FECC), and whatever else two H.323
 * peers share. Its `counterpart` says what the far party wants of it. Unlike audio, it never fails a call.
 */
export class VideoStream extends H245Stream<StreamCoding, VideoContext> implements PeerSide {
  declined = false;
  asked: StreamCoding | undefined;
  refusedType: number | undefined;
  /** The peer has closed its channel unasked. */
  private stopped = false;
  /** The peer's channel as we last saw it, the limit that we put on it, and whether a pause has tried to move it. */
  private seen:
    { readonly channel: Channel<StreamCoding>; limit?: number; sentEmptyTcs?: true; closing?: true } | undefined;

  get counterpart(): Counterpart {
    return this.context.isPassthrough ? new H245Passthrough(this.pair, this.far) : this.sdpMapping;
  }

  get sdpMapping(): SdpMapping {
    return new SdpMapping(this, this.far);
  }

  get crossesToSdp(): boolean {
    return SDP_ROLES.some((role) => sameRole(role, this.pair.role));
  }

  receivable(): StreamCoding[] {
    const { role, outgoing } = this.pair;
    const listed = this.context.receivable.filter(({ family }) => family === role.family);
    const last = this.context.session.capabilities.remote || listed.length > 0 ? undefined : outgoing.last?.coding;
    const known = this.proposals ? this.proposed : last ? [last, ...this.proposed] : listed;
    return known.filter(({ format }) => !outgoing.refused.some((coding) => sameVideo(coding.format, format)));
  }

  sendable(): StreamCoding[] {
    const { fromPeer } = this.pair;
    return (fromPeer ? [fromPeer] : (this.proposals?.fromPeer ?? [])).map(({ coding }) => coding);
  }

  /** The peer's stream. With `whole`, every format that it has, as for a party that has yet to choose. */
  describe(whole: boolean): Stream {
    const { pair, context, proposals } = this;
    const { role, outgoing, fromPeer } = pair;
    const isSlides = role.family === 'slides';
    const agreed = whole || context.isPassthrough ? undefined : this.sdpMapping.agreed();
    const receivable = outgoing.withheld === 'closed' || (isSlides && fromPeer) ? [] : this.receivable();
    const formats = agreed ? [agreed] : offeredFormats(receivable, this.sendable());
    // A presentation is a stream only while somebody presents.
    const canReceive = receivable.length > 0 && (!isSlides || outgoing.channel !== undefined);
    const sends = this.sendable().length > 0 || (!isSlides && !this.stopped);
    const usable = this.crossesToSdp && !this.declined && context.allows(role.family) && formats.length > 0;
    const foreign = !usable || !(canReceive || this.sendable().length > 0);
    const limit = lowest(outgoing.limit, context.budget);
    const [proposal] = proposals?.toPeer ?? [];
    const accepted = outgoing.isOpen ? outgoing.channel?.coding : undefined;
    const proposed = proposals && { toPeer: codingsOf(proposals.toPeer), fromPeer: codingsOf(proposals.fromPeer) };
    return {
      kind: mediaTypeOf(role.family),
      content: isSlides ? 'slides' : undefined,
      formats: formats.length > 0 ? formats : [foreignFormat(role.family)],
      ...(proposal ? { address: proposal.address, rtcp: proposal.rtcp } : addressesOf(pair)),
      sends,
      receives: (canReceive || context.isPassthrough) && limit !== 0 && !context.session.capabilities.receivedEmptyTcs,
      bitRate: role.family === 'camera' ? undefined : lowest(formats[0]?.bitRate, limit || undefined),
      foreign,
      native: new PeerChannels(role, { sending: fromPeer?.coding, accepted, refused: this.refusal(), limit }, proposed),
    };
  }

  /** The far party's stream is new. */
  setFar(far: Stream | undefined): void {
    const { outgoing } = this.pair;
    const before = this.counterpart.toPeer();
    if (!sameAddress(far?.address, this.far?.address)) this.refusedType = undefined;
    this.far = far;
    const now = this.counterpart.toPeer();
    const isNew = this.context.isPassthrough
      ? !before || !now || !this.counterpart.fits(before, now)
      : this.pair.role.family === 'slides' && !far?.sends;
    // What the peer refused was another channel.
    if (isNew && outgoing.withheld === 'closed') outgoing.withheld = undefined;
    if (isNew && this.context.isPassthrough) outgoing.refused = [];
  }

  /** The far party does not want the stream. */
  decline(): void {
    this.declined = true;
    this.setFar(undefined);
  }

  /**
   * The far party has taken the stream in a format that the peer lacks, so it must hear again: of the peer's other
   * formats if those have changed under our offer, and otherwise that the stream is gone.
   */
  mismatched({ formats }: Stream): void {
    const own = [...this.receivable(), ...this.sendable()];
    this.declined = formats.every((offered) => own.some(({ format }) => sameVideo(format, offered)));
    if (this.declined) this.setFar(undefined);
  }

  /** Our channel is open and right, or there is none to wait for. */
  get settled(): boolean {
    const { outgoing } = this.pair;
    return outgoing.isOpen || (!outgoing.channel && !(this.wanted() && this.context.session.capabilities.remote));
  }

  /** The peer's channel goes to the wrong place or carries the wrong thing, and a pause has yet to be tried. */
  get needsMove(): boolean {
    return this.isStale && !this.seen?.sentEmptyTcs;
  }

  get isStale(): boolean {
    const { far, counterpart } = this;
    const { channel } = this.pair.incoming;
    if (!channel || !far) return false;
    const taken = counterpart.takes(channel.coding);
    if (taken) return far.receives && this.isMisdirected;
    return !this.context.isPassthrough && this.sdpMapping.agreed() !== undefined;
  }

  /** We have sent an empty capability set. */
  sentEmptyTcs(): void {
    this.stopped = false;
    if (this.seen) this.seen.sentEmptyTcs = true;
  }

  /** Answers the peer's channel, and keeps it within what the far party takes. Returns a coding just lost to a refusal. */
  driveIncoming(emptyTcsSent: boolean): StreamCoding | undefined {
    const { far, pair, context, counterpart } = this;
    const { incoming } = pair;
    const takes = (coding: StreamCoding): boolean | undefined =>
      context.allows(coding.family) && (context.isPassthrough || this.crossesToSdp) && counterpart.takes(coding);
    const asked = incoming.pending?.coding;
    const verdict = asked && takes(asked);
    if (verdict === false) this.answerOlc('dataTypeNotSupported');
    else if (verdict === undefined && incoming.overdue) this.answerOlc('dataTypeNotAvailable');
    else if (verdict && far && (far.address || !far.receives || incoming.overdue)) this.answerOlc({ to: far });

    const { channel } = incoming;
    const closed = context.isPassthrough && !emptyTcsSent && this.seen?.closing ? this.seen.channel.coding : undefined;
    const turnedAway = channel || incoming.pending ? undefined : (asked ?? closed);
    if (channel !== this.seen?.channel) {
      this.stopped = !channel && !emptyTcsSent && !this.seen?.closing;
      this.seen = channel && { channel };
    }
    if (context.session.capabilities.receivedEmptyTcs) this.stopped = false;
    if (!channel || !this.seen || emptyTcsSent) return turnedAway;
    if (this.isStale ? this.seen.sentEmptyTcs : takes(channel.coding) === false) {
      this.seen.closing = true;
      incoming.requestClose(this.isStale ? 'reopen' : 'normal');
    }
    this.restrain(this.seen, lowest(counterpart.limit(), context.budget));
    return undefined;
  }

  driveOutgoing(nextNumber: (() => number) | undefined): void {
    const wanted = this.wanted();
    const present = this.pair.outgoing.channel?.coding;
    this.driveOutgoingTo(wanted, Boolean(wanted && present && this.counterpart.fits(present, wanted)), nextNumber);
  }

  override onProposals({ toPeer, fromPeer }: Channels<StreamCoding>): void {
    super.onProposals({ toPeer: toPeer.filter(({ address }) => address), fromPeer });
    this.pair.peerSession = (fromPeer[0] ?? toPeer[0])?.session || undefined;
  }

  protected parametersFor(): Pick<Channel, 'session'> {
    return { session: this.context.session.channels.sessionFor(this.pair) };
  }

  protected codingsToPropose({ address }: Stream): (readonly [StreamCoding, Half])[] {
    if (!this.context.allows(this.pair.role.family)) return [];
    const { toPeer, fromPeer } = this.counterpart.proposals();
    return [
      ...(address ? fromPeer : []).slice(0, MAX_PROPOSALS).map((coding) => [coding, 'reverse'] as const),
      ...toPeer.slice(0, MAX_PROPOSALS).map((coding) => [coding, 'forward'] as const),
    ];
  }

  protected selectProposals(all: Channels<StreamCoding>): Selected<StreamCoding> {
    const picks = this.counterpart.select({ toPeer: codingsOf(all.toPeer), fromPeer: codingsOf(all.fromPeer) });
    const session = (this.pair.peerSession ??= this.parametersFor().session || undefined) ?? 0;
    const [toPeer, fromPeer] = (['toPeer', 'fromPeer'] as const).map((way) => {
      const [index = -1, coding] = picks[way] ?? [];
      const proposal = all[way][index];
      return proposal && coding && { ...proposal, session, coding };
    });
    return { toPeer, fromPeer };
  }

  /** The callee's first channel also gives the stream its session, so a later reply changes nothing. */
  protected selectReply(reply: Channels<StreamCoding>, far: Stream): Selected<StreamCoding> {
    const { pair } = this;
    const toPeer = reply.toPeer.find(({ address }) => address);
    const fromPeer = far.address && pair.peerSession === undefined ? reply.fromPeer[0] : undefined;
    const isTaken = !pair.outgoing.channel && !pair.outgoing.last;
    if (fromPeer) pair.peerSession = fromPeer.session || (isTaken && toPeer?.session) || pair.session;
    return { toPeer, fromPeer };
  }

  private wanted(): StreamCoding | undefined {
    const { pair, context, counterpart } = this;
    const coding = counterpart.toPeer();
    if (context.session.capabilities.receivedEmptyTcs || this.refusal() || pair.outgoing.withheld === 'closed')
      return undefined;
    return coding && context.allows(coding.family) ? coding : undefined;
  }

  /** The far peer's channel, if this peer will not have it. */
  private refusal(): StreamCoding | undefined {
    const { outgoing, role } = this.pair;
    const refused = outgoing.refused.length > 0 || outgoing.withheld === 'closed' || !this.context.allows(role.family);
    return refused && this.context.isPassthrough ? this.counterpart.toPeer() : undefined;
  }

  private restrain(seen: NonNullable<VideoStream['seen']>, most: number | undefined): void {
    const { session, isPassthrough } = this.context;
    const { number, coding } = seen.channel;
    // A limit at or above the channel's own rate says nothing, unless another peer said it.
    const limit =
      most !== undefined && (isPassthrough || most < (coding.format.bitRate ?? Infinity)) ? most : undefined;
    if (limit === seen.limit || session.capabilities.state === 'idle') return;
    session.send(flowControl(number, limit ?? (isPassthrough ? undefined : coding.format.bitRate)));
    if (seen.limit === 0 && !isPassthrough && coding.dataType.type === 'videoData') session.send(fastUpdate(number));
    seen.limit = limit;
  }
}
