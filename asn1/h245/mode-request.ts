// Asking the far end to send in another mode.
import { define } from '../per/index.js';
import { MaxRedundancy } from './capability-exchange.js';
import { LogicalChannelNumber, NonStandardParameter, SequenceNumber } from './common.js';
import { MultiplexedStreamParameter } from './data-types.js';
import { GenericCapabilityRef } from './generic.js';
import { AudioModeRef, DataModeRef, VideoModeRef } from './media-modes.js';
import { RedundancyEncodingMethod } from './multiplex-capabilities.js';
import { H223AL1MParameters, H223AL2MParameters, H223AL3MParameters } from './multiplex-parameters.js';
import { EncryptionAuthenticationAndIntegrity, EncryptionMode } from './security.js';

export const RequestMode = define('RequestMode', function () {
  return this.seq()
    .obj(this.key('sequenceNumber').use(SequenceNumber), this.key('requestedModes').seqof(ModeDescription).size(1, 256))
    .extensible();
});

export const RequestModeAck = define('RequestModeAck', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('response')
        .choice({
          willTransmitMostPreferredMode: this.null_(),
          willTransmitLessPreferredMode: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const RequestModeReject = define('RequestModeReject', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('cause')
        .choice({
          modeUnavailable: this.null_(),
          multipointConstraint: this.null_(),
          requestDenied: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const RequestModeRelease = define('RequestModeRelease', function () {
  return this.seq().obj().extensible();
});

export const ModeDescription = define('ModeDescription', function () {
  return this.setof(ModeElement).size(1, 256);
});

export const ModeElementType = define('ModeElementType', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    videoMode: this.use(VideoModeRef),
    audioMode: this.use(AudioModeRef),
    dataMode: this.use(DataModeRef),
    encryptionMode: this.use(EncryptionMode),
  }).extensible({
    h235Mode: this.use(H235Mode),
    multiplexedStreamMode: this.use(MultiplexedStreamParameter),
    redundancyEncodingDTMode: this.use(RedundancyEncodingDTMode),
    multiplePayloadStreamMode: this.use(MultiplePayloadStreamMode),
    depFecMode: this.use(DepFECMode),
    fecMode: this.use(FECMode),
  });
});

export function ModeElementTypeRef(): typeof ModeElementType {
  return ModeElementType;
}

export const ModeElement = define('ModeElement', function () {
  return this.seq()
    .obj(this.key('type').use(ModeElementTypeRef), this.key('h223ModeParameters').use(H223ModeParametersRef).optional())
    .extensible(
      this.key('v76ModeParameters').use(V76ModeParameters).optional(),
      this.key('h2250ModeParameters').use(H2250ModeParameters).optional(),
      this.key('genericModeParameters').use(GenericCapabilityRef).optional(),
      this.key('multiplexedStreamModeParameters').use(MultiplexedStreamModeParameters).optional(),
      this.key('logicalChannelNumber').use(LogicalChannelNumber).optional(),
    );
});

export const H235Mode = define('H235Mode', function () {
  return this.seq()
    .obj(
      this.key('encryptionAuthenticationAndIntegrity').use(EncryptionAuthenticationAndIntegrity),
      this.key('mediaMode')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          videoMode: this.use(VideoModeRef),
          audioMode: this.use(AudioModeRef),
          dataMode: this.use(DataModeRef),
        })
        .extensible(),
    )
    .extensible();
});

export const MultiplexedStreamModeParameters = define('MultiplexedStreamModeParameters', function () {
  return this.seq().obj(this.key('logicalChannelNumber').use(LogicalChannelNumber)).extensible();
});

export const RedundancyEncodingDTMode = define('RedundancyEncodingDTMode', function () {
  return this.seq()
    .obj(
      this.key('redundancyEncodingMethod').use(RedundancyEncodingMethod),
      this.key('primary').use(RedundancyEncodingDTModeElement),
      this.key('secondary').seqof(RedundancyEncodingDTModeElement),
    )
    .extensible();
});

export const RedundancyEncodingDTModeElement = define('RedundancyEncodingDTModeElement', function () {
  return this.seq()
    .obj(
      this.key('type')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          videoMode: this.use(VideoModeRef),
          audioMode: this.use(AudioModeRef),
          dataMode: this.use(DataModeRef),
          encryptionMode: this.use(EncryptionMode),
          h235Mode: this.use(H235Mode),
        })
        .extensible({
          fecMode: this.use(FECMode),
        }),
    )
    .extensible();
});

export const MultiplePayloadStreamMode = define('MultiplePayloadStreamMode', function () {
  return this.seq().obj(this.key('elements').seqof(MultiplePayloadStreamElementMode)).extensible();
});

export const MultiplePayloadStreamElementMode = define('MultiplePayloadStreamElementMode', function () {
  return this.seq().obj(this.key('type').use(ModeElementTypeRef)).extensible();
});

export const DepFECMode = define('DepFECMode', function () {
  return this.choice({
    rfc2733Mode: this.seq()
      .obj(
        this.key('mode')
          .choice({
            redundancyEncoding: this.null_(),
            separateStream: this.choice({
              differentPort: this.seq()
                .obj(
                  this.key('protectedSessionID').int().range(1, 255),
                  this.key('protectedPayloadType').int().range(0, 127).optional(),
                )
                .extensible(),
              samePort: this.seq().obj(this.key('protectedType').use(ModeElementTypeRef)).extensible(),
            }).extensible(),
          })
          .extensible(),
      )
      .extensible(),
  }).extensible();
});

export const FECMode = define('FECMode', function () {
  return this.seq()
    .obj(
      this.key('protectedElement').use(ModeElementTypeRef),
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

export const H223ModeParameters = define('H223ModeParameters', function () {
  return this.seq()
    .obj(
      this.key('adaptationLayerType')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          al1Framed: this.null_(),
          al1NotFramed: this.null_(),
          al2WithoutSequenceNumbers: this.null_(),
          al2WithSequenceNumbers: this.null_(),
          al3: this.seq().obj(
            this.key('controlFieldOctets').int().range(0, 2),
            this.key('sendBufferSize').int().range(0, 16_777_215),
          ),
        })
        .extensible({
          al1M: this.use(H223AL1MParameters),
          al2M: this.use(H223AL2MParameters),
          al3M: this.use(H223AL3MParameters),
        }),
      this.key('segmentableFlag').bool(),
    )
    .extensible();
});

export function H223ModeParametersRef(): typeof H223ModeParameters {
  return H223ModeParameters;
}

export const V76ModeParameters = define('V76ModeParameters', function () {
  return this.choice({
    suspendResumewAddress: this.null_(),
    suspendResumewoAddress: this.null_(),
  }).extensible();
});

export const H2250ModeParameters = define('H2250ModeParameters', function () {
  return this.seq().obj(this.key('redundancyEncodingMode').use(RedundancyEncodingMode).optional()).extensible();
});

export const RedundancyEncodingMode = define('RedundancyEncodingMode', function () {
  return this.seq()
    .obj(
      this.key('redundancyEncodingMethod').use(RedundancyEncodingMethod),
      this.key('secondaryEncoding')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          audioData: this.use(AudioModeRef),
        })
        .extensible()
        .optional(),
    )
    .extensible();
});
