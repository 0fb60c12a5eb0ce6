// The trunk circuits and carriers that a call uses beyond a gateway.
import { define } from '../per/index.js';
import { GenericDataRef } from './features.js';

export const CircuitInfo = define('CircuitInfo', function () {
  return this.seq()
    .obj(
      this.key('sourceCircuitID').use(CircuitIdentifier).optional(),
      this.key('destinationCircuitID').use(CircuitIdentifier).optional(),
      this.key('genericData').seqof(GenericDataRef).optional(),
    )
    .extensible();
});

export function CircuitInfoRef(): typeof CircuitInfo {
  return CircuitInfo;
}

export const CircuitIdentifier = define('CircuitIdentifier', function () {
  return this.seq()
    .obj(this.key('cic').use(CicInfo).optional(), this.key('group').use(GroupID).optional())
    .extensible(this.key('carrier').use(CarrierInfo).optional());
});

export const CicInfo = define('CicInfo', function () {
  return this.seq()
    .obj(this.key('cic').seqof(this.octstr().size(2, 4)), this.key('pointCode').octstr().size(2, 5))
    .extensible();
});

export const GroupID = define('GroupID', function () {
  return this.seq()
    .obj(this.key('member').seqof(this.int().range(0, 65535)).optional(), this.key('group').ia5str().size(1, 128))
    .extensible();
});

export const CarrierInfo = define('CarrierInfo', function () {
  return this.seq()
    .obj(
      this.key('carrierIdentificationCode').octstr().size(3, 4).optional(),
      this.key('carrierName').ia5str().size(1, 128).optional(),
    )
    .extensible();
});
