/** What the nodes' stores share in place of Redis, on simulated time. test/interop/redis.test.ts holds the real one to the same. */
export class ScriptedRedis {
  /** Each exchange's claims, as they came. */
  exchanges = [];
  /** By peer and node: `{ calls, expiry }`. */
  counts = new Map();
  /** From a claim to its answer. */
  delayMs = 1;
  /** `down` refuses claims, and `frozen` swallows them. */
  state = 'up';

  constructor(clock) {
    this.clock = clock;
  }

  /** One node's connection. Once `isDead`, it carries nothing. */
  connect(leaseMs = 10_000) {
    const store = {
      open: async () => undefined,
      close: () => (store.isDead = true),
      claim: (claims) =>
        new Promise((resolve, reject) => {
          if (store.isDead || this.state === 'frozen') return;
          if (this.state === 'down') return reject(new Error('connection refused'));
          this.exchanges.push(claims);
          const granted = claims.map((claim) => this.#enter(store, claim, leaseMs));
          if (this.delayMs === 0) resolve(granted);
          else this.clock.after(this.delayMs, () => resolve(granted));
        }),
    };
    return store;
  }

  total(peer) {
    const entries = [...(this.counts.get(peer)?.values() ?? [])];
    return entries.reduce((sum, { calls, expiry }) => sum + (expiry > this.clock.now() ? calls : 0), 0);
  }

  #enter(node, { peer, held, wanted, limit }, leaseMs) {
    const nodes = this.counts.get(peer) ?? new Map();
    this.counts.set(peer, nodes);
    nodes.delete(node);
    const granted = Math.max(0, Math.min(wanted, limit - this.total(peer) - held));
    nodes.set(node, { calls: held + granted, expiry: this.clock.now() + leaseMs });
    return granted;
  }
}
