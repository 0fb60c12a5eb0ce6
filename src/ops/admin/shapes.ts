// The replies of the admin API that are about the node.
import { z } from 'zod';

const time = z.iso.datetime();

const registration = z.object({
  registered: z.boolean(),
  address: z.string().optional(),
  since: time.optional(),
  problem: z.string().optional().describe('Why the last try failed.'),
});

export const peerStatus = z.object({
  name: z.string(),
  protocol: z.enum(['h323', 'sip', 'gatekeeper']),
  state: z.enum(['up', 'degraded', 'down', 'disabled']),
  problem: z.string().optional(),
  calls: z.number().describe('Live legs, in and out.'),
  maxCalls: z.number().optional(),
  servers: z.array(
    z.object({
      name: z.string().describe('What enables or disables it.'),
      address: z.string().optional().describe('Absent while its name does not resolve.'),
      state: z.enum(['up', 'down', 'disabled']),
      problem: z.string().optional(),
    }),
  ),
  registration: registration.optional().describe('Of a gatekeeper or SIP trunk that the node registers with.'),
});

export const gatekeeperStatus = z.object({
  name: z.string(),
  mode: z.enum(['register', 'neighbour']),
  state: z.enum(['registered', 'unregistered', 'neighbour']),
  address: z.string(),
  since: time.optional(),
  problem: z.string().optional(),
  gatekeeperId: z.string().optional(),
  endpointId: z.string().optional(),
  aliases: z.array(z.string()).readonly(),
  prefixes: z.array(z.string()).readonly(),
  calls: z.number(),
});

export const ALARM_KINDS = [
  'server',
  'trunk',
  'registration',
  'relay',
  'redis',
  'records',
  'hep',
  'reload',
  'overload',
  'certificate',
  'hook',
];

export const alarmStatus = z.object({
  kind: z.string().describe(`One of ${ALARM_KINDS.join(', ')}.`),
  subject: z.string(),
  problem: z.string(),
  since: time,
});

export const nodeStatus = z.object({
  version: z.string(),
  state: z.enum(['starting', 'ready', 'draining', 'stopping']),
  startedAt: time,
  reloadedAt: time.optional(),
  drainEndsAt: time.optional(),
  listeners: z.record(z.string(), z.string()),
  calls: z.object({
    live: z.number(),
    max: z.number().optional(),
    started: z.number(),
    answered: z.number(),
    unanswered: z.number(),
  }),
  peers: z.object({ up: z.number(), degraded: z.number(), down: z.number(), disabled: z.number() }),
  relays: z.array(z.object({ address: z.string(), up: z.boolean(), sessions: z.number() })).readonly(),
  alarms: z.array(alarmStatus),
});

export const reloadResult = z.object({
  changed: z.array(z.string()).describe('The keys that differ.'),
  warnings: z
    .array(z.string())
    .optional()
    .describe('What is in force and needs attention: our certificate, if it is not valid or expires soon.'),
});

export type PeerStatus = z.infer<typeof peerStatus>;
export type GatekeeperStatus = z.infer<typeof gatekeeperStatus>;
export type AlarmStatus = z.infer<typeof alarmStatus>;
export type NodeStatus = z.infer<typeof nodeStatus>;
