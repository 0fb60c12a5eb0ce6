import { formatAddress, isUnspecified } from '../../src/net/address.js';
import { BindError } from '../../src/net/network.js';

/** A Network in memory. Packets travel on the simulated clock: `await clock.advance()` delivers them. */
export class MemoryNetwork {
  /** Everything that was sent, as Packets, dropped datagrams included. */
  packets = [];
  /** Return true to lose a datagram. */
  drop = () => false;
  /** Milliseconds that a packet takes. TCP keeps its order whatever this returns. */
  delay = () => 0;
  /** Hosts that answer no connection attempt at all. */
  blackholes = new Set();
  /** DNS, by name. */
  names = new Map();
  /** Stands in for TLS: by host, the names that its trusted certificate is for. */
  certificates = new Map();
  connections = new Set();
  #bound = { TCP: new Map(), UDP: new Map() };
  #nextPort = 40000;

  constructor(clock) {
    this.clock = clock;
  }

  /** Open connection ends, listeners and datagram sockets. */
  get openSockets() {
    return this.connections.size + this.#bound.TCP.size + this.#bound.UDP.size;
  }

  async listen(address, accept, tls) {
    return this.#claim('TCP', address, { accept, secure: Boolean(tls) });
  }

  async bind(address, receive) {
    const socket = this.#claim('UDP', address, receive);
    const send = (payload, to) => {
      const from = { host: this.#source(address.host), port: socket.address.port };
      const packet = this.record('udp', from, to, payload);
      if (!this.drop(packet)) this.clock.after(this.delay(packet), () => this.#find('UDP', to)?.(payload, from));
    };
    return { ...socket, send };
  }

  connect(remote, localHost, tls) {
    const near = new MemoryConnection(this, { host: this.#source(localHost), port: this.#nextPort++ }, remote);
    if (tls) near.certifies = (name) => Boolean(near.far) && this.#certifies(remote, name);
    if (this.blackholes.has(remote.host)) return near;
    near.later(0, () => {
      if (!near.open) return;
      const { accept, secure } = this.#find('TCP', remote) ?? {};
      if (!accept) return near.lost(Object.assign(new Error('connect ECONNREFUSED'), { code: 'ECONNREFUSED' }));
      if (secure !== Boolean(tls)) return near.lost(new Error('only one end speaks TLS'));
      if (tls && !this.#certifies(remote, tls.name))
        return near.lost(new Error(`the certificate is not for ${tls.name}`));
      near.far = new MemoryConnection(this, remote, near.local);
      near.far.far = near;
      if (tls) near.far.certifies = (name) => this.#certifies(near.local, name);
      accept(near.far);
      near.listener?.connected?.();
    });
    return near;
  }

  async resolve(host) {
    return this.names.get(host) ?? host;
  }

  sourceFor() {
    return '127.0.0.1';
  }

  isLocal(host) {
    return host === '127.0.0.1';
  }

  record(transport, from, to, payload) {
    const packet = { time: this.clock.now(), transport, from, to, payload };
    this.packets.push(packet);
    return packet;
  }

  #certifies({ host }, name) {
    return this.certificates.get(host)?.includes(name) ?? false;
  }

  #source(host) {
    return isUnspecified(host) ? this.sourceFor() : host;
  }

  #find(transport, { host, port }) {
    const table = this.#bound[transport];
    return table.get(formatAddress({ host, port })) ?? (this.isLocal(host) ? table.get(`0.0.0.0:${port}`) : undefined);
  }

  #claim(transport, { host, port }, handler) {
    const table = this.#bound[transport];
    const address = { host, port: port || this.#nextPort++ };
    const key = formatAddress(address);
    if (table.has(key)) throw new BindError(transport, key, 'EADDRINUSE');
    table.set(key, handler);
    return { address, close: () => table.get(key) === handler && table.delete(key) };
  }
}

class MemoryConnection {
  open = true;
  #lastArrival = 0;

  constructor(network, local, remote) {
    Object.assign(this, { network, local, remote });
    network.connections.add(this);
  }

  attach(listener) {
    this.listener = listener;
  }

  send(payload) {
    if (!this.open) return;
    const packet = this.network.record('tcp', this.local, this.remote, payload);
    this.later(this.network.delay(packet), () => this.far?.listener?.data(payload));
  }

  close() {
    if (!this.open) return;
    this.open = false;
    this.listener = undefined;
    this.network.connections.delete(this);
    this.later(0, () => this.far?.lost());
  }

  lost(error) {
    const { listener } = this;
    this.close();
    listener?.closed(error);
  }

  later(delay, arrive) {
    const { clock } = this.network;
    this.#lastArrival = Math.max(this.#lastArrival, clock.now() + delay);
    clock.after(this.#lastArrival - clock.now(), arrive);
  }
}
