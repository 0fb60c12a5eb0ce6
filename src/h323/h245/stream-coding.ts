// What a call carries beside its audio: video, slides, camera control, and whatever else two H.323 peers share.
import type { DataApplicationCapability, DataType, H2250LogicalChannelParameters } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { FIRST_DYNAMIC_TYPE } from '../../media/codecs.js';
import type { Format } from '../../media/description.js';
import { videoName } from '../../media/video.js';
import { bitRateOf, identifierOf, parameter, parameterValues, standard } from './generic-parameters.js';
import { flag } from './pdu.js';
import { packetizationOf, readVideo, writeVideo, type Packetization, type Video } from './video-capability.js';

type WireType = Value<typeof DataType>;
type H2250 = Value<typeof H2250LogicalChannelParameters>;

/** A channel's data type, or one format of a capability. */
export interface StreamCoding {
  /** `video`, `slides`, `live`, `audio`, `camera`, or `data` and the application. One can stand in for another. */
  readonly family: string;
  readonly dataType: WireType;
  readonly packetization: H2250['mediaPacketization'];
  readonly dynamicType: number | undefined;
  /** Foreign if SDP has no name for it. */
  readonly format: Format;
}

const H224_OID = '0.0.8.224.1.0';
const H239_ROLE_OID = '0.0.8.239.1.2';
const ROLE_LABEL = 1;
const PRESENTATION = 1;
/** RFC 4573. */
const H224: Format = { name: 'H224', clockRate: 4800, payloadType: 100, parameters: {} };
const H224_BIT_RATE = 48;

export function foreignFormat(name: string, bitRate?: number): Format {
  return { name, clockRate: 0, payloadType: FIRST_DYNAMIC_TYPE, parameters: {}, bitRate, foreign: true };
}

function videoFormats(video: Video, packetizations: readonly Packetization[], dynamic?: boolean): Format[] {
  const formats = readVideo(video, packetizations, dynamic);
  if (formats.length > 0) return formats;
  if (video.type !== 'genericVideoCapability') return [foreignFormat(video.type)];
  return [foreignFormat(identifierOf(video.value), bitRateOf(video.value))];
}

function readData({ application }: Value<typeof DataApplicationCapability>): [family: string, formats: Format[]] {
  const name = application.type === 'genericDataCapability' ? identifierOf(application.value) : application.type;
  return name === 'h224' || name === H224_OID ? ['camera', [H224]] : [`data ${name}`, [foreignFormat(name)]];
}

function read(
  { type, value }: WireType,
  packetizations: readonly Packetization[],
  dynamic?: boolean,
): [family: string, formats: Format[]] | undefined {
  if (type === 'audioData') return ['audio', [foreignFormat(value.type)]];
  if (type === 'data') return value.application.type === 't38fax' ? undefined : readData(value);
  if (type !== 'videoData') return undefined;
  if (value.type !== 'extendedVideoCapability') return ['video', videoFormats(value, packetizations, dynamic)];
  // The role is what tells slides from main video: their session numbers differ from vendor to vendor.
  const { videoCapability, videoCapabilityExtension } = value.value;
  const role = videoCapabilityExtension?.find((each) => identifierOf(each) === H239_ROLE_OID);
  const label = parameterValues(role?.collapsing, role?.nonCollapsing).get(ROLE_LABEL) ?? PRESENTATION;
  const formats = videoCapability.flatMap((video) => videoFormats(video, packetizations, dynamic));
  return [label & PRESENTATION ? 'slides' : 'live', formats];
}

export function readStreamCapability(dataType: WireType, packetizations: readonly Packetization[]): StreamCoding[] {
  const [family = '', formats = []] = read(dataType, packetizations) ?? [];
  return formats.map((format) => ({ family, dataType, packetization: undefined, dynamicType: undefined, format }));
}

export function readStreamCoding(dataType: WireType, h2250: H2250): StreamCoding | undefined {
  const { mediaPacketization: given } = h2250;
  const named = given?.type === 'rtpPayloadType' ? given.value : undefined;
  const inPacketization = (named?.payloadType ?? 0) >= FIRST_DYNAMIC_TYPE ? named?.payloadType : undefined;
  const dynamicType = h2250.dynamicRTPPayloadType ?? inPacketization;
  const [family, [first] = []] = read(dataType, named ? [named] : [], dynamicType !== undefined) ?? [];
  if (!family || !first) return undefined;
  const format = { ...first, payloadType: dynamicType ?? first.payloadType };
  // Whatever the sender wrote for H.264, the next peer gets the right OID.
  return { family, dataType, packetization: format.name === 'H264' ? packetsOf(format) : given, dynamicType, format };
}

function packetsOf(format: Format): H2250['mediaPacketization'] {
  const packetization = packetizationOf(format);
  return packetization && { type: 'rtpPayloadType', value: { ...packetization, payloadType: format.payloadType } };
}

/** The ways in which H.245 can say a format of SDP. */
export function writeStreamCodings(family: string, format: Format): StreamCoding[] {
  const dynamicType = format.payloadType >= FIRST_DYNAMIC_TYPE ? format.payloadType : undefined;
  const common = { family, packetization: packetsOf(format), dynamicType, format };
  if (family === 'camera') {
    const transport = flag('hdlcFrameTunnelling');
    const generic = { capabilityIdentifier: standard(H224_OID), maxBitRate: H224_BIT_RATE, transport };
    const forms = [
      { type: 'h224', value: transport } as const,
      { type: 'genericDataCapability', value: generic } as const,
    ];
    return (videoName(format) === H224.name ? forms : []).map((application) => ({
      ...common,
      dataType: { type: 'data', value: { application, maxBitRate: H224_BIT_RATE } },
    }));
  }
  const video = writeVideo(format);
  if (!video) return [];
  const role = {
    capabilityIdentifier: standard(H239_ROLE_OID),
    collapsing: [parameter(ROLE_LABEL, 'booleanArray', PRESENTATION)],
  };
  const extended = { videoCapability: [video], videoCapabilityExtension: [role] };
  const value: Video = family === 'slides' ? { type: 'extendedVideoCapability', value: extended } : video;
  return [{ ...common, dataType: { type: 'videoData', value } }];
}

/** The SDP media type of a family. */
export function mediaTypeOf(family: string): string {
  if (family === 'audio') return family;
  return family === 'camera' || family.startsWith('data ') ? 'application' : 'video';
}
