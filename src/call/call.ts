import { ownCause, type Cause } from '../cause/cause.js';
import type { MediaDescription } from '../media/description.js';
import type { IsReserved } from '../media/reserved.js';
import type { Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import type { CallLog } from './call-log.js';
import type { Diversion } from './diversion.js';
import type { Enclosure } from './enclosure.js';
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
import type { Destination, Itinerary, Next } from './itinerary.js';
import type { CallerLeg, MediaStep, Progress, Redirection, Signal, Transfer } from './leg.js';
import { Loan, NOT_NOW, type Lender } from './loan.js';
import type { MediaPath, Pair, Side } from './media-path.js';
import type { Party } from './party.js';
import { Port, type PortOwner } from './port.js';

/** What a call needs from the node. */
export interface CallHost {
  readonly clock: Clock;
  readonly isReserved?: IsReserved;
  /** None means direct media. */
  pathFor?(pair: Pair): MediaPath | undefined;
  transfer?(call: Call, asker: Port, transfer: Transfer): void;
  answered?(call: Call): void;
  /** Both legs are released. */
  ended(call: Call): void;
  /** The facts are final: at the end, or once a relay has given its figures. */
  settled?(call: Call): void;
}

const USER_BUSY = 17;

/** A pair of legs, and the way to the second of them. An exception in either ends this call alone. */
export class Call implements PortOwner, Lender {
  readonly facts: CallFacts;
  readonly log: CallLog;
  readonly isSecure: boolean | undefined;
  /** For a transfer that has yet to give this call its legs. */
  whenEnded: ((cause: Cause) => void) | undefined;
  private state: 'trying' | 'answered' | 'ended' = 'trying';
  private readonly ports: [Port, Port | undefined];
  /** Until the answer. */
  private caller: CallerLeg | undefined;
  /** Why the callee would forward the call, going by what it has said so far. */
  private forwardReason: Diversion['reason'] = 'unconditional';
  private path: MediaPath | undefined;
  private loan: Loan | undefined;
  /** The place in the limits of a peer that joined two calls and left. */
  free: (() => void) | undefined;

  /** For a transfer, `stayer` is the leg that `caller` stands in for. */
  constructor(
    caller: CallerLeg,
    source: Address | undefined,
    private readonly itinerary: Itinerary,
    private readonly host: CallHost,
    stayer?: Port,
  ) {
    const { request, log } = caller;
    const peer = stayer?.facts.peer ?? itinerary.from;
    const own = legFacts(peer, stayer ? 'joined' : 'call', source, request, host.clock.now());
    own.id = log.callerId;
    this.facts = callFacts(own);
    this.log = log;
    this.isSecure = request.secure;
    this.ports = [new Port(this, 0, own, request.calling), undefined];
    this.ports[0].leg = this.caller = caller;
  }

  /** It is answered, both parties are there, and no transfer is under way. */
  get isTransferable(): boolean {
    return this.state === 'answered' && !this.loan && !this.whenEnded;
  }

  get isReserved(): IsReserved | undefined {
    return this.host.isReserved;
  }

  start(): void {
    this.caller?.attach(this.ports[0]);
    this.post(() => this.when(this.itinerary.first(), (next) => this.go(next, 'route')));
  }

  /** Releases both legs for a reason of the node's own. */
  release(cause: Cause): void {
    this.end(cause);
  }

  opposite({ side }: Port): Port | undefined {
    return this.ports[1 - side];
  }

  /** Runs in a later turn, unless the call has ended. */
  post(action: () => void): void {
    void Promise.resolve().then(() => this.guard(action));
  }

  guard(action: () => void): void {
    if (this.state === 'ended') return;
    try {
      action();
    } catch (error) {
      this.log.error({ err: error }, 'internal error');
      this.release(ownCause('fault'));
    }
  }

  negotiated(port: Port, step: MediaStep): void {
    const { loan, facts } = this;
    const far = this.opposite(port);
    if (loan?.engaged && loan.port === port) loan.heard(step);
    else if (loan && (loan.engaged || !far?.owner)) {
      if (step.type === 'offer' || step.type === 'request') port.tell(NOT_NOW);
    } else if (far?.owner) {
      if (step.type === 'answer') facts.codecs = step.media.streams.flatMap(({ formats }) => formats[0]?.name ?? []);
      if (this.path) this.path.negotiate(port.side, step);
      else far.tell(step);
    }
    loan?.review();
  }

  signalled(port: Port, signal: Signal): void {
    const far = this.opposite(port);
    if (signal.type === 'digit' && !port.isNew(signal, this.host.clock.now())) return;
    if (signal.type === 'identity') port.party = signal.party;
    if (signal.type === 'transfer' && this.host.transfer) this.host.transfer(this, port, signal);
    else if (signal.type === 'transferStatus' && signal.stage === 'failed' && signal.unsupported && port.fallback)
      port.fallback();
    // A transfer's result often comes with the release, which a path would let overtake it.
    else if (this.path && signal.type !== 'transferStatus') this.path.send(port.side, signal);
    else far?.leg?.send(signal);
  }

  progressed({ facts: own }: Port, progress: Progress): void {
    if (progress.cause?.value === USER_BUSY) this.forwardReason = 'user-busy';
    else if (progress.stage === 'ringing') this.forwardReason = 'no-answer';
    if (progress.stage === 'ringing') this.facts.legs[0].rangAt ??= own.rangAt ??= this.host.clock.now();
    this.itinerary.reached();
    this.caller?.progress(progress);
  }

  answered(port: Port, party: Party | undefined, enclosure: Enclosure | undefined): void {
    const { facts, caller } = this;
    this.state = 'answered';
    this.caller = undefined;
    this.itinerary.reached();
    facts.answeredAt = facts.legs[0].answeredAt = port.facts.answeredAt = this.host.clock.now();
    if (party) port.party = party.user || party.restricted ? party : { ...port.party, name: party.name };
    this.log.debug({}, 'call answered');
    caller?.answer(party, enclosure);
    if (!facts.transfer) this.path?.answered();
    this.host.answered?.(this);
  }

  redirected(port: Port, redirections: readonly Redirection[], response: Cause | undefined): void {
    const [first] = redirections;
    this.giveUp(port, response);
    this.when(this.itinerary.redirect(redirections, first?.reason ?? this.forwardReason, response), (next) =>
      first ? this.follow(first, next) : this.go(next, 'redirect'),
    );
  }

  released(port: Port, cause: Cause, enclosure: Enclosure | undefined): void {
    const { loan } = this;
    if (loan && loan.port !== port) {
      // Whoever asks for a transfer need not wait for its end.
      this.giveUp(port, cause);
      if (!loan.engaged && loan.port.awaitsReply) loan.port.tell(NOT_NOW);
      loan.review();
    } else if (port.side === 0 || this.state === 'answered') this.end(cause, port, enclosure);
    else {
      this.giveUp(port, cause);
      this.when(this.itinerary.failed(cause), (next) => {
        if ('dial' in next) this.log.info(causeFields(cause), 'trying the next peer');
        if (next === cause) this.end(cause, port, enclosure);
        else this.go(next, 'advance');
      });
    }
  }

  /** Reserves the leg opposite `leaver` for another call. */
  lend(leaver: Port): Loan | undefined {
    const port = this.isTransferable ? this.opposite(leaver) : undefined;
    return port && (this.loan = new Loan(port, this));
  }

  takeBack(cause: Cause, disturbed: boolean): void {
    const leaver = this.loan && this.opposite(this.loan.port);
    this.loan = undefined;
    this.post(() => {
      if (!leaver?.owner) this.end(cause);
      else if (disturbed) leaver.tell({ type: 'request' });
    });
  }

  giveAway(serial: number, withPlace: boolean): (() => void) | undefined {
    const port = this.loan?.port;
    const leaver = port && this.opposite(port);
    if (!port || !leaver) return undefined;
    const place = withPlace ? (leaver.free ?? this.itinerary.keep(leaver.side)) : undefined;
    if (withPlace) leaver.free = undefined;
    port.free ??= this.itinerary.keep(port.side);
    port.owner = this.loan = undefined;
    port.facts.endedAt = this.host.clock.now();
    this.facts.transferredTo = serial;
    this.ports[port.side] = new Port(undefined, port.side, port.facts, port.party);
    this.end(ownCause('transferred'));
    return place;
  }

  /** Puts borrowed legs in the places of those that stood for them, and tells each party who is there now. */
  takeOver(loans: readonly (Loan | undefined)[]): void {
    const { ports } = this;
    this.whenEnded = undefined;
    for (const side of [0, 1] as const) {
      const [loan, before] = [loans[side], ports[side]];
      if (!loan || !before) continue;
      // Nobody was dialled, so the call has no place in any limit but the one that the leaver had.
      const place = loan.commit(this.facts.serial, side === 1);
      if (side === 1) (loans[0] ? this : ports[0]).free = place;
      ports[side] = Object.assign(loan.port, { owner: this, side, facts: before.facts });
    }
    this.introduce();
    for (const port of ports) {
      const party = port && loans[port.side] && this.opposite(port)?.party;
      if (party) port.leg?.send({ type: 'identity', party, transferred: port.side === 0 ? 'primary' : 'secondary' });
    }
    this.log.info({ by: this.facts.transfer?.by.name }, 'call transferred');
    this.path?.answered();
  }

  private when(next: Next, then: (next: Destination | Cause) => void): void {
    if (!(next instanceof Promise)) then(next);
    else void next.then((result) => this.guard(() => then(result)));
  }

  private go(next: Destination | Cause, purpose: LegFacts['purpose']): void {
    const { caller, facts, log, ports } = this;
    if (!('dial' in next)) return this.end(next, ports[1]);
    if (!caller) return;
    const { request, peer, address, adopts } = next;
    const first = caller.openOffer(peer);
    if (first && ports[0].namesReserved(first)) return this.end(ownCause('reservedAddress'));
    const own = legFacts(peer, adopts ? 'joined' : purpose, address, request, this.host.clock.now(), 'out');
    const port = (ports[1] = new Port(this, 1, own, request.called));
    const dial = (offer: MediaDescription | undefined): void => {
      port.leg = next.dial({ request, offer, attempt: facts.legs.length - 1, listener: port, log });
      own.id = adopts ? adopts.id : log.calleeId;
      this.introduce();
      const [calling, called] = [request.calling.user, request.called.user];
      log.info({ from: facts.legs[0].peer.name, to: peer.name, calling, called }, 'call routed');
    };
    facts.legs.push(own);
    this.forwardReason = 'unconditional';
    ports[0].startAfresh();
    void this.path?.close();
    const pair = this.pairWith(port);
    this.path = this.host.pathFor?.(pair);
    facts.relayed = this.path !== undefined;
    if (this.path) this.path.open(first, (offer) => pair.post(() => dial(offer)));
    else dial(first);
  }

  private pairWith(callee: Port): Pair {
    const post = (action: () => void): void => this.post(() => (callee.owner || this.state === 'answered') && action());
    const end = (side: Side): Pair['legs'][0] => ({
      negotiate: (step) => post(() => this.fromPath(side, step)),
      send: (signal) => post(() => this.ports[side]?.leg?.send(signal)),
    });
    const fail = (cause: Cause): void =>
      post(() => {
        if (this.state === 'answered') return this.end(cause);
        callee.leg?.release(cause);
        this.released(callee, cause, undefined);
      });
    return { peers: [this.ports[0].facts.peer, callee.facts.peer], log: this.log, legs: [end(0), end(1)], fail, post };
  }

  private fromPath(side: Side, step: MediaStep): void {
    const port = this.ports[side];
    const isAway = !port?.owner || (this.loan?.engaged && this.loan.port === port);
    if (!isAway) port.tell(step);
    else if (step.type === 'offer' || step.type === 'request') this.path?.negotiate(side, NOT_NOW);
    this.loan?.review();
  }

  private introduce(): void {
    const [caller, callee] = this.ports;
    callee?.leg?.meet?.(caller.facts.peer, caller.leg?.causeSettings);
    if (callee) caller.leg?.meet?.(callee.facts.peer, callee.leg?.causeSettings);
  }

  private giveUp(port: Port, cause: Cause | undefined): void {
    port.owner = undefined;
    port.facts.endedAt = this.host.clock.now();
    port.facts.cause = cause;
  }

  private follow(redirection: Redirection, next: Destination | Cause): void {
    const { caller, facts } = this;
    const { kind, party, notice } = redirection;
    const returned = facts.legs[0].peer.forwards === 'return' ? this.itinerary.returnable() : undefined;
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
  private end(cause: Cause, by?: Port, enclosure?: Enclosure): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    const { facts, log } = this;
    for (const port of this.ports) {
      try {
        port?.leg?.release(cause, port === by ? undefined : enclosure);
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
    for (const port of this.ports) port?.close();
    this.free?.();
    this.caller = undefined;
    this.itinerary.close();
    host.ended(this);
    if (!path) host.settled?.(this);
    void path?.close().then((figures) => {
      facts.figures = figures;
      host.settled?.(this);
    });
  }
}
