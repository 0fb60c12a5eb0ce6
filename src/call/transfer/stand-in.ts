import { ownCause, type Cause } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import { isActive, type MediaDescription } from '../../media/description.js';
import { diff, type FormatMatch } from '../../media/diff.js';
import { isCodec } from '../../media/match.js';
import type { Clock } from '../../net/clock.js';
import { Timeout } from '../../net/timeout.js';
import type { CallLog } from '../call-log.js';
import type { CallerLeg, CallRequest, Leg, MediaStep, Progress } from '../leg.js';
import { NOT_NOW, type Borrower, type Loan } from '../loan.js';
import type { Peer } from '../peer.js';

export interface StandInOwner {
  readonly clock: Clock;
  progressed(stage: 'accepted' | 'ringing'): void;
  /** The transferee and the target have each other's media. */
  joined(): void;
}

/** Offers that one join may take, with those that cross or move a port. */
const MAX_OFFERS = 10;
/** From the target's answer to the end of the join. A SIP offer that came in a 2xx cannot wait longer. */
const JOIN_MS = 30_000;

const hasSameName: FormatMatch = (listed, wanted) => listed.name.toLowerCase() === wanted.name.toLowerCase();

/** Whether a party that gave `reply` to `lastAdvertised` needs no new offer, now that the other has said `latest`. */
function isUpToDate(lastAdvertised: MediaDescription, reply: MediaDescription, latest: MediaDescription): boolean {
  return reply.streams.every((replied, index) => {
    const [before, now] = [lastAdvertised.streams[index], latest.streams[index]];
    if (!before || !now || !isActive(replied) || !isActive(now)) return !isActive(replied);
    const changes = diff(before, now);
    const isRenumbered = replied.formats.some((format) => {
      const each = changes.format(format, hasSameName);
      // Events or comfort noise that the other party has dropped do no harm.
      return each.hasNewPayloadType && (isCodec(format) || each.now !== undefined);
    });
    // SRTP's keys are in a part that we do not read, so they may always be new.
    return !(now.foreign || changes.hasMoved || changes.hasNewDirection || isRenumbered);
  });
}

/**
 * An answer shows only the directions that the offer left open (RFC 3264, 6.1). Offered on as it is, it would keep a
 * party on hold that has resumed meanwhile.
 */
function asOffer(answer: MediaDescription, offer: MediaDescription | undefined): MediaDescription {
  const streams = answer.streams.map((stream, index) => {
    const offered = offer?.streams[index];
    return offered && isActive(stream) && !offered.receives && stream.content === undefined
      ? { ...stream, sends: true }
      : stream;
  });
  return { ...answer, streams };
}

/**
 * The caller of a transfer's new call, in the place of the transferee. That party is left alone while the target
 * rings. Then each is offered the other's media until neither has moved.
 */
export class StandIn implements CallerLeg, Borrower {
  private listener: Leg | undefined;
  /** What the target was last told of the party, and the party of the target. */
  private ours: MediaDescription | undefined;
  private lastAdvertised: MediaDescription | undefined;
  /** The target's latest description, and whether it awaits an answer. */
  private theirs: { readonly media: MediaDescription; readonly isOffer: boolean } | undefined;
  /** Whose reply we wait for. */
  private turn: 'ringing' | 'target' | 'party' | 'over' = 'ringing';
  private offers = 0;
  private readonly backOff: Timeout;
  private readonly deadline: Timeout;

  constructor(
    readonly request: CallRequest,
    readonly log: CallLog,
    private readonly loan: Loan,
    /** Without, the target offers, which finds a codec that the party has not shown us. */
    private readonly makesOffer: boolean,
    private readonly owner: StandInOwner,
  ) {
    this.backOff = new Timeout(owner.clock);
    this.deadline = new Timeout(owner.clock);
    loan.borrower = this;
  }

  get causeSettings(): CauseMap | undefined {
    return this.loan.slot.leg?.causeSettings;
  }

  attach(listener: Leg): void {
    this.listener = listener;
  }

  /** An H.323 target is best left to offer: it lists all its codecs, and opens its channels once, to the right port. */
  openOffer({ protocol }: Peer): MediaDescription | undefined {
    this.owner.progressed('accepted');
    this.theirs = this.lastAdvertised = undefined;
    return (this.ours = this.makesOffer && protocol !== 'h323' ? this.loan.slot.leg?.currentOffer?.() : undefined);
  }

  progress({ stage }: Progress): void {
    if (stage === 'ringing') this.owner.progressed(stage);
  }

  answer(): void {
    this.turn = 'target';
    this.deadline.start(JOIN_MS, () => this.lost(ownCause('transferImpossible')));
    this.goOn();
  }

  /** From the target. */
  negotiate(step: MediaStep): void {
    const { turn, lastAdvertised, ours } = this;
    if (step.type === 'refusal') {
      // Our step may have crossed an offer of the target's, which is on its way to the party.
      if (turn === 'target') this.refused(step.retryAfter, () => this.offerTarget());
    } else if (step.type === 'request' || turn === 'party' || turn === 'over') {
      if (step.type === 'offer' || step.type === 'request') this.listener?.negotiate(NOT_NOW);
    } else if (step.type === 'answer' && lastAdvertised && ours && isUpToDate(lastAdvertised, ours, step.media))
      this.finish();
    else {
      this.backOff.stop();
      const isOffer = step.type === 'offer';
      this.theirs = { media: isOffer ? step.media : asOffer(step.media, ours), isOffer };
      this.goOn();
    }
  }

  /** From the transferee. */
  heard(step: MediaStep): void {
    const { ours, theirs, turn } = this;
    if (step.type === 'offer' || step.type === 'request') this.loan.slot.deliver(NOT_NOW);
    else if (turn !== 'party' || !theirs) return;
    else if (step.type === 'refusal') this.refused(step.retryAfter, () => this.offerParty(theirs.media));
    else if (!step.media.streams.some(isActive)) this.lost(ownCause('noCommonCodec'));
    else if (theirs.isOffer) {
      this.listener?.negotiate(step);
      this.finish();
    } else if (ours && isUpToDate(ours, theirs.media, step.media)) this.finish();
    else {
      this.ours = step.media;
      this.offerTarget();
    }
  }

  send(): void {
    // The party hears its old call until the two are joined.
  }

  canRedirect(): boolean {
    return false;
  }

  redirect(): void {
    throw new Error('a transfer follows forwards itself');
  }

  release(): void {
    this.stop();
  }

  lost(cause: Cause): void {
    this.listener?.release(cause);
  }

  private goOn(): void {
    const { theirs } = this;
    if (this.turn !== 'target' || !theirs) return;
    this.turn = 'party';
    this.loan.engage(() => this.offerParty(theirs.media));
  }

  private offerParty(media: MediaDescription): void {
    this.lastAdvertised = media;
    if (this.mayOffer()) this.loan.slot.deliver({ type: 'offer', media });
  }

  private offerTarget(): void {
    const { ours } = this;
    this.turn = 'target';
    if (ours && this.mayOffer()) this.listener?.negotiate({ type: 'offer', media: ours });
  }

  private mayOffer(): boolean {
    if (++this.offers > MAX_OFFERS) this.lost(ownCause('transferImpossible'));
    return this.offers <= MAX_OFFERS && !this.loan.isOver;
  }

  private refused(retryAfter: number | undefined, again: () => void): void {
    if (retryAfter === undefined) this.lost(ownCause('noCommonCodec'));
    else this.backOff.start(retryAfter, again);
  }

  private finish(): void {
    if (this.stop()) this.owner.joined();
  }

  private stop(): boolean {
    const wasLive = this.turn !== 'over';
    this.turn = 'over';
    this.backOff.stop();
    this.deadline.stop();
    return wasLive;
  }
}
