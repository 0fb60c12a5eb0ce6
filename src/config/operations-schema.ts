import { z } from 'zod';
import { formatAddress, isLoopback } from '../net/address.js';
import { address, secretText, whole } from './values.js';

export const DEFAULT_ADMIN = { host: '127.0.0.1', port: 9060 } as const;
const HEP_PORT = 9060;

export const adminSettings = z
  .strictObject({
    enabled: z.boolean().default(true).describe('False opens no admin listener.'),
    listen: address(DEFAULT_ADMIN.port, 'listener')
      .prefault(formatAddress(DEFAULT_ADMIN))
      .describe('Where the API, the metrics and the console listen. Any address but loopback needs a `token`.'),
    token: secretText
      .refine((token) => /^[!-~]+$/.test(token.reveal()), { error: 'must be ASCII without spaces' })
      .optional()
      .describe('The bearer token that clients must send: the text, `{ env: VARIABLE }` or `{ file: PATH }`.'),
    hosts: z
      .array(z.string().regex(/^[\w.-]+$/, { error: 'must be a host name, without a scheme or port' }))
      .default([])
      .describe('Host names by which clients reach it, beside `localhost` and IP addresses.'),
    recentCalls: whole(0, 100_000, 'a number of calls').default(5000).describe('Ended calls kept for searching.'),
    traceMegabytes: whole(0, 4096, 'a number of megabytes')
      .default(16)
      .describe('Memory for the signalling behind ladders and pcap downloads; 0 for none.'),
  })
  .superRefine(({ enabled, listen, token }, context) => {
    if (enabled && !token && !isLoopback(listen.host))
      context.addIssue({
        code: 'custom',
        path: ['listen'],
        message:
          'an address other than loopback needs a token; add `token` (with flags, set IWF_ADMIN_TOKEN), or listen on 127.0.0.1',
      });
  });

const records = z.strictObject({
  directory: z.string().min(1).describe('The folder for the files. It is made if it is missing.'),
  name: z
    .string()
    .regex(/^[\w.-]+$/, { error: 'must be letters, digits, dots and dashes' })
    .default('calls')
    .describe('How the file names begin. Nodes that share a folder need different names.'),
  maxMegabytes: z
    .number()
    .min(0.001)
    .max(4096)
    .default(64)
    .describe('The size at which a new file begins. One also begins each UTC day.'),
  keepDays: whole(1, 36_500, 'a number of days')
    .optional()
    .describe('Delete files after this many days. Without it, none is deleted.'),
});

const hep = z.strictObject({
  address: address(HEP_PORT, 'ip').describe(
    'The IP address of the collector, reached over UDP. The port defaults to 9060.',
  ),
  id: whole(0, 0xffff_ffff, 'a number').default(2001).describe('The capture agent ID.'),
  password: secretText.optional().describe("The collector's authentication key."),
});

export const operationsSchema = {
  admin: adminSettings
    .optional()
    .describe('The admin listener. Without this block, `iwf serve` takes 127.0.0.1:9060 if that port is free.'),
  records: records.optional().describe('Write call records as JSON Lines.'),
  hep: hep.optional().describe('Copy SIP messages, and how each call ended, to Homer by HEP v3.'),
  maskKeyedDigits: z
    .boolean()
    .default(true)
    .describe(
      'Show digits that are keyed during a call, such as PINs and card numbers, as `*` in ladders, pcaps and HEP. False shows them to everyone who can read those.',
    ),
  drain: z
    .strictObject({
      timeout: z
        .number()
        .min(0)
        .max(86_400)
        .default(5)
        .describe('Seconds that calls may go on after SIGTERM or `iwf drain`, before the node clears them.'),
    })
    .prefault({})
    .describe('How the node stops.'),
};

export type AdminSettings = z.output<typeof adminSettings>;
export type RecordSettings = z.output<typeof records>;
export type HepSettings = z.output<typeof hep>;
