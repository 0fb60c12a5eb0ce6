import type { Cause } from '../cause/cause.js';
import type { MediaDescription } from '../media/description.js';
import { reservedIn, withoutReserved, type IsReserved } from '../media/reserved.js';
import { formatAddress } from '../net/address.js';
import type { CallLog } from './call-log.js';
import { DigitFilter } from './digit-filter.js';
import type { LegFacts } from './facts.js';
import type { CalleeListener, Digit, Leg, MediaStep, Offer, Progress, Redirection, Signal } from './leg.js';
import type { Party } from './party.js';
import type { Side } from './side.js';
import type { TunnelledSignalling } from './tunnelled-signalling.js';

/** The media session that a slot is in. */
export interface LegSlotSession {
  guard(action: () => void): void;
  post(): void;
  receive(slot: LegSlot, step?: MediaStep): void;
  /** The leg is back from another session, whose media it has. */
  resynchronise(slot: LegSlot): void;
}

/** For an offer that comes while a leg is being replaced. */
export const NOT_NOW = { type: 'refusal', retryAfter: 1000 } as const;

/** The call that a slot is in. */
export interface LegSlotOwner {
  readonly log: CallLog;
  readonly isReserved?: IsReserved;
  readonly media: LegSlotSession;
  guard(action: () => void): void;
  signalled(slot: LegSlot, signal: Signal): void;
  progressed(slot: LegSlot, progress: Progress): void;
  answered(slot: LegSlot, party: Party | undefined, tunnelledSignalling: TunnelledSignalling | undefined): void;
  redirected(slot: LegSlot, redirections: readonly Redirection[], response: Cause | undefined): void;
  released(slot: LegSlot, cause: Cause, tunnelledSignalling: TunnelledSignalling | undefined): void;
}

/**
 * Holds one leg of a call, and is its listener for life, so that a transfer can move the leg to another call. What the leg
 * says is delivered in order and only after it has returned, so no leg is ever re-entered.
 */
export class LegSlot implements CalleeListener {
  leg: Leg | undefined;
  /** Its owner's, except while a transfer joins the leg to another call. */
  session: LegSlotSession | undefined;
  /** Gives back its permit in its peer's limits, once it has moved away from the route selector that took that. */
  releasePermit: (() => void) | undefined;
  /** Performs the transfer that was passed on to this leg, should its peer not know how. */
  fallback: (() => void) | undefined;
  /** What the leg has sent and has had no reply to, and the same the other way. */
  private asks: 'offer' | 'request' | undefined;
  private owes: 'offer' | 'request' | undefined;
  private round = 0;
  private move: { readonly session: LegSlotSession; readonly arrived: () => void } | undefined;
  /** Counts the leg's `mediaChanged` calls; and whether one has arrived since the leg was last polled. */
  private changes = 0;
  private hasChanged = false;
  private digits: DigitFilter | undefined;

  constructor(
    /** Unset once the leg is given up. */
    public owner: LegSlotOwner | undefined,
    public side: Side,
    public facts: LegFacts,
    /** Who is behind the leg, as last heard. */
    public party: Party,
  ) {}

  get legId(): this {
    return this;
  }

  get owesReply(): boolean {
    return this.owes !== undefined;
  }

  /**
   * The call is over. A table that V8 has outgrown goes on naming the call until a full collection, so without this
   * most short calls would take both their legs into the old generation.
   */
  close(): void {
    this.releasePermit?.();
    this.leg = this.session = undefined;
  }

  /** The far leg is new, so the media steps that are on their way lapse. */
  enter(session: LegSlotSession): void {
    this.session = session;
    this.round++;
    this.asks = this.owes = undefined;
  }

  /** Another call's session wants the leg, once that is in no exchange. */
  moveTo(session: LegSlotSession, arrived: () => void): void {
    this.move = { session, arrived };
    this.session?.post();
  }

  moveIfFree(): boolean {
    const { move } = this;
    if (!move || this.asks || this.owes) return false;
    this.move = undefined;
    this.session = move.session;
    move.session.guard(move.arrived);
    return true;
  }

  /** A leg that has not become that session's call's goes back to its own. It `hasAgreed` to other media meanwhile. */
  leave(session: LegSlotSession, hasAgreed: boolean): void {
    const home = this.owner?.media;
    if (this.move?.session === session) this.move = undefined;
    if (this.session !== session) return;
    this.session = home === session ? undefined : home;
    if (!this.session) return;
    if (this.asks) this.deliver(NOT_NOW);
    if (hasAgreed || this.owes) this.session.resynchronise(this);
    this.session.post();
  }

  isNew(digit: Digit, now: number): boolean {
    return (this.digits ??= new DigitFilter()).isNew(digit, now);
  }

  /** To the leg. */
  deliver(step: MediaStep): void {
    const { type } = step;
    if (type === 'offer' || type === 'request') this.owes = type;
    if (type === 'answer' || type === 'refusal' || (type === 'offer' && this.asks === 'request')) this.asks = undefined;
    this.leg?.negotiate(step);
  }

  /** Whether a description from the leg would have media sent to one of our own ports. If so, that is logged. */
  namesReserved(media: MediaDescription): boolean {
    const { owner } = this;
    const address = owner?.isReserved && reservedIn(media, owner.isReserved);
    if (!address) return false;
    const fields = { peer: this.facts.peer.name, address: formatAddress(address) };
    owner.log.warnOnce(fields, "media address refused: it is a port of the node's own, or a relay's control port");
    return true;
  }

  dueOffer(given: MediaDescription | undefined, far: MediaDescription | undefined): Offer | undefined {
    const offer = this.hasChanged ? this.leg?.dueOffer?.(given, far) : undefined;
    this.hasChanged = false;
    return offer && this.take(offer);
  }

  mediaChanged(): void {
    const change = ++this.changes;
    // The leg is polled after all else that it has said in this turn.
    this.postMedia((session) => {
      this.hasChanged ||= change === this.changes;
      if (change === this.changes) session.receive(this);
    });
  }

  negotiate(given: MediaStep): void {
    const { round } = this;
    this.postMedia((session) => {
      const step = round === this.round ? this.take(given) : undefined;
      if (step) session.receive(this, step);
    });
  }

  send(signal: Signal): void {
    this.post((owner) => owner.signalled(this, signal));
  }

  progress(progress: Progress): void {
    this.post((owner) => owner.progressed(this, progress));
  }

  answer(party?: Party, tunnelledSignalling?: TunnelledSignalling): void {
    this.post((owner) => owner.answered(this, party, tunnelledSignalling));
  }

  redirect(redirections: readonly Redirection[], response?: Cause): void {
    this.post((owner) => owner.redirected(this, redirections, response));
  }

  release(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    this.post((owner) => owner.released(this, cause, tunnelledSignalling));
  }

  /**
   * Every description but a caller's first passes here, before a relay or the far leg hears of it. An answer cannot be
   * refused, nor can an H.245 channel that has moved already: such a stream goes on hold, so that the call survives.
   */
  private take<Step extends MediaStep>(step: Step): Step | undefined {
    const { type } = step;
    const isReserved = 'media' in step && this.namesReserved(step.media) && this.owner?.isReserved;
    if (isReserved && type === 'offer' && this.leg?.canRefuseOffer) {
      this.leg.negotiate({ type: 'refusal' });
      return undefined;
    }
    if (type === 'offer' || type === 'request') this.asks = type;
    if (type === 'answer' || type === 'refusal' || (type === 'offer' && this.owes === 'request')) this.owes = undefined;
    return isReserved ? { own: step.media, ...step, media: withoutReserved(step.media, isReserved) } : step;
  }

  private postMedia(action: (session: LegSlotSession) => void): void {
    void Promise.resolve().then(() => {
      const { session } = this;
      session?.guard(() => action(session));
    });
  }

  private post(action: (owner: LegSlotOwner) => void): void {
    void Promise.resolve().then(() => {
      const { owner } = this;
      owner?.guard(() => action(owner));
    });
  }
}
