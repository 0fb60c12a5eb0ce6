import { randomBytes } from 'node:crypto';
import { StringArena } from '../../base/memory.js';
import type { Call } from '../../call/call.js';
import type { CallFacts } from '../../call/facts.js';
import type { Clock } from '../../net/clock.js';
import { wallOffset } from '../../net/stamps.js';
import { describe } from './describe.js';
import { matches, sieve, type CallFilter } from './filter.js';
import type { CallRecord } from './record.js';
import type { CallPage } from './shapes.js';

export interface CallQuery extends CallFilter {
  readonly state?: 'live' | 'ended';
  /** The id of a call. */
  readonly before?: string;
  readonly limit: number;
}

/** Odd calls with many long names must not multiply the memory that `recentCalls` stands for. */
const BYTES_PER_CALL = 4096;

/** Numbers the calls, and finds the live and the recent ones. An ended call is only its JSON. */
export class CallBook {
  private readonly prefix = `${randomBytes(5).toString('hex')}-`;
  /** By serial. */
  private readonly live = new Map<number, Call>();
  /** A queue in the order of ending. What is before `head` has been dropped. */
  private recent: ({ readonly serial: number; readonly json: Buffer } | undefined)[] = [];
  private readonly arena = new StringArena();
  private head = 0;
  private bytes = 0;
  private serial = 0;

  constructor(
    private readonly clock: Clock,
    private readonly capacity: number,
  ) {}

  /** Calls whose facts are not final yet. */
  get unsettled(): number {
    return this.live.size;
  }

  /** For a call that was refused before it became a `Call`. */
  number(facts: CallFacts): void {
    facts.serial = ++this.serial;
    facts.wallOffset = wallOffset(this.clock);
  }

  add(call: Call): void {
    this.number(call.facts);
    this.live.set(call.facts.serial, call);
  }

  describe(facts: CallFacts, now = this.clock.now()): CallRecord {
    const { serial, transfer, transferredTo } = facts;
    return describe(this.prefix + String(serial), facts, now, {
      transfer: transfer && { by: transfer.by.name, of: this.prefix + String(transfer.of) },
      transferredTo: transferredTo === undefined ? undefined : this.prefix + String(transferredTo),
    });
  }

  remove({ serial }: CallFacts): void {
    this.live.delete(serial);
  }

  keep(id: string, text: string): void {
    const json = this.arena.put(text);
    this.recent.push({ serial: this.serialOf(id), json });
    this.bytes += json.length;
    while (this.recent.length - this.head > this.capacity || this.bytes > this.capacity * BYTES_PER_CALL) {
      this.bytes -= this.recent[this.head]?.json.length ?? 0;
      this.recent[this.head++] = undefined;
    }
    if (this.head > this.capacity) [this.recent, this.head] = [this.recent.slice(this.head), 0];
  }

  liveCall(id: string): Call | undefined {
    return this.live.get(this.serialOf(id));
  }

  /** The record of a call that is up, as of its answer. */
  answerOf(id: string): CallRecord | undefined {
    const facts = this.liveCall(id)?.facts;
    return facts && facts.endedAt === undefined ? this.describe(facts, facts.answeredAt) : undefined;
  }

  find(id: string): CallRecord | undefined {
    const call = this.liveCall(id);
    if (call) return this.describe(call.facts);
    const serial = this.serialOf(id);
    const json = this.recent.find((entry) => entry?.serial === serial)?.json;
    return json === undefined ? undefined : (JSON.parse(json.toString()) as CallRecord);
  }

  /** By the order of their start, so that a call which ends between two pages is neither missed nor repeated. */
  search(query: CallQuery): CallPage {
    const { state, before, limit } = query;
    const below = before === undefined ? Infinity : this.serialOf(before);
    const mayMatch = sieve(query);
    const candidates: [number, Call | Buffer][] = [];
    for (const [serial, call] of this.live) {
      const isLive = call.facts.endedAt === undefined;
      if (serial < below && state !== (isLive ? 'ended' : 'live')) candidates.push([serial, call]);
    }
    for (const entry of state === 'live' ? [] : this.recent)
      if (entry && entry.serial < below) candidates.push([entry.serial, entry.json]);

    const calls: CallRecord[] = [];
    for (const [, source] of candidates.sort(([a], [b]) => b - a)) {
      const found = Buffer.isBuffer(source) ? source.toString() : source;
      if (typeof found === 'string' && !mayMatch(found)) continue;
      const call = typeof found === 'string' ? (JSON.parse(found) as CallRecord) : this.describe(found.facts);
      if (!matches(call, query)) continue;
      if (calls.length === limit) return { calls, next: calls.at(-1)?.id };
      calls.push(call);
    }
    return { calls };
  }

  /** NaN for the id of another node or an earlier run. */
  private serialOf(id: string): number {
    return id.startsWith(this.prefix) ? Number(id.slice(this.prefix.length)) : NaN;
  }
}
