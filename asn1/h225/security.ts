// Security capabilities, errors, integrity and tokens.
import { ClearTokenRef, CryptoToken, ENCRYPTED, HASHED, SIGNED, TimeStamp } from '../h235/index.js';
import { define } from '../per/index.js';
import { AliasAddressRef } from './addresses.js';
import { GatekeeperIdentifier, NonStandardParameter } from './common.js';

export const SecurityServiceMode = define('SecurityServiceMode', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    none: this.null_(),
    default: this.null_(),
  }).extensible();
});

export const SecurityCapabilities = define('SecurityCapabilities', function () {
  return this.seq()
    .obj(
      this.key('nonStandard').use(NonStandardParameter).optional(),
      this.key('encryption').use(SecurityServiceMode),
      this.key('authenticaton').use(SecurityServiceMode),
      this.key('integrity').use(SecurityServiceMode),
    )
    .extensible();
});

export const SecurityErrors = define('SecurityErrors', function () {
  return this.choice({
    securityWrongSyncTime: this.null_(),
    securityReplay: this.null_(),
    securityWrongGeneralID: this.null_(),
    securityWrongSendersID: this.null_(),
    securityIntegrityFailed: this.null_(),
    securityWrongOID: this.null_(),
    securityDHmismatch: this.null_(),
    securityCertificateExpired: this.null_(),
    securityCertificateDateInvalid: this.null_(),
    securityCertificateRevoked: this.null_(),
    securityCertificateNotReadable: this.null_(),
    securityCertificateSignatureInvalid: this.null_(),
    securityCertificateMissing: this.null_(),
    securityCertificateIncomplete: this.null_(),
    securityUnsupportedCertificateAlgOID: this.null_(),
    securityUnknownCA: this.null_(),
  }).extensible();
});

export const SecurityErrors2 = define('SecurityErrors2', function () {
  return this.choice({
    securityWrongSyncTime: this.null_(),
    securityReplay: this.null_(),
    securityWrongGeneralID: this.null_(),
    securityWrongSendersID: this.null_(),
    securityIntegrityFailed: this.null_(),
    securityWrongOID: this.null_(),
  }).extensible();
});

export const H245Security = define('H245Security', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    noSecurity: this.null_(),
    tls: this.use(SecurityCapabilities),
    ipsec: this.use(SecurityCapabilities),
  }).extensible();
});

export const EncryptIntAlg = define('EncryptIntAlg', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    isoAlgorithm: this.objid(),
  }).extensible();
});

export const NonIsoIntegrityMechanism = define('NonIsoIntegrityMechanism', function () {
  return this.choice({
    'hMAC-MD5': this.null_(),
    'hMAC-iso10118-2-s': this.use(EncryptIntAlg),
    'hMAC-iso10118-2-l': this.use(EncryptIntAlg),
    'hMAC-iso10118-3': this.objid(),
  }).extensible();
});

export const IntegrityMechanism = define('IntegrityMechanism', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    digSig: this.null_(),
    iso9797: this.objid(),
    nonIsoIM: this.use(NonIsoIntegrityMechanism),
  }).extensible();
});

export const ICV = define('ICV', function () {
  return this.seq().obj(this.key('algorithmOID').objid(), this.key('icv').bitstr());
});

/** Must have `timeStamp`, `dhkey` and `generalID`, a constraint that PER does not see. */
export const FastStartToken = define('FastStartToken', function () {
  return this.use(ClearTokenRef);
});

export const EncodedFastStartToken = define('EncodedFastStartToken', function () {
  return this.any();
});

export const CryptoH323Token = define('CryptoH323Token', function () {
  return this.choice({
    cryptoEPPwdHash: this.seq().obj(
      this.key('alias').use(AliasAddressRef),
      this.key('timeStamp').use(TimeStamp),
      this.key('token').use(HASHED),
    ),
    cryptoGKPwdHash: this.seq().obj(
      this.key('gatekeeperId').use(GatekeeperIdentifier),
      this.key('timeStamp').use(TimeStamp),
      this.key('token').use(HASHED),
    ),
    cryptoEPPwdEncr: this.use(ENCRYPTED),
    cryptoGKPwdEncr: this.use(ENCRYPTED),
    cryptoEPCert: this.use(SIGNED),
    cryptoGKCert: this.use(SIGNED),
    cryptoFastStart: this.use(SIGNED),
    nestedcryptoToken: this.use(CryptoToken),
  }).extensible();
});

export function CryptoH323TokenRef(): typeof CryptoH323Token {
  return CryptoH323Token;
}
