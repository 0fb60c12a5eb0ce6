import type { Clock } from '../../../net/clock.js';

const VALID_MS = 30_000;
const MAX_REMEMBERED = 1024;

interface Announcement {
  readonly at: number;
  readonly called: string;
  readonly guid: Buffer | undefined;
}

/** The calls that a neighbour has asked about by LRQ, and may now send. */
export class AnnouncedCalls {
  private open: Announcement[] = [];

  constructor(private readonly clock: Clock) {}

  add(called: string, guid: Buffer | undefined): void {
    if (this.open.push({ at: this.clock.now(), called, guid: guid && Buffer.from(guid) }) > MAX_REMEMBERED)
      this.open.shift();
  }

  /** Each is good for one call. An old gatekeeper's LRQ has no call identifier, so the number counts too. */
  take(called: string, guid: Buffer): boolean {
    this.open = this.open.filter(({ at }) => this.clock.now() - at < VALID_MS);
    const byGuid = this.open.findIndex((each) => each.guid?.equals(guid));
    const index = byGuid >= 0 ? byGuid : this.open.findIndex((each) => each.called === called.replace('+', ''));
    return index >= 0 && this.open.splice(index, 1).length > 0;
  }
}
