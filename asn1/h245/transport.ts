// Quality of service and what a transport can do.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';
import { SctpParam } from './generic.js';

export const RSVPParameters = define('RSVPParameters', function () {
  return this.seq()
    .obj(
      this.key('qosMode').use(QOSMode).optional(),
      this.key('tokenRate').int().range(1, 4_294_967_295).optional(),
      this.key('bucketSize').int().range(1, 4_294_967_295).optional(),
      this.key('peakRate').int().range(1, 4_294_967_295).optional(),
      this.key('minPoliced').int().range(1, 4_294_967_295).optional(),
      this.key('maxPktSize').int().range(1, 4_294_967_295).optional(),
    )
    .extensible();
});

export const QOSMode = define('QOSMode', function () {
  return this.choice({
    guaranteedQOS: this.null_(),
    controlledLoad: this.null_(),
  }).extensible();
});

export const ATMParameters = define('ATMParameters', function () {
  return this.seq()
    .obj(
      this.key('maxNTUSize').int().range(0, 65535),
      this.key('atmUBR').bool(),
      this.key('atmrtVBR').bool(),
      this.key('atmnrtVBR').bool(),
      this.key('atmABR').bool(),
      this.key('atmCBR').bool(),
    )
    .extensible();
});

export const ServicePriorityValue = define('ServicePriorityValue', function () {
  return this.seq()
    .obj(this.key('nonStandardParameter').use(NonStandardParameter).optional())
    .extensible(this.key('value').int().range(0, 255));
});

export const ServicePriority = define('ServicePriority', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('servicePrioritySignalled').bool(),
      this.key('servicePriorityValue').use(ServicePriorityValue).optional(),
    )
    .extensible(
      this.key('serviceClass').int().range(0, 4095).optional(),
      this.key('serviceSubclass').int().range(0, 255).optional(),
    );
});

export const AuthorizationParameters = define('AuthorizationParameters', function () {
  return this.seq().obj(this.key('nonStandardData').use(NonStandardParameter).optional()).extensible();
});

export const QOSType = define('QOSType', function () {
  return this.choice({
    desired: this.null_(),
    required: this.null_(),
  }).extensible();
});

export const QOSClass = define('QOSClass', function () {
  return this.choice({
    class0: this.null_(),
    class1: this.null_(),
    class2: this.null_(),
    class3: this.null_(),
    class4: this.null_(),
    class5: this.null_(),
  }).extensible();
});

export const QOSDescriptor = define('QOSDescriptor', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('qosType').use(QOSType),
      this.key('qosClass').use(QOSClass),
    )
    .extensible();
});

export const GenericTransportParameters = define('GenericTransportParameters', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('averageRate').int().range(1, 4_294_967_295).optional(),
      this.key('burst').int().range(1, 4_294_967_295).optional(),
      this.key('peakRate').int().range(1, 4_294_967_295).optional(),
      this.key('maxPktSize').int().range(1, 4_294_967_295).optional(),
    )
    .extensible();
});

export const QOSCapability = define('QOSCapability', function () {
  return this.seq()
    .obj(
      this.key('nonStandardData').use(NonStandardParameter).optional(),
      this.key('rsvpParameters').use(RSVPParameters).optional(),
      this.key('atmParameters').use(ATMParameters).optional(),
    )
    .extensible(
      this.key('localQoS').bool().optional(),
      this.key('genericTransportParameters').use(GenericTransportParameters).optional(),
      this.key('servicePriority').use(ServicePriority).optional(),
      this.key('authorizationParameter').use(AuthorizationParameters).optional(),
      this.key('qosDescriptor').use(QOSDescriptor).optional(),
      this.key('dscpValue').int().range(0, 63).optional(),
    );
});

export function QOSCapabilityRef(): typeof QOSCapability {
  return QOSCapability;
}

export const MediaTransportType = define('MediaTransportType', function () {
  return this.choice({
    'ip-UDP': this.null_(),
    'ip-TCP': this.null_(),
    'atm-AAL5-UNIDIR': this.null_(),
    'atm-AAL5-BIDIR': this.null_(),
  }).extensible({
    'atm-AAL5-compressed': this.seq().obj(this.key('variable-delta').bool()).extensible(),
    sctp: this.use(SctpParam),
    'udp-dtls-sctp': this.seqof(SctpParam),
    'tcp-dtls-sctp': this.seqof(SctpParam),
    'sctp-dtls': this.use(SctpParam),
  });
});

export const MediaChannelCapability = define('MediaChannelCapability', function () {
  return this.seq().obj(this.key('mediaTransport').use(MediaTransportType).optional()).extensible();
});

export const TransportCapability = define('TransportCapability', function () {
  return this.seq()
    .obj(
      this.key('nonStandard').use(NonStandardParameter).optional(),
      this.key('qOSCapabilities').seqof(QOSCapabilityRef).size(1, 256).optional(),
      this.key('mediaChannelCapabilities').seqof(MediaChannelCapability).size(1, 256).optional(),
    )
    .extensible();
});

export function TransportCapabilityRef(): typeof TransportCapability {
  return TransportCapability;
}
