import { CONDITIONS } from '../routing/dialplan/route.js';
import { clusterProblems } from './cluster-schema.js';
import { unknownName, type Problem } from './problems.js';
import { relayProblems } from './relay-schema.js';
import type { Config, ServerConfig } from './schema.js';

/** What only the whole configuration can show. */
export function crossProblems(config: Config): Problem[] {
  return [
    ...routeProblems(config),
    ...groupProblems(config),
    ...peerProblems(config),
    ...relayProblems(config),
    ...clusterProblems(config),
  ];
}

function* routeProblems({ peers, routes }: Config): Generator<Problem> {
  const unknown = (name: string | undefined, ...path: PropertyKey[]): Problem[] =>
    name === undefined || Object.hasOwn(peers, name)
      ? []
      : [{ path, message: unknownName('peer', name, Object.keys(peers)) }];
  /** By caller: the prefixes of routes without conditions, which leave nothing for a later route. */
  const taken = new Map<string | undefined, Set<string>>();
  for (const [index, route] of routes.entries()) {
    const { from, prefix, to = [] } = route;
    yield* unknown(from, 'routes', index, 'from');
    for (const [place, name] of to.entries()) yield* unknown(name, 'routes', index, 'to', place);
    if ((route.minLength ?? 0) > (route.maxLength ?? Infinity))
      yield { path: ['routes', index, 'minLength'], message: 'is above `maxLength`, so no number could pass' };
    const earlier = taken.get(from) ?? new Set();
    taken.set(from, earlier);
    const conditional = CONDITIONS.some((condition) => route[condition] !== undefined);
    if (prefix.some((each) => earlier.has(each))) {
      const fix = conditional ? 'move this one, which has more conditions, above it' : 'list both peers in its `to`';
      yield { path: ['routes', index], message: `an earlier route has the same \`from\` and \`prefix\`; ${fix}` };
    }
    if (!conditional) for (const each of prefix) earlier.add(each);
  }
}

function* groupProblems({ peers, serverGroups }: Config): Generator<Problem> {
  const leadsTo = (name: string, goal: string, seen: Set<string>): boolean =>
    name === goal ||
    (Object.hasOwn(serverGroups, name) &&
      !seen.has(name) &&
      (serverGroups[name]?.servers ?? []).some(
        ({ group }) => group !== undefined && leadsTo(group, goal, seen.add(name)),
      ));
  function* check(lines: readonly ServerConfig[], path: string[], owner?: string): Generator<Problem> {
    for (const [index, { group }] of lines.entries()) {
      const at = [...path, 'servers', index, 'group'];
      if (group === undefined) continue;
      if (!Object.hasOwn(serverGroups, group))
        yield { path: at, message: unknownName('group', group, Object.keys(serverGroups)) };
      else if (owner !== undefined && leadsTo(group, owner, new Set()))
        yield { path: at, message: 'a group cannot contain itself' };
    }
  }
  for (const [name, { servers }] of Object.entries(serverGroups)) yield* check(servers, ['serverGroups', name], name);
  for (const [name, peer] of Object.entries(peers))
    if (peer.protocol !== 'gatekeeper') yield* check(peer.servers ?? [], ['peers', name]);
}

function* peerProblems(config: Config): Generator<Problem> {
  for (const protocol of ['h323', 'sip'] as const) {
    if (config[protocol].tlsListen && !config.tls?.certificate)
      yield { path: [protocol, 'tlsListen'], message: 'needs tls.certificate and tls.key' };
  }
  for (const [name, peer] of Object.entries(config.peers)) {
    const at = (key: string, message: string): Problem => ({ path: ['peers', name, key], message });
    if (peer.protocol === 'gatekeeper') continue;
    if (peer.clientCertificate && peer.transport !== 'tls') yield at('clientCertificate', 'needs `transport: tls`');
    if (peer.tlsName !== undefined && peer.transport !== 'tls') yield at('tlsName', 'needs `transport: tls`');
    if (peer.protocol !== 'sip') continue;
    if (peer.realm !== undefined && !peer.password) yield at('realm', 'needs `password`');
    for (const [low, high] of [
      ['t1', 't2'],
      ['minSessionExpires', 'sessionExpires'],
    ] as const) {
      if ((peer[low] ?? 0) > (peer[high] ?? Infinity)) yield at(low, `is above \`${high}\``);
    }
    if (peer.user === undefined && (peer.register ?? peer.password))
      yield at(peer.register ? 'register' : 'password', 'needs `user`');
    if (peer.proxy && peer.servers)
      yield at('proxy', 'goes with `address`; for several proxies, list them in `servers` and set `domain`');
  }
}
