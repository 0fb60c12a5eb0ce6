import { ownCause, TRIGGERS, type Cause } from '../cause/cause.js';
import { causeName } from '../cause/names.js';
import type { Clock } from '../net/clock.js';
import type { LogFields } from '../net/log.js';
import { DigitFilter } from './digit-filter.js';
import type { CalleeListener, CallerLeg, CallRequest, Dialling, Diversion, Leg, Redirection, Signal } from './leg.js';

export interface Destination {
  readonly peer: string;
  /** The request as it should leave. */
  readonly request: CallRequest;
  dial(dialling: Dialling): Leg;
}

/** A `Cause` is a refusal. A promise never rejects. */
export type Next = Destination | Cause | Promise<Destination | Cause>;

/** Where one call may go. */
export interface Itinerary {
  /** The name of the caller's peer. */
  readonly from: string;
  /** Whether the caller's peer wants forwards handed back to it. */
  readonly returnsForwards: boolean;
  first(): Next;
  /** The last destination has shown that it is there. */
  reached(): void;
  /** It ended before the answer: the next one to try, or the cause for the caller. */
  failed(cause: Cause): Next;
  redirect(redirections: readonly Redirection[], reason: Diversion['reason'], response?: Cause): Next;
  close(): void;
}

const USER_BUSY = 17;

type Side = 'caller' | 'callee';

/**
 * A pair of legs. What one leg says reaches the other in order, and only after the speaker has returned, so no leg
 * is ever re-entered. An exception on the way ends this call alone.
 */
export class Call {
  private state: 'trying' | 'answered' | 'ended' = 'trying';
  /** Why the callee would forward the call, going by what it has said so far. */
  private forwardReason: Diversion['reason'] = 'unconditional';
  private callee: Leg | undefined;
  /** Changes whenever the outgoing leg is given up. */
  private attempt = 0;
  private dialled = 0;
  private answeredAt: number | undefined;
  private digits: Partial<Record<Side, DigitFilter>> | undefined;

  constructor(
    private readonly caller: CallerLeg,
    private readonly itinerary: Itinerary,
    private readonly clock: Clock,
    private readonly ended: (call: Call) => void,
  ) {}

  start(): void {
    this.caller.attach({
      negotiate: (step) => this.post(() => this.callee?.negotiate(step), this.attempt),
      send: (signal) => this.post(() => this.pass(signal, 'caller', this.callee)),
      release: (cause) => this.post(() => this.end(cause, 'caller')),
    });
    this.post(() => this.when(this.itinerary.first(), (next) => this.go(next)));
  }

  /** Releases both legs for a reason of the node's own. */
  release(cause: Cause): void {
    this.end(cause, undefined);
  }

  /** While routing takes its time, the old outgoing leg is no longer heard. */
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

  private go(next: Destination | Cause): void {
    if (!('dial' in next)) {
      this.end(next, 'callee');
      return;
    }
    const { log } = this.caller;
    const { request, peer } = next;
    const attempt = ++this.attempt;
    const listener = this.calleeListener(attempt);
    this.forwardReason = 'unconditional';
    this.callee = next.dial({ request, offer: this.caller.openOffer(), attempt: ++this.dialled, listener, log });
    this.callee.meet?.(this.caller.causeSettings);
    this.caller.meet?.(this.callee.causeSettings);
    log.info(
      { from: this.itinerary.from, to: peer, calling: request.calling.user, called: request.called.user },
      'call routed',
    );
  }

  private calleeListener(attempt: number): CalleeListener {
    const { caller } = this;
    return {
      negotiate: (step) => this.post(() => caller.negotiate(step), attempt),
      send: (signal) => this.post(() => this.pass(signal, 'callee', caller), attempt),
      release: (cause) => this.post(() => this.calleeReleased(cause), attempt),
      redirect: (redirections, response) => this.post(() => this.redirected(redirections, response), attempt),
      progress: (progress) =>
        this.post(() => {
          if (progress.cause?.value === USER_BUSY) this.forwardReason = 'user-busy';
          else if (progress.stage === 'ringing') this.forwardReason = 'no-answer';
          this.itinerary.reached();
          caller.progress(progress);
        }, attempt),
      answer: (party) =>
        this.post(() => {
          this.state = 'answered';
          this.itinerary.reached();
          this.answeredAt = this.clock.now();
          caller.log.debug({}, 'call answered');
          caller.answer(party);
        }, attempt),
    };
  }

  private pass(signal: Signal, from: Side, to: Leg | undefined): void {
    if (signal.type === 'digit') {
      const filter = ((this.digits ??= {})[from] ??= new DigitFilter());
      if (!filter.isNew(signal, this.clock.now())) return;
    }
    to?.send(signal);
  }

  private calleeReleased(cause: Cause): void {
    this.when(this.state === 'answered' ? cause : this.itinerary.failed(cause), (next) => {
      if ('dial' in next) this.caller.log.info(causeFields(cause), 'trying the next peer');
      this.go(next);
    });
  }

  private redirected(redirections: readonly Redirection[], response: Cause | undefined): void {
    const [first] = redirections;
    this.when(this.itinerary.redirect(redirections, this.forwardReason, response), (next) =>
      first ? this.follow(first, next) : this.go(next),
    );
  }

  private follow(redirection: Redirection, next: Destination | Cause): void {
    const { caller, itinerary } = this;
    const forward = redirection.kind === 'forward';
    // A number that we have no route for may still be one that the caller can reach.
    const permitted = 'dial' in next || next.trigger === 'noRoute';
    if (forward && permitted && itinerary.returnsForwards && caller.canRedirect(redirection)) {
      caller.log.info({ target: redirection.party?.user }, 'forward handed back to the caller');
      caller.redirect(redirection);
      this.finish();
      return;
    }
    if (forward && 'dial' in next) caller.progress({ stage: 'forwarded', inBand: false });
    this.go(next);
  }

  private end(cause: Cause, side: Side | undefined): void {
    if (this.state === 'ended') return;
    this.finish();
    const { caller, callee, answeredAt } = this;
    for (const leg of [caller, callee]) {
      try {
        leg?.release(cause);
      } catch (error) {
        caller.log.error({ err: error }, 'a leg failed to release');
      }
    }
    const fields = causeFields(cause);
    fields.releasedBy = cause.origin === 'node' ? 'node' : side;
    if (answeredAt !== undefined) fields.seconds = (this.clock.now() - answeredAt) / 1000;
    if (!callee) Object.assign(fields, { from: this.itinerary.from, called: caller.request.called.user });
    caller.log.info(fields, 'call ended');
  }

  private finish(): void {
    this.state = 'ended';
    this.itinerary.close();
    this.ended(this);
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
