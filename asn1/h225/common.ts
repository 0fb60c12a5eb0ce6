// Identifiers and non-standard data, which both call signalling and RAS use.
import { define } from '../per/index.js';

export const VendorIdentifier = define('VendorIdentifier', function () {
  return this.seq()
    .obj(
      this.key('vendor').use(H221NonStandard),
      this.key('productId').octstr().size(1, 256).optional(),
      this.key('versionId').octstr().size(1, 256).optional(),
    )
    .extensible(this.key('enterpriseNumber').objid().optional());
});

export const H221NonStandard = define('H221NonStandard', function () {
  return this.seq()
    .obj(
      this.key('t35CountryCode').int().range(0, 255),
      this.key('t35Extension').int().range(0, 255),
      this.key('manufacturerCode').int().range(0, 65535),
    )
    .extensible();
});

export const TunnelledProtocol = define('TunnelledProtocol', function () {
  return this.seq()
    .obj(
      this.key('id')
        .choice({
          tunnelledProtocolObjectID: this.objid(),
          tunnelledProtocolAlternateID: this.use(TunnelledProtocolAlternateIdentifier),
        })
        .extensible(),
      this.key('subIdentifier').ia5str().size(1, 64).optional(),
    )
    .extensible();
});

export const TunnelledProtocolAlternateIdentifier = define('TunnelledProtocolAlternateIdentifier', function () {
  return this.seq()
    .obj(this.key('protocolType').ia5str().size(1, 64), this.key('protocolVariant').ia5str().size(1, 64).optional())
    .extensible();
});

export const NonStandardParameter = define('NonStandardParameter', function () {
  return this.seq().obj(this.key('nonStandardIdentifier').use(NonStandardIdentifier), this.key('data').octstr());
});

export const NonStandardIdentifier = define('NonStandardIdentifier', function () {
  return this.choice({
    object: this.objid(),
    h221NonStandard: this.use(H221NonStandard),
  }).extensible();
});

export const GloballyUniqueID = define('GloballyUniqueID', function () {
  return this.octstr().size(16);
});

export const ConferenceIdentifier = define('ConferenceIdentifier', function () {
  return this.use(GloballyUniqueID);
});

export const RequestSeqNum = define('RequestSeqNum', function () {
  return this.int().range(1, 65535);
});

export const GatekeeperIdentifier = define('GatekeeperIdentifier', function () {
  return this.bmpstr().size(1, 128);
});

export const BandWidth = define('BandWidth', function () {
  return this.int().range(0, 4_294_967_295);
});

export const CallReferenceValue = define('CallReferenceValue', function () {
  return this.int().range(0, 65535);
});

export const EndpointIdentifier = define('EndpointIdentifier', function () {
  return this.bmpstr().size(1, 128);
});

export const ProtocolIdentifier = define('ProtocolIdentifier', function () {
  return this.objid();
});

export const TimeToLive = define('TimeToLive', function () {
  return this.int().range(1, 4_294_967_295);
});

export const H248PackagesDescriptor = define('H248PackagesDescriptor', function () {
  return this.octstr();
});

export const H248SignalsDescriptor = define('H248SignalsDescriptor', function () {
  return this.octstr();
});

export const CallIdentifier = define('CallIdentifier', function () {
  return this.seq().obj(this.key('guid').use(GloballyUniqueID)).extensible();
});

export const CallLinkage = define('CallLinkage', function () {
  return this.seq()
    .obj(
      this.key('globalCallId').use(GloballyUniqueID).optional(),
      this.key('threadId').use(GloballyUniqueID).optional(),
    )
    .extensible();
});

export const CallType = define('CallType', function () {
  return this.choice({
    pointToPoint: this.null_(),
    oneToN: this.null_(),
    nToOne: this.null_(),
    nToN: this.null_(),
  }).extensible();
});

export const CallModel = define('CallModel', function () {
  return this.choice({
    direct: this.null_(),
    gatekeeperRouted: this.null_(),
  }).extensible();
});
