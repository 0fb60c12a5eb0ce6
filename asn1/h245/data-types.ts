// What a logical channel carries: one medium, or media wrapped in encryption, redundancy or error correction.
import { define } from '../per/index.js';
import { AudioCapabilityRef } from './audio.js';
import { LogicalChannelNumber, NonStandardParameter } from './common.js';
import { DataApplicationCapabilityRef } from './data.js';
import { MultiplexFormat, RedundancyEncodingMethod } from './multiplex-capabilities.js';
import { EncryptionAuthenticationAndIntegrity, EncryptionMode } from './security.js';
import { VideoCapabilityRef } from './video.js';

export const DataType = define('DataType', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    nullData: this.null_(),
    videoData: this.use(VideoCapabilityRef),
    audioData: this.use(AudioCapabilityRef),
    data: this.use(DataApplicationCapabilityRef),
    encryptionData: this.use(EncryptionMode),
  }).extensible({
    h235Control: this.use(NonStandardParameter),
    h235Media: this.use(H235Media),
    multiplexedStream: this.use(MultiplexedStreamParameter),
    redundancyEncoding: this.use(RedundancyEncodingRef),
    multiplePayloadStream: this.use(MultiplePayloadStream),
    depFec: this.use(DepFECData),
    fec: this.use(FECData),
  });
});

export function DataTypeRef(): typeof DataType {
  return DataType;
}

export const H235Media = define('H235Media', function () {
  return this.seq()
    .obj(
      this.key('encryptionAuthenticationAndIntegrity').use(EncryptionAuthenticationAndIntegrity),
      this.key('mediaType')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          videoData: this.use(VideoCapabilityRef),
          audioData: this.use(AudioCapabilityRef),
          data: this.use(DataApplicationCapabilityRef),
        })
        .extensible({
          redundancyEncoding: this.use(RedundancyEncodingRef),
          multiplePayloadStream: this.use(MultiplePayloadStream),
          depFec: this.use(DepFECData),
          fec: this.use(FECData),
        }),
    )
    .extensible();
});

export const MultiplexedStreamParameter = define('MultiplexedStreamParameter', function () {
  return this.seq()
    .obj(this.key('multiplexFormat').use(MultiplexFormat), this.key('controlOnMuxStream').bool())
    .extensible();
});

export const RedundancyEncoding = define('RedundancyEncoding', function () {
  return this.seq()
    .obj(
      this.key('redundancyEncodingMethod').use(RedundancyEncodingMethod),
      this.key('secondaryEncoding').use(DataTypeRef).optional(),
    )
    .extensible(
      this.key('rtpRedundancyEncoding')
        .seq()
        .obj(
          this.key('primary').use(RedundancyEncodingElement).optional(),
          this.key('secondary').seqof(RedundancyEncodingElement).optional(),
        )
        .extensible()
        .optional(),
    );
});

export function RedundancyEncodingRef(): typeof RedundancyEncoding {
  return RedundancyEncoding;
}

export const RedundancyEncodingElement = define('RedundancyEncodingElement', function () {
  return this.seq()
    .obj(this.key('dataType').use(DataTypeRef), this.key('payloadType').int().range(0, 127).optional())
    .extensible();
});

export const MultiplePayloadStream = define('MultiplePayloadStream', function () {
  return this.seq().obj(this.key('elements').seqof(MultiplePayloadStreamElement)).extensible();
});

export const MultiplePayloadStreamElement = define('MultiplePayloadStreamElement', function () {
  return this.seq()
    .obj(this.key('dataType').use(DataTypeRef), this.key('payloadType').int().range(0, 127).optional())
    .extensible();
});

export const DepFECData = define('DepFECData', function () {
  return this.choice({
    rfc2733: this.seq()
      .obj(
        this.key('mode')
          .choice({
            redundancyEncoding: this.null_(),
            separateStream: this.choice({
              differentPort: this.seq()
                .obj(
                  this.key('protectedSessionID').int().range(1, 255),
                  this.key('protectedPayloadType').int().range(0, 127).optional(),
                )
                .extensible(),
              samePort: this.seq().obj(this.key('protectedPayloadType').int().range(0, 127)).extensible(),
            }).extensible(),
          })
          .extensible(),
      )
      .extensible(),
  });
});

export const FECData = define('FECData', function () {
  return this.choice({
    rfc2733: this.seq()
      .obj(
        this.key('protectedPayloadType').int().range(0, 127),
        this.key('fecScheme').objid().optional(),
        this.key('pktMode')
          .choice({
            rfc2198coding: this.null_(),
            rfc2733sameport: this.seq().obj().extensible(),
            rfc2733diffport: this.seq().obj(this.key('protectedChannel').use(LogicalChannelNumber)).extensible(),
          })
          .extensible(),
      )
      .extensible(),
  }).extensible();
});
