import { Resolver } from 'node:dns/promises';

export interface ServiceRecord {
  readonly name: string;
  readonly port: number;
  readonly priority: number;
  readonly weight: number;
}

export interface PointerRecord {
  readonly order: number;
  readonly preference: number;
  readonly service: string;
  readonly replacement: string;
}

/** Each is empty if the name has no such records, and rejects if DNS could not say. */
export interface Dns {
  /** The operator chose these servers, so the system's resolver gets no second try. */
  readonly exclusive?: boolean;
  /** NAPTR. */
  pointers(name: string): Promise<PointerRecord[]>;
  /** SRV. */
  services(name: string): Promise<ServiceRecord[]>;
  /** A, then AAAA, with their times to live in seconds. */
  addresses(name: string): Promise<{ host: string; ttl: number }[]>;
}

const NO_RECORDS = ['ENOTFOUND', 'ENODATA'];

function orNone(error: unknown): never[] {
  if (NO_RECORDS.includes((error as NodeJS.ErrnoException).code ?? '')) return [];
  throw error;
}

/** `servers` replaces the system's. These queries take no thread, so a slow name holds up no other. */
export function systemDns(servers?: readonly string[]): Dns {
  const resolver = new Resolver({ timeout: 1000, tries: 2 });
  if (servers) resolver.setServers(servers);
  return {
    exclusive: servers !== undefined,
    pointers: (name) => resolver.resolveNaptr(name).catch(orNone),
    services: (name) => resolver.resolveSrv(name).catch(orNone),
    async addresses(name) {
      // Some servers fail AAAA queries instead of answering them with nothing.
      const families = [
        resolver.resolve4(name, { ttl: true }).catch(orNone),
        resolver.resolve6(name, { ttl: true }).catch(() => []),
      ];
      return (await Promise.all(families)).flat().map(({ address, ttl }) => ({ host: address, ttl }));
    },
  };
}

/** RFC 2782: by priority, and within one priority at random, in proportion to the weights. */
export function inServiceOrder<T extends Pick<ServiceRecord, 'priority' | 'weight'>>(
  records: readonly T[],
): readonly T[] {
  if (records.length < 2) return records;
  // Sorting by an exponential variate is the same as drawing without replacement.
  const drawn = records.map((record) => ({ record, key: -Math.log(1 - Math.random()) / (record.weight || 0.01) }));
  return drawn.sort((a, b) => a.record.priority - b.record.priority || a.key - b.key).map(({ record }) => record);
}
