// Clear and cryptographic tokens, and the mechanisms that an endpoint can offer.
import { define } from '../per/index.js';
import {
  ChallengeString,
  DHset,
  DHsetExt,
  ECKASDH,
  ENCRYPTED,
  H235Key,
  HASHED,
  Identifier,
  NonStandardParameter,
  Params,
  Password,
  RandomVal,
  SIGNED,
  TimeStamp,
  TypedCertificate,
} from './keys.js';

export const AuthenticationBES = define('AuthenticationBES', function () {
  return this.choice({
    default: this.null_(),
    radius: this.null_(),
  }).extensible();
});

export const AuthenticationMechanism = define('AuthenticationMechanism', function () {
  return this.choice({
    dhExch: this.null_(),
    pwdSymEnc: this.null_(),
    pwdHash: this.null_(),
    certSign: this.null_(),
    ipsec: this.null_(),
    tls: this.null_(),
    nonStandard: this.use(NonStandardParameter),
  }).extensible({
    authenticationBES: this.use(AuthenticationBES),
    keyExch: this.objid(),
  });
});

export const ClearToken = define('ClearToken', function () {
  return this.seq()
    .obj(
      this.key('tokenOID').objid(),
      this.key('timeStamp').use(TimeStamp).optional(),
      this.key('password').use(Password).optional(),
      this.key('dhkey').use(DHset).optional(),
      this.key('challenge').use(ChallengeString).optional(),
      this.key('random').use(RandomVal).optional(),
      this.key('certificate').use(TypedCertificate).optional(),
      this.key('generalID').use(Identifier).optional(),
      this.key('nonStandard').use(NonStandardParameter).optional(),
    )
    .extensible(
      this.key('eckasdhkey').use(ECKASDH).optional(),
      this.key('sendersID').use(Identifier).optional(),
      this.key('h235Key').use(H235Key).optional(),
      this.key('profileInfo').seqof(ProfileElement).optional(),
      this.key('dhkeyext').use(DHsetExt).optional(),
    );
});

export function ClearTokenRef(): typeof ClearToken {
  return ClearToken;
}

export const ProfileElement = define('ProfileElement', function () {
  return this.seq()
    .obj(
      this.key('elementID').int().range(0, 255),
      this.key('paramS').use(Params).optional(),
      this.key('element').use(Element).optional(),
    )
    .extensible();
});

export const Element = define('Element', function () {
  return this.choice({
    octets: this.octstr(),
    integer: this.int(),
    bits: this.bitstr(),
    name: this.bmpstr(),
    flag: this.bool(),
  }).extensible();
});

export const EncodedGeneralToken = define('EncodedGeneralToken', function () {
  return this.any();
});

/** Must have `timeStamp` and `generalID`, a constraint that PER does not see. */
export const PwdCertToken = define('PwdCertToken', function () {
  return this.use(ClearTokenRef);
});

export const EncodedPwdCertToken = define('EncodedPwdCertToken', function () {
  return this.any();
});

export const CryptoToken = define('CryptoToken', function () {
  return this.choice({
    cryptoEncryptedToken: this.seq().obj(this.key('tokenOID').objid(), this.key('token').use(ENCRYPTED)),
    cryptoSignedToken: this.seq().obj(this.key('tokenOID').objid(), this.key('token').use(SIGNED)),
    cryptoHashedToken: this.seq().obj(
      this.key('tokenOID').objid(),
      this.key('hashedVals').use(ClearTokenRef),
      this.key('token').use(HASHED),
    ),
    cryptoPwdEncr: this.use(ENCRYPTED),
  }).extensible();
});
