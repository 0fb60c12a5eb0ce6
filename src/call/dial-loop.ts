import { ownCause, type Cause } from '../cause/cause.js';
import type { CallLog } from './call-log.js';
import type { LegFacts } from './facts.js';
import type { Destination, Next, RouteSelector } from './route-selector.js';
import type { TunnelledSignalling } from './tunnelled-signalling.js';

/**
 * Dials each destination of a `RouteSelector` in turn, for a call or an MWI request:
 * `dialFirst` → `dial` → the leg fails → `dialNext` → `dial` … → `exhausted`, when none is left.
 * The selector may answer late, after a hook, DNS or a shared limit; an answer that comes after the end is dropped.
 */
export abstract class DialLoop {
  constructor(
    protected readonly routeSelector: RouteSelector,
    readonly log: CallLog,
  ) {}

  protected abstract get isEnded(): boolean;

  /** Ends it for a reason of the node's own. */
  abstract release(cause: Cause): void;

  /** `failure` is that of the leg before, on route advance. */
  protected abstract dial(destination: Destination, purpose: LegFacts['purpose'], failure?: Cause): void;

  /** No destination is left. What was tunnelled with a leg's release comes only with that leg's own cause. */
  protected abstract exhausted(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void;

  /** Runs in a later turn, so that no leg is re-entered. */
  post(action: () => void): void {
    void Promise.resolve().then(() => this.guard(action));
  }

  /** Runs nothing after the end, and an exception ends this one alone. */
  guard(action: () => void): void {
    if (this.isEnded) return;
    try {
      action();
    } catch (error) {
      this.log.error({ err: error }, 'internal error');
      this.release(ownCause('fault'));
    }
  }

  protected dialFirst(): void {
    this.post(() => this.when(this.routeSelector.first(), (next) => this.go(next, 'route')));
  }

  protected dialNext(failure: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    this.when(this.routeSelector.failed(failure), (next) => {
      if ('dial' in next) this.dial(next, 'advance', failure);
      else this.exhausted(next, next === failure ? tunnelledSignalling : undefined);
    });
  }

  protected when(next: Next, then: (next: Destination | Cause) => void): void {
    if (!(next instanceof Promise)) then(next);
    else void next.then((result) => this.guard(() => then(result)));
  }

  protected go(next: Destination | Cause, purpose: LegFacts['purpose']): void {
    if ('dial' in next) this.dial(next, purpose);
    else this.exhausted(next);
  }
}
