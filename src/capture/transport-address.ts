import type { TransportAddress } from '../../asn1/h225/index.js';
import type { Value } from '../../asn1/per/index.js';
import { formatAddress, hostFromBytes, type Address } from '../net/address.js';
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

/** Where that listener may be seen: behind a NAT, it is at the sender's host and not at the one that it names. */
export function h245Listeners(h225: UserInformation | undefined, sender: Address): string[] {
  const named = h245AddressOf(h225);
  const port = named && /:(\d+)$/.exec(named)?.[1];
  return port ? [named, formatAddress({ host: sender.host, port: Number(port) })] : [];
}
