import type { Peer } from '../call/peer.js';
import { across, both, type Both, type Side } from '../call/side.js';
import { declined, rtcpOf, type Format, type MediaDescription, type Stream } from '../media/description.js';
import { isCodec } from '../media/match.js';
import { isLoopback, type Address } from '../net/address.js';
import { codecsIn, interworks, AUDIO, type Line, type Lines } from './line.js';
import type { SessionContext } from './rtpengine/session.js';

/** A party's offer, or one that we make from what it has said. */
export interface LineOffer {
  readonly from: Side;
  readonly media: MediaDescription;
  /** For each stream, the key of its line. None for one that is declined, or that the relay cannot carry. */
  readonly lineKeys: readonly (string | undefined)[];
}

/** As many m= lines as our SDP reader takes. */
const MAX_LINES = 16;

export function streamsOf({ media, lineKeys: keys }: LineOffer): [key: string, stream: Stream][] {
  return media.streams.flatMap((stream, index) => (keys[index] === undefined ? [] : [[keys[index], stream]]));
}

/** What the two parties of a relayed call have agreed with us, and how an offer or an answer would change it. */
export class Bridge {
  lines: Lines = new Map();
  /** Who made the offer behind `lines`. */
  offerer: Side = 0;
  /** The description that each party gave last, for the parts of it that are in no stream. */
  last: Both<MediaDescription> = [{ streams: [] }, { streams: [] }];
  private readonly known = new Set<string>();

  constructor(
    private readonly peers: Both<Peer>,
    private readonly context: SessionContext,
  ) {}

  get audio(): Line | undefined {
    return this.lines.get(AUDIO);
  }

  /** The parties could not understand each other without the relay. */
  get needsRelay(): boolean {
    return [...this.lines.values()].some(
      ({ transcoded, streams }) => transcoded || streams.some((each) => this.context.sdp.keysOf(each).length > 0),
    );
  }

  read(from: Side, media: MediaDescription): LineOffer {
    const counts = new Map<string, number>();
    const keys = media.streams.map((stream) => {
      if (!this.admits(from, stream)) return undefined;
      const name = `${stream.kind}/${stream.content ?? ''}`;
      const count = counts.get(name) ?? 0;
      counts.set(name, count + 1);
      const key = `${name}/${count}`;
      if (this.known.size < MAX_LINES) this.known.add(key);
      return this.known.has(key) ? key : undefined;
    });
    return { from, media, lineKeys: keys };
  }

  /** One party's part in the call as an offer, laid out as `like`, which the other has had, or else as it comes. */
  currentOffer(from: Side, like: LineOffer | undefined): LineOffer {
    const keys = [...(like?.lineKeys ?? [])];
    for (const key of this.lines.keys()) if (!keys.includes(key)) keys.push(key);
    const streams = keys.map(
      (key, index) => this.lines.get(key ?? '')?.streams[from] ?? declined(like?.media.streams[index] ?? { kind: '' }),
    );
    const lineKeys = keys.map((key) => (this.lines.has(key ?? '') ? key : undefined));
    return { from, media: { ...this.last[from], streams }, lineKeys };
  }

  /** The present lines, and a placeholder for each new one: enough for the relay to choose ports, and no change to media. */
  withRoomFor(offer: LineOffer): Lines {
    const { from } = offer;
    const lines = new Map(this.lines);
    for (const [key, stream] of streamsOf(offer)) {
      const unknown = { ...stream, address: undefined, rtcp: undefined, native: undefined };
      // A callee's first packets may overtake its answer.
      const spare = both(from, [], this.context.transcoder.extras(stream, this.peers[across(from)].codecs));
      if (!lines.has(key)) lines.set(key, { streams: both(from, stream, unknown), transcoded: false, spare });
    }
    return lines;
  }

  /** False, with nothing changed, if the answer takes no stream. */
  agree(offer: LineOffer, answer: MediaDescription): boolean {
    const to = across(offer.from);
    const lines = new Map<string, Line>();
    for (const [index, own] of offer.media.streams.entries()) {
      const [key, theirs] = [offer.lineKeys[index], answer.streams[index]];
      const line = theirs && this.admits(to, theirs) && this.context.transcoder.join(offer.from, own, theirs);
      if (key !== undefined && line) lines.set(key, line);
    }
    if (lines.size === 0) return false;
    this.take(offer, answer, lines);
    return true;
  }

  /** Whether an offer of audio alone changes nothing that the other party, which was `offered` these codecs, need hear of. */
  isLocal(offer: LineOffer, offered: readonly Format[] | undefined): boolean {
    const { from } = offer;
    const [before, line] = [this.audio, this.rejoin(offer)];
    if (!before || !line || this.lines.size > 1 || streamsOf(offer).length > 1) return false;
    const [was, is] = [before.streams[from], line.streams[from]];
    if (was.sends !== is.sends || was.receives !== is.receives) return false;
    if (!line.transcoded) return true;
    // A party that was offered PCMA, G729 and took G729 lacks PCMA. It may well have any codec that is new, or came later.
    const [theirs, ...others] = codecsIn(before.streams[across(from)]);
    const rank = offered?.findIndex((format) => interworks(format, theirs));
    const passedOver = offered?.slice(0, rank) ?? codecsIn(was);
    const among = (list: readonly Format[], codec: Format): boolean => list.some((each) => interworks(each, codec));
    return codecsIn(is).every((codec) => among(passedOver, codec) && !among(others, codec));
  }

  /** Takes an offer without asking the other party: its codec stays, and new streams are declined. Returns the way back. */
  absorb(offer: LineOffer): (() => void) | undefined {
    const audio = this.rejoin(offer);
    if (!audio) return undefined;
    const before = { lines: this.lines, offerer: this.offerer, last: this.last };
    const lines = new Map([[AUDIO, audio]]);
    for (const [key, stream] of streamsOf(offer)) {
      const line = key === AUDIO ? undefined : this.lines.get(key);
      if (line) lines.set(key, { ...line, streams: both(offer.from, stream, line.streams[across(offer.from)]) });
    }
    this.take(offer, this.last[across(offer.from)], lines);
    return () => Object.assign(this, before);
  }

  private rejoin(offer: LineOffer): Line | undefined {
    const { audio } = this;
    const to = across(offer.from);
    const own = offer.media.streams[offer.lineKeys.indexOf(AUDIO)];
    if (!audio || !own) return undefined;
    const theirs = audio.streams[to];
    const inUse = theirs.formats.filter((format, index) => index === 0 || !isCodec(format));
    const line = this.context.transcoder.join(offer.from, own, { ...theirs, formats: inUse });
    // Packets that pass untouched keep their sender's number, which only the other party can agree to.
    const sendType = line?.streams[offer.from].formats[0]?.sendType;
    const renumbers = !line?.transcoded && sendType !== undefined && sendType !== theirs.formats[0]?.payloadType;
    if (!line || renumbers) return undefined;
    const streams = both(offer.from, line.streams[offer.from], theirs);
    const spare = this.context.transcoder.converts(streams[offer.from].formats[0]) ? audio.spare[to] : [];
    return { streams, transcoded: line.transcoded, spare: both(offer.from, [], spare) };
  }

  private take({ from, media }: LineOffer, other: MediaDescription, lines: Lines): void {
    this.last = both(from, media, other);
    this.offerer = from;
    this.lines = lines;
  }

  private admits(side: Side, stream: Stream): boolean {
    const { srtp } = this.peers[side];
    const { sdp, settings } = this.context;
    // The relay would take what the other party sends for our commands.
    const isControl = (target: Address | undefined): boolean =>
      settings.servers.some(
        ({ host, port }) => target?.port === port && (target.host === host || isLoopback(target.host)),
      );
    if (isControl(stream.address) || isControl(rtcpOf(stream))) return false;
    return sdp.canRelay(stream) && (!srtp || stream.kind === 'image' || sdp.keysOf(stream).length > 0);
  }
}
