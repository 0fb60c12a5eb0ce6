import { USER_BUSY } from '../cause/advance.js';
import { ownCause, type Cause } from '../cause/cause.js';
import type { MediaDescription } from '../media/description.js';
import type { IsReserved } from '../media/reserved.js';
import type { Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import { DialLoop } from './dial-loop.js';
import type { Diversion } from './diversion.js';
import { CallFacts, causeFields, closeFacts, endFields, LegFacts, noteEnder } from './facts.js';
import type { CallerLeg, Leg, Progress, Redirection, Signal, Transfer } from './leg.js';
import { LegSlot, type LegSlotOwner } from './leg-slot.js';
import type { AnchorHost, MediaAnchor } from './media/anchor.js';
import { MediaSession, type MediaSessionOwner } from './media/session.js';
import type { Party } from './party.js';
import type { Peer } from './peer.js';
import type { Destination, RouteSelector } from './route-selector.js';
import { across, type Both, type Side } from './side.js';
import type { TunnelledSignalling } from './tunnelled-signalling.js';

/** What a call needs from the node. */
export interface CallHost {
  readonly clock: Clock;
  readonly isReserved?: IsReserved;
  /** None means direct media. */
  relayFor?(peers: Both<Peer>, session: AnchorHost): MediaAnchor | undefined;
  transfer?(call: Call, transferor: LegSlot, transfer: Transfer): void;
  answered?(call: Call): void;
  /** Both legs are released. */
  ended(call: Call): void;
  /** The facts are final: at the end, or once a relay has given its figures. */
  settled?(call: Call): void;
}

type State =
  /** Without `caller`, the call is a transfer's, and that party is still in its old one. */
  | { readonly name: 'trying'; readonly caller?: CallerLeg }
  | { readonly name: 'answered' | 'ended' }
  /** Another call is to take the leg that `stays`. This one goes on until then, so a failure has nothing to undo. */
  | { readonly name: 'transferring'; readonly stays: LegSlot; readonly lost: (cause: Cause) => void };

const ANSWERED: State = { name: 'answered' };
const ENDED: State = { name: 'ended' };

/** A pair of legs, and the way to the second of them. An exception in either ends this call alone. */
export class Call extends DialLoop implements LegSlotOwner, MediaSessionOwner {
  readonly facts: CallFacts;
  readonly isSecure: boolean | undefined;
  readonly isReserved: IsReserved | undefined;
  readonly slots: [LegSlot, LegSlot | undefined];
  readonly media: MediaSession;
  private state: State = { name: 'trying' };
  /** Why the callee would forward the call, going by what it has said so far. */
  private forwardReason: Diversion['reason'] = 'unconditional';

  constructor(
    { request, log }: Pick<CallerLeg, 'request' | 'log'>,
    source: Address | undefined,
    routeSelector: RouteSelector,
    protected readonly host: CallHost,
    /** The transferee's, if the caller is one. */
    joined?: Peer,
  ) {
    super(routeSelector, log);
    const purpose = joined ? 'joined' : 'call';
    const own = new LegFacts(joined ?? routeSelector.from, purpose, source, request, host.clock.now());
    own.id = log.callerId;
    this.facts = new CallFacts([own]);
    this.isSecure = request.secure;
    this.isReserved = host.isReserved;
    this.slots = [new LegSlot(this, 0, own, request.calling), undefined];
    this.media = new MediaSession(this, host.clock);
  }

  /** It is answered, both parties are there, and no transfer is under way. */
  get isTransferable(): boolean {
    return this.state.name === 'answered' && this.media.isAnswered;
  }

  protected get isEnded(): boolean {
    return this.state.name === 'ended';
  }

  private get caller(): CallerLeg | undefined {
    return this.state.name === 'trying' ? this.state.caller : undefined;
  }

  start(caller: CallerLeg | undefined): void {
    const [slot] = this.slots;
    this.state = { name: 'trying', caller };
    slot.leg = caller;
    if (caller) this.media.replace(0, slot);
    caller?.attach(slot);
    this.dialFirst();
  }

  /** Releases both legs for a reason of the node's own. */
  release(cause: Cause): void {
    this.end(cause);
  }

  opposite({ side }: LegSlot): LegSlot | undefined {
    return this.slots[across(side)];
  }

  signalled(slot: LegSlot, signal: Signal): void {
    if (signal.type === 'digit' && !slot.isNew(signal, this.host.clock.now())) return;
    if (signal.type === 'identity') slot.party = signal.party;
    if (signal.type === 'transfer' && this.host.transfer) this.host.transfer(this, slot, signal);
    else if (signal.type === 'transferStatus' && signal.stage === 'failed' && signal.unsupported && slot.fallback)
      slot.fallback();
    else this.media.signal(slot.side, signal);
  }

  progressed({ facts: own }: LegSlot, progress: Progress): void {
    if (progress.cause?.value === USER_BUSY) this.forwardReason = 'user-busy';
    else if (progress.stage === 'ringing') this.forwardReason = 'no-answer';
    if (progress.stage === 'ringing') this.facts.legs[0].rangAt ??= own.rangAt ??= this.host.clock.now();
    this.routeSelector.reached();
    this.caller?.progress(progress);
  }

  answered(slot: LegSlot, party: Party | undefined, tunnelledSignalling?: TunnelledSignalling): void {
    const { facts, caller } = this;
    this.state = ANSWERED;
    this.routeSelector.reached(true);
    facts.answeredAt = facts.legs[0].answeredAt = slot.facts.answeredAt = this.host.clock.now();
    if (party) slot.party = party.user || party.restricted ? party : { ...slot.party, name: party.name };
    this.log.debug({}, 'call answered');
    caller?.answer(party, tunnelledSignalling);
    this.host.answered?.(this);
    this.connect();
  }

  redirected(slot: LegSlot, redirections: readonly Redirection[], response: Cause | undefined): void {
    const [first] = redirections;
    this.giveUp(slot, response);
    this.when(this.routeSelector.redirect(redirections, first?.reason ?? this.forwardReason, response), (next) =>
      first ? this.follow(first, next) : this.go(next, 'redirect'),
    );
  }

  released(slot: LegSlot, cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    const { state } = this;
    // A transferor need not wait for the end of its transfer.
    if (state.name === 'transferring' && state.stays !== slot) this.giveUp(slot, cause);
    else if (slot.side === 0 || state.name !== 'trying') this.end(cause, slot, tunnelledSignalling);
    else {
      this.giveUp(slot, cause);
      this.dialNext(cause, tunnelledSignalling);
    }
  }

  mediaFailed(cause: Cause, side = this.state.name === 'trying' ? 1 : undefined): void {
    const slot = side === undefined ? undefined : this.slots[side];
    slot?.leg?.release(cause);
    if (slot) this.released(slot, cause);
    else this.end(cause);
  }

  /** `lost` is called if this call ends before the transfer does. */
  beginTransfer(stays: LegSlot, lost: (cause: Cause) => void): void {
    this.state = { name: 'transferring', stays, lost };
  }

  cancelTransfer(cause: Cause): void {
    if (this.state.name !== 'transferring') return;
    const transferor = this.opposite(this.state.stays);
    this.state = ANSWERED;
    if (!transferor?.owner) this.end(cause);
  }

  /** Ends the call without the leg that stays, which takes its permit along. Returns the transferor's, if `withPermit`. */
  completeTransfer(stays: LegSlot, serial: number, withPermit: boolean): (() => void) | undefined {
    const { side, facts, party } = stays;
    const transferor = this.slots[across(side)];
    const permit = withPermit ? (transferor?.releasePermit ?? this.routeSelector.keep(across(side))) : undefined;
    if (withPermit && transferor) transferor.releasePermit = undefined;
    stays.releasePermit ??= this.routeSelector.keep(side);
    this.state = ANSWERED;
    this.giveUp(stays, undefined);
    this.facts.transferredTo = serial;
    this.slots[side] = new LegSlot(undefined, side, facts, party);
    this.end(ownCause('transferred'));
    return permit;
  }

  protected exhausted(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    this.end(cause, this.slots[1], tunnelledSignalling);
  }

  protected dial(next: Destination, purpose: LegFacts['purpose'], failure?: Cause): void {
    const { facts, log } = this;
    if (failure) log.info(causeFields(failure), 'trying the next peer');
    this.replaceCallee(next, purpose, (slot, offer) => {
      slot.leg = next.dial({ request: next.request, offer, attempt: facts.legs.length - 1, listener: slot, log });
      slot.facts.id = log.calleeId;
    });
  }

  /** `connect` gives the new slot its leg, once the offer for that is ready. */
  protected replaceCallee(
    { request, peer, address }: Omit<Destination, 'dial'>,
    purpose: LegFacts['purpose'],
    connect: (slot: LegSlot, offer: MediaDescription | undefined) => void,
  ): void {
    const { facts, log, slots, media, host } = this;
    const from = facts.legs[0].peer;
    const first = this.openOffer(peer);
    if (first && slots[0].namesReserved(first)) return this.end(ownCause('reservedAddress'));
    const own = new LegFacts(peer, purpose, address, request, host.clock.now(), 'out');
    const slot = (slots[1] = new LegSlot(this, 1, own, request.called));
    const relay = host.relayFor?.([from, peer], media);
    facts.legs = facts.legs.concat(own) as CallFacts['legs'];
    facts.relayed = relay !== undefined;
    this.forwardReason = 'unconditional';
    media.replace(1, slot);
    media.open(relay, first, (offer) => {
      connect(slot, offer);
      this.introduce();
      const [calling, called] = [request.calling.user, request.called.user];
      log.info({ from: from.name, to: peer.name, calling, called }, 'call routed');
    });
  }

  protected openOffer(callee: Peer): MediaDescription | undefined {
    return this.caller?.openOffer(callee);
  }

  /** The callee has answered. */
  protected connect(): void {
    this.media.answered();
  }

  /** The leg that a side has, or is to have. */
  protected legOn(side: Side): Leg | undefined {
    return this.slots[side]?.leg;
  }

  protected introduce(): void {
    const [caller, callee] = this.slots;
    callee?.leg?.setRemotePeer?.(caller.facts.peer, this.legOn(0)?.causeSettings);
    if (callee) caller.leg?.setRemotePeer?.(callee.facts.peer, this.legOn(1)?.causeSettings);
  }

  /** No cause means that a forward was handed back to the caller. */
  protected finish(cause: Cause | undefined): void {
    const { facts, host } = this;
    const figures = this.media.close();
    closeFacts(facts, cause, host.clock.now());
    for (const slot of this.slots) slot?.close();
    this.routeSelector.close();
    host.ended(this);
    if (!figures) host.settled?.(this);
    void figures?.then((measured) => {
      facts.figures = measured;
      host.settled?.(this);
    });
  }

  private giveUp(slot: LegSlot, cause: Cause | undefined): void {
    slot.owner = undefined;
    slot.facts.endedAt = this.host.clock.now();
    slot.facts.cause = cause;
    this.media.remove(slot.side);
  }

  private follow(redirection: Redirection, next: Destination | Cause): void {
    const { caller, facts } = this;
    const { kind, party, notice } = redirection;
    const returned = facts.legs[0].peer.forwards === 'return' ? this.routeSelector.returnable() : undefined;
    if (returned?.kind === 'forward' && caller?.canRedirect(returned)) {
      this.log.info({ target: returned.party?.user }, 'forward handed back to the caller');
      this.state = ENDED;
      caller.redirect(returned);
      return this.finish(undefined);
    }
    if (kind === 'forward' && 'dial' in next && notice !== 'none') {
      const { diversions } = next.request;
      caller?.progress({ stage: 'forwarded', inBand: false, party: notice ? undefined : party, diversions });
    }
    this.go(next, 'redirect');
  }

  /** `by` is the leg that ended the call, or whose failure did. */
  private end(cause: Cause, by?: LegSlot, tunnelledSignalling?: TunnelledSignalling): void {
    const { facts, log, state, caller } = this;
    if (state.name === 'ended') return;
    this.state = ENDED;
    for (const slot of this.slots) {
      try {
        slot?.leg?.release(cause, slot === by ? undefined : tunnelledSignalling);
      } catch (error) {
        log.error({ err: error }, 'a leg failed to release');
      }
    }
    facts.legs[0].refusal = caller?.refusal;
    noteEnder(facts, cause, by?.facts, by?.owner !== undefined);
    log.info(endFields(facts, cause, this.host.clock.now()), 'call ended');
    this.finish(cause);
    if (state.name === 'transferring') state.lost(cause);
  }
}
