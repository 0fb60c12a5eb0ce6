import { MAX_FORKS } from '../dialog/outgoing-invite.js';

/** The SDP that each fork of our INVITE stands by, by its tag. A 2xx need not repeat it, or may repeat an older one. */
export class ForkDescriptions {
  private readonly forks = new Map<string, { readonly responded: Buffer; latest: Buffer }>();

  has(tag: string): boolean {
    return this.forks.has(tag);
  }

  /** Takes in a response's SDP, if it has any, and returns what now holds for that fork. */
  responded(tag: string, body: Buffer | undefined): Buffer | undefined {
    const fork = this.forks.get(tag);
    if (!body || fork?.responded.equals(body)) return fork?.latest;
    if (fork || this.forks.size < MAX_FORKS) this.forks.set(tag, { responded: body, latest: body });
    return body;
  }

  updated(tag: string, body: Buffer): void {
    const fork = this.forks.get(tag);
    if (fork) fork.latest = body;
  }
}
