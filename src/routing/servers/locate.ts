import { isIP } from 'node:net';
import type { Target, Transport } from '../../call/peer.js';
import type { Address } from '../../net/address.js';
import { isUnanswered, type Dns, type ServiceRecord } from '../../net/dns.js';
import type { Network } from '../../net/network.js';

/** A server as it is configured, or as a redirection names it. */
export interface Lookup {
  /** An IP address or a name. */
  readonly address: Address;
  /** The ways to reach it, best first, with the SRV prefix and NAPTR service of each. Empty when a port was given. */
  readonly services: readonly { readonly srv: string; readonly naptr?: string; readonly transport?: Transport }[];
  /** For an address that no SRV record leads to. */
  readonly transport?: Transport;
}

export type Found = Target & Pick<ServiceRecord, 'priority' | 'weight'>;

export interface Located {
  readonly found: Found[];
  /** Seconds. */
  readonly ttl: number;
  /** `guess`: DNS could not say whether there are SRV records, and these are the name's own addresses. */
  readonly by: 'service' | 'host' | 'guess';
}

const MAX_RECORDS = 16;
/** For a name from the hosts file, which has no time to live. */
const DEFAULT_TTL_S = 60;

/**
 * RFC 3263, 4, and H.323, Annex O: NAPTR, then SRV, then the name's own addresses. Rejects if DNS failed or nothing
 * was found. node:dns gives a time to live for address records only, so the least of those stands for the whole chain.
 */
export async function locate(lookup: Lookup, dns: Dns, network: Network): Promise<Located> {
  const located = await locateOver(undefined, lookup, dns, network);
  const mayNeedTcp =
    located.found[0]?.transport === 'udp' && lookup.services.some(({ transport }) => transport === 'tcp');
  if (located.by !== 'service' || !mayNeedTcp) return located;
  // For requests that are too large for UDP.
  const streams = await locateOver('tcp', lookup, dns, network).catch(() => undefined);
  if (streams?.by !== 'service') return located;
  const found = located.found.map((server): Found => {
    const twin = streams.found.find(({ address }) => address.host === server.address.host) ?? streams.found[0];
    return { ...server, streamAddress: twin?.address };
  });
  return { ...located, found };
}

async function locateOver(only: Transport | undefined, lookup: Lookup, dns: Dns, network: Network): Promise<Located> {
  const { address } = lookup;
  const own = {
    transport: lookup.transport,
    records: [{ name: address.host, port: address.port, priority: 0, weight: 0 }],
  };
  let failure: unknown;
  const services = isIP(address.host)
    ? undefined
    : await findServices(only, lookup, dns).catch((error: unknown) => void (failure = error));
  const { transport, records } = services ?? own;
  let ttl = Infinity;
  const results = await Promise.allSettled(
    records.slice(0, MAX_RECORDS).map(async ({ name, port, priority, weight }) => {
      const listed = await hostsOf(name, dns);
      ttl = Math.min(ttl, ...listed.map((record) => record.ttl));
      const hosts = await Promise.all(listed.slice(0, MAX_RECORDS).map(({ host }) => network.resolve(host)));
      // The addresses of one host keep their order, and share its weight.
      return hosts.map((host, index): Found => ({
        address: { host, port },
        transport,
        name: address.host,
        anyPort: lookup.services.length > 0,
        priority: priority + index / 64,
        weight,
      }));
    }),
  );
  const found = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  if (found.length === 0) throw new Error(`${address.host} does not resolve`, { cause: failure });
  return {
    found: found.sort((a, b) => a.priority - b.priority),
    ttl,
    by: services ? 'service' : failure ? 'guess' : 'host',
  };
}

/**
 * A name's addresses, or the name itself for the system's resolver, which knows search domains. That is not asked
 * after a silence: it would wait for the same server, on a thread that other names need and that an exit waits for.
 */
async function hostsOf(name: string, dns: Dns): ReturnType<Dns['addresses']> {
  const only = (host: string | undefined): { host: string; ttl: number }[] =>
    host === undefined ? [] : [{ host, ttl: DEFAULT_TTL_S }];
  if (isIP(name)) return only(name);
  try {
    const listed = await dns.addresses(name);
    if (listed.length > 0) return listed;
  } catch (error) {
    if (isUnanswered(error)) return only(await dns.inHostsFile?.(name));
  }
  return only(dns.exclusive && name !== 'localhost' ? undefined : name);
}

/** What the hosts file alone says of a server. Empty if it says nothing. */
export async function locateInHostsFile(lookup: Lookup, dns: Dns, network: Network): Promise<Found[]> {
  const { address, transport, services } = lookup;
  const listed = await dns.inHostsFile?.(address.host);
  if (listed === undefined) return [];
  const host = await network.resolve(listed);
  const anyPort = services.length > 0;
  return [{ address: { host, port: address.port }, transport, name: address.host, anyPort, priority: 0, weight: 0 }];
}

/** One transport is chosen, and only its servers are used. */
async function findServices(
  only: Transport | undefined,
  { address, services }: Lookup,
  dns: Dns,
): Promise<{ transport?: Transport; records: ServiceRecord[] } | undefined> {
  // Some servers fail NAPTR queries, and still know the SRV records.
  let failure: Error | undefined;
  const hasChoice = services.filter(({ naptr }) => naptr).length > 1;
  const pointers = hasChoice
    ? await dns.pointers(address.host).catch((error: unknown) => ((failure = error as Error), []))
    : [];
  const named = pointers
    .toSorted((a, b) => a.order - b.order || a.preference - b.preference)
    .flatMap(({ service, replacement }) =>
      services
        .filter(({ naptr }) => naptr === service.toUpperCase())
        .map(({ transport }) => ({ name: replacement, transport })),
    );
  /** A target of "." says that the service is not offered, at the name's own address either. */
  let declined = false;
  for (const { name, transport } of [
    ...named,
    ...services.map(({ srv, transport }) => ({ name: `${srv}.${address.host}`, transport })),
  ]) {
    if (only && transport !== only) continue;
    const listed = await dns.services(name);
    declined ||= listed.length > 0;
    const records = listed.filter((record) => record.name !== '' && record.name !== '.');
    if (records.length > 0) return { transport, records };
  }
  if (failure && !declined) throw failure;
  return declined ? { records: [] } : undefined;
}
