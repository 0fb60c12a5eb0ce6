import { constants } from 'node:crypto';
import type { ServerOpts, Socket } from 'node:net';
import { createServer, type SecureContextOptions, type Server } from 'node:tls';
import { formatAddress, type Address } from './address.js';
import { PerHostQuota } from './per-host-quota.js';
import { remoteOf } from './tcp-connection.js';
import { certifierOf, contextOptions, type Certifier, type TlsServer, type TlsSettings } from './tls.js';

const HANDSHAKE_MS = 10_000;
/** Until its handshake is over, a client could be anyone. */
const MAX_HANDSHAKES_PER_HOST = 512;
const MAX_HANDSHAKES = 1024;

/** No session is resumed: one that is has no chain, which could be judged when a reload changes the authorities. */
function serverOptions(settings: TlsSettings): SecureContextOptions {
  return { ...contextOptions(settings), secureOptions: constants.SSL_OP_NO_TICKET };
}

/** A TLS listener that bounds its unfinished handshakes. `isWanted` is asked before one begins. */
export function secureServer(
  tls: TlsServer,
  options: ServerOpts,
  isWanted: (remote: Address) => boolean,
  accepted: (socket: Socket, remote: Address, certifies: Certifier) => void,
): { server: Server; renew: (settings: TlsSettings) => void } {
  let current = tls.settings;
  const quota = new PerHostQuota(MAX_HANDSHAKES_PER_HOST, MAX_HANDSHAKES);
  /** By the client's address, since the secure socket does not name the plain one under it. */
  const handshakes = new Map<string, { readonly settings: TlsSettings; readonly leave: () => void }>();
  // Whether a client needs a certificate depends on the peer that it turns out to be.
  const demands = { requestCert: true, rejectUnauthorized: false, handshakeTimeout: HANDSHAKE_MS };
  const server = createServer({ ...options, ...serverOptions(current), ...demands })
    .on('connection', (socket: Socket) => {
      const remote = remoteOf(socket);
      if (!remote || !isWanted(remote) || !quota.hasRoomFor(remote.host)) {
        socket.destroy();
        return;
      }
      const key = formatAddress(remote);
      const handshake = { close: () => socket.destroy() };
      const leave = (): void => {
        if (handshakes.get(key)?.leave === leave) handshakes.delete(key);
        quota.delete(handshake);
      };
      handshakes.set(key, { settings: current, leave });
      socket.once('close', leave);
      quota.add(handshake, remote.host);
    })
    .on('secureConnection', (socket) => {
      const remote = remoteOf(socket);
      const handshake = remote && handshakes.get(formatAddress(remote));
      if (!handshake) {
        socket.destroy();
        return;
      }
      handshake.leave();
      accepted(
        socket,
        remote,
        certifierOf(socket, handshake.settings, () => current),
      );
    })
    .on('tlsClientError', (error: NodeJS.ErrnoException, socket) => {
      const remote = remoteOf(socket);
      // A monitor that only connects and leaves is no news.
      if (remote && error.code !== 'ECONNRESET') tls.failed(remote, error);
      socket.destroy();
    });
  const renew = (settings: TlsSettings): void => {
    server.setSecureContext(serverOptions(settings));
    current = settings;
  };
  return { server, renew };
}
