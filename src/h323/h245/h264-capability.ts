import type { Format } from '../../media/description.js';
import { MAX_BIT_RATE, readH264Level, USUAL_BIT_RATE, VIDEO_CLOCK_RATE, writeH264Level } from '../../media/video.js';
import { bitRateOf, parameter, parameterValues, standard, type Generic } from './generic-parameters.js';

export const H264_OID = '0.0.8.241.0.0.1';

const PROFILE = 41;
const LEVEL = 42;
const BASELINE = 66;
/** H.241, 8.3.2.2: each profile's bit, and its profile_idc. */
const PROFILES = [
  [64, BASELINE],
  [32, 77],
  [16, 88],
  [8, 100],
  [4, 110],
  [2, 122],
  [1, 244],
] as const;
/** H.241's number for a level, the level, and its highest bit rate in kbit/s (H.264, table A-1). */
const LEVELS = [
  [15, 10, 64],
  [19, 10.5, 128],
  [22, 11, 192],
  [29, 12, 384],
  [36, 13, 768],
  [43, 20, 2000],
  [50, 21, 4000],
  [57, 22, 4000],
  [64, 30, 10_000],
  [71, 31, 14_000],
  [78, 32, 20_000],
  [85, 40, 20_000],
  [92, 41, 50_000],
  [99, 42, 50_000],
  [106, 50, 135_000],
  [113, 51, 240_000],
  [120, 52, 240_000],
] as const;
/** Limits beyond the level: H.241's parameter, RFC 6184's, and how many of the latter's units make one of the former's. */
const LIMITS = [
  [3, 'max-mbps', 500],
  [4, 'max-fs', 256],
  [5, 'max-dpb', 32],
  [6, 'max-br', 25],
  [7, 'max-smbps', 500],
] as const;
const MAX_NAL_UNIT = 8;
const USUAL_PAYLOAD_TYPE = 109;

/** One format for each of the capability's profiles in each packetization mode. */
export function readH264(capability: Generic, modes: readonly number[]): Format[] {
  const values = parameterValues(capability.collapsing, capability.nonCollapsing);
  // A number between two levels means the lower one.
  const [, level] = LEVELS.findLast(([number]) => number <= (values.get(LEVEL) ?? 0)) ?? LEVELS[0];
  const limits: Record<string, string> = {};
  for (const [id, name, unit] of [...LIMITS, [MAX_NAL_UNIT, 'max-rcmd-nalu-size', 1] as const]) {
    const value = values.get(id);
    if (value) limits[name] = String(value * unit);
  }
  return PROFILES.filter(([bit]) => (values.get(PROFILE) ?? 64) & bit).flatMap(([, profile]) =>
    modes.map((mode) => ({
      name: 'H264',
      clockRate: VIDEO_CLOCK_RATE,
      payloadType: USUAL_PAYLOAD_TYPE,
      parameters: {
        'profile-level-id': writeH264Level({ profile, constraints: profile === BASELINE ? 0x80 : 0, level }),
        'packetization-mode': String(mode),
        ...limits,
      },
      bitRate: bitRateOf(capability),
    })),
  );
}

/**
 * Undefined for a profile that H.241 does not number. Limits round down, since each is a promise to decode. But a frame
 * size rounds up: 720p and 1080p are no multiples of the unit, and a room that is told less sends a smaller picture.
 */
export function writeH264(format: Format): Generic | undefined {
  const { profile, level } = readH264Level(format);
  const [bit] = PROFILES.find(([, idc]) => idc === profile) ?? [];
  if (!bit) return undefined;
  const [number, , levelRate] = LEVELS.findLast(([, each]) => each <= level) ?? LEVELS[0];
  const given = (name: string): number => Number(/^\d{1,9}$/.exec(format.parameters[name] ?? '')?.[0] ?? 0);
  const limits = LIMITS.flatMap(([id, name, unit]) => {
    const value = Math.min(65535, (name === 'max-fs' ? Math.ceil : Math.floor)(given(name) / unit));
    return value > 0 ? [parameter(id, 'unsignedMin', value)] : [];
  });
  const nalUnit = given('max-rcmd-nalu-size');
  // A level's own limit, 14 Mbit/s for 3.1, is more than a room accepts or a gatekeeper grants.
  const unstated = Math.min(MAX_BIT_RATE, given('max-br') * 1000 || Math.min(levelRate * 1000, USUAL_BIT_RATE));
  return {
    capabilityIdentifier: standard(H264_OID),
    maxBitRate: Math.floor((format.bitRate ?? unstated) / 100),
    collapsing: [
      parameter(PROFILE, 'booleanArray', bit),
      parameter(LEVEL, 'unsignedMin', number),
      ...limits,
      ...(nalUnit > 0 ? [parameter(MAX_NAL_UNIT, 'unsigned32Min', nalUnit)] : []),
    ],
  };
}
