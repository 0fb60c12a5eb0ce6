import type { DataType, OpenLogicalChannel, TransportAddress } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { FIRST_DYNAMIC_TYPE } from '../../media/codecs.js';
import { hostFromBytes, hostToBytes, isUnspecified, type Address } from '../../net/address.js';
import { readAudio, writeAudio } from './audio-capability.js';
import { dynamicType, kindOf, sessionOf, withFormat, type Coding } from './coding.js';
import { readData, writeData } from './fax-capability.js';
import { flag } from './pdu.js';

export type WireChannel = Value<typeof OpenLogicalChannel>;
type WireAddress = Value<typeof TransportAddress>;

/** One direction of media, as an OpenLogicalChannel describes it. */
export interface Channel {
  readonly number: number;
  readonly coding: Coding;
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

function readDataType(dataType: Value<typeof DataType>): Coding | undefined {
  if (dataType.type === 'audioData') return readAudio(dataType.value)[0];
  return dataType.type === 'data' ? readData(dataType.value)[0] : undefined;
}

/** The forward or the reverse half of a message, if it is RTP or UDPTL in a coding that we know. */
export function readChannel(wire: WireChannel, half: 'forward' | 'reverse'): Channel | undefined {
  const parameters = half === 'forward' ? wire.forwardLogicalChannelParameters : wire.reverseLogicalChannelParameters;
  const coding = parameters && readDataType(parameters.dataType);
  if (!coding || parameters.multiplexParameters?.type !== 'h2250LogicalChannelParameters') return undefined;
  const h2250 = parameters.multiplexParameters.value;
  const payloadType = coding.codec.payloadType >= FIRST_DYNAMIC_TYPE ? h2250.dynamicRTPPayloadType : undefined;
  return {
    number: wire.forwardLogicalChannelNumber,
    coding: payloadType === undefined ? coding : withFormat(coding, { payloadType }),
    session: h2250.sessionID || sessionOf(coding),
    address: readMediaAddress(h2250.mediaChannel),
    rtcp: readMediaAddress(h2250.mediaControlChannel),
  };
}

/** Fast start describes a channel from callee to caller in the reverse half (H.323, 8.1.7.1). */
export function writeChannel(channel: Channel, half: 'forward' | 'reverse'): WireChannel {
  const { coding, number: forwardLogicalChannelNumber } = channel;
  const dataType: Value<typeof DataType> =
    kindOf(coding) === 'audio'
      ? { type: 'audioData', value: writeAudio(coding) }
      : { type: 'data', value: writeData(coding) };
  const value = {
    sessionID: channel.session,
    mediaChannel: writeMediaAddress(channel.address),
    mediaControlChannel: writeMediaAddress(channel.rtcp),
    silenceSuppression: channel.silence,
    dynamicRTPPayloadType: dynamicType(coding),
  };
  const parameters = { dataType, multiplexParameters: { type: 'h2250LogicalChannelParameters' as const, value } };
  if (half === 'forward') return { forwardLogicalChannelNumber, forwardLogicalChannelParameters: parameters };
  return {
    forwardLogicalChannelNumber,
    forwardLogicalChannelParameters: { dataType: flag('nullData'), multiplexParameters: flag('none') },
    reverseLogicalChannelParameters: parameters,
  };
}
