import { isIP } from 'node:net';
import type { Clock } from '../net/clock.js';
import type { Dns } from '../net/dns.js';
import type { Log } from '../net/log.js';
import type { Network } from '../net/network.js';
import { Timeout } from '../net/timeout.js';
import { locate, type Found, type Located, type Lookup } from './locate.js';

export interface Resolvers {
  readonly clock: Clock;
  readonly network: Network;
  readonly dns: Dns;
  readonly log: Log;
}

const MIN_TTL_S = 2;
const MAX_TTL_S = 3600;
const RETRY_S = 15;

/** A configured address. A name is looked up again in the background when its time is up, so no call waits for DNS. */
export class NamedAddress {
  /** Best priority first. */
  found: readonly Found[] = [];
  private by: Located['by'] | undefined;
  private failing = false;
  private closed = false;
  private readonly timer: Timeout;

  constructor(
    readonly lookup: Lookup,
    private readonly resolvers: Resolvers,
    private readonly changed: () => void,
  ) {
    this.timer = new Timeout(resolvers.clock);
  }

  /** Never rejects. A name that does not resolve keeps the addresses that it had, and is tried again. */
  async refresh(): Promise<void> {
    const { dns, network, log } = this.resolvers;
    const { host } = this.lookup.address;
    let seconds = RETRY_S;
    try {
      const { found, ttl, by } = await locate(this.lookup, dns, network);
      if (by === 'guess' && this.by === 'service') throw new Error('no answer about SRV records');
      this.by = by;
      this.found = found;
      this.failing = false;
      seconds = Math.min(MAX_TTL_S, Math.max(MIN_TTL_S, ttl));
    } catch {
      if (!this.failing) log.warn({ host, keeping: this.found.length }, 'a name does not resolve');
      this.failing = true;
    }
    if (this.closed) return;
    if (!isIP(host)) this.timer.start(seconds * 1000, () => void this.refresh());
    this.changed();
  }

  close(): void {
    this.closed = true;
    this.timer.stop();
  }
}
