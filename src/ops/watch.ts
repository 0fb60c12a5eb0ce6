import type { Call } from '../call/call.js';
import { callFacts, legFacts, type CallFacts, type Refusal } from '../call/facts.js';
import type { Peer } from '../call/peer.js';
import type { Config } from '../config/schema.js';
import type { Clock } from '../net/clock.js';
import type { Log } from '../net/log.js';
import type { Network } from '../net/network.js';
import { tapped, type TappedPacket } from '../net/tap.js';
import { waitUntil } from '../net/wait.js';
import type { Alarms } from '../routing/alarms.js';
import type { Observer } from '../switchboard.js';
import { CallBook } from './calls/call-book.js';
import { describe, MAX_TEXT, setupMsOf } from './calls/describe.js';
import type { CallRecord } from './calls/record.js';
import { refusalSentence } from './calls/sentence.js';
import { Statistics } from './calls/statistics.js';
import { HepExporter } from './hep.js';
import { RecordWriter } from './records/writer.js';

/** What the admin listener wants to hear. */
export interface Audience {
  readonly recentCalls: number;
  readonly packet?: (packet: TappedPacket) => void;
  readonly traces: Record<'started' | 'ended', (call: CallFacts) => void>;
  setupTime(peer: string, seconds: number): void;
}

/** How long a relay may take to give the figures of the last calls. */
const SETTLING_MS = 3000;
const REPEAT_MS = 32_000;
const MAX_REMEMBERED = 64;
const NOBODY = { user: '' };
const UNREAD = { key: Buffer.alloc(16), calling: NOBODY, called: NOBODY, diversions: [] };

/** Passes what happens in calls on to the counters, the recent calls, the records and HEP. It can break no call. */
export class Watch implements Observer {
  readonly book: CallBook;
  readonly statistics: Statistics;
  readonly records: RecordWriter | undefined;
  private readonly hep: HepExporter | undefined;
  private readonly refusals = new Map<string, number>();

  constructor(
    { records, hep }: Config,
    private readonly clock: Clock,
    private readonly log: Log,
    alarms: Alarms,
    public audience: Audience | undefined,
  ) {
    this.book = new CallBook(clock, audience?.recentCalls ?? 0);
    this.statistics = new Statistics(clock);
    this.records = records && new RecordWriter(records, clock, log, alarms);
    this.hep = hep && new HepExporter(hep, clock, alarms);
  }

  async open(network: Network): Promise<void> {
    await this.records?.open();
    await this.hep?.open(network);
  }

  tap(network: Network, protocol: Peer['protocol']): Network {
    const hep = protocol === 'sip' ? this.hep : undefined;
    if (!hep && !this.audience?.packet) return network;
    return tapped(network, this.clock, (packet) => {
      try {
        this.audience?.packet?.(packet);
        hep?.sip(packet);
      } catch (error) {
        this.fault(error);
      }
    });
  }

  started(call: Call): void {
    this.book.add(call);
    this.audience?.traces.started(call.facts);
    this.statistics.started();
  }

  answered(call: Call): void {
    try {
      this.statistics.answered(call.facts);
      this.timeSetup(call.facts);
      if (!this.records) return;
      const record = this.book.describe(call);
      this.records.write(record, JSON.stringify(record));
    } catch (error) {
      this.fault(error);
    }
  }

  settled(call: Call): void {
    try {
      this.statistics.ended(call.facts);
      if (call.facts.answeredAt === undefined) this.timeSetup(call.facts);
      if (this.wantsRecords) this.file(this.book.describe(call));
    } catch (error) {
      this.fault(error);
    }
    this.book.remove(call);
    this.audience?.traces.ended(call.facts);
  }

  refused({ peer, source, id, request = UNREAD, cause, status, problem }: Refusal): void {
    try {
      const now = this.clock.now();
      if (status !== undefined && this.isRepeat(`${status} ${id}`, now)) return;
      const refusal = status === undefined ? undefined : { value: status, rule: 'the check of its INVITE' };
      const leg = { ...legFacts(peer, 'call', source, request, now), id, endedAt: now, cause, refusal };
      const facts = { ...callFacts(request.key, leg), endedAt: now, cause };
      this.statistics.started();
      this.statistics.ended(facts);
      if (this.wantsRecords)
        this.file({
          ...describe(this.book.nextId(), facts, now, {}),
          sentence: refusalSentence(leg, cause, problem?.slice(0, MAX_TEXT)),
        });
    } catch (error) {
      this.fault(error);
    }
  }

  /** After the calls have been released. */
  async close(): Promise<void> {
    if (this.records) await waitUntil(this.clock, () => this.book.unsettled === 0, SETTLING_MS);
    this.hep?.close();
    await this.records?.close();
  }

  /** An INVITE that is refused without a transaction is refused again each time that it is resent. */
  private isRepeat(key: string, now: number): boolean {
    for (const [old, at] of this.refusals) {
      if (now - at < REPEAT_MS && this.refusals.size < MAX_REMEMBERED) break;
      this.refusals.delete(old);
    }
    if (this.refusals.has(key)) return true;
    this.refusals.set(key, now);
    return false;
  }

  private get wantsRecords(): boolean {
    return Boolean(this.audience ?? this.records ?? this.hep);
  }

  private file(record: CallRecord): void {
    const json = JSON.stringify(record);
    this.records?.write(record, json);
    this.book.keep(record.id, json);
    this.hep?.ended(record);
  }

  private timeSetup(facts: CallFacts): void {
    const ms = setupMsOf(facts);
    const callee = facts.legs.at(-1);
    if (ms !== undefined && callee) this.audience?.setupTime(callee.peer.name, ms / 1000);
  }

  private fault(error: unknown): void {
    this.log.error({ err: error }, 'internal error in an observer of calls');
  }
}
