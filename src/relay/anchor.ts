// A relay as a call's media anchor. Each party negotiates with the relay's addresses, and hears of the other's change
// only if the relay cannot hide it:
//
//   offer   → ports for its new streams → the other party's view of it     or: absorbed, and answered at once
//   answer  → the relay is told both    → the offerer's view of it
//
// Whenever a party's view is wrong, `correction` offers the truth. That one move is an early offer's second half, the
// move to another relay, media release, and the join of a transferee.
import type { MediaFigures } from '../call/facts.js';
import type { MediaStep, Signal } from '../call/leg.js';
import type { AnchorHost, Answered, Exchange, MediaAnchor } from '../call/media/anchor.js';
import type { Peer } from '../call/peer.js';
import { across, SIDES, type Both, type Side } from '../call/side.js';
import type { MediaDescription } from '../media/description.js';
import { Timeout } from '../net/timeout.js';
import { Bridge, streamsOf, type LineOffer } from './bridge.js';
import type { Hairpins } from './hairpins.js';
import { codecsIn, guessFor, interworks, AUDIO } from './line.js';
import { RelayController, type RelayControllerContext } from './rtpengine/controller.js';
import { View, within, type SentDescription } from './view.js';

export interface AnchorContext extends RelayControllerContext {
  readonly hairpins: Hairpins;
}

/** How long an H.323 callee gets to send its capabilities, before we look in them for a way to stop transcoding. */
const CAPABILITIES_MS = 1000;

export class RelayAnchor implements MediaAnchor {
  private readonly bridge: Bridge;
  private readonly views: Both<View>;
  private readonly controller: RelayController;
  /** The offer of the open exchange; and that which side 1 was dialled with, which its revisions answer. */
  private pending: SentDescription | undefined;
  private opening: SentDescription | undefined;
  /** Parties that may have more to offer than we have taken. Asking an H.323 leg sends nothing to its peer. */
  private readonly toAsk = new Set<Side>();
  /** A party that answered with a codec for the relay to convert, ahead of a common one. */
  private undecided: Side | undefined;
  private readonly capabilitiesWait: Timeout;
  private unregister: (() => void) | undefined;

  constructor(
    private readonly peers: Both<Peer>,
    private readonly host: AnchorHost,
    private readonly context: AnchorContext,
  ) {
    this.bridge = new Bridge(peers, context);
    this.views = [new View(0, peers, host, context), new View(1, peers, host, context)];
    this.controller = new RelayController(peers, host, context, this.bridge);
    this.capabilitiesWait = new Timeout(context.clock);
  }

  get isBusy(): boolean {
    return this.controller.busy;
  }

  open(given: MediaDescription | undefined, then: (sent: MediaDescription | undefined) => void): void {
    const { peers, controller, context } = this;
    this.unregister = given && context.hairpins.join(given, peers);
    if (this.unregister) {
      this.host.bypass();
      return then(given);
    }
    // Even a SIP caller without an offer gets a session now, so that nobody is called in vain.
    const offer = given
      ? this.bridge.read(0, given)
      : { from: 0 as const, media: guessFor(peers[0]), lineKeys: [AUDIO] };
    this.reserve(offer, (isDirect) => {
      if (!isDirect && (given ?? peers[0].traits.takesEarlyOffers)) {
        this.opening = this.propose(offer);
        this.unregister = context.hairpins.expect(this.opening, peers, (peer) => controller.leadsTo(peer));
        if (!given) this.toAsk.add(0);
      } else controller.unreserve();
      then(this.opening ?? given);
      controller.digits.flush();
    });
  }

  offer(from: Side, media: MediaDescription, mustPass: boolean, then: (step: MediaStep) => void): void {
    const offer = this.bridge.read(from, media);
    if (streamsOf(offer).length === 0 && this.bridge.lines.size > 0) then({ type: 'refusal' });
    else if (!mustPass && this.absorbs(offer))
      this.controller.commit(() => then({ type: 'answer', media: this.reply(offer) }));
    else this.reserve(offer, (isDirect) => then({ type: 'offer', media: isDirect ? media : this.propose(offer) }));
  }

  answer({ to, forwards }: Exchange, answer: MediaDescription, then: (answered?: Answered) => void): void {
    const { bridge, peers, pending: sent } = this;
    const isFirst = bridge.lines.size === 0;
    this.pending = undefined;
    this.controller.unreserve();
    if (!sent || !bridge.agree(sent.offer, answer)) return then();
    const { audio } = bridge;
    const given = answer.streams[sent.offer.lineKeys.indexOf(AUDIO)];
    if (audio && given && !audio.transcoded && codecsIn(given)[0] !== audio.streams[to].formats[0]) this.undecided = to;
    // A fast-start callee takes the codec that it likes best, whatever our order.
    if (isFirst && audio?.transcoded && peers[to].traits.knowsCapabilities)
      for (const side of SIDES) if (peers[side].traits.knowsCapabilities) this.toAsk.add(side);
    this.controller.commit(() =>
      then({ accepted: within(sent, bridge.lines), reply: forwards && this.reply(sent.offer) }),
    );
  }

  /** The caller hears of another fork only if the relay cannot hide the difference. */
  revise(answer: MediaDescription, then: (answered: Answered) => void): void {
    const { bridge, opening, pending } = this;
    if (!opening || !bridge.agree(bridge.currentOffer(0, opening.offer), answer)) return;
    if (pending?.offer.from === 1) this.pending = { ...pending, offer: bridge.currentOffer(1, pending.offer) };
    this.controller.commit(() => {
      const answered = this.views[0].lastAdvertised?.offer;
      const isNews = !this.host.isAnswered && answered?.from === 0 && !this.isRight(0);
      then({ accepted: within(opening, bridge.lines), reply: isNews ? this.reply(answered) : undefined });
    });
  }

  refused({ to, sent, forwards }: Exchange, isFinal: boolean): boolean {
    const { controller, bridge } = this;
    const view = this.views[to];
    this.pending = undefined;
    controller.unreserve(true);
    if (!isFinal && !sent && !forwards) this.toAsk.add(to);
    if (!isFinal || !sent || forwards) return true;
    if (controller.bypass === 'realm' && !view.isDirect && view.lastAdvertised) {
      this.host.log.warn({ peer: this.peers[to].name }, 'the peer refuses direct media, so the relay stays');
      controller.bypass = undefined;
    } else if (view.reaches(bridge.lines, controller.endsFor(to))) return false;
    else this.host.fail(view.lastAdvertised ? 'noRelay' : 'noCommonCodec');
    return true;
  }

  correction(): Exchange | undefined {
    const { bridge, views, host } = this;
    const { isAnswered } = host;
    const [toAsk] = this.toAsk;
    if (bridge.lines.size === 0 || this.capabilitiesWait.running) return undefined;
    if (isAnswered && toAsk !== undefined && views[toAsk].lastAdvertised) {
      this.toAsk.delete(toAsk);
      return { to: toAsk };
    }
    // Only a caller that has had nothing yet can be offered anything before the answer.
    const wrong = SIDES.find((side) => (isAnswered ? !this.isRight(side) : side === 0 && !views[0].lastAdvertised));
    const to = wrong ?? (isAnswered ? this.undecided : undefined);
    if (to !== undefined)
      return { to, sent: this.propose(bridge.currentOffer(across(to), views[to].lastAdvertised?.offer)) };
    if (isAnswered && views.every(({ isDirect }) => isDirect)) {
      host.log.info({}, 'media released');
      host.bypass();
      void this.controller.leave();
    }
    return undefined;
  }

  send(from: Side, signal: Signal): void {
    this.controller.digits.send(from, signal, this.controller.session);
  }

  answered(): void {
    this.unregister?.();
    this.controller.monitor?.reset();
    if (this.toAsk.has(1)) this.capabilitiesWait.start(CAPABILITIES_MS, () => this.host.post());
  }

  close(): Promise<readonly MediaFigures[]> {
    this.unregister?.();
    this.capabilitiesWait.stop();
    return this.controller.leave();
  }

  /** Takes an offer that the other party need not hear of, or cannot before the answer, when early media depends on it. */
  private absorbs(offer: LineOffer): boolean {
    const { bridge } = this;
    const to = across(offer.from);
    const local = bridge.isLocal(offer, this.views[to].offered);
    const early = !this.host.isAnswered && (!this.peers[to].traits.takesEarlyOffers || streamsOf(offer).length === 1);
    const undo = (local || early) && bridge.absorb(offer);
    if (!undo) return false;
    if (local && this.isRight(to)) return true;
    if (early) this.toAsk.add(offer.from);
    else undo();
    return early;
  }

  /** The other party's view of an offer, with codecs to transcode to unless it is known to have one of the offer's. */
  private propose(offer: LineOffer): SentDescription {
    const { controller } = this;
    const to = across(offer.from);
    const view = this.views[to];
    const known = this.bridge.audio?.streams[to].formats ?? [];
    const audio = offer.media.streams[offer.lineKeys.indexOf(AUDIO)];
    const common = !audio || codecsIn(audio).some((codec) => known.some((each) => interworks(codec, each)));
    const direct = controller.bypass === 'fallback' || (common && controller.passes(streamsOf(offer)[0]?.[1]));
    const isGuess = !view.lastAdvertised && this.toAsk.has(to);
    const widen = controller.bypass !== 'fallback' && (!common || isGuess);
    if (this.undecided === to) this.undecided = undefined;
    return (this.pending = view.offer(offer, direct ? undefined : controller.session?.ends[to], widen));
  }

  private reply(offer: LineOffer): SentDescription {
    const { bridge, controller } = this;
    const { from } = offer;
    const view = this.views[from];
    // A party leaves the relay only by an offer of ours, which comes after the answer and has the other's whole set.
    const stays = controller.bypass === 'realm' && view.lastAdvertised !== undefined && !view.isDirect;
    const ends = stays ? controller.session?.ends[from] : controller.endsFor(from);
    return view.answer(offer, bridge.last[across(from)], bridge.lines, ends);
  }

  private isRight(side: Side): boolean {
    const [{ lines }, ends] = [this.bridge, this.controller.endsFor(side)];
    return this.views[side].reaches(lines, ends) && this.views[side].understands(lines, ends);
  }

  /** `isDirect`: no relay is up, and the call has needed none so far. */
  private reserve(offer: LineOffer, then: (isDirect: boolean) => void): void {
    if (streamsOf(offer).length === 0) return this.host.fail('noCommonCodec');
    this.controller.reserve(offer, () => {
      const isDirect = this.controller.bypass === 'fallback' && this.bridge.lines.size === 0;
      if (isDirect) this.host.bypass();
      then(isDirect);
    });
  }
}
