import { declined, isActive, type MediaDescription, type Stream } from '../../media/description.js';
import { isCodec, restrict } from '../../media/match.js';
import { SDP } from '../message/body.js';
import type { Body } from '../message/builder.js';
import { readSdp } from './read.js';
import { Section } from './section.js';
import { networkAddress, writeMedia } from './write.js';

const isVoice = ({ kind }: Stream): boolean => kind === 'audio' || kind === 'image';
const sectionOf = ({ native }: Stream): Section | undefined => (native instanceof Section ? native : undefined);

/** The SDP of one dialog: its origin line, and its m= lines, which keep their places for good (RFC 3264, 8). */
export class SdpSession {
  /** The m= lines of the last completed exchange, active where both sides took them. */
  private lines: readonly Stream[] = [];
  /** Of the open offer: its m= lines, and for ours, where each of the far leg's streams went. */
  private offered: readonly Stream[] = [];
  private places: readonly number[] = [];
  private opening = true;
  /** What we wrote last, and the same as of the last completed exchange. */
  private text = '';
  private agreed = '';
  private offerText = '';
  private version = 0;
  private readonly id = Math.floor(Math.random() * 2 ** 31);

  constructor(
    private readonly host: string,
    private readonly codecs: readonly string[] | undefined,
  ) {}

  readOffer(body: Buffer): MediaDescription | undefined {
    const media = this.read(body);
    if (media) this.offered = media.streams;
    return media;
  }

  writeAnswer(media: MediaDescription): Body {
    const { streams } = restrict(media, this.codecs);
    this.lines = this.offered.map((line, index) => {
      const stream = streams[index];
      return stream && isActive(stream) ? stream : { ...declined(line), native: line.native };
    });
    this.agreed = writeMedia({ ...media, streams: this.lines }, this.offered.map(sectionOf));
    return this.stamp(this.agreed);
  }

  writeOffer(media: MediaDescription): Body {
    const { streams } = restrict(media, this.codecs);
    const lines: Stream[] = this.lines.map((line) => ({ ...declined(line), native: line.native }));
    const places: number[] = [];
    for (const [index, stream] of streams.entries()) {
      const place = streams.length >= this.lines.length ? index : this.placeFor(stream, places, lines.length);
      places.push(place);
      lines[place] = stream;
    }
    this.offered = lines;
    this.places = places;
    this.offerText = writeMedia({ ...media, streams: lines }, []);
    return this.stamp(this.offerText);
  }

  /** The answer to our offer, in the order of the far leg's streams. */
  readAnswer(body: Buffer): MediaDescription | undefined {
    const media = this.read(body);
    if (!media) return undefined;
    // Some equipment leaves out the lines that it declines.
    const complete = media.streams.length === this.offered.length;
    const answers = this.offered.map((line, index) => {
      const answer = complete ? media.streams[index] : media.streams.find(({ kind }) => kind === line.kind);
      return answer?.kind === line.kind && isActive(line) ? answer : { ...declined(line), native: line.native };
    });
    this.lines = answers;
    this.agreed = this.offerText;
    return { ...media, streams: this.places.flatMap((place) => answers[place] ?? []) };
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
    return offer && this.stamp(writeMedia(standInFor(offer), offer.streams.map(sectionOf)));
  }

  private get head(): string {
    return `v=0\r\no=- ${this.id} ${this.version} ${networkAddress(this.host)}\r\ns=-\r\n`;
  }

  private read(body: Buffer): MediaDescription | undefined {
    const media = readSdp(body, this.opening);
    this.opening &&= !media;
    return media && restrict(media, this.codecs);
  }

  /** Fax takes over the audio's line and the reverse, which is what gateways expect. */
  private placeFor(stream: Stream, taken: readonly number[], end: number): number {
    const find = (fits: (line: Stream) => boolean): number | undefined => {
      const index = this.lines.findIndex((line, place) => !taken.includes(place) && fits(line));
      return index < 0 ? undefined : index;
    };
    const same = (line: Stream): boolean => line.kind === stream.kind;
    return (
      find((line) => same(line) && isActive(line)) ??
      find(same) ??
      find((line) => isVoice(line) && isVoice(stream)) ??
      end
    );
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
export function standInFor({ streams }: MediaDescription): MediaDescription {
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
