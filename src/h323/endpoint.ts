import type { Journal } from '../base/journal.js';
import type { Log } from '../base/log.js';
import type { Refusal } from '../call/facts.js';
import type { CallerLeg, Dialling, Leg } from '../call/leg.js';
import type { Arrival, Target } from '../call/peer.js';
import type { MwiAttempt, SendMwi } from '../mwi/mwi.js';
import { formatAddress, type Address } from '../net/address.js';
import type { Clock, Timer } from '../net/clock.js';
import type { Connection, Listener, Network } from '../net/network.js';
import { NO_CERTIFICATE, tlsServer, type TlsSettings } from '../net/tls.js';
import { waitUntil } from '../net/wait.js';
import { acceptSetup, type AcceptorHost } from './acceptor.js';
import { ConnectionQuotas } from './connection-quotas.js';
import { Dialler, type DiallerHost } from './dialler.js';
import { Authenticator } from './h235/authenticator.js';
import { TokenGuard } from './h235/token-guard.js';
import { H245Ports } from './h245/ports.js';
import { Identities } from './h450/identities.js';
import type { Q931Message } from './q931/message.js';
import type { RasContext } from './ras/client/context.js';
import { RasClients } from './ras/client/ras-clients.js';
import type { Locator } from './ras/locator.js';
import type { Credentials, H323Peer, PortRange, ZonePeer } from './settings.js';
import { SignallingChannel, type ChannelOwner, type SourceClass } from './transport/signalling-channel.js';

export interface H323Options {
  readonly clock: Clock;
  readonly network: Network;
  readonly log: Log;
  readonly listen: Address;
  readonly tls?: TlsSettings;
  readonly tlsListen?: Address;
  readonly h245Ports?: PortRange;
  readonly ras?: Address;
  readonly journal?: Journal;
  readonly gatekeepers?: Pick<RasContext, 'mayContact' | 'serves'> & { readonly peers: readonly ZonePeer[] };
  /** The direct peer that a TCP connection comes from; none for an unknown source. */
  identify(arrival: Arrival): H323Peer | undefined;
  /** False refuses a new call unread. */
  hasTimeFor?(called: () => string): boolean;
  incoming(leg: CallerLeg, peer: H323Peer, source?: Address): void;
  refused?(refusal: Refusal): void;
  /** Without it, there is no message waiting. */
  readonly sendMwi?: SendMwi;
}

/** The H.323 side of a node: the H.225 listener, its connections, and the gatekeepers. */
export class H323Endpoint implements ChannelOwner, AcceptorHost, DiallerHost {
  readonly clock: Clock;
  readonly log: Log;
  readonly shared: DiallerHost['shared'];
  rasClients: RasClients | undefined;
  readonly quotas = new ConnectionQuotas();
  private readonly channels = new Set<SignallingChannel>();
  private readonly dialler = new Dialler(this);
  /** Each remembers the tokens that it has seen, across calls. */
  private readonly guards = new WeakMap<Credentials, TokenGuard>();
  private listener: Listener | undefined;
  private tlsListener: Listener | undefined;

  constructor(private readonly options: H323Options) {
    const { clock, network, log, h245Ports } = options;
    this.clock = clock;
    this.log = log;
    this.shared = {
      clock,
      network,
      ports: new H245Ports(network, h245Ports),
      identities: new Identities(clock),
      listenPort: (tls) => (tls ? this.tlsListener : this.listener)?.address.port,
    };
  }

  get sendMwi(): SendMwi | undefined {
    return this.options.sendMwi;
  }

  get connections(): number {
    return this.channels.size;
  }

  async listen(): Promise<Address> {
    const { network, listen, tlsListen, tls } = this.options;
    const accept = this.accept.bind(this);
    this.listener = await network.listen(listen, accept);
    if (tlsListen) this.tlsListener = await network.listen(tlsListen, accept, tlsServer(this.log, tls));
    return this.listener.address;
  }

  get tlsAddress(): Address | undefined {
    return this.tlsListener?.address;
  }

  /** H.225 has no request that starts no call, so a server is alive if it accepts a connection. */
  probe(peer: H323Peer, { address, name = address.host }: Target, done: (alive: boolean) => void): Timer {
    const connection = this.open(address, peer.transport === 'tls' ? (peer.tlsName ?? name) : undefined);
    const cancel = (): void => {
      timer.cancel();
      connection.close();
    };
    const finish = (alive: boolean): void => {
      cancel();
      done(alive);
    };
    const timer = this.clock.after(peer.t303 * 1000, () => finish(false));
    connection.attach({ connected: () => finish(true), closed: () => finish(false), data: () => undefined });
    return { cancel };
  }

  /** Opens RAS and registers. Comes last, when the node can take the calls that this brings. */
  async startRas(): Promise<void> {
    const { clock, log, network, ras, gatekeepers, journal } = this.options;
    if (!this.listener || !gatekeepers?.peers.length) return;
    this.rasClients = new RasClients(
      { ...gatekeepers, clock, log, journal, signalling: this.listener.address },
      network,
      gatekeepers.peers,
    );
    await this.rasClients.start(ras);
  }

  dial(peer: H323Peer, dialling: Dialling): Leg {
    return this.dialler.dial(peer, dialling);
  }

  deliver(peer: H323Peer, dialling: Dialling, mwiAttempt: MwiAttempt): Leg {
    return this.dialler.deliver(peer, dialling, mwiAttempt);
  }

  connect(address: Address, tlsName?: string): SignallingChannel {
    const channel = new SignallingChannel(this.open(address, tlsName), this);
    this.channels.add(channel);
    return channel;
  }

  locatorOf({ name, zone }: H323Peer): Locator | undefined {
    return zone && this.rasClients?.locator(name);
  }

  guardOf({ credentials }: H323Peer): TokenGuard | undefined {
    if (credentials && !this.guards.has(credentials))
      this.guards.set(credentials, new TokenGuard(new Authenticator(credentials, this.clock, true), false));
    return credentials && this.guards.get(credentials);
  }

  identify(arrival: Arrival): H323Peer | undefined {
    return this.options.identify(arrival);
  }

  hasTimeFor(called: () => string): boolean {
    return this.options.hasTimeFor?.(called) ?? true;
  }

  incoming(leg: CallerLeg, peer: H323Peer, source?: Address): void {
    this.options.incoming(leg, peer, source);
  }

  refused(refusal: Refusal): void {
    this.options.refused?.(refusal);
  }

  setup(channel: SignallingChannel, message: Q931Message): void {
    acceptSetup(this, channel, message);
  }

  closed(channel: SignallingChannel): void {
    this.channels.delete(channel);
  }

  /** Ends every call, then gives the gatekeepers a moment to confirm that and our leaving. */
  async close(): Promise<void> {
    const { rasClients } = this;
    this.listener?.close();
    this.tlsListener?.close();
    for (const channel of [...this.channels]) channel.close('shutdown');
    if (!rasClients) return;
    // A gatekeeper may refuse to unregister an endpoint that still has calls.
    await waitUntil(this.clock, () => rasClients.mayUnregister, 1000);
    rasClients.unregister();
    await waitUntil(this.clock, () => rasClients.pending === 0, 1000);
    rasClients.close();
  }

  private accept(connection: Connection): void {
    const sourceClass = this.sourceClassOf(connection);
    if (sourceClass.quota.hasRoomFor(connection.remote.host)) {
      this.channels.add(new SignallingChannel(connection, this, sourceClass));
      return;
    }
    this.log.warn({ address: formatAddress(connection.remote) }, 'H.225 connection refused: too many without a call');
    connection.close();
  }

  private sourceClassOf({ remote, certifies }: Connection): SourceClass {
    const { peer, unlisted, unknownSource } = this.quotas;
    if (this.identify({ source: remote, certifies })) return peer;
    const candidates = this.rasClients?.candidatesFor(remote);
    return !candidates ? unknownSource : candidates.isUnlisted ? unlisted : peer;
  }

  private open(address: Address, name: string | undefined): Connection {
    const { network, listen, tls = NO_CERTIFICATE } = this.options;
    return network.connect(address, listen.host, name === undefined ? undefined : { settings: tls, name });
  }
}
