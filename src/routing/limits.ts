import type { Clock } from '../net/clock.js';
import type { RoutedPeer } from './routed-peer.js';

interface Load {
  calls: number;
  /** A token bucket that holds one second's calls. */
  tokens: number;
  filledAt: number;
}

/** Each peer's limits on concurrent calls and on new calls a second. Calls in both directions count. */
export class Limits {
  private readonly loads = new Map<string, Load>();

  constructor(private readonly clock: Clock) {}

  /** Takes a place for one leg, and returns the way to give it back. Undefined if the peer has none. */
  take({ name, maxCalls = Infinity, maxCallsPerSecond: rate }: RoutedPeer): (() => void) | undefined {
    const now = this.clock.now();
    const burst = Math.max(1, rate ?? Infinity);
    const load = this.loads.get(name) ?? { calls: 0, tokens: burst, filledAt: now };
    this.loads.set(name, load);
    if (rate !== undefined)
      load.tokens = Math.min(burst, load.tokens + (Math.max(0, now - load.filledAt) * rate) / 1000);
    load.filledAt = now;
    if (load.calls >= maxCalls || load.tokens < 1) return undefined;
    load.tokens--;
    load.calls++;
    return () => load.calls--;
  }
}
