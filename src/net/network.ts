import type { Address } from './address.js';
import type { Certifier, TlsClient, TlsServer, TlsSettings } from './tls.js';

export interface ConnectionListener {
  /** Outgoing connections only. */
  connected?(): void;
  data(bytes: Buffer): void;
  /** The far end closed, or the connection failed. Never heard after our own `close()`. */
  closed(error?: Error): void;
}

/** A TCP connection. Its listener is never called from within one of its own methods. */
export interface Connection {
  /** Of an outgoing connection, known once it is connected. */
  readonly local: Address;
  readonly remote: Address;
  /** Set on a TLS connection. */
  readonly certifies?: Certifier;
  /** Call in the same turn in which the connection was accepted or opened. A later call replaces the listener. */
  attach(listener: ConnectionListener): void;
  /** Queued until connected; dropped once closed. */
  send(bytes: Buffer): void;
  /** Flushes what was sent, then closes. Safe to repeat. */
  close(): void;
}

export interface Listener {
  /** As bound: port 0 has become a real port. */
  readonly address: Address;
  /** With TLS: new connections get these settings, and open ones are judged by their authorities. */
  renew?(settings: TlsSettings): void;
  /** Stops accepting; accepted connections stay with their owners. Safe to repeat. */
  close(): void;
}

export interface DatagramSocket extends Listener {
  /** Never throws; `failed` hears, in a later turn, of an error on this machine. */
  send(bytes: Buffer, to: Address, failed?: (error: Error) => void): void;
}

/** The end of what was waiting to be read at some moment. */
export interface Mark {
  /** Whether all of that has been read. To be asked again and again, as it is read. */
  isReached(): boolean;
}

/** How hard pressed the process is. */
export interface Gauges {
  /** Replaces the mark before. */
  mark(): Mark;
  freeDescriptors(): number;
}

/** Protocol code is handed its network, so that tests run in memory. */
export interface Network {
  /** Of the system's own network; one that wraps it need not pass them on. */
  readonly gauges?: Gauges;
  /** TCP, or TLS. Rejects with a `BindError`. */
  listen(address: Address, accept: (connection: Connection) => void, tls?: TlsServer): Promise<Listener>;
  /** TCP, or TLS, from `localHost` unless that is unspecified. Nothing is sent before a certificate is verified. */
  connect(remote: Address, localHost: string, tls?: TlsClient): Connection;
  /** UDP. Rejects with a `BindError`. */
  bind(address: Address, receive: (bytes: Buffer, from: Address) => void): Promise<DatagramSocket>;
  /** The IP address of a name (or the address itself). Also learns the route to it, for `sourceFor`. */
  resolve(host: string): Promise<string>;
  /** Our own address as `remoteHost` sees it: what a wildcard listener must advertise. */
  sourceFor(remoteHost: string): string;
  /** Set behind a NAT: the address at which a host sees us, unless it is on the inside. */
  publicHost?(remoteHost: string): string | undefined;
  /** Whether an IP address belongs to this machine. */
  isLocal(host: string): boolean;
}

/** The same network, but for what `changes` replaces. */
export function overlaid(network: Network, changes: Partial<Network>): Network {
  return {
    listen: (address, accept, tls) => network.listen(address, accept, tls),
    connect: (remote, localHost, tls) => network.connect(remote, localHost, tls),
    bind: (address, receive) => network.bind(address, receive),
    resolve: (host) => network.resolve(host),
    sourceFor: (host) => network.sourceFor(host),
    publicHost: (host) => network.publicHost?.(host),
    isLocal: (host) => network.isLocal(host),
    ...changes,
  };
}

const BIND_FAILURES: Record<string, string> = {
  EADDRINUSE: 'the port is in use by another program; stop that program or choose another port',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EACCES: 'permission denied; ports below 1024 need privileges',
};

export class BindError extends Error {
  constructor(
    transport: 'TCP' | 'UDP',
    where: string,
    readonly code: string,
  ) {
    super(`cannot listen on ${transport} ${where}: ${BIND_FAILURES[code] ?? code}`);
  }
}
