// Video capabilities.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';
import { GenericCapabilityRef } from './generic.js';
import { H263VideoCapability } from './h263.js';

export const VideoCapability = define('VideoCapability', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    h261VideoCapability: this.use(H261VideoCapability),
    h262VideoCapability: this.use(H262VideoCapability),
    h263VideoCapability: this.use(H263VideoCapability),
    is11172VideoCapability: this.use(IS11172VideoCapability),
  }).extensible({
    genericVideoCapability: this.use(GenericCapabilityRef),
    extendedVideoCapability: this.use(ExtendedVideoCapability),
  });
});

export function VideoCapabilityRef(): typeof VideoCapability {
  return VideoCapability;
}

export const ExtendedVideoCapability = define('ExtendedVideoCapability', function () {
  return this.seq()
    .obj(
      this.key('videoCapability').seqof(VideoCapabilityRef),
      this.key('videoCapabilityExtension').seqof(GenericCapabilityRef).optional(),
    )
    .extensible();
});

export const H261VideoCapability = define('H261VideoCapability', function () {
  return this.seq()
    .obj(
      this.key('qcifMPI').int().range(1, 4).optional(),
      this.key('cifMPI').int().range(1, 4).optional(),
      this.key('temporalSpatialTradeOffCapability').bool(),
      this.key('maxBitRate').int().range(1, 19200),
      this.key('stillImageTransmission').bool(),
    )
    .extensible(this.key('videoBadMBsCap').bool());
});

export const H262VideoCapability = define('H262VideoCapability', function () {
  return this.seq()
    .obj(
      this.key('profileAndLevel-SPatML').bool(),
      this.key('profileAndLevel-MPatLL').bool(),
      this.key('profileAndLevel-MPatML').bool(),
      this.key('profileAndLevel-MPatH-14').bool(),
      this.key('profileAndLevel-MPatHL').bool(),
      this.key('profileAndLevel-SNRatLL').bool(),
      this.key('profileAndLevel-SNRatML').bool(),
      this.key('profileAndLevel-SpatialatH-14').bool(),
      this.key('profileAndLevel-HPatML').bool(),
      this.key('profileAndLevel-HPatH-14').bool(),
      this.key('profileAndLevel-HPatHL').bool(),
      this.key('videoBitRate').int().range(0, 1_073_741_823).optional(),
      this.key('vbvBufferSize').int().range(0, 262_143).optional(),
      this.key('samplesPerLine').int().range(0, 16383).optional(),
      this.key('linesPerFrame').int().range(0, 16383).optional(),
      this.key('framesPerSecond').int().range(0, 15).optional(),
      this.key('luminanceSampleRate').int().range(0, 4_294_967_295).optional(),
    )
    .extensible(this.key('videoBadMBsCap').bool());
});

export const IS11172VideoCapability = define('IS11172VideoCapability', function () {
  return this.seq()
    .obj(
      this.key('constrainedBitstream').bool(),
      this.key('videoBitRate').int().range(0, 1_073_741_823).optional(),
      this.key('vbvBufferSize').int().range(0, 262_143).optional(),
      this.key('samplesPerLine').int().range(0, 16383).optional(),
      this.key('linesPerFrame').int().range(0, 16383).optional(),
      this.key('pictureRate').int().range(0, 15).optional(),
      this.key('luminanceSampleRate').int().range(0, 4_294_967_295).optional(),
    )
    .extensible(this.key('videoBadMBsCap').bool());
});
