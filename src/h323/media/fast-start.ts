import { OpenLogicalChannel } from '../../../asn1/h245/index.js';
import { PerError } from '../../../asn1/per/index.js';
import type { Codec } from '../../media/codecs.js';
import { rtcpOf, type Stream } from '../../media/description.js';
import { allowed, sameCodec } from '../../media/match.js';
import type { Address } from '../../net/address.js';
import { readChannel, readExtra, writeChannel, type Channel, type Half, type WireChannel } from '../h245/channel.js';
import { kindOf, sameFormat, sessionOf, withFormat, type Coding } from '../h245/coding.js';
import type { ExtraCoding } from '../h245/extra-coding.js';
import type { H323Peer } from '../settings.js';
import { acceptProposals, onFastStartReply, makeProposals, type ExtraHalves } from './extra-proposals.js';
import type { ExtraStreams } from './extra-streams.js';
import {
  allows,
  channelCoding,
  farCodings,
  formatFor,
  packetTimeFor,
  sendable,
  sendsUnwantedSilence,
} from './selection.js';

/** A Setup or its reply has 64 kB for everything. */
const MAX_EXTRA_BYTES = 1024;
const MAX_PROPOSED_BYTES = 16_000;

/** By direction, never by number: some peers give every channel the same one. */
function readChannels(elements: readonly Buffer[]): Record<Half, Channel[]> & { extra?: ExtraHalves } {
  const channels: ReturnType<typeof readChannels> = { forward: [], reverse: [], extra: undefined };
  for (const element of elements) {
    let wire: WireChannel;
    try {
      wire = OpenLogicalChannel.decode(element);
    } catch (error) {
      if (error instanceof PerError) continue;
      throw error;
    }
    const half = wire.forwardLogicalChannelParameters.dataType.type === 'nullData' ? 'reverse' : 'forward';
    const channel = readChannel(wire, half);
    const extra = channel || element.length > MAX_EXTRA_BYTES ? undefined : readExtra(wire, half);
    if (channel) channels[half].push(channel);
    else if (extra && extra.coding.family !== 'audio')
      (channels.extra ??= { forward: [], reverse: [] })[half].push(extra);
  }
  return channels;
}

const encode = (channel: Channel<Coding | ExtraCoding>, half: Half): Buffer =>
  OpenLogicalChannel.encode(writeChannel(channel, half));

/** A caller's proposals (H.323, 8.1.7), reduced to those that give one codec in both directions. */
export class ReceivedProposals {
  private constructor(
    /** Channels toward the caller, best first, with its address. */
    readonly toPeer: readonly Channel[],
    private readonly fromPeer: readonly Channel[],
    /** The codec that the caller put first, whether or not it may use it. */
    readonly first: Codec | undefined,
    readonly extra: ExtraHalves | undefined,
  ) {}

  static read(elements: readonly Buffer[], peer: H323Peer): ReceivedProposals | undefined {
    const { forward, reverse, extra } = readChannels(elements);
    const twoWay = reverse.filter(
      ({ address, coding }) =>
        address && allows(peer, coding.codec) && forward.some((other) => sameFormat(other.coding, coding)),
    );
    const audio = allowed(
      twoWay.filter(({ coding }) => kindOf(coding) === 'audio'),
      peer.codecs,
      ({ coding }) => coding.codec.name,
    );
    const toPeer = audio.length > 0 ? audio : twoWay;
    return toPeer.length > 0 ? new ReceivedProposals(toPeer, forward, reverse[0]?.coding.codec, extra) : undefined;
  }

  /** Opens the pair that suits the far party, and returns our reply. */
  accept(far: Stream, peer: H323Peer, extras: ExtraStreams): Buffer[] | undefined {
    const { session } = extras;
    const forms = farCodings(far, peer);
    const [best] = sendable(
      forms,
      this.toPeer.map(({ coding }) => coding),
    );
    const offered = this.toPeer.find(({ coding }) => coding === best);
    const [sent] = forms.flatMap((form) =>
      best && sameFormat(form, best) ? this.fromPeer.filter(({ coding }) => sameCodec(coding.codec, form.codec)) : [],
    );
    if (!offered || !sent || !far.address) return undefined;

    const rtcp = rtcpOf(far);
    const limit = Math.min(
      sent.coding.format.maxPacketTime ?? 20,
      formatFor(far, sent.coding)?.maxPacketTime ?? Infinity,
    );
    const incoming: Channel = {
      ...sent,
      coding: withFormat(sent.coding, { maxPacketTime: limit }),
      address: far.address,
      rtcp,
      silence: sendsUnwantedSilence(far, sent.coding) ? false : undefined,
    };
    const coding = channelCoding(far, offered.coding, sent.coding);
    const outgoing: Channel = { ...offered, coding, number: session.nextNumber(sent.number) };
    session.incoming.opened(incoming);
    session.outgoing.opened(outgoing);
    return [
      encode({ ...outgoing, address: undefined, rtcp }, 'reverse'),
      encode(incoming, 'forward'),
      ...acceptProposals(extras).map((element) => encode(...element)),
    ];
  }
}

/** Our proposals to a callee: a pair of channels for each form of the far party's formats. */
export class SentProposals {
  readonly elements: Buffer[] = [];
  private awaitingIncoming = true;

  constructor(
    private readonly far: Stream,
    private readonly address: Address,
    private readonly peer: H323Peer,
    private readonly extras: ExtraStreams,
  ) {
    const rtcp = rtcpOf(far);
    for (const coding of farCodings(far, peer)) {
      const channel = (form: Coding, to?: Address): Channel => ({
        number: extras.session.nextNumber(),
        coding: form,
        session: sessionOf(coding),
        address: to,
        rtcp,
        silence: sendsUnwantedSilence(far, coding) ? false : undefined,
      });
      this.elements.push(
        // A capability set gives a limit, but H323Plus takes a proposal's size as the one to send.
        encode(channel(withFormat(coding, { maxPacketTime: packetTimeFor(far, coding) }), address), 'reverse'),
        encode(channel(channelCoding(far, coding, undefined)), 'forward'),
      );
    }
    let room = MAX_PROPOSED_BYTES;
    const further = makeProposals(extras).map((element) => encode(...element));
    this.elements.push(...further.filter(({ length }) => (room -= length) >= 0));
  }

  /** Takes the first reply for each direction, in whichever message; H.245 may have got there first. */
  replied(elements: readonly Buffer[]): boolean {
    const { far, peer, extras } = this;
    const { incoming, outgoing } = extras.session;
    if (outgoing.last && !this.awaitingIncoming) return false;
    const { forward, reverse, extra } = readChannels(elements);
    if (extra) onFastStartReply(extras, extra);
    const proposed = ({ coding }: Channel): boolean =>
      allows(peer, coding.codec) && formatFor(far, coding) !== undefined;
    const toPeer =
      !outgoing.channel && !outgoing.last && forward.find((channel) => proposed(channel) && channel.address);
    const fromPeer = this.awaitingIncoming && !incoming.channel && reverse.find(proposed);
    if (toPeer) outgoing.opened(toPeer);
    if (fromPeer)
      incoming.opened({
        ...fromPeer,
        address: this.address,
        silence: sendsUnwantedSilence(far, fromPeer.coding) ? false : undefined,
      });
    if (incoming.channel) this.awaitingIncoming = false;
    return Boolean(toPeer || fromPeer);
  }
}
