/** Bounds what no call limit counts, such as connections without a call: for each source host, and in all. */
export class PerHostQuota<Member extends { close(): void }> {
  /** With their hosts, the oldest first. */
  private readonly members = new Map<Member, string>();
  private readonly counts = new Map<string, number>();

  constructor(
    private readonly maxPerHost: number,
    private readonly maxInAll = Infinity,
  ) {}

  hasRoomFor(host: string): boolean {
    return (this.counts.get(host) ?? 0) < this.maxPerHost;
  }

  /** In a full quota the oldest is closed, so that a few hosts cannot keep all others out. */
  add(member: Member, host: string): void {
    if (this.members.has(member)) return;
    this.members.set(member, host);
    this.counts.set(host, (this.counts.get(host) ?? 0) + 1);
    if (this.members.size <= this.maxInAll) return;
    const [oldest = member] = this.members.keys();
    this.delete(oldest);
    oldest.close();
  }

  delete(member: Member): void {
    const host = this.members.get(member);
    if (host === undefined) return;
    this.members.delete(member);
    const left = (this.counts.get(host) ?? 1) - 1;
    if (left > 0) this.counts.set(host, left);
    else this.counts.delete(host);
  }
}
