// Key agreement, key transport, and the signed, encrypted and hashed wrappers.
import { define } from '../per/index.js';

export const ChallengeString = define('ChallengeString', function () {
  return this.octstr().size(8, 128);
});

export const TimeStamp = define('TimeStamp', function () {
  return this.int().range(1, 4_294_967_295);
});

export const RandomVal = define('RandomVal', function () {
  return this.int();
});

export const Password = define('Password', function () {
  return this.bmpstr().size(1, 128);
});

export const Identifier = define('Identifier', function () {
  return this.bmpstr().size(1, 128);
});

export const KeyMaterial = define('KeyMaterial', function () {
  return this.bitstr().size(1, 2048);
});

export const KeyMaterialExt = define('KeyMaterialExt', function () {
  return this.bitstr().size(2049, 65536);
});

export const NonStandardParameter = define('NonStandardParameter', function () {
  return this.seq().obj(this.key('nonStandardIdentifier').objid(), this.key('data').octstr());
});

export const DHset = define('DHset', function () {
  return this.seq()
    .obj(
      this.key('halfkey').bitstr().size(0, 2048),
      this.key('modSize').bitstr().size(0, 2048),
      this.key('generator').bitstr().size(0, 2048),
    )
    .extensible();
});

export const DHsetExt = define('DHsetExt', function () {
  return this.seq()
    .obj(
      this.key('halfkey').bitstr().size(2049, 65536),
      this.key('modSize').bitstr().size(2049, 65536).optional(),
      this.key('generator').bitstr().size(2049, 65536).optional(),
    )
    .extensible();
});

export const ECpoint = define('ECpoint', function () {
  return this.seq()
    .obj(this.key('x').bitstr().size(0, 511).optional(), this.key('y').bitstr().size(0, 511).optional())
    .extensible();
});

export const ECKASDH = define('ECKASDH', function () {
  return this.choice({
    eckasdhp: this.seq().obj(
      this.key('public-key').use(ECpoint),
      this.key('modulus').bitstr().size(0, 511),
      this.key('base').use(ECpoint),
      this.key('weierstrassA').bitstr().size(0, 511),
      this.key('weierstrassB').bitstr().size(0, 511),
    ),
    eckasdh2: this.seq().obj(
      this.key('public-key').use(ECpoint),
      this.key('fieldSize').bitstr().size(0, 511),
      this.key('base').use(ECpoint),
      this.key('weierstrassA').bitstr().size(0, 511),
      this.key('weierstrassB').bitstr().size(0, 511),
    ),
  }).extensible();
});

export const ECGDSASignature = define('ECGDSASignature', function () {
  return this.seq().obj(this.key('r').bitstr().size(0, 511), this.key('s').bitstr().size(0, 511));
});

export const TypedCertificate = define('TypedCertificate', function () {
  return this.seq().obj(this.key('type').objid(), this.key('certificate').octstr()).extensible();
});

/** The standard gives this and the next two a type parameter. It changes nothing on the wire, so each is one model. */
export const SIGNED = define('SIGNED', function () {
  return this.seq().obj(
    this.key('toBeSigned').any(),
    this.key('algorithmOID').objid(),
    this.key('paramS').use(Params),
    this.key('signature').bitstr(),
  );
});

export const ENCRYPTED = define('ENCRYPTED', function () {
  return this.seq().obj(
    this.key('algorithmOID').objid(),
    this.key('paramS').use(Params),
    this.key('encryptedData').octstr(),
  );
});

export const HASHED = define('HASHED', function () {
  return this.seq().obj(this.key('algorithmOID').objid(), this.key('paramS').use(Params), this.key('hash').bitstr());
});

export const IV8 = define('IV8', function () {
  return this.octstr().size(8);
});

export const IV16 = define('IV16', function () {
  return this.octstr().size(16);
});

export const Params = define('Params', function () {
  return this.seq()
    .obj(this.key('ranInt').int().optional(), this.key('iv8').use(IV8).optional())
    .extensible(
      this.key('iv16').use(IV16).optional(),
      this.key('iv').octstr().optional(),
      this.key('clearSalt').octstr().optional(),
    );
});

export const H235Key = define('H235Key', function () {
  return this.choice({
    secureChannel: this.use(KeyMaterial),
    sharedSecret: this.use(ENCRYPTED),
    certProtectedKey: this.use(SIGNED),
  }).extensible({
    secureSharedSecret: this.use(V3KeySyncMaterial),
    secureChannelExt: this.use(KeyMaterialExt),
  });
});

export const KeySignedMaterial = define('KeySignedMaterial', function () {
  return this.seq().obj(
    this.key('generalId').use(Identifier),
    this.key('mrandom').use(RandomVal),
    this.key('srandom').use(RandomVal).optional(),
    this.key('timeStamp').use(TimeStamp).optional(),
    this.key('encrptval').use(ENCRYPTED),
  );
});

export const EncodedKeySignedMaterial = define('EncodedKeySignedMaterial', function () {
  return this.any();
});

export const H235CertificateSignature = define('H235CertificateSignature', function () {
  return this.seq()
    .obj(
      this.key('certificate').use(TypedCertificate),
      this.key('responseRandom').use(RandomVal),
      this.key('requesterRandom').use(RandomVal).optional(),
      this.key('signature').use(SIGNED),
    )
    .extensible();
});

export const ReturnSig = define('ReturnSig', function () {
  return this.seq().obj(
    this.key('generalId').use(Identifier),
    this.key('responseRandom').use(RandomVal),
    this.key('requestRandom').use(RandomVal).optional(),
    this.key('certificate').use(TypedCertificate).optional(),
  );
});

export const EncodedReturnSig = define('EncodedReturnSig', function () {
  return this.any();
});

export const KeySyncMaterial = define('KeySyncMaterial', function () {
  return this.seq().obj(this.key('generalID').use(Identifier), this.key('keyMaterial').use(KeyMaterial)).extensible();
});

export const EncodedKeySyncMaterial = define('EncodedKeySyncMaterial', function () {
  return this.any();
});

export const V3KeySyncMaterial = define('V3KeySyncMaterial', function () {
  return this.seq()
    .obj(
      this.key('generalID').use(Identifier).optional(),
      this.key('algorithmOID').objid().optional(),
      this.key('paramS').use(Params),
      this.key('encryptedSessionKey').octstr().optional(),
      this.key('encryptedSaltingKey').octstr().optional(),
      this.key('clearSaltingKey').octstr().optional(),
      this.key('paramSsalt').use(Params).optional(),
      this.key('keyDerivationOID').objid().optional(),
    )
    .extensible(this.key('genericKeyMaterial').octstr().optional());
});
