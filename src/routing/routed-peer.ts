import { z } from 'zod';
import type { Peer } from '../call/peer.js';
import { ADVANCE_CAUSES } from '../cause/advance.js';
import { rewriteSettings } from './dialplan/route.js';

/** What routing needs to know of a peer, whatever its protocol. */
export const routingSettings = z.object({
  enabled: z.boolean().default(true).describe('False takes it out of use: no new calls go to it or come from it.'),
  maxCalls: z.number().int().min(1).optional().describe('Concurrent calls, in and out together.'),
  sharedMaxCalls: z
    .number()
    .int()
    .min(1)
    .optional()
    .describe('Concurrent calls on all the nodes that share `redis`. `maxCalls` still holds on each.'),
  maxCallsPerSecond: z.number().positive().optional().describe('New calls a second, in and out together.'),
  advanceOn: z
    .array(
      z
        .number()
        .int()
        .min(1)
        .max(127)
        .refine((cause) => cause !== 17, { error: 'must not be 17: a busy callee is busy on every route' }),
    )
    .default(ADVANCE_CAUSES)
    .describe('Its causes on which the next server or peer is tried, beside silence and 5xx.'),
  rewrite: rewriteSettings.optional().describe("Changes the numbers of calls to it, after the route's own rewriting."),
});

export const monitoringSettings = z.object({
  monitor: z.boolean().default(true).describe('Probe its servers, and take those that fail out of service.'),
  probeInterval: z.number().min(1).max(86_400).default(180).describe('Seconds of quiet before a probe.'),
  failureThreshold: z
    .number()
    .int()
    .min(1)
    .default(3)
    .describe('Calls in a row that must fail to reach a server to take it out.'),
});

export const matchSettings = z.strictObject({
  port: z.number().int().min(1).max(65535).optional().describe('The source port of its calls.'),
  via: z.string().optional().describe('The host, or `host:port`, in their top Via.'),
  header: z
    .strictObject({ name: z.string().describe('Its name.'), value: z.string().describe('Its value, in any case.') })
    .optional()
    .describe('A header that they carry.'),
  tgrp: z.string().optional().describe('Their RFC 4904 trunk group, in the Contact or the Request-URI.'),
  trunkContext: z.string().optional().describe('The context of that trunk group.'),
});

export interface RoutedPeer
  extends Peer, Omit<z.output<typeof routingSettings>, 'enabled'>, z.output<typeof monitoringSettings> {
  /** Its administrative state, which can change while the node runs. */
  readonly state: { enabled: boolean };
  /** Tells its calls from those of other peers at the same address. */
  readonly match?: z.output<typeof matchSettings>;
  readonly domain?: string;
}
