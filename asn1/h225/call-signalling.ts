// The call signalling PDU, and the H.225.0 content of each Q.931 message after Setup.
import { ClearTokenRef } from '../h235/index.js';
import { define } from '../per/index.js';
import {
  AliasAddressRef,
  DisplayName,
  PresentationIndicator,
  ScreeningIndicator,
  TransportAddress,
} from './addresses.js';
import { CircuitInfoRef } from './circuits.js';
import {
  CallIdentifier,
  CallLinkage,
  ConferenceIdentifier,
  NonStandardParameter,
  ProtocolIdentifier,
  TunnelledProtocol,
} from './common.js';
import { EndpointTypeRef } from './endpoints.js';
import { FeatureSetRef, GenericDataRef } from './features.js';
import { CryptoH323TokenRef, H245Security, SecurityErrors } from './security.js';
import { CallCapacity, ServiceControlSession } from './services.js';
import { SetupUUIE } from './setup.js';

export const H323UserInformation = define('H323UserInformation', function () {
  return this.seq()
    .obj(
      this.key('h323-uu-pdu').use(H323UUPDURef),
      this.key('user-data')
        .seq()
        .obj(this.key('protocol-discriminator').int().range(0, 255), this.key('user-information').octstr().size(1, 131))
        .extensible()
        .optional(),
    )
    .extensible();
});

export const H323UUPDU = define('H323UUPDU', function () {
  return this.seq()
    .obj(
      this.key('h323-message-body')
        .choice({
          setup: this.use(SetupUUIE),
          callProceeding: this.use(CallProceedingUUIE),
          connect: this.use(ConnectUUIE),
          alerting: this.use(AlertingUUIE),
          information: this.use(InformationUUIE),
          releaseComplete: this.use(ReleaseCompleteUUIE),
          facility: this.use(FacilityUUIE),
        })
        .extensible({
          progress: this.use(ProgressUUIE),
          empty: this.null_(),
          status: this.use(StatusUUIE),
          statusInquiry: this.use(StatusInquiryUUIE),
          setupAcknowledge: this.use(SetupAcknowledgeUUIE),
          notify: this.use(NotifyUUIE),
        }),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('h4501SupplementaryService').seqof(this.octstr()).optional(),
      this.key('h245Tunneling').bool(),
      this.key('h245Control').seqof(this.octstr()).optional(),
      this.key('nonStandardControl').seqof(NonStandardParameter).optional(),
      this.key('callLinkage').use(CallLinkage).optional(),
      this.key('tunnelledSignallingMessage')
        .seq()
        .obj(
          this.key('tunnelledProtocolID').use(TunnelledProtocol),
          this.key('messageContent').seqof(this.octstr()),
          this.key('tunnellingRequired').null_().optional(),
          this.key('nonStandardData').use(NonStandardParameter).optional(),
        )
        .extensible()
        .optional(),
      this.key('provisionalRespToH245Tunneling').null_().optional(),
      this.key('stimulusControl').use(StimulusControl).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    );
});

export function H323UUPDURef(): typeof H323UUPDU {
  return H323UUPDU;
}

export const StimulusControl = define('StimulusControl', function () {
  return this.seq()
    .obj(
      this.key('nonStandard').use(NonStandardParameter).optional(),
      this.key('isText').null_().optional(),
      this.key('h248Message').octstr().optional(),
    )
    .extensible();
});

export const AlertingUUIE = define('AlertingUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('destinationInfo').use(EndpointTypeRef),
      this.key('h245Address').use(TransportAddress).optional(),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('h245SecurityMode').use(H245Security).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('fastStart').seqof(this.octstr()).optional(),
      this.key('multipleCalls').bool(),
      this.key('maintainConnection').bool(),
      this.key('alertingAddress').seqof(AliasAddressRef).optional(),
      this.key('presentationIndicator').use(PresentationIndicator).optional(),
      this.key('screeningIndicator').use(ScreeningIndicator).optional(),
      this.key('fastConnectRefused').null_().optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('displayName').seqof(DisplayName).optional(),
    );
});

export const CallProceedingUUIE = define('CallProceedingUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('destinationInfo').use(EndpointTypeRef),
      this.key('h245Address').use(TransportAddress).optional(),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('h245SecurityMode').use(H245Security).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('fastStart').seqof(this.octstr()).optional(),
      this.key('multipleCalls').bool(),
      this.key('maintainConnection').bool(),
      this.key('fastConnectRefused').null_().optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
    );
});

export const ConnectUUIE = define('ConnectUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('h245Address').use(TransportAddress).optional(),
      this.key('destinationInfo').use(EndpointTypeRef),
      this.key('conferenceID').use(ConferenceIdentifier),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('h245SecurityMode').use(H245Security).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('fastStart').seqof(this.octstr()).optional(),
      this.key('multipleCalls').bool(),
      this.key('maintainConnection').bool(),
      this.key('language').seqof(this.ia5str().size(1, 32)).optional(),
      this.key('connectedAddress').seqof(AliasAddressRef).optional(),
      this.key('presentationIndicator').use(PresentationIndicator).optional(),
      this.key('screeningIndicator').use(ScreeningIndicator).optional(),
      this.key('fastConnectRefused').null_().optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('displayName').seqof(DisplayName).optional(),
    );
});

export const InformationUUIE = define('InformationUUIE', function () {
  return this.seq()
    .obj(this.key('protocolIdentifier').use(ProtocolIdentifier))
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('fastStart').seqof(this.octstr()).optional(),
      this.key('fastConnectRefused').null_().optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
    );
});

export const ReleaseCompleteUUIE = define('ReleaseCompleteUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('reason').use(ReleaseCompleteReason).optional(),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('busyAddress').seqof(AliasAddressRef).optional(),
      this.key('presentationIndicator').use(PresentationIndicator).optional(),
      this.key('screeningIndicator').use(ScreeningIndicator).optional(),
      this.key('capacity').use(CallCapacity).optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('destinationInfo').use(EndpointTypeRef).optional(),
      this.key('displayName').seqof(DisplayName).optional(),
    );
});

export const ReleaseCompleteReason = define('ReleaseCompleteReason', function () {
  return this.choice({
    noBandwidth: this.null_(),
    gatekeeperResources: this.null_(),
    unreachableDestination: this.null_(),
    destinationRejection: this.null_(),
    invalidRevision: this.null_(),
    noPermission: this.null_(),
    unreachableGatekeeper: this.null_(),
    gatewayResources: this.null_(),
    badFormatAddress: this.null_(),
    adaptiveBusy: this.null_(),
    inConf: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    facilityCallDeflection: this.null_(),
    securityDenied: this.null_(),
    calledPartyNotRegistered: this.null_(),
    callerNotRegistered: this.null_(),
    newConnectionNeeded: this.null_(),
    nonStandardReason: this.use(NonStandardParameter),
    replaceWithConferenceInvite: this.use(ConferenceIdentifier),
    genericDataReason: this.null_(),
    neededFeatureNotSupported: this.null_(),
    tunnelledSignallingRejected: this.null_(),
    invalidCID: this.null_(),
    securityError: this.use(SecurityErrors),
    hopCountExceeded: this.null_(),
  });
});

export const FacilityUUIE = define('FacilityUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('alternativeAddress').use(TransportAddress).optional(),
      this.key('alternativeAliasAddress').seqof(AliasAddressRef).optional(),
      this.key('conferenceID').use(ConferenceIdentifier).optional(),
      this.key('reason').use(FacilityReason),
    )
    .extensible(
      this.key('callIdentifier').use(CallIdentifier),
      this.key('destExtraCallInfo').seqof(AliasAddressRef).optional(),
      this.key('remoteExtensionAddress').use(AliasAddressRef).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('conferences').seqof(ConferenceList).optional(),
      this.key('h245Address').use(TransportAddress).optional(),
      this.key('fastStart').seqof(this.octstr()).optional(),
      this.key('multipleCalls').bool(),
      this.key('maintainConnection').bool(),
      this.key('fastConnectRefused').null_().optional(),
      this.key('serviceControl').seqof(ServiceControlSession).optional(),
      this.key('circuitInfo').use(CircuitInfoRef).optional(),
      this.key('featureSet').use(FeatureSetRef).optional(),
      this.key('destinationInfo').use(EndpointTypeRef).optional(),
      this.key('h245SecurityMode').use(H245Security).optional(),
    );
});

export const ConferenceList = define('ConferenceList', function () {
  return this.seq()
    .obj(
      this.key('conferenceID').use(ConferenceIdentifier).optional(),
      this.key('conferenceAlias').use(AliasAddressRef).optional(),
      this.key('nonStandardData').use(NonStandardParameter).optional(),
    )
    .extensible();
});

export const FacilityReason = define('FacilityReason', function () {
  return this.choice({
    routeCallToGatekeeper: this.null_(),
    callForwarded: this.null_(),
    routeCallToMC: this.null_(),
    undefinedReason: this.null_(),
  }).extensible({
    conferenceListChoice: this.null_(),
    startH245: this.null_(),
    noH245: this.null_(),
    newTokens: this.null_(),
    featureSetUpdate: this.null_(),
    forwardedElements: this.null_(),
    transportedInformation: this.null_(),
  });
});

export const ProgressUUIE = define('ProgressUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('destinationInfo').use(EndpointTypeRef),
      this.key('h245Address').use(TransportAddress).optional(),
      this.key('callIdentifier').use(CallIdentifier),
      this.key('h245SecurityMode').use(H245Security).optional(),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
      this.key('fastStart').seqof(this.octstr()).optional(),
    )
    .extensible(
      this.key('multipleCalls').bool(),
      this.key('maintainConnection').bool(),
      this.key('fastConnectRefused').null_().optional(),
    );
});

export const StatusUUIE = define('StatusUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('callIdentifier').use(CallIdentifier),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
    )
    .extensible();
});

export const StatusInquiryUUIE = define('StatusInquiryUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('callIdentifier').use(CallIdentifier),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
    )
    .extensible();
});

export const SetupAcknowledgeUUIE = define('SetupAcknowledgeUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('callIdentifier').use(CallIdentifier),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
    )
    .extensible();
});

export const NotifyUUIE = define('NotifyUUIE', function () {
  return this.seq()
    .obj(
      this.key('protocolIdentifier').use(ProtocolIdentifier),
      this.key('callIdentifier').use(CallIdentifier),
      this.key('tokens').seqof(ClearTokenRef).optional(),
      this.key('cryptoTokens').seqof(CryptoH323TokenRef).optional(),
    )
    .extensible(
      this.key('connectedAddress').seqof(AliasAddressRef).optional(),
      this.key('presentationIndicator').use(PresentationIndicator).optional(),
      this.key('screeningIndicator').use(ScreeningIndicator).optional(),
      this.key('destinationInfo').use(EndpointTypeRef).optional(),
      this.key('displayName').seqof(DisplayName).optional(),
    );
});

export const CallTerminationCause = define('CallTerminationCause', function () {
  return this.choice({
    releaseCompleteReason: this.use(ReleaseCompleteReason),
    releaseCompleteCauseIE: this.octstr().size(2, 32),
  }).extensible();
});
