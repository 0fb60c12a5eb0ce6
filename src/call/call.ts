import { ownCause, TRIGGERS, type Cause } from '../cause/cause.js';
import { causeName } from '../cause/names.js';
import type { MediaDescription } from '../media/description.js';
import type { Address } from '../net/address.js';
import type { Clock } from '../net/clock.js';
import type { LogFields } from '../net/log.js';
import { DigitFilter } from './digit-filter.js';
import { callFacts, legFacts, type CallFacts, type LegFacts } from './facts.js';
import type { Destination, Itinerary, Next } from './itinerary.js';
import type { CalleeListener, CallerLeg, Diversion, Leg, MediaStep, Redirection, Signal } from './leg.js';
import type { MediaPath, Pair, Side } from './media-path.js';

/** What a call needs from the node. */
export interface CallHost {
  readonly clock: Clock;
  /** None means direct media. */
  pathFor?(pair: Pair): MediaPath | undefined;
  answered?(call: Call): void;
  /** Both legs are released. */
  ended(call: Call): void;
  /** The facts are final: at the end, or once a relay has given its figures. */
  settled?(call: Call): void;
}

const USER_BUSY = 17;

/**
 * A pair of legs. What one leg says reaches the other in order, and only after the speaker has returned, so no leg
 * is ever re-entered. An exception on the way ends this call alone.
 */
export class Call {
  readonly facts: CallFacts;
  private state: 'trying' | 'answered' | 'ended' = 'trying';
  /** Why the callee would forward the call, going by what it has said so far. */
  private forwardReason: Diversion['reason'] = 'unconditional';
  private callee: Leg | undefined;
  private calleeFacts: LegFacts | undefined;
  private path: MediaPath | undefined;
  /** Changes whenever the outgoing leg is given up. */
  private attempt = 0;
  private digits: (DigitFilter | undefined)[] | undefined;

  constructor(
    private readonly caller: CallerLeg,
    source: Address | undefined,
    private readonly itinerary: Itinerary,
    private readonly host: CallHost,
  ) {
    const { request, log } = caller;
    this.facts = callFacts(request.key, legFacts(itinerary.from, 'call', source, request, host.clock.now()));
    this.facts.legs[0].id = log.callerId;
  }

  start(): void {
    this.caller.attach({
      negotiate: (step) => this.post(() => this.negotiate(0, step), this.attempt),
      send: (signal) => this.post(() => this.pass(0, signal)),
      release: (cause) => this.post(() => this.end(cause, 0)),
    });
    this.post(() => this.when(this.itinerary.first(), (next) => this.go(next, 'route')));
  }

  /** Releases both legs for a reason of the node's own. */
  release(cause: Cause): void {
    this.end(cause, undefined);
  }

  private when(next: Next, then: (next: Destination | Cause) => void): void {
    if (!(next instanceof Promise)) {
      then(next);
      return;
    }
    const attempt = ++this.attempt;
    next.then(
      (result) => this.post(() => then(result), attempt),
      (error: unknown) => this.fault(error),
    );
  }

  private go(next: Destination | Cause, purpose: LegFacts['purpose']): void {
    if (!('dial' in next)) {
      this.end(next, 1);
      return;
    }
    const { caller, facts, itinerary } = this;
    const { log } = caller;
    const { request, peer, address } = next;
    const attempt = ++this.attempt;
    const own = (this.calleeFacts = legFacts(peer, purpose, address, request, this.host.clock.now()));
    const dial = (offer: MediaDescription | undefined): void => {
      const listener = this.calleeListener(attempt, own);
      this.callee = next.dial({ request, offer, attempt: facts.legs.length - 1, listener, log });
      own.id = log.calleeId;
      this.callee.meet?.(caller.causeSettings);
      caller.meet?.(this.callee.causeSettings);
      const [calling, called] = [request.calling.user, request.called.user];
      log.info({ from: itinerary.from.name, to: peer.name, calling, called }, 'call routed');
    };
    facts.legs.push(own);
    this.forwardReason = 'unconditional';
    this.callee = undefined;
    void this.path?.close();
    const post = (action: () => void): void => this.post(action, attempt);
    const end = (side: Side): Pair['legs'][0] => ({
      negotiate: (step) => post(() => this.legAt(side)?.negotiate(step)),
      send: (signal) => post(() => this.legAt(side)?.send(signal)),
    });
    const fail = (cause: Cause): void =>
      post(() => {
        this.callee?.release(cause);
        this.calleeReleased(cause, own);
      });
    this.path = this.host.pathFor?.({ peers: [itinerary.from, peer], log, legs: [end(0), end(1)], fail, post });
    facts.relayed = this.path !== undefined;
    if (this.path) this.path.open(caller.openOffer(), (offer) => post(() => dial(offer)));
    else dial(caller.openOffer());
  }

  private legAt(side: Side): Leg | undefined {
    return side === 0 ? this.caller : this.callee;
  }

  private calleeListener(attempt: number, own: LegFacts): CalleeListener {
    const { caller, facts, host } = this;
    return {
      negotiate: (step) => this.post(() => this.negotiate(1, step), attempt),
      send: (signal) => this.post(() => this.pass(1, signal), attempt),
      release: (cause) => this.post(() => this.calleeReleased(cause, own), attempt),
      redirect: (redirections, response) =>
        this.post(() => {
          own.endedAt = host.clock.now();
          own.cause = response;
          this.redirected(redirections, response);
        }, attempt),
      progress: (progress) =>
        this.post(() => {
          if (progress.cause?.value === USER_BUSY) this.forwardReason = 'user-busy';
          else if (progress.stage === 'ringing') this.forwardReason = 'no-answer';
          if (progress.stage === 'ringing') facts.legs[0].rangAt ??= own.rangAt ??= host.clock.now();
          this.itinerary.reached();
          caller.progress(progress);
        }, attempt),
      answer: (party) =>
        this.post(() => {
          this.state = 'answered';
          this.itinerary.reached();
          facts.answeredAt = facts.legs[0].answeredAt = own.answeredAt = host.clock.now();
          caller.log.debug({}, 'call answered');
          caller.answer(party);
          this.path?.answered();
          host.answered?.(this);
        }, attempt),
    };
  }

  private negotiate(from: Side, step: MediaStep): void {
    if (step.type === 'answer') this.facts.codecs = step.media.streams.flatMap(({ formats }) => formats[0]?.name ?? []);
    if (this.path) this.path.negotiate(from, step);
    else this.legAt(from === 0 ? 1 : 0)?.negotiate(step);
  }

  private pass(from: Side, signal: Signal): void {
    if (signal.type === 'digit') {
      const filter = ((this.digits ??= [])[from] ??= new DigitFilter());
      if (!filter.isNew(signal, this.host.clock.now())) return;
    }
    if (this.path) this.path.send(from, signal);
    else this.legAt(from === 0 ? 1 : 0)?.send(signal);
  }

  private calleeReleased(cause: Cause, own: LegFacts): void {
    own.endedAt = this.host.clock.now();
    own.cause = cause;
    this.when(this.state === 'answered' ? cause : this.itinerary.failed(cause), (next) => {
      if ('dial' in next) this.caller.log.info(causeFields(cause), 'trying the next peer');
      this.go(next, 'advance');
    });
  }

  private redirected(redirections: readonly Redirection[], response: Cause | undefined): void {
    const [first] = redirections;
    this.when(this.itinerary.redirect(redirections, this.forwardReason, response), (next) =>
      first ? this.follow(first, next) : this.go(next, 'redirect'),
    );
  }

  private follow(redirection: Redirection, next: Destination | Cause): void {
    const { caller, itinerary } = this;
    const forward = redirection.kind === 'forward';
    // A number that we have no route for may still be one that the caller can reach.
    const permitted = 'dial' in next || next.trigger === 'noRoute';
    if (forward && permitted && itinerary.from.forwards === 'return' && caller.canRedirect(redirection)) {
      caller.log.info({ target: redirection.party?.user }, 'forward handed back to the caller');
      this.state = 'ended';
      caller.redirect(redirection);
      this.finish(undefined);
      return;
    }
    if (forward && 'dial' in next) caller.progress({ stage: 'forwarded', inBand: false });
    this.go(next, 'redirect');
  }

  private end(cause: Cause, side: Side | undefined): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    const { caller, callee, facts } = this;
    for (const leg of [caller, callee]) {
      try {
        leg?.release(cause);
      } catch (error) {
        caller.log.error({ err: error }, 'a leg failed to release');
      }
    }
    facts.legs[0].refusal = caller.refusal;
    if (cause.origin !== 'node' && side !== undefined)
      facts.releasedBy =
        side === 0 ? facts.legs[0] : (facts.legs.find((leg) => leg.cause === cause) ?? this.calleeFacts);
    const fields = causeFields(cause);
    fields.releasedBy = cause.origin === 'node' ? 'node' : side === undefined ? side : side === 0 ? 'caller' : 'callee';
    if (facts.answeredAt !== undefined) fields.seconds = (this.host.clock.now() - facts.answeredAt) / 1000;
    if (!callee) Object.assign(fields, { from: this.itinerary.from.name, called: caller.request.called.user });
    caller.log.info(fields, 'call ended');
    this.finish(cause);
  }

  private finish(cause: Cause | undefined): void {
    const { facts, host } = this;
    facts.endedAt = host.clock.now();
    facts.cause = cause;
    for (const leg of facts.legs) if (leg.endedAt === undefined) [leg.endedAt, leg.cause] = [facts.endedAt, cause];
    this.itinerary.close();
    host.ended(this);
    if (!this.path) host.settled?.(this);
    void this.path?.close().then((figures) => {
      facts.figures = figures;
      host.settled?.(this);
    });
  }

  /** With `attempt`, the action lapses once that outgoing leg has been replaced. */
  private post(action: () => void, attempt?: number): void {
    void Promise.resolve().then(() => {
      if (this.state === 'ended' || (attempt ?? this.attempt) !== this.attempt) return;
      try {
        action();
      } catch (error) {
        this.fault(error);
      }
    });
  }

  private fault(error: unknown): void {
    this.caller.log.error({ err: error }, 'internal error');
    this.release(ownCause('fault'));
  }
}

function causeFields({ value, reason, status, trigger }: Cause): LogFields {
  return { cause: value, causeText: causeName(value), reason, status, why: trigger && TRIGGERS[trigger].text };
}
