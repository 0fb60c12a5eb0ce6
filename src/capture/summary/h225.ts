import type { AliasAddress } from '../../../asn1/h225/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { describeCause } from '../../cause/names.js';
import { decodeCallState, decodeCause, decodeNumber, decodeProgress, decodeText } from '../../h323/q931/elements.js';
import { ElementId, findElement, messageName, type Q931Message } from '../../h323/q931/message.js';
import type { CallSignalling, Ras, UserInformation } from '../entry.js';
import { formatTransport, h245AddressOf } from '../transport-address.js';
import { describeAlias } from './alias.js';
import { describeFastStart, summariseH245 } from './h245.js';
import { describeService } from './h450.js';
import { labelled, present, type Summary } from './summary.js';

type Alias = Value<typeof AliasAddress>;
type Body = UserInformation['h323-uu-pdu']['h323-message-body'];

const INTERNATIONAL = 1;
const RESTRICTED = 1;
const PROGRESS = new Map([
  [1, 'not end-to-end ISDN'],
  [2, 'destination is not ISDN'],
  [3, 'origin is not ISDN'],
  [8, 'in-band audio'],
]);

/** Everything that names a party, each name once. */
function party(label: string, aliases: readonly Alias[] = [], ...others: (string | undefined)[]): string | undefined {
  return labelled(label, present(...others, ...aliases.map(describeAlias)).join(' '));
}

function number(q931: Q931Message, id: number): string | undefined {
  const element = decodeNumber(findElement(q931, id));
  if (!element) return undefined;
  const digits = element.type === INTERNATIONAL ? `+${element.digits}` : element.digits;
  return present(digits, element.presentation === RESTRICTED && '(restricted)').join(' ');
}

function describeElements(q931: Q931Message, body: Body | undefined): (string | undefined)[] {
  const setup = body?.type === 'setup' ? body.value : undefined;
  const display = decodeText(findElement(q931, ElementId.Display));
  const name = display ? `"${display}"` : undefined;
  const calling = number(q931, ElementId.CallingPartyNumber);
  const progress = decodeProgress(findElement(q931, ElementId.ProgressIndicator))?.description;
  const cause = decodeCause(findElement(q931, ElementId.Cause))?.value;
  return [
    (setup ?? calling) ? party('from', setup?.sourceAddress, calling, name) : labelled('display', name),
    party('to', setup?.destinationAddress, number(q931, ElementId.CalledPartyNumber)),
    labelled('redirected by', number(q931, ElementId.RedirectingNumber)),
    labelled('connected to', number(q931, ElementId.ConnectedNumber)),
    labelled('keypad', decodeText(findElement(q931, ElementId.Keypad))),
    progress === undefined ? undefined : `progress ${progress} (${PROGRESS.get(progress) ?? 'other'})`,
    cause === undefined ? undefined : describeCause(cause),
    labelled('call state', decodeCallState(findElement(q931, ElementId.CallState))),
  ];
}

function describeBody(body: Body | undefined): (string | false | undefined)[] {
  if (body?.type === 'releaseComplete') return [labelled('reason', body.value.reason?.type)];
  if (body?.type !== 'facility') return [];
  const { reason, alternativeAddress, alternativeAliasAddress } = body.value;
  // These two only say that the message is an envelope.
  const isEnvelope = reason.type === 'transportedInformation' || reason.type === 'undefinedReason';
  return [
    !isEnvelope && `reason ${reason.type}`,
    party('to', alternativeAliasAddress, alternativeAddress && formatTransport(alternativeAddress)),
  ];
}

export function summariseCallSignalling({ header, q931, h225, fastStart, h245, h450 }: CallSignalling): Summary {
  const body = h225?.['h323-uu-pdu']['h323-message-body'];
  const tunnelled = h245.map(summariseH245).map(({ name, details }) => [name, ...details].join(' '));
  const details = present(
    header?.callReference === 0 && 'global call reference',
    ...(q931 ? describeElements(q931, body) : []),
    ...describeBody(body),
    ...describeFastStart(fastStart, header?.fromDestination ?? false),
    'fastConnectRefused' in (body?.value ?? {}) && 'fast start refused',
    labelled('H.245 at', h245AddressOf(h225)),
    ...h450.flatMap(describeService),
  );
  return { name: header ? messageName(header.type) : (body?.type ?? 'H.225'), details: [...details, ...tunnelled] };
}

export function summariseRas(ras: Ras): Summary {
  return { name: ras.type, details: present(...describeRas(ras)) };
}

function describeRas(ras: Ras): (string | false | undefined)[] {
  switch (ras.type) {
    case 'gatekeeperConfirm':
      return [labelled('gatekeeper', ras.value.gatekeeperIdentifier)];
    case 'registrationRequest':
      return [ras.value.keepAlive && 'keep-alive', party('as', ras.value.terminalAlias)];
    case 'registrationConfirm':
      return [ras.value.timeToLive !== undefined && `for ${ras.value.timeToLive} s`];
    case 'unregistrationRequest':
      return [party('of', ras.value.endpointAlias), labelled('reason', ras.value.reason?.type)];
    case 'admissionRequest': {
      const { answerCall, srcInfo, destinationInfo } = ras.value;
      return [party(answerCall ? 'to answer' : 'from', srcInfo), !answerCall && party('to', destinationInfo)];
    }
    case 'admissionConfirm':
      return [`${ras.value.callModel.type} to ${formatTransport(ras.value.destCallSignalAddress)}`];
    case 'disengageRequest':
      return [`reason ${ras.value.disengageReason.type}`];
    case 'locationRequest':
      return [party('of', ras.value.destinationInfo)];
    case 'locationConfirm':
      return [`at ${formatTransport(ras.value.callSignalAddress)}`];
    default:
      return ['rejectReason' in ras.value && `reason ${ras.value.rejectReason.type}`];
  }
}
