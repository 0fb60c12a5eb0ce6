// H.239's messages, which travel as H.245 generic messages.
import type { GenericMessage } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import type { ChannelMessage, H239Name } from '../h245/channel-messages.js';
import { parameter, parameterValues, standard } from '../h245/generic-parameters.js';
import type { Pdu } from '../h245/pdu.js';

type Message = Value<typeof GenericMessage>;

const H239_OID = '0.0.8.239.2';
const CHANNEL_ID = 42;
const SYMMETRY_BREAKING = 43;
const TERMINAL_LABEL = 44;
const ACKNOWLEDGE = 126;
const REJECT = 127;

/** H.239, table 7, in the order of their numbers. */
const H239_MESSAGES = ['rateRequest', 'rateResponse', 'request', 'response', 'release', 'owner'] as const;

function read(message: Message, wrap: (message: Message) => Pdu): ChannelMessage | undefined {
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

export function readH239Message(pdu: Pdu): ChannelMessage | undefined {
  if (pdu.type !== 'request' && pdu.type !== 'response' && pdu.type !== 'command' && pdu.type !== 'indication')
    return undefined;
  const { type, value } = pdu.value;
  const isGeneric =
    type === 'genericRequest' ||
    type === 'genericResponse' ||
    type === 'genericCommand' ||
    type === 'genericIndication';
  return isGeneric ? read(value, WRAP[pdu.type]) : undefined;
}

/** Some equipment reads the parameters by position, so their order is that of H.239, 11.3. A request needs `random`. */
export function h239Message(
  name: Exclude<H239Name, 'rateRequest'>,
  number: number,
  {
    granted,
    terminalLabel = 0,
    random = 0,
  }: Pick<ChannelMessage, 'granted' | 'terminalLabel'> & { random?: number } = {},
): Pdu {
  const isResponse = name === 'response' || name === 'rateResponse';
  const messageContent = [
    ...(isResponse ? [parameter(granted ? ACKNOWLEDGE : REJECT, 'logical')] : []),
    ...(name === 'rateResponse' ? [] : [parameter(TERMINAL_LABEL, 'unsignedMin', terminalLabel)]),
    parameter(CHANNEL_ID, 'unsignedMin', number),
    ...(name === 'request' ? [parameter(SYMMETRY_BREAKING, 'unsignedMin', 1 + Math.floor(random * 127))] : []),
  ];
  const kind = isResponse ? 'response' : name === 'request' ? name : name === 'release' ? 'command' : 'indication';
  const subMessageIdentifier = H239_MESSAGES.indexOf(name) + 1;
  return WRAP[kind]({ messageIdentifier: standard(H239_OID), subMessageIdentifier, messageContent });
}
