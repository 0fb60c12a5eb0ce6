import type { Log } from '../../base/log.js';
import type { Target } from '../../call/peer.js';
import { formatNameAddr } from '../message/fields.js';
import { formatSipUri } from '../message/uri.js';
import type { SipPeer } from '../settings.js';
import type { TimerValues } from '../transaction/transaction.js';
import type { Hop } from '../transport/hop.js';
import { Digest } from './digest.js';

/** How a request outside a dialog reaches one of a peer's servers. */
export interface RequestTarget {
  readonly hop: Hop;
  readonly timers: TimerValues;
  /** The host and port of the Request-URI. */
  readonly host: string;
  readonly port: number | undefined;
  readonly routes: readonly string[];
}

export function timersOf({ t1, t2, t4 }: SipPeer): TimerValues {
  return { t1: t1 * 1000, t2: t2 * 1000, t4: t4 * 1000 };
}

export function requestTargetFor(peer: SipPeer, target: Target): RequestTarget {
  const { address, streamAddress, name = address.host } = target;
  const auto = peer.transport === 'auto';
  const transport = (peer.transport === 'auto' ? target.transport : peer.transport) ?? 'udp';
  const own = !peer.isUnknownHost;
  const server = { host: name, port: target.anyPort ? undefined : address.port };
  const { beyondProxy, domain } = peer;
  const behind = own && beyondProxy ? { host: beyondProxy.host, port: beyondProxy.port || undefined } : undefined;
  const trunk = behind && !peer.isFaceless ? peer : undefined;
  const hop: Hop = { address, transport, name: (own && peer.tlsName) || name, tcpIfLarge: auto, streamAddress, trunk };
  const params = { ...(transport !== 'udp' && { transport }), lr: '' };
  return {
    hop,
    timers: timersOf(peer),
    ...(own && domain !== undefined ? { host: domain, port: undefined } : (behind ?? server)),
    routes: behind ? [formatNameAddr(formatSipUri({ ...server, params }))] : [],
  };
}

/** An unknown host that a redirection named gets no answer to its challenge, which it could use to guess the password. */
export function digestFor({ name, user, password, realm, isUnknownHost }: SipPeer, log: Log): Digest | undefined {
  if (!password || user === undefined || isUnknownHost) return undefined;
  return new Digest({ user, password, realm }, (challenged) =>
    log.warn({ peer: name, realm: challenged }, 'the SIP peer refused our user or password'),
  );
}
