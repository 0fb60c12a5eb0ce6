// One shape serves the API and the record files. Within a version, fields are only ever added.
import { z } from 'zod';

export const RECORD_VERSION = 1;

const time = z.iso.datetime({ offset: true });

const party = z.object({
  user: z.string().describe('The number or other identifier; empty if unknown.'),
  domain: z.string().optional(),
  name: z.string().optional(),
  restricted: z.boolean().optional().describe('The party asked that it not be shown.'),
});

const cause = z.object({
  value: z.number().describe('The Q.850 cause.'),
  text: z.string(),
  status: z.number().optional().describe('The SIP status that the cause stands for.'),
  reason: z.string().optional().describe('The H.225 ReleaseComplete reason.'),
  trigger: z.string().optional().describe('What made the node release.'),
  number: z
    .string()
    .optional()
    .describe('The number that routes refused, if a forward, a mapping or a rewriting made it.'),
});

const leg = z.object({
  peer: z.string(),
  protocol: z.enum(['h323', 'sip']),
  direction: z.enum(['in', 'out']),
  purpose: z.string().describe('call, route, advance, redirect or joined.'),
  id: z.string().optional().describe('The SIP Call-ID, or the H.225 call identifier in hex.'),
  address: z.string().optional(),
  calling: party,
  called: party,
  forwardedBy: z.array(party).optional().describe('The latest first.'),
  startedAt: time,
  rangAt: time.optional(),
  answeredAt: time.optional(),
  endedAt: time.optional(),
  cause: cause.optional(),
  response: z
    .object({ status: z.number(), rule: z.string() })
    .optional()
    .describe('The final response that refused a SIP caller, and the rule that chose it.'),
});

export const OUTCOMES = ['answered', 'failed', 'cancelled', 'forwarded'] as const;

export const callRecord = z.object({
  version: z.literal(RECORD_VERSION),
  id: z.string().describe('Unique among all calls of all nodes.'),
  state: z.enum(['trying', 'ringing', 'answered', 'ended']),
  outcome: z.enum(OUTCOMES).optional().describe('Set from the answer or the end, whichever comes first.'),
  sentence: z.string().describe('Who released the call, with what cause, and why; or how far a live call is.'),
  from: z.string().describe("The caller's peer."),
  to: z.string().optional().describe('The peer that answered last, or else the last one tried.'),
  calling: z.string().describe('As it came in.'),
  called: z.string().describe('As it came in.'),
  startedAt: time,
  answeredAt: time.optional(),
  endedAt: time.optional(),
  setupMs: z.number().optional().describe('From the start to the first ringing, or to an answer without ringing.'),
  seconds: z.number().optional().describe('From the answer to the end, or to now.'),
  clockStepMs: z
    .number()
    .optional()
    .describe("How far the wall clock had been set forward between the node's start and the call's; absent for 0."),
  releasedBy: z.enum(['caller', 'callee', 'node']).optional(),
  cause: cause.optional().describe('Absent if a forward was handed back, or the node died.'),
  recovered: z.boolean().optional().describe('The node died during the call; `endedAt` is its last sign of life.'),
  transfer: z
    .object({ by: z.string(), of: z.string() })
    .optional()
    .describe('On a call that a transfer made: the peer that asked, and the id of the call in which it did.'),
  transferredTo: z.string().optional().describe('The id of the call that a transfer took a party to.'),
  codecs: z.array(z.string()).readonly(),
  relayed: z.boolean(),
  media: z
    .array(
      z.object({
        peer: z.string(),
        kind: z.string(),
        packets: z.number(),
        lossPercent: z.number().optional(),
        jitterMs: z.number().optional(),
      }),
    )
    .readonly()
    .optional()
    .describe('What a relay received from each party.'),
  legs: z.array(leg).describe("The caller's first, then each attempt, with the numbers as they were on that leg."),
});

export type CallRecord = z.infer<typeof callRecord>;
export type LegRecord = z.infer<typeof leg>;
