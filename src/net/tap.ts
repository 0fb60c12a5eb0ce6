import { isUnspecified, type Address } from './address.js';
import { overlaid, type Connection, type ConnectionListener, type Network } from './network.js';
import type { Packet } from './packet.js';

export interface TappedPacket extends Packet {
  readonly outgoing: boolean;
  /** It travelled in TLS; the payload is the plain text. */
  readonly secure: boolean;
}

const MAX_SOURCES = 1024;

type Seen = (packet: TappedPacket) => void;

/** A class, because a node holds one for each connection, and closures would cost several times as much. */
class TappedConnection implements Connection, ConnectionListener {
  private listener: ConnectionListener | undefined;
  /** What was sent while the connection had no address yet. If it never opens, these bytes never left. */
  private queued: Buffer[] | undefined;

  constructor(
    private readonly inner: Connection,
    private readonly now: () => number,
    private readonly seen: Seen,
  ) {}

  get local(): Address {
    return this.inner.local;
  }

  get remote(): Address {
    return this.inner.remote;
  }

  get certifies(): Connection['certifies'] {
    return this.inner.certifies;
  }

  attach(listener: ConnectionListener): void {
    this.listener = listener;
    this.inner.attach(this);
  }

  send(bytes: Buffer): void {
    if (this.queued ?? this.local.port === 0) (this.queued ??= []).push(bytes);
    else this.show(true, bytes);
    this.inner.send(bytes);
  }

  close(): void {
    this.listener = undefined;
    this.inner.close();
  }

  connected(): void {
    for (const bytes of this.queued ?? []) this.show(true, bytes);
    this.queued = undefined;
    this.listener?.connected?.();
  }

  data(bytes: Buffer): void {
    this.show(false, bytes);
    this.listener?.data(bytes);
  }

  closed(error?: Error): void {
    this.listener?.closed(error);
  }

  private show(outgoing: boolean, payload: Buffer): void {
    const { local, remote, certifies } = this.inner;
    const from = outgoing ? local : remote;
    const to = outgoing ? remote : local;
    this.seen({
      time: this.now(),
      transport: 'tcp',
      from,
      to,
      payload,
      outgoing,
      secure: Boolean(certifies),
    });
  }
}

/** The same network, with everything that passes through it also shown to `seen`. */
export function tapped(network: Network, now: () => number, seen: Seen): Network {
  const show = (outgoing: boolean, from: Address, to: Address, payload: Buffer): void => {
    seen({ time: now(), transport: 'udp', from, to, payload, outgoing, secure: false });
  };
  const tap = (connection: Connection): Connection => new TappedConnection(connection, now, seen);
  return overlaid(network, {
    listen: (address, accept, tls) => network.listen(address, (connection) => accept(tap(connection)), tls),
    connect: (remote, localHost, tls) => tap(network.connect(remote, localHost, tls)),
    async bind(address, receive) {
      // Finding a source address may list the interfaces, which is too slow to do for each datagram.
      const sources = new Map<string, Address>();
      const local = ({ host }: Address): Address => {
        if (!isUnspecified(address.host)) return socket.address;
        let source = sources.get(host);
        if (source) return source;
        if (sources.size >= MAX_SOURCES) sources.clear();
        sources.set(host, (source = { host: network.sourceFor(host), port: socket.address.port }));
        return source;
      };
      const socket = await network.bind(address, (bytes, from) => {
        show(false, from, local(from), bytes);
        receive(bytes, from);
      });
      return {
        address: socket.address,
        close: () => socket.close(),
        send(bytes, to, failed) {
          show(true, local(to), to, bytes);
          socket.send(bytes, to, failed);
        },
      };
    },
  });
}
