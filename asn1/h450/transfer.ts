// H.450.2, call transfer.
import { define } from '../per/index.js';
import { EndpointAddressRef, PartyInfo, PartySubaddress } from './addresses.js';
import { ExtensionChoice } from './extensions.js';

/** Names the consultation call that a transfer replaces. It is empty in a blind transfer. */
export const CallIdentity = define('CallIdentity', function () {
  return this.numstr().size(0, 4);
});

export const CTIdentifyRes = define('CTIdentifyRes', function () {
  return this.seq()
    .obj(
      this.key('callIdentity').use(CallIdentity),
      this.key('reroutingNumber').use(EndpointAddressRef),
      this.key('resultExtension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const CTInitiateArg = define('CTInitiateArg', function () {
  return this.seq()
    .obj(
      this.key('callIdentity').use(CallIdentity),
      this.key('reroutingNumber').use(EndpointAddressRef),
      this.key('argumentExtension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const CTSetupArg = define('CTSetupArg', function () {
  return this.seq()
    .obj(
      this.key('callIdentity').use(CallIdentity),
      this.key('transferringNumber').use(EndpointAddressRef).optional(),
      this.key('argumentExtension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const CTActiveArg = define('CTActiveArg', function () {
  return this.seq()
    .obj(
      this.key('connectedAddress').use(EndpointAddressRef),
      this.key('basicCallInfoElements').octstr().optional(),
      this.key('connectedInfo').use(PartyInfo).optional(),
      this.key('argumentExtension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const EndDesignation = define('EndDesignation', function () {
  return this.enum({ 0: 'primaryEnd', 1: 'secondaryEnd' }).extensible();
});

export const CallStatus = define('CallStatus', function () {
  return this.enum({ 0: 'answered', 1: 'alerting' }).extensible();
});

/** An absent `callStatus` means `answered`. */
export const CTCompleteArg = define('CTCompleteArg', function () {
  return this.seq()
    .obj(
      this.key('endDesignation').use(EndDesignation),
      this.key('redirectionNumber').use(EndpointAddressRef),
      this.key('basicCallInfoElements').octstr().optional(),
      this.key('redirectionInfo').use(PartyInfo).optional(),
      this.key('callStatus').use(CallStatus).optional(),
      this.key('argumentExtension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const CTUpdateArg = define('CTUpdateArg', function () {
  return this.seq()
    .obj(
      this.key('redirectionNumber').use(EndpointAddressRef),
      this.key('redirectionInfo').use(PartyInfo).optional(),
      this.key('basicCallInfoElements').octstr().optional(),
      this.key('argumentExtension').use(ExtensionChoice).optional(),
    )
    .extensible();
});

export const SubaddressTransferArg = define('SubaddressTransferArg', function () {
  return this.seq()
    .obj(
      this.key('redirectionSubaddress').use(PartySubaddress),
      this.key('argumentExtension').use(ExtensionChoice).optional(),
    )
    .extensible();
});
