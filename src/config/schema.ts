import { isIP } from 'node:net';
import { z } from 'zod';
import { Secret } from '../base/secret.js';
import { tlsProblem } from '../net/tls.js';
import { routeSettings } from '../routing/dialplan/route.js';
import { clusterSchema } from './cluster-schema.js';
import { operationsSchema } from './operations-schema.js';
import { overloadSchema } from './overload-schema.js';
import { anyPeer, causes, gatekeeper, servers, type server } from './peer-schema.js';
import { relaySchema } from './relay-schema.js';
import {
  address,
  DEFAULT_PORTS,
  defaultPort,
  fileText,
  hostRanges,
  portRange,
  TLS_PORTS,
  whole,
  type PeerAddress,
} from './values.js';

const tls = z
  .strictObject({
    certificate: fileText
      .optional()
      .describe('The PEM file of our certificate. A TLS listener needs it, and a server that asks is shown it.'),
    key: fileText
      .transform((text) => new Secret(text))
      .optional()
      .describe('The PEM file of its private key.'),
    authorities: fileText
      .optional()
      .describe("A PEM file of the authorities that may certify peers; without it, Node's own."),
  })
  .superRefine((settings, context) => {
    const message = tlsProblem(settings);
    if (message !== undefined) context.addIssue({ code: 'custom', message });
  });

export const fileSchema = z.strictObject({
  h323: z
    .strictObject({
      listen: address(DEFAULT_PORTS.h323, 'listener')
        .prefault(`0.0.0.0:${DEFAULT_PORTS.h323}`)
        .describe('For H.225. `"[::]"` listens on IPv6 and IPv4.'),
      tlsListen: address(TLS_PORTS.h323, 'listener')
        .optional()
        .describe('For H.225 over TLS; the port defaults to 1300.'),
      h245Ports: portRange
        .optional()
        .describe('The range for separate H.245 connections, such as `30000-30999`; without it, any free port.'),
      ras: address(DEFAULT_PORTS.ras, 'listener')
        .optional()
        .describe(
          'The UDP socket that all gatekeepers share; without it, one on the host of `listen`: port 1719 with a neighbour, else any.',
        ),
    })
    .prefault({})
    .describe('Where the node listens for H.323.'),
  sip: z
    .strictObject({
      listen: address(DEFAULT_PORTS.sip, 'listener')
        .prefault(`0.0.0.0:${DEFAULT_PORTS.sip}`)
        .describe('For UDP and TCP.'),
      tlsListen: address(TLS_PORTS.sip, 'listener').optional().describe('For SIP over TLS; the port defaults to 5061.'),
    })
    .prefault({})
    .describe('Where the node listens for SIP.'),
  ...operationsSchema,
  ...relaySchema,
  ...overloadSchema,
  ...clusterSchema,
  tls: tls.optional().describe('Certificates, for both protocols.'),
  nat: z
    .strictObject({
      publicAddress: z
        .string()
        .refine(isIP, { error: 'must be an IP address' })
        .describe('The address that we give as ours in signalling.'),
      inside: hostRanges.describe('Addresses and CIDR ranges that are told our real address.'),
    })
    .optional()
    .describe('For a node behind a one-to-one NAT.'),
  dns: z
    .strictObject({ servers: z.array(address(53, 'ip')).min(1).describe('IP addresses; the port defaults to 53.') })
    .optional()
    .describe("Name servers to ask in place of the system's."),
  gatekeeper: gatekeeper.optional().describe('Short for a peer named `gatekeeper` with `protocol: gatekeeper`.'),
  causes: causes.default({}).describe('How release causes and SIP statuses are mapped.'),
  maxCalls: whole(1, 10_000_000, 'a number of calls')
    .optional()
    .describe('Concurrent calls; without it, 50,000. Beyond it, new calls get cause 42.'),
  redirects: z
    .strictObject({
      maxResponses: whole(1, 16, 'a number of responses')
        .default(1)
        .describe('The 3xx responses that one call may follow.'),
      maxAttempts: whole(1, 32, 'a number of attempts')
        .default(5)
        .describe('The contacts and forwards that one call may try.'),
      reroute: z
        .boolean()
        .default(false)
        .describe("Use the redirecting peer's routes even for a contact with our host and the same number."),
    })
    .prefault({})
    .describe('How SIP redirections and H.323 forwards are followed.'),
  serverGroups: z
    .record(
      z.string(),
      z.strictObject({
        servers: servers.describe('Its servers and groups.'),
        enabled: z.boolean().default(true).describe('False stops calls and probes to all of them.'),
      }),
    )
    .default({})
    .describe('Lists of servers that peers can share, by name.'),
  peers: z
    .record(z.string(), anyPeer)
    .describe(
      "The equipment that the node talks to, by name. A call is accepted only if its source IP address is a peer's. Anyone else gets 403 or ReleaseComplete, and a warning with the address goes to the log.",
    ),
  routes: z
    .array(routeSettings)
    .describe(
      'Where calls go. The longest prefix wins; then a route with `from`; then the first whose conditions hold.',
    ),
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
