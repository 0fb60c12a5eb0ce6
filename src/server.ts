import { Call, type CallHost } from './call/call.js';
import type { CallerLeg, Dialling, Leg } from './call/leg.js';
import type { Party } from './call/party.js';
import type { Peer, Target } from './call/peer.js';
import { ownCause } from './cause/cause.js';
import { buildPeers, type AnyPeer } from './config/peers.js';
import type { Config } from './config/schema.js';
import { lookupFor, Switches } from './config/servers.js';
import { H323Endpoint } from './h323/endpoint.js';
import type { RasContext } from './h323/ras/context.js';
import type { ZonePeer } from './h323/settings.js';
import { canonicalHost, formatAddress, isUnspecified, type Address } from './net/address.js';
import type { Clock } from './net/clock.js';
import { inServiceOrder, systemDns, type Dns } from './net/dns.js';
import type { Log } from './net/log.js';
import { behindNat } from './net/nat.js';
import type { Network } from './net/network.js';
import { Relays } from './relay/relays.js';
import { Alarms } from './routing/alarms.js';
import { DialPlan } from './routing/dial-plan.js';
import type { Exchange } from './routing/exchange.js';
import { hostList } from './routing/host-list.js';
import { RoutedItinerary } from './routing/itinerary.js';
import { Limits } from './routing/limits.js';
import { locate } from './routing/locate.js';
import { findPeer } from './routing/peers.js';
import { isSafeTarget } from './routing/redirect-target.js';
import { ServerPool } from './routing/server-pool.js';
import { SipEndpoint } from './sip/endpoint.js';
import { sdpText } from './sip/sdp/text.js';

export interface Environment {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly dns?: Dns;
  readonly fetch?: typeof fetch;
}

/** What the endpoints of both protocols are given. */
interface EndpointOptions extends Pick<Environment, 'clock' | 'network' | 'log'> {
  readonly tls: Config['tls'];
  readonly incoming: (leg: CallerLeg, peer: Peer, source?: Address) => void;
}

/** Gatekeepers are told to prefer other gateways above the first share of `maxCalls`, until it falls below the second. */
const ALMOST_FULL = 0.9;
const ROOM_AGAIN = 0.8;

/** A node: its listeners, its peers and dial plan, and the calls between them. */
export class Server implements Exchange<AnyPeer> {
  readonly clock: Clock;
  readonly fetch: typeof fetch;
  readonly dialPlan: DialPlan;
  readonly peers: ReadonlyMap<string, AnyPeer>;
  readonly pool: ServerPool<AnyPeer>;
  readonly limits: Limits;
  readonly alarms: Alarms;
  readonly redirects: Config['redirects'];
  /** As bound. */
  addresses: { readonly h323: Address; readonly sip: Address; readonly h323Tls?: Address; readonly sipTls?: Address };
  private readonly network: Network;
  private readonly dns: Dns;
  private readonly switches = new Switches();
  private readonly calls = new Set<Call>();
  private readonly h323: H323Endpoint;
  private readonly sip: SipEndpoint;
  private readonly relays: Relays;
  private readonly callHost: CallHost;
  private closing = false;

  private constructor(
    private readonly config: Config,
    environment: Environment,
  ) {
    const { clock, log } = environment;
    const { nat, tls } = config;
    const network = nat
      ? behindNat(environment.network, canonicalHost(nat.publicAddress), hostList(nat.inside))
      : environment.network;
    this.clock = clock;
    this.network = network;
    this.fetch = environment.fetch ?? fetch;
    this.dns = environment.dns ?? systemDns(config.dns?.servers.map(formatAddress));
    this.alarms = new Alarms(log);
    this.limits = new Limits(clock);
    this.redirects = config.redirects;
    this.dialPlan = new DialPlan(config.routes);
    this.addresses = { h323: config.h323.listen, sip: config.sip.listen };
    this.pool = new ServerPool({
      clock,
      network,
      log,
      dns: this.dns,
      alarms: this.alarms,
      probe: (peer, target, done) =>
        peer.protocol === 'h323' ? this.h323.probe(peer, target, done) : this.sip.probe(peer, target, done),
    });
    this.peers = buildPeers(config, this.pool, this.switches);

    this.relays = new Relays(config.relay, {
      clock,
      network: environment.network,
      log,
      sdp: sdpText,
      alarm: (subject, problem) => this.alarms.set('relay', subject, problem),
    });
    this.callHost = {
      clock,
      pathFor: (pair) => this.relays.pathFor(pair),
      ended: (call) => {
        this.calls.delete(call);
        this.reportLoad();
      },
    };

    const shared = { clock, network, log, tls, incoming: this.incoming.bind(this) };
    this.h323 = this.h323Endpoint(shared);
    this.sip = this.sipEndpoint(shared);
  }

  /** Rejects with a `BindError`. A name that does not resolve raises an alarm instead, and is tried again. */
  static async start(config: Config, environment: Environment): Promise<Server> {
    const server = new Server(config, environment);
    const { pool, h323, sip } = server;
    try {
      await Promise.all([pool.resolve(), server.relays.start()]);
      server.addresses = {
        h323: await h323.listen(),
        sip: await sip.listen(),
        h323Tls: h323.tlsAddress,
        sipTls: sip.tlsAddress,
      };
      await h323.joinZones();
    } catch (error) {
      await server.close();
      throw error;
    }
    pool.start();
    for (const peer of server.peers.values())
      if (peer.protocol === 'sip' && peer.register) sip.register(peer, () => pool.enabledAddressesOf(peer));
    environment.log.info(
      Object.fromEntries(server.listeners().map(([name, address]) => [name, formatAddress(address)])),
      'ready',
    );
    return server;
  }

  /** What is held for calls; all zero when the node is idle. */
  get counts(): Record<string, number> {
    const { transactions, dialogs } = this.sip.counts;
    return {
      calls: this.calls.size,
      h225Connections: this.h323.connections,
      sipDialogs: dialogs,
      sipTransactions: transactions,
      admissions: this.h323.zones?.admissions ?? 0,
    };
  }

  /** Changes an administrative state. Calls in progress go on. False if nothing has that name. */
  setEnabled(kind: 'peer' | 'group' | 'server', name: string, enabled: boolean): boolean {
    const known = this.switches.set(kind, name, enabled);
    this.pool.update();
    this.sip.reviewRegistrations();
    return known;
  }

  dial(peer: AnyPeer, dialling: Dialling): Leg {
    return peer.protocol === 'h323' ? this.h323.dial(peer, dialling) : this.sip.dial(peer, dialling);
  }

  async locate({ name }: AnyPeer, { address, anyPort, transport }: Target): Promise<Target[]> {
    const settings = this.config.peers[name];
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
      host === this.config.nat?.publicAddress ||
      (isUnspecified(own.host) && this.network.isLocal(host));
    return this.listeners().some(([, own]) => own.port === port && reaches(own));
  }

  /** Asked for a call that is already counted. */
  isCongested(): boolean {
    return this.closing || this.calls.size > (this.config.maxCalls ?? Infinity);
  }

  /** Releases every call, and gives the peers a moment to hear of it. */
  async close(): Promise<void> {
    this.closing = true;
    this.pool.close();
    this.h323.zones?.setAlmostFull(true);
    for (const call of [...this.calls]) call.release(ownCause('shutdown'));
    await Promise.all([this.h323.close(), this.sip.close(), this.relays.close()]);
  }

  private h323Endpoint(shared: EndpointOptions): H323Endpoint {
    const peers = [...this.peers.values()].filter((peer) => peer.protocol === 'h323');
    const direct = peers.filter(({ zone }) => !zone);
    return new H323Endpoint({
      ...shared,
      ...this.config.h323,
      identify: (arrival) => findPeer(direct, arrival),
      gatekeepers: {
        peers: peers.filter((peer): peer is typeof peer & ZonePeer => peer.zone !== undefined),
        mayContact: (target, askedBy) => isSafeTarget(target, askedBy) && !this.isOwnListener(target),
        serves: (peer, called) => this.serves(peer, called),
      },
    });
  }

  private sipEndpoint(shared: EndpointOptions): SipEndpoint {
    const peers = [...this.peers.values()].filter((peer) => peer.protocol === 'sip');
    return new SipEndpoint({
      ...shared,
      ...this.config.sip,
      watch: this.pool.watch('sip'),
      identify: (arrival) => findPeer(peers, arrival),
      ownerOf: ({ host }) => peers.find((peer) => peer.owns(host)),
    });
  }

  private listeners(): [string, Address][] {
    return Object.entries<Address | undefined>(this.addresses).flatMap(([name, address]): [string, Address][] =>
      address ? [[name, address]] : [],
    );
  }

  /** What a gatekeeper's location request is told. */
  private serves({ name }: Peer, called: Party): ReturnType<RasContext['serves']> {
    const route = this.dialPlan.lookup(name, { called, calling: { user: '' } });
    if (typeof route === 'string') return route;
    if (!route.hook && !route.to?.some((other) => other !== name)) return 'noRoute';
    return this.closing || this.calls.size >= (this.config.maxCalls ?? Infinity) ? 'congestion' : 'yes';
  }

  private incoming(leg: CallerLeg, { name }: Peer, source?: Address): void {
    const peer = this.peers.get(name);
    if (!peer) throw new Error(`no peer is named ${name}`);
    if (source) this.pool.heardFrom(peer, source.host);
    const call = new Call(leg, source, new RoutedItinerary(this, peer, leg.request, leg.log), this.callHost);
    this.calls.add(call);
    this.reportLoad();
    call.start();
  }

  private reportLoad(): void {
    const load = this.calls.size / (this.config.maxCalls ?? Infinity);
    if (!this.closing && (load >= ALMOST_FULL || load < ROOM_AGAIN))
      this.h323.zones?.setAlmostFull(load >= ALMOST_FULL);
  }
}
