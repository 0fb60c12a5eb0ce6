import { z } from 'zod';

export const ladder = z.object({
  messages: z.number(),
  notice: z.string().optional().describe('Says what is missing, if anything is.'),
  html: z.string().describe('The ladder, with every message decoded. Text from the network is escaped.'),
});

export type Ladder = z.infer<typeof ladder>;
