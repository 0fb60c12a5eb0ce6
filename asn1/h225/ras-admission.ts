// RAS: admission, bandwidth and disengagement.
import { ClearTokenRef } from '../h235/index.js';
import { define } from '../per/index.js';
import {
  AliasAddressRef,
  AlternateTransportAddresses,
  PartyNumber,
  TransportAddress,
  UseSpecifiedTransport,
} from './addresses.js';
import { CallTerminationCause } from './call-signalling.js';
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
  GatekeeperIdentifier,
  NonStandardParameter,
  RequestSeqNum,
  TunnelledProtocol,
} from './common.js';
import {
  AltGKInfo,
  AlternateGKRef,
  DataRate,
  EndpointRef,
  EndpointTypeRef,
  QseriesOptions,
  SupportedProtocolsRef,
} from './endpoints.js';
import { FeatureSetRef, GenericDataRef } from './features.js';
import { TransportQOS } from './ras-registration.js';
import { CryptoH323TokenRef, ICV, SecurityErrors2 } from './security.js';
import {
  BandwidthDetails,
  CallCapacity,
  RasUsageInformation,
  RasUsageSpecification,
  ServiceControlSession,
} from './services.js';

export const AdmissionRequest = define('AdmissionRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('callType').use(CallType),
      this.key('callModel').use(CallModel).optional(),
      this.key('endpointIdentifier').use(EndpointIdentifier),
      this.key('destinationInfo').seqof(AliasAddressRef).optional(),
      this.key('destCallSignalAddress').use(TransportAddress).optional(),
      this.key('destExtraCallInfo').seqof(AliasAddressRef).optional(),
      this.key('srcInfo').seqof(AliasAddressRef),
      this.key('srcCallSignalAddress').use(TransportAddress).optional(),
      this.key('bandWidth').use(BandWidth),
      this.key('callReferenceValue').use(CallReferenceValue),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('callServices').use(QseriesOptions).optional(),
      this.key('conferenceID').use(ConferenceIdentifier),
      this.key('activeMC').bool(),
      this.key('answerCall').bool(),
    )
    .extensible(
      this.key('canMapAlias').bool(),
      this.key('callIdentifier').use(CallIdentifier),
      this.key('srcAlternatives').seqof(EndpointRef).optional(),
      this.key('destAlternatives').seqof(EndpointRef).optional(),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('transportQOS').use(TransportQOS).optional(),
      this.key('willSupplyUUIEs').bool(),
      this.key('callLinkage').use(CallLinkage).optional(),
      this.key('gatewayDataRate').use(DataRate).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('desiredProtocols').seqof(SupportedProtocolsRef).optional(),
      this.key('desiredTunnelledProtocol').use(TunnelledProtocol).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('canMapSrcAlias').bool(),
    );
});

export const AdmissionConfirm = define('AdmissionConfirm', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('bandWidth').use(BandWidth),
      this.key('callModel').use(CallModel),
      this.key('destCallSignalAddress').use(TransportAddress),
      this.key('irrFrequency').int().range(1, 65535).optional(),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('destinationInfo').seqof(AliasAddressRef).optional(),
      this.key('destExtraCallInfo').seqof(AliasAddressRef).optional(),
      this.key('destinationType').use(EndpointTypeRef).optional(),
      this.key('remoteExtensionAddress').seqof(AliasAddressRef).optional(),
      this.key('alternateEndpoints').seqof(EndpointRef).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('transportQOS').use(TransportQOS).optional(),
      this.key('willRespondToIRR').bool(),
      this.key('uuiesRequested').use(UUIEsRequested),
      this.key('language').seqof(this.ia5str().size(1, 32)).optional(),
      this.key('alternateTransportAddresses').use(AlternateTransportAddresses).optional(),
      this.key('useSpecifiedTransport').use(UseSpecifiedTransport).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('usageSpec').seqof(RasUsageSpecification).optional(),
      this.key('supportedProtocols').seqof(SupportedProtocolsRef).optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('multipleCalls').bool().optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('modifiedSrcInfo').seqof(AliasAddressRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const UUIEsRequested = define('UUIEsRequested', function () {
  return this.seq()
    .obj(
      this.key('setup').bool(),
      this.key('callProceeding').bool(),
      this.key('connect').bool(),
      this.key('alerting').bool(),
      this.key('information').bool(),
      this.key('releaseComplete').bool(),
      this.key('facility').bool(),
      this.key('progress').bool(),
      this.key('empty').bool(),
    )
    .extensible(
      this.key('status').bool(),
      this.key('statusInquiry').bool(),
      this.key('setupAcknowledge').bool(),
      this.key('notify').bool(),
    );
});

export const AdmissionReject = define('AdmissionReject', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('rejectReason').use(AdmissionRejectReason),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('altGKInfo').use(AltGKInfo).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('callSignalAddress').seqof(TransportAddress).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const AdmissionRejectReason = define('AdmissionRejectReason', function () {
  return this.choice({
    calledPartyNotRegistered: this.null_(),
    invalidPermission: this.null_(),
    requestDenied: this.null_(),
    undefinedReason: this.null_(),
    callerNotRegistered: this.null_(),
    routeCallToGatekeeper: this.null_(),
    invalidEndpointIdentifier: this.null_(),
    resourceUnavailable: this.null_(),
  }).extensible({
    securityDenial: this.null_(),
    qosControlNotSupported: this.null_(),
    incompleteAddress: this.null_(),
    aliasesInconsistent: this.null_(),
    routeCallToSCN: this.seqof(PartyNumber),
    exceedsCallCapacity: this.null_(),
    collectDestination: this.null_(),
    collectPIN: this.null_(),
    genericDataReason: this.null_(),
    neededFeatureNotSupported: this.null_(),
    securityError: this.use(SecurityErrors2),
    securityDHmismatch: this.null_(),
    noRouteToDestination: this.null_(),
    unallocatedNumber: this.null_(),
    registerWithAssignedGK: this.null_(),
  });
});

export const BandwidthRequest = define('BandwidthRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('endpointIdentifier').use(EndpointIdentifier),
      this.key('conferenceID').use(ConferenceIdentifier),
      this.key('callReferenceValue').use(CallReferenceValue),
      this.key('callType').use(CallType).optional(),
      this.key('bandWidth').use(BandWidth),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('answeredCall').bool(),
      this.key('callLinkage').use(CallLinkage).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('usageInformation').use(RasUsageInformation).optional(),
      this.key('bandwidthDetails').seqof(BandwidthDetails).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('transportQOS').use(TransportQOS).optional(),
    );
});

export const BandwidthConfirm = define('BandwidthConfirm', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('bandWidth').use(BandWidth),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('transportQOS').use(TransportQOS).optional(),
    );
});

export const BandwidthReject = define('BandwidthReject', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('rejectReason').use(BandRejectReason),
      this.key('allowedBandWidth').use(BandWidth),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('altGKInfo').use(AltGKInfo).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export const BandRejectReason = define('BandRejectReason', function () {
  return this.choice({
    notBound: this.null_(),
    invalidConferenceID: this.null_(),
    invalidPermission: this.null_(),
    insufficientResources: this.null_(),
    invalidRevision: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    securityDenial: this.null_(),
    securityError: this.use(SecurityErrors2),
  });
});

export const DisengageRequest = define('DisengageRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('endpointIdentifier').use(EndpointIdentifier),
      this.key('conferenceID').use(ConferenceIdentifier),
      this.key('callReferenceValue').use(CallReferenceValue),
      this.key('disengageReason').use(DisengageReason),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('answeredCall').bool(),
      this.key('callLinkage').use(CallLinkage).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('usageInformation').use(RasUsageInformation).optional(),
      this.key('terminationCause').use(CallTerminationCause).optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export const DisengageReason = define('DisengageReason', function () {
  return this.choice({
    forcedDrop: this.null_(),
    normalDrop: this.null_(),
    undefinedReason: this.null_(),
  }).extensible();
});

export const DisengageConfirm = define('DisengageConfirm', function () {
  return this.seq()
    .obj(this.key('requestSeqNum').use(RequestSeqNum), this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('usageInformation').use(RasUsageInformation).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const DisengageReject = define('DisengageReject', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('rejectReason').use(DisengageRejectReason),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('altGKInfo').use(AltGKInfo).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export const DisengageRejectReason = define('DisengageRejectReason', function () {
  return this.choice({
    notRegistered: this.null_(),
    requestToDropOther: this.null_(),
  }).extensible({
    securityDenial: this.null_(),
    securityError: this.use(SecurityErrors2),
  });
});
