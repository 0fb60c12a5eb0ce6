// The operations of H.450.2, .3, .4, .7 and .8, and the errors that they return. All of the codes are local ones.
import * as diversion from './diversion.js';
import { ExtensionChoice, ExtensionList } from './extensions.js';
import { HoldArg, HoldRes } from './hold.js';
import { MWIActivateArg, MWIDeactivateArg, MWIInterrogateRes } from './message-waiting.js';
import { NameArg } from './names.js';
import * as transfer from './transfer.js';

/** An operation with no `result` is a notification. An argument that is `optional` holds only extensions. */
export const OPERATIONS = {
  callTransferIdentify: { code: 7, argument: ExtensionChoice, optional: true, result: transfer.CTIdentifyRes },
  callTransferAbandon: { code: 8, argument: ExtensionChoice, optional: true },
  callTransferInitiate: { code: 9, argument: transfer.CTInitiateArg, result: ExtensionChoice },
  callTransferSetup: { code: 10, argument: transfer.CTSetupArg, result: ExtensionChoice },
  callTransferActive: { code: 11, argument: transfer.CTActiveArg },
  callTransferComplete: { code: 12, argument: transfer.CTCompleteArg },
  callTransferUpdate: { code: 13, argument: transfer.CTUpdateArg },
  subaddressTransfer: { code: 14, argument: transfer.SubaddressTransferArg },

  activateDiversionQ: { code: 15, argument: diversion.ActivateDiversionQArg, result: ExtensionChoice },
  deactivateDiversionQ: { code: 16, argument: diversion.DeactivateDiversionQArg, result: ExtensionChoice },
  interrogateDiversionQ: { code: 17, argument: diversion.InterrogateDiversionQArg, result: diversion.IntResultList },
  checkRestriction: { code: 18, argument: diversion.CheckRestrictionArg, result: ExtensionChoice },
  callRerouting: { code: 19, argument: diversion.CallReroutingArg, result: ExtensionChoice },
  divertingLegInformation1: { code: 20, argument: diversion.DivertingLegInformation1Arg },
  divertingLegInformation2: { code: 21, argument: diversion.DivertingLegInformation2Arg },
  divertingLegInformation3: { code: 22, argument: diversion.DivertingLegInformation3Arg },
  divertingLegInformation4: { code: 100, argument: diversion.DivertingLegInformation4Arg },
  cfnrDivertedLegFailed: { code: 23, argument: ExtensionChoice, optional: true },

  holdNotific: { code: 101, argument: HoldArg, optional: true },
  retrieveNotific: { code: 102, argument: HoldArg, optional: true },
  remoteHold: { code: 103, argument: HoldArg, optional: true, result: HoldRes },
  remoteRetrieve: { code: 104, argument: HoldArg, optional: true, result: HoldRes },

  mwiActivate: { code: 80, argument: MWIActivateArg, result: ExtensionList },
  mwiDeactivate: { code: 81, argument: MWIDeactivateArg, result: ExtensionList },
  mwiInterrogate: { code: 82, argument: MWIDeactivateArg, result: MWIInterrogateRes },

  callingName: { code: 0, argument: NameArg },
  alertingName: { code: 1, argument: NameArg },
  connectedName: { code: 2, argument: NameArg },
  busyName: { code: 3, argument: NameArg },
} as const;

export const ERRORS = {
  userNotSubscribed: 0,
  rejectedByNetwork: 1,
  rejectedByUser: 2,
  notAvailable: 3,
  insufficientInformation: 5,
  invalidServedUserNumber: 6,
  invalidCallState: 7,
  basicServiceNotProvided: 8,
  notIncomingCall: 9,
  supplementaryServiceInteractionNotAllowed: 10,
  resourceUnavailable: 11,
  invalidDivertedNumber: 12,
  specialServiceNumber: 14,
  diversionToServedUserNumber: 15,
  numberOfDiversionsExceeded: 24,
  callFailure: 25,
  notActivated: 31,
  proceduralError: 43,
  temporarilyUnavailable: 1000,
  invalidReroutingNumber: 1004,
  unrecognizedCallIdentity: 1005,
  establishmentFailure: 1006,
  notAuthorized: 1007,
  unspecified: 1008,
  invalidMsgCentreId: 1018,
  undefined: 2002,
} as const;
