import type { Stream } from '../../media/description.js';

/** An m= section as it was received, so that another SIP leg can pass on what we do not model. */
export class Section {
  constructor(
    readonly protocol: string,
    /** The format tokens of the m= line. */
    readonly tokens: readonly string[],
    readonly port: string,
    /** The lines after the m= line. */
    readonly lines: readonly string[],
  ) {}
}

export function sectionOf(stream: Stream | undefined): Section | undefined {
  return stream?.native instanceof Section ? stream.native : undefined;
}

/** The session-level lines that say something about the media. */
export class Preamble {
  constructor(readonly lines: readonly string[]) {}
}

/** RFC 3551, tables 4 and 5: the types that need no rtpmap. */
export const STATIC_TYPES: Readonly<Record<number, readonly [name: string, clockRate: number]>> = {
  0: ['PCMU', 8000],
  3: ['GSM', 8000],
  4: ['G723', 8000],
  8: ['PCMA', 8000],
  9: ['G722', 8000],
  13: ['CN', 8000],
  15: ['G728', 8000],
  18: ['G729', 8000],
  31: ['H261', 90000],
  34: ['H263', 90000],
};
