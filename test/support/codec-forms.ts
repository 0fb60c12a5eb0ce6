const parameter = ([id, type, value = null]) => ({
  parameterIdentifier: { type: 'standard', value: id },
  parameterValue: { type, value },
});

/** `parameters` are `[id, type, value]`. */
export const generic = (oid, maxBitRate, ...parameters) => ({
  type: 'genericAudioCapability',
  value: {
    capabilityIdentifier: { type: 'standard', value: oid },
    maxBitRate,
    collapsing: parameters.length > 0 ? parameters.map(parameter) : undefined,
  },
});

const counted = (type, value) => ({ type, value });
const g7231 = (silenceSuppression) => counted('g7231', { 'maxAl-sduAudioFrames': 1, silenceSuppression });
const g7221 = (rate) => generic('0.0.7.7221.1.0', rate, [1, 'unsignedMin', 1]);
const annexC = (rate, mode) => generic('0.0.7.7221.1.1.0', rate, [1, 'unsignedMin', 1], [2, 'booleanArray', mode]);
const amrWb = (...more) => generic('0.0.7.7222.1.0', 239, [0, 'unsignedMin', 1], ...more);
const ilbc = (rate, mode) => generic('0.0.8.245.1.1.11', rate, [0, 'unsignedMin', 1], [1, 'unsignedMax', mode]);

/** Each row of the product's codec table, written out apart from it: the SDP, and the capability for 20 ms or one frame. */
export const CODEC_FORMS = [
  ['PCMA/8000', 8, '', counted('g711Alaw64k', 20)],
  ['PCMU/8000', 0, '', counted('g711Ulaw64k', 20)],
  ['G722/8000', 9, '', counted('g722-64k', 20)],
  ['G729/8000', 18, 'annexb=yes', counted('g729AnnexAwAnnexB', 2)],
  ['G729/8000', 18, 'annexb=yes', counted('g729wAnnexB', 2)],
  ['G729/8000', 18, 'annexb=no', counted('g729AnnexA', 2)],
  ['G729/8000', 18, 'annexb=no', counted('g729', 2)],
  ['G723/8000', 4, 'annexa=yes', g7231(true)],
  ['G723/8000', 4, 'annexa=no', g7231(false)],
  ['G728/8000', 15, '', counted('g728', 8)],
  ['GSM/8000', 3, '', counted('gsmFullRate', { audioUnitSize: 33, comfortNoise: false, scrambled: false })],
  ['G726-32/8000', 99, '', generic('0.0.7.726.1.0', 320)],
  ...[32, 40, 24, 16].map((kbit) => [`G726-${kbit}/8000`, 99, '', generic(`0.0.7.726.1.0.${kbit}`, kbit * 10)]),
  ['G7221/16000', 99, 'bitrate=32000', g7221(32000)],
  ['G7221/16000', 99, 'bitrate=24000', g7221(24000)],
  ['G7221/32000', 99, 'bitrate=48000', annexC(480, 16)],
  ['G7221/32000', 99, 'bitrate=32000', annexC(320, 32)],
  ['G7221/32000', 99, 'bitrate=24000', annexC(240, 64)],
  ['AMR-WB/16000', 99, 'octet-align=1', amrWb([2, 'logical'])],
  ['AMR-WB/16000', 99, 'octet-align=0', amrWb()],
  ['iLBC/8000', 99, 'mode=30', ilbc(134, 30)],
  ['iLBC/8000', 99, 'mode=20', ilbc(152, 20)],
].map(([rtpmap, payloadType, fmtp, capability]) => ({
  title: `${rtpmap} ${fmtp} as ${capability.value.capabilityIdentifier?.value ?? capability.type}`,
  name: rtpmap.split('/')[0],
  rtpmap,
  payloadType,
  fmtp,
  capability,
  lines: [`m=audio 6000 RTP/AVP ${payloadType}`, `a=rtpmap:${payloadType} ${rtpmap}`].concat(
    fmtp ? `a=fmtp:${payloadType} ${fmtp}` : [],
  ),
}));
