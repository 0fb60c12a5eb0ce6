import type { AliasAddress } from '../../../asn1/h225/index.js';
import type { Value } from '../../../asn1/per/index.js';
import { formatTransport } from '../transport-address.js';

export function describeAlias(alias: Value<typeof AliasAddress>): string {
  if (alias.type === 'h323-ID') return `"${alias.value}"`;
  if (alias.type === 'transportID') return formatTransport(alias.value);
  if (typeof alias.value === 'string') return alias.value;
  if (alias.type !== 'partyNumber') return alias.type;
  const number = alias.value;
  if (number.type === 'e164Number') return number.value.publicNumberDigits;
  return number.type === 'privateNumber' ? number.value.privateNumberDigits : number.type;
}
