// RAS: gatekeeper discovery, registration and unregistration.
import { AuthenticationMechanism, ClearTokenRef } from '../h235/index.js';
import { QOSCapabilityRef } from '../h245/index.js';
import { define } from '../per/index.js';
import {
  AddressPattern,
  AliasAddressRef,
  AlternateTransportAddresses,
  TransportAddress,
  UseSpecifiedTransport,
} from './addresses.js';
import {
  BandWidth,
  EndpointIdentifier,
  GatekeeperIdentifier,
  H248PackagesDescriptor,
  NonStandardParameter,
  ProtocolIdentifier,
  RequestSeqNum,
  TimeToLive,
  VendorIdentifier,
} from './common.js';
import {
  AltGKInfo,
  AlternateGKRef,
  EndpointRef,
  EndpointTypeRef,
  QseriesOptions,
  SupportedPrefix,
} from './endpoints.js';
import { FeatureSetRef, GenericDataRef } from './features.js';
import { CryptoH323TokenRef, ICV, IntegrityMechanism, SecurityErrors, SecurityErrors2 } from './security.js';
import {
  CallCapacity,
  CallCreditCapability,
  CapacityReportingCapability,
  CapacityReportingSpecification,
  RasUsageInfoTypes,
  RasUsageSpecification,
  ServiceControlSession,
} from './services.js';

export const RehomingModel = define('RehomingModel', function () {
  return this.choice({
    gatekeeperBased: this.null_(),
    endpointBased: this.null_(),
  });
});

export const GatekeeperRequest = define('GatekeeperRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('rasAddress').use(TransportAddress),
      this.key('endpointType').use(EndpointTypeRef),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('callServices').use(QseriesOptions).optional(),
      this.key('endpointAlias').seqof(AliasAddressRef).optional(),
    )
    .extensible(
      this.key('alternateEndpoints').seqof(EndpointRef).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('authenticationCapability').seqof(AuthenticationMechanism).optional(),
      this.key('algorithmOIDs').seqof(this.objid()).optional(),
      this.key('integrity').seqof(IntegrityMechanism).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('supportsAltGK').null_().optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('supportsAssignedGK').bool(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const GatekeeperConfirm = define('GatekeeperConfirm', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('rasAddress').use(TransportAddress),
    )
    .extensible(
      this.key('alternateGatekeeper').seqof(AlternateGKRef).optional(),
      this.key('authenticationMode').use(AuthenticationMechanism).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('algorithmOID').objid().optional(),
      this.key('integrity').seqof(IntegrityMechanism).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
      this.key('rehomingModel').use(RehomingModel).optional(),
    );
});

export const GatekeeperReject = define('GatekeeperReject', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('rejectReason').use(GatekeeperRejectReason),
    )
    .extensible(
      this.key('altGKInfo').use(AltGKInfo).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export const GatekeeperRejectReason = define('GatekeeperRejectReason', function () {
  return this.choice({
    resourceUnavailable: this.null_(),
    terminalExcluded: this.null_(),
    invalidRevision: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    securityDenial: this.null_(),
    genericDataReason: this.null_(),
    neededFeatureNotSupported: this.null_(),
    securityError: this.use(SecurityErrors),
  });
});

export const RegistrationRequest = define('RegistrationRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('discoveryComplete').bool(),
      this.key('callSignalAddress').seqof(TransportAddress),
      this.key('rasAddress').seqof(TransportAddress),
      this.key('terminalType').use(EndpointTypeRef),
      this.key('terminalAlias').seqof(AliasAddressRef).optional(),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('endpointVendor').use(VendorIdentifier),
    )
    .extensible(
      this.key('alternateEndpoints').seqof(EndpointRef).optional(),
      this.key('timeToLive').use(TimeToLive).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('keepAlive').bool(),
      this.key('endpointIdentifier').use(EndpointIdentifier).optional(),
      this.key('willSupplyUUIEs').bool(),
      this.key('maintainConnection').bool(),
      this.key('alternateTransportAddresses').use(AlternateTransportAddresses).optional(),
      this.key('additiveRegistration').null_().optional(),
      this.key('terminalAliasPattern').seqof(AddressPattern).optional(),
      this.key('supportsAltGK').null_().optional(),
      this.key('usageReportingCapability').use(RasUsageInfoTypes).optional(),
      this.key('multipleCalls').bool().optional(),
      this.key('supportedH248Packages').seqof(H248PackagesDescriptor).optional(),
      this.key('callCreditCapability').use(CallCreditCapability).optional(),
      this.key('capacityReportingCapability').use(CapacityReportingCapability).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('restart').null_().optional(),
      this.key('supportsACFSequences').null_().optional(),
      this.key('supportsAssignedGK').bool(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
      this.key('transportQOS').use(TransportQOS).optional(),
      this.key('language').seqof(this.ia5str().size(1, 32)).optional(),
    );
});

export const RegistrationConfirm = define('RegistrationConfirm', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('callSignalAddress').seqof(TransportAddress),
      this.key('terminalAlias').seqof(AliasAddressRef).optional(),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('endpointIdentifier').use(EndpointIdentifier),
    )
    .extensible(
      this.key('alternateGatekeeper').seqof(AlternateGKRef).optional(),
      this.key('timeToLive').use(TimeToLive).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('willRespondToIRR').bool(),
      this.key('preGrantedARQ')
        .seq()
        .obj(
          this.key('makeCall').bool(),
          this.key('useGKCallSignalAddressToMakeCall').bool(),
          this.key('answerCall').bool(),
          this.key('useGKCallSignalAddressToAnswer').bool(),
        )
        .extensible(
          this.key('irrFrequencyInCall').int().range(1, 65535).optional(),
          this.key('totalBandwidthRestriction').use(BandWidth).optional(),
          this.key('alternateTransportAddresses').use(AlternateTransportAddresses).optional(),
          this.key('useSpecifiedTransport').use(UseSpecifiedTransport).optional(),
        )
        .optional(),
      this.key('maintainConnection').bool(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('supportsAdditiveRegistration').null_().optional(),
      this.key('terminalAliasPattern').seqof(AddressPattern).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix).optional(),
      this.key('usageSpec').seqof(RasUsageSpecification).optional(),
      this.key('featureServerAlias').use(AliasAddressRef).optional(),
      this.key('capacityReportingSpec').use(CapacityReportingSpecification).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
      this.key('rehomingModel').use(RehomingModel).optional(),
      this.key('transportQOS').use(TransportQOS).optional(),
      this.key('language').seqof(this.ia5str().size(1, 32)).optional(),
    );
});

export const RegistrationReject = define('RegistrationReject', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('rejectReason').use(RegistrationRejectReason),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
    )
    .extensible(
      this.key('altGKInfo').use(AltGKInfo).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const RegistrationRejectReason = define('RegistrationRejectReason', function () {
  return this.choice({
    discoveryRequired: this.null_(),
    invalidRevision: this.null_(),
    invalidCallSignalAddress: this.null_(),
    invalidRASAddress: this.null_(),
    duplicateAlias: this.seqof(AliasAddressRef),
    invalidTerminalType: this.null_(),
    undefinedReason: this.null_(),
    transportNotSupported: this.null_(),
  }).extensible({
    transportQOSNotSupported: this.null_(),
    resourceUnavailable: this.null_(),
    invalidAlias: this.null_(),
    securityDenial: this.null_(),
    fullRegistrationRequired: this.null_(),
    additiveRegistrationNotSupported: this.null_(),
    invalidTerminalAliases: this.seq()
      .obj(
        this.key('terminalAlias').seqof(AliasAddressRef).optional(),
        this.key('terminalAliasPattern').seqof(AddressPattern).optional(),
        this.key('supportedPrefixes').seqof(SupportedPrefix).optional(),
      )
      .extensible(),
    genericDataReason: this.null_(),
    neededFeatureNotSupported: this.null_(),
    securityError: this.use(SecurityErrors),
    registerWithAssignedGK: this.null_(),
  });
});

export const UnregistrationRequest = define('UnregistrationRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('callSignalAddress').seqof(TransportAddress),
      this.key('endpointAlias').seqof(AliasAddressRef).optional(),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('endpointIdentifier').use(EndpointIdentifier).optional(),
    )
    .extensible(
      this.key('alternateEndpoints').seqof(EndpointRef).optional(),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('reason').use(UnregRequestReason).optional(),
      this.key('endpointAliasPattern').seqof(AddressPattern).optional(),
      this.key('supportedPrefixes').seqof(SupportedPrefix).optional(),
      this.key('alternateGatekeeper').seqof(AlternateGKRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const UnregRequestReason = define('UnregRequestReason', function () {
  return this.choice({
    reregistrationRequired: this.null_(),
    ttlExpired: this.null_(),
    securityDenial: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    maintenance: this.null_(),
    securityError: this.use(SecurityErrors2),
    registerWithAssignedGK: this.null_(),
  });
});

export const UnregistrationConfirm = define('UnregistrationConfirm', function () {
  return this.seq()
    .obj(this.key('requestSeqNum').use(RequestSeqNum), this.key('nonStandardData').use(NonStandardParameter).optional())
    .extensible(
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('assignedGatekeeper').use(AlternateGKRef).optional(),
    );
});

export const UnregistrationReject = define('UnregistrationReject', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('rejectReason').use(UnregRejectReason),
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

export const UnregRejectReason = define('UnregRejectReason', function () {
  return this.choice({
    notCurrentlyRegistered: this.null_(),
    callInProgress: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    permissionDenied: this.null_(),
    securityDenial: this.null_(),
    securityError: this.use(SecurityErrors2),
  });
});

export const TransportQOS = define('TransportQOS', function () {
  return this.choice({
    endpointControlled: this.null_(),
    gatekeeperControlled: this.null_(),
    noControl: this.null_(),
  }).extensible({
    qOSCapabilities: this.seqof(QOSCapabilityRef).size(1, 256),
  });
});
