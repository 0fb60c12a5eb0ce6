// The terminal capability set and its replies.
import { define } from '../per/index.js';
import { AudioCapabilityRef, AudioTelephonyEventCapability, AudioToneCapability } from './audio.js';
import {
  AlternativeCapabilitySet,
  CapabilityDescriptorNumber,
  CapabilityTableEntryNumber,
  NonStandardParameter,
  SequenceNumber,
} from './common.js';
import { DataApplicationCapabilityRef } from './data.js';
import { GenericCapabilityRef, GenericInformation } from './generic.js';
import {
  MultiplexCapability,
  MultiplexedStreamCapability,
  RedundancyEncodingCapability,
} from './multiplex-capabilities.js';
import { H235SecurityCapability } from './security.js';
import { VideoCapabilityRef } from './video.js';

export const TerminalCapabilitySet = define('TerminalCapabilitySet', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('protocolIdentifier').objid(),
      this.key('multiplexCapability').use(MultiplexCapability).optional(),
      this.key('capabilityTable').setof(CapabilityTableEntry).size(1, 256).optional(),
      this.key('capabilityDescriptors').setof(CapabilityDescriptor).size(1, 256).optional(),
    )
    .extensible(this.key('genericInformation').seqof(GenericInformation).optional());
});

export const CapabilityTableEntry = define('CapabilityTableEntry', function () {
  return this.seq().obj(
    this.key('capabilityTableEntryNumber').use(CapabilityTableEntryNumber),
    this.key('capability').use(CapabilityRef).optional(),
  );
});

export const CapabilityDescriptor = define('CapabilityDescriptor', function () {
  return this.seq().obj(
    this.key('capabilityDescriptorNumber').use(CapabilityDescriptorNumber),
    this.key('simultaneousCapabilities').setof(AlternativeCapabilitySet).size(1, 256).optional(),
  );
});

export const TerminalCapabilitySetAck = define('TerminalCapabilitySetAck', function () {
  return this.seq()
    .obj(this.key('sequenceNumber').use(SequenceNumber))
    .extensible(this.key('genericInformation').seqof(GenericInformation).optional());
});

export const TerminalCapabilitySetReject = define('TerminalCapabilitySetReject', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('cause')
        .choice({
          unspecified: this.null_(),
          undefinedTableEntryUsed: this.null_(),
          descriptorCapacityExceeded: this.null_(),
          tableEntryCapacityExceeded: this.choice({
            highestEntryNumberProcessed: this.use(CapabilityTableEntryNumber),
            noneProcessed: this.null_(),
          }),
        })
        .extensible(),
    )
    .extensible(this.key('genericInformation').seqof(GenericInformation).optional());
});

export const TerminalCapabilitySetRelease = define('TerminalCapabilitySetRelease', function () {
  return this.seq().obj().extensible(this.key('genericInformation').seqof(GenericInformation).optional());
});

export const Capability = define('Capability', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    receiveVideoCapability: this.use(VideoCapabilityRef),
    transmitVideoCapability: this.use(VideoCapabilityRef),
    receiveAndTransmitVideoCapability: this.use(VideoCapabilityRef),
    receiveAudioCapability: this.use(AudioCapabilityRef),
    transmitAudioCapability: this.use(AudioCapabilityRef),
    receiveAndTransmitAudioCapability: this.use(AudioCapabilityRef),
    receiveDataApplicationCapability: this.use(DataApplicationCapabilityRef),
    transmitDataApplicationCapability: this.use(DataApplicationCapabilityRef),
    receiveAndTransmitDataApplicationCapability: this.use(DataApplicationCapabilityRef),
    h233EncryptionTransmitCapability: this.bool(),
    h233EncryptionReceiveCapability: this.seq().obj(this.key('h233IVResponseTime').int().range(0, 255)).extensible(),
  }).extensible({
    conferenceCapability: this.use(ConferenceCapability),
    h235SecurityCapability: this.use(H235SecurityCapability),
    maxPendingReplacementFor: this.int().range(0, 255),
    receiveUserInputCapability: this.use(UserInputCapability),
    transmitUserInputCapability: this.use(UserInputCapability),
    receiveAndTransmitUserInputCapability: this.use(UserInputCapability),
    genericControlCapability: this.use(GenericCapabilityRef),
    receiveMultiplexedStreamCapability: this.use(MultiplexedStreamCapability),
    transmitMultiplexedStreamCapability: this.use(MultiplexedStreamCapability),
    receiveAndTransmitMultiplexedStreamCapability: this.use(MultiplexedStreamCapability),
    receiveRTPAudioTelephonyEventCapability: this.use(AudioTelephonyEventCapability),
    receiveRTPAudioToneCapability: this.use(AudioToneCapability),
    depFecCapability: this.use(DepFECCapability),
    multiplePayloadStreamCapability: this.use(MultiplePayloadStreamCapability),
    fecCapability: this.use(FECCapability),
    redundancyEncodingCap: this.use(RedundancyEncodingCapability),
    oneOfCapabilities: this.use(AlternativeCapabilitySet),
  });
});

export function CapabilityRef(): typeof Capability {
  return Capability;
}

export const UserInputCapability = define('UserInputCapability', function () {
  return this.choice({
    nonStandard: this.seqof(NonStandardParameter).size(1, 16),
    basicString: this.null_(),
    iA5String: this.null_(),
    generalString: this.null_(),
    dtmf: this.null_(),
    hookflash: this.null_(),
  }).extensible({
    extendedAlphanumeric: this.null_(),
    encryptedBasicString: this.null_(),
    encryptedIA5String: this.null_(),
    encryptedGeneralString: this.null_(),
    secureDTMF: this.null_(),
    genericUserInputCapability: this.use(GenericCapabilityRef),
  });
});

export const ConferenceCapability = define('ConferenceCapability', function () {
  return this.seq()
    .obj(this.key('nonStandardData').seqof(NonStandardParameter).optional(), this.key('chairControlCapability').bool())
    .extensible(
      this.key('videoIndicateMixingCapability').bool(),
      this.key('multipointVisualizationCapability').bool().optional(),
    );
});

export const MultiplePayloadStreamCapability = define('MultiplePayloadStreamCapability', function () {
  return this.seq().obj(this.key('capabilities').setof(AlternativeCapabilitySet).size(1, 256)).extensible();
});

export const DepFECCapability = define('DepFECCapability', function () {
  return this.choice({
    rfc2733: this.seq()
      .obj(
        this.key('redundancyEncoding').bool(),
        this.key('separateStream').seq().obj(this.key('separatePort').bool(), this.key('samePort').bool()).extensible(),
      )
      .extensible(),
  }).extensible();
});

export const FECCapability = define('FECCapability', function () {
  return this.seq()
    .obj(
      this.key('protectedCapability').use(CapabilityTableEntryNumber),
      this.key('fecScheme').objid().optional(),
      this.key('rfc2733Format')
        .choice({
          rfc2733rfc2198: this.use(MaxRedundancy),
          rfc2733sameport: this.use(MaxRedundancy),
          rfc2733diffport: this.use(MaxRedundancy),
        })
        .optional(),
    )
    .extensible();
});

export const MaxRedundancy = define('MaxRedundancy', function () {
  return this.int().range(1, Infinity);
});
