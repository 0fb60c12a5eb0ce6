// The journal's file: a header line, then one JSON line for each change. The last line with an `id` counts.
import { isIP } from 'node:net';
import { z } from 'zod';
import type { JournalEntry } from '../../base/journal.js';
import type { AdmissionEntry } from '../../h323/ras/client/admission-entry.js';
import type { RelaySessionEntry } from '../../relay/rtpengine/engine.js';
import type { DialogEntry } from '../../sip/dialog/dialog-entry.js';

const FORMAT = 'iwf-journal';
/** Goes up with any change that an older reader would get wrong. A new optional field is none. */
const VERSION = 1;

export type Entry = DialogEntry | AdmissionEntry | RelaySessionEntry;

const count = z
  .int()
  .min(0)
  .max(2 ** 30);
const port = z.int().min(1).max(65535);
const address = z.object({ host: z.string().refine(isIP), port });
const guid = z.string().regex(/^[\da-f]{32}$/);

const entry: z.ZodType<Entry> = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('sipDialog'),
    peer: z.string().optional(),
    isUnknownHost: z.boolean().optional(),
    callId: z.string(),
    from: z.string(),
    to: z.string(),
    uri: z.string(),
    routes: z.array(z.string()),
    sequence: count,
    hop: z.object({
      address,
      transport: z.enum(['udp', 'tcp', 'tls']),
      listenPort: port.optional(),
      firstHost: z.string().optional(),
      name: z.string().optional(),
      tcpIfLarge: z.boolean().optional(),
    }),
  }),
  z.object({
    kind: z.literal('admission'),
    peer: z.string(),
    gatekeeper: address,
    endpointId: z.string().min(1).max(128),
    detour: z.object({ address, id: z.string().min(1).max(128).optional() }).optional(),
    guid,
    conference: guid,
    callReference: z.int().min(0).max(65535),
    answering: z.boolean(),
  }),
  z.object({ kind: z.literal('relaySession'), relay: z.string(), callId: z.string() }),
]);

const header = z.object({ format: z.literal(FORMAT), version: z.int(), node: z.string().default('') });
const change = z.object({ id: z.int(), restarts: count.default(0), entry: entry.optional() });

/** `node` tells this node from another that was given the same file by mistake. */
export function headerLine(node: string): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, node })}\n`;
}

/** `restarts` is how many starts have found the entry. Without an entry, the line withdraws the one with that `id`. */
export function changeLine(id: number, entry?: JournalEntry, restarts?: number): string {
  return `${JSON.stringify({ id, restarts, entry })}\n`;
}

export function readHeader(line: string): { readonly node: string } | { readonly problem: string } {
  const { data } = header.safeParse(parseJson(line));
  if (!data) return { problem: 'it is not a journal' };
  return data.version === VERSION ? data : { problem: `it is of version ${data.version}, and we read only ${VERSION}` };
}

/** Undefined for a torn or damaged line. */
export function readChange(line: string): z.infer<typeof change> | undefined {
  return change.safeParse(parseJson(line)).data;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
