// Indications, which ask for nothing. User input is one.
import { define } from '../per/index.js';
import { TransportAddress } from './addresses.js';
import { LogicalChannelNumber, NonStandardIdentifier, NonStandardParameter, Params } from './common.js';
import { GenericInformation } from './generic.js';
import { TransportCapabilityRef } from './transport.js';

export const FunctionNotSupported = define('FunctionNotSupported', function () {
  return this.seq()
    .obj(
      this.key('cause')
        .choice({
          syntaxError: this.null_(),
          semanticError: this.null_(),
          unknownFunction: this.null_(),
        })
        .extensible(),
      this.key('returnedFunction').octstr().optional(),
    )
    .extensible();
});

export const MiscellaneousIndication = define('MiscellaneousIndication', function () {
  return this.seq()
    .obj(
      this.key('logicalChannelNumber').use(LogicalChannelNumber),
      this.key('type')
        .choice({
          logicalChannelActive: this.null_(),
          logicalChannelInactive: this.null_(),
          multipointConference: this.null_(),
          cancelMultipointConference: this.null_(),
          multipointZeroComm: this.null_(),
          cancelMultipointZeroComm: this.null_(),
          multipointSecondaryStatus: this.null_(),
          cancelMultipointSecondaryStatus: this.null_(),
          videoIndicateReadyToActivate: this.null_(),
          videoTemporalSpatialTradeOff: this.int().range(0, 31),
        })
        .extensible({
          videoNotDecodedMBs: this.seq()
            .obj(
              this.key('firstMB').int().range(1, 8192),
              this.key('numberOfMBs').int().range(1, 8192),
              this.key('temporalReference').int().range(0, 255),
            )
            .extensible(),
          transportCapability: this.use(TransportCapabilityRef),
        }),
    )
    .extensible();
});

export const JitterIndication = define('JitterIndication', function () {
  return this.seq()
    .obj(
      this.key('scope').choice({
        logicalChannelNumber: this.use(LogicalChannelNumber),
        resourceID: this.int().range(0, 65535),
        wholeMultiplex: this.null_(),
      }),
      this.key('estimatedReceivedJitterMantissa').int().range(0, 3),
      this.key('estimatedReceivedJitterExponent').int().range(0, 7),
      this.key('skippedFrameCount').int().range(0, 15).optional(),
      this.key('additionalDecoderBuffer').int().range(0, 262_143).optional(),
    )
    .extensible();
});

export const H223SkewIndication = define('H223SkewIndication', function () {
  return this.seq()
    .obj(
      this.key('logicalChannelNumber1').use(LogicalChannelNumber),
      this.key('logicalChannelNumber2').use(LogicalChannelNumber),
      this.key('skew').int().range(0, 4095),
    )
    .extensible();
});

export const H2250MaximumSkewIndication = define('H2250MaximumSkewIndication', function () {
  return this.seq()
    .obj(
      this.key('logicalChannelNumber1').use(LogicalChannelNumber),
      this.key('logicalChannelNumber2').use(LogicalChannelNumber),
      this.key('maximumSkew').int().range(0, 4095),
    )
    .extensible();
});

export const MCLocationIndication = define('MCLocationIndication', function () {
  return this.seq().obj(this.key('signalAddress').use(TransportAddress)).extensible();
});

export const VendorIdentification = define('VendorIdentification', function () {
  return this.seq()
    .obj(
      this.key('vendor').use(NonStandardIdentifier),
      this.key('productNumber').octstr().size(1, 256).optional(),
      this.key('versionNumber').octstr().size(1, 256).optional(),
    )
    .extensible();
});

export const NewATMVCIndication = define('NewATMVCIndication', function () {
  return this.seq()
    .obj(
      this.key('resourceID').int().range(0, 65535),
      this.key('bitRate').int().range(1, 65535),
      this.key('bitRateLockedToPCRClock').bool(),
      this.key('bitRateLockedToNetworkClock').bool(),
      this.key('aal')
        .choice({
          aal1: this.seq()
            .obj(
              this.key('clockRecovery')
                .choice({
                  nullClockRecovery: this.null_(),
                  srtsClockRecovery: this.null_(),
                  adaptiveClockRecovery: this.null_(),
                })
                .extensible(),
              this.key('errorCorrection')
                .choice({
                  nullErrorCorrection: this.null_(),
                  longInterleaver: this.null_(),
                  shortInterleaver: this.null_(),
                  errorCorrectionOnly: this.null_(),
                })
                .extensible(),
              this.key('structuredDataTransfer').bool(),
              this.key('partiallyFilledCells').bool(),
            )
            .extensible(),
          aal5: this.seq()
            .obj(
              this.key('forwardMaximumSDUSize').int().range(0, 65535),
              this.key('backwardMaximumSDUSize').int().range(0, 65535),
            )
            .extensible(),
        })
        .extensible(),
      this.key('multiplex')
        .choice({
          noMultiplex: this.null_(),
          transportStream: this.null_(),
          programStream: this.null_(),
        })
        .extensible(),
    )
    .extensible(
      this.key('reverseParameters')
        .seq()
        .obj(
          this.key('bitRate').int().range(1, 65535),
          this.key('bitRateLockedToPCRClock').bool(),
          this.key('bitRateLockedToNetworkClock').bool(),
          this.key('multiplex')
            .choice({
              noMultiplex: this.null_(),
              transportStream: this.null_(),
              programStream: this.null_(),
            })
            .extensible(),
        )
        .extensible(),
    );
});

export const UserInputIndication = define('UserInputIndication', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    alphanumeric: this.genstr(),
  }).extensible({
    userInputSupportIndication: this.choice({
      nonStandard: this.use(NonStandardParameter),
      basicString: this.null_(),
      iA5String: this.null_(),
      generalString: this.null_(),
    }).extensible({
      encryptedBasicString: this.null_(),
      encryptedIA5String: this.null_(),
      encryptedGeneralString: this.null_(),
    }),
    signal: this.seq()
      .obj(
        this.key('signalType').ia5str().size(1).from('0123456789#*ABCD!'),
        this.key('duration').int().range(1, 65535).optional(),
        this.key('rtp')
          .seq()
          .obj(
            this.key('timestamp').int().range(0, 4_294_967_295).optional(),
            this.key('expirationTime').int().range(0, 4_294_967_295).optional(),
            this.key('logicalChannelNumber').use(LogicalChannelNumber),
          )
          .extensible()
          .optional(),
      )
      .extensible(
        this.key('rtpPayloadIndication').null_().optional(),
        this.key('paramS').use(Params).optional(),
        this.key('encryptedSignalType').octstr().size(1).optional(),
        this.key('algorithmOID').objid().optional(),
      ),
    signalUpdate: this.seq()
      .obj(
        this.key('duration').int().range(1, 65535),
        this.key('rtp').seq().obj(this.key('logicalChannelNumber').use(LogicalChannelNumber)).extensible().optional(),
      )
      .extensible(),
    extendedAlphanumeric: this.seq()
      .obj(this.key('alphanumeric').genstr(), this.key('rtpPayloadIndication').null_().optional())
      .extensible(
        this.key('encryptedAlphanumeric')
          .seq()
          .obj(
            this.key('algorithmOID').objid(),
            this.key('paramS').use(Params).optional(),
            this.key('encrypted').octstr(),
          )
          .extensible()
          .optional(),
      ),
    encryptedAlphanumeric: this.seq()
      .obj(this.key('algorithmOID').objid(), this.key('paramS').use(Params).optional(), this.key('encrypted').octstr())
      .extensible(),
    genericInformation: this.seqof(GenericInformation),
  });
});

export const FlowControlIndication = define('FlowControlIndication', function () {
  return this.seq()
    .obj(
      this.key('scope').choice({
        logicalChannelNumber: this.use(LogicalChannelNumber),
        resourceID: this.int().range(0, 65535),
        wholeMultiplex: this.null_(),
      }),
      this.key('restriction').choice({
        maximumBitRate: this.int().range(0, 16_777_215),
        noRestriction: this.null_(),
      }),
    )
    .extensible();
});
