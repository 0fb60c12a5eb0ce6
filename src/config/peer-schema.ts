import { z } from 'zod';
import { PROFILE_NAMES } from '../cause/profiles.js';
import { H323_PROFILES, h323Switches, REJECT_REASONS } from '../h323/settings.js';
import { AUDIO_CODECS } from '../media/codecs.js';
import { matchSettings, monitoringSettings, routingSettings } from '../routing/routed-peer.js';
import { sipSwitches } from '../sip/settings.js';
import { peerMediaSchema } from './relay-schema.js';
import { address, DEFAULT_PORTS, hostRanges, secretText, table, whole } from './values.js';

const cause = whole(1, 127, 'a Q.850 cause');
const status = whole(400, 699, 'a SIP status');

export const causes = z.strictObject({
  profile: z
    .enum(PROFILE_NAMES)
    .optional()
    .describe('The tables that map causes and statuses; `default` if no block names one.'),
  toSip: table(cause, status).optional().describe('Cause to status, ahead of the profile.'),
  toQ850: table(whole(300, 699, 'a SIP status'), cause)
    .optional()
    .describe('Status to cause, ahead of the profile.'),
  noRoute: cause.optional().describe('The cause for a number that no route matches; 3 if no block names one.'),
});

const CODEC_NAMES = [...new Set(AUDIO_CODECS.map(({ name }) => name))];
const isKnownCodec = (text: string): boolean => CODEC_NAMES.some((name) => name.toLowerCase() === text.toLowerCase());
const codecList = (codec: z.ZodString): z.ZodOptional<z.ZodArray<z.ZodString>> =>
  z
    .array(codec)
    .min(1, { error: 'must name a codec; leave the key out to allow all' })
    .optional()
    .describe('The codecs that it may use; without it, all.');

/** One line of a server group. */
export const server = z
  .strictObject({
    address: address(DEFAULT_PORTS.sip, 'peer').optional().describe('An IP address or a name, with or without a port.'),
    group: z.string().optional().describe('In place of `address`: one of `serverGroups`, which is tried as a whole.'),
    priority: whole(0, 65535, 'a priority').default(1).describe('The lowest is tried first.'),
    weight: whole(0, 65535, 'a weight').default(1).describe('Its share of first attempts within one priority.'),
    enabled: z.boolean().default(true).describe('False stops calls and probes to it.'),
  })
  .refine((line) => (line.address === undefined) !== (line.group === undefined), {
    error: 'must have either `address` or `group`',
  });

export const servers = z.array(server).min(1, { error: 'must list at least one server' });
const hostName = z
  .string()
  .regex(/^[\w.:-]{1,253}$/, { error: 'must be a host name' })
  .transform((text) => text.toLowerCase());

const PROTOCOL = 'What it speaks, which decides its other keys.';
const ADDRESS =
  'An IP address or a name. The port defaults to 1720 for H.323 and 5060 for SIP; with TLS, to 1300 and 5061. Required, unless `servers` is given.';
const MATCH = 'Tells its calls from those of other peers at the same address.';

const peer = {
  ...routingSettings.shape,
  ...monitoringSettings.shape,
  ...peerMediaSchema,
  video: z.boolean().default(true).describe('Offer and accept video, slides and camera control.'),
  servers: servers.optional().describe('In place of `address`: several servers and groups, by priority and weight.'),
  tlsName: hostName.optional().describe('The name that its certificate is for, if not its configured host.'),
  clientCertificate: z.boolean().default(false).describe('With TLS, its calls must come with such a certificate.'),
  accept: hostRanges.describe('Further addresses and CIDR ranges that its calls may come from.'),
  causes: causes.optional().describe("As the node's `causes`, and ahead of them."),
  trusted: z
    .boolean()
    .default(false)
    .describe('It may learn a restricted number, marked as such, and we believe its screening of a caller.'),
  transfers: z
    .enum(['auto', 'perform', 'pass'])
    .default('auto')
    .describe(
      'When the far party transfers one of its calls: do that ourselves, or ask this peer to. `auto` asks only between H.323 peers. Use `perform` for a peer that ignores H.450.2.',
    ),
  forwards: z
    .enum(['follow', 'return'])
    .default('follow')
    .describe('When the callee of one of its calls forwards: call the target ourselves, or hand it back to this peer.'),
};

const name = z
  .string()
  .regex(/^[^\p{Cc}\u{10000}-\u{10ffff}]{1,127}$/u, { error: 'must be a name of 1 to 127 characters' });

const h323Peer = z.strictObject({
  protocol: z.literal('h323').describe(PROTOCOL),
  address: address(DEFAULT_PORTS.h323, 'peer').optional().describe(ADDRESS),
  ...peer,
  match: matchSettings.pick({ port: true }).optional().describe(MATCH),
  codecs: codecList(z.string().refine(isKnownCodec, { error: `must be one of ${CODEC_NAMES.join(', ')}` })),
  redirect: z
    .enum(['any', 'known', 'routes', 'none'])
    .default('any')
    .describe(
      'Where it may forward or transfer a call: any address, only configured peers and the dial plan, only where its own routes lead, or nowhere.',
    ),
  profile: z
    .enum(Object.keys(H323_PROFILES) as (keyof typeof H323_PROFILES)[])
    .optional()
    .describe('A bundle of switches for a make of equipment. A switch that is set beside it wins.'),
  password: secretText.optional().describe('Shared with the peer, for H.235.'),
  user: name.optional().describe('Our name in H.235 tokens; without it, our first alias or `iwf-HOSTNAME`.'),
  maxClockSkew: whole(1, 86_400, 'a number of seconds')
    .default(300)
    .describe("How far the peer's clock may differ from ours."),
  ...h323Switches.partial().shape,
});

export const gatekeeper = h323Peer
  .omit({
    protocol: true,
    servers: true,
    transport: true,
    tlsName: true,
    clientCertificate: true,
    match: true,
    monitor: true,
    probeInterval: true,
    failureThreshold: true,
  })
  .extend({
    address: address(DEFAULT_PORTS.ras, 'peer').describe(
      'Its RAS address: an IP address or a name. The port defaults to 1719.',
    ),
    accept: hostRanges.describe(
      'The only addresses and CIDR ranges, beside its own, that its calls may come from; without it, any that it admits.',
    ),
    mode: z
      .enum(['register', 'neighbour'])
      .default('register')
      .describe('Register with it, or only exchange location requests.'),
    alternates: z.array(address(DEFAULT_PORTS.ras, 'ip')).default([]).describe('Gatekeepers to use when it fails.'),
    id: name.optional().describe('Its gatekeeper identifier, if it serves several zones.'),
    aliases: z.array(name).min(1).optional().describe('Our names in its zone; without it, `iwf-HOSTNAME`.'),
    prefixes: z
      .array(z.string().regex(/^[\d*#,]{1,128}$/, { error: 'must be digits, * or #; H.323 has no + in a prefix' }))
      .optional()
      .describe('The numbers that it should send us; without it, those that our routes take from it.'),
    timeToLive: whole(10, 86_400, 'a number of seconds').default(60).describe('The registration time that we ask for.'),
    authentication: z.enum(['h235.1', 'md5', 'cat']).default('h235.1').describe('How `password` is proved.'),
    rejectCauses: z
      .partialRecord(z.enum(REJECT_REASONS), cause)
      .default({})
      .describe('Causes for its reject reasons, ahead of ours.'),
  });
const gatekeeperPeer = gatekeeper.extend({ protocol: z.literal('gatekeeper').describe(PROTOCOL) });

const sipPeer = z.strictObject({
  protocol: z.literal('sip').describe(PROTOCOL),
  address: address(DEFAULT_PORTS.sip, 'peer').optional().describe(ADDRESS),
  ...peer,
  match: matchSettings.optional().describe(MATCH),
  redirect: z
    .enum(['any', 'known', 'routes', 'none'])
    .default('known')
    .describe(
      'Where its 3xx responses and its transfers may send a call: any address, only configured peers and the dial plan, only where its own routes lead, or nowhere.',
    ),
  proxy: address(DEFAULT_PORTS.sip, 'peer').optional().describe('An outbound proxy that all new requests go to.'),
  domain: hostName.optional().describe('The host part of the URIs that we send it.'),
  trunkGroup: z
    .strictObject({ label: z.string().describe('The tgrp.'), context: z.string().describe('The trunk-context.') })
    .optional()
    .describe('The RFC 4904 trunk group that we send it.'),
  user: name.optional().describe('Our account, for digest authentication and registration.'),
  password: secretText.optional().describe('The password of that account.'),
  realm: z.string().optional().describe('If set, no challenge from another realm is answered.'),
  mailboxes: z
    .array(z.string().regex(/^[^\s\p{Cc}]{1,128}$/u, { error: 'must be a number or a user name' }))
    .optional()
    .describe('For a voice-mail server that notifies only subscribers: the mailboxes that we subscribe to.'),
  codecs: codecList(z.string().regex(/^[\w.-]+$/, { error: 'must be an RTP encoding name such as PCMA' })),
  ...sipSwitches.partial().shape,
});

export const anyPeer = z.discriminatedUnion('protocol', [h323Peer, sipPeer, gatekeeperPeer], {
  error: 'must be h323, sip or gatekeeper',
});
