import { DialLoop } from '../../call/dial-loop.js';
import { causeFields } from '../../call/facts.js';
import type { CalleeListener, CallRequest, Dialling, Leg } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import type { Destination } from '../../call/route-selector.js';
import { Location, ownCause, type Cause, type Trigger } from '../../cause/cause.js';
import { NO_REPLY, type MwiAttempt, type MwiRequest, type MwiOutcome } from '../../mwi/mwi.js';
import { Timeout } from '../../net/timeout.js';
import { Limits } from '../admission/limits.js';
import { decide } from '../dialplan/decision.js';
import type { Clearance } from '../gate/gate.js';
import { originOf } from '../gate/origin.js';
import type { RoutedPeer } from '../routed-peer.js';
import type { RoutingContext } from './context.js';
import { DialPlanRouteSelector } from './route-selector.js';

export interface MwiRouterHost<P extends RoutedPeer> extends RoutingContext<P> {
  /** Why the node takes nothing new. */
  readonly shut: Trigger | undefined;
  deliver(clearance: Clearance<P>, dialling: Omit<Dialling, 'request'>, mwiAttempt: MwiAttempt): Leg;
}

const MAX_OPEN_PER_PEER = 256;
/** Less than the 32 s for which a SIP sender waits. */
const DEADLINE_MS = 25_000;
const NORMAL: Cause = { value: 16, location: Location.User, origin: 'node' };
const ignore = (): void => undefined;

/** An MWI request takes no permit from a call. */
class NoLimits extends Limits {
  override hasRoom(): boolean {
    return true;
  }

  override take(): () => void {
    return ignore;
  }
}

/** The mailbox notices and queries that are on their way. */
export class MwiRouter<P extends RoutedPeer> {
  /** By the name of the sender. */
  private readonly open = new Map<string, Set<RoutedMwiRequest<P>>>();

  constructor(private readonly host: MwiRouterHost<P>) {}

  run(mwi: MwiRequest, sender: string, done: (outcome: MwiOutcome) => void): void {
    const { host, open } = this;
    const peer = host.peers.get(sender);
    const runs = open.get(sender) ?? new Set();
    if (!peer || runs.size >= MAX_OPEN_PER_PEER) {
      mwi.log.warn({ from: sender }, 'mailbox message refused: its peer is gone, or has too many open');
      void Promise.resolve(ownCause(peer ? 'congestion' : 'stranger'))
        .then(done)
        .catch((error: unknown) => mwi.log.error({ err: error }, 'internal error'));
      return;
    }
    const run = new RoutedMwiRequest(host, mwi, peer, (outcome) => {
      runs.delete(run);
      if (runs.size === 0) open.delete(sender);
      done(outcome);
    });
    open.set(sender, runs.add(run));
  }

  close(): void {
    for (const runs of this.open.values()) for (const run of runs) run.release(ownCause('shutdown'));
  }
}

/** One MWI request, along the way that a call would take. */
class RoutedMwiRequest<P extends RoutedPeer> extends DialLoop {
  protected isEnded = false;
  private readonly deadline: Timeout;
  private leg: Leg | undefined;
  private to: string | undefined;
  private attempts = 0;

  constructor(
    private readonly host: MwiRouterHost<P>,
    private readonly mwi: MwiRequest,
    private readonly sender: P,
    private readonly done: (outcome: MwiOutcome) => void,
  ) {
    const { clock, hooks, peers, dialPlan, pool, redirects } = host;
    const context: RoutingContext<P> = {
      ...{ clock, hooks, peers, dialPlan, pool, redirects },
      limits: new NoLimits(clock),
      dial: (clearance, dialling) => this.deliver(clearance, dialling),
      locate: (peer, target) => host.locate(peer, target),
      isOwnListener: (address) => host.isOwnListener(address),
      rejectReason: () => host.shut,
    };
    const routeSelector = new DialPlanRouteSelector(context, sender, mwi.request, mwi.log, (dialled) => {
      // A mailbox is matched by its name, so it keeps its separators.
      const request = { ...dialled, called: { ...mwi.request.called, routing: dialled.called.routing } };
      return [{ kind: 'dialPlan', from: sender, request, origin: originOf(sender, request) }];
    });
    super(routeSelector, mwi.log);
    this.deadline = new Timeout(clock);
    this.deadline.start(DEADLINE_MS, () => this.release(NO_REPLY));
    this.dialFirst();
  }

  release(outcome: MwiOutcome): void {
    if (this.isEnded) return;
    this.isEnded = true;
    const { request, notice, log } = this.mwi;
    const failure = 'value' in outcome ? outcome : undefined;
    const fields = { from: this.sender.name, to: this.to, mailbox: this.mailboxIn(request).user };
    const result = 'value' in outcome ? causeFields(outcome) : { waiting: outcome.waiting, count: outcome.count };
    log.info({ ...fields, ...result }, `mailbox ${notice ? 'notice' : 'query'} ${failure ? 'failed' : 'done'}`);
    this.deadline.stop();
    this.routeSelector.close();
    for (const step of [(): void => this.leg?.release(failure ?? NORMAL), (): void => this.done(outcome)]) {
      try {
        step();
      } catch (error) {
        log.error({ err: error }, 'internal error');
      }
    }
  }

  protected exhausted(cause: Cause): void {
    this.release(cause);
  }

  protected dial(destination: Destination): void {
    const attempt = ++this.attempts;
    const listener: CalleeListener = {
      ...{ negotiate: ignore, send: ignore, progress: ignore, answer: ignore, redirect: ignore },
      release: (cause) => this.post(() => attempt === this.attempts && this.dialNext(cause)),
    };
    const { request, peer } = destination;
    const { log, notice } = this.mwi;
    this.to = peer.name;
    const refusal = notice ? undefined : this.refusalOfQuery(peer.name, request);
    if (refusal) this.release(refusal);
    else this.leg = destination.dial({ request, offer: undefined, attempt, listener, log });
  }

  /** A peer may ask only about a mailbox whose notices, coming from that centre, would be routed to it. */
  private refusalOfQuery(centre: string, request: CallRequest): Cause | undefined {
    const { name, causes } = this.sender;
    if (centre === name) return ownCause('noRoute', causes.noRoute);
    const back = { ...request, called: this.mailboxIn(request), calling: request.called };
    const { to } = decide(this.host.dialPlan, centre, back, causes.noRoute);
    return 'value' in to || !to.includes(name) ? ownCause('screened') : undefined;
  }

  private deliver(clearance: Clearance<P>, dialling: Omit<Dialling, 'request'>): Leg {
    const { notice, native } = this.mwi;
    return this.host.deliver(clearance, dialling, {
      notice,
      native,
      mailbox: this.mailboxIn(clearance.request),
      succeeded: (state) =>
        this.post(() => {
          this.routeSelector.reached();
          this.release(state);
        }),
    });
  }

  /** A query that is addressed to the mailbox itself has it rewritten as a called number. */
  private mailboxIn({ called, calling }: CallRequest): Party {
    const { notice, request } = this.mwi;
    const { user, domain } = notice || request.called.user === request.calling.user ? called : calling;
    return { user, domain };
  }
}
