import { randomInt } from 'node:crypto';
import { trimmed } from '../../base/memory.js';
import { declined, isActive, type MediaDescription, type Stream } from '../../media/description.js';
import { isCodec, restrict } from '../../media/match.js';
import { SDP } from '../message/body.js';
import type { Body } from '../message/builder.js';
import { readSdp } from './read.js';
import { sectionOf } from './section.js';
import { networkAddress, writeMedia } from './write.js';

const isAudio = ({ kind }: Stream): boolean => kind === 'audio' || kind === 'image';

const isWritten = (stream: Stream): boolean => isActive(stream) || sectionOf(stream) !== undefined;

const alike = (line: Stream, stream: Stream): boolean => line.kind === stream.kind && line.content === stream.content;

const PLACING: readonly ((line: Stream, stream: Stream, inPlace: boolean) => boolean)[] = [
  (line, stream, inPlace) =>
    inPlace &&
    line.kind === stream.kind &&
    (sectionOf(stream) !== undefined || (alike(line, stream) && isActive(line))),
  (line, stream) => alike(line, stream) && isActive(line),
  alike,
  // Fax takes over the audio's line and the reverse, which is what gateways expect.
  (line, stream) => isAudio(line) && isAudio(stream),
  // RFC 3264, 8.1: a declined line may be used again.
  (line, stream, inPlace) =>
    !isActive(line) && (line.kind === stream.kind || (inPlace && sectionOf(stream) !== undefined)),
];

/** Less what the peer may not use, and what another protocol's leg has that SDP cannot say. */
function usable(media: MediaDescription, codecs: readonly string[] | undefined, video: boolean): MediaDescription {
  const streams = restrict(media, codecs).streams.map((stream) => {
    const section = sectionOf(stream);
    const formats = stream.formats.filter(({ foreign }) => !foreign);
    const isLost = !section && (stream.foreign || (formats.length < stream.formats.length && !formats.some(isCodec)));
    if (isLost || (!video && (stream.kind === 'video' || stream.kind === 'application')))
      return { ...declined(stream), native: section };
    return formats.length === stream.formats.length ? stream : { ...stream, formats };
  });
  return { streams, native: media.native };
}

/** Whether enough of an offer is left: its audio, or anything if it had none. */
export function canWrite(offer: MediaDescription, codecs: readonly string[] | undefined, video = true): boolean {
  const hasAudio = offer.streams.some((stream) => isAudio(stream) && isActive(stream));
  return usable(offer, codecs, video).streams.some((stream) => isActive(stream) && (!hasAudio || isAudio(stream)));
}

/** The SDP of one dialog: its origin line, and its m= lines, which keep their places for good (RFC 3264, 8). */
export class SdpSession {
  /** The m= lines of the last completed exchange, active where both sides took them. */
  private lines: readonly Stream[] = [];
  /** Of the open offer: its m= lines, and for ours, where each of the far leg's streams went, if anywhere. */
  private offered: readonly Stream[] = [];
  private places: readonly (number | Stream)[] = [];
  private opening = true;
  /** What we wrote last, and the same as of the last completed exchange. */
  private text = '';
  private agreed = '';
  private offerText = '';
  private version = 0;
  private readonly id = randomInt(2 ** 31);

  constructor(
    private readonly host: string,
    private readonly codecs: readonly string[] | undefined,
    private readonly video = true,
  ) {}

  /** An offer that declines every stream is the far party's to make. */
  canOffer(media: MediaDescription): boolean {
    return !media.streams.some(isActive) || canWrite(media, this.codecs, this.video);
  }

  readOffer(body: Buffer): MediaDescription | undefined {
    const media = this.read(body);
    if (media) this.offered = media.streams;
    return media;
  }

  writeAnswer(media: MediaDescription): Body {
    const { streams } = usable(media, this.codecs, this.video);
    this.lines = this.offered.map((line, index) => {
      const stream = streams[index];
      return stream && isActive(stream) ? stream : { ...declined(line), native: line.native };
    });
    this.agreed = writeMedia({ ...media, streams: this.lines }, this.offered.map(sectionOf));
    return this.stamp(this.agreed);
  }

  writeOffer(media: MediaDescription): Body {
    const { streams } = usable(media, this.codecs, this.video);
    const lines: Stream[] = this.lines.map((line) => ({ ...declined(line), native: line.native }));
    const places = this.placesFor(streams);
    this.places = streams.map((stream, index) => {
      if (!isWritten(stream)) return stream;
      const place = places[index] ?? lines.length;
      lines[place] = stream;
      return place;
    });
    this.offered = trimmed(lines);
    this.offerText = writeMedia({ ...media, streams: lines }, []);
    return this.stamp(this.offerText);
  }

  /** The answer to our offer, in the order of the far leg's streams. */
  readAnswer(body: Buffer): MediaDescription | undefined {
    const media = this.read(body);
    if (!media) return undefined;
    // Some equipment leaves out the lines that it declines.
    const complete = media.streams.length === this.offered.length;
    const rest = [...media.streams];
    const answers = this.offered.map((line, index) => {
      const answer = complete
        ? media.streams[index]
        : rest.splice(rest.findIndex(({ kind }) => kind === line.kind) >>> 0, isActive(line) ? 1 : 0)[0];
      if (answer?.kind !== line.kind || !isActive(line)) return { ...declined(line), native: line.native };
      // An answer need not repeat what a stream is for.
      return answer.content === line.content ? answer : { ...answer, content: line.content };
    });
    this.lines = answers;
    this.agreed = this.offerText;
    return {
      ...media,
      streams: this.places.flatMap((place) => (typeof place === 'number' ? (answers[place] ?? []) : place)),
    };
  }

  /** The description that the party last agreed to, as an offer that changes nothing. */
  repeat(): Body {
    return this.stamp(this.agreed);
  }

  /** As much of the agreed description as suits a new offer, which leaves it in force. Undefined if none does. */
  answerAsAgreed({ streams: offered }: MediaDescription): Body | undefined {
    const agreed = readSdp(Buffer.from(`${this.head}${this.agreed}`), false);
    if (agreed?.streams.length !== offered.length) return undefined;
    const streams = agreed.streams.map((own, index) => narrowed(own, offered[index] ?? own));
    if (!streams.some(isActive)) return undefined;
    if (streams.every((stream, index) => stream === agreed.streams[index])) return this.repeat();
    return this.stamp(writeMedia({ ...agreed, streams }, offered.map(sectionOf)));
  }

  /** An answer that settles nothing, for the offer of a fork other than the one that this session follows. */
  answerAside(body: Buffer): Body | undefined {
    const offer = this.read(body);
    return offer && this.stamp(writeMedia(placeholderAnswer(offer), offer.streams.map(sectionOf)));
  }

  private get head(): string {
    return `v=0\r\no=- ${this.id} ${this.version} ${networkAddress(this.host)}\r\ns=-\r\n`;
  }

  private read(body: Buffer): MediaDescription | undefined {
    const media = readSdp(body, this.opening);
    this.opening &&= !media;
    return media && usable(media, this.codecs, this.video);
  }

  /** The m= line for each stream, by the first rule that finds a free one. */
  private placesFor(streams: readonly Stream[]): (number | undefined)[] {
    const places: (number | undefined)[] = [];
    for (const fits of PLACING) {
      for (const [index, stream] of streams.entries()) {
        if (places[index] !== undefined || !isWritten(stream)) continue;
        const place = this.lines.findIndex((line, at) => !places.includes(at) && fits(line, stream, at === index));
        if (place >= 0) places[index] = place;
      }
    }
    return places;
  }

  /** The version changes exactly when the description does. */
  private stamp(text: string): Body {
    if (text !== this.text) this.version++;
    this.text = text;
    return { type: SDP, content: `${this.head}${text}` };
  }
}

/** RFC 3264, 6.1. The stream itself, if it is already a fit answer. */
function narrowed(own: Stream, offered: Stream): Stream {
  if (!isActive(own)) return own;
  const formats = own.formats.filter(({ name }) => offered.formats.some((format) => format.name === name));
  if (!isActive(offered) || !formats.some(isCodec)) return { ...declined(own), native: own.native };
  const sends = own.sends && offered.receives;
  const receives = own.receives && offered.sends;
  if (sends !== own.sends || receives !== own.receives) return { ...own, formats, sends, receives, native: undefined };
  return formats.length === own.formats.length ? own : { ...own, formats };
}

/** An answer that takes the offer's formats, but has no address and lets nothing flow. */
export function placeholderAnswer({ streams }: MediaDescription): MediaDescription {
  return {
    streams: streams.map(({ kind, formats, foreign }) => ({
      kind,
      formats: foreign ? [] : formats,
      sends: false,
      receives: false,
    })),
  };
}

/** The answer that declines every stream, for an offer in a 2xx that we only acknowledge to hang up. */
export function decliningAnswer(offer: Buffer, host: string): Body | undefined {
  const session = new SdpSession(host, undefined);
  return session.readOffer(offer) && session.writeAnswer({ streams: [] });
}
