import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { z } from 'zod';
import { Secret } from '../base/secret.js';
import { parseAddress, type Address } from '../net/address.js';
import { isHostOrRange } from '../net/host-list.js';
import { decodeText } from './text.js';

/** `bare`: a host name without a port, for which SRV records are tried first. Port 0 awaits the peer's `defaultPort`. */
export type PeerAddress = Address & { readonly bare?: true };

export const DEFAULT_PORTS = { h323: 1720, sip: 5060, ras: 1719 } as const;
export const TLS_PORTS = { h323: 1300, sip: 5061 } as const;

export function defaultPort({
  protocol,
  transport,
}: {
  protocol: 'h323' | 'sip' | 'gatekeeper';
  transport?: string;
}): number {
  return protocol === 'gatekeeper' ? DEFAULT_PORTS.ras : (transport === 'tls' ? TLS_PORTS : DEFAULT_PORTS)[protocol];
}

export function address(port: number, kind: 'listener' | 'peer' | 'ip'): z.ZodType<PeerAddress, string> {
  const wanted = { peer: 'an IP address or host name', ip: 'an IP address', listener: 'an IP address of this machine' }[
    kind
  ];
  const error = `must be ${wanted}, with or without a port, such as 192.0.2.1:${port} or "[2001:db8::1]:${port}"`;
  return z.string({ error: ({ input }) => (input === undefined ? undefined : error) }).transform((text, context) => {
    const parsed = parseAddress(text.trim(), port);
    if (parsed && (kind === 'listener' || parsed.port !== 0) && (kind === 'peer' || isIP(parsed.host))) {
      if (kind !== 'peer' || parseAddress(text.trim(), 0)?.port !== 0) return parsed;
      return isIP(parsed.host) ? { ...parsed, port: 0 } : { ...parsed, port: 0, bare: true };
    }
    context.addIssue({ code: 'custom', message: error });
    return z.NEVER;
  });
}

export const hostRanges = z
  .array(z.string().refine(isHostOrRange, { error: 'must be an IP address or a range such as 192.0.2.0/24' }))
  .default([]);

export function whole(min: number, max: number, what: string): z.ZodNumber {
  const error = `must be ${what} from ${min} to ${max}`;
  return z.number({ error }).int({ error }).min(min, { error }).max(max, { error });
}

export function table(key: z.ZodNumber, value: z.ZodNumber): z.ZodType<Record<number, number>> {
  return z.record(z.string(), value).superRefine((rows, context) => {
    for (const name of Object.keys(rows)) {
      const message = key.safeParse(/^[1-9]\d*$/.test(name) ? Number(name) : name).error?.issues[0]?.message;
      if (message) context.addIssue({ code: 'custom', path: [name], message: `the key ${message}` });
    }
  });
}

export const portRange = z.string({ error: 'must be a range such as 30000-30999' }).transform((text, context) => {
  const [first = 0, last = 0] = /^(\d+)\s*-\s*(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (first >= 1 && first <= last && last <= 65535) return { first, last };
  context.addIssue({ code: 'custom', message: 'must be a range of ports such as 30000-30999' });
  return z.NEVER;
});

/** A path, read at once so that `iwf check` finds a file that is missing. */
export const fileText = z.string().transform((path, context) => {
  const text = readText(path);
  // A key that was pasted in place of its path must not be quoted.
  const message = /-----|\n|^[\w+/=]{64}/.test(path)
    ? 'must be the path of a PEM file, not its text'
    : `cannot read ${path}`;
  if (text === undefined) context.addIssue({ code: 'custom', message });
  return text ?? z.NEVER;
});

const MAX_PASSWORD = 127;

/** The text itself, or where to find it. No message quotes it. */
export const secretText = z
  .union(
    [
      z.string(),
      z.strictObject({ env: z.string().describe('The variable that holds it.') }),
      z.strictObject({ file: z.string().describe('The file that holds it.') }),
    ],
    {
      error: 'must be the password, or { env: VARIABLE }, or { file: PATH }',
    },
  )
  .transform((source, context) => {
    const text =
      typeof source === 'string' ? source : 'env' in source ? process.env[source.env] : readText(source.file);
    if (text && text.length <= MAX_PASSWORD) return new Secret(text);
    const absent =
      typeof source === 'string'
        ? ''
        : 'env' in source
          ? `the variable ${source.env} is not set`
          : `cannot read ${source.file}`;
    context.addIssue({
      code: 'custom',
      message: text === undefined ? absent : `must have 1 to ${MAX_PASSWORD} characters`,
    });
    return z.NEVER;
  });

/** Editors add a line end. */
function readText(file: string): string | undefined {
  try {
    return decodeText(readFileSync(file)).replace(/[\r\n]+$/, '');
  } catch {
    return undefined;
  }
}
