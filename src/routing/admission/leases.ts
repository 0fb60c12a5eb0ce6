import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';

/** This node's whole count for one peer, never a difference: so a claim that was lost or late is mended by the next. */
export interface Claim {
  readonly peer: string;
  /** Entered whatever the limit says. */
  readonly held: number;
  readonly wanted: number;
  readonly limit: number;
}

/** Where the nodes keep their counts. It forgets one that is not renewed. */
export interface LeaseStore {
  /** Prepares what takes long on this machine. Never rejects. */
  open(): Promise<void>;
  /** In one atomic step. Gives, for each claim, how many of its `wanted` were granted. */
  claim(claims: readonly Claim[]): Promise<number[]>;
  close(): void;
}

export interface LeaseContext {
  readonly clock: Clock;
  readonly store: LeaseStore;
  readonly timeoutMs: number;
  /** Without a problem, the store is back. */
  alarm(problem: string | undefined): void;
}

interface Account {
  readonly peer: string;
  limit: number;
  held: number;
  /** The calls that await a permit, the oldest first. */
  readonly waiting: ((granted: boolean) => void)[];
}

/** Also the wait before a store that has failed is tried again. */
const RENEWAL_MS = 1000;

/**
 * This node's permits in the limits that nodes share. One exchange with the store is open at a time, and whatever
 * happens meanwhile goes into the next, so a busy node asks less often than it takes calls.
 */
export class Leases {
  private readonly accounts = new Map<string, Account>();
  /** Those of which the store has yet to hear. */
  private changed = new Set<Account>();
  private readonly renewal: Timeout;
  private readonly deadline: Timeout;
  /** The open one, with those who await its end. */
  private exchange: { readonly followers: (() => void)[] } | undefined;
  private isUp = false;
  private closed = false;

  constructor(private readonly context: LeaseContext) {
    this.renewal = new Timeout(context.clock);
    this.deadline = new Timeout(context.clock);
  }

  /** Resolves once the store has answered or failed, so that the first calls meet the shared limits too. */
  async start(): Promise<void> {
    await this.context.store.open();
    if (this.closed) return;
    this.renew();
    await this.quiet();
  }

  /** Whether the call has a permit, which `giveBack` must then follow. Without the store it has one, and at once. */
  take(peer: string, limit: number): true | Promise<boolean> {
    const account = this.accounts.get(peer) ?? { peer, limit, held: 0, waiting: [] };
    this.accounts.set(peer, account);
    account.limit = limit;
    if (!this.isUp) {
      account.held++;
      this.changed.add(account);
      return true;
    }
    return new Promise((resolve) => {
      account.waiting.push(resolve);
      this.report(account);
    });
  }

  giveBack(peer: string): void {
    const account = this.accounts.get(peer);
    if (!account) return;
    account.held--;
    this.report(account);
  }

  /** Lets the store hear of the last calls' ends first. Safe to repeat. */
  async close(): Promise<void> {
    this.closed = true;
    this.renewal.stop();
    await this.quiet();
    this.workAlone();
    this.context.store.close();
  }

  private async quiet(): Promise<void> {
    while (this.exchange) await new Promise<void>((resolve) => this.exchange?.followers.push(resolve));
  }

  private report(account: Account): void {
    this.changed.add(account);
    if (this.isUp) this.send();
  }

  /** Since it repeats every count, it also refills a store that has lost them. */
  private renew(): void {
    this.renewal.start(RENEWAL_MS, () => this.renew());
    for (const account of this.accounts.values()) if (account.held > 0) this.changed.add(account);
    this.send();
  }

  private send(): void {
    if (this.exchange) return;
    const { store, timeoutMs } = this.context;
    const accounts = [...this.changed];
    const claims = accounts.map(({ peer, held, waiting, limit }) => ({ peer, held, wanted: waiting.length, limit }));
    const exchange = (this.exchange = { followers: [] });
    const fail = (problem: string): void => {
      if (this.exchange === exchange) this.failed(accounts, problem);
    };
    this.changed = new Set();
    this.deadline.start(timeoutMs, () => fail(`no answer within ${timeoutMs} ms`));
    store.claim(claims).then(
      (granted) => this.exchange === exchange && this.answered(claims, granted),
      (error: unknown) => fail(error instanceof Error ? error.message : String(error)),
    );
  }

  private answered(claims: readonly Claim[], granted: readonly number[]): void {
    this.endExchange();
    if (!this.isUp) this.context.alarm(undefined);
    this.isUp = true;
    claims.forEach(({ peer, wanted }, index) => {
      const account = this.accounts.get(peer);
      if (account) settle(account, wanted, granted[index] ?? 0);
    });
    if (this.changed.size > 0) this.send();
  }

  private failed(accounts: readonly Account[], problem: string): void {
    this.endExchange();
    for (const account of accounts) this.changed.add(account);
    this.workAlone();
    this.context.alarm(problem);
  }

  private endExchange(): void {
    for (const follow of this.exchange?.followers ?? []) follow();
    this.exchange = undefined;
    this.deadline.stop();
  }

  /** The calls that wait have passed the node's own limit, which is all that is left. */
  private workAlone(): void {
    this.isUp = false;
    for (const account of this.accounts.values()) settle(account, Infinity, Infinity);
  }
}

/** Answers the oldest `asked` calls that wait, of which the first `granted` get a permit. */
function settle(account: Account, asked: number, granted: number): void {
  account.waiting.splice(0, asked).forEach((resolve, index) => {
    if (index < granted) account.held++;
    resolve(index < granted);
  });
}
