import type {
  DataType,
  H2250LogicalChannelParameters,
  OpenLogicalChannel,
  TransportAddress,
} from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { FIRST_DYNAMIC_TYPE } from '../../media/codecs.js';
import { hostFromBytes, hostToBytes, isUnspecified, type Address } from '../../net/address.js';
import { readAudio, writeAudio } from './audio-capability.js';
import { dynamicType, kindOf, sessionOf, withFormat, type Coding } from './coding.js';
import { readData, writeData } from './fax-capability.js';
import { flag } from './pdu.js';
import { readStreamCoding, type StreamCoding } from './stream-coding.js';

export type WireChannel = Value<typeof OpenLogicalChannel>;
export type Half = 'forward' | 'reverse';
type H2250 = Value<typeof H2250LogicalChannelParameters>;
type WireAddress = Value<typeof TransportAddress>;

/** One direction of media, as an OpenLogicalChannel describes it. */
export interface Channel<C = Coding> {
  readonly number: number;
  readonly coding: C;
  readonly session: number;
  /** Where the channel's packets go. */
  readonly address?: Address;
  /** The RTCP address of the side that wrote the message. */
  readonly rtcp?: Address;
  /** False asks for no silence frames, even where the coding has them. */
  readonly silence?: false;
}

export function readMediaAddress(wire: WireAddress | undefined): Address | undefined {
  if (wire?.type !== 'unicastAddress') return undefined;
  const { type, value } = wire.value;
  if (type !== 'iPAddress' && type !== 'iP6Address') return undefined;
  const host = hostFromBytes(value.network);
  return value.tsapIdentifier === 0 || isUnspecified(host) ? undefined : { host, port: value.tsapIdentifier };
}

export function writeMediaAddress(address: Address | undefined): WireAddress | undefined {
  if (!address) return undefined;
  const value = { network: hostToBytes(address.host), tsapIdentifier: address.port };
  return { type: 'unicastAddress', value: { type: value.network.length === 4 ? 'iPAddress' : 'iP6Address', value } };
}

function readAudioCoding(dataType: Value<typeof DataType>, h2250: H2250): Coding | undefined {
  const { type, value } = dataType;
  const [coding] = type === 'audioData' ? readAudio(value) : type === 'data' ? readData(value) : [];
  const payloadType =
    coding && coding.codec.payloadType >= FIRST_DYNAMIC_TYPE ? h2250.dynamicRTPPayloadType : undefined;
  return coding && payloadType !== undefined ? withFormat(coding, { payloadType }) : coding;
}

function read<C>(
  wire: WireChannel,
  half: Half,
  readCoding: (dataType: Value<typeof DataType>, h2250: H2250) => C | undefined,
): Channel<C> | undefined {
  const parameters = half === 'forward' ? wire.forwardLogicalChannelParameters : wire.reverseLogicalChannelParameters;
  if (parameters?.multiplexParameters?.type !== 'h2250LogicalChannelParameters') return undefined;
  const h2250 = parameters.multiplexParameters.value;
  const coding = readCoding(parameters.dataType, h2250);
  if (!coding) return undefined;
  return {
    number: wire.forwardLogicalChannelNumber,
    coding,
    session: h2250.sessionID,
    address: readMediaAddress(h2250.mediaChannel),
    rtcp: readMediaAddress(h2250.mediaControlChannel),
    // V8 copies an object quickly only if the copy has no new key.
    silence: undefined,
  };
}

/** The forward or the reverse half of a message, if it is audio or fax. */
export function readChannel(wire: WireChannel, half: Half): Channel | undefined {
  const channel = read(wire, half, readAudioCoding);
  return channel?.session === 0 ? { ...channel, session: sessionOf(channel.coding) } : channel;
}

/** The same as a stream beside the audio. Its session is 0 if the sender leaves that to us. */
export function readStreamChannel(wire: WireChannel, half: Half): Channel<StreamCoding> | undefined {
  return read(wire, half, readStreamCoding);
}

function audioType(coding: Coding): Value<typeof DataType> {
  return kindOf(coding) === 'audio'
    ? { type: 'audioData', value: writeAudio(coding) }
    : { type: 'data', value: writeData(coding) };
}

/** Fast start describes a channel from callee to caller in the reverse half (H.323, 8.1.7.1). */
export function writeChannel(channel: Channel<Coding | StreamCoding>, half: Half): WireChannel {
  const { coding, number: forwardLogicalChannelNumber } = channel;
  const isVideo = 'family' in coding;
  const dataType = isVideo ? coding.dataType : audioType(coding);
  const value = {
    sessionID: channel.session,
    mediaChannel: writeMediaAddress(channel.address),
    mediaControlChannel: writeMediaAddress(channel.rtcp),
    silenceSuppression: channel.silence,
    dynamicRTPPayloadType: isVideo ? coding.dynamicType : dynamicType(coding),
    mediaPacketization: isVideo ? coding.packetization : undefined,
  };
  const parameters = { dataType, multiplexParameters: { type: 'h2250LogicalChannelParameters' as const, value } };
  if (half === 'forward') return { forwardLogicalChannelNumber, forwardLogicalChannelParameters: parameters };
  return {
    forwardLogicalChannelNumber,
    forwardLogicalChannelParameters: { dataType: flag('nullData'), multiplexParameters: flag('none') },
    reverseLogicalChannelParameters: parameters,
  };
}
