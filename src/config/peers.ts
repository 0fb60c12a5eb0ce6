import { hostname } from 'node:os';
import { CauseMap } from '../cause/cause-map.js';
import { H323_DEFAULTS, H323_PROFILES, type Credentials, type H323Peer, type Zone } from '../h323/settings.js';
import { hostList } from '../routing/host-list.js';
import { NamedAddress, type Resolvers } from '../routing/named-address.js';
import { SIP_DEFAULTS, type SipPeer } from '../sip/settings.js';
import { ConfigError } from './load.js';
import type { Config, PeerConfig } from './schema.js';

export type AnyPeer = H323Peer | SipPeer;
type H323Config = Exclude<PeerConfig, { protocol: 'sip' }>;
type GatekeeperConfig = Extract<PeerConfig, { protocol: 'gatekeeper' }>;

/** A peer's own block goes ahead of the node's. */
export function causeMapFor(config: Pick<Config, 'causes' | 'peers'>, name?: string): CauseMap {
  const own = name === undefined ? [] : [{ ...config.peers[name]?.causes, owner: `peer ${name}` }];
  return new CauseMap([...own, { ...config.causes, owner: 'the node' }]);
}

/** The configured peers, with every default filled in and their names kept resolved. */
export class PeerTable {
  readonly peers = new Map<string, AnyPeer>();
  private readonly addresses = new Map<string, NamedAddress>();

  constructor(config: Config, resolvers: Resolvers) {
    for (const [name, settings] of Object.entries(config.peers)) {
      const where = new NamedAddress(settings.address, settings.address.bare && serviceOf(settings), resolvers);
      this.addresses.set(name, where);
      this.peers.set(name, buildPeer(config, name, settings, where));
    }
  }

  /** Rejects with a `ConfigError` for a name that does not resolve. */
  async resolve(): Promise<void> {
    const lookUps = [...this.addresses].map(([name, where]) =>
      where.start().catch(() => {
        throw new ConfigError(
          `peers.${name}.address: the name ${where.first.host} does not resolve; correct it or give an IP address`,
        );
      }),
    );
    await Promise.all(lookUps);
  }

  close(): void {
    for (const where of this.addresses.values()) where.close();
  }
}

/** H.323, Annex O. */
function serviceOf(settings: PeerConfig): string | undefined {
  if (settings.protocol === 'gatekeeper') return settings.mode === 'register' ? '_h323rs._udp' : '_h323ls._udp';
  return settings.protocol === 'h323' ? '_h323cs._tcp' : undefined;
}

function buildPeer(config: Config, name: string, settings: PeerConfig, where: NamedAddress): AnyPeer {
  const accepts = hostList(settings.accept);
  const common = { name, owns: (host: string) => where.has(host) || accepts(host), causes: causeMapFor(config, name) };
  if (settings.protocol === 'sip') {
    return {
      ...SIP_DEFAULTS,
      ...settings,
      ...common,
      redirect: 'none',
      get address() {
        return where.first;
      },
    };
  }
  const zone = settings.protocol === 'gatekeeper' ? zoneOf(config, name, settings) : undefined;
  return {
    ...H323_DEFAULTS,
    ...(settings.profile && H323_PROFILES[settings.profile]),
    ...settings,
    ...common,
    protocol: 'h323',
    zone,
    locates: zone !== undefined,
    credentials: credentialsOf(settings, zone),
    get address() {
      return where.first;
    },
    get targets() {
      return where.all;
    },
  };
}

function zoneOf({ routes }: Config, name: string, settings: GatekeeperConfig): Zone {
  const { mode, id, alternates, timeToLive, rejectCauses, aliases = [defaultAlias()] } = settings;
  // Without a list, we ask for what our routes take from it: with an empty prefix, that is every number.
  const routed = routes.filter(({ from = name }) => from === name).map(({ prefix }) => prefix.replace(/^\+/, ''));
  const prefixes =
    settings.prefixes ??
    [...new Set(routed.flatMap((prefix) => (prefix === '' ? Array.from('0123456789') : [prefix])))].filter((prefix) =>
      /^[\d*#]+$/.test(prefix),
    );
  return {
    mode,
    id,
    alternates,
    aliases,
    prefixes,
    timeToLive,
    rejectCauses,
    onlyAccepted: settings.accept.length > 0,
  };
}

function credentialsOf(settings: H323Config, zone: Zone | undefined): Credentials | undefined {
  const { password, maxClockSkew, user = zone?.aliases[0] ?? defaultAlias() } = settings;
  const authentication = settings.protocol === 'gatekeeper' ? settings.authentication : 'h235.1';
  return password && { user, password, authentication, maxClockSkew };
}

/** Differs from machine to machine, because a gatekeeper refuses an alias that is taken. */
function defaultAlias(): string {
  return `iwf-${hostname()}`.slice(0, 127);
}
