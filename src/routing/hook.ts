import { unescape } from 'node:querystring';
import { z } from 'zod';
import { ownCause } from '../cause/cause.js';
import type { Clock } from '../net/clock.js';
import type { Log } from '../net/log.js';
import type { Decision } from './decision.js';
import { renumbered } from './rewrite.js';

export interface HookContext {
  readonly clock: Clock;
  readonly log: Log;
  readonly fetch: typeof fetch;
  isPeer(name: string): boolean;
}

const MAX_REPLY_BYTES = 65_536;
const number = z.string().max(256).optional();
/** Whatever it leaves out stays as the route has it. */
const reply = z.object({
  to: z.array(z.string()).min(1).max(32).optional(),
  called: number,
  calling: number,
  reject: z.number().int().min(1).max(127).optional(),
});

/** Asks a route's HTTP service. Never rejects: after any failure, or the deadline, the route's own decision stands. */
export async function askHook(fallback: Decision, from: string, context: HookContext): Promise<Decision> {
  const { hook, request } = fallback;
  if (!hook) return fallback;
  const abort = new AbortController();
  const deadline = context.clock.after(hook.timeout * 1000, () => abort.abort(new Error('no reply in time')));
  try {
    const { called, calling } = request;
    const body = JSON.stringify({
      from,
      called: called.user,
      domain: called.domain,
      ...called.routing,
      calling: calling.user,
      restricted: calling.restricted ?? false,
    });
    const { url, headers } = addressOf(hook.url);
    const response = await context.fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'error',
      signal: abort.signal,
    });
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    const parsed = reply.safeParse(JSON.parse((await readText(response)) || '{}'));
    if (!parsed.success) throw new Error(`unusable reply: ${z.prettifyError(parsed.error)}`);
    const { to = fallback.to, reject, ...numbers } = parsed.data;
    const unknown = parsed.data.to?.find((name) => !context.isPeer(name));
    if (unknown !== undefined) throw new Error(`no peer is named ${unknown}`);
    const changed = {
      called: renumbered(called, numbers.called ?? called.user),
      calling: renumbered(calling, numbers.calling ?? calling.user),
    };
    return { request: { ...request, ...changed }, to: reject ? ownCause('rejectedByRoute', reject) : to };
  } catch (error) {
    // The path and query may hold a key.
    context.log.warn(
      { host: new URL(hook.url).host, problem: (error as Error).message },
      'routing hook failed; using the fallback',
    );
    return { ...fallback, hook: undefined };
  } finally {
    deadline.cancel();
    abort.abort();
  }
}

/** fetch refuses a URL with a password, and quotes it in the error, so that becomes Basic authentication. */
function addressOf(text: string): { url: string; headers: Record<string, string> } {
  const url = new URL(text);
  const headers: Record<string, string> = { 'content-type': 'application/json' };
  if (url.username || url.password)
    headers.authorization = `Basic ${Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64')}`;
  url.username = url.password = '';
  return { url: url.href, headers };
}

async function readText({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((size += chunk.length) > MAX_REPLY_BYTES) throw new Error('the reply is too long');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString();
}
