import type { Side } from '../call/media-path.js';
import type { Peer } from '../call/peer.js';
import { AUDIO_CODECS, FIRST_DYNAMIC_TYPE, TELEPHONE_EVENT } from '../media/codecs.js';
import type { Format, MediaDescription, Stream } from '../media/description.js';
import { allowed, carries, codecsOf, formatOf, isCodec, isTelephoneEvent } from '../media/match.js';

export type Both<T> = readonly [T, T];

export const SIDES = [0, 1] as const;
export const across = (side: Side): Side => (side === 0 ? 1 : 0);
export const both = <T>(side: Side, own: T, other: T): Both<T> => (side === 0 ? [own, other] : [other, own]);

/** One medium that both parties have taken. */
export interface Line {
  /** As each party gave it, but with the audio codec in use first. */
  readonly streams: Both<Stream>;
  /** The two first codecs differ. */
  readonly transcoded: boolean;
  /** Further codecs in an answer, which the party that gave it may send at any time. */
  readonly spare: Both<readonly Format[]>;
}

/** By a key that stays with a medium, wherever a description lists it. */
export type Lines = ReadonlyMap<string, Line>;

/** The key of a call's first audio stream. */
export const VOICE = 'audio//0';

const USUAL_EVENT_TYPE = 101;

export const codecsIn = ({ formats }: Stream): Format[] => formats.filter(isCodec);
export const eventsIn = (stream: Stream | undefined): Format | undefined => stream?.formats.find(isTelephoneEvent);

export function interworks(a: Format, b: Format | undefined): boolean {
  if (a.clockRate !== b?.clockRate || a.name.toLowerCase() !== b.name.toLowerCase()) return false;
  const forms = codecsOf(a);
  return forms.length === 0 ? codecsOf(b).length === 0 : forms.some((codec) => carries(b, codec));
}

/** RFC 4733, under a number that the formats leave free. */
export function eventsBeside(formats: readonly Format[]): Format {
  let payloadType = USUAL_EVENT_TYPE;
  while (formats.some((format) => format.payloadType === payloadType))
    payloadType = payloadType === 127 ? FIRST_DYNAMIC_TYPE : payloadType + 1;
  return { name: TELEPHONE_EVENT, clockRate: 8000, payloadType, parameters: { '0-15': '' } };
}

/** The codecs that the relays convert between, and what follows from them. */
export class Transcoder {
  private readonly formats: readonly Format[];

  constructor(names: readonly string[]) {
    // The last form of a codec is the one without silence frames.
    const codecs = names.flatMap((name) => AUDIO_CODECS.findLast((codec) => codec.name === name) ?? []);
    this.formats = codecs.map((codec) => formatOf(codec));
  }

  converts(format: Format | undefined): boolean {
    return this.formats.some((own) => interworks(own, format) && own.payloadType === format?.payloadType);
  }

  /** What to offer after a party's own codecs, in case the peer, which may use `list`, has none of them. */
  extras(stream: Stream, list: readonly string[] | undefined): Format[] {
    const codecs = codecsIn(stream);
    const shared = list !== undefined && allowed(codecs, list, ({ name }) => name).length > 0;
    if (shared || !codecs.some((codec) => this.converts(codec))) return [];
    return this.formats.filter((own) => !codecs.some(({ payloadType }) => payloadType === own.payloadType));
  }

  /** Takes the answer's first codec that the offer has, and transcodes only if there is none. */
  join(offerer: Side, offer: Stream, answer: Stream): Line | undefined {
    if (offer.kind !== 'audio') return { streams: both(offerer, offer, answer), transcoded: false, spare: [[], []] };
    const [offered, answered] = [codecsIn(offer), codecsIn(answer)];
    const common = answered.find((codec) => offered.some((other) => interworks(other, codec)));
    const own = offered.find((codec) => (common ? interworks(codec, common) : this.converts(codec)));
    const theirs = common ?? answered.find((codec) => this.converts(codec));
    if (!own || !theirs) return undefined;
    const spare = answered.filter((codec) => codec !== theirs && this.converts(codec) && this.converts(own));
    return {
      streams: both(offerer, leading(offer, own), leading(answer, theirs)),
      transcoded: !common,
      spare: both(offerer, [], spare),
    };
  }
}

function leading(stream: Stream, first: Format): Stream {
  if (stream.formats[0] === first) return stream;
  return { ...stream, formats: [first, ...stream.formats.filter((format) => format !== first)] };
}

/** What a caller that has made no offer most likely receives. */
export function guessFor({ codecs = ['PCMA', 'PCMU'] }: Peer): MediaDescription {
  const forms = allowed(AUDIO_CODECS, codecs, ({ name }) => name);
  const firsts = forms.filter((codec) => forms.find(({ payloadType }) => payloadType === codec.payloadType) === codec);
  const formats = firsts.map((codec) => formatOf(codec));
  formats.push({ ...eventsBeside(formats), presumed: true });
  return { streams: [{ kind: 'audio', formats, sends: true, receives: true }] };
}
