// The replies of the admin API that are about many calls.
import { z } from 'zod';
import { callRecord } from './record.js';

export const callPage = z.object({
  calls: z.array(callRecord).describe('The latest first.'),
  next: z.string().optional().describe('Give it as `before` for the next page.'),
});

export const series = z.object({
  stepSeconds: z.number(),
  points: z
    .array(
      z.object({
        time: z.iso.datetime().describe('When the step began.'),
        started: z.number(),
        answered: z.number(),
        unanswered: z.number().describe('Calls that ended without an answer.'),
        causes: z.record(z.string(), z.number()).describe('Calls that ended, by Q.850 cause.'),
      }),
    )
    .describe('The oldest first, without gaps, for up to an hour. The last step is still filling.'),
  causeTexts: z.record(z.string(), z.string()),
});

export type CallPage = z.infer<typeof callPage>;
export type Series = z.infer<typeof series>;
