// Transport addresses, aliases and the forms of a party number.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';

export const PresentationIndicator = define('PresentationIndicator', function () {
  return this.choice({
    presentationAllowed: this.null_(),
    presentationRestricted: this.null_(),
    addressNotAvailable: this.null_(),
  }).extensible();
});

export const ScreeningIndicator = define('ScreeningIndicator', function () {
  return this.enum({
    0: 'userProvidedNotScreened',
    1: 'userProvidedVerifiedAndPassed',
    2: 'userProvidedVerifiedAndFailed',
    3: 'networkProvided',
  }).extensible();
});

export const TransportAddress = define('TransportAddress', function () {
  return this.choice({
    ipAddress: this.seq().obj(this.key('ip').octstr().size(4), this.key('port').int().range(0, 65535)),
    ipSourceRoute: this.seq()
      .obj(
        this.key('ip').octstr().size(4),
        this.key('port').int().range(0, 65535),
        this.key('route').seqof(this.octstr().size(4)),
        this.key('routing')
          .choice({
            strict: this.null_(),
            loose: this.null_(),
          })
          .extensible(),
      )
      .extensible(),
    ipxAddress: this.seq().obj(
      this.key('node').octstr().size(6),
      this.key('netnum').octstr().size(4),
      this.key('port').octstr().size(2),
    ),
    ip6Address: this.seq().obj(this.key('ip').octstr().size(16), this.key('port').int().range(0, 65535)).extensible(),
    netBios: this.octstr().size(16),
    nsap: this.octstr().size(1, 20),
    nonStandardAddress: this.use(NonStandardParameter),
  }).extensible();
});

export const AliasAddress = define('AliasAddress', function () {
  return this.choice({
    dialedDigits: this.ia5str().size(1, 128).from('0123456789#*,'),
    'h323-ID': this.bmpstr().size(1, 256),
  }).extensible({
    'url-ID': this.ia5str().size(1, 512),
    transportID: this.use(TransportAddress),
    'email-ID': this.ia5str().size(1, 512),
    partyNumber: this.use(PartyNumber),
    mobileUIM: this.use(MobileUIM),
    isupNumber: this.use(IsupNumber),
  });
});

export function AliasAddressRef(): typeof AliasAddress {
  return AliasAddress;
}

export const AddressPattern = define('AddressPattern', function () {
  return this.choice({
    wildcard: this.use(AliasAddressRef),
    range: this.seq().obj(this.key('startOfRange').use(PartyNumber), this.key('endOfRange').use(PartyNumber)),
  }).extensible();
});

export const PartyNumber = define('PartyNumber', function () {
  return this.choice({
    e164Number: this.use(PublicPartyNumber),
    dataPartyNumber: this.use(NumberDigits),
    telexPartyNumber: this.use(NumberDigits),
    privateNumber: this.use(PrivatePartyNumber),
    nationalStandardPartyNumber: this.use(NumberDigits),
  }).extensible();
});

export const PublicPartyNumber = define('PublicPartyNumber', function () {
  return this.seq().obj(
    this.key('publicTypeOfNumber').use(PublicTypeOfNumber),
    this.key('publicNumberDigits').use(NumberDigits),
  );
});

export const PrivatePartyNumber = define('PrivatePartyNumber', function () {
  return this.seq().obj(
    this.key('privateTypeOfNumber').use(PrivateTypeOfNumber),
    this.key('privateNumberDigits').use(NumberDigits),
  );
});

export const NumberDigits = define('NumberDigits', function () {
  return this.ia5str().size(1, 128).from('0123456789#*,');
});

export const DisplayName = define('DisplayName', function () {
  return this.seq().obj(this.key('language').ia5str().optional(), this.key('name').bmpstr().size(1, 80));
});

export const PublicTypeOfNumber = define('PublicTypeOfNumber', function () {
  return this.choice({
    unknown: this.null_(),
    internationalNumber: this.null_(),
    nationalNumber: this.null_(),
    networkSpecificNumber: this.null_(),
    subscriberNumber: this.null_(),
    abbreviatedNumber: this.null_(),
  }).extensible();
});

export const PrivateTypeOfNumber = define('PrivateTypeOfNumber', function () {
  return this.choice({
    unknown: this.null_(),
    level2RegionalNumber: this.null_(),
    level1RegionalNumber: this.null_(),
    pISNSpecificNumber: this.null_(),
    localNumber: this.null_(),
    abbreviatedNumber: this.null_(),
  }).extensible();
});

export const MobileUIM = define('MobileUIM', function () {
  return this.choice({
    'ansi-41-uim': this.use(ANSI41UIM),
    'gsm-uim': this.use(GSMUIM),
  }).extensible();
});

export const TBCDSTRING = define('TBCDSTRING', function () {
  return this.ia5str().from('0123456789#*abc');
});

export const ANSI41UIM = define('ANSI41UIM', function () {
  return this.seq()
    .obj(
      this.key('imsi').use(TBCDSTRING).size(3, 16).optional(),
      this.key('min').use(TBCDSTRING).size(3, 16).optional(),
      this.key('mdn').use(TBCDSTRING).size(3, 16).optional(),
      this.key('msisdn').use(TBCDSTRING).size(3, 16).optional(),
      this.key('esn').use(TBCDSTRING).size(16).optional(),
      this.key('mscid').use(TBCDSTRING).size(3, 16).optional(),
      this.key('system-id')
        .choice({
          sid: this.use(TBCDSTRING).size(1, 4),
          mid: this.use(TBCDSTRING).size(1, 4),
        })
        .extensible(),
      this.key('systemMyTypeCode').octstr().size(1).optional(),
      this.key('systemAccessType').octstr().size(1).optional(),
      this.key('qualificationInformationCode').octstr().size(1).optional(),
      this.key('sesn').use(TBCDSTRING).size(16).optional(),
      this.key('soc').use(TBCDSTRING).size(3, 16).optional(),
    )
    .extensible();
});

export const GSMUIM = define('GSMUIM', function () {
  return this.seq()
    .obj(
      this.key('imsi').use(TBCDSTRING).size(3, 16).optional(),
      this.key('tmsi').octstr().size(1, 4).optional(),
      this.key('msisdn').use(TBCDSTRING).size(3, 16).optional(),
      this.key('imei').use(TBCDSTRING).size(15, 16).optional(),
      this.key('hplmn').use(TBCDSTRING).size(1, 4).optional(),
      this.key('vplmn').use(TBCDSTRING).size(1, 4).optional(),
    )
    .extensible();
});

export const IsupNumber = define('IsupNumber', function () {
  return this.choice({
    e164Number: this.use(IsupPublicPartyNumber),
    dataPartyNumber: this.use(IsupDigits),
    telexPartyNumber: this.use(IsupDigits),
    privateNumber: this.use(IsupPrivatePartyNumber),
    nationalStandardPartyNumber: this.use(IsupDigits),
  }).extensible();
});

export const IsupPublicPartyNumber = define('IsupPublicPartyNumber', function () {
  return this.seq()
    .obj(this.key('natureOfAddress').use(NatureOfAddress), this.key('address').use(IsupDigits))
    .extensible();
});

export const IsupPrivatePartyNumber = define('IsupPrivatePartyNumber', function () {
  return this.seq()
    .obj(this.key('privateTypeOfNumber').use(PrivateTypeOfNumber), this.key('address').use(IsupDigits))
    .extensible();
});

export const NatureOfAddress = define('NatureOfAddress', function () {
  return this.choice({
    unknown: this.null_(),
    subscriberNumber: this.null_(),
    nationalNumber: this.null_(),
    internationalNumber: this.null_(),
    networkSpecificNumber: this.null_(),
    routingNumberNationalFormat: this.null_(),
    routingNumberNetworkSpecificFormat: this.null_(),
    routingNumberWithCalledDirectoryNumber: this.null_(),
  }).extensible();
});

export const IsupDigits = define('IsupDigits', function () {
  return this.ia5str().size(1, 128).from('0123456789ABCDE');
});

export const ExtendedAliasAddress = define('ExtendedAliasAddress', function () {
  return this.seq()
    .obj(
      this.key('address').use(AliasAddressRef),
      this.key('presentationIndicator').use(PresentationIndicator).optional(),
      this.key('screeningIndicator').use(ScreeningIndicator).optional(),
    )
    .extensible();
});

export const AlternateTransportAddresses = define('AlternateTransportAddresses', function () {
  return this.seq()
    .obj(this.key('annexE').seqof(TransportAddress).optional())
    .extensible(this.key('sctp').seqof(TransportAddress).optional());
});

export const UseSpecifiedTransport = define('UseSpecifiedTransport', function () {
  return this.choice({
    tcp: this.null_(),
    annexE: this.null_(),
  }).extensible({
    sctp: this.null_(),
  });
});
