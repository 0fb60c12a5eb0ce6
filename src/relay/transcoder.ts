import { both, type Side } from '../call/side.js';
import { AUDIO_CODECS } from '../media/codecs.js';
import type { Format, Stream } from '../media/description.js';
import { allowed, formatOf } from '../media/match.js';
import { codecsIn, interworks, type Line } from './line.js';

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
    const streams = both(offerer, leading(offer, own), leading(answer, theirs));
    return { streams, transcoded: !common, spare: both(offerer, [], spare) };
  }
}

function leading(stream: Stream, first: Format): Stream {
  if (stream.formats[0] === first) return stream;
  return { ...stream, formats: [first, ...stream.formats.filter((format) => format !== first)] };
}
