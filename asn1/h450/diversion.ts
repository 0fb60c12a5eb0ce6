// H.450.3, call diversion. The standard leaves the arguments unnamed, so each is called after its operation.
import { define } from '../per/index.js';
import { EndpointAddressRef, PartyInfo, PartySubaddress } from './addresses.js';
import { ExtensionChoice } from './extensions.js';

/** Forwarding is unconditional (`cfu`), on busy (`cfb`) or on no reply (`cfnr`). */
export const DiversionReason = define('DiversionReason', function () {
  return this.enum({ 0: 'unknown', 1: 'cfu', 2: 'cfb', 3: 'cfnr' }).extensible();
});

/** How much the caller may be told. */
export const SubscriptionOption = define('SubscriptionOption', function () {
  return this.enum({
    0: 'noNotification',
    1: 'notificationWithoutDivertedToNr',
    2: 'notificationWithDivertedToNr',
  }).extensible();
});

export const Procedure = define('Procedure', function () {
  return this.enum({ 0: 'cfu', 1: 'cfb', 2: 'cfnr' }).extensible();
});

/** The BasicService of H.450.3, which is not that of H.450.7. */
export const DiversionBasicService = define('DiversionBasicService', function () {
  return this.enum({ 0: 'allServices' }).extensible();
});

export const CallReroutingArg = define('CallReroutingArg', function () {
  return this.seq()
    .obj(
      this.key('reroutingReason').use(DiversionReason),
      this.key('originalReroutingReason').use(DiversionReason).optional(),
      this.key('calledAddress').use(EndpointAddressRef),
      this.key('diversionCounter').int().range(1, 15),
      this.key('h225InfoElement').octstr(),
      this.key('lastReroutingNr').use(EndpointAddressRef),
      this.key('subscriptionOption').use(SubscriptionOption),
      this.key('callingPartySubaddress').use(PartySubaddress).optional(),
      this.key('callingNumber').use(EndpointAddressRef),
      this.key('callingInfo').use(PartyInfo).optional(),
      this.key('originalCalledNr').use(EndpointAddressRef).optional(),
      this.key('redirectingInfo').use(PartyInfo).optional(),
      this.key('originalCalledInfo').use(PartyInfo).optional(),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

/** Tells the caller that the call is being diverted. */
export const DivertingLegInformation1Arg = define('DivertingLegInformation1Arg', function () {
  return this.seq()
    .obj(
      this.key('diversionReason').use(DiversionReason),
      this.key('subscriptionOption').use(SubscriptionOption),
      this.key('nominatedNr').use(EndpointAddressRef),
      this.key('nominatedInfo').use(PartyInfo).optional(),
      this.key('redirectingNr').use(EndpointAddressRef).optional(),
      this.key('redirectingInfo').use(PartyInfo).optional(),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

/** Tells the new callee where the call has been. */
export const DivertingLegInformation2Arg = define('DivertingLegInformation2Arg', function () {
  return this.seq()
    .obj(
      this.key('diversionCounter').int().range(1, 15),
      this.key('diversionReason').use(DiversionReason),
      this.key('originalDiversionReason').use(DiversionReason).optional(),
      this.key('divertingNr').use(EndpointAddressRef).optional(),
      this.key('originalCalledNr').use(EndpointAddressRef).optional(),
      this.key('redirectingInfo').use(PartyInfo).optional(),
      this.key('originalCalledInfo').use(PartyInfo).optional(),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

/** Says whether the caller may learn who the new callee is. */
export const DivertingLegInformation3Arg = define('DivertingLegInformation3Arg', function () {
  return this.seq()
    .obj(
      this.key('presentationAllowedIndicator').bool(),
      this.key('redirectionNr').use(EndpointAddressRef).optional(),
      this.key('redirectionInfo').use(PartyInfo).optional(),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

/** Tells a user that a call was diverted on their behalf. */
export const DivertingLegInformation4Arg = define('DivertingLegInformation4Arg', function () {
  return this.seq()
    .obj(
      this.key('diversionReason').use(DiversionReason),
      this.key('subscriptionOption').use(SubscriptionOption),
      this.key('callingNr').use(EndpointAddressRef),
      this.key('callingInfo').use(PartyInfo).optional(),
      this.key('nominatedNr').use(EndpointAddressRef),
      this.key('nominatedInfo').use(PartyInfo).optional(),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const ActivateDiversionQArg = define('ActivateDiversionQArg', function () {
  return this.seq()
    .obj(
      this.key('procedure').use(Procedure),
      this.key('basicService').use(DiversionBasicService),
      this.key('divertedToAddress').use(EndpointAddressRef),
      this.key('servedUserNr').use(EndpointAddressRef),
      this.key('activatingUserNr').use(EndpointAddressRef),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const DeactivateDiversionQArg = define('DeactivateDiversionQArg', function () {
  return this.seq()
    .obj(
      this.key('procedure').use(Procedure),
      this.key('basicService').use(DiversionBasicService),
      this.key('servedUserNr').use(EndpointAddressRef),
      this.key('deactivatingUserNr').use(EndpointAddressRef),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

/** An absent `basicService` means `allServices`. */
export const InterrogateDiversionQArg = define('InterrogateDiversionQArg', function () {
  return this.seq()
    .obj(
      this.key('procedure').use(Procedure),
      this.key('basicService').use(DiversionBasicService).optional(),
      this.key('servedUserNr').use(EndpointAddressRef),
      this.key('interrogatingUserNr').use(EndpointAddressRef),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

/** An absent `remoteEnabled` means false. */
export const IntResult = define('IntResult', function () {
  return this.seq()
    .obj(
      this.key('servedUserNr').use(EndpointAddressRef),
      this.key('basicService').use(DiversionBasicService),
      this.key('procedure').use(Procedure),
      this.key('divertedToAddress').use(EndpointAddressRef),
      this.key('remoteEnabled').bool().optional(),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const IntResultList = define('IntResultList', function () {
  return this.setof(IntResult).size(0, 29);
});

export const CheckRestrictionArg = define('CheckRestrictionArg', function () {
  return this.seq()
    .obj(
      this.key('servedUserNr').use(EndpointAddressRef),
      this.key('basicService').use(DiversionBasicService),
      this.key('divertedToNr').use(EndpointAddressRef),
      this.key('extension').use(ExtensionChoice).optional(),
    )
    .extensible();
});
