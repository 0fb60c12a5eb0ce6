import type { ServerOpts, Socket } from 'node:net';
import { createServer, type Server } from 'node:tls';
import { formatAddress, type Address } from './address.js';
import { Crowd } from './crowd.js';
import { remoteOf } from './tcp-connection.js';
import { contextOptions, type TlsServer } from './tls.js';

const HANDSHAKE_MS = 10_000;
/** Until its handshake is over, a client could be anyone. */
const MAX_HANDSHAKES_PER_HOST = 512;
const MAX_HANDSHAKES = 1024;

/** A TLS listener that bounds its unfinished handshakes. `isWanted` is asked before one begins. */
export function secureServer(
  tls: TlsServer,
  options: ServerOpts,
  isWanted: (remote: Address) => boolean,
  accepted: (socket: Socket, remote: Address) => void,
): Server {
  const crowd = new Crowd(MAX_HANDSHAKES_PER_HOST, MAX_HANDSHAKES);
  /** By the client's address, since the secure socket does not name the plain one under it. */
  const leavers = new Map<string, () => void>();
  // Whether a client needs a certificate depends on the peer that it turns out to be.
  const demands = { requestCert: true, rejectUnauthorized: false, handshakeTimeout: HANDSHAKE_MS };
  return createServer({ ...options, ...contextOptions(tls.settings), ...demands })
    .on('connection', (socket: Socket) => {
      const remote = remoteOf(socket);
      if (!remote || !isWanted(remote) || !crowd.hasRoomFor(remote.host)) {
        socket.destroy();
        return;
      }
      const key = formatAddress(remote);
      const handshake = { close: () => socket.destroy() };
      const leave = (): void => {
        if (leavers.get(key) === leave) leavers.delete(key);
        crowd.delete(handshake);
      };
      leavers.set(key, leave);
      socket.once('close', leave);
      crowd.add(handshake, remote.host);
    })
    .on('secureConnection', (socket) => {
      const remote = remoteOf(socket);
      if (!remote) {
        socket.destroy();
        return;
      }
      leavers.get(formatAddress(remote))?.();
      accepted(socket, remote);
    })
    .on('tlsClientError', (error: NodeJS.ErrnoException, socket) => {
      const remote = remoteOf(socket);
      // A monitor that only connects and leaves is no news.
      if (remote && error.code !== 'ECONNRESET') tls.failed(remote, error);
      socket.destroy();
    });
}
