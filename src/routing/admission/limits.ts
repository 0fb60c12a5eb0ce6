import type { Alarms } from '../../base/alarms.js';
import { TokenBucket } from '../../base/token-bucket.js';
import { formatAddress } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import type { RoutedPeer } from '../routed-peer.js';
import { Leases } from './leases.js';
import { RedisStore, type RedisSettings } from './redis-store.js';

/** The way to give one leg's permit back. Undefined if the peer has no room. */
export type CallPermit = (() => void) | undefined;

interface Load {
  calls: number;
  /** Holds one second's calls. None without `maxCallsPerSecond`. */
  newCalls?: TokenBucket;
}

/** Each peer's limits on concurrent calls and on new calls a second. Calls in both directions count. */
export class Limits {
  private readonly loads = new Map<string, Load>();

  constructor(
    private readonly clock: Clock,
    private readonly leases?: Leases,
  ) {}

  /** A node's limits, shared with other nodes if it has a Redis. */
  static of(redis: RedisSettings | undefined, clock: Clock, alarms: Alarms): Limits {
    if (!redis) return new Limits(clock);
    const alarm = (problem: string | undefined): void => alarms.set('redis', formatAddress(redis.address), problem);
    const timeoutMs = Math.round(redis.timeout * 1000);
    return new Limits(clock, new Leases({ clock, store: new RedisStore(redis), timeoutMs, alarm }));
  }

  async start(): Promise<void> {
    await this.leases?.start();
  }

  /** As far as this node knows. A call that moves on to another of a peer's servers is not `isNew` there. */
  hasRoom(peer: RoutedPeer, isNew = true): boolean {
    const { calls, newCalls } = this.loadOf(peer);
    const { maxCalls = Infinity, sharedMaxCalls = Infinity } = peer;
    return calls < maxCalls && calls < sharedMaxCalls && (!isNew || !newCalls || newCalls.has(1, this.clock.now()));
  }

  callsOf({ name }: Pick<RoutedPeer, 'name'>): number {
    return this.loads.get(name)?.calls ?? 0;
  }

  /** Takes a permit for one leg. It is a promise, which never rejects, only where other nodes have a say. */
  take(peer: RoutedPeer, isNew = true): CallPermit | Promise<CallPermit> {
    if (!this.hasRoom(peer, isNew)) return undefined;
    const load = this.loadOf(peer);
    if (isNew) load.newCalls?.take(1, this.clock.now());
    load.calls++;
    if (this.leases && peer.sharedMaxCalls) return share(this.leases, peer.name, peer.sharedMaxCalls, load, isNew);
    return () => load.calls--;
  }

  /** Adds a permit at each of `peers` to one that is being taken. If any has no room, all are given back. */
  takeBeside(
    permit: CallPermit | Promise<CallPermit>,
    [peer, ...rest]: readonly RoutedPeer[],
  ): CallPermit | Promise<CallPermit> {
    if (!peer) return permit;
    return whenTaken(permit, (held) => {
      if (!held) return undefined;
      return whenTaken(this.takeBeside(this.take(peer, false), rest), (more) => {
        const freeBoth = (): void => {
          held();
          more?.();
        };
        if (!more) held();
        return more && freeBoth;
      });
    });
  }

  async close(): Promise<void> {
    await this.leases?.close();
  }

  private loadOf({ name, maxCallsPerSecond: rate }: RoutedPeer): Load {
    const load: Load = this.loads.get(name) ?? { calls: 0 };
    this.loads.set(name, load);
    if (rate === undefined) load.newCalls = undefined;
    else if (load.newCalls) load.newCalls.setRate(Math.max(1, rate), rate);
    else load.newCalls = new TokenBucket(Math.max(1, rate), rate);
    return load;
  }
}

function whenTaken(
  permit: CallPermit | Promise<CallPermit>,
  then: (permit: CallPermit) => CallPermit | Promise<CallPermit>,
): CallPermit | Promise<CallPermit> {
  return permit instanceof Promise ? permit.then(then) : then(permit);
}

/** Adds a shared permit to the local one that is taken already, or gives that back. */
function share(
  leases: Leases,
  peer: string,
  limit: number,
  load: Load,
  isNew: boolean,
): CallPermit | Promise<CallPermit> {
  const free = (): void => {
    load.calls--;
    leases.giveBack(peer);
  };
  const answer = leases.take(peer, limit);
  if (answer === true) return free;
  return answer.then((granted) => {
    if (granted) return free;
    load.calls--;
    if (isNew) load.newCalls?.giveBack(1);
    return undefined;
  });
}
