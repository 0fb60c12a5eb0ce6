import type { RTPPayloadType, VideoCapability } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import type { Format } from '../../media/description.js';
import { packetizationMode, videoName } from '../../media/video.js';
import { identifierOf } from './generic-parameters.js';
import { H264_OID, readH264, writeH264 } from './h264-capability.js';
import { readH261, readH263, writeH261, writeH263 } from './h26x-capability.js';

export type Video = Value<typeof VideoCapability>;
/** Names an RTP payload format, in a capability set or a channel. */
export type Packetization = Value<typeof RTPPayloadType>;

/** H.241, 7.1.4: one more arc gives the mode. */
const H264_PACKETS = '0.0.8.241.0.0.0';
const RFC_2190 = 2190;
/** RFC 4629 replaced this one, but equipment knows only the old number. */
const RFC_2429 = 2429;

const h264Packets = (mode: number): Packetization => ({
  payloadDescriptor: { type: 'oid', value: `${H264_PACKETS}.${mode}` },
});
const lists = (all: readonly Packetization[], ...values: (string | number)[]): boolean =>
  all.some(({ payloadDescriptor: { value } }) => values.some((each) => each === value));

/** Polycom leaves the last arc off H.264's single NAL unit mode. */
export function mended(packetization: Packetization): Packetization {
  return lists([packetization], H264_PACKETS) ? { ...packetization, ...h264Packets(0) } : packetization;
}

/**
 * The formats that a capability stands for beside these packetizations, best first; so a channel is the first of them.
 * None if SDP has no name for it. Only a channel says whether it has a `dynamicType`; H.263 without one is RFC 2190's.
 */
export function readVideo(video: Video, packetizations: readonly Packetization[], dynamicType?: boolean): Format[] {
  switch (video.type) {
    case 'h261VideoCapability':
      return [readH261(video.value)];
    case 'h263VideoCapability': {
      const implied = !lists(packetizations, RFC_2190) && (dynamicType ?? video.value.h263Options !== undefined);
      const modern = implied || lists(packetizations, RFC_2429, 4629);
      return [...(modern ? [readH263(video.value, true)] : []), readH263(video.value, false)];
    }
    case 'genericVideoCapability': {
      // Every H.264 terminal has mode 0, and CallManager names no mode at all.
      const modes = [1, 2].filter((mode) => lists(packetizations, `${H264_PACKETS}.${mode}`));
      return identifierOf(video.value) === H264_OID ? readH264(video.value, [...modes, 0]) : [];
    }
    default:
      return [];
  }
}

export function writeVideo(format: Format): Video | undefined {
  const name = videoName(format);
  if (name === 'H261') return { type: 'h261VideoCapability', value: writeH261(format) };
  if (name === 'H263' || name === 'H263-1998')
    return { type: 'h263VideoCapability', value: writeH263(format, name !== 'H263') };
  const value = name === 'H264' && [0, 1, 2].includes(packetizationMode(format)) ? writeH264(format) : undefined;
  return value && { type: 'genericVideoCapability', value };
}

export function packetizationOf(format: Format): Packetization | undefined {
  const name = videoName(format);
  if (name === 'H264') return h264Packets(packetizationMode(format));
  if (!name.startsWith('H263')) return undefined;
  return { payloadDescriptor: { type: 'rfc-number', value: name === 'H263' ? RFC_2190 : RFC_2429 } };
}
