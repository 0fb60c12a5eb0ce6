import { z } from 'zod';
import type { Problem } from './problems.js';
import { address, hostRanges, secretText, whole } from './values.js';

const REDIS_PORT = 6379;

export const clusterSchema = {
  trustedProxies: hostRanges.describe(
    'Addresses and CIDR ranges of SIP proxies that name the trunk of each request, as `source` in their own Via.',
  ),
  redis: z
    .strictObject({
      address: address(REDIS_PORT, 'peer')
        .transform(({ host, port }) => ({ host, port: port || REDIS_PORT }))
        .describe(`An IP address or a name; the port defaults to ${REDIS_PORT}.`),
      user: z.string().min(1).optional().describe("Our user in its access control list; without it, Redis's default."),
      password: secretText.optional().describe("That user's password."),
      prefix: z
        .string()
        .regex(/^[\w.:-]{1,64}$/, { error: 'must be 1 to 64 letters, digits, or any of _ . : -' })
        .default('iwf')
        .describe('Begins our keys. Nodes share a limit if they have the same prefix and the same name for the peer.'),
      timeout: z
        .number()
        .min(0.01)
        .max(5)
        .default(0.5)
        .describe('Seconds without an answer before the node falls back to its local limits.'),
      lease: whole(3, 3600, 'a number of seconds').default(10).describe("How long a dead node's calls still count."),
    })
    .optional()
    .describe("The Redis server through which nodes share each peer's `sharedMaxCalls`."),
};

interface Sharing {
  readonly redis?: { readonly user?: string; readonly password?: unknown };
  readonly peers: Readonly<Record<string, { readonly sharedMaxCalls?: number }>>;
}

export function* clusterProblems({ redis, peers }: Sharing): Generator<Problem> {
  if (redis?.user !== undefined && !redis.password) yield { path: ['redis', 'user'], message: 'needs `password`' };
  for (const [name, { sharedMaxCalls }] of Object.entries(peers)) {
    if (sharedMaxCalls !== undefined && !redis)
      yield { path: ['peers', name, 'sharedMaxCalls'], message: 'needs `redis`; for this node alone, use `maxCalls`' };
  }
}
