import { isIP } from 'node:net';
import { z } from 'zod';
import { PROFILE_NAMES } from '../cause/profiles.js';
import { H323_PROFILES, h323Switches } from '../h323/settings.js';
import { AUDIO_CODECS } from '../media/codecs.js';
import { parseAddress, type Address } from '../net/address.js';
import { isHostOrRange } from '../routing/host-list.js';
import { sipSwitches } from '../sip/settings.js';

export const DEFAULT_PORTS = { h323: 1720, sip: 5060 } as const;

function address(port: number, kind: 'listener' | 'peer'): z.ZodType<Address, string> {
  const wanted = kind === 'peer' ? 'an IP address or host name' : 'an IP address of this machine';
  const error = `must be ${wanted}, with or without a port, such as 192.0.2.1:${port} or "[2001:db8::1]:${port}"`;
  return z.string({ error: ({ input }) => (input === undefined ? undefined : error) }).transform((text, context) => {
    const parsed = parseAddress(text.trim(), port);
    if (parsed && (kind === 'peer' ? parsed.port !== 0 : isIP(parsed.host))) return parsed;
    context.addIssue({ code: 'custom', message: error });
    return z.NEVER;
  });
}

function whole(min: number, max: number, what: string): z.ZodNumber {
  const error = `must be ${what} from ${min} to ${max}`;
  return z.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

function table(key: z.ZodNumber, value: z.ZodNumber): z.ZodType<Record<number, number>> {
  return z.record(z.string(), value).superRefine((rows, context) => {
    for (const name of Object.keys(rows)) {
      const message = key.safeParse(/^[1-9]\d*$/.test(name) ? Number(name) : name).error?.issues[0]?.message;
      if (message) context.addIssue({ code: 'custom', path: [name], message: `the key ${message}` });
    }
  });
}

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

const portRange = z.string({ error: 'must be a range such as 30000-30999' }).transform((text, context) => {
  const [first = 0, last = 0] = /^(\d+)\s*-\s*(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (first >= 1 && first <= last && last <= 65535) return { first, last };
  context.addIssue({ code: 'custom', message: 'must be a range of ports such as 30000-30999' });
  return z.NEVER;
});

const CODEC_NAMES = [...new Set(AUDIO_CODECS.map(({ name }) => name))];
const isKnownCodec = (text: string): boolean => CODEC_NAMES.some((name) => name.toLowerCase() === text.toLowerCase());
const codecList = (name: z.ZodString): z.ZodOptional<z.ZodArray<z.ZodString>> =>
  z.array(name).min(1, { error: 'must name a codec; leave the key out to allow all' }).optional();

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
  ...h323Switches.partial().shape,
});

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

export const configSchema = z.strictObject({
  h323: z
    .strictObject({
      listen: address(DEFAULT_PORTS.h323, 'listener').prefault('0.0.0.0'),
      h245Ports: portRange.optional(),
    })
    .prefault({}),
  sip: z.strictObject({ listen: address(DEFAULT_PORTS.sip, 'listener').prefault('0.0.0.0') }).prefault({}),
  causes: causes.default({}),
  maxCalls: whole(1, 10_000_000, 'a number of calls').optional(),
  peers: z.record(z.string(), z.discriminatedUnion('protocol', [h323Peer, sipPeer], { error: 'must be h323 or sip' })),
  routes: z.array(route),
});

export type Config = z.output<typeof configSchema>;
export type PeerConfig = Config['peers'][string];

/** The keys that may stand at a path, for suggesting the one that was meant. */
export function keysAt(path: readonly PropertyKey[], protocol: unknown): string[] {
  const [top] = path;
  if (top === undefined) return Object.keys(configSchema.shape);
  if (path.at(-1) === 'causes' && path.length !== 2) return Object.keys(causes.shape);
  if (top === 'h323' || top === 'sip') return Object.keys(configSchema.shape[top].unwrap().shape);
  return Object.keys((top === 'routes' ? route : protocol === 'sip' ? sipPeer : h323Peer).shape);
}
