import type { MediaFigures } from '../../call/facts.js';
import type { AnchorHost } from '../../call/media/anchor.js';
import type { Peer } from '../../call/peer.js';
import { across, type Both, type Side } from '../../call/side.js';
import type { Stream } from '../../media/description.js';
import { sameAddress, type Address } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { streamsOf, type Bridge, type LineOffer } from '../bridge.js';
import { directRealm, mayFallBack, mediaTimeoutMs } from '../settings.js';
import type { Ends } from '../view.js';
import { Digits } from './digits.js';
import type { Engine } from './engine.js';
import { RtpInactivityMonitor, type MonitoredCall } from './inactivity-monitor.js';
import { RelayError, Session, type NgOffer, type SessionContext } from './session.js';

export interface RelayControllerContext extends SessionContext {
  readonly engines: readonly Engine[];
  readonly clock: Clock;
  /** The node waits for this before it stops. */
  finishing(work: Promise<unknown>): void;
}

export const NO_RELAY = 'no media relay is up, so media goes direct';
/** How long a call waits for a relay to come back. */
const OUTAGE_MS = 30_000;

/** Keeps a relay in step with what a call's parties have agreed: another if it fails, or none if they can do without. */
export class RelayController implements MonitoredCall {
  /** Why the parties may have each other's addresses. */
  bypass: 'realm' | 'fallback' | undefined;
  /** The relay is being told something. */
  busy = false;
  session: Session | undefined;
  monitor: RtpInactivityMonitor | undefined;
  readonly digits: Digits;
  /** The open offer, if the relay holds ports for it. */
  private reserved: LineOffer | undefined;
  private needsRepair = false;
  private running: Promise<unknown> = Promise.resolve();
  private lostSince: number | undefined;
  /** Set once the relay has left the call. */
  private left: Promise<readonly MediaFigures[]> | undefined;

  constructor(
    private readonly peers: Both<Peer>,
    private readonly host: AnchorHost,
    private readonly context: RelayControllerContext,
    private readonly bridge: Bridge,
  ) {
    this.digits = new Digits(peers, host, context.clock, context.convertsDigits);
    this.leadsTo(peers[1]);
  }

  get expectsMedia(): boolean {
    const { audio, lines } = this.bridge;
    const fax = [...lines.values()].some(({ streams }) => streams[0].kind === 'image');
    return this.host.isAnswered && !fax && (audio?.streams.every(({ sends, receives }) => sends && receives) ?? false);
  }

  /** Side 1's media ends at this peer: its own, or that of a call that has come back to us. */
  leadsTo(peer: Peer): void {
    const { settings } = this.context;
    const realm = directRealm(settings, this.peers[0]);
    if (this.bypass !== 'fallback') this.bypass = realm && realm === directRealm(settings, peer) ? 'realm' : undefined;
  }

  /** Whether a party's media may come to it past the relay, going by its first stream. */
  passes(stream: Stream | undefined): boolean {
    const { lines, needsRelay } = this.bridge;
    return this.bypass === 'realm' && stream?.address !== undefined && lines.size > 0 && !needsRelay;
  }

  endsFor(side: Side): Ends {
    const [first] = this.bridge.lines.values();
    const direct = this.bypass === 'fallback' || this.passes(first?.streams[across(side)]);
    return direct ? undefined : this.session?.ends[side];
  }

  /** Has the relay choose ports for the new streams of an offer, if it has any. */
  reserve(offer: LineOffer, then: () => void): void {
    if (this.left || streamsOf(offer).every(([key]) => this.bridge.lines.has(key))) return then();
    this.reserved = offer;
    this.program(offer, (done) => (done || this.fallBack() ? then() : this.host.fail('noRelay')));
  }

  /** The offer is no longer open. If it `wasRefused`, the relay is told the call as it was. */
  unreserve(wasRefused = false): void {
    const isStale = wasRefused && this.reserved && this.bridge.lines.size > 0;
    this.reserved = undefined;
    if (isStale) this.refresh();
  }

  /** Tells the relay what has been agreed. */
  commit(then: () => void): void {
    const { audio } = this.bridge;
    if (this.left) return then();
    this.monitor?.reset();
    const isDecodable = audio?.streams.every(({ formats }) => this.context.transcoder.converts(formats[0]));
    this.digits.follow(audio, isDecodable);
    this.program(undefined, (done) => (done || this.fallBack() ? then() : this.host.fail('noRelay')));
  }

  /** Media may well flow while only the control port is out of reach, so a call outlasts a short silence. */
  refresh(): void {
    this.needsRepair = this.busy;
    if (this.busy || this.left || (this.bridge.lines.size === 0 && !this.reserved)) return;
    this.program(this.reserved, (done) => {
      const now = this.context.clock.now();
      this.lostSince = done ? undefined : (this.lostSince ?? now);
      if (!done && !this.fallBack() && now - (this.lostSince ?? now) >= OUTAGE_MS) this.host.fail('noRelay');
    });
  }

  timedOut(): void {
    this.host.post(() => this.host.fail('mediaTimeout'));
  }

  /** Safe to repeat. The delete waits for work in progress, or a late copy of an offer could bring the session back. */
  leave(): Promise<readonly MediaFigures[]> {
    if (this.left) return this.left;
    this.monitor?.close();
    this.digits.follow(undefined);
    this.left = this.running.then(async () => {
      const figures = (await this.session?.delete()) ?? [];
      for (const each of figures) this.host.log.info({ ...each }, 'media figures');
      return figures;
    });
    this.context.finishing(this.left);
    return this.left;
  }

  private program(offer: LineOffer | undefined, then: (done: boolean) => void): void {
    const { host, context, bridge, digits } = this;
    const lines = offer ? bridge.withRoomFor(offer) : bridge.lines;
    const ngOffer = { lines, offerer: offer?.from ?? bridge.offerer, injects: digits.injects, blocks: digits.blocks };
    const firstPort = (): Address | undefined => this.session?.ends[0].values().next().value?.address;
    const before = firstPort();
    const finish = (done: boolean): void => {
      if (this.left) return;
      this.busy = false;
      if (done) this.monitor ??= new RtpInactivityMonitor(this, context.clock, mediaTimeoutMs(this.peers));
      if (done && !sameAddress(before, firstPort())) host.moved();
      then(done);
      if (this.needsRepair) this.refresh();
    };
    const rethrow = (error: unknown): never => {
      throw error;
    };
    this.busy = true;
    this.running = this.tryEach(ngOffer, !offer).then(
      (done) => host.post(() => finish(done)),
      (error: unknown) => host.post(() => rethrow(error)),
    );
  }

  /** The present relay first, then the least loaded. False if none could do it. */
  private async tryEach(ngOffer: NgOffer, isAgreed: boolean): Promise<boolean> {
    const { context, host, digits, session: present } = this;
    const rank = (engine: Engine): number => (engine === present?.engine ? -1 : engine.sessions.size);
    const onDigit: Session['onDigit'] = (...report) => host.post(() => digits.report(...report));
    for (const engine of context.engines.toSorted((a, b) => rank(a) - rank(b))) {
      if (!engine.up || this.left) continue;
      const session = engine === present?.engine ? present : new Session(engine, this.peers, context, onDigit);
      try {
        await session.offer(ngOffer);
        if (isAgreed) await session.answer(ngOffer);
        this.session = session;
        if (present && present !== session) {
          host.log.warn({ from: present.engine.name, to: engine.name }, 'call moved to another relay');
          context.finishing(present.delete());
        }
        return true;
      } catch (error) {
        if (session !== present) context.finishing(session.delete());
        if (!(error instanceof RelayError)) throw error;
        host.log.warn({ relay: engine.name, problem: error.message }, 'the relay failed the call');
      }
    }
    return false;
  }

  private fallBack(): boolean {
    if (!mayFallBack(this.peers) || this.bridge.needsRelay) return false;
    this.host.log.warn({}, NO_RELAY);
    this.bypass = 'fallback';
    this.host.moved();
    void this.leave();
    return true;
  }
}
