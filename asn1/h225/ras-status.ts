// RAS: status reports, resource availability, service control and the replies that fit any request.
import { ClearTokenRef } from '../h235/index.js';
import { define } from '../per/index.js';
import { AliasAddressRef, TransportAddress } from './addresses.js';
import { H323UUPDURef } from './call-signalling.js';
import { CircuitInfoRef } from './circuits.js';
import {
  BandWidth,
  CallIdentifier,
  CallLinkage,
  CallModel,
  CallReferenceValue,
  CallType,
  ConferenceIdentifier,
  EndpointIdentifier,
  NonStandardParameter,
  ProtocolIdentifier,
  RequestSeqNum,
} from './common.js';
import { AltGKInfo, AlternateGKRef, EndpointTypeRef, SupportedProtocolsRef } from './endpoints.js';
import { FeatureSetRef, GenericDataRef } from './features.js';
import { UUIEsRequested } from './ras-admission.js';
import { CryptoH323TokenRef, ICV, SecurityErrors2 } from './security.js';
import {
  CallCapacity,
  RTPSession,
  RasUsageInfoTypes,
  RasUsageInformation,
  ServiceControlSession,
  TransportChannelInfo,
} from './services.js';

export const InfoRequest = define('InfoRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('callReferenceValue').use(CallReferenceValue),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('replyAddress').use(TransportAddress).optional(),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('uuiesRequested').use(UUIEsRequested).optional(),
      this.key('callLinkage').use(CallLinkage).optional(),
      this.key('usageInfoRequested').use(RasUsageInfoTypes).optional(),
      this.key('segmentedResponseSupported').null_().optional(),
      this.key('nextSegmentRequested').int().range(0, 65535).optional(),
      this.key('capacityInfoRequested').null_().optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const InfoRequestResponse = define('InfoRequestResponse', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('endpointType').use(EndpointTypeRef),
      this.key('endpointIdentifier').use(EndpointIdentifier),
      this.key('rasAddress').use(TransportAddress),
      this.key('callSignalAddress').seqof(TransportAddress),
      this.key('endpointAlias').seqof(AliasAddressRef).optional(),
      this.key('perCallInfo')
        .seqof(
          this.seq()
            .obj(
              this.key('nonStandardData').use(NonStandardParameter).optional(),
              this.key('callReferenceValue').use(CallReferenceValue),
              this.key('conferenceID').use(ConferenceIdentifier),
              this.key('originator').bool().optional(),
              this.key('audio').seqof(RTPSession).optional(),
              this.key('video').seqof(RTPSession).optional(),
              this.key('data').seqof(TransportChannelInfo).optional(),
              this.key('h245').use(TransportChannelInfo),
              this.key('callSignaling').use(TransportChannelInfo),
              this.key('callType').use(CallType),
              this.key('bandWidth').use(BandWidth),
              this.key('callModel').use(CallModel),
            )
            .extensible(
              this.key('callIdentifier').use(CallIdentifier),
              this.key('tokens').seqof(ClearTokenRef).optional(),
              this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
              this.key('substituteConfIDs').seqof(ConferenceIdentifier),
              this.key('pdu')
                .seqof(this.seq().obj(this.key('h323pdu').use(H323UUPDURef), this.key('sent').bool()))
                .optional(),
              this.key('callLinkage').use(CallLinkage).optional(),
              this.key('usageInformation').use(RasUsageInformation).optional(),
              this.key('circuitInfo').use(CircuitInfoRef).optional(),
            ),
        )
        .optional(),
    )
    .extensible(
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('needResponse').bool(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('irrStatus').use(InfoRequestResponseStatus).optional(),
      this.key('unsolicited').bool(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export const InfoRequestResponseStatus = define('InfoRequestResponseStatus', function () {
  return this.choice({
    complete: this.null_(),
    incomplete: this.null_(),
    segment: this.int().range(0, 65535),
    invalidCall: this.null_(),
  }).extensible();
});

export const InfoRequestAck = define('InfoRequestAck', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
    )
    .extensible();
});

export const InfoRequestNak = define('InfoRequestNak', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('nakReason').use(InfoRequestNakReason),
      this.key('altGKInfo').use(AltGKInfo).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
    )
    .extensible();
});

export const InfoRequestNakReason = define('InfoRequestNakReason', function () {
  return this.choice({
    notRegistered: this.null_(),
    securityDenial: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    securityError: this.use(SecurityErrors2),
  });
});

export const NonStandardMessage = define('NonStandardMessage', function () {
  return this.seq()
    .obj(this.key('requestSeqNum').use(RequestSeqNum), this.key('nonStandardData').use(NonStandardParameter))
    .extensible(
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export const UnknownMessageResponse = define('UnknownMessageResponse', function () {
  return this.seq()
    .obj(this.key('requestSeqNum').use(RequestSeqNum))
    .extensible(
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('messageNotUnderstood').octstr(),
    );
});

export const RequestInProgress = define('RequestInProgress', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('delay').int().range(1, 65535),
    )
    .extensible();
});

export const ResourcesAvailableIndicate = define('ResourcesAvailableIndicate', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('endpointIdentifier').use(EndpointIdentifier),
      this.key('protocols').seqof(SupportedProtocolsRef),
      this.key('almostOutOfResources').bool(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
    )
    .extensible(
      this.key('capacity').use(CallCapacity).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export const ResourcesAvailableConfirm = define('ResourcesAvailableConfirm', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
    )
    .extensible(this.key('genericData').seqof(GenericDataRef).optional());
});

export const ServiceControlIndication = define('ServiceControlIndication', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('serviceControl').seqof(ServiceControlSession),
      this.key('endpointIdentifier').use(EndpointIdentifier).optional(),
      this.key('callSpecific')
        .seq()
        .obj(
          this.key('callIdentifier').use(CallIdentifier),
          this.key('conferenceID').use(ConferenceIdentifier),
          this.key('answeredCall').bool(),
        )
        .extensible()
        .optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    )
    .extensible();
});

export const ServiceControlResponse = define('ServiceControlResponse', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('result')
        .choice({
          started: this.null_(),
          failed: this.null_(),
          stopped: this.null_(),
          notAvailable: this.null_(),
          neededFeatureNotSupported: this.null_(),
        })
        .extensible()
        .optional(),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    )
    .extensible();
});
