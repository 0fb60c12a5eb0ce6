import { resolveSrv } from 'node:dns/promises';

export interface ServiceRecord {
  readonly name: string;
  readonly port: number;
  readonly priority: number;
  readonly weight: number;
}

/** The look-ups that go beyond a host's address, which is `Network.resolve`. */
export interface Dns {
  /** Empty if the name has no SRV records. Rejects if DNS could not say. */
  services(name: string): Promise<ServiceRecord[]>;
}

export const systemDns: Dns = {
  services: (name) =>
    resolveSrv(name).catch((error: unknown) => {
      if (['ENOTFOUND', 'ENODATA'].includes((error as NodeJS.ErrnoException).code ?? '')) return [];
      throw error;
    }),
};

/** RFC 2782: by priority, and within one priority at random, in proportion to the weights. */
export function inServiceOrder<T extends Pick<ServiceRecord, 'priority' | 'weight'>>(records: readonly T[]): T[] {
  if (records.length < 2) return [...records];
  // Sorting by an exponential variate is the same as drawing without replacement.
  const drawn = records.map((record) => ({ record, key: -Math.log(1 - Math.random()) / (record.weight || 0.01) }));
  return drawn.sort((a, b) => a.record.priority - b.record.priority || a.key - b.key).map(({ record }) => record);
}
