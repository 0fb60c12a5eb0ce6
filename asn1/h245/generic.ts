// Generic capabilities and messages, by which other recommendations (H.239, H.241) extend H.245.
// The data protocols are here because they and the generic types refer to each other.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';

export const GenericMessage = define('GenericMessage', function () {
  return this.seq()
    .obj(
      this.key('messageIdentifier').use(CapabilityIdentifier),
      this.key('subMessageIdentifier').int().range(0, 127).optional(),
      this.key('messageContent').seqof(GenericParameterRef).optional(),
    )
    .extensible();
});

export const GenericInformation = define('GenericInformation', function () {
  return this.use(GenericMessage);
});

export const DataProtocolCapability = define('DataProtocolCapability', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    v14buffered: this.null_(),
    v42lapm: this.null_(),
    hdlcFrameTunnelling: this.null_(),
    h310SeparateVCStack: this.null_(),
    h310SingleVCStack: this.null_(),
    transparent: this.null_(),
  }).extensible({
    segmentationAndReassembly: this.null_(),
    hdlcFrameTunnelingwSAR: this.null_(),
    v120: this.null_(),
    separateLANStack: this.null_(),
    v76wCompression: this.choice({
      transmitCompression: this.use(CompressionType),
      receiveCompression: this.use(CompressionType),
      transmitAndReceiveCompression: this.use(CompressionType),
    }).extensible(),
    tcp: this.null_(),
    udp: this.null_(),
    sctp: this.use(SctpParam),
    'udp-dtls-sctp': this.seqof(SctpParam),
    'tcp-dtls-sctp': this.seqof(SctpParam),
    'sctp-dtls': this.use(SctpParam),
  });
});

export const CompressionType = define('CompressionType', function () {
  return this.choice({
    v42bis: this.use(V42bis),
  }).extensible();
});

export const V42bis = define('V42bis', function () {
  return this.seq()
    .obj(this.key('numberOfCodewords').int().range(1, 65536), this.key('maximumStringLength').int().range(1, 256))
    .extensible();
});

export const SCTPChunkType = define('SCTPChunkType', function () {
  return this.int().range(0, 255);
});

export const SctpParam = define('SctpParam', function () {
  return this.seq()
    .obj(
      this.key('appPPID').seqof(this.int().range(1, 4_294_967_295)).optional(),
      this.key('maxMessageSize').int().optional(),
      this.key('sctpExtensions').seqof(SCTPChunkType).optional(),
      this.key('genericInformation').seqof(GenericInformation).optional(),
      this.key('sctpPort').int().range(0, 65535).optional(),
    )
    .extensible();
});

export const GenericCapability = define('GenericCapability', function () {
  return this.seq()
    .obj(
      this.key('capabilityIdentifier').use(CapabilityIdentifier),
      this.key('maxBitRate').int().range(0, 4_294_967_295).optional(),
      this.key('collapsing').seqof(GenericParameterRef).optional(),
      this.key('nonCollapsing').seqof(GenericParameterRef).optional(),
      this.key('nonCollapsingRaw').octstr().optional(),
      this.key('transport').use(DataProtocolCapability).optional(),
    )
    .extensible();
});

export function GenericCapabilityRef(): typeof GenericCapability {
  return GenericCapability;
}

export const CapabilityIdentifier = define('CapabilityIdentifier', function () {
  return this.choice({
    standard: this.objid(),
    h221NonStandard: this.use(NonStandardParameter),
    uuid: this.octstr().size(16),
    domainBased: this.ia5str().size(1, 64),
  }).extensible();
});

export const GenericParameter = define('GenericParameter', function () {
  return this.seq()
    .obj(
      this.key('parameterIdentifier').use(ParameterIdentifier),
      this.key('parameterValue').use(ParameterValue),
      this.key('supersedes').seqof(ParameterIdentifier).optional(),
    )
    .extensible();
});

export function GenericParameterRef(): typeof GenericParameter {
  return GenericParameter;
}

export const ParameterIdentifier = define('ParameterIdentifier', function () {
  return this.choice({
    standard: this.int().range(0, 127),
    h221NonStandard: this.use(NonStandardParameter),
    uuid: this.octstr().size(16),
    domainBased: this.ia5str().size(1, 64),
  }).extensible();
});

export const ParameterValue = define('ParameterValue', function () {
  return this.choice({
    logical: this.null_(),
    booleanArray: this.int().range(0, 255),
    unsignedMin: this.int().range(0, 65535),
    unsignedMax: this.int().range(0, 65535),
    unsigned32Min: this.int().range(0, 4_294_967_295),
    unsigned32Max: this.int().range(0, 4_294_967_295),
    octetString: this.octstr(),
    genericParameter: this.seqof(GenericParameterRef),
  }).extensible();
});
