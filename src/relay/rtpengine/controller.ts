import type { MediaFigures, Pair, Side } from '../../call/media-path.js';
import type { Peer } from '../../call/peer.js';
import type { Trigger } from '../../cause/cause.js';
import type { Stream } from '../../media/description.js';
import { formatAddress } from '../../net/address.js';
import type { Clock } from '../../net/clock.js';
import { Anchor, type AnchorContext } from './failover.js';
import { streamsOf, type Bridge, type Offer } from '../bridge.js';
import { Digits } from './digits.js';
import { RtpInactivityMonitor, type MonitoredCall } from './inactivity-monitor.js';
import { across } from '../line.js';
import type { Session } from './session.js';
import { directRealm, mayFallBack, mediaTimeoutMs } from '../settings.js';
import type { Ends } from '../view.js';

export interface RelayControllerContext extends AnchorContext {
  readonly clock: Clock;
}

export interface RelayControllerOwner {
  readonly isAnswered: boolean;
  /** The open offer, if the relay holds ports for it. */
  readonly reserved: Offer | undefined;
  /** The relay is free again, or needs repair. */
  advance(): void;
  /** The addresses that the parties were given may be no good any more. */
  moved(): void;
  fail(trigger: Trigger): void;
}

export const NO_RELAY = 'no media relay is up, so media goes direct';
/** How long a call waits for a relay to come back. */
const OUTAGE_MS = 30_000;

/** Keeps a relay in step with what a call's parties have agreed, and knows when they can do without it. */
export class RelayController implements MonitoredCall {
  /** Why the parties may have each other's addresses. */
  bypass: 'realm' | 'fallback' | undefined;
  /** The relay is being told something. */
  busy = false;
  needsRepair = false;
  readonly digits: Digits;
  private readonly anchor: Anchor;
  private monitor: RtpInactivityMonitor | undefined;
  private lostSince: number | undefined;
  private left = false;

  constructor(
    private readonly pair: Pair,
    private readonly context: RelayControllerContext,
    private readonly bridge: Bridge,
    private readonly owner: RelayControllerOwner,
  ) {
    this.digits = new Digits(pair, context.clock, context.settings.dtmfListen !== undefined);
    this.anchor = new Anchor(pair, context, (...report) => pair.post(() => this.digits.report(...report)));
    this.leadsTo(pair.peers[1]);
  }

  get session(): Session | undefined {
    return this.anchor.session;
  }

  get expectsMedia(): boolean {
    const { audio, lines } = this.bridge;
    const fax = [...lines.values()].some(({ streams }) => streams[0].kind === 'image');
    return this.owner.isAnswered && !fax && (audio?.streams.every(({ sends, receives }) => sends && receives) ?? false);
  }

  /** Side 1's media ends at this peer: its own, or that of a call that has come back to us. */
  leadsTo(peer: Peer): void {
    const { settings } = this.context;
    const realm = directRealm(settings, this.pair.peers[0]);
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
  reserve(offer: Offer, then: (reserved: boolean) => void): void {
    const { bridge } = this;
    if (this.left || streamsOf(offer).every(([key]) => bridge.lines.has(key))) then(false);
    else this.program(offer, (done) => (done || this.fallBack() ? then(done) : this.owner.fail('noRelay')));
  }

  /** Tells the relay what has been agreed. */
  commit(then: () => void): void {
    const { audio } = this.bridge;
    if (this.left) {
      then();
      return;
    }
    this.restartTimeout();
    this.digits.follow(
      audio,
      audio?.streams.every(({ formats }) => this.context.transcoder.converts(formats[0])),
    );
    this.program(undefined, (done) => (done || this.fallBack() ? then() : this.owner.fail('noRelay')));
  }

  /** Media may well flow while only the control port is out of reach, so a call outlasts a short silence. */
  repair(): void {
    const { reserved } = this.owner;
    this.needsRepair = false;
    if (this.left || (this.bridge.lines.size === 0 && !reserved)) return;
    this.program(reserved, (done) => {
      const now = this.context.clock.now();
      this.lostSince = done ? undefined : (this.lostSince ?? now);
      if (!done && !this.fallBack() && now - (this.lostSince ?? now) >= OUTAGE_MS) this.owner.fail('noRelay');
    });
  }

  refresh(): void {
    this.needsRepair = true;
    this.pair.post(() => this.owner.advance());
  }

  restartTimeout(): void {
    this.monitor?.reset();
  }

  timedOut(): void {
    this.owner.fail('mediaTimeout');
  }

  /** For good. Safe to repeat. */
  leave(): Promise<readonly MediaFigures[]> {
    this.left = true;
    this.monitor?.close();
    this.digits.follow(undefined);
    return this.anchor.close();
  }

  private program(offer: Offer | undefined, then: (done: boolean) => void): void {
    const { pair, context, bridge, digits } = this;
    const lines = offer ? bridge.withRoomFor(offer) : bridge.lines;
    const ngOffer = { lines, offerer: offer?.from ?? bridge.offerer, injects: digits.injects, blocks: digits.blocks };
    const finish = (done: boolean): void => {
      if (this.left) return;
      this.busy = false;
      if (done) this.monitor ??= new RtpInactivityMonitor(this, context.clock, mediaTimeoutMs(pair.peers));
      if (done && before !== this.firstPort) this.owner.moved();
      then(done);
      this.owner.advance();
    };
    const before = this.firstPort;
    this.busy = true;
    this.anchor
      .run(async (session) => {
        await session.offer(ngOffer);
        if (!offer) await session.answer(ngOffer);
      })
      .then(
        (done) => pair.post(() => finish(done)),
        (error: unknown) =>
          pair.post(() => {
            throw error;
          }),
      );
  }

  private get firstPort(): string {
    const [end] = this.session?.ends[0].values() ?? [];
    return end ? formatAddress(end.address) : '';
  }

  private fallBack(): boolean {
    if (!mayFallBack(this.pair.peers) || this.bridge.needsRelay) return false;
    this.pair.log.warn({}, NO_RELAY);
    this.bypass = 'fallback';
    this.owner.moved();
    void this.leave();
    return true;
  }
}
