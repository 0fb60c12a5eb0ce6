// Multipoint conferences: communication modes, chair control and the roster.
import { define } from '../per/index.js';
import { TransportAddress } from './addresses.js';
import { AudioCapabilityRef } from './audio.js';
import { LogicalChannelNumber, McuNumber, NonStandardParameter, TerminalLabel, TerminalNumber } from './common.js';
import { RedundancyEncodingRef } from './data-types.js';
import { DataApplicationCapabilityRef } from './data.js';
import { VideoCapabilityRef } from './video.js';

export const CommunicationModeCommand = define('CommunicationModeCommand', function () {
  return this.seq()
    .obj(this.key('communicationModeTable').setof(CommunicationModeTableEntry).size(1, 256))
    .extensible();
});

export const CommunicationModeRequest = define('CommunicationModeRequest', function () {
  return this.seq().obj().extensible();
});

export const CommunicationModeResponse = define('CommunicationModeResponse', function () {
  return this.choice({
    communicationModeTable: this.setof(CommunicationModeTableEntry).size(1, 256),
  }).extensible();
});

export const CommunicationModeTableEntry = define('CommunicationModeTableEntry', function () {
  return this.seq()
    .obj(
      this.key('nonStandard').seqof(NonStandardParameter).optional(),
      this.key('sessionID').int().range(1, 255),
      this.key('associatedSessionID').int().range(1, 255).optional(),
      this.key('terminalLabel').use(TerminalLabel).optional(),
      this.key('sessionDescription').bmpstr().size(1, 128),
      this.key('dataType')
        .choice({
          videoData: this.use(VideoCapabilityRef),
          audioData: this.use(AudioCapabilityRef),
          data: this.use(DataApplicationCapabilityRef),
        })
        .extensible(),
      this.key('mediaChannel').use(TransportAddress).optional(),
      this.key('mediaGuaranteedDelivery').bool().optional(),
      this.key('mediaControlChannel').use(TransportAddress).optional(),
      this.key('mediaControlGuaranteedDelivery').bool().optional(),
    )
    .extensible(
      this.key('redundancyEncoding').use(RedundancyEncodingRef).optional(),
      this.key('sessionDependency').int().range(1, 255).optional(),
      this.key('destination').use(TerminalLabel).optional(),
    );
});

export const ConferenceRequest = define('ConferenceRequest', function () {
  return this.choice({
    terminalListRequest: this.null_(),
    makeMeChair: this.null_(),
    cancelMakeMeChair: this.null_(),
    dropTerminal: this.use(TerminalLabel),
    requestTerminalID: this.use(TerminalLabel),
    enterH243Password: this.null_(),
    enterH243TerminalID: this.null_(),
    enterH243ConferenceID: this.null_(),
  }).extensible({
    enterExtensionAddress: this.null_(),
    requestChairTokenOwner: this.null_(),
    requestTerminalCertificate: this.seq()
      .obj(
        this.key('terminalLabel').use(TerminalLabel).optional(),
        this.key('certSelectionCriteria').use(CertSelectionCriteria).optional(),
        this.key('sRandom').int().range(1, 4_294_967_295).optional(),
      )
      .extensible(),
    broadcastMyLogicalChannel: this.use(LogicalChannelNumber),
    makeTerminalBroadcaster: this.use(TerminalLabel),
    sendThisSource: this.use(TerminalLabel),
    requestAllTerminalIDs: this.null_(),
    remoteMCRequest: this.use(RemoteMCRequest),
  });
});

export const CertSelectionCriteria = define('CertSelectionCriteria', function () {
  return this.seqof(Criteria).size(1, 16);
});

export const Criteria = define('Criteria', function () {
  return this.seq().obj(this.key('field').objid(), this.key('value').octstr().size(1, 65535)).extensible();
});

export const ConferenceResponse = define('ConferenceResponse', function () {
  return this.choice({
    mCTerminalIDResponse: this.seq()
      .obj(this.key('terminalLabel').use(TerminalLabel), this.key('terminalID').use(TerminalID))
      .extensible(),
    terminalIDResponse: this.seq()
      .obj(this.key('terminalLabel').use(TerminalLabel), this.key('terminalID').use(TerminalID))
      .extensible(),
    conferenceIDResponse: this.seq()
      .obj(this.key('terminalLabel').use(TerminalLabel), this.key('conferenceID').use(ConferenceID))
      .extensible(),
    passwordResponse: this.seq()
      .obj(this.key('terminalLabel').use(TerminalLabel), this.key('password').use(Password))
      .extensible(),
    terminalListResponse: this.setof(TerminalLabel).size(1, 256),
    videoCommandReject: this.null_(),
    terminalDropReject: this.null_(),
    makeMeChairResponse: this.choice({
      grantedChairToken: this.null_(),
      deniedChairToken: this.null_(),
    }).extensible(),
  }).extensible({
    extensionAddressResponse: this.seq().obj(this.key('extensionAddress').use(TerminalID)).extensible(),
    chairTokenOwnerResponse: this.seq()
      .obj(this.key('terminalLabel').use(TerminalLabel), this.key('terminalID').use(TerminalID))
      .extensible(),
    terminalCertificateResponse: this.seq()
      .obj(
        this.key('terminalLabel').use(TerminalLabel).optional(),
        this.key('certificateResponse').octstr().size(1, 65535).optional(),
      )
      .extensible(),
    broadcastMyLogicalChannelResponse: this.choice({
      grantedBroadcastMyLogicalChannel: this.null_(),
      deniedBroadcastMyLogicalChannel: this.null_(),
    }).extensible(),
    makeTerminalBroadcasterResponse: this.choice({
      grantedMakeTerminalBroadcaster: this.null_(),
      deniedMakeTerminalBroadcaster: this.null_(),
    }).extensible(),
    sendThisSourceResponse: this.choice({
      grantedSendThisSource: this.null_(),
      deniedSendThisSource: this.null_(),
    }).extensible(),
    requestAllTerminalIDsResponse: this.use(RequestAllTerminalIDsResponse),
    remoteMCResponse: this.use(RemoteMCResponse),
  });
});

export const TerminalID = define('TerminalID', function () {
  return this.octstr().size(1, 128);
});

export const ConferenceID = define('ConferenceID', function () {
  return this.octstr().size(1, 32);
});

export const Password = define('Password', function () {
  return this.octstr().size(1, 32);
});

export const RequestAllTerminalIDsResponse = define('RequestAllTerminalIDsResponse', function () {
  return this.seq().obj(this.key('terminalInformation').seqof(TerminalInformation)).extensible();
});

export const TerminalInformation = define('TerminalInformation', function () {
  return this.seq()
    .obj(this.key('terminalLabel').use(TerminalLabel), this.key('terminalID').use(TerminalID))
    .extensible();
});

export const RemoteMCRequest = define('RemoteMCRequest', function () {
  return this.choice({
    masterActivate: this.null_(),
    slaveActivate: this.null_(),
    deActivate: this.null_(),
  }).extensible();
});

export const RemoteMCResponse = define('RemoteMCResponse', function () {
  return this.choice({
    accept: this.null_(),
    reject: this.choice({
      unspecified: this.null_(),
      functionNotSupported: this.null_(),
    }).extensible(),
  }).extensible();
});

export const ConferenceCommand = define('ConferenceCommand', function () {
  return this.choice({
    broadcastMyLogicalChannel: this.use(LogicalChannelNumber),
    cancelBroadcastMyLogicalChannel: this.use(LogicalChannelNumber),
    makeTerminalBroadcaster: this.use(TerminalLabel),
    cancelMakeTerminalBroadcaster: this.null_(),
    sendThisSource: this.use(TerminalLabel),
    cancelSendThisSource: this.null_(),
    dropConference: this.null_(),
  }).extensible({
    substituteConferenceIDCommand: this.use(SubstituteConferenceIDCommand),
  });
});

export const SubstituteConferenceIDCommand = define('SubstituteConferenceIDCommand', function () {
  return this.seq().obj(this.key('conferenceIdentifier').octstr().size(16)).extensible();
});

export const ConferenceIndication = define('ConferenceIndication', function () {
  return this.choice({
    sbeNumber: this.int().range(0, 9),
    terminalNumberAssign: this.use(TerminalLabel),
    terminalJoinedConference: this.use(TerminalLabel),
    terminalLeftConference: this.use(TerminalLabel),
    seenByAtLeastOneOther: this.null_(),
    cancelSeenByAtLeastOneOther: this.null_(),
    seenByAll: this.null_(),
    cancelSeenByAll: this.null_(),
    terminalYouAreSeeing: this.use(TerminalLabel),
    requestForFloor: this.null_(),
  }).extensible({
    withdrawChairToken: this.null_(),
    floorRequested: this.use(TerminalLabel),
    terminalYouAreSeeingInSubPictureNumber: this.use(TerminalYouAreSeeingInSubPictureNumber),
    videoIndicateCompose: this.use(VideoIndicateCompose),
    masterMCU: this.null_(),
    cancelMasterMCU: this.null_(),
  });
});

export const TerminalYouAreSeeingInSubPictureNumber = define('TerminalYouAreSeeingInSubPictureNumber', function () {
  return this.seq()
    .obj(this.key('terminalNumber').use(TerminalNumber), this.key('subPictureNumber').int().range(0, 255))
    .extensible(this.key('mcuNumber').use(McuNumber));
});

export const VideoIndicateCompose = define('VideoIndicateCompose', function () {
  return this.seq().obj(this.key('compositionNumber').int().range(0, 255)).extensible();
});
