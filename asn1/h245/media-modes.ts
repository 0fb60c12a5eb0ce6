// The video, audio and data modes that a receiver can ask for.
import { define } from '../per/index.js';
import { G729Extensions, GSMAudioCapability } from './audio.js';
import { NonStandardParameter } from './common.js';
import { DataChannel, T38FaxProfile } from './data.js';
import { DataProtocolCapability, GenericCapabilityRef } from './generic.js';
import { EnhancementLayerInfo, H263OptionsRef } from './h263.js';

export const VideoMode = define('VideoMode', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    h261VideoMode: this.use(H261VideoMode),
    h262VideoMode: this.use(H262VideoMode),
    h263VideoMode: this.use(H263VideoMode),
    is11172VideoMode: this.use(IS11172VideoMode),
  }).extensible({
    genericVideoMode: this.use(GenericCapabilityRef),
  });
});

export function VideoModeRef(): typeof VideoMode {
  return VideoMode;
}

export const H261VideoMode = define('H261VideoMode', function () {
  return this.seq()
    .obj(
      this.key('resolution').choice({
        qcif: this.null_(),
        cif: this.null_(),
      }),
      this.key('bitRate').int().range(1, 19200),
      this.key('stillImageTransmission').bool(),
    )
    .extensible();
});

export const H262VideoMode = define('H262VideoMode', function () {
  return this.seq()
    .obj(
      this.key('profileAndLevel')
        .choice({
          'profileAndLevel-SPatML': this.null_(),
          'profileAndLevel-MPatLL': this.null_(),
          'profileAndLevel-MPatML': this.null_(),
          'profileAndLevel-MPatH-14': this.null_(),
          'profileAndLevel-MPatHL': this.null_(),
          'profileAndLevel-SNRatLL': this.null_(),
          'profileAndLevel-SNRatML': this.null_(),
          'profileAndLevel-SpatialatH-14': this.null_(),
          'profileAndLevel-HPatML': this.null_(),
          'profileAndLevel-HPatH-14': this.null_(),
          'profileAndLevel-HPatHL': this.null_(),
        })
        .extensible(),
      this.key('videoBitRate').int().range(0, 1_073_741_823).optional(),
      this.key('vbvBufferSize').int().range(0, 262_143).optional(),
      this.key('samplesPerLine').int().range(0, 16383).optional(),
      this.key('linesPerFrame').int().range(0, 16383).optional(),
      this.key('framesPerSecond').int().range(0, 15).optional(),
      this.key('luminanceSampleRate').int().range(0, 4_294_967_295).optional(),
    )
    .extensible();
});

export const H263VideoMode = define('H263VideoMode', function () {
  return this.seq()
    .obj(
      this.key('resolution')
        .choice({
          sqcif: this.null_(),
          qcif: this.null_(),
          cif: this.null_(),
          cif4: this.null_(),
          cif16: this.null_(),
        })
        .extensible({
          custom: this.null_(),
        }),
      this.key('bitRate').int().range(1, 19200),
      this.key('unrestrictedVector').bool(),
      this.key('arithmeticCoding').bool(),
      this.key('advancedPrediction').bool(),
      this.key('pbFrames').bool(),
    )
    .extensible(
      this.key('errorCompensation').bool(),
      this.key('enhancementLayerInfo').use(EnhancementLayerInfo).optional(),
      this.key('h263Options').use(H263OptionsRef).optional(),
    );
});

export const IS11172VideoMode = define('IS11172VideoMode', function () {
  return this.seq()
    .obj(
      this.key('constrainedBitstream').bool(),
      this.key('videoBitRate').int().range(0, 1_073_741_823).optional(),
      this.key('vbvBufferSize').int().range(0, 262_143).optional(),
      this.key('samplesPerLine').int().range(0, 16383).optional(),
      this.key('linesPerFrame').int().range(0, 16383).optional(),
      this.key('pictureRate').int().range(0, 15).optional(),
      this.key('luminanceSampleRate').int().range(0, 4_294_967_295).optional(),
    )
    .extensible();
});

export const AudioMode = define('AudioMode', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    g711Alaw64k: this.null_(),
    g711Alaw56k: this.null_(),
    g711Ulaw64k: this.null_(),
    g711Ulaw56k: this.null_(),
    'g722-64k': this.null_(),
    'g722-56k': this.null_(),
    'g722-48k': this.null_(),
    g728: this.null_(),
    g729: this.null_(),
    g729AnnexA: this.null_(),
    g7231: this.choice({
      noSilenceSuppressionLowRate: this.null_(),
      noSilenceSuppressionHighRate: this.null_(),
      silenceSuppressionLowRate: this.null_(),
      silenceSuppressionHighRate: this.null_(),
    }),
    is11172AudioMode: this.use(IS11172AudioMode),
    is13818AudioMode: this.use(IS13818AudioMode),
  }).extensible({
    g729wAnnexB: this.int().range(1, 256),
    g729AnnexAwAnnexB: this.int().range(1, 256),
    g7231AnnexCMode: this.use(G7231AnnexCMode),
    gsmFullRate: this.use(GSMAudioCapability),
    gsmHalfRate: this.use(GSMAudioCapability),
    gsmEnhancedFullRate: this.use(GSMAudioCapability),
    genericAudioMode: this.use(GenericCapabilityRef),
    g729Extensions: this.use(G729Extensions),
    vbd: this.use(VBDMode),
  });
});

export function AudioModeRef(): typeof AudioMode {
  return AudioMode;
}

export const IS11172AudioMode = define('IS11172AudioMode', function () {
  return this.seq()
    .obj(
      this.key('audioLayer').choice({
        audioLayer1: this.null_(),
        audioLayer2: this.null_(),
        audioLayer3: this.null_(),
      }),
      this.key('audioSampling').choice({
        audioSampling32k: this.null_(),
        audioSampling44k1: this.null_(),
        audioSampling48k: this.null_(),
      }),
      this.key('multichannelType').choice({
        singleChannel: this.null_(),
        twoChannelStereo: this.null_(),
        twoChannelDual: this.null_(),
      }),
      this.key('bitRate').int().range(1, 448),
    )
    .extensible();
});

export const IS13818AudioMode = define('IS13818AudioMode', function () {
  return this.seq()
    .obj(
      this.key('audioLayer').choice({
        audioLayer1: this.null_(),
        audioLayer2: this.null_(),
        audioLayer3: this.null_(),
      }),
      this.key('audioSampling').choice({
        audioSampling16k: this.null_(),
        audioSampling22k05: this.null_(),
        audioSampling24k: this.null_(),
        audioSampling32k: this.null_(),
        audioSampling44k1: this.null_(),
        audioSampling48k: this.null_(),
      }),
      this.key('multichannelType').choice({
        singleChannel: this.null_(),
        twoChannelStereo: this.null_(),
        twoChannelDual: this.null_(),
        'threeChannels2-1': this.null_(),
        'threeChannels3-0': this.null_(),
        'fourChannels2-0-2-0': this.null_(),
        'fourChannels2-2': this.null_(),
        'fourChannels3-1': this.null_(),
        'fiveChannels3-0-2-0': this.null_(),
        'fiveChannels3-2': this.null_(),
      }),
      this.key('lowFrequencyEnhancement').bool(),
      this.key('multilingual').bool(),
      this.key('bitRate').int().range(1, 1130),
    )
    .extensible();
});

export const G7231AnnexCMode = define('G7231AnnexCMode', function () {
  return this.seq()
    .obj(
      this.key('maxAl-sduAudioFrames').int().range(1, 256),
      this.key('silenceSuppression').bool(),
      this.key('g723AnnexCAudioMode')
        .seq()
        .obj(
          this.key('highRateMode0').int().range(27, 78),
          this.key('highRateMode1').int().range(27, 78),
          this.key('lowRateMode0').int().range(23, 66),
          this.key('lowRateMode1').int().range(23, 66),
          this.key('sidMode0').int().range(6, 17),
          this.key('sidMode1').int().range(6, 17),
        )
        .extensible(),
    )
    .extensible();
});

export const VBDMode = define('VBDMode', function () {
  return this.seq().obj(this.key('type').use(AudioModeRef)).extensible();
});

export const DataMode = define('DataMode', function () {
  return this.seq()
    .obj(
      this.key('application')
        .choice({
          nonStandard: this.use(NonStandardParameter),
          t120: this.use(DataProtocolCapability),
          'dsm-cc': this.use(DataProtocolCapability),
          userData: this.use(DataProtocolCapability),
          t84: this.use(DataProtocolCapability),
          t434: this.use(DataProtocolCapability),
          h224: this.use(DataProtocolCapability),
          nlpid: this.seq().obj(this.key('nlpidProtocol').use(DataProtocolCapability), this.key('nlpidData').octstr()),
          dsvdControl: this.null_(),
          h222DataPartitioning: this.use(DataProtocolCapability),
        })
        .extensible({
          t30fax: this.use(DataProtocolCapability),
          t140: this.use(DataProtocolCapability),
          t38fax: this.seq().obj(
            this.key('t38FaxProtocol').use(DataProtocolCapability),
            this.key('t38FaxProfile').use(T38FaxProfile),
          ),
          genericDataMode: this.use(GenericCapabilityRef),
          dataChannel: this.use(DataChannel),
        }),
      this.key('bitRate').int().range(0, 4_294_967_295),
    )
    .extensible();
});

export function DataModeRef(): typeof DataMode {
  return DataMode;
}
