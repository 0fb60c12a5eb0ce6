// H.261 and H.263, which state a minimum picture interval for each picture size.
import type { H261VideoCapability, H263Options, H263VideoCapability } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import type { Format } from '../../media/description.js';
import { pictureParameters, USUAL_BIT_RATE, VIDEO_CLOCK_RATE, type PictureSize } from '../../media/video.js';

type H261 = Value<typeof H261VideoCapability>;
type H263 = Value<typeof H263VideoCapability>;

const H263_1998_PAYLOAD_TYPE = 97;

const NO_OPTIONS: Value<typeof H263Options> = {
  advancedIntraCodingMode: false,
  deblockingFilterMode: false,
  improvedPBFramesMode: false,
  unlimitedMotionVectors: false,
  fullPictureFreeze: false,
  partialPictureFreezeAndRelease: false,
  resizingPartPicFreezeAndRelease: false,
  fullPictureSnapshot: false,
  partialPictureSnapshot: false,
  videoSegmentTagging: false,
  progressiveRefinement: false,
  dynamicPictureResizingByFour: false,
  dynamicPictureResizingSixteenthPel: false,
  dynamicWarpingHalfPel: false,
  dynamicWarpingSixteenthPel: false,
  independentSegmentDecoding: false,
  'slicesInOrder-NonRect': false,
  'slicesInOrder-Rect': false,
  'slicesNoOrder-NonRect': false,
  'slicesNoOrder-Rect': false,
  alternateInterVLCMode: false,
  modifiedQuantizationMode: false,
  reducedResolutionUpdate: false,
  separateVideoBackChannel: false,
};

function format(
  name: string,
  payloadType: number,
  maxBitRate: number,
  values: Record<string, number | boolean | undefined>,
): Format {
  const given = Object.entries(values).filter(([, value]) => value);
  const parameters = Object.fromEntries(given.map(([key, value]) => [key, String(Number(value))]));
  return { name, clockRate: VIDEO_CLOCK_RATE, payloadType, parameters, bitRate: maxBitRate * 100 };
}

function rateOf({ bitRate }: Format, values: Map<string, number>, most: number): number {
  const limits = [Math.floor((bitRate ?? 0) / 100), values.get('maxbr') ?? 0].filter((limit) => limit > 0);
  return Math.min(most, ...(limits.length > 0 ? limits : [USUAL_BIT_RATE / 100]));
}

function interval(values: Map<string, number>, size: PictureSize, most: number): number | undefined {
  return Math.min(most, values.get(size) ?? 0) || undefined;
}

export function readH261({ cifMPI, qcifMPI, maxBitRate, stillImageTransmission }: H261): Format {
  return format('H261', 31, maxBitRate, { cif: cifMPI, qcif: qcifMPI, d: stillImageTransmission });
}

export function writeH261(given: Format): H261 {
  const values = pictureParameters(given);
  const cifMPI = interval(values, 'cif', 4);
  return {
    qcifMPI: interval(values, 'qcif', 4) ?? (cifMPI ? undefined : 1),
    cifMPI,
    temporalSpatialTradeOffCapability: false,
    maxBitRate: rateOf(given, values, 19_200),
    stillImageTransmission: values.get('d') === 1,
    videoBadMBsCap: false,
  };
}

/** `modern` is RFC 4629's packets, which alone can carry the annexes of 1998. */
export function readH263(capability: H263, modern: boolean): Format {
  const options = modern ? capability.h263Options : undefined;
  return format(modern ? 'H263-1998' : 'H263', modern ? H263_1998_PAYLOAD_TYPE : 34, capability.maxBitRate, {
    cif16: capability.cif16MPI,
    cif4: capability.cif4MPI,
    cif: capability.cifMPI,
    qcif: capability.qcifMPI,
    sqcif: capability.sqcifMPI,
    f: capability.advancedPrediction,
    i: options?.advancedIntraCodingMode,
    j: options?.deblockingFilterMode,
    t: options?.modifiedQuantizationMode,
  });
}

export function writeH263(given: Format, modern: boolean): H263 {
  const values = pictureParameters(given);
  const has = (annex: string): boolean => values.get(annex) === 1;
  const h263Options = {
    ...NO_OPTIONS,
    advancedIntraCodingMode: has('i'),
    deblockingFilterMode: has('j'),
    modifiedQuantizationMode: has('t'),
  };
  return {
    sqcifMPI: interval(values, 'sqcif', 32),
    qcifMPI: interval(values, 'qcif', 32),
    cifMPI: interval(values, 'cif', 32),
    cif4MPI: interval(values, 'cif4', 32),
    cif16MPI: interval(values, 'cif16', 32),
    maxBitRate: rateOf(given, values, 192_400),
    unrestrictedVector: false,
    arithmeticCoding: false,
    advancedPrediction: has('f'),
    pbFrames: false,
    temporalSpatialTradeOffCapability: false,
    errorCompensation: false,
    h263Options: modern ? h263Options : undefined,
  };
}
