// The PDU and its four classes of message.
import { define } from '../per/index.js';
import {
  TerminalCapabilitySet,
  TerminalCapabilitySetAck,
  TerminalCapabilitySetReject,
  TerminalCapabilitySetRelease,
} from './capability-exchange.js';
import {
  CloseLogicalChannel,
  CloseLogicalChannelAck,
  OpenLogicalChannel,
  OpenLogicalChannelAck,
  OpenLogicalChannelConfirm,
  OpenLogicalChannelReject,
  RequestChannelClose,
  RequestChannelCloseAck,
  RequestChannelCloseReject,
  RequestChannelCloseRelease,
} from './channels.js';
import {
  EncryptionCommand,
  EndSessionCommand,
  FlowControlCommand,
  H223MultiplexReconfiguration,
  MiscellaneousCommand,
  NewATMVCCommand,
  SendTerminalCapabilitySet,
} from './commands.js';
import { NonStandardMessage } from './common.js';
import {
  CommunicationModeCommand,
  CommunicationModeRequest,
  CommunicationModeResponse,
  ConferenceCommand,
  ConferenceIndication,
  ConferenceRequest,
  ConferenceResponse,
} from './conference.js';
import { GenericMessage } from './generic.js';
import {
  FlowControlIndication,
  FunctionNotSupported,
  H223SkewIndication,
  H2250MaximumSkewIndication,
  JitterIndication,
  MCLocationIndication,
  MiscellaneousIndication,
  NewATMVCIndication,
  UserInputIndication,
  VendorIdentification,
} from './indications.js';
import { RequestMode, RequestModeAck, RequestModeReject, RequestModeRelease } from './mode-request.js';
import {
  MobileMultilinkReconfigurationCommand,
  MobileMultilinkReconfigurationIndication,
  MultilinkIndication,
  MultilinkRequest,
  MultilinkResponse,
} from './multilink.js';
import {
  MultiplexEntrySend,
  MultiplexEntrySendAck,
  MultiplexEntrySendReject,
  MultiplexEntrySendRelease,
  RequestMultiplexEntry,
  RequestMultiplexEntryAck,
  RequestMultiplexEntryReject,
  RequestMultiplexEntryRelease,
} from './multiplex-table.js';
import {
  LogicalChannelRateAcknowledge,
  LogicalChannelRateReject,
  LogicalChannelRateRelease,
  LogicalChannelRateRequest,
  MaintenanceLoopAck,
  MaintenanceLoopOffCommand,
  MaintenanceLoopReject,
  MaintenanceLoopRequest,
  MasterSlaveDetermination,
  MasterSlaveDeterminationAck,
  MasterSlaveDeterminationReject,
  MasterSlaveDeterminationRelease,
  RoundTripDelayRequest,
  RoundTripDelayResponse,
} from './procedures.js';

export const MultimediaSystemControlMessage = define('MultimediaSystemControlMessage', function () {
  return this.choice({
    request: this.use(RequestMessageRef),
    response: this.use(ResponseMessageRef),
    command: this.use(CommandMessageRef),
    indication: this.use(IndicationMessage),
  }).extensible();
});

export const RequestMessage = define('RequestMessage', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    masterSlaveDetermination: this.use(MasterSlaveDetermination),
    terminalCapabilitySet: this.use(TerminalCapabilitySet),
    openLogicalChannel: this.use(OpenLogicalChannel),
    closeLogicalChannel: this.use(CloseLogicalChannel),
    requestChannelClose: this.use(RequestChannelClose),
    multiplexEntrySend: this.use(MultiplexEntrySend),
    requestMultiplexEntry: this.use(RequestMultiplexEntry),
    requestMode: this.use(RequestMode),
    roundTripDelayRequest: this.use(RoundTripDelayRequest),
    maintenanceLoopRequest: this.use(MaintenanceLoopRequest),
  }).extensible({
    communicationModeRequest: this.use(CommunicationModeRequest),
    conferenceRequest: this.use(ConferenceRequest),
    multilinkRequest: this.use(MultilinkRequest),
    logicalChannelRateRequest: this.use(LogicalChannelRateRequest),
    genericRequest: this.use(GenericMessage),
  });
});

export function RequestMessageRef(): typeof RequestMessage {
  return RequestMessage;
}

export const ResponseMessage = define('ResponseMessage', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    masterSlaveDeterminationAck: this.use(MasterSlaveDeterminationAck),
    masterSlaveDeterminationReject: this.use(MasterSlaveDeterminationReject),
    terminalCapabilitySetAck: this.use(TerminalCapabilitySetAck),
    terminalCapabilitySetReject: this.use(TerminalCapabilitySetReject),
    openLogicalChannelAck: this.use(OpenLogicalChannelAck),
    openLogicalChannelReject: this.use(OpenLogicalChannelReject),
    closeLogicalChannelAck: this.use(CloseLogicalChannelAck),
    requestChannelCloseAck: this.use(RequestChannelCloseAck),
    requestChannelCloseReject: this.use(RequestChannelCloseReject),
    multiplexEntrySendAck: this.use(MultiplexEntrySendAck),
    multiplexEntrySendReject: this.use(MultiplexEntrySendReject),
    requestMultiplexEntryAck: this.use(RequestMultiplexEntryAck),
    requestMultiplexEntryReject: this.use(RequestMultiplexEntryReject),
    requestModeAck: this.use(RequestModeAck),
    requestModeReject: this.use(RequestModeReject),
    roundTripDelayResponse: this.use(RoundTripDelayResponse),
    maintenanceLoopAck: this.use(MaintenanceLoopAck),
    maintenanceLoopReject: this.use(MaintenanceLoopReject),
  }).extensible({
    communicationModeResponse: this.use(CommunicationModeResponse),
    conferenceResponse: this.use(ConferenceResponse),
    multilinkResponse: this.use(MultilinkResponse),
    logicalChannelRateAcknowledge: this.use(LogicalChannelRateAcknowledge),
    logicalChannelRateReject: this.use(LogicalChannelRateReject),
    genericResponse: this.use(GenericMessage),
  });
});

export function ResponseMessageRef(): typeof ResponseMessage {
  return ResponseMessage;
}

export const CommandMessage = define('CommandMessage', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    maintenanceLoopOffCommand: this.use(MaintenanceLoopOffCommand),
    sendTerminalCapabilitySet: this.use(SendTerminalCapabilitySet),
    encryptionCommand: this.use(EncryptionCommand),
    flowControlCommand: this.use(FlowControlCommand),
    endSessionCommand: this.use(EndSessionCommand),
    miscellaneousCommand: this.use(MiscellaneousCommand),
  }).extensible({
    communicationModeCommand: this.use(CommunicationModeCommand),
    conferenceCommand: this.use(ConferenceCommand),
    h223MultiplexReconfiguration: this.use(H223MultiplexReconfiguration),
    newATMVCCommand: this.use(NewATMVCCommand),
    mobileMultilinkReconfigurationCommand: this.use(MobileMultilinkReconfigurationCommand),
    genericCommand: this.use(GenericMessage),
  });
});

export function CommandMessageRef(): typeof CommandMessage {
  return CommandMessage;
}

export const IndicationMessage = define('IndicationMessage', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    functionNotUnderstood: this.use(FunctionNotUnderstood),
    masterSlaveDeterminationRelease: this.use(MasterSlaveDeterminationRelease),
    terminalCapabilitySetRelease: this.use(TerminalCapabilitySetRelease),
    openLogicalChannelConfirm: this.use(OpenLogicalChannelConfirm),
    requestChannelCloseRelease: this.use(RequestChannelCloseRelease),
    multiplexEntrySendRelease: this.use(MultiplexEntrySendRelease),
    requestMultiplexEntryRelease: this.use(RequestMultiplexEntryRelease),
    requestModeRelease: this.use(RequestModeRelease),
    miscellaneousIndication: this.use(MiscellaneousIndication),
    jitterIndication: this.use(JitterIndication),
    h223SkewIndication: this.use(H223SkewIndication),
    newATMVCIndication: this.use(NewATMVCIndication),
    userInput: this.use(UserInputIndication),
  }).extensible({
    h2250MaximumSkewIndication: this.use(H2250MaximumSkewIndication),
    mcLocationIndication: this.use(MCLocationIndication),
    conferenceIndication: this.use(ConferenceIndication),
    vendorIdentification: this.use(VendorIdentification),
    functionNotSupported: this.use(FunctionNotSupported),
    multilinkIndication: this.use(MultilinkIndication),
    logicalChannelRateRelease: this.use(LogicalChannelRateRelease),
    flowControlIndication: this.use(FlowControlIndication),
    mobileMultilinkReconfigurationIndication: this.use(MobileMultilinkReconfigurationIndication),
    genericIndication: this.use(GenericMessage),
  });
});

export const FunctionNotUnderstood = define('FunctionNotUnderstood', function () {
  return this.choice({
    request: this.use(RequestMessageRef),
    response: this.use(ResponseMessageRef),
    command: this.use(CommandMessageRef),
  });
});
