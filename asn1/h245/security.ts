// Encryption, authentication and integrity: the capabilities, and the keys of a channel.
import { define } from '../per/index.js';
import { CapabilityTableEntryNumber, NonStandardParameter } from './common.js';
import { GenericCapabilityRef, GenericParameterRef } from './generic.js';

export const H235SecurityCapability = define('H235SecurityCapability', function () {
  return this.seq()
    .obj(
      this.key('encryptionAuthenticationAndIntegrity').use(EncryptionAuthenticationAndIntegrity),
      this.key('mediaCapability').use(CapabilityTableEntryNumber),
    )
    .extensible();
});

export const DTLSSecurityCapability = define('DTLSSecurityCapability', function () {
  return this.seq()
    .obj(
      this.key('hashFunction').seqof(this.ia5str().size(1, 65535)),
      this.key('setupInformation').ia5str().size(1, 65535).optional(),
      this.key('connectionInformation').ia5str().size(1, 65535).optional(),
      this.key('fingerprint').ia5str().size(1, 65535).optional(),
    )
    .extensible();
});

export const EncryptionAuthenticationAndIntegrity = define('EncryptionAuthenticationAndIntegrity', function () {
  return this.seq()
    .obj(
      this.key('encryptionCapability').use(EncryptionCapability).optional(),
      this.key('authenticationCapability').use(AuthenticationCapability).optional(),
      this.key('integrityCapability').use(IntegrityCapability).optional(),
    )
    .extensible(
      this.key('genericH235SecurityCapability').use(GenericCapabilityRef).optional(),
      this.key('dtlsSecurityCapability').use(DTLSSecurityCapability).optional(),
    );
});

export const EncryptionCapability = define('EncryptionCapability', function () {
  return this.seqof(MediaEncryptionAlgorithm).size(1, 256);
});

export const MediaEncryptionAlgorithm = define('MediaEncryptionAlgorithm', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    algorithm: this.objid(),
  }).extensible();
});

export const AuthenticationCapability = define('AuthenticationCapability', function () {
  return this.seq()
    .obj(this.key('nonStandard').use(NonStandardParameter).optional())
    .extensible(this.key('antiSpamAlgorithm').objid().optional());
});

export const IntegrityCapability = define('IntegrityCapability', function () {
  return this.seq().obj(this.key('nonStandard').use(NonStandardParameter).optional()).extensible();
});

export const EncryptionSync = define('EncryptionSync', function () {
  return this.seq()
    .obj(
      this.key('nonStandard').use(NonStandardParameter).optional(),
      this.key('synchFlag').int().range(0, 255),
      this.key('h235Key').octstr().size(1, 65535),
      this.key('escrowentry').seqof(EscrowData).size(1, 256).optional(),
    )
    .extensible(this.key('genericParameter').use(GenericParameterRef).optional());
});

export const EscrowData = define('EscrowData', function () {
  return this.seq().obj(this.key('escrowID').objid(), this.key('escrowValue').bitstr().size(1, 65535)).extensible();
});

export const EncryptionMode = define('EncryptionMode', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    h233Encryption: this.null_(),
  }).extensible();
});
