import {
  decodeInvoke,
  decodeResult,
  type EndpointAddress,
  errorName,
  operationName,
  type ROS,
} from '../../../asn1/h450/index.js';
import { PerError, type Value } from '../../../asn1/per/index.js';
import type { Service } from '../entry.js';
import { describeAlias } from './alias.js';
import { labelled, present } from './summary.js';

type Address = Value<typeof EndpointAddress>;

/** Fields and alternatives that mean nothing at a glance: extensions, and Q.931 elements left as octets. */
const OPAQUE = /^(\$unknown|(argument|result)Extension|extension(Arg|Res|Seq)?|nonStandardData)$|InfoElement/;
const FREE_TEXT = /Info$|^(callIdentity|simpleName|extendedName)$/;

function describeAddress(address: Address): string {
  const { destinationAddress, remoteExtensionAddress: extension } = address;
  return present(
    ...destinationAddress.map(describeAlias),
    extension && `extension ${describeAlias(extension)}`,
    address.destinationAddressPresentationIndicator?.type === 'presentationRestricted' && '(restricted)',
  ).join(' ');
}

function describeField(name: string, value: unknown): string | undefined {
  if (OPAQUE.test(name)) return undefined;
  if (value === null) return name;
  const text = Buffer.isBuffer(value) ? value.toString(name === 'simpleName' ? 'latin1' : 'hex') : describeValue(value);
  return labelled(name, FREE_TEXT.test(name) ? `"${text}"` : text);
}

/** Any argument or result, under the standard's names. */
function describeValue(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return `${value}`;
  if (typeof value !== 'object' || value === null) return '';
  if (Array.isArray(value)) return present(...value.map(describeValue)).join('; ');
  if ('destinationAddress' in value) return describeAddress(value as Address);
  if ('type' in value && 'value' in value) return describeField(value.type as string, value.value) ?? '';
  return present(...Object.entries(value).map(([name, field]) => describeField(name, field))).join(', ');
}

function withValue(title: string, decode: () => unknown): string {
  try {
    return present(title, describeValue(decode())).join(': ');
  } catch (error) {
    if (!(error instanceof PerError)) throw error;
    return `${title} (mistyped)`;
  }
}

function describeApdu({ type, value }: Value<typeof ROS>): string {
  switch (type) {
    case 'invoke':
      return withValue(
        operationName(value.opcode) ?? `operation ${value.opcode.value}`,
        () => decodeInvoke(value)?.argument,
      );
    case 'returnResult': {
      if (!value.result) return 'result';
      const name = operationName(value.result.opcode);
      if (!name) return `result of operation ${value.result.opcode.value}`;
      return withValue(`result of ${name}`, () => decodeResult(name, value));
    }
    case 'returnError':
      return `error ${value.errcode.value} (${errorName(value.errcode) ?? 'other'})`;
    case 'reject':
      return `reject: ${value.problem.type} problem ${value.problem.value}`;
  }
}

export function describeService({ serviceApdu }: Service): string[] {
  return serviceApdu.type === 'rosApdus' ? serviceApdu.value.map((apdu) => `H.450 ${describeApdu(apdu)}`) : ['H.450'];
}
