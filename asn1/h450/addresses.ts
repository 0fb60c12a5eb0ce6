// The addressing elements of H.450.1 that the operations use.
import { AliasAddressRef, PresentationIndicator, ScreeningIndicator } from '../h225/index.js';
import { define } from '../per/index.js';

export const EndpointAddress = define('EndpointAddress', function () {
  return this.seq()
    .obj(
      this.key('destinationAddress').seqof(AliasAddressRef),
      this.key('remoteExtensionAddress').use(AliasAddressRef).optional(),
    )
    .extensible(
      this.key('destinationAddressPresentationIndicator').use(PresentationIndicator),
      this.key('destinationAddressScreeningIndicator').use(ScreeningIndicator),
      this.key('remoteExtensionAddressPresentationIndicator').use(PresentationIndicator),
      this.key('remoteExtensionAddressScreeningIndicator').use(ScreeningIndicator),
    );
});

export function EndpointAddressRef(): typeof EndpointAddress {
  return EndpointAddress;
}

export const PartySubaddress = define('PartySubaddress', function () {
  return this.choice({
    userSpecifiedSubaddress: this.use(UserSpecifiedSubaddress),
    nsapSubaddress: this.octstr().size(1, 20),
  }).extensible();
});

export const UserSpecifiedSubaddress = define('UserSpecifiedSubaddress', function () {
  return this.seq()
    .obj(this.key('subaddressInformation').octstr().size(1, 20), this.key('oddCountIndicator').bool().optional())
    .extensible();
});

/** A party's name, in the `...Info` fields of transfer and diversion. The standard leaves this type unnamed. */
export const PartyInfo = define('PartyInfo', function () {
  return this.bmpstr().size(1, 128);
});
