// Audio capabilities, with those for telephone events and tones.
import { define } from '../per/index.js';
import { NonStandardParameter } from './common.js';
import { GenericCapabilityRef } from './generic.js';

export const AudioCapability = define('AudioCapability', function () {
  return this.choice({
    nonStandard: this.use(NonStandardParameter),
    g711Alaw64k: this.int().range(1, 256),
    g711Alaw56k: this.int().range(1, 256),
    g711Ulaw64k: this.int().range(1, 256),
    g711Ulaw56k: this.int().range(1, 256),
    'g722-64k': this.int().range(1, 256),
    'g722-56k': this.int().range(1, 256),
    'g722-48k': this.int().range(1, 256),
    g7231: this.seq().obj(this.key('maxAl-sduAudioFrames').int().range(1, 256), this.key('silenceSuppression').bool()),
    g728: this.int().range(1, 256),
    g729: this.int().range(1, 256),
    g729AnnexA: this.int().range(1, 256),
    is11172AudioCapability: this.use(IS11172AudioCapability),
    is13818AudioCapability: this.use(IS13818AudioCapability),
  }).extensible({
    g729wAnnexB: this.int().range(1, 256),
    g729AnnexAwAnnexB: this.int().range(1, 256),
    g7231AnnexCCapability: this.use(G7231AnnexCCapability),
    gsmFullRate: this.use(GSMAudioCapability),
    gsmHalfRate: this.use(GSMAudioCapability),
    gsmEnhancedFullRate: this.use(GSMAudioCapability),
    genericAudioCapability: this.use(GenericCapabilityRef),
    g729Extensions: this.use(G729Extensions),
    vbd: this.use(VBDCapability),
    audioTelephonyEvent: this.use(NoPTAudioTelephonyEventCapability),
    audioTone: this.use(NoPTAudioToneCapability),
    extendedAudioCapability: this.use(ExtendedAudioCapability),
  });
});

export function AudioCapabilityRef(): typeof AudioCapability {
  return AudioCapability;
}

export const ExtendedAudioCapability = define('ExtendedAudioCapability', function () {
  return this.seq()
    .obj(
      this.key('audioCapability').seqof(AudioCapabilityRef),
      this.key('audioCapabilityExtension').seqof(GenericCapabilityRef).optional(),
    )
    .extensible();
});

export const G729Extensions = define('G729Extensions', function () {
  return this.seq()
    .obj(
      this.key('audioUnit').int().range(1, 256).optional(),
      this.key('annexA').bool(),
      this.key('annexB').bool(),
      this.key('annexD').bool(),
      this.key('annexE').bool(),
      this.key('annexF').bool(),
      this.key('annexG').bool(),
      this.key('annexH').bool(),
    )
    .extensible();
});

export const G7231AnnexCCapability = define('G7231AnnexCCapability', function () {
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
        .extensible()
        .optional(),
    )
    .extensible();
});

export const IS11172AudioCapability = define('IS11172AudioCapability', function () {
  return this.seq()
    .obj(
      this.key('audioLayer1').bool(),
      this.key('audioLayer2').bool(),
      this.key('audioLayer3').bool(),
      this.key('audioSampling32k').bool(),
      this.key('audioSampling44k1').bool(),
      this.key('audioSampling48k').bool(),
      this.key('singleChannel').bool(),
      this.key('twoChannels').bool(),
      this.key('bitRate').int().range(1, 448),
    )
    .extensible();
});

export const IS13818AudioCapability = define('IS13818AudioCapability', function () {
  return this.seq()
    .obj(
      this.key('audioLayer1').bool(),
      this.key('audioLayer2').bool(),
      this.key('audioLayer3').bool(),
      this.key('audioSampling16k').bool(),
      this.key('audioSampling22k05').bool(),
      this.key('audioSampling24k').bool(),
      this.key('audioSampling32k').bool(),
      this.key('audioSampling44k1').bool(),
      this.key('audioSampling48k').bool(),
      this.key('singleChannel').bool(),
      this.key('twoChannels').bool(),
      this.key('threeChannels2-1').bool(),
      this.key('threeChannels3-0').bool(),
      this.key('fourChannels2-0-2-0').bool(),
      this.key('fourChannels2-2').bool(),
      this.key('fourChannels3-1').bool(),
      this.key('fiveChannels3-0-2-0').bool(),
      this.key('fiveChannels3-2').bool(),
      this.key('lowFrequencyEnhancement').bool(),
      this.key('multilingual').bool(),
      this.key('bitRate').int().range(1, 1130),
    )
    .extensible();
});

export const GSMAudioCapability = define('GSMAudioCapability', function () {
  return this.seq()
    .obj(this.key('audioUnitSize').int().range(1, 256), this.key('comfortNoise').bool(), this.key('scrambled').bool())
    .extensible();
});

export const VBDCapability = define('VBDCapability', function () {
  return this.seq().obj(this.key('type').use(AudioCapabilityRef)).extensible();
});

export const AudioTelephonyEventCapability = define('AudioTelephonyEventCapability', function () {
  return this.seq()
    .obj(this.key('dynamicRTPPayloadType').int().range(96, 127), this.key('audioTelephoneEvent').genstr())
    .extensible();
});

export const AudioToneCapability = define('AudioToneCapability', function () {
  return this.seq().obj(this.key('dynamicRTPPayloadType').int().range(96, 127)).extensible();
});

export const NoPTAudioTelephonyEventCapability = define('NoPTAudioTelephonyEventCapability', function () {
  return this.seq().obj(this.key('audioTelephoneEvent').genstr()).extensible();
});

export const NoPTAudioToneCapability = define('NoPTAudioToneCapability', function () {
  return this.seq().obj().extensible();
});
