// What a terminal can do with each multiplex: H.222.0, H.223, V.76 and H.225.0.
import { define } from '../per/index.js';
import { Q2931Address } from './addresses.js';
import {
  AlternativeCapabilitySet,
  CapabilityTableEntryNumber,
  NonStandardParameter,
  RTPPayloadType,
} from './common.js';
import { DataApplicationCapabilityRef } from './data.js';
import { GenericCapabilityRef } from './generic.js';
import { TransportCapabilityRef } from './transport.js';

export const MultiplexCapability = define('MultiplexCapability', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    h222Capability: this.use(H222Capability),
    h223Capability: this.use(H223Capability),
    v76Capability: this.use(V76Capability),
  }).extensible({
    h2250Capability: this.use(H2250Capability),
    genericMultiplexCapability: this.use(GenericCapabilityRef),
  });
});

export const H222Capability = define('H222Capability', function () {
  return this.seq()
    .obj(this.key('numberOfVCs').int().range(1, 256), this.key('vcCapability').setof(VCCapability))
    .extensible();
});

export const VCCapability = define('VCCapability', function () {
  return this.seq()
    .obj(
      this.key('aal1')
        .seq()
        .obj(
          this.key('nullClockRecovery').bool(),
          this.key('srtsClockRecovery').bool(),
          this.key('adaptiveClockRecovery').bool(),
          this.key('nullErrorCorrection').bool(),
          this.key('longInterleaver').bool(),
          this.key('shortInterleaver').bool(),
          this.key('errorCorrectionOnly').bool(),
          this.key('structuredDataTransfer').bool(),
          this.key('partiallyFilledCells').bool(),
        )
        .extensible()
        .optional(),
      this.key('aal5')
        .seq()
        .obj(
          this.key('forwardMaximumSDUSize').int().range(0, 65535),
          this.key('backwardMaximumSDUSize').int().range(0, 65535),
        )
        .extensible()
        .optional(),
      this.key('transportStream').bool(),
      this.key('programStream').bool(),
      this.key('availableBitRates')
        .seq()
        .obj(
          this.key('type').choice({
            singleBitRate: this.int().range(1, 65535),
            rangeOfBitRates: this.seq().obj(
              this.key('lowerBitRate').int().range(1, 65535),
              this.key('higherBitRate').int().range(1, 65535),
            ),
          }),
        )
        .extensible(),
    )
    .extensible(
      this.key('aal1ViaGateway')
        .seq()
        .obj(
          this.key('gatewayAddress').setof(Q2931Address).size(1, 256),
          this.key('nullClockRecovery').bool(),
          this.key('srtsClockRecovery').bool(),
          this.key('adaptiveClockRecovery').bool(),
          this.key('nullErrorCorrection').bool(),
          this.key('longInterleaver').bool(),
          this.key('shortInterleaver').bool(),
          this.key('errorCorrectionOnly').bool(),
          this.key('structuredDataTransfer').bool(),
          this.key('partiallyFilledCells').bool(),
        )
        .extensible()
        .optional(),
    );
});

export const H223Capability = define('H223Capability', function () {
  return this.seq()
    .obj(
      this.key('transportWithI-frames').bool(),
      this.key('videoWithAL1').bool(),
      this.key('videoWithAL2').bool(),
      this.key('videoWithAL3').bool(),
      this.key('audioWithAL1').bool(),
      this.key('audioWithAL2').bool(),
      this.key('audioWithAL3').bool(),
      this.key('dataWithAL1').bool(),
      this.key('dataWithAL2').bool(),
      this.key('dataWithAL3').bool(),
      this.key('maximumAl2SDUSize').int().range(0, 65535),
      this.key('maximumAl3SDUSize').int().range(0, 65535),
      this.key('maximumDelayJitter').int().range(0, 1023),
      this.key('h223MultiplexTableCapability').choice({
        basic: this.null_(),
        enhanced: this.seq()
          .obj(
            this.key('maximumNestingDepth').int().range(1, 15),
            this.key('maximumElementListSize').int().range(2, 255),
            this.key('maximumSubElementListSize').int().range(2, 255),
          )
          .extensible(),
      }),
    )
    .extensible(
      this.key('maxMUXPDUSizeCapability').bool(),
      this.key('nsrpSupport').bool(),
      this.key('mobileOperationTransmitCapability')
        .seq()
        .obj(
          this.key('modeChangeCapability').bool(),
          this.key('h223AnnexA').bool(),
          this.key('h223AnnexADoubleFlag').bool(),
          this.key('h223AnnexB').bool(),
          this.key('h223AnnexBwithHeader').bool(),
        )
        .extensible()
        .optional(),
      this.key('h223AnnexCCapability').use(H223AnnexCCapability).optional(),
      this.key('bitRate').int().range(1, 19200).optional(),
      this.key('mobileMultilinkFrameCapability')
        .seq()
        .obj(this.key('maximumSampleSize').int().range(1, 255), this.key('maximumPayloadLength').int().range(1, 65025))
        .extensible()
        .optional(),
    );
});

export const H223AnnexCCapability = define('H223AnnexCCapability', function () {
  return this.seq()
    .obj(
      this.key('videoWithAL1M').bool(),
      this.key('videoWithAL2M').bool(),
      this.key('videoWithAL3M').bool(),
      this.key('audioWithAL1M').bool(),
      this.key('audioWithAL2M').bool(),
      this.key('audioWithAL3M').bool(),
      this.key('dataWithAL1M').bool(),
      this.key('dataWithAL2M').bool(),
      this.key('dataWithAL3M').bool(),
      this.key('alpduInterleaving').bool(),
      this.key('maximumAL1MPDUSize').int().range(0, 65535),
      this.key('maximumAL2MSDUSize').int().range(0, 65535),
      this.key('maximumAL3MSDUSize').int().range(0, 65535),
    )
    .extensible(this.key('rsCodeCapability').bool().optional());
});

export const V76Capability = define('V76Capability', function () {
  return this.seq()
    .obj(
      this.key('suspendResumeCapabilitywAddress').bool(),
      this.key('suspendResumeCapabilitywoAddress').bool(),
      this.key('rejCapability').bool(),
      this.key('sREJCapability').bool(),
      this.key('mREJCapability').bool(),
      this.key('crc8bitCapability').bool(),
      this.key('crc16bitCapability').bool(),
      this.key('crc32bitCapability').bool(),
      this.key('uihCapability').bool(),
      this.key('numOfDLCS').int().range(2, 8191),
      this.key('twoOctetAddressFieldCapability').bool(),
      this.key('loopBackTestCapability').bool(),
      this.key('n401Capability').int().range(1, 4095),
      this.key('maxWindowSizeCapability').int().range(1, 127),
      this.key('v75Capability').use(V75Capability),
    )
    .extensible();
});

export const V75Capability = define('V75Capability', function () {
  return this.seq().obj(this.key('audioHeader').bool()).extensible();
});

export const H2250Capability = define('H2250Capability', function () {
  return this.seq()
    .obj(
      this.key('maximumAudioDelayJitter').int().range(0, 1023),
      this.key('receiveMultipointCapability').use(MultipointCapability),
      this.key('transmitMultipointCapability').use(MultipointCapability),
      this.key('receiveAndTransmitMultipointCapability').use(MultipointCapability),
      this.key('mcCapability')
        .seq()
        .obj(this.key('centralizedConferenceMC').bool(), this.key('decentralizedConferenceMC').bool())
        .extensible(),
      this.key('rtcpVideoControlCapability').bool(),
      this.key('mediaPacketizationCapability').use(MediaPacketizationCapability),
    )
    .extensible(
      this.key('transportCapability').use(TransportCapabilityRef).optional(),
      this.key('redundancyEncodingCapability').seqof(RedundancyEncodingCapability).size(1, 256).optional(),
      this.key('logicalChannelSwitchingCapability').bool(),
      this.key('t120DynamicPortCapability').bool(),
    );
});

export const MediaPacketizationCapability = define('MediaPacketizationCapability', function () {
  return this.seq()
    .obj(this.key('h261aVideoPacketization').bool())
    .extensible(this.key('rtpPayloadType').seqof(RTPPayloadType).size(1, 256).optional());
});

export const RedundancyEncodingCapability = define('RedundancyEncodingCapability', function () {
  return this.seq()
    .obj(
      this.key('redundancyEncodingMethod').use(RedundancyEncodingMethod),
      this.key('primaryEncoding').use(CapabilityTableEntryNumber),
      this.key('secondaryEncoding').seqof(CapabilityTableEntryNumber).size(1, 256).optional(),
    )
    .extensible();
});

export const RedundancyEncodingMethod = define('RedundancyEncodingMethod', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    rtpAudioRedundancyEncoding: this.null_(),
  }).extensible({
    rtpH263VideoRedundancyEncoding: this.use(RTPH263VideoRedundancyEncoding),
  });
});

export const RTPH263VideoRedundancyEncoding = define('RTPH263VideoRedundancyEncoding', function () {
  return this.seq()
    .obj(
      this.key('numberOfThreads').int().range(1, 16),
      this.key('framesBetweenSyncPoints').int().range(1, 256),
      this.key('frameToThreadMapping')
        .choice({
          roundrobin: this.null_(),
          custom: this.seqof(RTPH263VideoRedundancyFrameMapping).size(1, 256),
        })
        .extensible(),
      this.key('containedThreads').seqof(this.int().range(0, 15)).size(1, 256).optional(),
    )
    .extensible();
});

export const RTPH263VideoRedundancyFrameMapping = define('RTPH263VideoRedundancyFrameMapping', function () {
  return this.seq()
    .obj(
      this.key('threadNumber').int().range(0, 15),
      this.key('frameSequence').seqof(this.int().range(0, 255)).size(1, 256),
    )
    .extensible();
});

export const MultipointCapability = define('MultipointCapability', function () {
  return this.seq()
    .obj(
      this.key('multicastCapability').bool(),
      this.key('multiUniCastConference').bool(),
      this.key('mediaDistributionCapability').seqof(MediaDistributionCapability),
    )
    .extensible();
});

export const MediaDistributionCapability = define('MediaDistributionCapability', function () {
  return this.seq()
    .obj(
      this.key('centralizedControl').bool(),
      this.key('distributedControl').bool(),
      this.key('centralizedAudio').bool(),
      this.key('distributedAudio').bool(),
      this.key('centralizedVideo').bool(),
      this.key('distributedVideo').bool(),
      this.key('centralizedData').seqof(DataApplicationCapabilityRef).optional(),
      this.key('distributedData').seqof(DataApplicationCapabilityRef).optional(),
    )
    .extensible();
});

export const MultiplexedStreamCapability = define('MultiplexedStreamCapability', function () {
  return this.seq()
    .obj(
      this.key('multiplexFormat').use(MultiplexFormat),
      this.key('controlOnMuxStream').bool(),
      this.key('capabilityOnMuxStream').setof(AlternativeCapabilitySet).size(1, 256).optional(),
    )
    .extensible();
});

export const MultiplexFormat = define('MultiplexFormat', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    h222Capability: this.use(H222Capability),
    h223Capability: this.use(H223Capability),
  }).extensible();
});
