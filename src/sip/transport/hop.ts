import type { Peer, Transport } from '../../call/peer.js';
import type { Address } from '../../net/address.js';
import type { Via } from '../message/fields.js';

export const SIP_PORT = 5060;
export const SIP_TLS_PORT = 5061;

/** Where a message comes from or goes to. The host is an IP address. Over TLS, one object keeps to one connection. */
export interface Hop {
  readonly address: Address;
  readonly transport: Transport;
  /** TCP: the port to connect to once the connection with `address`, which the far end opened, is gone. */
  readonly listenPort?: number;
  /** In a dialog that has left its first hop: that hop's host, from which a server with several may still respond. */
  readonly firstHost?: string;
  /** Of a dialog's first hop, if that may be a proxy: the peer behind it. */
  readonly trunk?: Pick<Peer, 'owns'>;
  /** TLS, outgoing: the name that its certificate must be for. */
  readonly name?: string;
  /** TLS, incoming: whether it has shown a trusted certificate for a name. */
  readonly certifies?: (name: string) => boolean;
  /** UDP: a request that is too large for it may go by TCP (18.1.1). */
  readonly tcpIfLarge?: boolean;
  /** Where such a request then goes, if not to `address`. */
  readonly streamAddress?: Address;
}

/**
 * Where the responses to a request go (RFC 3261 18.2.2, RFC 3581 4). The host is always the one that sent it: we
 * ignore `maddr`, which would let anybody aim our responses at a third party.
 */
export function responseHop(via: Via, source: Hop): Hop {
  const { address, transport } = source;
  const port = via.port ?? (transport === 'tls' ? SIP_TLS_PORT : SIP_PORT);
  if (!via.host || port === 0 || port === address.port) return source;
  if (transport !== 'udp') return { address, transport, listenPort: port };
  return via.params.has('rport') ? source : { address: { host: address.host, port }, transport };
}
