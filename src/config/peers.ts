import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { CauseMap } from '../cause/cause-map.js';
import {
  H323_DEFAULTS,
  H323_PROFILES,
  H323_TRAITS,
  type Credentials,
  type H323Peer,
  type Zone,
} from '../h323/settings.js';
import type { Clock } from '../net/clock.js';
import { inServiceOrder } from '../net/dns.js';
import { hostList } from '../net/host-list.js';
import { monitoringSettings, type RoutedPeer } from '../routing/routed-peer.js';
import type { Found } from '../routing/servers/locate.js';
import type { Switchable } from '../routing/servers/server-pool.js';
import { SIP_DEFAULTS, SIP_TRAITS, type SipPeer } from '../sip/settings.js';
import { differences } from './differences.js';
import type { Config, PeerConfig } from './schema.js';

export type AnyPeer = (H323Peer | SipPeer) & RoutedPeer;
type H323Config = Exclude<PeerConfig, { protocol: 'sip' }>;
type GatekeeperConfig = Extract<PeerConfig, { protocol: 'gatekeeper' }>;

/** A peer's own block goes ahead of the node's. */
export function causeMapFor(config: Pick<Config, 'causes' | 'peers'>, name?: string): CauseMap {
  const own = name === undefined ? [] : [{ ...config.peers[name]?.causes, owner: `peer ${name}` }];
  return new CauseMap([...own, { ...config.causes, owner: 'the node' }]);
}

interface PeerParts {
  readonly state: Switchable;
  readonly found: () => readonly Found[];
  readonly clock: Clock;
  /** The peer of this name before a reload. */
  readonly earlier: AnyPeer | undefined;
}

/** A configured peer with its defaults. */
export function buildPeer(
  config: Config,
  name: string,
  settings: PeerConfig,
  { state, found, clock, earlier }: PeerParts,
): AnyPeer {
  const { host, port, bare } = settings.address;
  const accepts = hostList(isIP(host) ? [host, ...settings.accept] : settings.accept);
  const tlsName = settings.protocol === 'gatekeeper' ? undefined : settings.tlsName;
  const common = {
    name,
    state,
    address: { host, port },
    owns: (source: string) => accepts(source) || found().some(({ address }) => address.host === source),
    causes: causeMapFor(config, name),
    certifiedAs: 'clientCertificate' in settings && settings.clientCertificate ? (tlsName ?? host) : undefined,
  };
  if (settings.protocol === 'sip') {
    const beyondProxy = settings.proxy && { host, port: bare ? 0 : port };
    const isFaceless = beyondProxy && !isIP(host) && !settings.accept.length;
    return { ...SIP_DEFAULTS, ...settings, ...common, traits: SIP_TRAITS, beyondProxy, isFaceless };
  }
  const zone = settings.protocol === 'gatekeeper' ? zoneOf(config, name, settings) : undefined;
  const credentials = credentialsOf(settings, zone);
  const known = earlier?.protocol === 'h323' ? earlier.credentials : undefined;
  return {
    ...monitoringSettings.parse({}),
    ...H323_DEFAULTS,
    ...(settings.profile && H323_PROFILES[settings.profile]),
    ...settings,
    ...common,
    protocol: 'h323',
    traits: H323_TRAITS,
    zone,
    locates: zone !== undefined,
    // The memory of tokens that were seen, against replays, hangs on this object.
    credentials: differences(known, credentials).length === 0 ? known : credentials,
    get targets() {
      return inServiceOrder(found(), clock).map(({ address }) => address);
    },
  };
}

function zoneOf({ routes }: Config, name: string, settings: GatekeeperConfig): Zone {
  const { mode, id, alternates, timeToLive, rejectCauses, aliases = [defaultAlias()] } = settings;
  // Without a list, we ask for what our routes take from it: with an empty prefix, that is every number.
  const routed = routes
    .filter(({ from = name, to }) => from === name && to?.some((other) => other !== name))
    .flatMap(({ prefix }) => prefix.map((each) => each.replace(/^\+/, '')));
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
