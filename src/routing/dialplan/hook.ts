import { unescape } from 'node:querystring';
import { z } from 'zod';
import type { Alarms } from '../../base/alarms.js';
import type { Log } from '../../base/log.js';
import { ownCause } from '../../cause/cause.js';
import type { Clock } from '../../net/clock.js';
import type { Decision } from './decision.js';
import { renumbered } from './rewrite.js';
import type { Route } from './route.js';

interface HookContext {
  readonly clock: Clock;
  readonly alarms: Alarms;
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

/** The path and the query of a hook's URL may hold a key, so it goes by its host. */
const hostOf = (url: string): string => new URL(url).host;

/** Asks the routes' HTTP services, and keeps count of how they do. */
export class Hooks {
  /** By host. */
  readonly counts = new Map<string, { replied: number; failed: number }>();

  constructor(private readonly context: HookContext) {}

  /** Forgets the hooks that these routes no longer have. */
  follow(routes: readonly Route[]): void {
    const hosts = new Set(routes.flatMap(({ hook }) => (hook ? hostOf(hook.url) : [])));
    for (const host of hosts) if (!this.counts.has(host)) this.counts.set(host, { replied: 0, failed: 0 });
    for (const host of this.counts.keys()) {
      if (hosts.has(host)) continue;
      this.counts.delete(host);
      this.context.alarms.set('hook', host, undefined);
    }
  }

  /** Never rejects: after any failure, or the deadline, the route's own decision stands. */
  async ask(fallback: Decision, from: string, log: Log): Promise<Decision> {
    const { hook } = fallback;
    if (!hook) return fallback;
    const host = hostOf(hook.url);
    const abort = new AbortController();
    const deadline = this.context.clock.after(hook.timeout * 1000, () => abort.abort(new Error('no reply in time')));
    try {
      const decision = await this.post(hook.url, fallback, from, abort.signal);
      this.note(host, undefined);
      return decision;
    } catch (error) {
      // fetch says only "fetch failed", and keeps the reason in the cause.
      const { message, cause } = error as Error;
      const problem = cause instanceof Error && cause.message ? cause.message : message;
      log.warn({ host, problem }, 'routing hook failed; using the fallback');
      this.note(host, problem);
      return { ...fallback, hook: undefined };
    } finally {
      deadline.cancel();
      abort.abort();
    }
  }

  private async post(address: string, fallback: Decision, from: string, signal: AbortSignal): Promise<Decision> {
    const { context } = this;
    const { request } = fallback;
    const { called, calling } = request;
    const body = JSON.stringify({
      from,
      called: called.user,
      domain: called.domain,
      ...called.routing,
      calling: calling.user,
      restricted: calling.restricted ?? false,
    });
    const { url, headers } = addressOf(address);
    const response = await context.fetch(url, { method: 'POST', headers, body, redirect: 'error', signal });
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
  }

  private note(host: string, problem: string | undefined): void {
    const count = this.counts.get(host);
    // A reload has taken the hook away meanwhile.
    if (!count) return;
    count[problem === undefined ? 'replied' : 'failed']++;
    this.context.alarms.set('hook', host, problem && `the routing hook fails, so calls take its fallback: ${problem}`);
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
