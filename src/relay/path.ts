import type { MediaStep, Signal } from '../call/leg.js';
import type { MediaFigures, MediaPath, Pair, Side } from '../call/media-path.js';
import { ownCause, type Trigger } from '../cause/cause.js';
import { declined, type MediaDescription } from '../media/description.js';
import { Timeout } from '../net/timeout.js';
import { Bridge, streamsOf, type Offer } from './bridge.js';
import { RelayController, type RelayControllerContext, type RelayControllerOwner } from './rtpengine/controller.js';
import type { Hairpins } from './hairpins.js';
import { across, codecsIn, guessFor, interworks, SIDES, AUDIO, type Both } from './line.js';
import { View, type SentDescription } from './view.js';

export interface PathContext extends RelayControllerContext {
  readonly hairpins: Hairpins;
}

/** An offer or a request that one side has yet to reply to. `forwarded`: the other side waits for that reply. */
type OpenExchange = { readonly to: Side; readonly forwarded: boolean } & (
  { readonly type: 'request' } | { readonly type: 'offer'; readonly sent: SentDescription; readonly reserved: boolean }
);

/** How long an H.323 callee gets to send its capabilities, before we look in them for a way to stop transcoding. */
const CAPABILITIES_MS = 1000;
/** Offers of our own in a row, against two parties that each undo what the other has agreed to. */
const MAX_CORRECTIONS = 8;

/**
 * Offer/answer through a relay. Each party negotiates with us, and hears of the other's change only if the relay cannot
 * hide it. Like an H.323 leg, the path keeps no plan: whenever a party's description is wrong, it offers the truth. That one
 * move is the early offer's second half, the move to another relay, and media release.
 */
export class RelayPath implements MediaPath, RelayControllerOwner {
  isAnswered = true;
  /** `direct`: the relay is out for good, and steps pass as they are. */
  private state: 'relaying' | 'direct' | 'closed' = 'relaying';
  private readonly bridge: Bridge;
  private readonly views: Both<View>;
  private readonly controller: RelayController;
  private exchange: OpenExchange | undefined;
  /** Steps wait here while the relay is being told something. */
  private readonly inbox: [Side, MediaStep][] = [];
  /** The offer that side 1 was dialled with, which its revisions answer. */
  private opening: SentDescription | undefined;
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
    this.controller = new RelayController(pair, context, this.bridge, this);
    this.backOff = new Timeout(context.clock);
  }

  get reserved(): Offer | undefined {
    return this.exchange?.type === 'offer' && this.exchange.reserved ? this.exchange.sent.offer : undefined;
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
      this.controller.digits.release();
    };
    // Even a SIP caller without an offer gets a session now, so that nobody is called in vain.
    const offer = given ? this.bridge.read(0, given) : { from: 0 as const, media: guessFor(peers[0]), keys: [AUDIO] };
    this.controller.digits.hold();
    this.reserve(
      offer,
      () => {
        if (given || peers[0].protocol === 'h323') {
          this.opening = this.propose(offer, given !== undefined, true);
          this.unregister = hairpins.expect(this.opening.media, peers, (peer) => this.controller.leadsTo(peer));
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
    this.controller.digits.send(from, signal, this.controller.session);
  }

  answered(): void {
    this.isAnswered = true;
    if (this.state === 'relaying') this.unregister?.();
    this.controller.restartTimeout();
    if (this.unexplored.has(1)) this.backOffFor(CAPABILITIES_MS);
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
    return this.controller.leave();
  }

  advance(): void {
    while (!this.controller.busy && this.state !== 'closed') {
      // A party's new offer waits while the other party answers one of ours.
      const index = this.inbox.findIndex(([from]) => !this.exchange || from === this.exchange.to);
      const revision = this.inbox.findIndex(([, step]) => step.type === 'revision');
      const [next] = index < 0 && revision < 0 ? [] : this.inbox.splice(index < 0 ? revision : index, 1);
      if (next) this.onRemoteStep(...next);
      else if (this.state === 'direct') return;
      else if (this.controller.needsRepair) this.controller.repair();
      else if (this.exchange || this.backOff.running || !this.correct()) return;
    }
  }

  private onRemoteStep(from: Side, step: MediaStep): void {
    const { exchange } = this;
    const awaited = exchange?.to === from ? exchange : undefined;
    if (this.state === 'direct') this.emit(across(from), step);
    else if (step.type === 'revision') this.onRevision(step.media);
    else if (step.type === 'refusal') {
      if (awaited) this.onRefusal(awaited, step);
    } else if (step.type === 'answer') {
      if (awaited?.type === 'offer') this.onAnswer(awaited.sent, awaited.forwarded, step.media);
    } else if (step.type === 'offer' && exchange?.type !== 'offer') {
      this.exchange = undefined;
      if (!exchange) this.corrections = 0;
      this.onOffer(this.bridge.read(from, step.media), exchange?.forwarded ?? false);
    } else if (exchange) this.emit(from, { type: 'refusal', retryAfter: 100 + this.context.clock.random() * 400 });
    else this.ask(across(from), true);
  }

  private ask(to: Side, forwarded: boolean): void {
    this.exchange = { type: 'request', to, forwarded };
    this.emit(to, { type: 'request' });
  }

  private onOffer(offer: Offer, requested: boolean): void {
    const { bridge } = this;
    const { from, media } = offer;
    const to = across(from);
    if (streamsOf(offer).length === 0 && bridge.lines.size > 0) {
      for (const side of requested ? SIDES : [from]) this.emit(side, { type: 'refusal' });
    } else if (!requested && this.absorbs(offer)) this.controller.commit(() => this.reply(offer, 'answer'));
    else
      this.reserve(
        offer,
        (reserved) => this.emit(to, { type: 'offer', media: this.propose(offer, true, reserved).media }),
        () => this.emit(to, { type: 'offer', media }),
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

  private onAnswer(sent: SentDescription, forwarded: boolean, answer: MediaDescription): void {
    const { bridge } = this;
    const { offer } = sent;
    const { peers } = this.pair;
    const to = across(offer.from);
    const isFirst = bridge.lines.size === 0;
    this.exchange = undefined;
    if (!bridge.agree(offer, answer)) {
      if (isFirst || !forwarded) this.fail('noCommonCodec');
      else this.emit(offer.from, { type: 'answer', media: { streams: offer.media.streams.map(declined) } });
      return;
    }
    this.views[to].accepted(sent, bridge.lines);
    const { audio } = bridge;
    const given = answer.streams[offer.keys.indexOf(AUDIO)];
    if (audio && given && !audio.transcoded && codecsIn(given)[0] !== audio.streams[to].formats[0]) this.undecided = to;
    // A fast-start callee takes the codec that it likes best, whatever our order.
    if (isFirst && audio?.transcoded && peers[to].protocol === 'h323')
      for (const side of SIDES) if (peers[side].protocol === 'h323') this.unexplored.add(side);
    this.controller.commit(() => {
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
      const offer = bridge.standing(1, exchange.sent.offer);
      this.exchange = { ...exchange, sent: { ...exchange.sent, offer } };
    }
    this.controller.commit(() => {
      const answered = views[0].lastAdvertised?.offer;
      if (!this.isAnswered && answered?.from === 0 && !this.isRight(0)) this.reply(answered, 'revision');
    });
  }

  private onRefusal(exchange: OpenExchange, step: Extract<MediaStep, { type: 'refusal' }>): void {
    const { to, forwarded } = exchange;
    const { lines } = this.bridge;
    this.exchange = undefined;
    if (exchange.type === 'offer' && exchange.reserved && lines.size > 0) this.controller.refresh();
    if (forwarded) this.emit(across(to), step);
    if (step.retryAfter !== undefined) {
      if (exchange.type === 'request' && !forwarded) this.unexplored.add(to);
      this.backOffFor(step.retryAfter);
    } else if (exchange.type === 'request' || forwarded) return;
    else if (this.controller.bypass === 'realm' && !this.views[to].isDirect && this.views[to].lastAdvertised) {
      this.pair.log.warn({ peer: this.pair.peers[to].name }, 'the peer refuses direct media, so the relay stays');
      this.controller.bypass = undefined;
    } else if (this.views[to].reaches(lines, this.controller.endsFor(to))) this.corrections = MAX_CORRECTIONS;
    else this.fail(this.views[to].lastAdvertised ? 'noRelay' : 'noCommonCodec');
  }

  /** Starts whatever exchange is due. False if none is. */
  private correct(): boolean {
    const { bridge, views, isAnswered } = this;
    const [unexplored] = this.unexplored;
    if (bridge.lines.size === 0 || this.corrections >= MAX_CORRECTIONS) return false;
    // Only a caller that has had nothing yet can be offered anything before the answer.
    const wrong = SIDES.find((side) => (isAnswered ? !this.isRight(side) : side === 0 && !views[0].lastAdvertised));
    const to = wrong ?? (isAnswered ? this.undecided : undefined);
    if (isAnswered && unexplored !== undefined && views[unexplored].lastAdvertised) {
      this.unexplored.delete(unexplored);
      this.ask(unexplored, false);
    } else if (to !== undefined) {
      const offer = bridge.standing(across(to), views[to].lastAdvertised?.offer);
      this.emit(to, { type: 'offer', media: this.propose(offer, false, false).media });
    } else if (isAnswered && views.every(({ isDirect }) => isDirect)) {
      this.pair.log.info({}, 'media released');
      this.state = 'direct';
      void this.controller.leave();
    } else return false;
    this.corrections++;
    return true;
  }

  /** Opens an exchange with the other party. */
  private propose(offer: Offer, forwarded: boolean, reserved: boolean): SentDescription {
    const to = across(offer.from);
    const view = this.views[to];
    const known = this.bridge.audio?.streams[to].formats ?? [];
    const audio = offer.media.streams[offer.keys.indexOf(AUDIO)];
    const common = !audio || codecsIn(audio).some((codec) => known.some((each) => interworks(codec, each)));
    const direct =
      this.controller.bypass === 'fallback' || (common && this.controller.passes(streamsOf(offer)[0]?.[1]));
    const widen = this.controller.bypass !== 'fallback' && (!common || !view.lastAdvertised);
    const sent = view.offer(offer, direct ? undefined : this.controller.session?.ends[to], widen);
    if (this.undecided === to) this.undecided = undefined;
    this.exchange = { type: 'offer', to, forwarded, sent, reserved };
    return sent;
  }

  private reply(offer: Offer, type: 'answer' | 'revision'): void {
    const { bridge, controller } = this;
    const { from } = offer;
    const view = this.views[from];
    // A party leaves the relay only by an offer of ours, which comes after the answer and has the other's whole set.
    const stays = controller.bypass === 'realm' && view.lastAdvertised !== undefined && !view.isDirect;
    const ends = stays ? controller.session?.ends[from] : controller.endsFor(from);
    view.lastAdvertised = view.answer(offer, bridge.envelope(across(from)), bridge.lines, ends);
    this.emit(from, { type, media: view.lastAdvertised.media });
  }

  private isRight(side: Side): boolean {
    const [{ lines }, ends] = [this.bridge, this.controller.endsFor(side)];
    return this.views[side].reaches(lines, ends) && this.views[side].understands(lines, ends);
  }

  /** `directly`: there is no relay, and need be none. */
  private reserve(offer: Offer, then: (reserved: boolean) => void, directly: () => void): void {
    if (streamsOf(offer).length === 0) this.fail('noCommonCodec');
    else
      this.controller.reserve(offer, (reserved) => {
        if (this.controller.bypass === 'fallback' && this.bridge.lines.size === 0) this.state = 'direct';
        if (this.state === 'direct') directly();
        else then(reserved);
      });
  }

  private backOffFor(ms: number): void {
    this.backOff.start(ms, () => this.pair.post(() => this.advance()));
  }

  private emit(side: Side, step: MediaStep): void {
    this.pair.legs[side].negotiate(step);
  }
}
