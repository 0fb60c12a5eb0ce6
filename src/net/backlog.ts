// The system does not say how much waits in a socket, and the event loop stays punctual however much does. So we join
// the queue ourselves, with a datagram or a connection to our own port, and see what comes out ahead of it.
import { connect } from 'node:net';
import { isUnspecified, type Address } from './address.js';
import type { Mark } from './network.js';

/** A process that has time to spare shows that within so many looks, and then no marker is sent at all. */
const LOOKS_BEFORE_MARKERS = 8;
/** A full queue drops markers as it drops anything else. */
const LOOKS_BETWEEN_MARKERS = 256;

/** Grows only while no socket has anything to read. */
const idleTime = (): number => performance.nodeTiming.idleTime;

/** A listener or a UDP socket. */
export interface Queue {
  /** Puts a marker at its end. Unless that cannot be done, `Backlog.emerged` hears when the marker is read. */
  sendMarker(): void;
}

export class Backlog {
  /** Those that were read from since markers were last sent. */
  private readonly active = new Set<Queue>();
  private readonly awaited = new Set<Queue>();

  readFrom(queue: Queue): void {
    this.active.add(queue);
  }

  emerged(queue: Queue): void {
    this.awaited.delete(queue);
  }

  forget(queue: Queue): void {
    this.active.delete(queue);
    this.awaited.delete(queue);
  }

  /** Replaces the mark before. */
  mark(): Mark {
    const idle = idleTime();
    let looks = 0;
    return {
      isReached: () => {
        if (idleTime() !== idle) return true;
        if (++looks < LOOKS_BEFORE_MARKERS) return false;
        if (looks === LOOKS_BEFORE_MARKERS) this.awaitActive();
        if (looks % LOOKS_BETWEEN_MARKERS === LOOKS_BEFORE_MARKERS)
          for (const queue of this.awaited) queue.sendMarker();
        return this.awaited.size === 0;
      },
    };
  }

  private awaitActive(): void {
    this.awaited.clear();
    for (const queue of this.active) this.awaited.add(queue);
    this.active.clear();
  }
}

/** Where this machine reaches one of its own sockets. */
export function ownEnd({ host, port }: Address): Address {
  return { host: !isUnspecified(host) ? host : host === '::' ? '::1' : '127.0.0.1', port };
}

/** The connections that a listener has yet to accept. */
export class AcceptQueue implements Queue {
  /** The listener's, once it is bound. */
  address: Address | undefined;
  /** The ports that markers come from. */
  private readonly markers = new Set<number>();

  constructor(private readonly backlog: Backlog) {}

  /** Notes an accepted connection. True if it is only a marker. */
  accepted(remote: Address): boolean {
    const isMarker = this.markers.has(remote.port) && remote.host === this.address?.host;
    if (isMarker) this.backlog.emerged(this);
    else this.backlog.readFrom(this);
    return isMarker;
  }

  sendMarker(): void {
    if (!this.address) return;
    let port = 0;
    // With a local address, the port is known before the listener can see it.
    const socket = connect({ ...this.address, localAddress: this.address.host }).unref();
    process.nextTick(() => this.markers.add((port = socket.localPort ?? 0)));
    socket.on('error', () => this.backlog.emerged(this));
    socket.on('close', () => this.markers.delete(port));
    socket.resume();
  }
}
