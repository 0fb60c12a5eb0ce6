// Capacity, service control, usage and credit: what a gateway reports and is told about its calls.
import { TimeStamp } from '../h235/index.js';
import { define } from '../per/index.js';
import { TransportAddress } from './addresses.js';
import { CarrierInfo } from './circuits.js';
import { BandWidth, H248SignalsDescriptor, NonStandardParameter } from './common.js';

export const CapacityReportingCapability = define('CapacityReportingCapability', function () {
  return this.seq().obj(this.key('canReportCallCapacity').bool()).extensible();
});

export const CapacityReportingSpecification = define('CapacityReportingSpecification', function () {
  return this.seq()
    .obj(
      this.key('when')
        .seq()
        .obj(this.key('callStart').null_().optional(), this.key('callEnd').null_().optional())
        .extensible(),
    )
    .extensible();
});

export const CallCapacity = define('CallCapacity', function () {
  return this.seq()
    .obj(
      this.key('maximumCallCapacity').use(CallCapacityInfo).optional(),
      this.key('currentCallCapacity').use(CallCapacityInfo).optional(),
    )
    .extensible();
});

export const CallCapacityInfo = define('CallCapacityInfo', function () {
  return this.seq()
    .obj(
      this.key('voiceGwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('h310GwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('h320GwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('h321GwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('h322GwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('h323GwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('h324GwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('t120OnlyGwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('t38FaxAnnexbOnlyGwCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('terminalCallsAvailable').seqof(CallsAvailable).optional(),
      this.key('mcuCallsAvailable').seqof(CallsAvailable).optional(),
    )
    .extensible(this.key('sipGwCallsAvailable').seqof(CallsAvailable).optional());
});

export const CallsAvailable = define('CallsAvailable', function () {
  return this.seq()
    .obj(this.key('calls').int().range(0, 4_294_967_295), this.key('group').ia5str().size(1, 128).optional())
    .extensible(this.key('carrier').use(CarrierInfo).optional());
});

export const ServiceControlDescriptor = define('ServiceControlDescriptor', function () {
  return this.choice({
    url: this.ia5str().size(0, 512),
    signal: this.use(H248SignalsDescriptor),
    nonStandard: this.use(NonStandardParameter),
    callCreditServiceControl: this.use(CallCreditServiceControl),
  }).extensible();
});

export const ServiceControlSession = define('ServiceControlSession', function () {
  return this.seq()
    .obj(
      this.key('sessionId').int().range(0, 255),
      this.key('contents').use(ServiceControlDescriptor).optional(),
      this.key('reason')
        .choice({
          open: this.null_(),
          refresh: this.null_(),
          close: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const RasUsageInfoTypes = define('RasUsageInfoTypes', function () {
  return this.seq()
    .obj(
      this.key('nonStandardUsageTypes').seqof(NonStandardParameter),
      this.key('startTime').null_().optional(),
      this.key('endTime').null_().optional(),
      this.key('terminationCause').null_().optional(),
    )
    .extensible();
});

export const RasUsageSpecification = define('RasUsageSpecification', function () {
  return this.seq()
    .obj(
      this.key('when')
        .seq()
        .obj(
          this.key('start').null_().optional(),
          this.key('end').null_().optional(),
          this.key('inIrr').null_().optional(),
        )
        .extensible(),
      this.key('callStartingPoint')
        .seq()
        .obj(this.key('alerting').null_().optional(), this.key('connect').null_().optional())
        .extensible()
        .optional(),
      this.key('required').use(RasUsageInfoTypes),
    )
    .extensible();
});

export const RasUsageInformation = define('RasUsageInformation', function () {
  return this.seq()
    .obj(
      this.key('nonStandardUsageFields').seqof(NonStandardParameter),
      this.key('alertingTime').use(TimeStamp).optional(),
      this.key('connectTime').use(TimeStamp).optional(),
      this.key('endTime').use(TimeStamp).optional(),
    )
    .extensible();
});

export const BandwidthDetails = define('BandwidthDetails', function () {
  return this.seq()
    .obj(
      this.key('sender').bool(),
      this.key('multicast').bool(),
      this.key('bandwidth').use(BandWidth),
      this.key('rtcpAddresses').use(TransportChannelInfo),
    )
    .extensible();
});

export const CallCreditCapability = define('CallCreditCapability', function () {
  return this.seq()
    .obj(this.key('canDisplayAmountString').bool().optional(), this.key('canEnforceDurationLimit').bool().optional())
    .extensible();
});

export const CallCreditServiceControl = define('CallCreditServiceControl', function () {
  return this.seq()
    .obj(
      this.key('amountString').bmpstr().size(1, 512).optional(),
      this.key('billingMode')
        .choice({
          credit: this.null_(),
          debit: this.null_(),
        })
        .extensible()
        .optional(),
      this.key('callDurationLimit').int().range(1, 4_294_967_295).optional(),
      this.key('enforceCallDurationLimit').bool().optional(),
      this.key('callStartingPoint')
        .choice({
          alerting: this.null_(),
          connect: this.null_(),
        })
        .extensible()
        .optional(),
    )
    .extensible();
});

export const TransportChannelInfo = define('TransportChannelInfo', function () {
  return this.seq()
    .obj(
      this.key('sendAddress').use(TransportAddress).optional(),
      this.key('recvAddress').use(TransportAddress).optional(),
    )
    .extensible();
});

export const RTPSession = define('RTPSession', function () {
  return this.seq()
    .obj(
      this.key('rtpAddress').use(TransportChannelInfo),
      this.key('rtcpAddress').use(TransportChannelInfo),
      this.key('cname').printstr(),
      this.key('ssrc').int().range(1, 4_294_967_295),
      this.key('sessionId').int().range(1, 255),
      this.key('associatedSessionIds').seqof(this.int().range(1, 255)),
    )
    .extensible(this.key('multicast').null_().optional(), this.key('bandwidth').use(BandWidth).optional());
});
