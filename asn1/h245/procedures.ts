// The small procedures: master/slave determination, round-trip delay, loops and channel rates.
import { define } from '../per/index.js';
import { LogicalChannelNumber, MaximumBitRate, SequenceNumber } from './common.js';

export const MasterSlaveDetermination = define('MasterSlaveDetermination', function () {
  return this.seq()
    .obj(this.key('terminalType').int().range(0, 255), this.key('statusDeterminationNumber').int().range(0, 16_777_215))
    .extensible();
});

export const MasterSlaveDeterminationAck = define('MasterSlaveDeterminationAck', function () {
  return this.seq()
    .obj(
      this.key('decision').choice({
        master: this.null_(),
        slave: this.null_(),
      }),
    )
    .extensible();
});

export const MasterSlaveDeterminationReject = define('MasterSlaveDeterminationReject', function () {
  return this.seq()
    .obj(
      this.key('cause')
        .choice({
          identicalNumbers: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const MasterSlaveDeterminationRelease = define('MasterSlaveDeterminationRelease', function () {
  return this.seq().obj().extensible();
});

export const RoundTripDelayRequest = define('RoundTripDelayRequest', function () {
  return this.seq().obj(this.key('sequenceNumber').use(SequenceNumber)).extensible();
});

export const RoundTripDelayResponse = define('RoundTripDelayResponse', function () {
  return this.seq().obj(this.key('sequenceNumber').use(SequenceNumber)).extensible();
});

export const MaintenanceLoopRequest = define('MaintenanceLoopRequest', function () {
  return this.seq()
    .obj(
      this.key('type')
        .choice({
          systemLoop: this.null_(),
          mediaLoop: this.use(LogicalChannelNumber),
          logicalChannelLoop: this.use(LogicalChannelNumber),
        })
        .extensible(),
    )
    .extensible();
});

export const MaintenanceLoopAck = define('MaintenanceLoopAck', function () {
  return this.seq()
    .obj(
      this.key('type')
        .choice({
          systemLoop: this.null_(),
          mediaLoop: this.use(LogicalChannelNumber),
          logicalChannelLoop: this.use(LogicalChannelNumber),
        })
        .extensible(),
    )
    .extensible();
});

export const MaintenanceLoopReject = define('MaintenanceLoopReject', function () {
  return this.seq()
    .obj(
      this.key('type')
        .choice({
          systemLoop: this.null_(),
          mediaLoop: this.use(LogicalChannelNumber),
          logicalChannelLoop: this.use(LogicalChannelNumber),
        })
        .extensible(),
      this.key('cause')
        .choice({
          canNotPerformLoop: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const MaintenanceLoopOffCommand = define('MaintenanceLoopOffCommand', function () {
  return this.seq().obj().extensible();
});

export const LogicalChannelRateRequest = define('LogicalChannelRateRequest', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('logicalChannelNumber').use(LogicalChannelNumber),
      this.key('maximumBitRate').use(MaximumBitRate),
    )
    .extensible();
});

export const LogicalChannelRateAcknowledge = define('LogicalChannelRateAcknowledge', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('logicalChannelNumber').use(LogicalChannelNumber),
      this.key('maximumBitRate').use(MaximumBitRate),
    )
    .extensible();
});

export const LogicalChannelRateReject = define('LogicalChannelRateReject', function () {
  return this.seq()
    .obj(
      this.key('sequenceNumber').use(SequenceNumber),
      this.key('logicalChannelNumber').use(LogicalChannelNumber),
      this.key('rejectReason').use(LogicalChannelRateRejectReason),
      this.key('currentMaximumBitRate').use(MaximumBitRate).optional(),
    )
    .extensible();
});

export const LogicalChannelRateRejectReason = define('LogicalChannelRateRejectReason', function () {
  return this.choice({
    undefinedReason: this.null_(),
    insufficientResources: this.null_(),
  }).extensible();
});

export const LogicalChannelRateRelease = define('LogicalChannelRateRelease', function () {
  return this.seq().obj().extensible();
});
