// Bonding several connections into one (H.226), and its mobile form.
import { define } from '../per/index.js';
import { NonStandardMessage, SequenceNumber } from './common.js';

export const MultilinkRequest = define('MultilinkRequest', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    callInformation: this.seq().obj(this.key('maxNumberOfAdditionalConnections').int().range(1, 65535)).extensible(),
    addConnection: this.seq()
      .obj(this.key('sequenceNumber').use(SequenceNumber), this.key('dialingInformation').use(DialingInformation))
      .extensible(),
    removeConnection: this.seq().obj(this.key('connectionIdentifier').use(ConnectionIdentifier)).extensible(),
    maximumHeaderInterval: this.seq()
      .obj(
        this.key('requestType')
          .choice({
            currentIntervalInformation: this.null_(),
            requestedInterval: this.int().range(0, 65535),
          })
          .extensible(),
      )
      .extensible(),
  }).extensible();
});

export const MultilinkResponse = define('MultilinkResponse', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    callInformation: this.seq()
      .obj(
        this.key('dialingInformation').use(DialingInformation),
        this.key('callAssociationNumber').int().range(0, 4_294_967_295),
      )
      .extensible(),
    addConnection: this.seq()
      .obj(
        this.key('sequenceNumber').use(SequenceNumber),
        this.key('responseCode')
          .choice({
            accepted: this.null_(),
            rejected: this.choice({
              connectionsNotAvailable: this.null_(),
              userRejected: this.null_(),
            }).extensible(),
          })
          .extensible(),
      )
      .extensible(),
    removeConnection: this.seq().obj(this.key('connectionIdentifier').use(ConnectionIdentifier)).extensible(),
    maximumHeaderInterval: this.seq().obj(this.key('currentInterval').int().range(0, 65535)).extensible(),
  }).extensible();
});

export const MultilinkIndication = define('MultilinkIndication', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    crcDesired: this.seq().obj().extensible(),
    excessiveError: this.seq().obj(this.key('connectionIdentifier').use(ConnectionIdentifier)).extensible(),
  }).extensible();
});

export const DialingInformation = define('DialingInformation', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    differential: this.setof(DialingInformationNumber).size(1, 65535),
    infoNotAvailable: this.int().range(1, 65535),
  }).extensible();
});

export const DialingInformationNumber = define('DialingInformationNumber', function () {
  return this.seq()
    .obj(
      this.key('networkAddress').numstr().size(0, 40),
      this.key('subAddress').ia5str().size(1, 40).optional(),
      this.key('networkType').setof(DialingInformationNetworkType).size(1, 255),
    )
    .extensible();
});

export const DialingInformationNetworkType = define('DialingInformationNetworkType', function () {
  return this.choice({
    nonStandard: this.use(NonStandardMessage),
    'n-isdn': this.null_(),
    gstn: this.null_(),
  }).extensible({
    mobile: this.null_(),
  });
});

export const ConnectionIdentifier = define('ConnectionIdentifier', function () {
  return this.seq()
    .obj(this.key('channelTag').int().range(0, 4_294_967_295), this.key('sequenceNumber').int().range(0, 4_294_967_295))
    .extensible();
});

export const MobileMultilinkReconfigurationCommand = define('MobileMultilinkReconfigurationCommand', function () {
  return this.seq()
    .obj(
      this.key('sampleSize').int().range(1, 255),
      this.key('samplesPerFrame').int().range(1, 255),
      this.key('status')
        .choice({
          synchronized: this.null_(),
          reconfiguration: this.null_(),
        })
        .extensible(),
    )
    .extensible();
});

export const MobileMultilinkReconfigurationIndication = define('MobileMultilinkReconfigurationIndication', function () {
  return this.seq()
    .obj(this.key('sampleSize').int().range(1, 255), this.key('samplesPerFrame').int().range(1, 255))
    .extensible();
});
