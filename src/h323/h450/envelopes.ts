// The h4501SupplementaryService list of a message.
import {
  decodeInvoke,
  H4501SupplementaryService,
  operationName,
  type Argument,
  type InterpretationApdu,
  type Operation,
  type OperationName,
  type ROS,
} from '../../../asn1/h450/index.js';
import { PerError, type Value } from '../../../asn1/per/index.js';
import type { SignallingMessage } from '../h225/message.js';
import { flag } from '../h245/pdu.js';

export type Apdu = Value<typeof ROS>;
type Interpretation = Value<typeof InterpretationApdu>['type'];

/** One APDU that has come. */
export interface Received {
  readonly apdu: Apdu;
  /** Of an invoke that we know and can read. */
  readonly operation: Operation | undefined;
  readonly mistyped: boolean;
  readonly interpretation: Interpretation | undefined;
  /** Alone in its envelope, for another H.323 leg. */
  readonly bytes: Buffer;
}

/** No procedure has more than a few in one message, and each may cost a reply. */
const MAX_APDUS = 16;
const MAX_BYTES = 2048;
const NONE: readonly Received[] = [];

function readEnvelope(bytes: Buffer): Received[] {
  const envelope = H4501SupplementaryService.decode(bytes);
  const apdus = envelope.serviceApdu.type === 'rosApdus' ? envelope.serviceApdu.value : [];
  return apdus.slice(0, MAX_APDUS).map((apdu) => {
    const alone = { ...envelope, serviceApdu: { type: 'rosApdus' as const, value: [apdu] } };
    const operation = apdu.type === 'invoke' ? unlessMalformed(() => decodeInvoke(apdu.value) ?? 'unknown') : 'unknown';
    return {
      apdu,
      operation: operation === 'unknown' ? undefined : operation,
      mistyped: operation === undefined,
      interpretation: envelope.interpretationApdu?.type,
      bytes: apdus.length === 1 ? Buffer.from(bytes) : H4501SupplementaryService.encode(alone),
    };
  });
}

export function unlessMalformed<T>(decode: () => T): T | undefined {
  try {
    return decode();
  } catch (error) {
    if (error instanceof PerError) return undefined;
    throw error;
  }
}

/** An envelope that cannot be read has no identifier that a reject could name, so it is passed over. */
export function readApdus(message: SignallingMessage): readonly Received[] {
  const list = message.information?.['h323-uu-pdu'].h4501SupplementaryService;
  if (!list) return NONE;
  return list
    .slice(0, MAX_APDUS)
    .flatMap((bytes) => (bytes.length <= MAX_BYTES ? (unlessMalformed(() => readEnvelope(bytes)) ?? []) : []))
    .slice(0, MAX_APDUS);
}

export function argumentOf<Name extends OperationName>(
  all: readonly Received[],
  name: Name,
): Argument<Name> | undefined;
export function argumentOf(all: readonly Received[], name: OperationName): unknown {
  return all.find(({ operation }) => operation?.name === name)?.operation?.argument;
}

/** With `notification`, a peer that does not know the operation is to say nothing. */
export function writeApdu(apdu: Apdu, notification = false): Buffer {
  return H4501SupplementaryService.encode({
    interpretationApdu: notification ? flag('discardAnyUnrecognizedInvokePdu') : undefined,
    serviceApdu: { type: 'rosApdus', value: [apdu] },
  });
}

/** X.880's invoke problems. */
export function writeReject(invokeId: number, problem: 'unrecognizedOperation' | 'mistypedArgument'): Buffer {
  const value = problem === 'unrecognizedOperation' ? 1 : 2;
  return writeApdu({ type: 'reject', value: { invokeId, problem: { type: 'invoke', value } } });
}

/** Those that the node follows, checks or writes itself. */
const OUR_OWN: readonly OperationName[] = ['callRerouting', 'callTransferInitiate', 'divertingLegInformation2'];
/**
 * The codes of others that would have the far peer call a number that routing has not judged: activateDiversionQ
 * (H.450.3), and cpRequest and pickrequ (H.450.5).
 */
const DIAL_A_NUMBER = [15, 106, 110];

/** Some never do, readable or not. */
export function mayPass({ apdu }: Received): boolean {
  if (apdu.type !== 'invoke') return true;
  const { opcode } = apdu.value;
  const name = operationName(opcode);
  return !(name && OUR_OWN.includes(name)) && !(opcode.type === 'local' && DIAL_A_NUMBER.includes(opcode.value));
}

/** APDUs on their way to another H.323 leg. */
export class PassedApdus {
  constructor(readonly all: readonly Received[]) {}

  /** Less those with a name or number that the peer may not learn. */
  for(trusted: boolean): readonly Received[] {
    return trusted ? this.all : this.all.filter(({ operation }) => !isRestricted(operation?.argument));
  }
}

function isRestricted(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || Buffer.isBuffer(value)) return false;
  if ('type' in value && (value.type === 'presentationRestricted' || value.type === 'namePresentationRestricted'))
    return true;
  return (
    ('presentationAllowedIndicator' in value && !value.presentationAllowedIndicator) ||
    Object.values(value).some(isRestricted)
  );
}
