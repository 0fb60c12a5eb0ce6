import type { GenericCapability, GenericParameter } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { MAX_BIT_RATE } from '../../media/video.js';
import { flag } from './pdu.js';

export type Generic = Value<typeof GenericCapability>;
export type Parameter = Value<typeof GenericParameter>;
export type ParameterType = 'logical' | 'booleanArray' | 'unsignedMin' | 'unsignedMax' | 'unsigned32Min';

export function standard<Id extends string | number>(value: Id): { type: 'standard'; value: Id } {
  return { type: 'standard', value };
}

export function parameter(id: number, type: ParameterType, value = 1): Parameter {
  return { parameterIdentifier: standard(id), parameterValue: type === 'logical' ? flag(type) : { type, value } };
}

/** The standard parameters by identifier. One without a number counts as 1. */
export function parameterValues(...lists: (readonly Parameter[] | undefined)[]): Map<number, number> {
  const values = new Map<number, number>();
  for (const { parameterIdentifier: id, parameterValue } of lists.flatMap((list) => list ?? [])) {
    if (id.type === 'standard')
      values.set(id.value, typeof parameterValue.value === 'number' ? parameterValue.value : 1);
  }
  return values;
}

/** In bit/s. */
export function bitRateOf({ maxBitRate }: Generic): number | undefined {
  return maxBitRate ? Math.min(maxBitRate * 100, MAX_BIT_RATE) : undefined;
}

/** The OID, or some other text that two capabilities of one kind share. */
export function identifierOf({ capabilityIdentifier: { type, value } }: Generic): string {
  if (type === 'standard') return value;
  if (type === 'uuid') return Buffer.from(value).toString('hex');
  return JSON.stringify(value);
}
