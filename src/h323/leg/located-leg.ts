import { EarlySignals } from '../../call/early-signals.js';
import type { CalleeListener, Dialling, Leg, MediaStep, Offer, Signal } from '../../call/leg.js';
import type { Peer } from '../../call/peer.js';
import type { TunnelledSignalling } from '../../call/tunnelled-signalling.js';
import { callsForAdvance } from '../../cause/advance.js';
import { ownCause, type Cause, type Trigger } from '../../cause/cause.js';
import type { CauseMap } from '../../cause/cause-map.js';
import type { MediaDescription } from '../../media/description.js';
import type { RasCall, LegObserver, Location, Locator, CallSignalTarget } from '../ras/locator.js';
import { DEFLECTED } from './leg-context.js';

/** A call, or a connection for a service. */
export type ReachedLeg = Leg & { readonly observers: LegObserver[] };

type Open = (target: CallSignalTarget, location: Location, listener: CalleeListener) => ReachedLeg;

/** An outgoing H.323 call whose address has to be found first, and which may have several to try. */
export class LocatedLeg implements Leg {
  private leg: ReachedLeg | undefined;
  private observer: LegObserver = () => undefined;
  /** What the far party said while there was no leg. */
  private readonly early = new EarlySignals();
  /** The callee has been heard from, so no other target is tried. */
  private committed = false;
  private cause: Cause | undefined;
  private far: Peer | undefined;

  constructor(
    readonly causeSettings: CauseMap,
    private readonly dialling: Pick<Dialling, 'listener' | 'advanceOn'>,
    private readonly open: Open,
    private readonly barOn: (location: Location) => Cause | undefined,
  ) {}

  start(locator: Locator, facts: Omit<RasCall, 'interrupted'>): void {
    const interrupted = (trigger: Trigger): void => this.fail(ownCause(trigger));
    this.observer = locator.locate({ ...facts, interrupted }, (result) => {
      try {
        const outcome = 'value' in result ? result : (this.barOn(result) ?? result);
        if ('value' in outcome) this.fail(outcome);
        else this.dial(outcome, 0);
      } catch (error) {
        facts.log.error({ err: error }, 'internal error');
        interrupted('fault');
      }
    });
    if (this.cause) this.observer({ type: 'ended', cause: this.cause });
  }

  setRemotePeer(far: Peer): void {
    this.far = far;
    this.leg?.setRemotePeer?.(far, undefined);
  }

  currentOffer(): MediaDescription | undefined {
    return this.leg?.currentOffer?.();
  }

  dueOffer(given: MediaDescription | undefined, far: MediaDescription | undefined): Offer | undefined {
    const offer = this.leg?.dueOffer?.(given, far);
    this.committed ||= offer !== undefined;
    return offer;
  }

  negotiate(step: MediaStep): void {
    this.leg?.negotiate(step);
  }

  send(signal: Signal): void {
    if (this.leg) this.leg.send(signal);
    else this.early.add(signal);
  }

  release(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    if (this.cause) return;
    this.cause = cause;
    this.leg?.release(cause, tunnelledSignalling);
    this.observer({ type: 'ended', cause });
  }

  private fail(cause: Cause, tunnelledSignalling?: TunnelledSignalling): void {
    if (!this.cause) this.dialling.listener.release(cause, tunnelledSignalling);
    this.release(cause);
  }

  private dial(location: Location, index: number): void {
    const { listener, advanceOn = [] } = this.dialling;
    const target = location.targets[index];
    if (!target) {
      // Every address was our own, or one that nobody may send us to.
      this.fail(ownCause('gatekeeperRefused', 3));
      return;
    }
    const heard = (): CalleeListener => {
      this.committed = true;
      return listener;
    };
    const leg = this.open(target, location, {
      legId: listener.legId,
      mediaChanged: () => listener.mediaChanged?.(),
      negotiate: (step) => heard().negotiate(step),
      progress: (progress) => heard().progress(progress),
      answer: (party, tunnelledSignalling) => heard().answer(party, tunnelledSignalling),
      send: (signal) => listener.send(signal),
      redirect: (redirection) => {
        this.release(DEFLECTED);
        listener.redirect(redirection);
      },
      release: (cause, tunnelledSignalling) => {
        const another = !this.committed && index + 1 < location.targets.length;
        if (another && callsForAdvance(cause, advanceOn)) this.dial(location, index + 1);
        else this.fail(cause, tunnelledSignalling);
      },
    });
    this.leg = leg;
    if (this.far) leg.setRemotePeer?.(this.far, undefined);
    leg.observers.push((event) => {
      if (event.type !== 'ended') this.observer(event);
    });
    this.early.flush(leg);
  }
}
