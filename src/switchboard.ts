import { Call, type CallHost } from './call/call.js';
import type { CallLog } from './call/call-log.js';
import type { Refusal } from './call/facts.js';
import type { Itinerary } from './call/itinerary.js';
import type { Journal } from './call/journal.js';
import type { CallerLeg, Dialling, Leg, Redirection } from './call/leg.js';
import type { Delivery, RunErrand } from './call/mailbox.js';
import type { Party } from './call/party.js';
import type { Peer, Target } from './call/peer.js';
import type { Port } from './call/port.js';
import { replace, transfer, type Referral, type TransferHost } from './call/transfer.js';
import { ownCause, type Cause, type Trigger } from './cause/cause.js';
import type { AnyPeer } from './config/peers.js';
import { Plan } from './config/plan.js';
import type { Config } from './config/schema.js';
import { lookupFor } from './config/servers.js';
import type { SwitchKind } from './config/switches.js';
import { H323Endpoint } from './h323/endpoint.js';
import type { AdmissionEntry } from './h323/ras/admission-entry.js';
import type { RasContext } from './h323/ras/context.js';
import type { Zones } from './h323/ras/zones.js';
import { isAmong, ownPort, type ReservedPort } from './media/reserved.js';
import { canonicalHost, formatAddress, isUnspecified, type Address } from './net/address.js';
import type { Clock } from './net/clock.js';
import { inServiceOrder, systemDns, type Dns } from './net/dns.js';
import type { Log } from './net/log.js';
import { behindNat } from './net/nat.js';
import type { Gauges, Network } from './net/network.js';
import type { RelaySessionEntry } from './relay/engine.js';
import { Relays } from './relay/relays.js';
import type { Alarms } from './routing/alarms.js';
import { Capacity } from './routing/capacity.js';
import type { DialPlan } from './routing/dial-plan.js';
import { Errands, type ErrandHost } from './routing/errands.js';
import type { Clearance } from './routing/gate/gate.js';
import { Hooks } from './routing/hook.js';
import { hostList } from './routing/host-list.js';
import { RoutedItinerary } from './routing/itinerary.js';
import { Limits } from './routing/limits.js';
import { locate } from './routing/locate.js';
import { findPeer, findTrunk } from './routing/peers.js';
import { isSafeTarget } from './routing/redirect-target.js';
import { ServerPool } from './routing/server-pool.js';
import { passableTarget, transferSteps } from './routing/transfers.js';
import type { DialogEntry } from './sip/dialog/dialog-entry.js';
import { SipEndpoint } from './sip/endpoint.js';
import { sdpText } from './sip/sdp/text.js';
import type { TrunkRegistration } from './sip/trunk/registration.js';

/** What a node takes from the world. */
export interface Surroundings {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly gauges?: Gauges;
  readonly dns?: Dns;
  readonly fetch?: typeof fetch;
}

/** Those who watch the calls. None of these throws. */
export interface Observer {
  /** The network that one protocol's signalling should use. */
  tap(network: Network, protocol: Peer['protocol']): Network;
  started(call: Call): void;
  answered(call: Call): void;
  /** Its facts are final. */
  settled(call: Call): void;
  refused(refusal: Refusal): void;
}

export interface Listeners {
  readonly h323: Address;
  readonly sip: Address;
  readonly h323Tls?: Address;
  readonly sipTls?: Address;
}

/** The part of a node that carries calls: its listeners, its peers and dial plan, and the calls between them. */
export class Switchboard implements ErrandHost<AnyPeer>, TransferHost {
  readonly clock: Clock;
  readonly hooks: Hooks;
  readonly pool: ServerPool<AnyPeer>;
  readonly limits: Limits;
  readonly capacity: Capacity;
  readonly relays: Relays;
  readonly calls = new Set<Call>();
  /** By peer name. */
  readonly registrations = new Map<string, TrunkRegistration>();
  plan: Plan;
  /** As bound. */
  addresses: Listeners;
  /** Why no new call is taken. */
  shut: 'draining' | 'shutdown' | undefined;
  private readonly network: Network;
  private readonly dns: Dns;
  private readonly h323: H323Endpoint;
  private readonly sip: SipEndpoint;
  private readonly callHost: CallHost;
  /** Where no media may go. */
  private readonly reserved: ReservedPort[] = [];
  private readonly errands = new Errands(this);

  constructor(
    config: Config,
    surroundings: Surroundings,
    readonly alarms: Alarms,
    private readonly observer: Observer,
    journal?: Journal,
  ) {
    const { clock, log, network } = surroundings;
    const { nat, tls } = config;
    const networkFor = (protocol: Peer['protocol']): Network => {
      const tapped = observer.tap(network, protocol);
      return nat ? behindNat(tapped, canonicalHost(nat.publicAddress), hostList(nat.inside)) : tapped;
    };
    this.clock = clock;
    this.network = network;
    this.hooks = new Hooks({
      clock,
      alarms,
      fetch: surroundings.fetch ?? fetch,
      isPeer: (name) => this.peers.has(name),
    });
    this.hooks.follow(config.routes);
    this.dns = surroundings.dns ?? systemDns(config.dns?.servers.map(formatAddress));
    this.limits = Limits.of(config.redis, clock, alarms);
    this.capacity = new Capacity({
      clock,
      alarms,
      gauges: surroundings.gauges,
      settings: () => this.plan.config,
      calls: () => this.calls.size,
      almostFull: (is) => this.zones?.setAlmostFull(is || this.shut !== undefined),
    });
    this.addresses = { h323: config.h323.listen, sip: config.sip.listen };
    this.pool = new ServerPool({
      clock,
      network,
      log,
      dns: this.dns,
      alarms,
      probe: (peer, target, done) =>
        peer.protocol === 'h323' ? this.h323.probe(peer, target, done) : this.sip.probe(peer, target, done),
    });
    this.plan = new Plan(config, this.pool);
    this.relays = new Relays(config.relay, {
      clock,
      network,
      log,
      sdp: sdpText,
      journal,
      alarm: (subject, problem) => alarms.set('relay', subject, problem),
    });
    this.callHost = {
      clock,
      isReserved: (address) => isAmong(this.reserved, address),
      pathFor: (pair) => this.relays.pathFor(pair),
      transfer: (call, asker, asked) => transfer(this, call, asker, asked),
      answered: (call) => observer.answered(call),
      ended: (call) => {
        this.calls.delete(call);
        this.capacity.review();
      },
      settled: (call) => observer.settled(call),
    };

    const runErrand: RunErrand = (errand, { name }, source, done) => {
      const peer = this.peers.get(name);
      if (peer && source) this.pool.heardFrom(peer, source.host);
      this.errands.run(errand, name, done);
    };
    const shared = {
      clock,
      log,
      tls,
      journal,
      hasTimeFor: (called: () => string): boolean => this.capacity.hasTimeFor(called),
      incoming: this.incoming.bind(this),
      refused: (refusal: Refusal): void => observer.refused(refusal),
    };
    this.h323 = new H323Endpoint({
      ...shared,
      ...config.h323,
      network: networkFor('h323'),
      runErrand,
      identify: (arrival) => findPeer(this.plan.directPeers, arrival),
      gatekeepers: {
        peers: this.plan.zonePeers,
        mayContact: (target, askedBy) => isSafeTarget(target, askedBy) && !this.isOwnListener(target),
        serves: (peer, called) => this.serves(peer, called),
      },
    });
    this.sip = new SipEndpoint({
      ...shared,
      ...config.sip,
      network: networkFor('sip'),
      watch: this.pool.watch('sip'),
      mailboxes: {
        run: runErrand,
        targetsOf: (peer) => this.pool.enabledAddressesOf(peer) ?? [],
        serves: ({ name }) => !this.shut && this.peers.get(name)?.state.enabled === true,
      },
      isDraining: () => this.shut !== undefined,
      isProxy: (host) => this.plan.isProxy(host),
      identify: (arrival) => findTrunk(this.plan.sipPeers, arrival, this.plan.isProxy),
      areOnePeer: (a, b) => this.areOnePeer(a, b),
      ownerOf: ({ host }) => this.plan.sipPeers.find((peer) => peer.owns(host)),
    });
  }

  get peers(): ReadonlyMap<string, AnyPeer> {
    return this.plan.peers;
  }

  get dialPlan(): DialPlan {
    return this.plan.dialPlan;
  }

  get redirects(): Config['redirects'] {
    return this.plan.config.redirects;
  }

  get zones(): Zones | undefined {
    return this.h323.zones;
  }

  /** What is held for calls; all zero when the node is idle. */
  get counts(): Record<string, number> {
    const { transactions, dialogs } = this.sip.counts;
    return {
      calls: this.calls.size,
      h225Connections: this.h323.connections,
      sipDialogs: dialogs,
      sipTransactions: transactions,
      admissions: this.zones?.admissions ?? 0,
    };
  }

  /** Rejects with a `BindError`. A name that does not resolve raises an alarm instead, and is tried again. */
  async start(): Promise<void> {
    const { pool, h323, sip } = this;
    const [commit] = await Promise.all([pool.prepare(this.plan.trees), this.relays.start(), this.limits.start()]);
    commit();
    this.reserved.push(...this.relays.controlPorts);
    this.addresses = {
      h323: await h323.listen(),
      sip: await sip.listen(),
      h323Tls: h323.tlsAddress,
      sipTls: sip.tlsAddress,
    };
    this.reserve(...Object.values<Address | undefined>({ ...this.addresses }), this.relays.reportAddress);
    await h323.joinZones();
    this.reserve(this.zones?.address);
    pool.start();
    this.registerTrunks();
    sip.followMailboxes(this.plan.sipPeers);
  }

  /** Keeps media away from sockets of the node's own. */
  reserve(...sockets: (Address | undefined)[]): void {
    const machine = {
      isLocal: (host: string) => this.network.isLocal(host),
      publicHost: this.plan.config.nat?.publicAddress,
    };
    for (const socket of sockets) if (socket) this.reserved.push(ownPort(socket, machine));
  }

  /** Resolves any new names first, then changes everything in one turn. Live calls keep the settings that they have. */
  async reconfigure(config: Config): Promise<void> {
    const plan = new Plan(config, this.pool, this.plan);
    const commit = await this.pool.prepare(plan.trees);
    if (this.shut === 'shutdown') return;
    plan.switches.inherit(this.plan.switches);
    this.plan = plan;
    commit();
    this.hooks.follow(config.routes);
    this.zones?.follow(plan.zonePeers);
    this.registerTrunks();
    this.sip.followMailboxes(plan.sipPeers);
    this.capacity.review();
  }

  /** False if nothing has that name. */
  setEnabled(kind: SwitchKind, name: string, enabled: boolean): boolean {
    const known = this.plan.switches.set(kind, name, enabled);
    this.pool.update();
    this.sip.reviewRegistrations();
    this.sip.followMailboxes(this.plan.sipPeers);
    return known;
  }

  dial(clearance: Clearance<AnyPeer>, rest: Omit<Dialling, 'request'>): Leg {
    const [peer, dialling] = [clearance.peer, clearance.applyTo(rest)];
    return peer.protocol === 'h323' ? this.h323.dial(peer, dialling) : this.sip.dial(peer, dialling);
  }

  deliver(clearance: Clearance<AnyPeer>, rest: Omit<Dialling, 'request'>, delivery: Delivery): Leg {
    const [peer, dialling] = [clearance.peer, clearance.applyTo(rest)];
    return peer.protocol === 'h323'
      ? this.h323.deliver(peer, dialling, delivery)
      : this.sip.deliver(peer, dialling, delivery);
  }

  place(caller: CallerLeg, source: Address | undefined, itinerary: Itinerary, stayer?: Port): Call {
    const call = new Call(caller, source, itinerary, this.callHost, stayer);
    this.calls.add(call);
    this.observer.started(call);
    this.capacity.review();
    call.start();
    return call;
  }

  itineraryFor(referral: Referral, log: CallLog): Itinerary | Cause {
    const asker = this.askerOf(referral);
    if (!asker) return ownCause('transferRefused');
    return new RoutedItinerary(this, asker, referral.request, log, (request) =>
      transferSteps(referral, asker, request, this),
    );
  }

  passable(referral: Referral, { name }: Peer): Redirection | Cause {
    const asker = this.askerOf(referral);
    return asker ? passableTarget(referral, asker, name, this) : ownCause('transferRefused');
  }

  async locate({ name }: AnyPeer, { address, anyPort, transport }: Target): Promise<Target[]> {
    const settings = this.plan.config.peers[name];
    if (!settings) return [];
    const lookup = lookupFor(settings, anyPort ? { ...address, bare: true } : address, transport);
    return locate(lookup, this.dns, this.network).then(
      ({ found }) => [...inServiceOrder(found)],
      () => [],
    );
  }

  isOwnListener({ host, port }: Address): boolean {
    const reaches = (own: Address): boolean =>
      own.host === host ||
      host === this.plan.config.nat?.publicAddress ||
      (isUnspecified(own.host) && this.network.isLocal(host));
    return Object.values<Address | undefined>({ ...this.addresses }).some((own) => own?.port === port && reaches(own));
  }

  objection(called: Party): Trigger | undefined {
    return this.shut ?? this.capacity.objection(called.user, this.calls.size);
  }

  /** Ends what a crash left at a peer or a relay. False if that must be tried again. */
  async clearLeftover(entry: DialogEntry | AdmissionEntry | RelaySessionEntry, attempt: number): Promise<boolean> {
    if (entry.kind === 'relaySession') return this.relays.clearLeftover(entry);
    if (entry.kind === 'admission') return this.zones?.clearLeftover(entry) ?? false;
    const peer = this.plan.sipPeers.find(({ name }) => name === entry.peer);
    return this.sip.clearLeftover(entry, peer, attempt);
  }

  /** Registrations stay until `close`, because a gatekeeper may drop the calls of an endpoint that leaves. */
  refuseNewCalls(): void {
    this.shut ??= 'draining';
    this.zones?.setAlmostFull(true);
    this.zones?.withdraw();
  }

  /** Releases every call, and gives the peers a moment to hear of it. */
  async close(): Promise<void> {
    this.shut = 'shutdown';
    this.pool.close();
    this.zones?.setAlmostFull(true);
    for (const call of [...this.calls]) call.release(ownCause('shutdown'));
    this.errands.close();
    this.capacity.close();
    await Promise.all([this.h323.close(), this.sip.close(), this.relays.close(), this.limits.close()]);
  }

  /** As it is configured now. A stranger that a forward led to has the forwarder's settings, but not its routes. */
  private askerOf({ asker }: Referral): AnyPeer | undefined {
    return asker.borrowed ? undefined : this.peers.get(asker.name);
  }

  /** A trusted proxy is among the hosts of each trunk behind it, but none of them speaks for it. */
  private areOnePeer(a: string, b: string): boolean {
    const { sipPeers, isProxy } = this.plan;
    if (isProxy(a) && isProxy(b)) return true;
    const hasProxy = isProxy(a) || isProxy(b);
    return sipPeers.some((peer) => peer.owns(a) && peer.owns(b) && !(hasProxy && peer.beyondProxy));
  }

  private registerTrunks(): void {
    const wanted = new Map(this.plan.sipPeers.filter(({ register }) => register).map((peer) => [peer.name, peer]));
    for (const [name, registration] of this.registrations) {
      if (wanted.has(name)) continue;
      registration.close();
      this.registrations.delete(name);
    }
    for (const [name, peer] of wanted) {
      const registration = this.registrations.get(name);
      if (registration) registration.follow(peer);
      else
        this.registrations.set(
          name,
          this.sip.register(peer, () => this.pool.enabledAddressesOf(peer)),
        );
    }
  }

  /** What a gatekeeper's location request is told. */
  private serves({ name }: Peer, called: Party): ReturnType<RasContext['serves']> {
    const { dialPlan } = this;
    const calling = { user: '' };
    const route = dialPlan.lookup(name, { called: dialPlan.canonical(name, { called, calling }), calling });
    if (typeof route === 'string') return route;
    if (!route.hook && !route.to?.some((other) => other !== name)) return 'noRoute';
    return (this.shut ?? this.capacity.objection(called.user, this.calls.size + 1)) ? 'congestion' : 'yes';
  }

  private incoming(leg: CallerLeg, { name }: Peer, source?: Address): void {
    const peer = this.peers.get(name);
    if (!peer) {
      // A reload took the peer away while its caller was still dialling.
      leg.release(ownCause('stranger'));
      return;
    }
    if (source) this.pool.heardFrom(peer, source.host);
    if (leg.request.replaces) replace(this, leg, peer, source);
    else this.place(leg, source, new RoutedItinerary(this, peer, leg.request, leg.log));
  }
}
