import type { Socket } from 'node:net';
import { canonicalHost, type Address } from './address.js';
import { systemClock, type Timer } from './clock.js';
import { descriptors } from './descriptors.js';
import type { Connection, ConnectionListener } from './network.js';
import { explained, type Certifier } from './tls.js';

/** A peer that does not read must not grow our memory. */
const MAX_UNSENT_BYTES = 1 << 20;
/** How long a closed connection may take to flush and to hear the peer's FIN. */
const LINGER_MS = 2000;

/** Undefined once the far end has gone. */
export function remoteOf({ remoteAddress, remotePort = 0 }: Socket): Address | undefined {
  return remoteAddress === undefined ? undefined : { host: canonicalHost(remoteAddress), port: remotePort };
}

export class TcpConnection implements Connection {
  /** What was sent before a TLS server had proved who it is. */
  private held: Buffer[] | undefined;
  private heldBytes = 0;
  private listener: ConnectionListener | undefined;
  private error: Error | undefined;
  private linger: Timer | undefined;
  private localAddress: Address | undefined;

  constructor(
    private readonly socket: Socket,
    readonly remote: Address,
    /** Set with TLS. */
    readonly certifies?: Certifier,
  ) {
    descriptors.free--;
    if (socket.connecting) {
      if (this.certifies) this.held = [];
      socket.once(this.certifies ? 'secureConnect' : 'connect', () => {
        const { held = [] } = this;
        this.held = undefined;
        this.heldBytes = 0;
        for (const bytes of held) this.send(bytes);
        this.listener?.connected?.();
      });
    }
    socket.on('data', (bytes: Buffer) => this.listener?.data(bytes));
    socket.on('error', (error) => (this.error = explained(error)));
    socket.on('close', () => {
      descriptors.free++;
      this.linger?.cancel();
      this.listener?.closed(this.error);
    });
  }

  get local(): Address {
    if (this.localAddress) return this.localAddress;
    const { localAddress, localPort = 0 } = this.socket;
    if (localAddress === undefined || this.socket.connecting) return { host: '0.0.0.0', port: 0 };
    return (this.localAddress = { host: canonicalHost(localAddress), port: localPort });
  }

  attach(listener: ConnectionListener): void {
    this.listener = listener;
  }

  send(bytes: Buffer): void {
    if (!this.socket.writable) return;
    if (this.socket.writableLength + this.heldBytes > MAX_UNSENT_BYTES) {
      this.socket.destroy(new Error('the peer does not read'));
    } else if (this.held) {
      this.held.push(bytes);
      this.heldBytes += bytes.length;
    } else this.socket.write(bytes);
  }

  close(): void {
    this.listener = undefined;
    if (this.socket.destroyed || this.linger) return;
    if (this.socket.connecting || this.held) {
      this.socket.destroy();
      return;
    }
    // Half-close and keep reading: closing with unread input resets the connection, which can lose our last message.
    this.socket.end();
    this.linger = systemClock.after(LINGER_MS, () => this.socket.destroy());
  }
}
