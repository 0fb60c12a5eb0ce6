import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { connect, createServer, isIP, type AddressInfo, type Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import { connect as connectTls } from 'node:tls';
import { canonicalHost, formatAddress, isLoopback, isUnspecified, sameAddress, type Address } from './address.js';
import { AcceptQueue, Backlog, ownEnd, type Queue } from './backlog.js';
import { descriptors } from './descriptors.js';
import {
  BindError,
  type Connection,
  type DatagramSocket,
  type Gauges,
  type Listener,
  type Network,
} from './network.js';
import { secureServer } from './secure-server.js';
import { remoteOf, TcpConnection } from './tcp-connection.js';
import { certifierOf, clientOptions, type Certifier, type TlsClient, type TlsServer } from './tls.js';

const TCP_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 };
const MAX_UNACCEPTED = 1024;
/** Room for a burst, or for what comes during a stall. The system may grant less. */
const UDP_BUFFER_BYTES = 4 << 20;
const MARKER = Buffer.alloc(0);

const isV6 = (host: string): boolean => host.includes(':');

function udpSocket(host: string): UdpSocket {
  const family = isV6(host) ? 6 : 4;
  // Hosts are always IP addresses here, so skip the resolver and its extra turn.
  return createSocket({
    type: family === 6 ? 'udp6' : 'udp4',
    lookup: (ip, _options, found) => {
      found(null, ip, family);
    },
  });
}

function enlargeBuffer(socket: UdpSocket): void {
  try {
    socket.setRecvBufferSize(UDP_BUFFER_BYTES);
  } catch {
    // Linux grants what it may; other systems refuse, and keep their default.
  }
}

/** The operating system's sockets. */
export class SystemNetwork implements Network {
  readonly gauges: Gauges = { mark: () => this.backlog.mark(), freeDescriptors: () => descriptors.free };
  private readonly backlog = new Backlog();
  private readonly sources = new Map<string, string>();

  listen(address: Address, accept: (connection: Connection) => void, tls?: TlsServer): Promise<Listener> {
    const { backlog } = this;
    const queue = new AcceptQueue(backlog);
    const isWanted = (remote: Address): boolean => !queue.accepted(remote);
    const accepted = (socket: Socket, remote: Address, certifies?: Certifier): void =>
      accept(new TcpConnection(socket, remote, certifies));
    const secure = tls && secureServer(tls, TCP_OPTIONS, isWanted, accepted);
    const server =
      secure?.server ??
      createServer(TCP_OPTIONS, (socket) => {
        const remote = remoteOf(socket);
        if (remote && isWanted(remote)) accepted(socket, remote);
        else socket.destroy();
      });
    const close = (): void => {
      if (!server.listening) return;
      descriptors.free++;
      backlog.forget(queue);
      server.close();
    };
    return new Promise((resolve, reject) => {
      // Stays attached: a failed accept (no file descriptor left) must not end the process.
      server.on('error', (error: NodeJS.ErrnoException) => {
        reject(new BindError('TCP', formatAddress(address), error.code ?? error.message));
      });
      server.listen({ ...address, backlog: MAX_UNACCEPTED }, () => {
        const bound = { host: address.host, port: (server.address() as AddressInfo).port };
        descriptors.free--;
        queue.address = ownEnd(bound);
        resolve({ address: bound, close, renew: secure?.renew });
      });
    });
  }

  connect(remote: Address, localHost: string, tls?: TlsClient): Connection {
    // A bound port is not shared between connections and stays taken through TIME_WAIT, which would allow some 470
    // calls a second. So we bind only where the kernel would choose another address.
    const isUsual = this.sources.get(remote.host) === localHost;
    const pinned = !isUsual && !isUnspecified(localHost) && isV6(localHost) === isV6(remote.host);
    const options = {
      host: remote.host,
      port: remote.port,
      localAddress: pinned ? localHost : undefined,
      ...TCP_OPTIONS,
    };
    const secure = tls && connectTls({ ...options, ...clientOptions(tls) });
    const socket = secure?.setNoDelay().setKeepAlive(true, TCP_OPTIONS.keepAliveInitialDelay) ?? connect(options);
    // Routes may have changed since `resolve` asked.
    if (isUsual) socket.on('connect', () => socket.localAddress === localHost || this.sources.delete(remote.host));
    return new TcpConnection(socket, remote, secure && certifierOf(secure, tls.settings, tls.current));
  }

  bind(address: Address, receive: (bytes: Buffer, from: Address) => void): Promise<DatagramSocket> {
    const socket = udpSocket(address.host);
    const { backlog } = this;
    let own = address;
    let open = true;
    const queue: Queue = { sendMarker: () => send(MARKER, own, () => backlog.emerged(queue)) };
    const close = (): void => {
      if (open) socket.close();
      backlog.forget(queue);
      open = false;
    };
    const send: DatagramSocket['send'] = (bytes, to, failed) => {
      const host = isV6(address.host) && !isV6(to.host) ? `::ffff:${to.host}` : to.host;
      try {
        socket.send(bytes, to.port, host, failed && ((error) => error && failed(error)));
      } catch (error) {
        queueMicrotask(() => failed?.(error as Error));
      }
    };
    socket.on('message', (bytes, sender) => {
      const from = { host: canonicalHost(sender.address), port: sender.port };
      if (bytes.length === 0 && sameAddress(from, own)) {
        backlog.emerged(queue);
        return;
      }
      backlog.readFrom(queue);
      receive(bytes, from);
    });
    return new Promise((resolve, reject) => {
      let bound = false;
      socket.on('error', (error: NodeJS.ErrnoException) => {
        if (bound) return;
        close();
        reject(new BindError('UDP', formatAddress(address), error.code ?? error.message));
      });
      socket.bind(address.port, address.host, () => {
        bound = true;
        const local = { host: address.host, port: socket.address().port };
        own = ownEnd(local);
        enlargeBuffer(socket);
        resolve({ address: local, send, close });
      });
    });
  }

  async resolve(host: string): Promise<string> {
    const ip = canonicalHost(isIP(host) ? host : (await lookup(host, { order: 'ipv4first' })).address);
    // Connecting a UDP socket sends nothing; it only makes the kernel choose a source address.
    const probe = udpSocket(ip);
    await new Promise<void>((done) => {
      probe.on('error', () => done());
      probe.connect(9, ip, (error?: Error) => {
        if (!error) this.sources.set(ip, probe.address().address);
        done();
      });
    });
    probe.close();
    return ip;
  }

  sourceFor(remoteHost: string): string {
    const known = this.sources.get(remoteHost);
    if (known) return known;
    const loopback = isV6(remoteHost) ? '::1' : '127.0.0.1';
    if (isLoopback(remoteHost)) return loopback;
    const usable = (host: string): boolean =>
      isV6(host) === isV6(remoteHost) && !isLoopback(host) && !host.startsWith('fe80:');
    return [...this.sources.values()].find(usable) ?? ownHosts().find(usable) ?? loopback;
  }

  isLocal(host: string): boolean {
    return isLoopback(host) || ownHosts().includes(host);
  }
}

let knownHosts: string[] = [];

function ownHosts(): string[] {
  try {
    knownHosts = Object.values(networkInterfaces()).flatMap((entries = []) => entries.map((entry) => entry.address));
  } catch {
    // Listing the interfaces takes a file descriptor, and live calls must go on without one.
  }
  return knownHosts;
}
