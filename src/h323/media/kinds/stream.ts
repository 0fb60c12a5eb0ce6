// The logical channel procedures of one stream, whatever it carries: audio, T.38, video, slides or camera control.
//
// A stream is two channels. Each carries the far party's addresses, or its relay's, so neither ends here:
//
//   peer                          node                        far party
//    |-- OLC ---------------------->|
//    |<-- ack, far party's address -|      incoming: peer  ==========>
//    |<-- OLC ----------------------|
//    |-- ack, peer's address ------>|      outgoing: peer  <==========
//
// Fast start (H.323, 8.1.7) opens the same two channels by proposals in the Setup and a reply to them. What differs
// between kinds of stream is in audio.ts and video.ts: which coding is wanted, and what the far party takes.
import { rtcpOf, type Stream } from '../../../media/description.js';
import { sameAddress, type Address } from '../../../net/address.js';
import type { Channel, Half } from '../../h245/channel.js';
import type { ChannelPair } from '../../h245/channel-pairs.js';
import type { Coding } from '../../h245/coding.js';
import type { FastStartElement } from '../../h245/fast-start-elements.js';
import type { Rejection } from '../../h245/incoming-channel.js';
import type { H245Session } from '../../h245/session.js';
import type { StreamCoding } from '../../h245/stream-coding.js';

export interface StreamContext {
  readonly session: H245Session;
  /** Where the peer may send while we know no better. */
  discard(): Address;
}

/** Something for each direction of a stream. */
export type BothWays<T> = Readonly<Record<'toPeer' | 'fromPeer', T>>;
export type Channels<C = Coding> = BothWays<readonly Channel<C>[]>;
export type Selected<C = Coding> = Partial<BothWays<Channel<C>>>;

/** Our answer to the peer's OLC. An ack without `to` has the discard address. Undefined means "not yet". */
export type OlcVerdict = Rejection | { readonly to: Stream | undefined; readonly payloadType?: number } | undefined;

const NONE = [] as const;

export abstract class H245Stream<C extends Coding | StreamCoding, Context extends StreamContext = StreamContext> {
  /** What the channels should match. */
  far: Stream | undefined;
  /** A caller's fast-start proposals, until we have replied. */
  proposals: Channels<C> | undefined;
  /** What fast start showed that the peer receives, which is all that we know until its TCS comes. */
  proposed: readonly C[] = NONE;

  constructor(
    readonly pair: ChannelPair<C>,
    protected readonly context: Context,
  ) {}

  /** The fields of a channel of ours that depend on the kind. */
  protected abstract parametersFor(coding: C, far: Stream | undefined): Pick<Channel<C>, 'session' | 'silence'>;
  /** As caller: what to propose, in order. The forward half is our channel. */
  protected abstract codingsToPropose(far: Stream): readonly (readonly [C, Half])[];
  /** As callee: the proposals that suit the far party, with the codings to reply with. */
  protected abstract selectProposals(proposals: Channels<C>, far: Stream): Selected<C>;
  /** As caller: the channels of the callee's reply that count. */
  protected abstract selectReply(reply: Channels<C>, far: Stream): Selected<C>;

  /** As caller: our proposals for the Setup. */
  propose(): FastStartElement<C>[] {
    const { far, context } = this;
    if (!far) return [];
    return this.codingsToPropose(far).map(([coding, half]) => {
      const address = half === 'reverse' ? far.address : undefined;
      return [{ ...this.ownChannel(coding, context.session.nextNumber()), address }, half];
    });
  }

  /** As caller: opens the channels that the callee has picked of those proposed for `far`. False if none is new. */
  onFastStartReply(reply: Channels<C>, far: Stream): boolean {
    const { incoming, outgoing } = this.pair;
    const { toPeer, fromPeer } = this.selectReply(reply, far);
    // H.245 may have got there first.
    const isNew = toPeer !== undefined && !outgoing.channel && !outgoing.last;
    if (isNew) outgoing.opened(toPeer);
    if (fromPeer) incoming.opened({ ...fromPeer, address: far.address });
    return isNew || fromPeer !== undefined;
  }

  /** As callee. */
  onProposals(proposals: Channels<C>): void {
    this.proposals = proposals;
    this.proposed = proposals.toPeer.map(({ coding }) => coding);
  }

  /** As callee: opens the channels that suit the far party, and returns our reply. */
  acceptProposals(): FastStartElement<C>[] {
    const { far, proposals, pair, context } = this;
    if (!far || !proposals) return [];
    const { toPeer, fromPeer } = this.selectProposals(proposals, far);
    const rtcp = this.rtcpFor(far);
    const reply: FastStartElement<C>[] = [];
    if (toPeer) {
      const channel = { ...toPeer, number: context.session.nextNumber(fromPeer?.number) };
      pair.outgoing.opened(channel);
      reply.push([{ ...channel, address: undefined, rtcp }, 'reverse']);
    }
    if (fromPeer && far.address) {
      const channel = { ...fromPeer, address: far.address };
      pair.incoming.opened(channel);
      reply.push([{ ...channel, rtcp }, 'forward']);
    }
    return reply;
  }

  dropProposals(): void {
    this.proposals = undefined;
  }

  /** The peer's channel goes elsewhere than to the far party. An open channel cannot change its address. */
  protected get isMisdirected(): boolean {
    const { channel } = this.pair.incoming;
    const address = this.far?.address;
    return channel !== undefined && address !== undefined && !sameAddress(channel.address, address);
  }

  /** To the peer's pending OLC (H.245, 8.4). */
  protected answerOlc(verdict: OlcVerdict): void {
    const { incoming } = this.pair;
    if (typeof verdict === 'string') incoming.reject(verdict);
    else if (verdict)
      incoming.accept(verdict.to?.address ?? this.context.discard(), this.rtcpFor(verdict.to), verdict.payloadType);
  }

  /**
   * Closes our channel unless it `stays`, and opens one for `wanted` if there is none. `nextNumber` is absent while no
   * OLC may be sent. True if one was.
   */
  protected driveOutgoingTo(wanted: C | undefined, stays: boolean, nextNumber: (() => number) | undefined): boolean {
    const { outgoing } = this.pair;
    if (!stays) outgoing.closeChannel();
    if (outgoing.channel || !wanted || !nextNumber) return false;
    outgoing.open(this.ownChannel(wanted, nextNumber()));
    return true;
  }

  private ownChannel(coding: C, number: number): Channel<C> {
    const { session, silence } = this.parametersFor(coding, this.far);
    return { number, coding, session, address: undefined, rtcp: this.rtcpFor(this.far), silence };
  }

  private rtcpFor(far: Stream | undefined): Address {
    return (far && rtcpOf(far)) ?? this.context.discard();
  }
}
