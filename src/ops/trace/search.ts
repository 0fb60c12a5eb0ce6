import { unpackAll } from '../../capture/packed.js';
import { looksLikeSip } from '../../capture/recognise.js';
import { opensCall } from '../../capture/report.js';
import type { CallRecord } from '../calls/record.js';
import { legKey, Sorter, type Sorted } from './sorter.js';

/** More than anyone reads. */
const MAX_MESSAGES = 1000;

/** Gathers the messages of one call. */
export class Search {
  readonly found: Sorted[] = [];
  /** By leg. */
  readonly keys: (string | undefined)[];
  leftOut = 0;
  private readonly sorter = new Sorter();
  private readonly callIds: Buffer[];
  private readonly startedAt: number;
  private readonly endedAt: number;
  /** A later call has taken up the same identifier. */
  private superseded = false;

  constructor(
    { legs, startedAt, endedAt }: CallRecord,
    readonly since: number,
    readonly until: number,
  ) {
    this.keys = legs.map(({ protocol, id }) => (id === undefined ? undefined : legKey(protocol, id)));
    this.callIds = legs.flatMap(({ protocol, id }) => (protocol === 'sip' && id ? [Buffer.from(id)] : []));
    this.startedAt = Date.parse(startedAt);
    this.endedAt = endedAt === undefined ? Infinity : Date.parse(endedAt);
  }

  read(packed: Buffer): void {
    for (const packet of unpackAll(packed)) {
      const { time, transport, payload } = packet;
      if (time < this.since || time > this.until) continue;
      if (transport === 'udp' && !this.callIds.some((id) => payload.includes(id)) && looksLikeSip(payload)) continue;
      for (const message of this.sorter.sort(packet)) if (this.keys.includes(message.key)) this.take(message);
    }
    this.sorter.keys.keepOnly((key) => this.keys.includes(key));
  }

  private take(message: Sorted): void {
    if (this.superseded) return;
    if (message.key === this.keys[0] && opensCall(message.entry) && !this.isOwnOpening(message)) return;
    this.found.push(message);
    if (this.found.length <= MAX_MESSAGES) return;
    this.found.splice(MAX_MESSAGES / 2, 1);
    this.leftOut++;
  }

  /** A caller that tries again may use the same identifier. What belongs to an earlier or a later try is left out. */
  private isOwnOpening(opening: Sorted): boolean {
    const isRepeat = this.found.some(({ entry }) => entry.payload.equals(opening.entry.payload));
    if (isRepeat && opening.entry.protocol === 'SIP') return true;
    const { time } = opening.entry;
    if (time <= this.startedAt && this.found.some(({ entry }) => opensCall(entry) && entry.time < time))
      this.found.length = 0;
    this.superseded = time > this.endedAt;
    return !this.superseded;
  }
}
