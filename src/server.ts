import { Call } from './call/call.js';
import type { CallerLeg, Dialling, Leg } from './call/leg.js';
import { ownCause } from './cause/cause.js';
import { ConfigError } from './config/load.js';
import { buildPeer, causeMapFor, type AnyPeer } from './config/peers.js';
import type { Config } from './config/schema.js';
import { H323Endpoint } from './h323/endpoint.js';
import { formatAddress, isUnspecified, type Address } from './net/address.js';
import type { Clock } from './net/clock.js';
import type { Log } from './net/log.js';
import type { Network } from './net/network.js';
import { DialPlan } from './routing/dial-plan.js';
import { RoutedItinerary, type Exchange } from './routing/itinerary.js';
import { findPeer } from './routing/peers.js';
import { SipEndpoint } from './sip/endpoint.js';

export interface Environment {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
}

/** A node: both listeners, the dial plan, and the calls between them. */
export class Server implements Exchange<AnyPeer> {
  readonly dialPlan: DialPlan;
  /** As bound. */
  addresses: { readonly h323: Address; readonly sip: Address };
  private readonly calls = new Set<Call>();
  private readonly h323: H323Endpoint;
  private readonly sip: SipEndpoint;
  private closing = false;

  private constructor(
    private readonly config: Config,
    private readonly environment: Environment,
    readonly peers: ReadonlyMap<string, AnyPeer>,
  ) {
    const h323Peers = [...peers.values()].filter((peer) => peer.protocol === 'h323');
    const sipPeers = [...peers.values()].filter((peer) => peer.protocol === 'sip');
    const incoming = (leg: CallerLeg, peer: AnyPeer): void => this.incoming(leg, peer);
    this.dialPlan = new DialPlan(config.routes);
    this.addresses = { h323: config.h323.listen, sip: config.sip.listen };
    this.h323 = new H323Endpoint({
      ...environment,
      ...config.h323,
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
    const server = new Server(config, environment, await resolvePeers(config, environment.network));
    try {
      server.addresses = { h323: await server.h323.listen(), sip: await server.sip.listen() };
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
    for (const call of [...this.calls]) call.release(ownCause('shutdown'));
    this.h323.close();
    await this.sip.close();
  }

  private incoming(leg: CallerLeg, peer: AnyPeer): void {
    const call = new Call(leg, new RoutedItinerary(this, peer, leg.request), this.environment.clock, (ended) =>
      this.calls.delete(ended),
    );
    this.calls.add(call);
    call.start();
  }
}

async function resolvePeers(config: Config, network: Network): Promise<Map<string, AnyPeer>> {
  const entries = Object.entries(config.peers).map(async ([name, settings]): Promise<[string, AnyPeer]> => {
    const host = await network.resolve(settings.address.host).catch(() => {
      throw new ConfigError(
        `peers.${name}.address: the name ${settings.address.host} does not resolve; correct it or give an IP address`,
      );
    });
    return [name, buildPeer(name, settings, host, causeMapFor(config, name))];
  });
  return new Map(await Promise.all(entries));
}
