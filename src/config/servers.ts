import { isIP } from 'node:net';
import type { Transport } from '../call/peer.js';
import { formatAddress } from '../net/address.js';
import type { Lookup } from '../routing/servers/locate.js';
import type { Member, Switchable } from '../routing/servers/server-pool.js';
import type { Config, PeerConfig, ServerConfig } from './schema.js';
import type { Switches } from './switches.js';
import { defaultPort, type PeerAddress } from './values.js';

/** RFC 3263. Without NAPTR records they are tried in this order. */
const SIP_SERVICES = [
  { srv: '_sip._udp', naptr: 'SIP+D2U', transport: 'udp' },
  { srv: '_sip._tcp', naptr: 'SIP+D2T', transport: 'tcp' },
  { srv: '_sips._tcp', naptr: 'SIPS+D2T', transport: 'tls' },
] as const;

/** How a peer's settings turn an address into servers. `transport` is what a redirection asked for. */
export function lookupFor(peer: PeerConfig, { host, port, bare }: PeerAddress, transport?: Transport): Lookup {
  const address = { host, port: port || defaultPort(peer) };
  const fixed = peer.protocol === 'gatekeeper' || peer.transport === 'auto' ? transport : (peer.transport ?? transport);
  if (!bare || isIP(host)) return { address, transport: fixed, services: [] };
  if (peer.protocol === 'sip') {
    // TLS is used only where the peer is set to it, since it needs certificates that the operator has chosen.
    return {
      address,
      transport: fixed,
      services: SIP_SERVICES.filter((each) => (fixed ? each.transport === fixed : each.transport !== 'tls')),
    };
  }
  // H.323, Annex O, which has no name for H.225 over TLS.
  const srv = peer.protocol === 'h323' ? '_h323cs._tcp' : peer.mode === 'register' ? '_h323rs._udp' : '_h323ls._udp';
  return { address, transport: fixed, services: fixed === 'tls' ? [] : [{ srv }] };
}

export function serverTree(config: Config, peer: PeerConfig, state: Switchable, switches: Switches): Member {
  const member = ({ address, group: name = '', priority, weight, enabled }: ServerConfig): Member => {
    if (address) {
      const own = serverName(peer, address);
      const state = switches.add('server', own, enabled);
      return { priority, weight, name: own, lookup: lookupFor(peer, address), state };
    }
    const { servers = [], enabled: groupEnabled = true } = config.serverGroups[name] ?? {};
    return {
      priority,
      weight,
      members: servers.map(member),
      state: switches.add('group', name, enabled && groupEnabled),
    };
  };
  return { priority: 1, weight: 1, state, members: serversOf(peer).map(member) };
}

/** A peer without `servers` has one: its proxy, or else its address. */
export function serversOf(peer: PeerConfig): readonly ServerConfig[] {
  const address = (peer.protocol === 'sip' && peer.proxy) || peer.address;
  return (peer.protocol !== 'gatekeeper' && peer.servers) || [{ address, priority: 1, weight: 1, enabled: true }];
}

export function serverName(peer: PeerConfig, address: PeerAddress): string {
  return address.bare ? address.host : formatAddress(lookupFor(peer, address).address);
}
