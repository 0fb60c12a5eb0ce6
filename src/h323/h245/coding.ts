import { FIRST_DYNAMIC_TYPE, T38, type Codec } from '../../media/codecs.js';
import type { Format } from '../../media/description.js';
import { carries } from '../../media/match.js';

/** A capability or a channel's data type: a form of a codec, with its packet limit and payload type. */
export interface Coding {
  readonly codec: Codec;
  readonly format: Format;
}

export type Kind = 'audio' | 'image';

export function kindOf({ codec }: Coding): Kind {
  return codec === T38 ? 'image' : 'audio';
}

/** H.323 reserves session 1 for audio and 3 for data. */
export function sessionOf(coding: Coding): number {
  return kindOf(coding) === 'audio' ? 1 : 3;
}

/** Whether two codings are the same on the wire, as the four forms of G.729 are. */
export function sameFormat(a: Coding, b: Coding): boolean {
  return a.codec === b.codec || carries(a.format, b.codec);
}

/** The payload type of a channel, if it has to be signalled. */
export function dynamicType({ format }: Coding): number | undefined {
  return format.payloadType >= FIRST_DYNAMIC_TYPE ? format.payloadType : undefined;
}

export function withFormat({ codec, format }: Coding, change: Partial<Format>): Coding {
  return { codec, format: Object.assign(copyOf(format), change) };
}

/** With every key, so that all copies have one shape and a change adds nothing to it. */
function copyOf(format: Format): Record<keyof Format, unknown> & Format {
  const { name, clockRate, payloadType, sendType, parameters, maxPacketTime, presumed, bitRate, foreign, native } =
    format;
  return { name, clockRate, payloadType, sendType, parameters, maxPacketTime, presumed, bitRate, foreign, native };
}
