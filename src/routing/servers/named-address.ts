import { isIP } from 'node:net';
import type { Log } from '../../base/log.js';
import type { Clock } from '../../net/clock.js';
import type { Dns } from '../../net/dns.js';
import type { Network } from '../../net/network.js';
import { Timeout } from '../../net/timeout.js';
import { locate, locateInHostsFile, type Found, type Located, type Lookup } from './locate.js';

export interface Resolvers {
  readonly clock: Clock;
  readonly network: Network;
  readonly dns: Dns;
  readonly log: Log;
}

const MIN_TTL_S = 2;
const MAX_TTL_S = 3600;
const RETRY_S = 15;
/** How long a start or a reload waits for a new name. After that, only the peers with that name do. */
const PROMPT_MS = 500;
/** How long the calls to such a peer wait, from the first query. It outlasts one query that a name server ignores. */
const FIRST_ANSWER_MS = 5000;

/** A configured address. A name is looked up again in the background when its time is up, so no call waits for DNS. */
export class NamedAddress {
  /** Best priority first. */
  found: readonly Found[] = [];
  /** Set while the first lookup is worth waiting for. Resolves when that ends. */
  pending: Promise<void> | undefined;
  private endPending: (() => void) | undefined;
  private by: Located['by'] | undefined;
  private failing = false;
  private closed = false;
  private readonly timer: Timeout;
  private readonly patience: Timeout;

  constructor(
    readonly lookup: Lookup,
    private readonly resolvers: Resolvers,
    private readonly changed: () => void,
  ) {
    this.timer = new Timeout(resolvers.clock);
    this.patience = new Timeout(resolvers.clock);
  }

  /** Begins to look the name up. Resolves with the first answer, or without one if that is not prompt. Never rejects. */
  async start(): Promise<void> {
    const { lookup, resolvers } = this;
    if (isIP(lookup.address.host)) return this.refresh();
    const pending = (this.pending = new Promise((resolve) => (this.endPending = resolve)));
    const late = new Promise<void>((resolve) => this.patience.start(PROMPT_MS, resolve));
    void this.refresh();
    await Promise.race([pending, late]);
    if (!this.endPending) return;
    this.patience.start(FIRST_ANSWER_MS - PROMPT_MS, () => this.settle());
    this.useUntilAnswered(await locateInHostsFile(lookup, resolvers.dns, resolvers.network).catch(() => []));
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
      if (!this.failing && !this.closed) log.warn({ host, keeping: this.found.length }, 'a name does not resolve');
      this.failing = true;
    }
    if (this.closed) return;
    if (!isIP(host)) this.timer.start(seconds * 1000, () => void this.refresh());
    this.settle();
  }

  close(): void {
    this.closed = true;
    this.timer.stop();
    this.stopWaiting();
  }

  /** A name in the hosts file needs no name server, though one that answers has the last word. */
  private useUntilAnswered(found: readonly Found[]): void {
    if (found.length === 0 || !this.pending) return;
    this.found = found;
    this.settle();
  }

  private settle(): void {
    this.stopWaiting();
    this.changed();
  }

  private stopWaiting(): void {
    this.patience.stop();
    this.endPending?.();
    this.pending = this.endPending = undefined;
  }
}
