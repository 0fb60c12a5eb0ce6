import type { MediaStep, Signal } from '../call/leg.js';
import type { MediaFigures, MediaPath, Pair, Side } from '../call/media-path.js';
import { ownCause, type Trigger } from '../cause/cause.js';
import { declined, type MediaDescription } from '../media/description.js';
import { Timeout } from '../net/timeout.js';
import { Bridge, streamsOf, type Offer } from './bridge.js';
import type { Hairpins } from './hairpins.js';
import { across, codecsIn, guessFor, interworks, SIDES, VOICE, type Both } from './line.js';
import { Transit, type TransitContext, type TransitOwner } from './transit.js';
import { View, type Telling } from './view.js';

export interface PathContext extends TransitContext {
  readonly hairpins: Hairpins;
}

/** An offer or a request that one side has yet to reply to. `forwarded`: the other side waits for that reply. */
type Exchange = { readonly to: Side; readonly forwarded: boolean } & (
  { readonly type: 'request' } | { readonly type: 'offer'; readonly telling: Telling; readonly reserved: boolean }
);

/** How long an H.323 callee gets to send its capabilities, before we look in them for a way to stop transcoding. */
const CAPABILITIES_MS = 1000;
/** Offers of our own in a row, against two parties that each undo what the other has agreed to. */
const MAX_CORRECTIONS = 8;

/**
 * Offer/answer through a relay. Each party negotiates with us, and hears of the other's change only if the relay cannot
 * hide it. Like an H.323 leg, the path keeps no plan: whenever a party's picture is wrong, it offers the truth. That one
 * move is the early offer's second half, the move to another relay, and media release.
 */
export class RelayPath implements MediaPath, TransitOwner {
  isAnswered = true;
  /** `direct`: the relay is out for good, and steps pass as they are. */
  private state: 'relaying' | 'direct' | 'closed' = 'relaying';
  private readonly bridge: Bridge;
  private readonly views: Both<View>;
  private readonly transit: Transit;
  private exchange: Exchange | undefined;
  /** Steps wait here while the relay is being told something. */
  private readonly inbox: [Side, MediaStep][] = [];
  /** The offer that side 1 was dialled with, which its revisions answer. */
  private opening: Telling | undefined;
  /** Parties that may have more to offer than we have taken. Asking an H.323 leg sends nothing to its peer. */
  private readonly unexplored = new Set<Side>();
  /** A party that answered with a codec for the relay to convert, ahead of a common one. */
  private undecided: Side | undefined;
  private corrections = 0;
  private readonly backOff: Timeout;
  private unregister: (() => void) | undefined;

  constructor(
    private readonly pair: Pair,
    private readonly context: PathContext,
  ) {
    const { peers } = pair;
    this.bridge = new Bridge(peers, context);
    this.views = [new View(0, peers[0], peers[1], context), new View(1, peers[1], peers[0], context)];
    this.transit = new Transit(pair, context, this.bridge, this);
    this.backOff = new Timeout(context.clock);
  }

  get reserved(): Offer | undefined {
    return this.exchange?.type === 'offer' && this.exchange.reserved ? this.exchange.telling.offer : undefined;
  }

  open(given: MediaDescription | undefined, dial: (offer: MediaDescription | undefined) => void): void {
    const { peers } = this.pair;
    const { hairpins } = this.context;
    this.isAnswered = false;
    this.unregister = given && hairpins.join(given, peers);
    if (this.unregister) {
      this.state = 'direct';
      dial(given);
      return;
    }
    const start = (offer: MediaDescription | undefined): void => {
      dial(offer);
      this.transit.digits.release();
    };
    // Even a SIP caller without an offer gets a session now, so that nobody is called in vain.
    const offer = given ? this.bridge.read(0, given) : { from: 0 as const, media: guessFor(peers[0]), keys: [VOICE] };
    this.transit.digits.hold();
    this.reserve(
      offer,
      () => {
        if (given || peers[0].protocol === 'h323') {
          this.opening = this.propose(offer, given !== undefined, true);
          this.unregister = hairpins.expect(this.opening.media, peers, (peer) => this.transit.leadsTo(peer));
          if (!given) this.unexplored.add(0);
        }
        start(this.opening?.media);
      },
      () => start(given),
    );
  }

  negotiate(from: Side, step: MediaStep): void {
    this.inbox.push([from, step]);
    this.advance();
  }

  send(from: Side, signal: Signal): void {
    this.transit.digits.send(from, signal, this.transit.session);
  }

  answered(): void {
    this.isAnswered = true;
    if (this.state === 'relaying') this.unregister?.();
    this.transit.restartTimeout();
    if (this.unexplored.has(1)) this.pause(CAPABILITIES_MS);
    this.advance();
  }

  moved(): void {
    this.corrections = 0;
  }

  fail(trigger: Trigger): void {
    this.pair.fail(ownCause(trigger));
    void this.close();
  }

  close(): Promise<readonly MediaFigures[]> {
    this.state = 'closed';
    this.unregister?.();
    this.backOff.stop();
    return this.transit.leave();
  }

  advance(): void {
    while (!this.transit.busy && this.state !== 'closed') {
      // A party's new offer waits while the other party answers one of ours.
      const index = this.inbox.findIndex(([from]) => !this.exchange || from === this.exchange.to);
      const revision = this.inbox.findIndex(([, step]) => step.type === 'revision');
      const [next] = index < 0 && revision < 0 ? [] : this.inbox.splice(index < 0 ? revision : index, 1);
      if (next) this.hear(...next);
      else if (this.state === 'direct') return;
      else if (this.transit.needsRepair) this.transit.repair();
      else if (this.exchange || this.backOff.running || !this.correct()) return;
    }
  }

  private hear(from: Side, step: MediaStep): void {
    const { exchange } = this;
    const awaited = exchange?.to === from ? exchange : undefined;
    if (this.state === 'direct') this.tell(across(from), step);
    else if (step.type === 'revision') this.onRevision(step.media);
    else if (step.type === 'refusal') {
      if (awaited) this.onRefusal(awaited, step);
    } else if (step.type === 'answer') {
      if (awaited?.type === 'offer') this.onAnswer(awaited.telling, awaited.forwarded, step.media);
    } else if (step.type === 'offer' && exchange?.type !== 'offer') {
      this.exchange = undefined;
      if (!exchange) this.corrections = 0;
      this.onOffer(this.bridge.read(from, step.media), exchange?.forwarded ?? false);
    } else if (exchange) this.tell(from, { type: 'refusal', retryAfter: 100 + Math.random() * 400 });
    else this.ask(across(from), true);
  }

  private ask(to: Side, forwarded: boolean): void {
    this.exchange = { type: 'request', to, forwarded };
    this.tell(to, { type: 'request' });
  }

  private onOffer(offer: Offer, requested: boolean): void {
    const { bridge } = this;
    const { from, media } = offer;
    const to = across(from);
    if (streamsOf(offer).length === 0 && bridge.lines.size > 0) {
      for (const side of requested ? SIDES : [from]) this.tell(side, { type: 'refusal' });
    } else if (!requested && this.absorbs(offer)) this.transit.commit(() => this.reply(offer, 'answer'));
    else
      this.reserve(
        offer,
        (reserved) => this.tell(to, { type: 'offer', media: this.propose(offer, true, reserved).media }),
        () => this.tell(to, { type: 'offer', media }),
      );
  }

  /** Takes an offer that the other party need not hear of, or cannot before the answer, when early media depends on it. */
  private absorbs(offer: Offer): boolean {
    const { bridge } = this;
    const to = across(offer.from);
    const view = this.views[to];
    const local = bridge.isLocal(offer, view.offered);
    const early = !this.isAnswered && (this.pair.peers[to].protocol === 'sip' || streamsOf(offer).length === 1);
    const undo = bridge.mark();
    if (!(local || early) || !bridge.absorb(offer)) return false;
    if (local && this.isRight(to)) return true;
    if (early) this.unexplored.add(offer.from);
    else undo();
    return early;
  }

  private onAnswer(telling: Telling, forwarded: boolean, answer: MediaDescription): void {
    const { bridge } = this;
    const { offer } = telling;
    const { peers } = this.pair;
    const to = across(offer.from);
    const isFirst = bridge.lines.size === 0;
    this.exchange = undefined;
    if (!bridge.agree(offer, answer)) {
      if (isFirst || !forwarded) this.fail('noCommonCodec');
      else this.tell(offer.from, { type: 'answer', media: { streams: offer.media.streams.map(declined) } });
      return;
    }
    this.views[to].accepted(telling, bridge.lines);
    const { voice } = bridge;
    const given = answer.streams[offer.keys.indexOf(VOICE)];
    if (voice && given && !voice.transcoded && codecsIn(given)[0] !== voice.streams[to].formats[0]) this.undecided = to;
    // A fast-start callee takes the codec that it likes best, whatever our order.
    if (isFirst && voice?.transcoded && peers[to].protocol === 'h323')
      for (const side of SIDES) if (peers[side].protocol === 'h323') this.unexplored.add(side);
    this.transit.commit(() => {
      if (forwarded) this.reply(offer, 'answer');
    });
  }

  /** Another fork has answered. The caller hears of it only if the relay cannot hide the difference. */
  private onRevision(answer: MediaDescription): void {
    const { bridge, opening } = this;
    if (!opening || !bridge.agree(bridge.standing(0, opening.offer), answer)) return;
    const { exchange, views } = this;
    views[1].accepted(opening, bridge.lines);
    if (exchange?.type === 'offer') {
      const offer = bridge.standing(1, exchange.telling.offer);
      this.exchange = { ...exchange, telling: { ...exchange.telling, offer } };
    }
    this.transit.commit(() => {
      const answered = views[0].told?.offer;
      if (!this.isAnswered && answered?.from === 0 && !this.isRight(0)) this.reply(answered, 'revision');
    });
  }

  private onRefusal(exchange: Exchange, step: Extract<MediaStep, { type: 'refusal' }>): void {
    const { to, forwarded } = exchange;
    const { lines } = this.bridge;
    this.exchange = undefined;
    if (exchange.type === 'offer' && exchange.reserved && lines.size > 0) this.transit.refresh();
    if (forwarded) this.tell(across(to), step);
    if (step.retryAfter !== undefined) {
      if (exchange.type === 'request' && !forwarded) this.unexplored.add(to);
      this.pause(step.retryAfter);
    } else if (exchange.type === 'request' || forwarded) return;
    else if (this.transit.bypass === 'realm' && !this.views[to].isDirect && this.views[to].told) {
      this.pair.log.warn({ peer: this.pair.peers[to].name }, 'the peer refuses direct media, so the relay stays');
      this.transit.bypass = undefined;
    } else if (this.views[to].reaches(lines, this.transit.endsFor(to))) this.corrections = MAX_CORRECTIONS;
    else this.fail(this.views[to].told ? 'noRelay' : 'noCommonCodec');
  }

  /** Starts whatever exchange is due. False if none is. */
  private correct(): boolean {
    const { bridge, views, isAnswered } = this;
    const [unexplored] = this.unexplored;
    if (bridge.lines.size === 0 || this.corrections >= MAX_CORRECTIONS) return false;
    // Only a caller that has had nothing yet can be offered anything before the answer.
    const wrong = SIDES.find((side) => (isAnswered ? !this.isRight(side) : side === 0 && !views[0].told));
    const to = wrong ?? (isAnswered ? this.undecided : undefined);
    if (isAnswered && unexplored !== undefined && views[unexplored].told) {
      this.unexplored.delete(unexplored);
      this.ask(unexplored, false);
    } else if (to !== undefined) {
      const offer = bridge.standing(across(to), views[to].told?.offer);
      this.tell(to, { type: 'offer', media: this.propose(offer, false, false).media });
    } else if (isAnswered && views.every(({ isDirect }) => isDirect)) {
      this.pair.log.info({}, 'media released');
      this.state = 'direct';
      void this.transit.leave();
    } else return false;
    this.corrections++;
    return true;
  }

  /** Opens an exchange with the other party. */
  private propose(offer: Offer, forwarded: boolean, reserved: boolean): Telling {
    const to = across(offer.from);
    const view = this.views[to];
    const known = this.bridge.voice?.streams[to].formats ?? [];
    const voice = offer.media.streams[offer.keys.indexOf(VOICE)];
    const common = !voice || codecsIn(voice).some((codec) => known.some((each) => interworks(codec, each)));
    const direct = this.transit.bypass === 'fallback' || (common && this.transit.passes(streamsOf(offer)[0]?.[1]));
    const widen = this.transit.bypass !== 'fallback' && (!common || !view.told);
    const telling = view.offer(offer, direct ? undefined : this.transit.session?.ends[to], widen);
    if (this.undecided === to) this.undecided = undefined;
    this.exchange = { type: 'offer', to, forwarded, telling, reserved };
    return telling;
  }

  private reply(offer: Offer, type: 'answer' | 'revision'): void {
    const { bridge, transit } = this;
    const { from } = offer;
    const view = this.views[from];
    // A party leaves the relay only by an offer of ours, which comes after the answer and has the other's whole set.
    const stays = transit.bypass === 'realm' && view.told !== undefined && !view.isDirect;
    const ends = stays ? transit.session?.ends[from] : transit.endsFor(from);
    view.told = view.answer(offer, bridge.envelope(across(from)), bridge.lines, ends);
    this.tell(from, { type, media: view.told.media });
  }

  private isRight(side: Side): boolean {
    const [{ lines }, ends] = [this.bridge, this.transit.endsFor(side)];
    return this.views[side].reaches(lines, ends) && this.views[side].understands(lines, ends);
  }

  /** `directly`: there is no relay, and need be none. */
  private reserve(offer: Offer, then: (reserved: boolean) => void, directly: () => void): void {
    if (streamsOf(offer).length === 0) this.fail('noCommonCodec');
    else
      this.transit.reserve(offer, (reserved) => {
        if (this.transit.bypass === 'fallback' && this.bridge.lines.size === 0) this.state = 'direct';
        if (this.state === 'direct') directly();
        else then(reserved);
      });
  }

  private pause(ms: number): void {
    this.backOff.start(ms, () => this.pair.post(() => this.advance()));
  }

  private tell(side: Side, step: MediaStep): void {
    this.pair.legs[side].negotiate(step);
  }
}
