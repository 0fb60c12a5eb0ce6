import { isIP } from 'node:net';
import type { Clock } from './clock.js';
import type { SystemDns } from './dns.js';

/** How long one answer stands for the next. */
const VERDICT_MS = 2000;
/** Names come from the configuration, but reloads may bring ever new ones. */
const MAX_NAMES = 256;

/**
 * For libraries that call getaddrinfo themselves. With a silent name server each such call holds a thread of libuv's
 * pool for many seconds, other names queue behind it, and the process cannot exit. So DNS is asked first, without a thread.
 */
export class LookupGuard {
  private readonly verdicts = new Map<string, { readonly at: number; readonly isAnswered: Promise<boolean> }>();

  constructor(
    private readonly dns: Pick<SystemDns, 'inHostsFile' | 'answers'>,
    private readonly clock: Clock,
  ) {}

  /** Rejects if getaddrinfo would have to wait for a silent name server. */
  async check(host: string): Promise<void> {
    if (isIP(host)) return;
    const now = this.clock.now();
    let verdict = this.verdicts.get(host);
    if (!verdict || now - verdict.at >= VERDICT_MS) {
      if (this.verdicts.size >= MAX_NAMES) this.verdicts.clear();
      this.verdicts.set(host, (verdict = { at: now, isAnswered: this.ask(host) }));
    }
    if (!(await verdict.isAnswered)) throw new Error(`no name server answers for ${host}`);
  }

  /** The same `fetch`, with that check before each request. */
  over(inner: typeof fetch): typeof fetch {
    return async (input, init) => {
      const { hostname } = new URL(input instanceof Request ? input.url : input);
      const signal = init?.signal;
      signal?.throwIfAborted();
      await new Promise<void>((resolve, reject) => {
        signal?.addEventListener('abort', () => reject(signal.reason as Error), { once: true });
        this.check(hostname.replace(/^\[|\]$/g, '')).then(resolve, reject);
      });
      return inner(input, init);
    };
  }

  private async ask(host: string): Promise<boolean> {
    return (await this.dns.inHostsFile(host)) !== undefined || this.dns.answers(host);
  }
}
