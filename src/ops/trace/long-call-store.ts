import { TokenBucket } from '../../base/token-bucket.js';
import type { CallFacts } from '../../call/facts.js';
import type { Key } from '../../capture/calls.js';
import { pack, packedSize, unpackAll } from '../../capture/packed.js';
import type { Page } from './ring.js';
import { legKey, MARGIN_MS, onTheWire, Sorter, type Sorted } from './sorter.js';

/** What a call is charged from the start, so that those admitted have room for their opening. */
const RESERVED_BYTES = 6 * 1024;
const MAX_CALL_BYTES = 128 * 1024;
/** About what a buffer costs besides its bytes. */
const BATCH_OVERHEAD = 200;
/** The traffic of some fifty calls a second. Beyond it pages go unread, which bounds the time that keeping takes. */
const READ_BYTES_PER_SECOND = 256 * 1024;

/** What the ring has dropped of one call. */
export interface Kept {
  readonly call: CallFacts;
  /** Packed packets, each a whole message. */
  readonly batches: Buffer[];
  bytes: number;
  /** Unset once anything of the call may have been lost. Nothing more is kept then. */
  whole: boolean;
}

const charge = (bytes: number): number => Math.max(RESERVED_BYTES, bytes);

/** Saves the messages of calls that outlive the ring. While no call does, it reads nothing. */
export class LongCallStore {
  /** Live calls whose opening is still in the ring, the oldest first. */
  readonly young = new Set<CallFacts>();
  /** The oldest first. */
  private readonly kept = new Map<CallFacts, Kept>();
  private readonly reading: TokenBucket;
  private readonly sorter = new Sorter();
  private used = 0;

  constructor(
    private readonly maxBytes: number,
    ringBytes: number,
  ) {
    this.reading = new TokenBucket(ringBytes, READ_BYTES_PER_SECOND);
  }

  find(firstLegId: string | undefined, startedAt: number): Kept | undefined {
    for (const [{ legs }, kept] of this.kept)
      if (legs[0].id === firstLegId && legs[0].startedAt === startedAt) return kept;
    return undefined;
  }

  /** Takes what it wants from a page that is about to go. `lostUntil` is where the page before it ended. */
  rescue(page: Page, lostUntil: number, now: number): void {
    this.admit(page, lostUntil);
    const wanting = [...this.kept.values()].filter(
      ({ call, whole }) => whole && (call.endedAt ?? Infinity) + MARGIN_MS >= page.earliest,
    );
    if (wanting.length === 0) return;
    if (this.reading.take(page.used, now)) this.read(page, wanting);
    else for (const kept of wanting) this.missed(kept, page);
  }

  private admit(page: Page, lostUntil: number): void {
    for (const call of this.young) {
      const { startedAt } = call.legs[0];
      // A call that begins just after the page may have its first message in it.
      if (startedAt > page.latest + 1000) return;
      if (startedAt >= lostUntil && !this.makeRoom(RESERVED_BYTES)) return;
      this.young.delete(call);
      if (startedAt < lostUntil) continue;
      this.used += RESERVED_BYTES;
      this.kept.set(call, { call, batches: [], bytes: 0, whole: true });
    }
  }

  private missed(kept: Kept, page: Page): void {
    if (kept.batches.length === 0) this.forget(kept);
    else if ((kept.call.endedAt ?? Infinity) >= page.earliest) kept.whole = false;
  }

  private read(page: Page, wanting: readonly Kept[]): void {
    const owners = new Map<Key, Kept>();
    for (const kept of wanting)
      for (const { peer, id } of kept.call.legs) if (id !== undefined) owners.set(legKey(peer.protocol, id), kept);
    const found = new Map<Kept, Sorted[]>();
    for (const packet of unpackAll(page.bytes)) {
      for (const message of this.sorter.sort(packet)) {
        const kept = owners.get(message.key);
        if (kept && !found.get(kept)?.push(message)) found.set(kept, [message]);
      }
    }
    this.sorter.keys.keepOnly((key) => owners.has(key));
    for (const [kept, messages] of found) this.store(kept, messages);
  }

  private store(kept: Kept, messages: readonly Sorted[]): void {
    const packets = messages.map(({ entry, tag }) => ({ packet: onTheWire(entry), tag }));
    const size = packets.reduce((sum, { packet }) => sum + packedSize(packet), 0);
    const bytes = kept.bytes + size + BATCH_OVERHEAD;
    const more = charge(bytes) - charge(kept.bytes);
    kept.whole = bytes <= MAX_CALL_BYTES && this.makeRoom(more);
    if (!kept.whole || !this.kept.has(kept.call)) return;
    const batch = Buffer.allocUnsafeSlow(size);
    packets.reduce((at, { packet, tag }) => pack(packet, tag, batch, at), 0);
    kept.batches.push(batch);
    kept.bytes = bytes;
    this.used += more;
  }

  /** Calls that have ended give way, the oldest first. */
  private makeRoom(bytes: number): boolean {
    for (const kept of this.kept.values()) {
      if (this.used + bytes <= this.maxBytes) break;
      if (kept.call.endedAt !== undefined) this.forget(kept);
    }
    return this.used + bytes <= this.maxBytes;
  }

  private forget(kept: Kept): void {
    this.kept.delete(kept.call);
    this.used -= charge(kept.bytes);
  }
}
