// Opening and closing logical channels.
import { define } from '../per/index.js';
import { Q2931Address, TransportAddress } from './addresses.js';
import { LogicalChannelNumber, NonStandardParameter, RTPPayloadType, TerminalLabel } from './common.js';
import { DataTypeRef, MultiplePayloadStream, RedundancyEncodingRef } from './data-types.js';
import { GenericInformation } from './generic.js';
import {
  H222LogicalChannelParameters,
  H223LogicalChannelParameters,
  V76LogicalChannelParameters,
} from './multiplex-parameters.js';
import { DTLSSecurityCapability, EncryptionSync } from './security.js';
import { QOSCapabilityRef, TransportCapabilityRef } from './transport.js';

export const OpenLogicalChannel = define('OpenLogicalChannel', function () {
  return this.seq()
    .obj(
      this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber),
      this.key('forwardLogicalChannelParameters')
        .seq()
        .obj(
          this.key('portNumber').int().range(0, 65535).optional(),
          this.key('dataType').use(DataTypeRef),
          this.key('multiplexParameters')
            .choice({
              h222LogicalChannelParameters: this.use(H222LogicalChannelParameters),
              h223LogicalChannelParameters: this.use(H223LogicalChannelParameters),
              v76LogicalChannelParameters: this.use(V76LogicalChannelParameters),
            })
            .extensible({
              h2250LogicalChannelParameters: this.use(H2250LogicalChannelParameters),
              none: this.null_(),
            }),
        )
        .extensible(
          this.key('forwardLogicalChannelDependency').use(LogicalChannelNumber).optional(),
          this.key('replacementFor').use(LogicalChannelNumber).optional(),
        ),
      this.key('reverseLogicalChannelParameters')
        .seq()
        .obj(
          this.key('dataType').use(DataTypeRef),
          this.key('multiplexParameters')
            .choice({
              h223LogicalChannelParameters: this.use(H223LogicalChannelParameters),
              v76LogicalChannelParameters: this.use(V76LogicalChannelParameters),
            })
            .extensible({
              h2250LogicalChannelParameters: this.use(H2250LogicalChannelParameters),
            })
            .optional(),
        )
        .extensible(
          this.key('reverseLogicalChannelDependency').use(LogicalChannelNumber).optional(),
          this.key('replacementFor').use(LogicalChannelNumber).optional(),
        )
        .optional(),
    )
    .extensible(
      this.key('separateStack').use(NetworkAccessParameters).optional(),
      this.key('encryptionSync').use(EncryptionSync).optional(),
      this.key('genericInformation').seqof(GenericInformation).optional(),
    );
});

export const NetworkAccessParameters = define('NetworkAccessParameters', function () {
  return this.seq()
    .obj(
      this.key('distribution')
        .choice({
          unicast: this.null_(),
          multicast: this.null_(),
        })
        .extensible()
        .optional(),
      this.key('networkAddress')
        .choice({
          q2931Address: this.use(Q2931Address),
          e164Address: this.ia5str().size(1, 128).from('0123456789#*,'),
          localAreaAddress: this.use(TransportAddress),
        })
        .extensible(),
      this.key('associateConference').bool(),
      this.key('externalReference').octstr().size(1, 255).optional(),
    )
    .extensible(
      this.key('t120SetupProcedure')
        .choice({
          originateCall: this.null_(),
          waitForCall: this.null_(),
          issueQuery: this.null_(),
        })
        .extensible()
        .optional(),
    );
});

export const H2250LogicalChannelParameters = define('H2250LogicalChannelParameters', function () {
  return this.seq()
    .obj(
      this.key('nonStandard').seqof(NonStandardParameter).optional(),
      this.key('sessionID').int().range(0, 255),
      this.key('associatedSessionID').int().range(1, 255).optional(),
      this.key('mediaChannel').use(TransportAddress).optional(),
      this.key('mediaGuaranteedDelivery').bool().optional(),
      this.key('mediaControlChannel').use(TransportAddress).optional(),
      this.key('mediaControlGuaranteedDelivery').bool().optional(),
      this.key('silenceSuppression').bool().optional(),
      this.key('destination').use(TerminalLabel).optional(),
      this.key('dynamicRTPPayloadType').int().range(96, 127).optional(),
      this.key('mediaPacketization')
        .choice({
          h261aVideoPacketization: this.null_(),
        })
        .extensible({
          rtpPayloadType: this.use(RTPPayloadType),
        })
        .optional(),
    )
    .extensible(
      this.key('transportCapability').use(TransportCapabilityRef).optional(),
      this.key('redundancyEncoding').use(RedundancyEncodingRef).optional(),
      this.key('source').use(TerminalLabel).optional(),
      this.key('nominalAudioLevel').int().range(0, 63).optional(),
    );
});

export const OpenLogicalChannelAck = define('OpenLogicalChannelAck', function () {
  return this.seq()
    .obj(
      this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber),
      this.key('reverseLogicalChannelParameters')
        .seq()
        .obj(
          this.key('reverseLogicalChannelNumber').use(LogicalChannelNumber),
          this.key('portNumber').int().range(0, 65535).optional(),
          this.key('multiplexParameters')
            .choice({
              h222LogicalChannelParameters: this.use(H222LogicalChannelParameters),
            })
            .extensible({
              h2250LogicalChannelParameters: this.use(H2250LogicalChannelParameters),
            })
            .optional(),
        )
        .extensible(this.key('replacementFor').use(LogicalChannelNumber).optional())
        .optional(),
    )
    .extensible(
      this.key('separateStack').use(NetworkAccessParameters).optional(),
      this.key('forwardMultiplexAckParameters')
        .choice({
          h2250LogicalChannelAckParameters: this.use(H2250LogicalChannelAckParameters),
        })
        .extensible()
        .optional(),
      this.key('encryptionSync').use(EncryptionSync).optional(),
      this.key('genericInformation').seqof(GenericInformation).optional(),
      this.key('dtlsSecurityCapability').use(DTLSSecurityCapability).optional(),
    );
});

export const OpenLogicalChannelReject = define('OpenLogicalChannelReject', function () {
  return this.seq()
    .obj(
      this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber),
      this.key('cause')
        .choice({
          unspecified: this.null_(),
          unsuitableReverseParameters: this.null_(),
          dataTypeNotSupported: this.null_(),
          dataTypeNotAvailable: this.null_(),
          unknownDataType: this.null_(),
          dataTypeALCombinationNotSupported: this.null_(),
        })
        .extensible({
          multicastChannelNotAllowed: this.null_(),
          insufficientBandwidth: this.null_(),
          separateStackEstablishmentFailed: this.null_(),
          invalidSessionID: this.null_(),
          masterSlaveConflict: this.null_(),
          waitForCommunicationMode: this.null_(),
          invalidDependentChannel: this.null_(),
          replacementForRejected: this.null_(),
          securityDenied: this.null_(),
          qoSControlNotSupported: this.null_(),
        }),
    )
    .extensible(this.key('genericInformation').seqof(GenericInformation).optional());
});

export const OpenLogicalChannelConfirm = define('OpenLogicalChannelConfirm', function () {
  return this.seq()
    .obj(this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber))
    .extensible(this.key('genericInformation').seqof(GenericInformation).optional());
});

export const H2250LogicalChannelAckParameters = define('H2250LogicalChannelAckParameters', function () {
  return this.seq()
    .obj(
      this.key('nonStandard').seqof(NonStandardParameter).optional(),
      this.key('sessionID').int().range(1, 255).optional(),
      this.key('mediaChannel').use(TransportAddress).optional(),
      this.key('mediaControlChannel').use(TransportAddress).optional(),
      this.key('dynamicRTPPayloadType').int().range(96, 127).optional(),
    )
    .extensible(
      this.key('flowControlToZero').bool(),
      this.key('portNumber').int().range(0, 65535).optional(),
      this.key('multiplePayloadStream').use(MultiplePayloadStream).optional(),
    );
});

export const CloseLogicalChannel = define('CloseLogicalChannel', function () {
  return this.seq()
    .obj(
      this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber),
      this.key('source').choice({
        user: this.null_(),
        lcse: this.null_(),
      }),
    )
    .extensible(
      this.key('reason')
        .choice({
          unknown: this.null_(),
          reopen: this.null_(),
          reservationFailure: this.null_(),
        })
        .extensible({
          networkErrorCode: this.int().range(0, 255),
        }),
    );
});

export const CloseLogicalChannelAck = define('CloseLogicalChannelAck', function () {
  return this.seq().obj(this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber)).extensible();
});

export const RequestChannelClose = define('RequestChannelClose', function () {
  return this.seq()
    .obj(this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber))
    .extensible(
      this.key('qosCapability').use(QOSCapabilityRef).optional(),
      this.key('reason')
        .choice({
          unknown: this.null_(),
          normal: this.null_(),
          reopen: this.null_(),
          reservationFailure: this.null_(),
        })
        .extensible({
          networkErrorCode: this.int().range(0, 255),
        }),
    );
});

export const RequestChannelCloseAck = define('RequestChannelCloseAck', function () {
  return this.seq().obj(this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber)).extensible();
});

export const RequestChannelCloseReject = define('RequestChannelCloseReject', function () {
  return this.seq()
    .obj(
      this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber),
      this.key('cause')
        .choice({
          unspecified: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const RequestChannelCloseRelease = define('RequestChannelCloseRelease', function () {
  return this.seq().obj(this.key('forwardLogicalChannelNumber').use(LogicalChannelNumber)).extensible();
});
