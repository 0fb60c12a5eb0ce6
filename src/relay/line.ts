import type { Peer } from '../call/peer.js';
import type { Both } from '../call/side.js';
import { AUDIO_CODECS, TELEPHONE_EVENT, USUAL_EVENT_TYPE } from '../media/codecs.js';
import type { Format, MediaDescription, Stream } from '../media/description.js';
import { allowed, carries, codecsOf, formatOf, freeType, isCodec, isTelephoneEvent } from '../media/match.js';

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
export const AUDIO = 'audio//0';

export const codecsIn = ({ formats }: Stream): Format[] => formats.filter(isCodec);
export const eventsIn = (stream: Stream | undefined): Format | undefined => stream?.formats.find(isTelephoneEvent);

export function interworks(a: Format, b: Format | undefined): boolean {
  if (a.clockRate !== b?.clockRate || a.name.toLowerCase() !== b.name.toLowerCase()) return false;
  const forms = codecsOf(a);
  return forms.length === 0 ? codecsOf(b).length === 0 : forms.some((codec) => carries(b, codec));
}

/** RFC 4733, under a number that the formats leave free, if they leave one. */
export function eventsBeside(formats: readonly Format[]): Format[] {
  const payloadType = freeType(formats, USUAL_EVENT_TYPE);
  return payloadType ? [{ name: TELEPHONE_EVENT, clockRate: 8000, payloadType, parameters: { '0-15': '' } }] : [];
}

/** What a caller that has made no offer most likely receives. */
export function guessFor({ codecs = ['PCMA', 'PCMU'] }: Peer): MediaDescription {
  const forms = allowed(AUDIO_CODECS, codecs, ({ name }) => name);
  const firsts = forms.filter((codec) => forms.find(({ payloadType }) => payloadType === codec.payloadType) === codec);
  const formats = firsts.map((codec) => formatOf(codec));
  formats.push(...eventsBeside(formats).map((events) => ({ ...events, presumed: true as const })));
  return { streams: [{ kind: 'audio', formats, sends: true, receives: true }] };
}
