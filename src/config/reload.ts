import { differences } from './differences.js';
import { ConfigError } from './load.js';
import type { Config } from './schema.js';

/** Blocks and single keys. Every other block owns sockets or files. */
const RELOADABLE: readonly string[] = [
  'peers',
  'routes',
  'serverGroups',
  'causes',
  'maxCalls',
  'redirects',
  'trustedProxies',
  'emergencyNumbers',
  'drain',
  'tls',
  'admin.token',
];
/** Who we are to a gatekeeper. The admissions of live calls hang on it. */
const ZONE_IDENTITY = [
  'protocol',
  'mode',
  'address',
  'id',
  'aliases',
  'user',
  'password',
  'authentication',
  'maxClockSkew',
];

const ADVICE = 'nothing was reloaded: restart the node, or undo these changes and reload the others';

/** The keys that a reload would change. Throws a `ConfigError` that names those which need a restart. */
export function reloadableChanges(running: Config, wanted: Config): string[] {
  const changed = differences(running, wanted);
  const zoneKeys = [running, wanted]
    .flatMap(({ peers }) => Object.entries(peers))
    .filter(([, { protocol }]) => protocol === 'gatekeeper')
    .flatMap(([name]) => [`peers.${name}`, ...ZONE_IDENTITY.map((key) => `peers.${name}.${key}`)]);
  const isReloadable = (path: string): boolean => RELOADABLE.some((key) => path === key || path.startsWith(`${key}.`));
  const fixed = changed.filter((path) => !isReloadable(path) || zoneKeys.includes(path));
  if (fixed.length > 0)
    throw new ConfigError([...fixed.map((path) => `${path}: a change of this key needs a restart`), ADVICE].join('\n'));
  return changed;
}
