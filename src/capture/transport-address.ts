import type { TransportAddress } from '../../asn1/h225/index.js';
import type { Value } from '../../asn1/per/index.js';
import { formatAddress, hostFromBytes } from '../net/address.js';
import type { UserInformation } from './entry.js';

/** An IP address and port as text; of any other kind, just its name. */
export function formatTransport(address: Value<typeof TransportAddress>): string {
  if (address.type !== 'ipAddress' && address.type !== 'ip6Address') return address.type;
  return formatAddress({ host: hostFromBytes(address.value.ip), port: address.value.port });
}

/** Where the sender of a message listens for H.245. */
export function h245AddressOf(h225: UserInformation | undefined): string | undefined {
  const body = h225?.['h323-uu-pdu']['h323-message-body'].value;
  return body && 'h245Address' in body && body.h245Address ? formatTransport(body.h245Address) : undefined;
}
