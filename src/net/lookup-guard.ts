import { isIP } from 'node:net';
import type { Clock } from './clock.js';
import type { SystemDns } from './dns.js';

/** How long one answer stands for the next. */
const VERDICT_MS = 2000;
/** Names come from the configuration, but reloads may bring ever new ones. */
const MAX_NAMES = 256;

interface Verdict {
  /** When DNS was asked, or the host last replied. */
  at: number;
  readonly isAnswered: Promise<boolean>;
}

/**
 * For libraries that call getaddrinfo themselves. With a silent name server each such call holds a thread of libuv's
 * pool for many seconds, other names queue behind it, and the process cannot exit. So DNS is asked first, without a thread.
 */
export class LookupGuard {
  private readonly verdicts = new Map<string, Verdict>();

  constructor(
    private readonly dns: Pick<SystemDns, 'inHostsFile' | 'answers'>,
    private readonly clock: Clock,
  ) {}

  /** Rejects if getaddrinfo would have to wait for a silent name server. */
  async check(host: string): Promise<void> {
    if (!isIP(host) && !(await this.verdictOn(host).isAnswered)) throw new Error(`no name server answers for ${host}`);
  }

  /** The same `fetch`, with that check first. A host that keeps replying is not checked again until a request fails. */
  over(inner: typeof fetch): typeof fetch {
    return async (input, init) => {
      const host = new URL(input instanceof Request ? input.url : input).hostname.replace(/^\[|\]$/g, '');
      if (isIP(host)) return inner(input, init);
      const signal = init?.signal;
      signal?.throwIfAborted();
      await new Promise<void>((resolve, reject) => {
        signal?.addEventListener('abort', () => reject(signal.reason as Error), { once: true });
        this.check(host).then(resolve, reject);
      });
      const verdict = this.verdicts.get(host);
      try {
        const response = await inner(input, init);
        if (verdict) verdict.at = this.clock.now();
        return response;
      } catch (error) {
        if (this.verdicts.get(host) === verdict) this.verdicts.delete(host);
        throw error;
      }
    };
  }

  private verdictOn(host: string): Verdict {
    const now = this.clock.now();
    const known = this.verdicts.get(host);
    if (known && now - known.at < VERDICT_MS) return known;
    if (this.verdicts.size >= MAX_NAMES) this.verdicts.clear();
    const verdict = { at: now, isAnswered: this.ask(host) };
    this.verdicts.set(host, verdict);
    return verdict;
  }

  private async ask(host: string): Promise<boolean> {
    return (await this.dns.inHostsFile(host)) !== undefined || this.dns.answers(host);
  }
}
