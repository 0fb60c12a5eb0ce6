import type { Alarms } from '../../base/alarms.js';
import type { ServerWatch, Target } from '../../call/peer.js';
import { formatAddress, sameAddress, type Address } from '../../net/address.js';
import type { Timer } from '../../net/clock.js';
import { inServiceOrder } from '../../net/dns.js';
import type { RoutedPeer } from '../routed-peer.js';
import { Health, type Probe } from './health.js';
import type { Found, Lookup } from './locate.js';
import { NamedAddress, type Resolvers } from './named-address.js';

/** What can be disabled: a server, a group or a peer. */
export interface Switchable {
  enabled: boolean;
}

/** One line of a group. Groups that several peers use share their `state`. */
export type Member = { readonly priority: number; readonly weight: number; readonly state: Switchable } & (
  Leaf | { readonly members: readonly Member[] }
);

interface Leaf {
  /** What an operator calls it. */
  readonly name: string;
  readonly lookup: Lookup;
}

/** A peer and its servers. */
export interface Tree<P> {
  readonly peer: P;
  readonly root: Member;
}

interface ServerStatus {
  readonly name: string;
  readonly address?: Address;
  readonly enabled: boolean;
  readonly problem: string | undefined;
}

/** One address to try, with its health if it is monitored here. */
export interface NextHop {
  readonly target: Target;
  readonly health?: Health;
}

export interface PoolContext<P> extends Resolvers {
  readonly alarms: Alarms;
  probe(peer: P, target: Target, done: (alive: boolean) => void): Timer;
}

const keyOf = ({ protocol }: Pick<RoutedPeer, 'protocol'>, { address }: Target): string =>
  `${protocol} ${formatAddress(address)}`;

/** The servers of all peers: their addresses, their health, the order to try them in, and the alarms that follow. */
export class ServerPool<P extends RoutedPeer> {
  private trees = new Map<string, Tree<P>>();
  /** By peer name. Every call asks for these, and they change only with DNS. */
  private readonly addresses = new Map<string, readonly Found[]>();
  private names = new Map<Lookup, NamedAddress>();
  /** By protocol and address, so that trunks which share a server share what is known of it. */
  private readonly health = new Map<string, Health>();
  private state: 'starting' | 'running' | 'closed' = 'starting';

  constructor(private readonly context: PoolContext<P>) {}

  /**
   * Resolves the names that are new, as far as DNS answers promptly, and gives the function that puts these trees in place of the present ones.
   * What is known of a name or an address is kept.
   */
  async prepare(trees: readonly Tree<P>[]): Promise<() => void> {
    const known = new Map([...this.names].map(([lookup, name]) => [JSON.stringify(lookup), name]));
    const names = new Map<Lookup, NamedAddress>();
    const fresh: NamedAddress[] = [];
    for (const { lookup } of trees.flatMap(({ root }) => leaves(root, false))) {
      const key = JSON.stringify(lookup);
      const name = known.get(key) ?? new NamedAddress(lookup, this.context, () => this.update());
      if (!known.has(key)) fresh.push(name);
      known.set(key, name);
      names.set(lookup, name);
    }
    await Promise.all(fresh.map((name) => name.start()));
    if (this.state === 'closed') for (const name of fresh) name.close();
    return () => {
      const kept = new Set(names.values());
      for (const name of this.names.values()) if (!kept.has(name)) name.close();
      const earlier = this.trees;
      this.names = names;
      this.trees = new Map(trees.map((tree) => [tree.peer.name, tree]));
      for (const name of earlier.keys()) {
        if (this.trees.has(name)) continue;
        this.addresses.delete(name);
        this.context.alarms.set('trunk', name, undefined);
      }
      this.update();
    };
  }

  /** Begins to monitor, once the listeners that probes need are there. */
  start(): void {
    this.state = 'running';
    this.update();
  }

  /** Every address of a peer, whatever its state, in the order of the configuration. */
  addressesOf({ name }: Pick<P, 'name'>): readonly Found[] {
    return this.addresses.get(name) ?? [];
  }

  /** Set while a peer has no address yet, because its names are new and DNS is slow. Resolves within seconds. */
  resolving(peer: Pick<P, 'name'>): Promise<void> | undefined {
    const root = this.addressesOf(peer).length === 0 ? this.trees.get(peer.name)?.root : undefined;
    const pending = root ? leaves(root, true).flatMap(({ lookup }) => this.names.get(lookup)?.pending ?? []) : [];
    return pending.length > 0 ? Promise.race(pending).then(() => this.resolving(peer)) : undefined;
  }

  /** As `addressesOf`, without those that are disabled; undefined if all of its servers are. */
  enabledAddressesOf({ name }: Pick<P, 'name'>): readonly Found[] | undefined {
    const root = this.trees.get(name)?.root;
    return root && leaves(root, true).length > 0 ? this.addressesBelow(root, true) : undefined;
  }

  /** Each address of each of a peer's servers, for an operator. */
  serversOf(peer: P): ServerStatus[] {
    const root = this.trees.get(peer.name)?.root;
    if (!root) return [];
    const usable = leaves(root, true);
    return leaves(root, false).flatMap((leaf): ServerStatus[] => {
      const server = { name: leaf.name, enabled: usable.includes(leaf) };
      const found = this.names.get(leaf.lookup)?.found ?? [];
      if (found.length === 0) return [{ ...server, problem: 'its name does not resolve' }];
      return found.map((each) => ({
        ...server,
        address: each.address,
        problem: this.health.get(keyOf(peer, each))?.problem,
      }));
    });
  }

  watch(protocol: P['protocol']): ServerWatch {
    return {
      congested: (address, seconds) => this.health.get(keyOf({ protocol }, { address }))?.congested(seconds),
      unresponsive: (address) => this.health.get(keyOf({ protocol }, { address }))?.failed(),
    };
  }

  /** The addresses that are enabled and in service, in the order in which one call should try them. */
  nextHopsOf(peer: P): NextHop[] {
    const { clock } = this.context;
    const order = (member: Member): readonly Found[] => {
      if (!member.state.enabled) return [];
      return 'lookup' in member
        ? inServiceOrder(this.names.get(member.lookup)?.found ?? [], clock)
        : inServiceOrder(member.members, clock).flatMap(order);
    };
    const root = this.trees.get(peer.name)?.root;
    const nextHops = (root ? order(root) : []).map((target) => ({
      target,
      health: this.health.get(keyOf(peer, target)),
    }));
    return nextHops.filter(({ health }) => health?.problem === undefined);
  }

  /** For an address that a redirection names. Undefined if it is one of the peer's servers, and is disabled or out. */
  nextHopAt(peer: P, target: Target): NextHop | undefined {
    const isIt = ({ address }: Target): boolean => sameAddress(address, target.address);
    if (peer.isUnknownHost || !this.addressesOf(peer).some(isIt)) return { target };
    const nextHop = this.nextHopsOf(peer).find((each) => isIt(each.target));
    return (
      nextHop && { ...nextHop, target: { ...nextHop.target, transport: target.transport ?? nextHop.target.transport } }
    );
  }

  /** A new call came from one of the peer's hosts. */
  heardFrom(peer: P, host: string): void {
    for (const target of this.addressesOf(peer))
      if (target.address.host === host) this.health.get(keyOf(peer, target))?.heard();
  }

  /** Brings probes and alarms in line with the addresses and the administrative states. */
  update(): void {
    for (const [name, { root }] of this.trees) this.addresses.set(name, this.addressesBelow(root, false));
    if (this.state !== 'running') return;
    const { context } = this;
    const known = new Set<string>();
    const enabled = new Set<string>();
    // A gatekeeper's registration is its health.
    for (const { peer, root } of [...this.trees.values()].filter((tree) => !tree.peer.locates)) {
      for (const target of this.addressesOf(peer)) {
        const key = keyOf(peer, target);
        if (known.has(key)) continue;
        known.add(key);
        const probe: Probe = (done) => context.probe(peer, target, done);
        const health = this.health.get(key);
        if (health) health.follow(peer, probe);
        else this.health.set(key, new Health(peer, context.clock, probe, () => this.report()));
      }
      for (const target of this.addressesBelow(root, true)) enabled.add(keyOf(peer, target));
    }
    for (const [key, health] of this.health) {
      health.watch(enabled.has(key));
      if (known.has(key)) continue;
      health.close();
      this.health.delete(key);
      context.alarms.set('server', key, undefined);
    }
    this.report();
  }

  close(): void {
    this.state = 'closed';
    for (const each of [...this.names.values(), ...this.health.values()]) each.close();
  }

  /** What is disabled raises no alarm. */
  private report(): void {
    const { alarms } = this.context;
    for (const [key, { problem }] of this.health) if (problem === undefined) alarms.set('server', key, undefined);
    for (const { peer, root } of this.trees.values()) {
      const problems = this.addressesBelow(root, true).map((target) => {
        const key = keyOf(peer, target);
        const problem = this.health.get(key)?.problem;
        if (problem !== undefined) alarms.set('server', key, problem);
        return problem;
      });
      const enabled = leaves(root, true);
      const isResolving = enabled.some(({ lookup }) => this.names.get(lookup)?.pending !== undefined);
      const isOut = enabled.length > 0 && !isResolving && !problems.includes(undefined);
      const why = problems.length > 0 ? 'all its servers are out of service' : 'its name does not resolve';
      alarms.set('trunk', peer.name, isOut ? why : undefined);
    }
  }

  private addressesBelow(root: Member, onlyEnabled: boolean): Found[] {
    return leaves(root, onlyEnabled).flatMap(({ lookup }) => this.names.get(lookup)?.found ?? []);
  }
}

function leaves(member: Member, onlyEnabled: boolean): Leaf[] {
  if (onlyEnabled && !member.state.enabled) return [];
  return 'lookup' in member ? [member] : member.members.flatMap((each) => leaves(each, onlyEnabled));
}
