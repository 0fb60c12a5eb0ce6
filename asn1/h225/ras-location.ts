// RAS: asking a gatekeeper where an alias is.
import { ClearTokenRef } from '../h235/index.js';
import { define } from '../per/index.js';
import { AliasAddressRef, AlternateTransportAddresses, PartyNumber, TransportAddress } from './addresses.js';
import { CircuitInfoRef } from './circuits.js';
import {
  BandWidth,
  CallIdentifier,
  EndpointIdentifier,
  GatekeeperIdentifier,
  NonStandardParameter,
  RequestSeqNum,
  TunnelledProtocol,
} from './common.js';
import { AltGKInfo, EndpointRef, EndpointTypeRef, SupportedProtocolsRef } from './endpoints.js';
import { FeatureSetRef, GenericDataRef } from './features.js';
import { CryptoH323TokenRef, ICV, SecurityErrors2 } from './security.js';
import { ServiceControlSession } from './services.js';

export const LocationRequest = define('LocationRequest', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('endpointIdentifier').use(EndpointIdentifier).optional(),
      this.key('destinationInfo').seqof(AliasAddressRef),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('replyAddress').use(TransportAddress),
    )
    .extensible(
      this.key('sourceInfo').seqof(AliasAddressRef).optional(),
      this.key('canMapAlias').bool(),
      this.key('gatekeeperIdentifier').use(GatekeeperIdentifier).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('desiredProtocols').seqof(SupportedProtocolsRef).optional(),
      this.key('desiredTunnelledProtocol').use(TunnelledProtocol).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('hopCount').int().range(1, 255).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('callIdentifier').use(CallIdentifier).optional(),
      this.key('bandWidth').use(BandWidth).optional(),
      this.key('sourceEndpointInfo').seqof(AliasAddressRef).optional(),
      this.key('canMapSrcAlias').bool(),
      this.key('language').seqof(this.ia5str().size(1, 32)).optional(),
    );
});

export const LocationConfirm = define('LocationConfirm', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('callSignalAddress').use(TransportAddress),
      this.key('rasAddress').use(TransportAddress),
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
      this.key('alternateTransportAddresses').use(AlternateTransportAddresses).optional(),
      this.key('supportedProtocols').seqof(SupportedProtocolsRef).optional(),
      this.key('multipleCalls').bool().optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('modifiedSrcInfo').seqof(AliasAddressRef).optional(),
      this.key('bandWidth').use(BandWidth).optional(),
      this.key('language').seqof(this.ia5str().size(1, 32)).optional(),
    );
});

export const LocationReject = define('LocationReject', function () {
  return this.seq()
    .obj(
      this.key('requestSeqNum').use(RequestSeqNum),
      this.key('rejectReason').use(LocationRejectReason),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('altGKInfo').use(AltGKInfo).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('integrityCheckValue').use(ICV).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
    );
});

export const LocationRejectReason = define('LocationRejectReason', function () {
  return this.choice({
    notRegistered: this.null_(),
    invalidPermission: this.null_(),
    requestDenied: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    securityDenial: this.null_(),
    aliasesInconsistent: this.null_(),
    routeCalltoSCN: this.seqof(PartyNumber),
    resourceUnavailable: this.null_(),
    genericDataReason: this.null_(),
    neededFeatureNotSupported: this.null_(),
    hopCountExceeded: this.null_(),
    incompleteAddress: this.null_(),
    securityError: this.use(SecurityErrors2),
    securityDHmismatch: this.null_(),
    noRouteToDestination: this.null_(),
    unallocatedNumber: this.null_(),
  });
});
