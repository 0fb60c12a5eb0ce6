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

  /** A call that moves on to another of a peer's servers is not `isNew` there. */
  hasRoom(peer: RoutedPeer, isNew = true): boolean {
    const { calls, tokens } = this.loadOf(peer);
    return calls < (peer.maxCalls ?? Infinity) && (!isNew || tokens >= 1);
  }

  callsOf({ name }: Pick<RoutedPeer, 'name'>): number {
    return this.loads.get(name)?.calls ?? 0;
  }

  /** Takes a place for one leg, and returns the way to give it back. Undefined if the peer has none. */
  take(peer: RoutedPeer, isNew = true): (() => void) | undefined {
    if (!this.hasRoom(peer, isNew)) return undefined;
    const load = this.loadOf(peer);
    if (isNew) load.tokens--;
    load.calls++;
    return () => load.calls--;
  }

  private loadOf({ name, maxCallsPerSecond: rate }: RoutedPeer): Load {
    const now = this.clock.now();
    const burst = Math.max(1, rate ?? Infinity);
    const load = this.loads.get(name) ?? { calls: 0, tokens: burst, filledAt: now };
    this.loads.set(name, load);
    const earned = rate === undefined ? Infinity : (Math.max(0, now - load.filledAt) * rate) / 1000;
    load.tokens = Math.min(burst, load.tokens + earned);
    load.filledAt = now;
    return load;
  }
}
