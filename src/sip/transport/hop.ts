import type { Address } from '../../net/address.js';
import type { Via } from '../message/fields.js';

export const SIP_PORT = 5060;

/** Where a message comes from or goes to. The host is an IP address. */
export interface Hop {
  readonly address: Address;
  readonly transport: 'udp' | 'tcp';
  /** TCP: the port to connect to once the connection with `address`, which the far end opened, is gone. */
  readonly listenPort?: number;
}

/**
 * Where the responses to a request go (RFC 3261 18.2.2, RFC 3581 4). The host is always the one that sent it: we
 * ignore `maddr`, which would let anybody aim our responses at a third party.
 */
export function responseHop(via: Via, source: Hop): Hop {
  const { address, transport } = source;
  const port = via.port ?? SIP_PORT;
  if (!via.host || port === 0 || port === address.port) return source;
  if (transport === 'tcp') return { address, transport, listenPort: port };
  return via.params.has('rport') ? source : { address: { host: address.host, port }, transport };
}
