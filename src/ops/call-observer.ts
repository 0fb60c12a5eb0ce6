import type { Alarms } from '../base/alarms.js';
import type { Log } from '../base/log.js';
import type { Call } from '../call/call.js';
import { CallFacts, LegFacts, snapshot, type Refusal } from '../call/facts.js';
import type { Peer } from '../call/peer.js';
import type { Config } from '../config/schema.js';
import type { Clock } from '../net/clock.js';
import type { Network } from '../net/network.js';
import { tapped, type TappedPacket } from '../net/tap.js';
import { Timeout } from '../net/timeout.js';
import { waitUntil } from '../net/wait.js';
import type { Observer } from '../switchboard.js';
import { CallBook } from './calls/call-book.js';
import { MAX_TEXT, setupMsOf } from './calls/describe.js';
import type { CallRecord } from './calls/record.js';
import { refusalSentence } from './calls/sentence.js';
import { Statistics } from './calls/statistics.js';
import { HepExporter } from './hep.js';
import { RecordWriter } from './records/writer.js';

/** What the admin listener wants to hear. */
export interface AdminObserver {
  readonly recentCalls: number;
  /** Its time is a monotonic reading, like those of a call's facts. */
  readonly packet?: (packet: TappedPacket) => void;
  readonly traces: Record<'started' | 'ended', (call: CallFacts) => void>;
  setupTime(peer: string, seconds: number): void;
}

/** How long a relay may take to give the figures of the last calls. */
const SETTLING_MS = 3000;
/** Records are made in batches, since their code is out of the processor's cache when it runs once for each call. */
const FILING_MS = 50;
const REPEAT_MS = 32_000;
const MAX_REMEMBERED = 64;
const NOBODY = { user: '' };
const UNREAD = { calling: NOBODY, called: NOBODY, diversions: [] };

/** Passes what happens in calls on to the counters, the recent calls, the records and HEP. It can break no call. */
export class CallObserver implements Observer {
  readonly book: CallBook;
  readonly statistics: Statistics;
  readonly records: RecordWriter | undefined;
  private readonly hep: HepExporter | undefined;
  private readonly unfiled: CallFacts[] = [];
  private readonly filing: Timeout;
  private readonly refusals = new Map<string, number>();

  constructor(
    { records, hep, maskKeyedDigits }: Config,
    private readonly clock: Clock,
    private readonly log: Log,
    alarms: Alarms,
    public adminObserver: AdminObserver | undefined,
  ) {
    this.book = new CallBook(clock, adminObserver?.recentCalls ?? 0);
    this.filing = new Timeout(clock);
    this.statistics = new Statistics(clock);
    this.records =
      records && new RecordWriter(records, clock, log, alarms, { answerOf: (id) => this.book.answerOf(id) });
    this.hep = hep && new HepExporter(hep, clock, alarms, maskKeyedDigits);
  }

  async open(network: Network): Promise<void> {
    await this.records?.open();
    await this.hep?.open(network);
  }

  tap(network: Network, protocol: Peer['protocol']): Network {
    const hep = protocol === 'sip' ? this.hep : undefined;
    if (!hep && !this.adminObserver?.packet) return network;
    const { clock } = this;
    // Traces are matched to calls by monotonic time.
    return tapped(
      network,
      () => clock.now(),
      (packet) => {
        try {
          this.adminObserver?.packet?.(packet);
          hep?.sip({ ...packet, time: clock.wallTime() });
        } catch (error) {
          this.fault(error);
        }
      },
    );
  }

  started(call: Call): void {
    this.book.add(call);
    this.adminObserver?.traces.started(call.facts);
    this.statistics.started();
  }

  answered({ facts }: Call): void {
    this.contain(() => {
      this.statistics.answered(facts);
      this.timeSetup(facts);
      if (this.records) this.fileSoon(snapshot(facts));
    });
  }

  settled({ facts }: Call): void {
    this.contain(() => {
      this.statistics.ended(facts);
      if (facts.answeredAt === undefined) this.timeSetup(facts);
    });
    if (this.wantsRecords) this.fileSoon(facts);
    else this.book.remove(facts);
    this.adminObserver?.traces.ended(facts);
  }

  refused({ peer, source, id, request = UNREAD, cause, status, problem }: Refusal): void {
    this.contain(() => {
      const now = this.clock.now();
      if (status !== undefined && this.isRepeat(`${status} ${id}`, now)) return;
      const refusal = status === undefined ? undefined : { value: status, rule: 'the check of its INVITE' };
      const leg = Object.assign(new LegFacts(peer, 'call', source, request, now), { id, endedAt: now, cause, refusal });
      const facts = Object.assign(new CallFacts([leg]), { endedAt: now, cause });
      this.book.number(facts);
      this.statistics.started();
      this.statistics.ended(facts);
      if (this.wantsRecords)
        this.file({
          ...this.book.describe(facts),
          sentence: refusalSentence(leg, cause, problem?.slice(0, MAX_TEXT)),
        });
    });
  }

  /** After the calls have been released. */
  async close(): Promise<void> {
    const isSettled = (): boolean => (this.fileAll(), this.book.unsettled === 0);
    await waitUntil(this.clock, isSettled, this.records ? SETTLING_MS : 0);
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
    return Boolean(this.adminObserver ?? this.records ?? this.hep);
  }

  private fileSoon(facts: CallFacts): void {
    if (this.unfiled.push(facts) === 1) this.filing.start(FILING_MS, () => this.fileAll());
  }

  /** Until then, the book shows an ended call from its facts. */
  private fileAll(): void {
    this.filing.stop();
    for (const facts of this.unfiled.splice(0)) {
      this.contain(() => this.file(this.book.describe(facts, facts.endedAt ?? facts.answeredAt)));
      if (facts.endedAt !== undefined) this.book.remove(facts);
    }
  }

  private file(record: CallRecord): void {
    const json = JSON.stringify(record);
    this.records?.write(record, json);
    if (record.state !== 'ended') return;
    this.book.keep(record.id, json);
    this.hep?.ended(record);
  }

  private timeSetup(facts: CallFacts): void {
    const ms = setupMsOf(facts);
    const callee = facts.legs.at(-1);
    if (ms !== undefined && callee) this.adminObserver?.setupTime(callee.peer.name, ms / 1000);
  }

  private contain(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.fault(error);
    }
  }

  private fault(error: unknown): void {
    this.log.error({ err: error }, 'internal error in an observer of calls');
  }
}
