// The H.225.0 content of a Setup.
import { ClearTokenRef } from '../h235/index.js';
import { define } from '../per/index.js';
import {
  AliasAddressRef,
  DisplayName,
  ExtendedAliasAddress,
  PresentationIndicator,
  ScreeningIndicator,
  TransportAddress,
} from './addresses.js';
import { CircuitInfoRef } from './circuits.js';
import {
  CallIdentifier,
  CallReferenceValue,
  CallType,
  ConferenceIdentifier,
  EndpointIdentifier,
  ProtocolIdentifier,
} from './common.js';
import { EndpointTypeRef, QseriesOptions, SupportedProtocolsRef } from './endpoints.js';
import { FeatureDescriptor } from './features.js';
import { CryptoH323TokenRef, H245Security } from './security.js';
import { CallCapacity, ServiceControlSession } from './services.js';

export const SetupUUIE = define('SetupUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('h245Address').use(TransportAddress).optional(),
      this.key('sourceAddress').seqof(AliasAddressRef).optional(),
      this.key('sourceInfo').use(EndpointTypeRef),
      this.key('destinationAddress').seqof(AliasAddressRef).optional(),
      this.key('destCallSignalAddress').use(TransportAddress).optional(),
      this.key('destExtraCallInfo').seqof(AliasAddressRef).optional(),
      this.key('destExtraCRV').seqof(CallReferenceValue).optional(),
      this.key('activeMC').bool(),
      this.key('conferenceID').use(ConferenceIdentifier),
      this.key('conferenceGoal')
        .choice({
          create: this.null_(),
          join: this.null_(),
          invite: this.null_(),
        })
        .extensible({
          'capability-negotiation': this.null_(),
          callIndependentSupplementaryService: this.null_(),
        }),
      this.key('callServices').use(QseriesOptions).optional(),
      this.key('callType').use(CallType),
    )
    .extensible(
      this.key('sourceCallSignalAddress').use(TransportAddress).optional(),
      this.key('remoteExtensionAddress').use(AliasAddressRef).optional(),
      this.key('callIdentifier').use(CallIdentifier),
      this.key('h245SecurityCapability').seqof(H245Security).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('fastStart').seqof(this.octstr()).optional(),
      this.key('mediaWaitForConnect').bool(),
      this.key('canOverlapSend').bool(),
      this.key('endpointIdentifier').use(EndpointIdentifier).optional(),
      this.key('multipleCalls').bool(),
      this.key('maintainConnection').bool(),
      this.key('connectionParameters')
        .seq()
        .obj(
          this.key('connectionType').use(ScnConnectionType),
          this.key('numberOfScnConnections').int().range(0, 65535),
          this.key('connectionAggregation').use(ScnConnectionAggregation),
        )
        .extensible()
        .optional(),
      this.key('language').seqof(this.ia5str().size(1, 32)).optional(),
      this.key('presentationIndicator').use(PresentationIndicator).optional(),
      this.key('screeningIndicator').use(ScreeningIndicator).optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('symmetricOperationRequired').null_().optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('desiredProtocols').seqof(SupportedProtocolsRef).optional(),
      this.key('neededFeatures').seqof(FeatureDescriptor).optional(),
      this.key('desiredFeatures').seqof(FeatureDescriptor).optional(),
      this.key('supportedFeatures').seqof(FeatureDescriptor).optional(),
      this.key('parallelH245Control').seqof(this.octstr()).optional(),
      this.key('additionalSourceAddresses').seqof(ExtendedAliasAddress).optional(),
      this.key('hopCount').int().range(1, 31).optional(),
      this.key('displayName').seqof(DisplayName).optional(),
    );
});

export const ScnConnectionType = define('ScnConnectionType', function () {
  return this.choice({
    unknown: this.null_(),
    bChannel: this.null_(),
    hybrid2x64: this.null_(),
    hybrid384: this.null_(),
    hybrid1536: this.null_(),
    hybrid1920: this.null_(),
    multirate: this.null_(),
  }).extensible();
});

export const ScnConnectionAggregation = define('ScnConnectionAggregation', function () {
  return this.choice({
    auto: this.null_(),
    none: this.null_(),
    h221: this.null_(),
    'bonded-mode1': this.null_(),
    'bonded-mode2': this.null_(),
    'bonded-mode3': this.null_(),
  }).extensible();
});
