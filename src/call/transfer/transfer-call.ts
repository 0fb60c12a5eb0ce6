// The new call that a transfer makes. One or both of its legs are up already, each in an old call that goes on meanwhile:
//
//   transferee          old call          this call                 target
//    |                     |                  |-- call --------------->|   or, after a consultation, an offer to its leg
//    |                     |                  |<-- answer, media ------|
//    |<-- offer, target's media --------------|
//    |-- answer ----------------------------->|-- offer, if moved ---->|
//    |                  (ends)  <-- legs -----|
//
// The media session joins each leg (`replace`). Only then does this call take the legs, and the old ones end. A call with
// Replaces (RFC 3891), or with an H.450.2 call identity, is the same with a caller of its own.
import { ownCause } from '../../cause/cause.js';
import type { MediaDescription } from '../../media/description.js';
import type { Address } from '../../net/address.js';
import { Call, type CallHost } from '../call.js';
import type { CallFacts } from '../facts.js';
import type { CallerLeg, Leg, LegId, Progress, TransferStage } from '../leg.js';
import { LegSlot } from '../leg-slot.js';
import type { Peer } from '../peer.js';
import type { RouteSelector } from '../route-selector.js';
import { across, SIDES, type Both, type Side } from '../side.js';

export interface TransferPlan extends NonNullable<CallFacts['transfer']> {
  /** The legs that are up already, by the side that they are to have. */
  readonly staying: Both<LegSlot | undefined>;
  readonly report?: (stage: TransferStage) => void;
  /** On a first attempt: makes a second, in which the target offers. That finds a codec which the transferee has not shown. */
  readonly retry?: () => void;
}

/** Causes that say "not with these codecs". */
const CODEC_CAUSES = [58, 65, 88];

export const callOf = (legId: LegId | undefined): [Call, LegSlot] | [] =>
  legId instanceof LegSlot && legId.owner instanceof Call ? [legId.owner, legId] : [];

export class TransferCall extends Call {
  /** Until this call has its legs. */
  private plan: TransferPlan | undefined;
  /** The permit in the limits of a peer that joined two calls and left. */
  private releasePermit: (() => void) | undefined;

  constructor(
    plan: TransferPlan,
    private readonly opening: Pick<CallerLeg, 'request' | 'log'>,
    source: Address | undefined,
    routeSelector: RouteSelector,
    host: CallHost,
  ) {
    super(opening, source, routeSelector, host, plan.staying[0]?.facts.peer);
    this.plan = plan;
    this.facts.transfer = { by: plan.by, of: plan.of };
    for (const side of SIDES) {
      const [old, slot] = callOf(plan.staying[side]);
      if (slot)
        old?.beginTransfer(slot, (cause) => this.guard(() => this.released(this.slots[side] ?? this.slots[0], cause)));
    }
  }

  override progressed(slot: LegSlot, progress: Progress): void {
    super.progressed(slot, progress);
    if (progress.stage === 'ringing') this.plan?.report?.({ stage: 'ringing' });
  }

  /** A target that is up already is not dialled, so it meets neither the routes nor the limits again. */
  protected override dialFirst(): void {
    const target = this.plan?.staying[1];
    if (!target) return super.dialFirst();
    const { facts, party } = target;
    const request = { ...this.opening.request, called: party };
    this.post(() =>
      this.replaceCallee({ peer: facts.peer, address: facts.address, request }, 'joined', (slot) => {
        slot.facts.id = facts.id;
        this.media.replace(1, target, () => this.answered(slot, target.party));
      }),
    );
  }

  /** A target that knows its capabilities is best left to offer: it opens its channels once, to the right port. */
  protected override openOffer(callee: Peer): MediaDescription | undefined {
    const { staying, report, retry } = this.plan ?? {};
    report?.({ stage: 'accepted' });
    if (!staying?.[0]) return super.openOffer(callee);
    return retry && !callee.traits.knowsCapabilities ? staying[0].leg?.currentOffer?.() : undefined;
  }

  protected override connect(): void {
    const transferee = this.plan?.staying[0];
    if (transferee) this.media.replace(0, transferee, () => this.takeLegs());
    else this.takeLegs();
  }

  protected override legOn(side: Side): Leg | undefined {
    return this.plan?.staying[side]?.leg ?? super.legOn(side);
  }

  protected override finish(cause = ownCause('transferImpossible')): void {
    const { plan } = this;
    super.finish(cause);
    this.releasePermit?.();
    if (!plan) return;
    const isCodec = cause.status === 488 || cause.status === 606 || CODEC_CAUSES.includes(cause.value);
    const areUp = plan.staying.every((slot) => !slot || slot.leg);
    if (plan.retry && isCodec && areUp && this.facts.answeredAt === undefined) return plan.retry();
    plan.report?.({ stage: 'failed', cause });
    for (const slot of plan.staying) callOf(slot)[0]?.cancelTransfer(cause);
  }

  /** Ends the old calls, and tells each party who is there now. */
  private takeLegs(): void {
    const { plan, slots, facts } = this;
    if (!plan) return;
    this.plan = undefined;
    plan.report?.({ stage: 'done' });
    for (const side of SIDES) {
      const [[old, slot], vacant] = [callOf(plan.staying[side]), slots[side]];
      if (!slot || !vacant) continue;
      // A joined target was not dialled, so the transferor's permit goes on counting the call, or the leg that replaces it.
      const permit = old?.completeTransfer(slot, facts.serial, side === 1);
      if (side === 1 && plan.staying[0]) this.releasePermit = permit;
      else if (side === 1) slots[0].releasePermit = permit;
      slots[side] = Object.assign(slot, { owner: this, side, facts: vacant.facts });
    }
    this.introduce();
    for (const side of SIDES) {
      const party = slots[across(side)]?.party;
      if (party)
        plan.staying[side]?.leg?.send({ type: 'identity', party, transferred: side ? 'secondary' : 'primary' });
    }
    this.log.info({ by: plan.by.name }, 'call transferred');
    super.connect();
  }
}
