import type { Capability, DataType, TransportAddress } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { formatAddress, hostFromBytes, type Address } from '../../net/address.js';
import type { Channel, H245 } from '../entry.js';
import { describeFlowControl, describeGeneric, describeRole } from './video.js';
import { labelled, present, type Summary } from './summary.js';

type Forward = Channel['forwardLogicalChannelParameters'];
type Reverse = NonNullable<Channel['reverseLogicalChannelParameters']>;
type Generic = Extract<Value<typeof Capability>, { type: 'genericControlCapability' }>['value'];

/** By the name of a capability's alternative or, for a generic one, its identifier. */
const CODECS = new Map([
  ['g711Alaw64k', 'G.711A'],
  ['g711Ulaw64k', 'G.711u'],
  ['g722-64k', 'G.722'],
  ['g7231', 'G.723.1'],
  ['g728', 'G.728'],
  ['g729', 'G.729'],
  ['g729AnnexA', 'G.729A'],
  ['g729wAnnexB', 'G.729B'],
  ['g729AnnexAwAnnexB', 'G.729AB'],
  ['gsmFullRate', 'GSM'],
  ['h261VideoCapability', 'H.261'],
  ['h263VideoCapability', 'H.263'],
  ['t38fax', 'T.38'],
  ['h224', 'H.224'],
  ['receiveRTPAudioTelephonyEventCapability', 'telephone-event'],
  ['0.0.7.7221.1.0', 'G.722.1'],
  ['0.0.8.239.1.1', 'H.239 control'],
  ['0.0.8.241.0.0.1', 'H.264'],
]);

const nameOf = (name: string): string => CODECS.get(name) ?? name;

/** Capabilities and data types both wrap the alternative that names the codec, in one of a few ways. */
function describeCodec({ type, value }: Value<typeof Capability> | Value<typeof DataType>): string {
  if (!value || typeof value !== 'object') return nameOf(type);
  if ('application' in value) return nameOf(value.application.type);
  if ('mediaType' in value && 'encryptionAuthenticationAndIntegrity' in value)
    return `encrypted ${describeCodec(value.mediaType)}`;
  const codec = 'type' in value ? value : { type, value };
  if (codec.type !== 'extendedVideoCapability' || !('videoCapability' in codec.value)) return codecName(codec);
  const codecs = present(...codec.value.videoCapability.map(codecName)).join(' or ');
  return `H.239 video (${present(codecs, describeRole(codec.value)).join(', ')})`;
}

function codecName({ type, value }: { type: string; value: unknown }): string {
  const { capabilityIdentifier: id } = (value ?? {}) as Partial<Generic>;
  return nameOf(id?.type === 'standard' ? id.value : type);
}

/** Session 1 is the audio of every call, and goes without saying. */
const session = (id: number | undefined): string | undefined => labelled('session', id === 1 ? undefined : id);

function sessionOf({
  multiplexParameters: multiplex,
}: Partial<Pick<Forward | Reverse, 'multiplexParameters'>>): string | undefined {
  return multiplex?.type === 'h2250LogicalChannelParameters' ? session(multiplex.value.sessionID) : undefined;
}

export function mediaAddressOf(address: Value<typeof TransportAddress> | undefined): Address | undefined {
  if (address?.type !== 'unicastAddress') return undefined;
  const { type, value } = address.value;
  if (type !== 'iPAddress' && type !== 'iP6Address') return undefined;
  return { host: hostFromBytes(value.network), port: value.tsapIdentifier };
}

function formatMedia(address: Value<typeof TransportAddress> | undefined): string | undefined {
  const ip = mediaAddressOf(address);
  if (ip) return formatAddress(ip);
  return address?.type === 'unicastAddress' ? address.value.type : address?.type;
}

/** The channels of one message, seen from its sender: a line for each direction and address. */
export function describeFastStart(channels: readonly Channel[], fromCallee: boolean): string[] {
  const groups = new Map<string, { verb: string; address: string | undefined; codecs: string[] }>();
  for (const { forwardLogicalChannelParameters: forward, reverseLogicalChannelParameters: reverse } of channels) {
    // H.323, 8.1.7.1: in proposal and reply alike, the reverse parameters describe media toward the caller.
    const { dataType, multiplexParameters: multiplex } = reverse ?? forward;
    const receives = (reverse !== undefined) !== fromCallee;
    const hasAddress = receives && multiplex?.type === 'h2250LogicalChannelParameters';
    const address = hasAddress ? formatMedia(multiplex.value.mediaChannel) : undefined;
    const verb = receives ? 'receives' : 'sends';
    const group = groups.get(`${verb} ${address ?? ''}`) ?? { verb, address, codecs: [] };
    group.codecs.push(describeCodec(dataType));
    groups.set(`${verb} ${address ?? ''}`, group);
  }
  return [...groups.values()].map(({ verb, address, codecs }) =>
    present(`fast start: ${verb}`, present(...codecs).join(', '), labelled('at', address)).join(' '),
  );
}

export function summariseH245(pdu: H245): Summary {
  return pdu.type === '$unknown'
    ? { name: pdu.type, details: [] }
    : { name: pdu.value.type, details: describe(pdu.value) };
}

function describe(message: Exclude<H245, { type: '$unknown' }>['value']): string[] {
  switch (message.type) {
    case 'terminalCapabilitySet': {
      const table = message.value.capabilityTable;
      if (!table) return ['empty (pause)'];
      return present(present(...table.map(({ capability }) => capability && describeCodec(capability))).join(', '));
    }
    case 'masterSlaveDeterminationAck':
      return [`you are ${message.value.decision.type}`];
    case 'openLogicalChannel': {
      const { forwardLogicalChannelNumber: number, forwardLogicalChannelParameters: forward } = message.value;
      return [present(`#${number}`, describeCodec(forward.dataType), sessionOf(forward)).join(' ')];
    }
    case 'openLogicalChannelAck': {
      const { forwardLogicalChannelNumber, forwardMultiplexAckParameters: ack } = message.value;
      const { sessionID, mediaChannel } = ack?.type === 'h2250LogicalChannelAckParameters' ? ack.value : {};
      const address = labelled('at', formatMedia(mediaChannel));
      return [present(`#${forwardLogicalChannelNumber}`, session(sessionID), address).join(' ')];
    }
    case 'userInput': {
      const input = message.value;
      if (input.type === 'alphanumeric') return [`"${input.value}"`];
      if (input.type !== 'signal') return [input.type];
      return [
        present(
          `signal "${input.value.signalType}"`,
          input.value.duration !== undefined && `${input.value.duration} ms`,
        ).join(' '),
      ];
    }
    case 'miscellaneousCommand':
    case 'miscellaneousIndication': {
      const { logicalChannelNumber, type } = message.value;
      const asksForPicture = type.type.startsWith('videoFastUpdate');
      return [`#${logicalChannelNumber} ${type.type}${asksForPicture ? ' (fast update)' : ''}`];
    }
    case 'genericRequest':
    case 'genericResponse':
    case 'genericCommand':
    case 'genericIndication':
      return [describeGeneric(message.value)];
    case 'flowControlCommand':
    case 'flowControlIndication':
      return [describeFlowControl(message.value)];
    default: {
      const { value } = message;
      const channel = 'forwardLogicalChannelNumber' in value && `#${value.forwardLogicalChannelNumber}`;
      return present(present(channel, 'cause' in value && value.cause.type).join(' '));
    }
  }
}
