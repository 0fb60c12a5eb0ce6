import type { AnchorHost } from '../call/media/anchor.js';
import type { Peer } from '../call/peer.js';
import { across, type Both, type Side } from '../call/side.js';
import { declined, type Format, type MediaDescription, type Stream } from '../media/description.js';
import { diff, type FormatMatch, type StreamDiff } from '../media/diff.js';
import { isCodec, isTelephoneEvent } from '../media/match.js';
import { streamsOf, type LineOffer } from './bridge.js';
import { codecsIn, eventsBeside, eventsIn, interworks, AUDIO, type Line, type Lines } from './line.js';
import type { End, SessionContext } from './rtpengine/session.js';
import type { Keys } from './sdp.js';

/** The relay's ends toward a party; none when it is to have the other party's own addresses. */
export type Ends = ReadonlyMap<string, End> | undefined;

/** A description for one party, and what it says of each line. */
export interface SentDescription extends MediaDescription {
  /** The offer that it stands for, or that it answers. */
  readonly offer: LineOffer;
  readonly said: ReadonlyMap<string, { readonly stream: Stream; readonly keys: Keys }>;
}

/** The party has answered, and what it declined is gone. */
export function within(sent: SentDescription, lines: Lines): SentDescription {
  return { ...sent, said: new Map([...sent.said].filter(([key]) => lines.has(key))) };
}

const isSent = (media: MediaDescription | undefined): media is SentDescription =>
  media !== undefined && 'said' in media;
const hasSameType: FormatMatch = (listed, wanted) => listed.payloadType === wanted.payloadType;
const withoutTag = (key: string): string => key.slice(key.indexOf(' '));

/** One party's description of the other: the relay's addresses and keys, and audio formats that the relay can serve. */
export class View {
  constructor(
    private readonly side: Side,
    private readonly peers: Both<Peer>,
    private readonly session: Pick<AnchorHost, 'sides'>,
    private readonly context: SessionContext,
  ) {}

  get lastAdvertised(): SentDescription | undefined {
    const { lastAdvertised } = this.session.sides[this.side];
    return isSent(lastAdvertised) ? lastAdvertised : undefined;
  }

  /** The party sends past the relay. */
  get isDirect(): boolean {
    return this.lastAdvertised?.streams.every(({ relayed }) => !relayed) ?? false;
  }

  /** The audio codecs that the party chose from, unless it made the offer itself. */
  get offered(): Format[] | undefined {
    const audio = this.lastAdvertised?.offer.from === this.side ? undefined : this.lastAdvertised?.said.get(AUDIO);
    return audio && codecsIn(audio.stream);
  }

  /** With `widen`, the audio also lists the codecs that the relay could convert to. */
  offer(offer: LineOffer, ends: Ends, widen: boolean): SentDescription {
    const streams = new Map(streamsOf(offer));
    const audio = streams.get(AUDIO);
    if (audio) {
      const extras = widen ? this.context.transcoder.extras(audio, this.peers[this.side].codecs) : [];
      const formats = [...codecsIn(audio), ...extras, ...audio.formats.filter((format) => !isCodec(format))];
      const known = eventsIn(this.lastAdvertised?.said.get(AUDIO)?.stream);
      if (ends && !eventsIn(audio) && this.context.convertsDigits)
        formats.push(...(known ? [known] : eventsBeside(formats)));
      streams.set(AUDIO, { ...audio, formats });
    }
    return this.describe(offer, offer.media, streams, ends);
  }

  answer(offer: LineOffer, envelope: MediaDescription, lines: Lines, ends: Ends): SentDescription {
    const streams = new Map([...lines].map(([key, line]) => [key, this.streamOf(line, ends !== undefined)]));
    return this.describe(offer, envelope, streams, ends);
  }

  /** Whether the party has been told of every line where the relay, or the other party, takes it. */
  reaches(lines: Lines, ends: Ends): boolean {
    return [...lines].every(([key, line]) => {
      const [said, end] = [this.lastAdvertised?.said.get(key), ends?.get(key)];
      const knows = (each: string): boolean => said?.keys.map(withoutTag).includes(withoutTag(each)) ?? false;
      return said && !this.changesIn(key, line, ends).hasMoved && (end?.keys.every(knows) ?? true);
    });
  }

  /** Whether the party knows the streams, directions and formats that there are. */
  understands(lines: Lines, ends: Ends): boolean {
    const said = this.lastAdvertised?.said;
    if (said?.size !== lines.size) return false;
    return [...lines].every(([key, line]) => {
      const own = line.streams[this.side];
      const changes = this.changesIn(key, line, ends);
      // A direction that the party has shut is no news to it.
      if (!said.has(key) || (own.receives && changes.sending !== 'none') || (own.sends && changes.receiving !== 'none'))
        return false;
      if (key === AUDIO) return this.knowsAudio(changes, line, ends !== undefined);
      // A leg takes it that its answer to an offer of ours has reached the other party, so any news in it must follow.
      const isPassthrough = this.peers.every(({ traits }) => traits.mirrorsChannels);
      if (isPassthrough && changes.hasNewNative) return false;
      return !(changes.hasNewFormats || changes.hasNewBitRate || changes.hasNewFloor);
    });
  }

  /** From what the party was told of a line to what we would tell it now, were it to send and receive. */
  private changesIn(key: string, line: Line, ends: Ends): StreamDiff {
    const { sends, receives, address } = line.streams[across(this.side)];
    const stream = this.streamOf(line, ends !== undefined);
    const now = { ...stream, sends, receives, address: ends?.get(key)?.address ?? address };
    return diff(this.lastAdvertised?.said.get(key)?.stream, now);
  }

  private knowsAudio(changes: StreamDiff, line: Line, isRelayed: boolean): boolean {
    const [own, other] = [line.streams[this.side], line.streams[across(this.side)]];
    const [first] = changes.now.formats;
    const codec = first && changes.format(first, interworks);
    const events = eventsIn(changes.now);
    const knowsEvents =
      !eventsIn(own) ||
      (isRelayed && this.context.convertsDigits && !eventsIn(other)) ||
      (events ? changes.format(events, hasSameType).before !== undefined : !eventsIn(changes.before));
    if (!codec?.before || !knowsEvents) return false;
    // Packets that pass untouched must have the number, the parameters and the length that their receiver expects.
    const isNews =
      codec.hasNewPayloadType || codec.hasNewSendType || codec.hasNewParameters || codec.hasOutgrown(own.packetTime);
    return line.transcoded || !isNews;
  }

  /** The other party's stream as an answer: of its audio codecs only the one in use, or this party's own in its place. */
  private streamOf({ streams, transcoded }: Line, relayed: boolean): Stream {
    const [own, other] = [streams[this.side], streams[across(this.side)]];
    if (other.kind !== 'audio') return other;
    const stream = { ...other, sends: other.sends && own.receives, receives: other.receives && own.sends };
    const codec = (transcoded ? own : other).formats.slice(0, 1);
    const beside = other.formats.filter(
      (format) => !isCodec(format) && own.formats.some((each) => interworks(each, format)),
    );
    const events = eventsIn(own);
    if (events && relayed && this.context.convertsDigits && !beside.some(isTelephoneEvent)) beside.push(events);
    if (!transcoded) return { ...stream, formats: [...codec, ...beside] };
    const unlimited = codec.map((each) => ({ ...each, maxPacketTime: undefined }));
    return { ...stream, formats: [...unlimited, ...beside.filter(isTelephoneEvent)], packetTime: undefined };
  }

  private describe(
    offer: LineOffer,
    envelope: MediaDescription,
    streams: ReadonlyMap<string, Stream>,
    ends: Ends,
  ): SentDescription {
    const { sdp } = this.context;
    const said = new Map<string, { stream: Stream; keys: Keys }>();
    const all = offer.media.streams.map((offered, index) => {
      const key = offer.lineKeys[index] ?? '';
      const [given, end] = [streams.get(key), ends?.get(key)];
      if (!given || (ends && !end)) return declined(offered);
      const keys = end?.keys ?? [];
      const stream = end ? { ...given, address: end.address, rtcp: undefined, relayed: true } : given;
      said.set(key, { stream, keys });
      return sdp.restate(stream, keys, offer.from === this.side ? offered : undefined);
    });
    // The session-level lines of SDP hold the party's own address.
    return { streams: all, native: envelope.nativeAddresses ? undefined : envelope.native, offer, said };
  }
}
