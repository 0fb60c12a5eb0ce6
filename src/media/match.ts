import { AUDIO_CODECS, FIRST_DYNAMIC_TYPE, PARAMETER_DEFAULTS, T38, TELEPHONE_EVENT, type Codec } from './codecs.js';
import { declined, type Format, type MediaDescription } from './description.js';

const DYNAMIC_TYPES = 32;

export const NO_PARAMETERS: Format['parameters'] = Object.freeze({});

/** By name, the codecs that have one form, whatever the format's parameters. Most calls use no other. */
const PLAIN_CODECS = new Map<string, readonly [Codec]>(
  AUDIO_CODECS.filter(
    (codec) => !(codec.without ?? codec.fixed) && AUDIO_CODECS.every((row) => row === codec || row.name !== codec.name),
  ).map((codec) => [codec.name, [codec]]),
);

const lower = (code: number): number => (code >= 0x41 && code <= 0x5a ? code + 0x20 : code);

/** A call compares names a thousand times, so this makes no strings. */
function sameName(a: string, b: string): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let at = a.length - 1; at >= 0; at--) if (lower(a.charCodeAt(at)) !== lower(b.charCodeAt(at))) return false;
  return true;
}

/** Whether a party with this format can exchange packets with one that has this codec. Silence frames aside. */
export function carries(format: Format, codec: Codec): boolean {
  if (format.clockRate !== codec.clockRate || !sameName(format.name, codec.name)) return false;
  return !(codec.without ?? codec.fixed) || hasParametersOf(format, codec);
}

function hasParametersOf({ parameters }: Format, { without = [], fixed = {} }: Codec): boolean {
  return (
    without.every((key) => (parameters[key] ?? '0') === '0') &&
    Object.entries(fixed).every(([key, value]) => (parameters[key] ?? PARAMETER_DEFAULTS[key]) === value)
  );
}

/** Whether the codec may send silence frames that the format refuses. */
export function sendsRefusedSilence(format: Format, { silence }: Codec): boolean {
  return silence?.[1] === true && format.parameters[silence[0]]?.toLowerCase() === 'no';
}

/** The forms of a format, those that respect its choice about silence frames first. */
export function codecsOf(format: Format): readonly Codec[] {
  if (format.foreign) return [foreignCodec(format)];
  const plain = PLAIN_CODECS.get(format.name);
  if (plain && format.clockRate === plain[0].clockRate) return plain;
  if (isTelephoneEvent(format)) return [];
  return carries(format, T38) ? [T38] : audioCodecsOf(format);
}

function audioCodecsOf(format: Format): Codec[] {
  const refused = (codec: Codec): number => Number(sendsRefusedSilence(format, codec));
  return AUDIO_CODECS.filter((codec) => carries(format, codec)).sort((a, b) => refused(a) - refused(b));
}

function foreignCodec({ name, clockRate, bitRate = 64_000 }: Format): Codec {
  return {
    name,
    clockRate,
    payloadType: FIRST_DYNAMIC_TYPE,
    bitRate,
    frameTime: 20,
    foreign: true,
    h245: { oid: name },
  };
}

/** Rows are compared by identity; a foreign codec has only its name. */
export function sameCodec(a: Codec, b: Codec): boolean {
  return a === b || (a.foreign === true && a.name === b.name);
}

export function formatOf(codec: Codec, maxPacketTime?: number, payloadType = codec.payloadType): Format {
  const { name, clockRate, fixed, silence } = codec;
  const parameters = silence ? { ...fixed, [silence[0]]: silence[1] ? 'yes' : 'no' } : (fixed ?? NO_PARAMETERS);
  return { name, clockRate, payloadType, parameters, maxPacketTime };
}

export function isTelephoneEvent(format: Format): boolean {
  return sameName(format.name, TELEPHONE_EVENT);
}

/** RFC 4733 events and comfort noise travel beside a codec; they are not one. */
export function isCodec(format: Format): boolean {
  return !isTelephoneEvent(format) && !sameName(format.name, 'CN');
}

/** The first dynamic payload type that the formats leave free, going round from `first`. */
export function freeType(formats: readonly Format[], first: number): number | undefined {
  for (let step = 0; step < DYNAMIC_TYPES; step++) {
    const type = FIRST_DYNAMIC_TYPE + ((Math.max(0, first - FIRST_DYNAMIC_TYPE) + step) % DYNAMIC_TYPES);
    if (!formats.some(({ payloadType }) => payloadType === type)) return type;
  }
  return undefined;
}

/** The items whose name is on a peer's list, in its order. No list allows everything. */
export function allowed<T>(items: readonly T[], list: readonly string[] | undefined, name: (item: T) => string): T[] {
  if (!list) return items.slice();
  return [...new Set(list.flatMap((entry) => items.filter((item) => sameName(entry, name(item)))))];
}

/** Applies a peer's codec list to the audio of a description. */
export function restrict(media: MediaDescription, list: readonly string[] | undefined): MediaDescription {
  if (!list) return media;
  const streams = media.streams.map((stream) => {
    if (stream.kind !== 'audio') return stream;
    const codecs = allowed(stream.formats.filter(isCodec), list, (format) => format.name);
    if (codecs.length === 0) return { ...declined(stream), native: stream.native };
    return { ...stream, formats: [...codecs, ...stream.formats.filter((format) => !isCodec(format))] };
  });
  return { ...media, streams };
}
