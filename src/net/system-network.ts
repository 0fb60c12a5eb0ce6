import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { connect, createServer, isIP, type AddressInfo, type Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import { connect as connectTls, createServer as createTlsServer } from 'node:tls';
import { canonicalHost, formatAddress, isLoopback, isUnspecified, type Address } from './address.js';
import { BindError, type Connection, type DatagramSocket, type Listener, type Network } from './network.js';
import { TcpConnection } from './tcp-connection.js';
import { clientOptions, contextOptions, type TlsClient, type TlsServer } from './tls.js';

const TCP_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 60_000 };
const HANDSHAKE_MS = 10_000;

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

/** The operating system's sockets. */
export class SystemNetwork implements Network {
  private readonly sources = new Map<string, string>();

  listen(address: Address, accept: (connection: Connection) => void, tls?: TlsServer): Promise<Listener> {
    const accepted = (socket: Socket): void => {
      const { remoteAddress, remotePort = 0 } = socket;
      if (remoteAddress === undefined) socket.destroy();
      else accept(new TcpConnection(socket, { host: canonicalHost(remoteAddress), port: remotePort }));
    };
    // Whether a client needs a certificate depends on the peer that it turns out to be.
    const server = tls
      ? createTlsServer(
          {
            ...TCP_OPTIONS,
            ...contextOptions(tls.settings),
            requestCert: true,
            rejectUnauthorized: false,
            handshakeTimeout: HANDSHAKE_MS,
          },
          accepted,
        ).on('tlsClientError', (error: NodeJS.ErrnoException, socket) => {
          const { remoteAddress: host, remotePort: port = 0 } = socket;
          // A monitor that only connects and leaves is no news.
          if (host && error.code !== 'ECONNRESET') tls.failed({ host: canonicalHost(host), port }, error);
          socket.destroy();
        })
      : createServer(TCP_OPTIONS, accepted);
    return new Promise((resolve, reject) => {
      // Stays attached: a failed accept (no file descriptor left) must not end the process.
      server.on('error', (error: NodeJS.ErrnoException) => {
        reject(new BindError('TCP', formatAddress(address), error.code ?? error.message));
      });
      server.listen({ ...address, backlog: 1024 }, () => {
        const { port } = server.address() as AddressInfo;
        resolve({ address: { host: address.host, port }, close: () => server.close() });
      });
    });
  }

  connect(remote: Address, localHost: string, tls?: TlsClient): Connection {
    const pinned = !isUnspecified(localHost) && isV6(localHost) === isV6(remote.host);
    const options = {
      host: remote.host,
      port: remote.port,
      localAddress: pinned ? localHost : undefined,
      ...TCP_OPTIONS,
    };
    const socket = tls
      ? connectTls({ ...options, ...clientOptions(tls) })
          .setNoDelay()
          .setKeepAlive(true, TCP_OPTIONS.keepAliveInitialDelay)
      : connect(options);
    return new TcpConnection(socket, remote);
  }

  bind(address: Address, receive: (bytes: Buffer, from: Address) => void): Promise<DatagramSocket> {
    const socket = udpSocket(address.host);
    let open = true;
    const close = (): void => {
      if (open) socket.close();
      open = false;
    };
    const send: DatagramSocket['send'] = (bytes, to, failed) => {
      const host = isV6(address.host) && !isV6(to.host) ? `::ffff:${to.host}` : to.host;
      try {
        socket.send(bytes, to.port, host, (error) => {
          if (error) failed?.(error);
        });
      } catch (error) {
        queueMicrotask(() => failed?.(error as Error));
      }
    };
    socket.on('message', (bytes, from) => receive(bytes, { host: canonicalHost(from.address), port: from.port }));
    return new Promise((resolve, reject) => {
      let bound = false;
      socket.on('error', (error: NodeJS.ErrnoException) => {
        if (bound) return;
        close();
        reject(new BindError('UDP', formatAddress(address), error.code ?? error.message));
      });
      socket.bind(address.port, address.host, () => {
        bound = true;
        resolve({ address: { host: address.host, port: socket.address().port }, send, close });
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

function ownHosts(): string[] {
  return Object.values(networkInterfaces()).flatMap((entries = []) => entries.map((entry) => entry.address));
}
