import { Call } from './call/call.js';
import type { CallerLeg, Dialling, Leg } from './call/leg.js';
import { ownCause } from './cause/cause.js';
import { PeerTable, type AnyPeer } from './config/peers.js';
import type { Config } from './config/schema.js';
import { H323Endpoint, type H323Options } from './h323/endpoint.js';
import type { ZonePeer } from './h323/settings.js';
import { formatAddress, isUnspecified, type Address } from './net/address.js';
import type { Clock } from './net/clock.js';
import { systemDns, type Dns } from './net/dns.js';
import type { Log } from './net/log.js';
import type { Network } from './net/network.js';
import { DialPlan } from './routing/dial-plan.js';
import { RoutedItinerary, type Exchange } from './routing/itinerary.js';
import { findPeer } from './routing/peers.js';
import { isSafeTarget } from './routing/redirect-target.js';
import { SipEndpoint } from './sip/endpoint.js';

export interface Environment {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly dns?: Dns;
}

/** Gatekeepers are told to prefer other gateways above the first share of `maxCalls`, until it falls below the second. */
const ALMOST_FULL = 0.9;
const ROOM_AGAIN = 0.8;

/** A node: both listeners, the dial plan, and the calls between them. */
export class Server implements Exchange<AnyPeer> {
  readonly dialPlan: DialPlan;
  readonly peers: ReadonlyMap<string, AnyPeer>;
  /** As bound. */
  addresses: { readonly h323: Address; readonly sip: Address };
  private readonly calls = new Set<Call>();
  private readonly table: PeerTable;
  private readonly h323: H323Endpoint;
  private readonly sip: SipEndpoint;
  private closing = false;

  private constructor(
    private readonly config: Config,
    private readonly environment: Environment,
  ) {
    const { clock, network, log, dns = systemDns } = environment;
    this.table = new PeerTable(config, { clock, network, log, dns });
    this.peers = this.table.peers;
    const all = [...this.peers.values()];
    const h323Peers = all.filter((peer) => peer.protocol === 'h323').filter(({ zone }) => !zone);
    const sipPeers = all.filter((peer) => peer.protocol === 'sip');
    const gatekeepers: H323Options['gatekeepers'] = {
      peers: all.filter((peer): peer is ZonePeer => peer.protocol === 'h323' && peer.zone !== undefined),
      mayContact: (target, askedBy) => isSafeTarget(target, askedBy) && !this.isOwnListener(target),
      serves: (peer, { user }) => {
        const route = this.dialPlan.lookup(peer.name, user);
        if (typeof route === 'string') return route;
        if (route.to.every((name) => name === peer.name)) return 'noRoute';
        return this.closing || this.calls.size >= (config.maxCalls ?? Infinity) ? 'congestion' : 'yes';
      },
    };
    const incoming = (leg: CallerLeg, peer: AnyPeer): void => this.incoming(leg, peer);
    this.dialPlan = new DialPlan(config.routes);
    this.addresses = { h323: config.h323.listen, sip: config.sip.listen };
    this.h323 = new H323Endpoint({
      ...environment,
      ...config.h323,
      gatekeepers,
      incoming,
      identify: (source) => findPeer(h323Peers, source),
    });
    this.sip = new SipEndpoint({
      ...environment,
      ...config.sip,
      incoming,
      identify: (source) => findPeer(sipPeers, source),
    });
  }

  /** Rejects with a `BindError`, or a `ConfigError` for a peer's name that does not resolve. */
  static async start(config: Config, environment: Environment): Promise<Server> {
    const server = new Server(config, environment);
    try {
      await server.table.resolve();
      server.addresses = { h323: await server.h323.listen(), sip: await server.sip.listen() };
      await server.h323.joinZones();
    } catch (error) {
      await server.close();
      throw error;
    }
    environment.log.info(
      { h323: formatAddress(server.addresses.h323), sip: formatAddress(server.addresses.sip) },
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

  dial(peer: AnyPeer, dialling: Dialling): Leg {
    return peer.protocol === 'h323' ? this.h323.dial(peer, dialling) : this.sip.dial(peer, dialling);
  }

  isOwnListener({ host, port }: Address): boolean {
    const reaches = (own: Address): boolean =>
      own.host === host || (isUnspecified(own.host) && this.environment.network.isLocal(host));
    return Object.values(this.addresses).some((own) => own.port === port && reaches(own));
  }

  isCongested(): boolean {
    return this.closing || this.calls.size > (this.config.maxCalls ?? Infinity);
  }

  /** Releases every call, and gives the SIP parties a moment to hear of it. */
  async close(): Promise<void> {
    this.closing = true;
    this.table.close();
    this.h323.zones?.setAlmostFull(true);
    for (const call of [...this.calls]) call.release(ownCause('shutdown'));
    await Promise.all([this.h323.close(), this.sip.close()]);
  }

  private incoming(leg: CallerLeg, peer: AnyPeer): void {
    const call = new Call(leg, new RoutedItinerary(this, peer, leg.request), this.environment.clock, (ended) => {
      this.calls.delete(ended);
      this.reportLoad();
    });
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
