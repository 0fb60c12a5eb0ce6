// The envelope of a supplementary service: whom it is for, and what to do with an operation that is not recognised.
import { AliasAddressRef } from '../h225/index.js';
import { define } from '../per/index.js';
import { ROS } from './ros.js';

export const H4501SupplementaryService = define('H4501SupplementaryService', function () {
  return this.seq()
    .obj(
      this.key('networkFacilityExtension').use(NetworkFacilityExtension).optional(),
      this.key('interpretationApdu').use(InterpretationApdu).optional(),
      this.key('serviceApdu').use(ServiceApdus),
    )
    .extensible();
});

export const NetworkFacilityExtension = define('NetworkFacilityExtension', function () {
  return this.seq()
    .obj(
      this.key('sourceEntity').use(EntityType),
      this.key('sourceEntityAddress').use(AliasAddressRef).optional(),
      this.key('destinationEntity').use(EntityType),
      this.key('destinationEntityAddress').use(AliasAddressRef).optional(),
    )
    .extensible();
});

export const EntityType = define('EntityType', function () {
  return this.choice({ endpoint: this.null_(), anyEntity: this.null_() }).extensible();
});

export const InterpretationApdu = define('InterpretationApdu', function () {
  return this.choice({
    discardAnyUnrecognizedInvokePdu: this.null_(),
    clearCallIfAnyInvokePduNotRecognized: this.null_(),
    rejectAnyUnrecognizedInvokePdu: this.null_(),
  }).extensible();
});

export const ServiceApdus = define('ServiceApdus', function () {
  return this.choice({ rosApdus: this.seqof(ROS).size(1, Infinity) }).extensible();
});
