// The generic extensibility framework, on which the H.460 features stand.
import { define } from '../per/index.js';
import { AliasAddressRef, TransportAddress } from './addresses.js';
import { GloballyUniqueID } from './common.js';

export const FeatureDescriptor = define('FeatureDescriptor', function () {
  return this.use(GenericDataRef);
});

export const GenericData = define('GenericData', function () {
  return this.seq()
    .obj(
      this.key('id').use(GenericIdentifier),
      this.key('parameters').seqof(EnumeratedParameterRef).size(1, 512).optional(),
    )
    .extensible();
});

export function GenericDataRef(): typeof GenericData {
  return GenericData;
}

export const GenericIdentifier = define('GenericIdentifier', function () {
  return this.choice({
    standard: this.int().range(0, 16383).extensible(),
    oid: this.objid(),
    nonStandard: this.use(GloballyUniqueID),
  }).extensible();
});

export const EnumeratedParameter = define('EnumeratedParameter', function () {
  return this.seq()
    .obj(this.key('id').use(GenericIdentifier), this.key('content').use(Content).optional())
    .extensible();
});

export function EnumeratedParameterRef(): typeof EnumeratedParameter {
  return EnumeratedParameter;
}

export const Content = define('Content', function () {
  return this.choice({
    raw: this.octstr(),
    text: this.ia5str(),
    unicode: this.bmpstr(),
    bool: this.bool(),
    number8: this.int().range(0, 255),
    number16: this.int().range(0, 65535),
    number32: this.int().range(0, 4_294_967_295),
    id: this.use(GenericIdentifier),
    alias: this.use(AliasAddressRef),
    transport: this.use(TransportAddress),
    compound: this.seqof(EnumeratedParameterRef).size(1, 512),
    nested: this.seqof(GenericDataRef).size(1, 16),
  }).extensible();
});

export const FeatureSet = define('FeatureSet', function () {
  return this.seq()
    .obj(
      this.key('replacementFeatureSet').bool(),
      this.key('neededFeatures').seqof(FeatureDescriptor).optional(),
      this.key('desiredFeatures').seqof(FeatureDescriptor).optional(),
      this.key('supportedFeatures').seqof(FeatureDescriptor).optional(),
    )
    .extensible();
});

export function FeatureSetRef(): typeof FeatureSet {
  return FeatureSet;
}
