import { isIP } from 'node:net';
import type { Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import { inServiceOrder, type Dns, type ServiceRecord } from '../net/dns.js';
import type { Log } from '../net/log.js';
import type { Network } from '../net/network.js';
import { Timeout } from '../net/timeout.js';

export interface Resolvers {
  readonly clock: Clock;
  readonly network: Network;
  readonly dns: Dns;
  readonly log: Log;
}

type Found = Address & Pick<ServiceRecord, 'priority' | 'weight'>;

const REFRESH_MS = 60_000;
const MAX_RECORDS = 16;

/** A peer's configured address. A name is looked up again in the background, so that no call waits for DNS. */
export class NamedAddress {
  private found: Found[] = [];
  private closed = false;
  private readonly timer: Timeout;

  /** `service` is the SRV prefix to try before the host's own address. */
  constructor(
    private readonly configured: Address,
    private readonly service: string | undefined,
    private readonly resolvers: Resolvers,
  ) {
    this.timer = new Timeout(resolvers.clock);
  }

  /** The one with the best priority. */
  get first(): Address {
    const { host, port } = this.found[0] ?? this.configured;
    return { host, port };
  }

  /** In the order in which one call should try them. */
  get all(): Address[] {
    return inServiceOrder(this.found).map(({ host, port }) => ({ host, port }));
  }

  has(host: string): boolean {
    return this.found.some((address) => address.host === host);
  }

  /** Rejects if the name does not resolve. A later failure keeps the addresses that we had. */
  async start(): Promise<void> {
    this.found = await this.lookUp();
    if (!isIP(this.configured.host)) this.schedule();
  }

  close(): void {
    this.closed = true;
    this.timer.stop();
  }

  private schedule(): void {
    if (this.closed) return;
    this.timer.start(REFRESH_MS, () => {
      this.lookUp()
        .then((found) => (this.found = found))
        .catch(() =>
          this.resolvers.log.warn(
            { host: this.configured.host },
            'a name no longer resolves; keeping its last addresses',
          ),
        )
        .finally(() => this.schedule());
    });
  }

  private async lookUp(): Promise<Found[]> {
    const { configured, service, resolvers } = this;
    // At the start, a name from the hosts file must work even where no DNS server answers.
    const services =
      service === undefined
        ? []
        : await resolvers.dns.services(`${service}.${configured.host}`).catch((error: unknown) => {
            if (this.found.length > 1) throw error;
            return [];
          });
    const records =
      services.length > 0
        ? services.slice(0, MAX_RECORDS)
        : [{ name: configured.host, port: configured.port, priority: 0, weight: 0 }];
    const results = await Promise.allSettled(
      records.map(async ({ name, ...record }) => ({ ...record, host: await resolvers.network.resolve(name) })),
    );
    const found = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
    if (found.length === 0) throw new Error(`${configured.host} does not resolve`);
    return found.sort((a, b) => a.priority - b.priority);
  }
}
