/** An admission takes a moment, so even a busy gateway has few calls waiting for one. */
const MAX_PER_HOST = 32;
const MAX_TOTAL = 512;

/** Counts the calls of unlisted hosts that no gatekeeper has admitted yet, since `maxCalls` does not. */
export class Unadmitted {
  private readonly byHost = new Map<string, number>();
  private total = 0;

  /** Returns the way out, which may be taken twice; nothing if there is no room. */
  enter(host: string): (() => void) | undefined {
    if (this.total >= MAX_TOTAL || (this.byHost.get(host) ?? 0) >= MAX_PER_HOST) return undefined;
    let inside = true;
    this.count(host, 1);
    return () => {
      if (inside) this.count(host, -1);
      inside = false;
    };
  }

  private count(host: string, change: number): void {
    const count = (this.byHost.get(host) ?? 0) + change;
    this.total += change;
    if (count > 0) this.byHost.set(host, count);
    else this.byHost.delete(host);
  }
}
