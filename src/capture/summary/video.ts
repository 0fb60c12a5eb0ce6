// What video calls add to H.245: H.239's roles and token, and flow control.
import type { H245 } from '../entry.js';
import { labelled, present } from './summary.js';

type Message = Exclude<H245, { type: '$unknown' }>['value'];
type Of<Name extends Message['type']> = Extract<Message, { type: Name }>['value'];
type Parameters = Of<'genericRequest'>['messageContent'];

const H239 = '0.0.8.239.2';
const H239_MESSAGES = new Map([
  [1, 'flowControlReleaseRequest'],
  [2, 'flowControlReleaseResponse'],
  [3, 'presentationTokenRequest'],
  [4, 'presentationTokenResponse'],
  [5, 'presentationTokenRelease'],
  [6, 'presentationTokenIndicateOwner'],
]);
const Parameter = { RoleLabel: 1, BitRate: 41, ChannelId: 42, Acknowledge: 126, Reject: 127 } as const;
const Role = { Presentation: 1, Live: 2 } as const;

/** A parameter's number; 0 for one that is only present or absent. */
function parameter(parameters: Parameters, id: number): number | undefined {
  const found = parameters?.find(({ parameterIdentifier }) => parameterIdentifier.value === id)?.parameterValue;
  return found && (typeof found.value === 'number' ? found.value : 0);
}

/** H.245 counts in hundreds of bits a second. */
const rate = (hundreds: number): string => `${hundreds / 10} kbit/s`;

export function describeRole(video: { videoCapabilityExtension?: { collapsing?: Parameters }[] }): string {
  const parameters = video.videoCapabilityExtension?.flatMap(({ collapsing = [] }) => collapsing);
  const roles = parameter(parameters, Parameter.RoleLabel) ?? 0;
  return present((roles & Role.Presentation) > 0 && 'presentation', (roles & Role.Live) > 0 && 'live').join(' or ');
}

export function describeGeneric(message: Of<'genericRequest'>): string {
  const { messageIdentifier: id, subMessageIdentifier: number, messageContent: content } = message;
  const numbered = labelled('message', number);
  if (id.value !== H239) return present(id.type === 'standard' ? id.value : id.type, numbered).join(' ');
  const [channel, bitRate] = [parameter(content, Parameter.ChannelId), parameter(content, Parameter.BitRate)];
  return present(
    'H.239',
    H239_MESSAGES.get(number ?? 0) ?? numbered,
    channel !== undefined && `#${channel}`,
    bitRate !== undefined && rate(bitRate),
    parameter(content, Parameter.Acknowledge) !== undefined && 'granted',
    parameter(content, Parameter.Reject) !== undefined && 'refused',
  ).join(' ');
}

export function describeFlowControl({ scope, restriction }: Of<'flowControlCommand'>): string {
  const what = scope.type === 'logicalChannelNumber' ? `#${scope.value}` : scope.type;
  if (restriction.type === 'noRestriction') return `${what} at any rate`;
  return `${what} ${restriction.value === 0 ? 'stopped (0 kbit/s)' : `at most ${rate(restriction.value)}`}`;
}
