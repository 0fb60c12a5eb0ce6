import type { Format } from './description.js';

export const VIDEO_CLOCK_RATE = 90_000;
/** For a party that states no limit, in bit/s: the most that H.261 defines, and enough for 1080p in H.264. */
export const USUAL_BIT_RATE = 1_920_000;
/** In bit/s. Far above any call, and low enough that a sum over all streams fits the fields of H.245 and RAS. */
export const MAX_BIT_RATE = 1_000_000_000;

/** The three bytes of profile-level-id (RFC 6184, 8.1). */
export interface H264Level {
  readonly profile: number;
  readonly constraints: number;
  /** level_idc, but 10.5 for level 1b, so that levels compare as numbers. */
  readonly level: number;
}

const LEVEL_1B = 10.5;
const CONSTRAINT_SET_3 = 0x10;
/** From this profile on, level 1b is level_idc 9 instead of a constraint flag. */
const HIGH_PROFILE = 100;
const PICTURE_SIZES = ['sqcif', 'qcif', 'cif', 'cif4', 'cif16'] as const;

export type PictureSize = (typeof PICTURE_SIZES)[number];

/** In upper case. H263-2000 has the packets of H263-1998. */
export function videoName({ name }: Format): string {
  const upper = name.toUpperCase();
  return upper === 'H263-2000' ? 'H263-1998' : upper;
}

export function readH264Level({ parameters }: Format): H264Level {
  const id = parameters['profile-level-id'] ?? '';
  const [profile = 0, constraints = 0, idc = 0] = Buffer.from(/^[\da-f]{6}$/i.test(id) ? id : '42000a', 'hex');
  const flagged = idc === 11 && profile < HIGH_PROFILE && (constraints & CONSTRAINT_SET_3) !== 0;
  if (flagged) return { profile, constraints: constraints & ~CONSTRAINT_SET_3, level: LEVEL_1B };
  return { profile, constraints, level: idc === 9 ? LEVEL_1B : idc };
}

export function writeH264Level({ profile, constraints, level }: H264Level): string {
  if (level !== LEVEL_1B) return Buffer.of(profile, constraints, level).toString('hex');
  const bytes = profile < HIGH_PROFILE ? [constraints | CONSTRAINT_SET_3, 11] : [constraints, 9];
  return Buffer.of(profile, ...bytes).toString('hex');
}

export function packetizationMode({ parameters }: Format): number {
  return Number(parameters['packetization-mode'] ?? 0);
}

/** The numbers among H.261's and H.263's parameters. Old equipment parts them with spaces or slashes. */
export function pictureParameters({ parameters }: Format): Map<string, number> {
  const text = Object.entries(parameters).map(([name, value]) => `${name}=${value || 1}`);
  // Without the \b, a long word would be searched again from each of its letters.
  const pairs = text.join(' ').matchAll(/\b([a-z]\w*)=(\d{1,9})/gi);
  const numbers = new Map(Array.from(pairs, ([, name = '', value]) => [name.toLowerCase(), Number(value)]));
  // RFC 4587, 6.2.1 and RFC 4629, 8.1.1: every decoder has QCIF.
  return PICTURE_SIZES.some((size) => numbers.get(size)) ? numbers : numbers.set('qcif', 1);
}

/** Whether a party that receives one format can take packets in another. Sizes and levels are the sender's to respect. */
export function decodes(receiver: Format, sent: Format): boolean {
  if (receiver.foreign || sent.foreign || videoName(receiver) !== videoName(sent)) return false;
  if (videoName(sent) !== 'H264') return true;
  const [taken, used] = [packetizationMode(receiver), packetizationMode(sent)];
  // Single NAL units are valid packets in non-interleaved mode too.
  const packetsFit = taken === used || (taken === 1 && used === 0);
  return packetsFit && readH264Level(receiver).profile === readH264Level(sent).profile;
}

export function sameVideo(a: Format, b: Format): boolean {
  return decodes(a, b) && decodes(b, a);
}

/** Equal for formats that are the same video. */
export function videoKey(format: Format): string {
  const name = videoName(format);
  return name === 'H264' ? `${name} ${readH264Level(format).profile} ${packetizationMode(format)}` : name;
}

/** A party's format as the answer to another's: that name, and for H.264 that profile and no higher level (RFC 6184, 8.2.2). */
export function inAnswerTo(offered: Format, own: Format): Format {
  if (videoName(own) !== 'H264') return { ...own, name: offered.name };
  const theirs = readH264Level(offered);
  const asymmetric = offered.parameters['level-asymmetry-allowed'] === '1';
  const level = Math.min(readH264Level(own).level, asymmetric ? Infinity : theirs.level);
  const parameters = {
    ...own.parameters,
    'profile-level-id': writeH264Level({ ...theirs, level }),
    ...(asymmetric && { 'level-asymmetry-allowed': '1' }),
  };
  return { ...own, parameters };
}
