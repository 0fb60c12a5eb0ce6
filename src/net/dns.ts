import { CANCELLED, Resolver, TIMEOUT } from 'node:dns/promises';
import type { Clock } from './clock.js';
import { hostsFileAddress } from './hosts-file.js';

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
  /** The address that a name has without any name server. Never rejects. */
  inHostsFile?(name: string): Promise<string | undefined>;
}

export interface SystemDns extends Required<Dns> {
  /** Whether a name server says anything at all about a name. Never rejects. */
  answers(name: string): Promise<boolean>;
  /** Rejects the open queries, which would keep the process running, and all later ones. Safe to repeat. */
  close(): void;
}

/** Whether a query failed without a word from any name server. */
export function isUnanswered(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === TIMEOUT || code === CANCELLED;
}

const NO_RECORDS = ['ENOTFOUND', 'ENODATA'];

function orNone(error: unknown): never[] {
  if (NO_RECORDS.includes((error as NodeJS.ErrnoException).code ?? '')) return [];
  throw error;
}

/** `servers` replaces the system's. These queries take no thread, so a slow name holds up no other. */
export function systemDns(servers?: readonly string[]): SystemDns {
  const resolver = new Resolver({ timeout: 1000, tries: 2 });
  if (servers) resolver.setServers(servers);
  let closed = false;
  const ask = <T>(query: () => Promise<T[]>): Promise<T[]> =>
    closed
      ? Promise.reject(Object.assign(new Error('the resolver is closed'), { code: CANCELLED }))
      : query().catch(orNone);
  return {
    exclusive: servers !== undefined,
    pointers: (name) => ask(() => resolver.resolveNaptr(name)),
    services: (name) => ask(() => resolver.resolveSrv(name)),
    async addresses(name) {
      // Some servers fail AAAA queries instead of answering them with nothing.
      const families = [
        ask(() => resolver.resolve4(name, { ttl: true })),
        ask(() => resolver.resolve6(name, { ttl: true })).catch(() => []),
      ];
      return (await Promise.all(families)).flat().map(({ address, ttl }) => ({ host: address, ttl }));
    },
    inHostsFile: (name) => (servers && name !== 'localhost' ? Promise.resolve(undefined) : hostsFileAddress(name)),
    answers: (name) =>
      ask(() => resolver.resolve4(name)).then(
        () => true,
        (error: unknown) => !isUnanswered(error),
      ),
    close() {
      closed = true;
      resolver.cancel();
    },
  };
}

/** RFC 2782: by priority, and within one priority at random, in proportion to the weights. */
export function inServiceOrder<T extends Pick<ServiceRecord, 'priority' | 'weight'>>(
  records: readonly T[],
  clock: Clock,
): readonly T[] {
  if (records.length < 2) return records;
  // Sorting by an exponential variate is the same as drawing without replacement.
  const drawn = records.map((record) => ({ record, key: -Math.log(1 - clock.random()) / (record.weight || 0.01) }));
  return drawn.sort((a, b) => a.record.priority - b.record.priority || a.key - b.key).map(({ record }) => record);
}
