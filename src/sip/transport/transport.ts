import { INCIDENTS } from '../../base/incidents.js';
import type { Log } from '../../base/log.js';
import { formatAddress, type Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { advertised } from '../../net/nat.js';
import { BindError, type Connection, type DatagramSocket, type Listener, type Network } from '../../net/network.js';
import { PerHostQuota } from '../../net/per-host-quota.js';
import { NO_CERTIFICATE, tlsServer, type TlsSettings } from '../../net/tls.js';
import { parseMessage } from '../message/parser.js';
import type { Hop } from './hop.js';
import { SipConnection, type ConnectionOwner } from './sip-connection.js';

const MAX_KEEP_ALIVE_BYTES = 4;
const FREE_PORT_ATTEMPTS = 20;
/** So that unknown sources cannot use up the file descriptors. The oldest makes room. */
const MAX_UNKNOWN_SOURCES = 64;
/** Most peers need one. Some open one for each transaction, and are slow to close it. */
const MAX_CONNECTIONS_PER_HOST = 4096;

export interface TransportOptions {
  readonly network: Network;
  readonly clock: Clock;
  readonly log: Log;
  readonly listen: Address;
  readonly tls?: TlsSettings;
  readonly tlsListen?: Address;
  /** Whether a host is some peer's. */
  screen?(source: Address): boolean;
  /** The name that the certificate at an address must be for, when a dialog or a response leads there. */
  tlsNameOf?(address: Address): string | undefined;
}

const keyOf = ({ transport, address }: Hop): string => `${transport} ${formatAddress(address)}`;

/** UDP and TCP on one address, and TLS on another (RFC 3261 18). */
export class Transport {
  /** As bound, once `open` has finished. */
  address: Address;
  private sockets: { readonly udp: DatagramSocket; readonly tcp: Listener } | undefined;
  private tlsListener: Listener | undefined;
  private readonly connections = new Set<SipConnection>();
  private readonly unknownSources = new PerHostQuota<SipConnection>(Infinity, MAX_UNKNOWN_SOURCES);
  private readonly fromPeers = new PerHostQuota<SipConnection>(MAX_CONNECTIONS_PER_HOST);
  /** The connections with each address, the newest first. There are two when both ends connect at once. */
  private readonly byAddress = new Map<string, readonly SipConnection[]>();
  /** The TLS connection that each outgoing hop has used. A call keeps its hop, and a new call has a new one. */
  private readonly used = new WeakMap<Hop, SipConnection>();
  private readonly owner: ConnectionOwner;

  constructor(
    private readonly options: TransportOptions,
    received: ConnectionOwner['received'],
    lost: (hop: Hop) => void,
  ) {
    this.address = options.listen;
    this.owner = {
      received,
      lost,
      unreadable: ({ address }) => {
        options.log.warn({ address: formatAddress(address) }, INCIDENTS.malformedSipStream);
      },
      insecure: ({ address }, error) => {
        options.log.warn({ address: formatAddress(address), problem: error.message }, 'TLS connection failed');
      },
      forget: (connection) => {
        const key = keyOf(connection.hop);
        this.connections.delete(connection);
        this.unknownSources.delete(connection);
        this.fromPeers.delete(connection);
        const others = this.byAddress.get(key)?.filter((other) => other !== connection) ?? [];
        if (others.length > 0) this.byAddress.set(key, others);
        else this.byAddress.delete(key);
      },
    };
  }

  get connectionCount(): number {
    return this.connections.size;
  }

  /** Rejects with a `BindError`, leaving nothing open. */
  async open(): Promise<void> {
    const { network, listen } = this.options;
    for (let attempt = 1; !this.sockets; attempt++) {
      const tcp = await network.listen(listen, (connection) => this.accept(connection));
      try {
        const udp = await network.bind(tcp.address, (bytes, address) => {
          // What does not parse, keep-alives included, cannot be answered.
          const message = parseMessage(bytes);
          if (message) this.owner.received(message, { address, transport: 'udp' }, bytes.length);
          else if (bytes.length > MAX_KEEP_ALIVE_BYTES)
            this.options.log.debug({ address: formatAddress(address) }, INCIDENTS.undecodableSip);
        });
        this.sockets = { udp, tcp };
        this.address = tcp.address;
      } catch (error) {
        tcp.close();
        this.close();
        // The port that was free for TCP may be taken for UDP.
        const taken = error instanceof BindError && error.code === 'EADDRINUSE';
        if (!taken || listen.port !== 0 || attempt === FREE_PORT_ATTEMPTS) throw error;
      }
    }
    const { tlsListen, tls, log } = this.options;
    if (!tlsListen) return;
    this.tlsListener = await network
      .listen(tlsListen, (connection) => this.accept(connection), tlsServer(log, tls))
      .catch((error: unknown) => {
        this.close();
        throw error;
      });
  }

  get tlsAddress(): Address | undefined {
    return this.tlsListener?.address;
  }

  /** Our address as that host must be told it. */
  addressFor(remoteHost: string, transport?: Hop['transport']): Address {
    return advertised(this.options.network, (transport === 'tls' && this.tlsAddress) || this.address, remoteHost);
  }

  /** Whether our sockets are of that IP address's family. */
  reaches(remoteHost: string): boolean {
    const { host } = this.address;
    return host === '::' || host.includes(':') === remoteHost.includes(':');
  }

  /** `failed` is called in a later turn, if at all. */
  send(bytes: Buffer, hop: Hop, failed?: () => void): void {
    if (hop.transport === 'udp') this.sockets?.udp.send(bytes, hop.address, failed);
    else if (this.sockets) this.connectionTo(hop).send(bytes, failed);
  }

  /** Makes sure of a connection for a TCP hop. `unreachable` is called in a later turn, if none can be opened. */
  probe(hop: Hop, unreachable: () => void): void {
    if (this.sockets) this.connectionTo(hop).probe(unreachable);
  }

  close(): void {
    this.sockets?.udp.close();
    this.sockets?.tcp.close();
    this.tlsListener?.close();
    this.sockets = undefined;
    for (const connection of this.connections) connection.close();
  }

  private connectionTo(hop: Hop): SipConnection {
    const connection = this.reusableFor(hop) ?? this.connect(hop);
    if (hop.transport === 'tls' && hop.name !== undefined) this.used.set(hop, connection);
    return connection;
  }

  /**
   * Two peers may share an address, and each has its own name to be proved. A connection whose certificate a reload no
   * longer trusts still serves the calls that are up, but no new one.
   */
  private reusableFor(hop: Hop): SipConnection | undefined {
    const { transport, name, firstHost } = hop;
    const open = this.byAddress.get(keyOf(hop)) ?? [];
    if (transport !== 'tls') return open[0];
    const used = this.used.get(hop);
    if (used && open.includes(used)) return used;
    if (name !== undefined && firstHost === undefined) return open.find((each) => each.isFor(name));
    // A response, or a request in a dialog. It must not depend on a handshake that a new call has begun.
    const fitting = open.filter((each) => name === undefined || each.wasFor(name));
    return fitting.find(({ isConnected }) => isConnected) ?? fitting[0];
  }

  private connect(hop: Hop): SipConnection {
    const { address, transport, listenPort } = hop;
    const { options } = this;
    if (listenPort) return this.connectionTo({ address: { host: address.host, port: listenPort }, transport });
    const tls =
      transport === 'tls'
        ? { settings: options.tls ?? NO_CERTIFICATE, name: hop.name ?? options.tlsNameOf?.(address) ?? address.host }
        : undefined;
    const raw = options.network.connect(address, this.address.host, tls);
    return this.adopt(new SipConnection(raw, options.clock, this.owner, false, tls?.name));
  }

  private accept(raw: Connection): void {
    const { options } = this;
    const isUnknownSource = options.screen?.(raw.remote) === false;
    const quota = isUnknownSource ? this.unknownSources : this.fromPeers;
    if (quota.hasRoomFor(raw.remote.host)) {
      const connection = new SipConnection(raw, options.clock, this.owner, true, undefined, isUnknownSource);
      quota.add(this.adopt(connection), raw.remote.host);
      return;
    }
    options.log.warn({ address: formatAddress(raw.remote) }, 'SIP connection refused: too many from one host');
    raw.close();
  }

  private adopt(connection: SipConnection): SipConnection {
    this.connections.add(connection);
    const key = keyOf(connection.hop);
    this.byAddress.set(key, [connection, ...(this.byAddress.get(key) ?? [])]);
    return connection;
  }
}
