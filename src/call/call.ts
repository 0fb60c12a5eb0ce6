import { USER_BUSY } from '../cause/advance.js';
import { ownCause, type Cause } from '../cause/cause.js';
import type { MediaDescription } from '../media/description.js';
import type { IsReserved } from '../media/reserved.js';
import type { Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import { DialLoop } from './dial-loop.js';
import type { Diversion } from './diversion.js';
import {
  callFacts,
  causeFields,
  closeFacts,
  endFields,
  legFacts,
  noteEnder,
  type CallFacts,
  type LegFacts,
} from './facts.js';
import type { CallerLeg, MediaStep, Progress, Redirection, Signal, Transfer } from './leg.js';
import { LegSlot, type LegSlotOwner } from './leg-slot.js';
import { Loan, NOT_NOW, type Lender } from './loan.js';
import type { MediaPath, Pair, Side } from './media-path.js';
import type { Party } from './party.js';
import type { Destination, RouteSelector } from './route-selector.js';
import type { TunnelledSignalling } from './tunnelled-signalling.js';

/** What a call needs from the node. */
export interface CallHost {
  readonly clock: Clock;
  readonly isReserved?: IsReserved;
  /** None means direct media. */
  pathFor?(pair: Pair): MediaPath | undefined;
  transfer?(call: Call, transferor: LegSlot, transfer: Transfer): void;
  answered?(call: Call): void;
  /** Both legs are released. */
  ended(call: Call): void;
  /** The facts are final: at the end, or once a relay has given its figures. */
  settled?(call: Call): void;
}

/** A pair of legs, and the way to the second of them. An exception in either ends this call alone. */
export class Call extends DialLoop implements LegSlotOwner, Lender {
  readonly facts: CallFacts;
  readonly isSecure: boolean | undefined;
  /** For a transfer that has yet to give this call its legs. */
  whenEnded: ((cause: Cause) => void) | undefined;
  private state: 'trying' | 'answered' | 'ended' = 'trying';
  private readonly slots: [LegSlot, LegSlot | undefined];
  /** Until the answer. */
  private caller: CallerLeg | undefined;
  /** Why the callee would forward the call, going by what it has said so far. */
  private forwardReason: Diversion['reason'] = 'unconditional';
  private path: MediaPath | undefined;
  private loan: Loan | undefined;
  /** The permit in the limits of a peer that joined two calls and left. */
  free: (() => void) | undefined;

  /** For a transfer, `transferee` is the leg that `caller` stands in for. */
  constructor(
    caller: CallerLeg,
    source: Address | undefined,
    routeSelector: RouteSelector,
    private readonly host: CallHost,
    transferee?: LegSlot,
  ) {
    const { request, log } = caller;
    super(routeSelector, log);
    const peer = transferee?.facts.peer ?? routeSelector.from;
    const own = legFacts(peer, transferee ? 'joined' : 'call', source, request, host.clock.now());
    own.id = log.callerId;
    this.facts = callFacts(own);
    this.isSecure = request.secure;
    this.slots = [new LegSlot(this, 0, own, request.calling), undefined];
    this.slots[0].leg = this.caller = caller;
  }

  /** It is answered, both parties are there, and no transfer is under way. */
  get isTransferable(): boolean {
    return this.state === 'answered' && !this.loan && !this.whenEnded;
  }

  get isReserved(): IsReserved | undefined {
    return this.host.isReserved;
  }

  protected get isEnded(): boolean {
    return this.state === 'ended';
  }

  start(): void {
    this.caller?.attach(this.slots[0]);
    this.dialFirst();
  }

  /** Releases both legs for a reason of the node's own. */
  release(cause: Cause): void {
    this.end(cause);
  }

  opposite({ side }: LegSlot): LegSlot | undefined {
    return this.slots[1 - side];
  }

  negotiated(slot: LegSlot, step: MediaStep): void {
    const { loan, facts } = this;
    const far = this.opposite(slot);
    if (loan?.engaged && loan.slot === slot) loan.heard(step);
    else if (loan && (loan.engaged || !far?.owner)) {
      if (step.type === 'offer' || step.type === 'request') slot.deliver(NOT_NOW);
    } else if (far?.owner) {
      if (step.type === 'answer') facts.codecs = step.media.streams.flatMap(({ formats }) => formats[0]?.name ?? []);
      if (this.path) this.path.negotiate(slot.side, step);
      else far.deliver(step);
    }
    loan?.review();
  }

  signalled(slot: LegSlot, signal: Signal): void {
    const far = this.opposite(slot);
    if (signal.type === 'digit' && !slot.isNew(signal, this.host.clock.now())) return;
    if (signal.type === 'identity') slot.party = signal.party;
    if (signal.type === 'transfer' && this.host.transfer) this.host.transfer(this, slot, signal);
    else if (signal.type === 'transferStatus' && signal.stage === 'failed' && signal.unsupported && slot.fallback)
      slot.fallback();
    // A transfer's result often comes with the release, which a path would let overtake it.
    else if (this.path && signal.type !== 'transferStatus') this.path.send(slot.side, signal);
    else far?.leg?.send(signal);
  }

  progressed({ facts: own }: LegSlot, progress: Progress): void {
    if (progress.cause?.value === USER_BUSY) this.forwardReason = 'user-busy';
    else if (progress.stage === 'ringing') this.forwardReason = 'no-answer';
    if (progress.stage === 'ringing') this.facts.legs[0].rangAt ??= own.rangAt ??= this.host.clock.now();
    this.routeSelector.reached();
    this.caller?.progress(progress);
  }

  answered(slot: LegSlot, party: Party | undefined, tunnelledSignalling: TunnelledSignalling | undefined): void {
    const { facts, caller } = this;
    this.state = 'answered';
    this.caller = undefined;
    this.routeSelector.reached();
    facts.answeredAt = facts.legs[0].answeredAt = slot.facts.answeredAt = this.host.clock.now();
    if (party) slot.party = party.user || party.restricted ? party : { ...slot.party, name: party.name };
    this.log.debug({}, 'call answered');
    caller?.answer(party, tunnelledSignalling);
    if (!facts.transfer) this.path?.answered();
    this.host.answered?.(this);
  }

  redirected(slot: LegSlot, redirections: readonly Redirection[], response: Cause | undefined): void {
    const [first] = redirections;
    this.giveUp(slot, response);
    this.when(this.routeSelector.redirect(redirections, first?.reason ?? this.forwardReason, response), (next) =>
      first ? this.follow(first, next) : this.go(next, 'redirect'),
    );
  }

  released(slot: LegSlot, cause: Cause, tunnelledSignalling: TunnelledSignalling | undefined): void {
    const { loan } = this;
    if (loan && loan.slot !== slot) {
      // Whoever asks for a transfer need not wait for its end.
      this.giveUp(slot, cause);
      if (!loan.engaged && loan.slot.awaitsReply) loan.slot.deliver(NOT_NOW);
      loan.review();
    } else if (slot.side === 0 || this.state === 'answered') this.end(cause, slot, tunnelledSignalling);
    else {
      this.giveUp(slot, cause);
      this.dialNext(cause, tunnelledSignalling);
    }
  }

  /** Reserves the leg opposite `transferor` for another call. */
  lend(transferor: LegSlot): Loan | undefined {
    const slot = this.isTransferable ? this.opposite(transferor) : undefined;
    return slot && (this.loan = new Loan(slot, this));
  }

  takeBack(cause: Cause, disturbed: boolean): void {
    const transferor = this.loan && this.opposite(this.loan.slot);
    this.loan = undefined;
    this.post(() => {
      if (!transferor?.owner) this.end(cause);
      else if (disturbed) transferor.deliver({ type: 'request' });
    });
  }

  giveAway(serial: number, withPermit: boolean): (() => void) | undefined {
    const slot = this.loan?.slot;
    const transferor = slot && this.opposite(slot);
    if (!slot || !transferor) return undefined;
    const permit = withPermit ? (transferor.free ?? this.routeSelector.keep(transferor.side)) : undefined;
    if (withPermit) transferor.free = undefined;
    slot.free ??= this.routeSelector.keep(slot.side);
    slot.owner = this.loan = undefined;
    slot.facts.endedAt = this.host.clock.now();
    this.facts.transferredTo = serial;
    this.slots[slot.side] = new LegSlot(undefined, slot.side, slot.facts, slot.party);
    this.end(ownCause('transferred'));
    return permit;
  }

  /** Puts borrowed legs in the places of those that stood for them, and tells each party who is there now. */
  takeOver(loans: readonly (Loan | undefined)[]): void {
    const { slots } = this;
    this.whenEnded = undefined;
    for (const side of [0, 1] as const) {
      const [loan, before] = [loans[side], slots[side]];
      if (!loan || !before) continue;
      // Nobody was dialled, so the call has no permit in any limit but the one that the transferor had.
      const permit = loan.commit(this.facts.serial, side === 1);
      if (side === 1) (loans[0] ? this : slots[0]).free = permit;
      slots[side] = Object.assign(loan.slot, { owner: this, side, facts: before.facts });
    }
    this.introduce();
    for (const slot of slots) {
      const party = slot && loans[slot.side] && this.opposite(slot)?.party;
      if (party) slot.leg?.send({ type: 'identity', party, transferred: slot.side === 0 ? 'primary' : 'secondary' });
    }
    this.log.info({ by: this.facts.transfer?.by.name }, 'call transferred');
    this.path?.answered();
  }

  protected exhausted(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    this.end(cause, this.slots[1], tunnelledSignalling);
  }

  protected dial(next: Destination, purpose: LegFacts['purpose'], failure?: Cause): void {
    const { caller, facts, log, slots } = this;
    if (failure) log.info(causeFields(failure), 'trying the next peer');
    if (!caller) return;
    const { request, peer, address, adopts } = next;
    const first = caller.openOffer(peer);
    if (first && slots[0].namesReserved(first)) return this.end(ownCause('reservedAddress'));
    const own = legFacts(peer, adopts ? 'joined' : purpose, address, request, this.host.clock.now(), 'out');
    const slot = (slots[1] = new LegSlot(this, 1, own, request.called));
    const dial = (offer: MediaDescription | undefined): void => {
      slot.leg = next.dial({ request, offer, attempt: facts.legs.length - 1, listener: slot, log });
      own.id = adopts ? adopts.id : log.calleeId;
      this.introduce();
      const [calling, called] = [request.calling.user, request.called.user];
      log.info({ from: facts.legs[0].peer.name, to: peer.name, calling, called }, 'call routed');
    };
    facts.legs.push(own);
    this.forwardReason = 'unconditional';
    slots[0].startAfresh();
    void this.path?.close();
    const pair = this.pairWith(slot);
    this.path = this.host.pathFor?.(pair);
    facts.relayed = this.path !== undefined;
    if (this.path) this.path.open(first, (offer) => pair.post(() => dial(offer)));
    else dial(first);
  }

  private pairWith(callee: LegSlot): Pair {
    const post = (action: () => void): void => this.post(() => (callee.owner || this.state === 'answered') && action());
    const end = (side: Side): Pair['legs'][0] => ({
      negotiate: (step) => post(() => this.fromPath(side, step)),
      send: (signal) => post(() => this.slots[side]?.leg?.send(signal)),
    });
    const fail = (cause: Cause): void =>
      post(() => {
        if (this.state === 'answered') return this.end(cause);
        callee.leg?.release(cause);
        this.released(callee, cause, undefined);
      });
    const detected: Pair['detected'] = (from, digit) => this.slots[from]?.send(digit);
    const peers = [this.slots[0].facts.peer, callee.facts.peer] as const;
    return { peers, log: this.log, legs: [end(0), end(1)], detected, fail, post };
  }

  private fromPath(side: Side, step: MediaStep): void {
    const slot = this.slots[side];
    const isAway = !slot?.owner || (this.loan?.engaged && this.loan.slot === slot);
    if (!isAway) slot.deliver(step);
    else if (step.type === 'offer' || step.type === 'request') this.path?.negotiate(side, NOT_NOW);
    this.loan?.review();
  }

  private introduce(): void {
    const [caller, callee] = this.slots;
    callee?.leg?.setRemotePeer?.(caller.facts.peer, caller.leg?.causeSettings);
    if (callee) caller.leg?.setRemotePeer?.(callee.facts.peer, callee.leg?.causeSettings);
  }

  private giveUp(slot: LegSlot, cause: Cause | undefined): void {
    slot.owner = undefined;
    slot.facts.endedAt = this.host.clock.now();
    slot.facts.cause = cause;
  }

  private follow(redirection: Redirection, next: Destination | Cause): void {
    const { caller, facts } = this;
    const { kind, party, notice } = redirection;
    const returned = facts.legs[0].peer.forwards === 'return' ? this.routeSelector.returnable() : undefined;
    if (returned?.kind === 'forward' && caller?.canRedirect(returned)) {
      this.log.info({ target: returned.party?.user }, 'forward handed back to the caller');
      this.state = 'ended';
      caller.redirect(returned);
      this.finish(undefined);
      return;
    }
    if (kind === 'forward' && 'dial' in next && notice !== 'none') {
      const { diversions } = next.request;
      caller?.progress({ stage: 'forwarded', inBand: false, party: notice ? undefined : party, diversions });
    }
    this.go(next, 'redirect');
  }

  /** `by` is the leg that ended the call, or whose failure did. */
  private end(cause: Cause, by?: LegSlot, tunnelledSignalling?: TunnelledSignalling): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    const { facts, log } = this;
    for (const slot of this.slots) {
      try {
        slot?.leg?.release(cause, slot === by ? undefined : tunnelledSignalling);
      } catch (error) {
        log.error({ err: error }, 'a leg failed to release');
      }
    }
    facts.legs[0].refusal = this.caller?.refusal;
    noteEnder(facts, cause, by?.facts, by?.owner !== undefined);
    log.info(endFields(facts, cause, this.host.clock.now()), 'call ended');
    this.finish(cause);
    this.loan?.lost(cause);
    this.whenEnded?.(cause);
  }

  private finish(cause: Cause | undefined): void {
    const { facts, host, path } = this;
    closeFacts(facts, cause, host.clock.now());
    for (const slot of this.slots) slot?.close();
    this.free?.();
    this.caller = undefined;
    this.routeSelector.close();
    host.ended(this);
    if (!path) host.settled?.(this);
    void path?.close().then((figures) => {
      facts.figures = figures;
      host.settled?.(this);
    });
  }
}
