// Commands, which ask for an action and get no reply.
import { define } from '../per/index.js';
import {
  CapabilityDescriptorNumber,
  CapabilityTableEntryNumber,
  LogicalChannelNumber,
  NonStandardParameter,
  SequenceNumber,
} from './common.js';
import { MultiplePayloadStream } from './data-types.js';
import { GenericInformation } from './generic.js';
import { EncryptionSync } from './security.js';

export const SendTerminalCapabilitySet = define('SendTerminalCapabilitySet', function () {
  return this.choice({
    specificRequest: this.seq()
      .obj(
        this.key('multiplexCapability').bool(),
        this.key('capabilityTableEntryNumbers').setof(CapabilityTableEntryNumber).size(1, 65535).optional(),
        this.key('capabilityDescriptorNumbers').setof(CapabilityDescriptorNumber).size(1, 256).optional(),
      )
      .extensible(),
    genericRequest: this.null_(),
  }).extensible();
});

export const EncryptionCommand = define('EncryptionCommand', function () {
  return this.choice({
    encryptionSE: this.octstr(),
    encryptionIVRequest: this.null_(),
    encryptionAlgorithmID: this.seq().obj(
      this.key('h233AlgorithmIdentifier').use(SequenceNumber),
      this.key('associatedAlgorithm').use(NonStandardParameter),
    ),
  }).extensible();
});

export const FlowControlCommand = define('FlowControlCommand', function () {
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

export const EndSessionCommand = define('EndSessionCommand', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    disconnect: this.null_(),
    gstnOptions: this.choice({
      telephonyMode: this.null_(),
      v8bis: this.null_(),
      v34DSVD: this.null_(),
      v34DuplexFAX: this.null_(),
      v34H324: this.null_(),
    }).extensible(),
  }).extensible({
    isdnOptions: this.choice({
      telephonyMode: this.null_(),
      v140: this.null_(),
      terminalOnHold: this.null_(),
    }).extensible(),
    genericInformation: this.seqof(GenericInformation),
  });
});

export const EncryptionUpdateDirection = define('EncryptionUpdateDirection', function () {
  return this.choice({
    masterToSlave: this.null_(),
    slaveToMaster: this.null_(),
  }).extensible();
});

export const MiscellaneousCommand = define('MiscellaneousCommand', function () {
  return this.seq()
    .obj(
      this.key('logicalChannelNumber').use(LogicalChannelNumber),
      this.key('type')
        .choice({
          equaliseDelay: this.null_(),
          zeroDelay: this.null_(),
          multipointModeCommand: this.null_(),
          cancelMultipointModeCommand: this.null_(),
          videoFreezePicture: this.null_(),
          videoFastUpdatePicture: this.null_(),
          videoFastUpdateGOB: this.seq().obj(
            this.key('firstGOB').int().range(0, 17),
            this.key('numberOfGOBs').int().range(1, 18),
          ),
          videoTemporalSpatialTradeOff: this.int().range(0, 31),
          videoSendSyncEveryGOB: this.null_(),
          videoSendSyncEveryGOBCancel: this.null_(),
        })
        .extensible({
          videoFastUpdateMB: this.seq()
            .obj(
              this.key('firstGOB').int().range(0, 255).optional(),
              this.key('firstMB').int().range(1, 8192).optional(),
              this.key('numberOfMBs').int().range(1, 8192),
            )
            .extensible(),
          maxH223MUXPDUsize: this.int().range(1, 65535),
          encryptionUpdate: this.use(EncryptionSync),
          encryptionUpdateRequest: this.use(EncryptionUpdateRequest),
          switchReceiveMediaOff: this.null_(),
          switchReceiveMediaOn: this.null_(),
          progressiveRefinementStart: this.seq()
            .obj(
              this.key('repeatCount')
                .choice({
                  doOneProgression: this.null_(),
                  doContinuousProgressions: this.null_(),
                  doOneIndependentProgression: this.null_(),
                  doContinuousIndependentProgressions: this.null_(),
                })
                .extensible(),
            )
            .extensible(),
          progressiveRefinementAbortOne: this.null_(),
          progressiveRefinementAbortContinuous: this.null_(),
          videoBadMBs: this.seq()
            .obj(
              this.key('firstMB').int().range(1, 9216),
              this.key('numberOfMBs').int().range(1, 9216),
              this.key('temporalReference').int().range(0, 1023),
            )
            .extensible(),
          lostPicture: this.seqof(PictureReference),
          lostPartialPicture: this.seq()
            .obj(
              this.key('pictureReference').use(PictureReference),
              this.key('firstMB').int().range(1, 9216),
              this.key('numberOfMBs').int().range(1, 9216),
            )
            .extensible(),
          recoveryReferencePicture: this.seqof(PictureReference),
          encryptionUpdateCommand: this.seq()
            .obj(
              this.key('encryptionSync').use(EncryptionSync),
              this.key('multiplePayloadStream').use(MultiplePayloadStream).optional(),
            )
            .extensible(),
          encryptionUpdateAck: this.seq().obj(this.key('synchFlag').int().range(0, 255)).extensible(),
        }),
    )
    .extensible(this.key('direction').use(EncryptionUpdateDirection).optional());
});

export const KeyProtectionMethod = define('KeyProtectionMethod', function () {
  return this.seq()
    .obj(this.key('secureChannel').bool(), this.key('sharedSecret').bool(), this.key('certProtectedKey').bool())
    .extensible();
});

export const EncryptionUpdateRequest = define('EncryptionUpdateRequest', function () {
  return this.seq()
    .obj(this.key('keyProtectionMethod').use(KeyProtectionMethod).optional())
    .extensible(this.key('synchFlag').int().range(0, 255).optional());
});

export const PictureReference = define('PictureReference', function () {
  return this.choice({
    pictureNumber: this.int().range(0, 1023),
    longTermPictureIndex: this.int().range(0, 255),
  }).extensible();
});

export const H223MultiplexReconfiguration = define('H223MultiplexReconfiguration', function () {
  return this.choice({
    h223ModeChange: this.choice({
      toLevel0: this.null_(),
      toLevel1: this.null_(),
      toLevel2: this.null_(),
      toLevel2withOptionalHeader: this.null_(),
    }).extensible(),
    h223AnnexADoubleFlag: this.choice({
      start: this.null_(),
      stop: this.null_(),
    }).extensible(),
  }).extensible();
});

export const NewATMVCCommand = define('NewATMVCCommand', function () {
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
    )
    .extensible();
});
