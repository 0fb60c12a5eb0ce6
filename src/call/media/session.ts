// Offer/answer (RFC 3264) between the two legs of a call. Each leg negotiates with the session alone. The session
// remembers what each side has given and was told, keeps one exchange open at a time, and knows when to give up.
//
//   side A              session              anchor              side B
//    |-- offer ----------->|-- offer ---------->|                   |    the anchor maps it, or answers it itself
//    |                     |-------------------- offer ------------>|    an offer from B is now glare, and is refused;
//    |                     |<------------------- answer ------------|    another from A waits in the inbox
//    |<-- answer ----------|-- answer --------->|                   |
//
// It keeps no plan. Whenever it is free, `advance` takes the first of these that is due: a leg that another call waits
// for, a step from the inbox, an offer that a leg has ready, a correction of the anchor's.
//
// `replace` puts another leg on one side: the next callee, or in a transfer a leg that is up in another call. That leg
// stays in its own session until this one has an offer for it, and goes back there if this one closes first.
import { ownCause, type Cause, type Trigger } from '../../cause/cause.js';
import { declined, firstFormats, isActive, type MediaDescription } from '../../media/description.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { CallLog } from '../call-log.js';
import type { CallFacts, MediaFigures } from '../facts.js';
import type { Digit, Given, MediaStep, OpeningStep, Signal } from '../leg.js';
import { NOT_NOW, type LegSlot, type LegSlotSession } from '../leg-slot.js';
import { across, SIDES, type Both, type Side } from '../side.js';
import type { Agreed, AnchorHost, Exchange, MediaAnchor } from './anchor.js';
import { DirectMedia } from './direct.js';

export interface MediaSessionOwner {
  readonly log: CallLog;
  readonly facts: CallFacts;
  readonly slots: Both<LegSlot | undefined>;
  guard(action: () => void): void;
  post(action: () => void): void;
  /** `side` is the one that could not be joined. */
  mediaFailed(cause: Cause, side?: Side): void;
}

type SideState = Agreed & { slot?: LegSlot };
type Dial = (offer: MediaDescription | undefined) => void;

const REQUEST: OpeningStep = { type: 'request' };
/** Corrections in a row, against two parties that each undo what the other has agreed to. */
const MAX_CORRECTIONS = 8;
/** How often in a row a party may tell us to offer again later. */
const MAX_POSTPONEMENTS = 20;
/** Two H.323 legs can trade offers without a packet. Should they never agree, the node's other calls still get their turn. */
const [OFFERS_PER_TURN, TURN_MS] = [32, 100];
/** For a leg to join. A SIP offer that came in a 2xx cannot wait longer for its ACK. */
const JOIN_MS = 30_000;

export class MediaSession implements AnchorHost, LegSlotSession {
  readonly sides: [SideState, SideState] = [{}, {}];
  /** `routing`: there is no callee, and steps are dropped. `early`: until both legs are up, and in this call. */
  private phase: 'routing' | 'early' | 'answered' | 'closed' = 'routing';
  private anchor: MediaAnchor = new DirectMedia(this);
  /** The last one, also once it has left the call. */
  private relay: MediaAnchor | undefined;
  private exchange: Exchange | undefined;
  private inbox: [Side, MediaStep][] = [];
  /** A leg of another call that has yet to get this one's media. */
  private join: { readonly side: Side; readonly deadline: Timeout; readonly done: () => void } | undefined;
  /** To be asked for an offer, because the other side is back from a failed transfer with the target's media. */
  private toAsk: Side | undefined;
  private corrections = 0;
  private postponements = 0;
  private polledOffers = 0;
  private readonly backOff: Timeout;

  constructor(
    private readonly owner: MediaSessionOwner,
    private readonly clock: Clock,
  ) {
    this.backOff = new Timeout(clock);
  }

  get log(): CallLog {
    return this.owner.log;
  }

  get isAnswered(): boolean {
    return this.phase === 'answered';
  }

  /** With `done`, the leg is up in another call, and `done` is called once it has this call's media. */
  replace(side: Side, slot: LegSlot, done?: () => void): void {
    this.sides[side].slot = slot;
    if (!done) return slot.enter(this);
    this.join = { side, done, deadline: new Timeout(this.clock) };
    this.join.deadline.start(JOIN_MS, () => this.post(() => this.fail('transferImpossible')));
    // A callee that is made no offer is asked for one.
    if (this.exchange?.to === side || side === 1) this.start(this.exchange ?? { to: side });
    this.advance();
  }

  /** The leg has gone. Before the answer, so has all that was agreed. */
  remove(side: Side): void {
    const { slot, given } = this.sides[side];
    slot?.leave(this, given !== undefined);
    this.sides[side] = {};
    if (this.phase === 'early') void this.stop('routing');
    this.inbox = this.inbox.filter(([from]) => from !== side);
    if (this.exchange?.to === side) this.onRefusal(this.exchange, NOT_NOW);
    this.post();
  }

  /** Starts afresh for a new callee. While side 0 is vacant, `offer` is only what its party is presumed to take. */
  open(relay: MediaAnchor | undefined, offer: MediaDescription | undefined, dial: Dial): void {
    const { slot } = this.sides[0];
    slot?.enter(this);
    this.sides[0] = { slot };
    this.phase = 'early';
    this.relay = relay;
    this.anchor = relay ?? new DirectMedia(this);
    this.anchor.open(offer, (sent) => {
      this.exchange = sent && { to: 1, sent, forwards: slot && offer && { type: 'offer', media: offer } };
      dial(sent);
    });
  }

  /** Both legs are up, and in this call. */
  answered(): void {
    this.phase = 'answered';
    this.anchor.answered?.();
    this.advance();
  }

  /** Without a step, the leg may have an offer ready. */
  receive(slot: LegSlot, step?: MediaStep): void {
    if (step && this.phase !== 'routing') this.inbox.push([this.sideOf(slot), step]);
    this.advance();
  }

  signal(from: Side, signal: Signal): void {
    this.anchor.send(from, signal);
  }

  resynchronise(slot: LegSlot): void {
    const side = this.sideOf(slot);
    this.sides[side].lastAdvertised = undefined;
    this.toAsk = across(side);
  }

  /** Gives a relay's figures, if there was one. */
  close(): Promise<readonly MediaFigures[]> | undefined {
    for (const { slot, given } of this.sides) slot?.leave(this, given !== undefined || this.inbox.length > 0);
    return this.stop('closed');
  }

  guard(action: () => void): void {
    this.owner.guard(action);
  }

  post(action?: () => void): void {
    this.owner.post(() => {
      action?.();
      this.advance();
    });
  }

  moved(): void {
    this.corrections = 0;
  }

  bypass(): void {
    this.anchor = new DirectMedia(this);
  }

  fail(trigger: Trigger): void {
    this.owner.mediaFailed(ownCause(trigger), this.join?.side);
  }

  send(to: Side, signal: Signal): void {
    this.owner.slots[to]?.leg?.send(signal);
  }

  detected(from: Side, digit: Digit): void {
    this.owner.slots[from]?.send(digit);
  }

  private stop(phase: 'routing' | 'closed'): Promise<readonly MediaFigures[]> | undefined {
    this.phase = phase;
    this.join?.deadline.stop();
    this.backOff.stop();
    this.exchange = this.join = undefined;
    this.inbox.length = this.corrections = 0;
    return this.relay?.close?.();
  }

  private advance(): void {
    while ((this.phase === 'early' || this.phase === 'answered') && !this.anchor.isBusy)
      if (!(this.letGo() || this.takeStep() || this.startDue() || this.finishJoin())) return;
  }

  private letGo(): boolean {
    return this.sides.some(({ slot }) => slot?.session === this && slot.moveIfFree());
  }

  private takeStep(): boolean {
    const { exchange, inbox } = this;
    const index = inbox.findIndex(([from, { type }]) => !exchange || from === exchange.to || type === 'revision');
    const [from, step] = inbox[index] ?? [];
    if (from === undefined || !step) return false;
    this.inbox = inbox.toSpliced(index, 1);
    // A postponed request of a join is sent again, so an offer meanwhile is no reply to it.
    const isRequested = step.type === 'offer' && !exchange?.sent && !(this.join && this.backOff.running);
    if (step.type === 'offer' || step.type === 'request') {
      const isGlare = exchange && !isRequested;
      // Until a join is over, a change could be neither refused safely nor passed on.
      const mustWait = !exchange && this.join && this.sides[from].given;
      if (isGlare || mustWait) this.deliver(from, { type: 'refusal', retryAfter: 100 + this.clock.random() * 400 });
      else this.onOpening(from, step);
    } else if (step.type === 'revision') this.onRevision(step);
    else if (step.type === 'refusal' && exchange) this.onRefusal(exchange, step);
    else if (step.type === 'answer' && exchange?.sent) this.onAnswer(exchange, step);
    return true;
  }

  /** False if no exchange is due. */
  private startDue(): boolean {
    const { toAsk, join } = this;
    if (this.exchange || this.backOff.running || this.lacksLeg) return false;
    this.toAsk = undefined;
    if (toAsk !== undefined) return this.start({ to: toAsk });
    // Once a leg has begun to join, the legs' offers wait for the end of that.
    const mayPoll = !join || !this.isHere(join.side);
    return (mayPoll && SIDES.some((side) => this.poll(side))) || this.correct();
  }

  private poll(from: Side): boolean {
    const { slot, given, lastAdvertised } = this.sides[from];
    const offer = this.isHere(from) && slot?.dueOffer(given?.own ?? given?.media, lastAdvertised);
    if (offer && ++this.polledOffers % OFFERS_PER_TURN === 0) this.backOff.start(TURN_MS, () => this.post());
    return offer ? this.onOpening(from, offer) : false;
  }

  /** At the limit, a call goes on as it is, but a join fails. */
  private correct(): boolean {
    const isAtLimit = this.corrections >= MAX_CORRECTIONS;
    const correction = this.sides[0].slot && (this.join ?? !isAtLimit) && this.anchor.correction();
    if (!correction) return false;
    this.corrections++;
    if (isAtLimit) this.fail('transferImpossible');
    return isAtLimit || this.start(correction);
  }

  /** A callee has joined once it has replied; a transferee, once no correction is open or due either. */
  private finishJoin(): boolean {
    const { join, exchange } = this;
    if (!join || !this.isHere(join.side) || exchange?.to === join.side) return false;
    if (join.side === 0 && (exchange ? !exchange.forwards : this.backOff.running)) return false;
    this.join = undefined;
    join.deadline.stop();
    join.done();
    return true;
  }

  /** An offer or a request from a party. An exchange that is open is the request for it. */
  private onOpening(from: Side, step: OpeningStep): true {
    const to = across(from);
    const isAwaited = this.exchange?.forwards !== undefined;
    if (!this.exchange) this.corrections = 0;
    this.exchange = undefined;
    if (!isAwaited && this.lacksLeg) this.deliver(from, NOT_NOW);
    else if (step.type === 'request') this.start({ to, forwards: REQUEST });
    else
      this.anchor.offer(from, step.media, isAwaited, (presented) => {
        if (presented.type === 'offer') this.start({ to, sent: presented.media, forwards: step });
        else if (presented.type === 'answer') this.reply(from, step, presented.media);
        else for (const side of isAwaited ? SIDES : [from]) this.deliver(side, presented);
      });
    return true;
  }

  private onAnswer(exchange: Exchange, answer: Given): void {
    const [{ to, forwards }, { media }] = [exchange, answer];
    const side = this.sides[to];
    const offer = forwards?.type === 'offer' ? forwards : undefined;
    this.exchange = undefined;
    this.postponements = 0;
    side.given = answer;
    // The record of a transfer has the target's codec, where a relay transcodes.
    if (forwards || to === 1 || !this.join) this.owner.facts.codecs = firstFormats(media);
    if (this.join && !media.streams.some(isActive)) return this.fail('noCommonCodec');
    this.anchor.answer(exchange, media, (answered) => {
      if (!answered && !(offer && side.lastAdvertised)) return this.fail('noCommonCodec');
      side.lastAdvertised = answered?.accepted;
      if (offer && answered?.reply) this.reply(across(to), offer, answered.reply);
      else if (offer)
        this.deliver(across(to), { type: 'answer', media: { streams: offer.media.streams.map(declined) } });
    });
  }

  private onRevision(revision: Given): void {
    const [caller, callee] = this.sides;
    this.anchor.revise(revision.media, ({ accepted, reply }) => {
      [callee.given, callee.lastAdvertised] = [revision, accepted];
      if (!reply) return;
      caller.lastAdvertised = reply;
      this.deliver(0, { type: 'revision', media: reply, offer: caller.given?.media });
    });
  }

  private onRefusal(exchange: Exchange, step: MediaStep & { type: 'refusal' }): void {
    const { to, forwards } = exchange;
    const { retryAfter } = step;
    const need = forwards?.type === 'offer' ? forwards.need : undefined;
    const gaveUp =
      retryAfter !== undefined && (need !== undefined || !forwards) && ++this.postponements > MAX_POSTPONEMENTS;
    const isFinal = retryAfter === undefined || gaveUp;
    if (this.join && isFinal) return this.fail(gaveUp ? 'transferImpossible' : 'noCommonCodec');
    // A leg cannot join without this exchange, so it stays open and is sent again.
    const again = this.join && ((): boolean => this.start(exchange));
    if (!isFinal) this.backOff.start(retryAfter, () => this.post(again));
    if (again) return;
    this.exchange = undefined;
    if (isFinal && forwards?.type === 'offer' && need === 'minor') this.sides[across(to)].given = forwards;
    if (forwards) this.deliver(across(to), gaveUp ? { type: 'refusal', gaveUp } : step);
    if (this.anchor.refused?.(exchange, isFinal) === false) this.corrections = MAX_CORRECTIONS;
  }

  /** Opens an exchange. Before the answer it waits for a vacant side, and fetches a leg from the call that it is in. */
  private start(exchange: Exchange): true {
    const { to, sent } = (this.exchange = exchange);
    const { slot } = this.sides[to];
    if (this.isHere(to)) this.deliver(to, sent ? { type: 'offer', media: sent } : REQUEST);
    else if (this.isAnswered) this.onRefusal(exchange, NOT_NOW);
    else slot?.moveTo(this, () => this.start(exchange));
    return true;
  }

  private reply(to: Side, offer: Given, answer: MediaDescription): void {
    [this.sides[to].given, this.sides[to].lastAdvertised] = [offer, answer];
    this.deliver(to, { type: 'answer', media: answer });
  }

  private deliver(to: Side, step: MediaStep): void {
    if (this.isHere(to)) this.sides[to].slot?.deliver(step);
  }

  private isHere(side: Side): boolean {
    return this.sides[side].slot?.session === this;
  }

  /** In an answered call, a leg has gone, is being joined to another, or is back and still owes a reply there. */
  private get lacksLeg(): boolean {
    return this.isAnswered && this.sides.some(({ slot }) => slot?.session !== this || slot.owesReply);
  }

  private sideOf(slot: LegSlot): Side {
    return this.sides[0].slot === slot ? 0 : 1;
  }
}
