import { isIP } from 'node:net';
import { z } from 'zod';
import { Secret } from '../net/secret.js';
import { tlsProblem } from '../net/tls.js';
import { routeSettings } from '../routing/route.js';
import { anyPeer, causes, gatekeeper, hostRanges, servers, type server } from './peer-schema.js';
import { operationsSchema } from './operations-schema.js';
import { relaySchema } from './relay-schema.js';
import {
  address,
  DEFAULT_PORTS,
  defaultPort,
  fileText,
  portRange,
  TLS_PORTS,
  whole,
  type PeerAddress,
} from './values.js';

const tls = z
  .strictObject({
    certificate: fileText.optional(),
    key: fileText.transform((text) => new Secret(text)).optional(),
    authorities: fileText.optional(),
  })
  .superRefine((settings, context) => {
    const message = tlsProblem(settings);
    if (message !== undefined) context.addIssue({ code: 'custom', message });
  });

export const fileSchema = z.strictObject({
  h323: z
    .strictObject({
      listen: address(DEFAULT_PORTS.h323, 'listener').prefault('0.0.0.0'),
      tlsListen: address(TLS_PORTS.h323, 'listener').optional(),
      h245Ports: portRange.optional(),
      ras: address(DEFAULT_PORTS.ras, 'listener').optional(),
    })
    .prefault({}),
  sip: z
    .strictObject({
      listen: address(DEFAULT_PORTS.sip, 'listener').prefault('0.0.0.0'),
      tlsListen: address(TLS_PORTS.sip, 'listener').optional(),
    })
    .prefault({}),
  ...operationsSchema,
  ...relaySchema,
  tls: tls.optional(),
  nat: z
    .strictObject({ publicAddress: z.string().refine(isIP, { error: 'must be an IP address' }), inside: hostRanges })
    .optional(),
  dns: z.strictObject({ servers: z.array(address(53, 'ip')).min(1) }).optional(),
  gatekeeper: gatekeeper.optional(),
  causes: causes.default({}),
  maxCalls: whole(1, 10_000_000, 'a number of calls').optional(),
  redirects: z
    .strictObject({
      maxResponses: whole(1, 16, 'a number of responses').default(1),
      maxAttempts: whole(1, 32, 'a number of attempts').default(5),
      reroute: z.boolean().default(false),
    })
    .prefault({}),
  serverGroups: z.record(z.string(), z.strictObject({ servers, enabled: z.boolean().default(true) })).default({}),
  peers: z.record(z.string(), anyPeer),
  routes: z.array(routeSettings),
});

export type ServerConfig = z.output<typeof server>;
/** With `servers`, its address is that of the first line. */
export type PeerConfig = z.output<typeof anyPeer> & { readonly address: PeerAddress };

/** The top-level `gatekeeper` block becomes the peer of that name, and every peer gets an address with a port. */
export const configSchema = fileSchema.transform(({ gatekeeper: block, peers: listed, ...config }, context) => {
  const problem = (message: string, ...path: string[]): void =>
    context.addIssue({ code: 'custom', path: ['peers', ...path], message });
  if (block && Object.hasOwn(listed, 'gatekeeper'))
    problem('the `gatekeeper` block has this name; rename the peer', 'gatekeeper');
  const all: typeof listed = block ? { ...listed, gatekeeper: { ...block, protocol: 'gatekeeper' } } : listed;
  const first = ([line]: readonly ServerConfig[] = [], depth = 0): PeerAddress | undefined =>
    line?.address ??
    (line && depth < 32 ? first(config.serverGroups[line.group ?? '']?.servers, depth + 1) : undefined);

  const peers = Object.entries(all).map(([name, peer]): [string, PeerConfig] => {
    const lines = peer.protocol === 'gatekeeper' ? undefined : peer.servers;
    if (!peer.address && !lines) problem('is missing; add it', name, 'address');
    if (peer.address && lines) problem('a peer has `address` or `servers`, not both', name, 'servers');
    const given = peer.address ?? first(lines) ?? { host: '0.0.0.0', port: 0 };
    return [name, { ...peer, address: { ...given, port: given.port || defaultPort(peer) } }];
  });
  return { ...config, peers: Object.fromEntries(peers) };
});

export type Config = z.output<typeof configSchema>;
