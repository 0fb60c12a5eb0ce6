import { CauseMap } from '../cause/cause-map.js';
import { H323_DEFAULTS, H323_PROFILES, type H323Peer } from '../h323/settings.js';
import { hostList } from '../routing/host-list.js';
import { SIP_DEFAULTS, type SipPeer } from '../sip/settings.js';
import type { Config, PeerConfig } from './schema.js';

export type AnyPeer = H323Peer | SipPeer;

/** A peer's own block goes ahead of the node's. */
export function causeMapFor(config: Pick<Config, 'causes' | 'peers'>, name?: string): CauseMap {
  const own = name === undefined ? [] : [{ ...config.peers[name]?.causes, owner: `peer ${name}` }];
  return new CauseMap([...own, { ...config.causes, owner: 'the node' }]);
}

/** A peer with every default filled in. `host` is the IP address that its name has. */
export function buildPeer(name: string, settings: PeerConfig, host: string, causes: CauseMap): AnyPeer {
  const common = {
    name,
    address: { host, port: settings.address.port },
    owns: hostList([host, ...settings.accept]),
    causes,
  };
  if (settings.protocol === 'sip') return { ...SIP_DEFAULTS, ...settings, ...common, redirect: 'none' };
  return { ...H323_DEFAULTS, ...(settings.profile && H323_PROFILES[settings.profile]), ...settings, ...common };
}
