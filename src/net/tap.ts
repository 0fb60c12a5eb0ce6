import { isUnspecified, type Address } from './address.js';
import type { Clock } from './clock.js';
import type { Connection, Network } from './network.js';
import type { Packet } from './packet.js';

/** The same network, with everything that passes through it also shown to `seen`. */
export function tapped(network: Network, clock: Clock, seen: (packet: Packet) => void): Network {
  const show = (transport: Packet['transport'], from: Address, to: Address, payload: Buffer): void => {
    seen({ time: clock.now(), transport, from, to, payload });
  };
  const tap = (connection: Connection): Connection => ({
    get local() {
      return connection.local;
    },
    remote: connection.remote,
    certifies: connection.certifies,
    close: () => connection.close(),
    send(bytes) {
      show('tcp', connection.local, connection.remote, bytes);
      connection.send(bytes);
    },
    attach(listener) {
      connection.attach({
        connected: () => listener.connected?.(),
        closed: (error) => listener.closed(error),
        data(bytes) {
          show('tcp', connection.remote, connection.local, bytes);
          listener.data(bytes);
        },
      });
    },
  });
  return {
    listen: (address, accept, tls) => network.listen(address, (connection) => accept(tap(connection)), tls),
    connect: (remote, localHost, tls) => tap(network.connect(remote, localHost, tls)),
    async bind(address, receive) {
      const local = ({ host }: Address): Address =>
        isUnspecified(address.host) ? { host: network.sourceFor(host), port: socket.address.port } : socket.address;
      const socket = await network.bind(address, (bytes, from) => {
        show('udp', from, local(from), bytes);
        receive(bytes, from);
      });
      return {
        address: socket.address,
        close: () => socket.close(),
        send(bytes, to, failed) {
          show('udp', local(to), to, bytes);
          socket.send(bytes, to, failed);
        },
      };
    },
    resolve: (host) => network.resolve(host),
    sourceFor: (host) => network.sourceFor(host),
    isLocal: (host) => network.isLocal(host),
  };
}
