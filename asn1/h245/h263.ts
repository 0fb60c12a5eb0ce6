// H.263 video: picture formats, scalability layers and the annexes.
import { define } from '../per/index.js';

export const H263VideoCapability = define('H263VideoCapability', function () {
  return this.seq()
    .obj(
      this.key('sqcifMPI').int().range(1, 32).optional(),
      this.key('qcifMPI').int().range(1, 32).optional(),
      this.key('cifMPI').int().range(1, 32).optional(),
      this.key('cif4MPI').int().range(1, 32).optional(),
      this.key('cif16MPI').int().range(1, 32).optional(),
      this.key('maxBitRate').int().range(1, 192_400),
      this.key('unrestrictedVector').bool(),
      this.key('arithmeticCoding').bool(),
      this.key('advancedPrediction').bool(),
      this.key('pbFrames').bool(),
      this.key('temporalSpatialTradeOffCapability').bool(),
      this.key('hrd-B').int().range(0, 524_287).optional(),
      this.key('bppMaxKb').int().range(0, 65535).optional(),
    )
    .extensible(
      this.key('slowSqcifMPI').int().range(1, 3600).optional(),
      this.key('slowQcifMPI').int().range(1, 3600).optional(),
      this.key('slowCifMPI').int().range(1, 3600).optional(),
      this.key('slowCif4MPI').int().range(1, 3600).optional(),
      this.key('slowCif16MPI').int().range(1, 3600).optional(),
      this.key('errorCompensation').bool(),
      this.key('enhancementLayerInfo').use(EnhancementLayerInfo).optional(),
      this.key('h263Options').use(H263OptionsRef).optional(),
    );
});

export const EnhancementLayerInfo = define('EnhancementLayerInfo', function () {
  return this.seq()
    .obj(
      this.key('baseBitRateConstrained').bool(),
      this.key('snrEnhancement').setof(EnhancementOptions).size(1, 14).optional(),
      this.key('spatialEnhancement').setof(EnhancementOptions).size(1, 14).optional(),
      this.key('bPictureEnhancement').setof(BEnhancementParameters).size(1, 14).optional(),
    )
    .extensible();
});

export const BEnhancementParameters = define('BEnhancementParameters', function () {
  return this.seq()
    .obj(this.key('enhancementOptions').use(EnhancementOptions), this.key('numberOfBPictures').int().range(1, 64))
    .extensible();
});

export const EnhancementOptions = define('EnhancementOptions', function () {
  return this.seq()
    .obj(
      this.key('sqcifMPI').int().range(1, 32).optional(),
      this.key('qcifMPI').int().range(1, 32).optional(),
      this.key('cifMPI').int().range(1, 32).optional(),
      this.key('cif4MPI').int().range(1, 32).optional(),
      this.key('cif16MPI').int().range(1, 32).optional(),
      this.key('maxBitRate').int().range(1, 192_400),
      this.key('unrestrictedVector').bool(),
      this.key('arithmeticCoding').bool(),
      this.key('temporalSpatialTradeOffCapability').bool(),
      this.key('slowSqcifMPI').int().range(1, 3600).optional(),
      this.key('slowQcifMPI').int().range(1, 3600).optional(),
      this.key('slowCifMPI').int().range(1, 3600).optional(),
      this.key('slowCif4MPI').int().range(1, 3600).optional(),
      this.key('slowCif16MPI').int().range(1, 3600).optional(),
      this.key('errorCompensation').bool(),
      this.key('h263Options').use(H263OptionsRef).optional(),
    )
    .extensible();
});

export const H263Options = define('H263Options', function () {
  return this.seq()
    .obj(
      this.key('advancedIntraCodingMode').bool(),
      this.key('deblockingFilterMode').bool(),
      this.key('improvedPBFramesMode').bool(),
      this.key('unlimitedMotionVectors').bool(),
      this.key('fullPictureFreeze').bool(),
      this.key('partialPictureFreezeAndRelease').bool(),
      this.key('resizingPartPicFreezeAndRelease').bool(),
      this.key('fullPictureSnapshot').bool(),
      this.key('partialPictureSnapshot').bool(),
      this.key('videoSegmentTagging').bool(),
      this.key('progressiveRefinement').bool(),
      this.key('dynamicPictureResizingByFour').bool(),
      this.key('dynamicPictureResizingSixteenthPel').bool(),
      this.key('dynamicWarpingHalfPel').bool(),
      this.key('dynamicWarpingSixteenthPel').bool(),
      this.key('independentSegmentDecoding').bool(),
      this.key('slicesInOrder-NonRect').bool(),
      this.key('slicesInOrder-Rect').bool(),
      this.key('slicesNoOrder-NonRect').bool(),
      this.key('slicesNoOrder-Rect').bool(),
      this.key('alternateInterVLCMode').bool(),
      this.key('modifiedQuantizationMode').bool(),
      this.key('reducedResolutionUpdate').bool(),
      this.key('transparencyParameters').use(TransparencyParameters).optional(),
      this.key('separateVideoBackChannel').bool(),
      this.key('refPictureSelection').use(RefPictureSelection).optional(),
      this.key('customPictureClockFrequency').setof(CustomPictureClockFrequency).size(1, 16).optional(),
      this.key('customPictureFormat').setof(CustomPictureFormat).size(1, 16).optional(),
      this.key('modeCombos').setof(H263VideoModeCombos).size(1, 16).optional(),
    )
    .extensible(this.key('videoBadMBsCap').bool(), this.key('h263Version3Options').use(H263Version3Options));
});

export function H263OptionsRef(): typeof H263Options {
  return H263Options;
}

export const TransparencyParameters = define('TransparencyParameters', function () {
  return this.seq()
    .obj(
      this.key('presentationOrder').int().range(1, 256),
      this.key('offset-x').int().range(-262_144, 262_143),
      this.key('offset-y').int().range(-262_144, 262_143),
      this.key('scale-x').int().range(1, 255),
      this.key('scale-y').int().range(1, 255),
    )
    .extensible();
});

export const RefPictureSelection = define('RefPictureSelection', function () {
  return this.seq()
    .obj(
      this.key('additionalPictureMemory')
        .seq()
        .obj(
          this.key('sqcifAdditionalPictureMemory').int().range(1, 256).optional(),
          this.key('qcifAdditionalPictureMemory').int().range(1, 256).optional(),
          this.key('cifAdditionalPictureMemory').int().range(1, 256).optional(),
          this.key('cif4AdditionalPictureMemory').int().range(1, 256).optional(),
          this.key('cif16AdditionalPictureMemory').int().range(1, 256).optional(),
          this.key('bigCpfAdditionalPictureMemory').int().range(1, 256).optional(),
        )
        .extensible()
        .optional(),
      this.key('videoMux').bool(),
      this.key('videoBackChannelSend')
        .choice({
          none: this.null_(),
          ackMessageOnly: this.null_(),
          nackMessageOnly: this.null_(),
          ackOrNackMessageOnly: this.null_(),
          ackAndNackMessage: this.null_(),
        })
        .extensible(),
    )
    .extensible(
      this.key('enhancedReferencePicSelect')
        .seq()
        .obj(
          this.key('subPictureRemovalParameters')
            .seq()
            .obj(
              this.key('mpuHorizMBs').int().range(1, 128),
              this.key('mpuVertMBs').int().range(1, 72),
              this.key('mpuTotalNumber').int().range(1, 65536),
            )
            .extensible()
            .optional(),
        )
        .extensible(),
    );
});

export const CustomPictureClockFrequency = define('CustomPictureClockFrequency', function () {
  return this.seq()
    .obj(
      this.key('clockConversionCode').int().range(1000, 1001),
      this.key('clockDivisor').int().range(1, 127),
      this.key('sqcifMPI').int().range(1, 2048).optional(),
      this.key('qcifMPI').int().range(1, 2048).optional(),
      this.key('cifMPI').int().range(1, 2048).optional(),
      this.key('cif4MPI').int().range(1, 2048).optional(),
      this.key('cif16MPI').int().range(1, 2048).optional(),
    )
    .extensible();
});

export const CustomPictureFormat = define('CustomPictureFormat', function () {
  return this.seq()
    .obj(
      this.key('maxCustomPictureWidth').int().range(1, 2048),
      this.key('maxCustomPictureHeight').int().range(1, 2048),
      this.key('minCustomPictureWidth').int().range(1, 2048),
      this.key('minCustomPictureHeight').int().range(1, 2048),
      this.key('mPI')
        .seq()
        .obj(
          this.key('standardMPI').int().range(1, 31).optional(),
          this.key('customPCF')
            .setof(
              this.seq()
                .obj(
                  this.key('clockConversionCode').int().range(1000, 1001),
                  this.key('clockDivisor').int().range(1, 127),
                  this.key('customMPI').int().range(1, 2048),
                )
                .extensible(),
            )
            .size(1, 16)
            .optional(),
        )
        .extensible(),
      this.key('pixelAspectInformation')
        .choice({
          anyPixelAspectRatio: this.bool(),
          pixelAspectCode: this.setof(this.int().range(1, 14)).size(1, 14),
          extendedPAR: this.setof(
            this.seq().obj(this.key('width').int().range(1, 255), this.key('height').int().range(1, 255)).extensible(),
          ).size(1, 256),
        })
        .extensible(),
    )
    .extensible();
});

export const H263VideoModeCombos = define('H263VideoModeCombos', function () {
  return this.seq()
    .obj(
      this.key('h263VideoUncoupledModes').use(H263ModeComboFlags),
      this.key('h263VideoCoupledModes').setof(H263ModeComboFlags).size(1, 16),
    )
    .extensible();
});

export const H263ModeComboFlags = define('H263ModeComboFlags', function () {
  return this.seq()
    .obj(
      this.key('unrestrictedVector').bool(),
      this.key('arithmeticCoding').bool(),
      this.key('advancedPrediction').bool(),
      this.key('pbFrames').bool(),
      this.key('advancedIntraCodingMode').bool(),
      this.key('deblockingFilterMode').bool(),
      this.key('unlimitedMotionVectors').bool(),
      this.key('slicesInOrder-NonRect').bool(),
      this.key('slicesInOrder-Rect').bool(),
      this.key('slicesNoOrder-NonRect').bool(),
      this.key('slicesNoOrder-Rect').bool(),
      this.key('improvedPBFramesMode').bool(),
      this.key('referencePicSelect').bool(),
      this.key('dynamicPictureResizingByFour').bool(),
      this.key('dynamicPictureResizingSixteenthPel').bool(),
      this.key('dynamicWarpingHalfPel').bool(),
      this.key('dynamicWarpingSixteenthPel').bool(),
      this.key('reducedResolutionUpdate').bool(),
      this.key('independentSegmentDecoding').bool(),
      this.key('alternateInterVLCMode').bool(),
      this.key('modifiedQuantizationMode').bool(),
    )
    .extensible(
      this.key('enhancedReferencePicSelect').bool(),
      this.key('h263Version3Options').use(H263Version3Options),
    );
});

export const H263Version3Options = define('H263Version3Options', function () {
  return this.seq()
    .obj(
      this.key('dataPartitionedSlices').bool(),
      this.key('fixedPointIDCT0').bool(),
      this.key('interlacedFields').bool(),
      this.key('currentPictureHeaderRepetition').bool(),
      this.key('previousPictureHeaderRepetition').bool(),
      this.key('nextPictureHeaderRepetition').bool(),
      this.key('pictureNumber').bool(),
      this.key('spareReferencePictures').bool(),
    )
    .extensible();
});
