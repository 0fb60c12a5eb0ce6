// Messages about one channel: refresh requests, flow control, and H.239's presentation token.
import type { GenericMessage } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { parameter, parameterValues, standard } from './generic-parameters.js';
import { flag, type Pdu } from './pdu.js';

type Message = Value<typeof GenericMessage>;

const H239_OID = '0.0.8.239.2';
const CHANNEL_ID = 42;
const SYMMETRY_BREAKING = 43;
const TERMINAL_LABEL = 44;
const ACKNOWLEDGE = 126;
const REJECT = 127;

/** H.239, table 7, in the order of their numbers. */
const H239_MESSAGES = ['rateRequest', 'rateResponse', 'request', 'response', 'release', 'owner'] as const;
const REFRESH_COMMANDS = /^(videoFastUpdate|videoBadMBs|lost(Partial)?Picture)/;
const VIDEO_COMMANDS = /^(video|recoveryReferencePicture|progressiveRefinement)/;
const SENDER_INDICATIONS = /^(logicalChannel|videoIndicate|videoTemporal)/;

export interface ChannelMessage {
  readonly name: (typeof H239_MESSAGES)[number] | 'refresh' | 'command' | 'indication';
  readonly number: number;
  /** Whether the number is that of a channel on which the message's sender transmits. */
  readonly fromTransmitter: boolean;
  readonly granted?: boolean;
  readonly terminalLabel?: number;
  /** The same message about another channel. */
  renumbered(number: number): Pdu;
}

function readH239(message: Message, wrap: (message: Message) => Pdu): ChannelMessage | undefined {
  const { messageIdentifier, subMessageIdentifier = 0, messageContent } = message;
  const name = messageIdentifier.value === H239_OID ? H239_MESSAGES[subMessageIdentifier - 1] : undefined;
  if (!name) return undefined;
  const values = parameterValues(messageContent);
  // Both numbers have 16 bits in our response, whatever type the sender gave them.
  return {
    name,
    number: (values.get(CHANNEL_ID) ?? 0) & 0xffff,
    fromTransmitter: name !== 'rateResponse' && name !== 'response',
    granted: values.has(ACKNOWLEDGE),
    terminalLabel: (values.get(TERMINAL_LABEL) ?? 0) & 0xffff,
    renumbered: (number) =>
      wrap({
        ...message,
        messageContent: messageContent?.map((each) =>
          each.parameterIdentifier.value === CHANNEL_ID ? parameter(CHANNEL_ID, 'unsignedMin', number) : each,
        ),
      }),
  };
}

const WRAP = {
  request: (value: Message): Pdu => ({ type: 'request', value: { type: 'genericRequest', value } }),
  response: (value: Message): Pdu => ({ type: 'response', value: { type: 'genericResponse', value } }),
  command: (value: Message): Pdu => ({ type: 'command', value: { type: 'genericCommand', value } }),
  indication: (value: Message): Pdu => ({ type: 'indication', value: { type: 'genericIndication', value } }),
};

export function readChannelMessage(pdu: Pdu): ChannelMessage | undefined {
  if (pdu.type !== 'request' && pdu.type !== 'response' && pdu.type !== 'command' && pdu.type !== 'indication')
    return undefined;
  const { type, value } = pdu.value;
  switch (type) {
    case 'genericRequest':
    case 'genericResponse':
    case 'genericCommand':
    case 'genericIndication':
      return readH239(value, WRAP[pdu.type]);
    case 'miscellaneousCommand': {
      const refresh = REFRESH_COMMANDS.test(value.type.type);
      if (!refresh && !VIDEO_COMMANDS.test(value.type.type)) return undefined;
      return {
        name: refresh ? 'refresh' : 'command',
        number: value.logicalChannelNumber,
        fromTransmitter: false,
        renumbered: (logicalChannelNumber) => ({
          type: 'command',
          value: { type, value: { ...value, logicalChannelNumber } },
        }),
      };
    }
    case 'miscellaneousIndication':
      if (!SENDER_INDICATIONS.test(value.type.type)) return undefined;
      return {
        name: 'indication',
        number: value.logicalChannelNumber,
        fromTransmitter: true,
        renumbered: (logicalChannelNumber) => ({
          type: 'indication',
          value: { type, value: { ...value, logicalChannelNumber } },
        }),
      };
    case 'flowControlIndication':
      if (value.scope.type !== 'logicalChannelNumber') return undefined;
      return {
        name: 'indication',
        number: value.scope.value,
        fromTransmitter: true,
        renumbered: (number) => ({
          type: 'indication',
          value: { type, value: { ...value, scope: { type: 'logicalChannelNumber', value: number } } },
        }),
      };
    default:
      return undefined;
  }
}

/** Some equipment reads the parameters by position, so their order is that of H.239, 11.3. */
export function h239Message(
  name: Exclude<(typeof H239_MESSAGES)[number], 'rateRequest'>,
  number: number,
  { granted, terminalLabel = 0 }: Pick<ChannelMessage, 'granted' | 'terminalLabel'> = {},
): Pdu {
  const isResponse = name === 'response' || name === 'rateResponse';
  const messageContent = [
    ...(isResponse ? [parameter(granted ? ACKNOWLEDGE : REJECT, 'logical')] : []),
    ...(name === 'rateResponse' ? [] : [parameter(TERMINAL_LABEL, 'unsignedMin', terminalLabel)]),
    parameter(CHANNEL_ID, 'unsignedMin', number),
    ...(name === 'request' ? [parameter(SYMMETRY_BREAKING, 'unsignedMin', 1 + Math.floor(Math.random() * 127))] : []),
  ];
  const kind = isResponse ? 'response' : name === 'request' ? name : name === 'release' ? 'command' : 'indication';
  const subMessageIdentifier = H239_MESSAGES.indexOf(name) + 1;
  return WRAP[kind]({ messageIdentifier: standard(H239_OID), subMessageIdentifier, messageContent });
}

export function fastUpdate(logicalChannelNumber: number): Pdu {
  return {
    type: 'command',
    value: { type: 'miscellaneousCommand', value: { logicalChannelNumber, type: flag('videoFastUpdatePicture') } },
  };
}

export function channelActive(logicalChannelNumber: number): Pdu {
  const value = { logicalChannelNumber, type: flag('logicalChannelActive') };
  return { type: 'indication', value: { type: 'miscellaneousIndication', value } };
}

/** `limit` is in bit/s. */
export function flowControl(number: number, limit: number | undefined): Pdu {
  const scope = { type: 'logicalChannelNumber', value: number } as const;
  const restriction =
    limit === undefined
      ? flag('noRestriction')
      : ({ type: 'maximumBitRate', value: Math.min(16_777_215, Math.floor(limit / 100)) } as const);
  return { type: 'command', value: { type: 'flowControlCommand', value: { scope, restriction } } };
}
