import { isUnspecified, type Address } from './address.js';
import type { Network } from './network.js';

/** One of our own addresses as a host must be told it. */
export function advertised(network: Network, own: Address, remoteHost: string): Address {
  const host = network.publicHost?.(remoteHost) ?? (isUnspecified(own.host) ? network.sourceFor(remoteHost) : own.host);
  return host === own.host ? own : { host, port: own.port };
}

/** The same network behind a one-to-one NAT, which hosts that are not `inside` see at `publicHost`. */
export function behindNat(network: Network, publicHost: string, inside: (host: string) => boolean): Network {
  return {
    listen: (address, accept, tls) => network.listen(address, accept, tls),
    connect: (remote, localHost, tls) => network.connect(remote, localHost, tls),
    bind: (address, receive) => network.bind(address, receive),
    resolve: (host) => network.resolve(host),
    sourceFor: (host) => network.sourceFor(host),
    isLocal: (host) => network.isLocal(host),
    publicHost: (host) => (inside(host) || host.includes(':') !== publicHost.includes(':') ? undefined : publicHost),
  };
}
