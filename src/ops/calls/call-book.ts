import { randomBytes } from 'node:crypto';
import type { Call } from '../../call/call.js';
import type { Clock } from '../../net/clock.js';
import type { CallPage } from '../admin/shapes.js';
import { describe } from './describe.js';
import { matches, sieve, type CallFilter } from './filter.js';
import type { CallRecord } from './record.js';

export interface CallQuery extends CallFilter {
  readonly state?: 'live' | 'ended';
  /** The id of a call. */
  readonly before?: string;
  readonly limit: number;
}

/** Odd calls with many long names must not multiply the memory that `recentCalls` stands for. */
const CHARACTERS_PER_CALL = 4096;

/** Numbers the calls, and finds the live and the recent ones. An ended call is one string, which pins nothing. */
export class CallBook {
  private readonly prefix = `${randomBytes(5).toString('hex')}-`;
  private readonly live = new Map<Call, number>();
  /** A transfer names the other call by its key, and may outlive it. */
  private readonly serials = new WeakMap<Buffer, number>();
  /** A queue in the order of ending. What is before `head` has been dropped. */
  private recent: ({ readonly serial: number; readonly json: string } | undefined)[] = [];
  private head = 0;
  private characters = 0;
  private serial = 0;

  constructor(
    private readonly clock: Clock,
    private readonly capacity: number,
  ) {}

  /** Calls whose facts are not final yet. */
  get unsettled(): number {
    return this.live.size;
  }

  nextId(): string {
    return this.prefix + String(++this.serial);
  }

  add(call: Call): void {
    this.live.set(call, ++this.serial);
    this.serials.set(call.facts.key, this.serial);
  }

  describe(call: Call): CallRecord {
    const { transfer, transferredTo } = call.facts;
    const idOf = (key: Buffer): string => this.prefix + String(this.serials.get(key));
    return describe(this.prefix + String(this.live.get(call)), call.facts, this.clock.now(), {
      transfer: transfer && { by: transfer.by.name, of: idOf(transfer.of) },
      transferredTo: transferredTo && idOf(transferredTo),
    });
  }

  remove(call: Call): void {
    this.live.delete(call);
  }

  keep(id: string, json: string): void {
    this.recent.push({ serial: this.serialOf(id), json });
    this.characters += json.length;
    while (this.recent.length - this.head > this.capacity || this.characters > this.capacity * CHARACTERS_PER_CALL) {
      this.characters -= this.recent[this.head]?.json.length ?? 0;
      this.recent[this.head++] = undefined;
    }
    if (this.head > this.capacity) [this.recent, this.head] = [this.recent.slice(this.head), 0];
  }

  liveCall(id: string): Call | undefined {
    const wanted = this.serialOf(id);
    for (const [call, serial] of this.live) if (serial === wanted) return call;
    return undefined;
  }

  find(id: string): CallRecord | undefined {
    const call = this.liveCall(id);
    if (call) return this.describe(call);
    const serial = this.serialOf(id);
    const json = this.recent.find((entry) => entry?.serial === serial)?.json;
    return json === undefined ? undefined : (JSON.parse(json) as CallRecord);
  }

  /** By the order of their start, so that a call which ends between two pages is neither missed nor repeated. */
  search(query: CallQuery): CallPage {
    const { state, before, limit } = query;
    const below = before === undefined ? Infinity : this.serialOf(before);
    const mayMatch = sieve(query);
    const candidates: [number, Call | string][] = [];
    for (const [call, serial] of this.live) {
      const isLive = call.facts.endedAt === undefined;
      if (serial < below && state !== (isLive ? 'ended' : 'live')) candidates.push([serial, call]);
    }
    for (const entry of state === 'live' ? [] : this.recent)
      if (entry && entry.serial < below) candidates.push([entry.serial, entry.json]);

    const calls: CallRecord[] = [];
    for (const [, source] of candidates.sort(([a], [b]) => b - a)) {
      if (typeof source === 'string' && !mayMatch(source)) continue;
      const call = typeof source === 'string' ? (JSON.parse(source) as CallRecord) : this.describe(source);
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
