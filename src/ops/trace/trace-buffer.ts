import { setImmediate } from 'node:timers/promises';
import type { CallFacts } from '../../call/facts.js';
import { opensCall } from '../../capture/report.js';
import type { TappedPacket } from '../../net/tap.js';
import type { CallRecord } from '../calls/record.js';
import { audioNotes } from './audio.js';
import { DigitMask } from './digit-mask.js';
import { TraceFilter } from './filter.js';
import { LongCallStore } from './long-call-store.js';
import { masked } from './mask.js';
import { PAGE_BYTES, Ring } from './ring.js';
import { Search } from './search.js';
import { MARGIN_MS, OUTGOING, SECURE } from './sorter.js';
import type { Trace } from './trace.js';

/** The share of the memory that is for calls that outlive the ring. */
const KEPT_SHARE = 1 / 4;
const MASKED_AT_ONCE = 50;

/** The node's recent signalling, in bounded memory. Adding is one copy; calls are told apart when someone asks. */
export class TraceBuffer {
  private readonly ring: Ring;
  private readonly longCalls: LongCallStore;
  private readonly filter: TraceFilter;
  private now = 0;
  /** The time of the latest packet that has left the ring. */
  private lostUntil = -Infinity;
  /** Searches take turns, so that many at once hold up calls no longer than one does. */
  private searches: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly maxBytes: number,
    private readonly masksDigits: boolean,
    /** Whether a peer or gatekeeper is at this host. The answer is remembered for a while. */
    isPeer: (host: string) => boolean,
  ) {
    const pages = Math.max(1, Math.floor((maxBytes * (1 - KEPT_SHARE)) / PAGE_BYTES));
    const ringBytes = pages * PAGE_BYTES;
    this.longCalls = new LongCallStore(maxBytes - ringBytes, ringBytes);
    this.filter = new TraceFilter(ringBytes, isPeer);
    this.ring = new Ring(pages, (page) => {
      const { lostUntil } = this;
      this.lostUntil = page.latest;
      this.longCalls.rescue(page, lostUntil, this.now);
    });
  }

  started(call: CallFacts): void {
    this.longCalls.young.add(call);
  }

  ended(call: CallFacts): void {
    this.longCalls.young.delete(call);
  }

  add(packet: TappedPacket): void {
    this.now = packet.time;
    if (this.filter.admits(packet))
      this.ring.add(packet, (packet.outgoing ? OUTGOING : 0) | (packet.secure ? SECURE : 0));
  }

  /** The messages of a call, masked. It reads a page of the ring in each turn of the event loop. */
  find(call: CallRecord): Promise<Trace> {
    const found = this.searches.then(() => this.search(call));
    this.searches = found.catch(() => undefined);
    return found;
  }

  private async search(call: CallRecord): Promise<Trace> {
    const startedAt = Date.parse(call.startedAt);
    const endedAt = call.endedAt === undefined ? this.now : Date.parse(call.endedAt);
    const search = new Search(call, startedAt - MARGIN_MS, endedAt + MARGIN_MS);
    const kept = this.longCalls.find(call.legs[0]?.id, startedAt);
    let whole = kept ? kept.whole : this.lostUntil < startedAt;
    for (const batch of kept?.batches ?? []) search.read(batch);
    for (let page = this.ring.after(-1); page;) {
      const { number } = page;
      if (page.latest >= search.since && page.earliest <= search.until) {
        search.read(page.bytes);
        if (!this.ring.after(number)) break;
        await setImmediate();
      }
      page = this.ring.after(number);
      if (page && page.number !== number + 1) whole = false;
    }
    const messages: Trace['messages'] = [];
    const digits = this.masksDigits ? new DigitMask(whole && search.leftOut === 0) : undefined;
    for (const { entry, key, tag } of search.found) {
      const leg = search.keys.indexOf(key);
      const message = { entry, leg, outgoing: Boolean(tag & OUTGOING), secure: Boolean(tag & SECURE) };
      // `masked` decodes the payload afresh, so no digit is left in the decoded form either.
      messages.push({ ...message, entry: masked({ ...entry, payload: digits?.payloadOf(message) ?? entry.payload }) });
      if (messages.length % MASKED_AT_ONCE === 0) await setImmediate();
    }
    const notice = this.notice(messages, call, whole, search.leftOut);
    // A message that is gone may have changed everything.
    return { messages, notice, notes: notice === undefined ? audioNotes(messages, call) : [] };
  }

  private notice(
    messages: Trace['messages'],
    { legs }: CallRecord,
    whole: boolean,
    leftOut: number,
  ): string | undefined {
    if (this.maxBytes === 0) return 'No messages are kept, because admin.traceMegabytes is 0.';
    const advice = 'A larger admin.traceMegabytes keeps more.';
    if (messages.length === 0) return `The messages of this call are not in the trace buffer any more. ${advice}`;
    // A party that a transfer brought here opened its leg in the earlier call.
    if (legs[0]?.purpose !== 'joined' && !messages.some(({ leg, entry }) => leg === 0 && opensCall(entry)))
      return `The first messages of this call are not in the trace buffer any more. ${advice}`;
    if (leftOut > 0) return `${leftOut} messages from the middle of this call are left out.`;
    return whole ? undefined : `Messages from the middle of this call may be missing. ${advice}`;
  }
}
