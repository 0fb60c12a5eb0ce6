import { z } from 'zod';
import { PROFILE_NAMES } from '../cause/profiles.js';
import { H323_PROFILES, h323Switches, REJECT_REASONS } from '../h323/settings.js';
import { AUDIO_CODECS } from '../media/codecs.js';
import { isHostOrRange } from '../routing/host-list.js';
import { sipSwitches } from '../sip/settings.js';
import { address, portRange, secretText, table, whole } from './values.js';

export const DEFAULT_PORTS = { h323: 1720, sip: 5060, ras: 1719 } as const;

const cause = whole(1, 127, 'a Q.850 cause');
const status = whole(400, 699, 'a SIP status');

const causes = z.strictObject({
  profile: z.enum(PROFILE_NAMES).optional().describe('The tables that map causes and statuses.'),
  toSip: table(cause, status).optional().describe('Cause to status, ahead of the profile.'),
  toQ850: table(whole(300, 699, 'a SIP status'), cause)
    .optional()
    .describe('Status to cause, ahead of the profile.'),
  noRoute: cause.optional().describe('The cause for a number that no route matches.'),
});

const CODEC_NAMES = [...new Set(AUDIO_CODECS.map(({ name }) => name))];
const isKnownCodec = (text: string): boolean => CODEC_NAMES.some((name) => name.toLowerCase() === text.toLowerCase());
const codecList = (codec: z.ZodString): z.ZodOptional<z.ZodArray<z.ZodString>> =>
  z.array(codec).min(1, { error: 'must name a codec; leave the key out to allow all' }).optional();

const peer = {
  accept: z
    .array(z.string().refine(isHostOrRange, { error: 'must be an IP address or a range such as 192.0.2.0/24' }))
    .default([])
    .describe('Further addresses and CIDR ranges that its calls may come from.'),
  causes: causes.optional().describe("As the node's `causes`, and ahead of them."),
  trusted: z.boolean().default(false).describe('May learn a restricted number, marked as restricted.'),
  forwards: z
    .enum(['follow', 'return'])
    .default('follow')
    .describe('When the callee of one of its calls forwards: call the target ourselves, or hand it back to this peer.'),
};

const name = z
  .string()
  .regex(/^[^\p{Cc}\u{10000}-\u{10ffff}]{1,127}$/u, { error: 'must be a name of 1 to 127 characters' });

const h323Peer = z.strictObject({
  protocol: z.literal('h323'),
  address: address(DEFAULT_PORTS.h323, 'peer'),
  ...peer,
  codecs: codecList(z.string().refine(isKnownCodec, { error: `must be one of ${CODEC_NAMES.join(', ')}` })),
  redirect: z
    .enum(['any', 'known', 'none'])
    .default('any')
    .describe('Where it may forward a call: any address, only configured peers and the dial plan, or nowhere.'),
  profile: z
    .enum(Object.keys(H323_PROFILES) as (keyof typeof H323_PROFILES)[])
    .optional()
    .describe('A bundle of the switches below. A switch that is set beside it wins.'),
  password: secretText.optional().describe('Shared with the peer, for H.235.'),
  user: name.optional().describe('Our name in H.235 tokens.'),
  maxClockSkew: whole(1, 86_400, 'a number of seconds')
    .default(300)
    .describe("How far the peer's clock may differ from ours."),
  ...h323Switches.partial().shape,
});

const gatekeeper = h323Peer.omit({ protocol: true }).extend({
  address: address(DEFAULT_PORTS.ras, 'peer'),
  mode: z
    .enum(['register', 'neighbour'])
    .default('register')
    .describe('Register with it, or only exchange location requests.'),
  alternates: z.array(address(DEFAULT_PORTS.ras, 'ip')).default([]).describe('Gatekeepers to use when it fails.'),
  id: name.optional().describe('Its gatekeeper identifier, if it serves several zones.'),
  aliases: z.array(name).min(1).optional().describe('Our names in its zone.'),
  prefixes: z
    .array(z.string().regex(/^[\d*#,]{1,128}$/, { error: 'must be digits, * or #; H.323 has no + in a prefix' }))
    .optional()
    .describe('The numbers that it should send us.'),
  timeToLive: whole(10, 86_400, 'a number of seconds').default(60).describe('The registration time that we ask for.'),
  authentication: z.enum(['h235.1', 'md5', 'cat']).default('h235.1').describe('How `password` is proved.'),
  rejectCauses: z
    .partialRecord(z.enum(REJECT_REASONS), cause)
    .default({})
    .describe('Causes for its reject reasons, ahead of ours.'),
});
const gatekeeperPeer = gatekeeper.extend({ protocol: z.literal('gatekeeper') });

const sipPeer = z.strictObject({
  protocol: z.literal('sip'),
  address: address(DEFAULT_PORTS.sip, 'peer'),
  ...peer,
  codecs: codecList(z.string().regex(/^[\w.-]+$/, { error: 'must be an RTP encoding name such as PCMA' })),
  ...sipSwitches.partial().shape,
});

const route = z.strictObject({
  from: z.string().optional(),
  prefix: z.string().default(''),
  to: z.array(z.string()).min(1, { error: 'must name at least one peer' }),
});

const file = z.strictObject({
  h323: z
    .strictObject({
      listen: address(DEFAULT_PORTS.h323, 'listener').prefault('0.0.0.0'),
      h245Ports: portRange.optional(),
      ras: address(DEFAULT_PORTS.ras, 'listener').optional(),
    })
    .prefault({}),
  sip: z.strictObject({ listen: address(DEFAULT_PORTS.sip, 'listener').prefault('0.0.0.0') }).prefault({}),
  gatekeeper: gatekeeper.optional(),
  causes: causes.default({}),
  maxCalls: whole(1, 10_000_000, 'a number of calls').optional(),
  peers: z.record(
    z.string(),
    z.discriminatedUnion('protocol', [h323Peer, sipPeer, gatekeeperPeer], { error: 'must be h323, sip or gatekeeper' }),
  ),
  routes: z.array(route),
});

/** The top-level `gatekeeper` block is the peer of that name. */
export const configSchema = file.transform(({ gatekeeper: block, ...config }, context) => {
  if (!block) return config;
  if (Object.hasOwn(config.peers, 'gatekeeper')) {
    context.addIssue({
      code: 'custom',
      path: ['peers', 'gatekeeper'],
      message: 'the `gatekeeper` block has this name; rename the peer',
    });
  }
  const peers: typeof config.peers = { ...config.peers, gatekeeper: { ...block, protocol: 'gatekeeper' } };
  return { ...config, peers };
});

export type Config = z.output<typeof configSchema>;
export type PeerConfig = Config['peers'][string];

/** The keys that may stand at a path, for suggesting the one that was meant. */
export function keysAt(path: readonly PropertyKey[], protocol: unknown): string[] {
  const [top] = path;
  if (top === undefined) return Object.keys(file.shape);
  if (path.at(-1) === 'rejectCauses') return [...REJECT_REASONS];
  if (path.at(-1) === 'causes' && (top !== 'peers' || path.length > 2)) return Object.keys(causes.shape);
  if (top === 'h323' || top === 'sip') return Object.keys(file.shape[top].unwrap().shape);
  if (top === 'routes' || top === 'gatekeeper') return Object.keys((top === 'routes' ? route : gatekeeper).shape);
  return Object.keys((protocol === 'sip' ? sipPeer : protocol === 'gatekeeper' ? gatekeeperPeer : h323Peer).shape);
}
