import { isUnspecified, type Address } from './address.js';
import { overlaid, type Network } from './network.js';

/** One of our own addresses as a host must be told it. */
export function advertised(network: Network, own: Address, remoteHost: string): Address {
  const host = network.publicHost?.(remoteHost) ?? (isUnspecified(own.host) ? network.sourceFor(remoteHost) : own.host);
  return host === own.host ? own : { host, port: own.port };
}

/** The same network behind a one-to-one NAT, which hosts that are not `inside` see at `publicHost`. */
export function behindNat(network: Network, publicHost: string, inside: (host: string) => boolean): Network {
  return overlaid(network, {
    publicHost: (host) => (inside(host) || host.includes(':') !== publicHost.includes(':') ? undefined : publicHost),
  });
}
