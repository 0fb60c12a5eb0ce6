import type { Alarms } from './base/alarms.js';
import type { Journal } from './base/journal.js';
import type { Log } from './base/log.js';
import { Call, type CallHost } from './call/call.js';
import type { CallLog } from './call/call-log.js';
import type { Refusal } from './call/facts.js';
import type { CallerLeg, Dialling, Leg, Redirection, Transfer } from './call/leg.js';
import type { Party } from './call/party.js';
import type { Peer, Target } from './call/peer.js';
import type { RouteSelector } from './call/route-selector.js';
import { acceptReplaces, transfer, type Referral, type TransferHost } from './call/transfer/transfer.js';
import { ownCause, type Cause, type Trigger } from './cause/cause.js';
import type { AnyPeer } from './config/peers.js';
import { RuntimeConfig } from './config/runtime-config.js';
import type { Config } from './config/schema.js';
import { lookupFor } from './config/servers.js';
import type { SwitchKind } from './config/switches.js';
import { H323Endpoint } from './h323/endpoint.js';
import type { AdmissionEntry } from './h323/ras/client/admission-entry.js';
import type { RasContext } from './h323/ras/client/context.js';
import type { RasClients } from './h323/ras/client/ras-clients.js';
import { isAmong, ownPort, type ReservedPort } from './media/reserved.js';
import type { MwiAttempt, SendMwi } from './mwi/mwi.js';
import { canonicalHost, formatAddress, isUnspecified, type Address } from './net/address.js';
import type { Clock } from './net/clock.js';
import { inServiceOrder, systemDns, type Dns } from './net/dns.js';
import { hostList } from './net/host-list.js';
import { behindNat } from './net/nat.js';
import type { Gauges, Network } from './net/network.js';
import { Relays } from './relay/relays.js';
import type { RelaySessionEntry } from './relay/rtpengine/engine.js';
import { Capacity } from './routing/admission/capacity.js';
import { findPeer, findTrunk } from './routing/admission/find-peer.js';
import { Limits } from './routing/admission/limits.js';
import { MwiRouter, type MwiRouterHost } from './routing/advance/mwi-router.js';
import { isSafeTarget } from './routing/advance/redirect-target.js';
import { DialPlanRouteSelector } from './routing/advance/route-selector.js';
import { passableTarget, performsTransfer, transferSteps } from './routing/advance/transfers.js';
import type { DialPlan } from './routing/dialplan/dial-plan.js';
import { Hooks } from './routing/dialplan/hook.js';
import type { Clearance } from './routing/gate/gate.js';
import { locate } from './routing/servers/locate.js';
import { ServerPool } from './routing/servers/server-pool.js';
import type { DialogEntry } from './sip/dialog/dialog-entry.js';
import { SipEndpoint } from './sip/endpoint.js';
import { sdpText } from './sip/sdp/text.js';
import { TrunkRegistrations } from './sip/trunk/registrations.js';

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
export class Switchboard implements MwiRouterHost<AnyPeer>, TransferHost {
  readonly clock: Clock;
  readonly hooks: Hooks;
  readonly pool: ServerPool<AnyPeer>;
  readonly limits: Limits;
  readonly capacity: Capacity;
  readonly relays: Relays;
  readonly callHost: CallHost;
  readonly calls = new Set<Call>();
  readonly registrations = new TrunkRegistrations((peer) =>
    this.sip.register(peer, () => this.pool.enabledAddressesOf(peer)),
  );
  runtime: RuntimeConfig;
  /** As bound. */
  addresses: Listeners;
  /** Why no new call is taken. */
  shut: 'draining' | 'shutdown' | undefined;
  private readonly network: Network;
  private readonly dns: Dns;
  private readonly h323: H323Endpoint;
  private readonly sip: SipEndpoint;
  /** Where no media may go. */
  private readonly reserved: ReservedPort[] = [];
  private readonly mwiRouter = new MwiRouter(this);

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
      settings: () => this.runtime.config,
      calls: () => this.calls.size,
      almostFull: (is) => this.rasClients?.setAlmostFull(is || this.shut !== undefined),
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
    this.runtime = new RuntimeConfig(config, this.pool, clock);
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
      relayFor: (peers, session) => this.relays.anchorFor(peers, session),
      transfer: (call, transferor, asked) => transfer(this, call, transferor, asked),
      answered: (call) => observer.answered(call),
      ended: (call) => {
        this.calls.delete(call);
        this.capacity.review();
      },
      settled: (call) => observer.settled(call),
    };

    const sendMwi: SendMwi = (mwi, { name }, source, done) => {
      const peer = this.peers.get(name);
      if (peer && source) this.pool.heardFrom(peer, source.host);
      this.mwiRouter.run(mwi, name, done);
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
      sendMwi,
      identify: (arrival) => findPeer(this.runtime.directPeers, arrival),
      gatekeepers: {
        peers: this.runtime.zonePeers,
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
        run: sendMwi,
        targetsOf: (peer) => this.pool.enabledAddressesOf(peer) ?? [],
        serves: ({ name }) => !this.shut && this.peers.get(name)?.state.enabled === true,
      },
      isDraining: () => this.shut !== undefined,
      isProxy: (host) => this.runtime.isProxy(host),
      identify: (arrival) => findTrunk(this.runtime.sipPeers, arrival, this.runtime.isProxy),
      areOnePeer: (a, b) => this.areOnePeer(a, b),
      ownerOf: ({ host }) => this.runtime.sipPeers.find((peer) => peer.owns(host)),
    });
  }

  get peers(): ReadonlyMap<string, AnyPeer> {
    return this.runtime.peers;
  }

  get dialPlan(): DialPlan {
    return this.runtime.dialPlan;
  }

  get redirects(): Config['redirects'] {
    return this.runtime.config.redirects;
  }

  get rasClients(): RasClients | undefined {
    return this.h323.rasClients;
  }

  /** What is held for calls; all zero when the node is idle. */
  get counts(): Record<string, number> {
    const { transactions, dialogs } = this.sip.counts;
    return {
      calls: this.calls.size,
      h225Connections: this.h323.connections,
      sipDialogs: dialogs,
      sipTransactions: transactions,
      admissions: this.rasClients?.admissions ?? 0,
    };
  }

  /** Rejects with a `BindError`. A name that does not resolve raises an alarm instead, and is tried again. */
  async start(): Promise<void> {
    const { pool, h323, sip } = this;
    const [commit] = await Promise.all([pool.prepare(this.runtime.trees), this.relays.start(), this.limits.start()]);
    commit();
    this.reserved.push(...this.relays.controlPorts);
    this.addresses = {
      h323: await h323.listen(),
      sip: await sip.listen(),
      h323Tls: h323.tlsAddress,
      sipTls: sip.tlsAddress,
    };
    this.reserve(...Object.values<Address | undefined>({ ...this.addresses }), this.relays.reportAddress);
    await h323.startRas();
    this.reserve(this.rasClients?.address);
    pool.start();
    this.registrations.follow(this.runtime.sipPeers);
    sip.followMailboxes(this.runtime.sipPeers);
  }

  /** Keeps media away from sockets of the node's own. */
  reserve(...sockets: (Address | undefined)[]): void {
    const machine = {
      isLocal: (host: string) => this.network.isLocal(host),
      publicHost: this.runtime.config.nat?.publicAddress,
    };
    for (const socket of sockets) if (socket) this.reserved.push(ownPort(socket, machine));
  }

  /** Resolves any new names first, then changes everything in one turn. Live calls keep the settings that they have. */
  async reconfigure(config: Config): Promise<void> {
    const runtime = new RuntimeConfig(config, this.pool, this.clock, this.runtime);
    const commit = await this.pool.prepare(runtime.trees);
    if (this.shut === 'shutdown') return;
    runtime.switches.inherit(this.runtime.switches);
    this.runtime = runtime;
    commit();
    this.hooks.follow(config.routes);
    this.rasClients?.follow(runtime.zonePeers);
    this.registrations.follow(runtime.sipPeers);
    this.sip.followMailboxes(runtime.sipPeers);
    this.capacity.review();
  }

  /** False if nothing has that name. */
  setEnabled(kind: SwitchKind, name: string, enabled: boolean): boolean {
    const known = this.runtime.switches.set(kind, name, enabled);
    this.pool.update();
    this.sip.reviewRegistrations();
    this.sip.followMailboxes(this.runtime.sipPeers);
    return known;
  }

  dial(clearance: Clearance<AnyPeer>, rest: Omit<Dialling, 'request'>): Leg {
    const [peer, dialling] = [clearance.peer, clearance.applyTo(rest)];
    return peer.protocol === 'h323' ? this.h323.dial(peer, dialling) : this.sip.dial(peer, dialling);
  }

  deliver(clearance: Clearance<AnyPeer>, rest: Omit<Dialling, 'request'>, mwiAttempt: MwiAttempt): Leg {
    const [peer, dialling] = [clearance.peer, clearance.applyTo(rest)];
    return peer.protocol === 'h323'
      ? this.h323.deliver(peer, dialling, mwiAttempt)
      : this.sip.deliver(peer, dialling, mwiAttempt);
  }

  place(call: Call, caller?: CallerLeg): void {
    this.calls.add(call);
    this.observer.started(call);
    this.capacity.review();
    call.start(caller);
  }

  routeSelectorFor(referral: Referral, log: CallLog): RouteSelector | Cause {
    const transferor = this.transferorOf(referral);
    if (!transferor) return ownCause('transferRefused');
    return new DialPlanRouteSelector(this, transferor, referral.request, log, (request) =>
      transferSteps(referral, transferor, request, this),
    );
  }

  passable(referral: Referral, transferee: Peer, consulted: Transfer['consulted']): Redirection | undefined {
    const transferor = performsTransfer(transferee, referral.transferor, consulted) && this.transferorOf(referral);
    const target = transferor ? passableTarget(referral, transferor, transferee.name, this) : undefined;
    return target && 'value' in target ? undefined : target;
  }

  async locate({ name }: AnyPeer, { address, anyPort, transport }: Target): Promise<Target[]> {
    const settings = this.runtime.config.peers[name];
    if (!settings) return [];
    const lookup = lookupFor(settings, anyPort ? { ...address, bare: true } : address, transport);
    return locate(lookup, this.dns, this.network).then(
      ({ found }) => [...inServiceOrder(found, this.clock)],
      () => [],
    );
  }

  isOwnListener({ host, port }: Address): boolean {
    const reaches = (own: Address): boolean =>
      own.host === host ||
      host === this.runtime.config.nat?.publicAddress ||
      (isUnspecified(own.host) && this.network.isLocal(host));
    return Object.values<Address | undefined>({ ...this.addresses }).some((own) => own?.port === port && reaches(own));
  }

  rejectReason(called: Party): Trigger | undefined {
    return this.shut ?? this.capacity.rejectReason(called.user, this.calls.size);
  }

  /** Ends what a crash left at a peer or a relay. False if that must be tried again. */
  async clearLeftover(entry: DialogEntry | AdmissionEntry | RelaySessionEntry, attempt: number): Promise<boolean> {
    if (entry.kind === 'relaySession') return this.relays.clearLeftover(entry);
    if (entry.kind === 'admission') return this.rasClients?.clearLeftover(entry) ?? false;
    const peer = this.runtime.sipPeers.find(({ name }) => name === entry.peer);
    return this.sip.clearLeftover(entry, peer, attempt);
  }

  /** Registrations stay until `close`, because a gatekeeper may drop the calls of an endpoint that leaves. */
  refuseNewCalls(): void {
    this.shut ??= 'draining';
    this.rasClients?.setAlmostFull(true);
    this.rasClients?.withdraw();
  }

  /** Releases every call, and gives the peers a moment to hear of it. */
  async close(): Promise<void> {
    this.shut = 'shutdown';
    this.pool.close();
    this.rasClients?.setAlmostFull(true);
    for (const call of [...this.calls]) call.release(ownCause('shutdown'));
    this.mwiRouter.close();
    this.capacity.close();
    await Promise.all([this.h323.close(), this.sip.close(), this.relays.close(), this.limits.close()]);
  }

  /** As it is configured now. An unknown host that a forward led to has the forwarder's settings, but not its routes. */
  private transferorOf({ transferor }: Referral): AnyPeer | undefined {
    return transferor.isUnknownHost ? undefined : this.peers.get(transferor.name);
  }

  /** A trusted proxy is among the hosts of each trunk behind it, but none of them speaks for it. */
  private areOnePeer(a: string, b: string): boolean {
    const { sipPeers, isProxy } = this.runtime;
    if (isProxy(a) && isProxy(b)) return true;
    const hasProxy = isProxy(a) || isProxy(b);
    return sipPeers.some((peer) => peer.owns(a) && peer.owns(b) && !(hasProxy && peer.beyondProxy));
  }

  /** What a gatekeeper's location request is told. */
  private serves({ name }: Peer, called: Party): ReturnType<RasContext['serves']> {
    const { dialPlan } = this;
    const calling = { user: '' };
    const route = dialPlan.lookup(name, { called: dialPlan.canonical(name, { called, calling }), calling });
    if (typeof route === 'string') return route;
    if (!route.hook && !route.to?.some((other) => other !== name)) return 'noRoute';
    return (this.shut ?? this.capacity.rejectReason(called.user, this.calls.size + 1)) ? 'congestion' : 'yes';
  }

  private incoming(leg: CallerLeg, { name }: Peer, source?: Address): void {
    const peer = this.peers.get(name);
    if (!peer) {
      // A reload took the peer away while its caller was still dialling.
      leg.release(ownCause('stranger'));
      return;
    }
    if (source) this.pool.heardFrom(peer, source.host);
    if (leg.request.replaces) acceptReplaces(this, leg, peer, source);
    else
      this.place(
        new Call(leg, source, new DialPlanRouteSelector(this, peer, leg.request, leg.log), this.callHost),
        leg,
      );
  }
}
