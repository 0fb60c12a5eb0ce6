import { isIP } from 'node:net';
import type { Arrival } from '../../call/peer.js';
import { parseAddress, type Address } from '../../net/address.js';
import { trunkGroupOf } from './uri-party.js';
import { parseVia, type Via } from '../message/fields.js';
import type { SipRequest } from '../message/message.js';
import { SIP_PORT, type Hop } from '../transport/hop.js';

/** What a request shows of its sender. */
export function arrivalOf({ address, certifies }: Hop, request: SipRequest): Arrival {
  return new SipArrival(request, address, request.via, certifies);
}

/** A trusted proxy that names no source speaks for itself. Undefined if it names a proxy, which hides the sender. */
export function originalHost(hop: Hop, request: SipRequest, isProxy?: (host: string) => boolean): string | undefined {
  const { host } = hop.address;
  if (!isProxy?.(host)) return host;
  const earlier = arrivalOf(hop, request).beforeProxy?.()?.source.host;
  if (earlier === undefined) return host;
  return isProxy(earlier) ? undefined : earlier;
}

class SipArrival implements Arrival {
  constructor(
    private readonly request: SipRequest,
    readonly source: Address,
    private readonly sendersVia: Via | undefined,
    readonly certifies?: Arrival['certifies'],
  ) {}

  get via(): Address | undefined {
    const { sendersVia: via } = this;
    return via && { host: via.host, port: via.port ?? SIP_PORT };
  }

  get trunkGroups(): Arrival['trunkGroups'] {
    return [...trunkGroupOf(this.request.contact?.uri), ...trunkGroupOf(this.request.uri)];
  }

  readonly header = (name: string): string | undefined => this.request.header(name.toLowerCase() as Lowercase<string>);

  /**
   * The top Via is the one line that a proxy writes whole. A header would be the trunk's own wherever the proxy forgot
   * to remove it, and RFC 3261 (18.2.1) lets a forged `received` in the next Via stand.
   */
  beforeProxy(): Arrival | undefined {
    const { request } = this;
    const source = parseAddress(request.via.params.get('source') ?? '', SIP_PORT);
    if (!source || !isIP(source.host)) return undefined;
    return new SipArrival(request, source, parseVia(request.list('via')[1] ?? ''));
  }
}
