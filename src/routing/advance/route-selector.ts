import type { CallLog } from '../../call/call-log.js';
import type { Diversion } from '../../call/diversion.js';
import { causeFields } from '../../call/facts.js';
import type { CallRequest, Dialling, Leg, Redirection } from '../../call/leg.js';
import type { Side } from '../../call/side.js';
import { believed, type Party } from '../../call/party.js';
import type { Destination, RouteSelector, Next } from '../../call/route-selector.js';
import { callsForAdvance, isUnreachable } from '../../cause/advance.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { formatAddress } from '../../net/address.js';
import type { CallPermit } from '../admission/limits.js';
import { moreTelling } from '../failures.js';
import { Gate, type Clearance } from '../gate/gate.js';
import { asDialled, originOf, type Origin } from '../gate/origin.js';
import type { RoutedPeer } from '../routed-peer.js';
import { attemptsAtHost, attemptsAtPeer, peersFor, stepsAtName, type Attempt } from './attempts.js';
import type { RoutingContext } from './context.js';
import { stepsFor, type Step } from './redirects.js';

/** One target of a redirection. */
interface Contact<P> {
  readonly kind: 'contact';
  readonly steps: readonly Step<P>[];
}

/** A contact breaks down into steps, the dial plan into peers, and a peer or a named host into attempts. */
type Entry<P> = Contact<P> | Step<P> | Attempt<P>;
type Entries<P> = readonly Entry<P>[] | Cause;

const isContact = ({ kind }: Entry<unknown>): boolean => kind === 'contact';

/** A call asks one address for one party only once. */
function keyOf({ peer, nextHop, request: { called } }: Attempt<RoutedPeer>): string {
  return [peer.name, nextHop && formatAddress(nextHop.target.address), called.user, called.routing?.rn].join(' ');
}

/** The way of one call: its route, each peer's servers in turn, and whatever redirects and forwards add. */
export class DialPlanRouteSelector<P extends RoutedPeer> implements RouteSelector {
  private queue: Entry<P>[] = [];
  private current: Attempt<P> | undefined;
  /** Whom the present leg called, after its peer's rewriting. */
  private called: Party | undefined;
  /** The last way that a redirection came to: a leg that the gate cleared, or a number without a route. */
  private redirected: { readonly origin: Origin<P>; readonly request: CallRequest } | undefined;
  /** The most telling failure so far. */
  private failure: Cause | undefined;
  private visited: string[] = [];
  private responses = 0;
  private contacts = 0;
  private freeCaller: (() => void) | undefined;
  private freeCallee: (() => void) | undefined;
  private closed = false;

  constructor(
    private readonly context: RoutingContext<P>,
    private readonly caller: P,
    private readonly request: CallRequest,
    private readonly log: CallLog,
    /** Where a call starts that is not simply dialled. */
    private readonly start?: (request: CallRequest) => readonly Step<P>[] | Cause,
  ) {}

  get from(): P {
    return this.caller;
  }

  first(): Next {
    const { context, caller } = this;
    const rejectReason = context.rejectReason(this.request.called);
    if (rejectReason) return ownCause(rejectReason);
    if (!caller.state.enabled) return ownCause('peerUnavailable');
    if (this.request.hops < 1) return ownCause('loop');
    const permit = context.limits.take(caller);
    return permit instanceof Promise ? permit.then((late) => this.begin(late)) : this.begin(permit);
  }

  private begin(permit: CallPermit): Next {
    const { caller } = this;
    const { hops, calling } = this.request;
    this.freeCaller = this.hold(permit);
    if (!this.freeCaller) return ownCause('peerLimit');
    const request = {
      ...this.request,
      calling: this.request.transfer ? calling : believed(calling, caller.trusted),
      called: asDialled(this.context.dialPlan, caller, this.request),
      hops: hops - 1,
    };
    this.add(this.start?.(request) ?? [{ kind: 'dialPlan', from: caller, request, origin: originOf(caller, request) }]);
    return this.next();
  }

  reached(hasAnswered = false): void {
    this.current?.nextHop?.health?.heard();
    if (!hasAnswered) return;
    // A call that is up needs only its permits.
    this.current = this.redirected = this.called = this.failure = undefined;
    this.queue = [];
    this.visited = [];
  }

  failed(cause: Cause): Next {
    const { current } = this;
    const health = current?.nextHop?.health;
    if (isUnreachable(cause)) health?.failed();
    else if (cause.origin !== 'node') health?.heard();
    if (cause.retryAfter) health?.congested(cause.retryAfter);

    if (!callsForAdvance(cause, current?.peer.advanceOn ?? [])) {
      // The route ends here, but a redirection's other contacts are tried after any failure but a global one
      // (RFC 3261, 8.1.3.4).
      const isFinal = (cause.status ?? 0) >= 600 || cause.origin === 'node';
      this.queue = isFinal ? [] : this.queue.filter(isContact);
      if (isFinal || this.contacts === 0) return cause;
    }
    this.failure = moreTelling(this.failure, cause);
    return this.next();
  }

  redirect(redirections: readonly Redirection[], reason: Diversion['reason'], response?: Cause): Next {
    const { current, context } = this;
    if (!current) return ownCause('redirectRefused');
    this.reached();
    this.redirected = undefined;
    if (response && ++this.responses > context.redirects.maxResponses) return this.failed(response);

    const { peer, origin, request, nextHop } = current;
    // Only the gatekeeper knows where a call without a stop went, so its own address stands in.
    const address = (nextHop?.target ?? context.pool.addressesOf(peer)[0] ?? peer).address;
    const leg = {
      peer,
      origin,
      request,
      called: this.called ?? request.called,
      address,
      reason,
      byResponse: response !== undefined,
    };
    const outcomes = redirections.map((redirection) => stepsFor(redirection, leg, context));
    const contacts = outcomes
      .filter((each) => Array.isArray(each))
      .map((steps): Contact<P> => ({ kind: 'contact', steps }));
    const advance = outcomes.includes('advance');
    if (contacts.length === 0 && !advance) {
      this.log.info({ peer: peer.name }, 'redirection refused');
      return response ? this.failed(response) : ownCause('redirectRefused');
    }
    // A forward replaces the callee, and with it the routes to the old one. A 3xx only adds to them.
    if (!response) [this.queue, this.failure] = [[], undefined];
    // The peer has spoken for all its servers.
    const routes = this.queue.filter(
      (entry) => !isContact(entry) && !(entry.kind === 'attempt' && entry.peer === peer),
    );
    this.queue = [...this.queue.filter(isContact), ...contacts, ...routes];
    if (advance && this.queue.length === 0) this.add(ownCause('noRoute', this.caller.causes.noRoute));
    return this.next();
  }

  returnable(): Redirection | undefined {
    const { redirected, caller } = this;
    const redirection = redirected?.origin.redirection;
    if (!redirection) return undefined;
    // An address is of no use in the other protocol, and a SIP caller is sent back to us in any case.
    const isForeign = redirected.origin.forwarders.at(-1)?.protocol === 'sip' && caller.protocol !== 'sip';
    const gate = new Gate(this.context.dialPlan, { ...redirected, peer: caller, verbatim: true });
    const verdict = gate.refer(isForeign && redirection.party ? { ...redirection, target: undefined } : redirection);
    return 'value' in verdict ? undefined : verdict;
  }

  keep(side: Side): (() => void) | undefined {
    const free = side === 0 ? this.freeCaller : this.freeCallee;
    if (side === 0) this.freeCaller = undefined;
    else this.freeCallee = undefined;
    return free;
  }

  close(): void {
    this.closed = true;
    this.freeCaller?.();
    this.freeCallee?.();
    this.freeCaller = this.freeCallee = undefined;
  }

  private next(): Next {
    this.freeCallee?.();
    this.freeCallee = undefined;
    for (let entry = this.queue.shift(); entry && !this.closed; entry = this.queue.shift()) {
      const result = entry.kind === 'attempt' ? this.attempt(entry) : this.expand(entry);
      if (result instanceof Promise)
        return result.then((late) => ('dial' in late ? late : (this.add(late), this.next())));
      if ('dial' in result) return result;
      this.add(result);
    }
    return this.failure ?? ownCause('loop');
  }

  /** Puts what an entry came to at the head of the queue, or notes why it came to nothing. */
  private add(result: Entries<P>): void {
    if ('value' in result) this.failure = moreTelling(this.failure, result);
    else this.queue.unshift(...result);
  }

  private expand(entry: Contact<P> | Step<P>): Entries<P> | Promise<Entries<P>> {
    const { context } = this;
    switch (entry.kind) {
      case 'dialPlan': {
        const peers = peersFor(entry, context, this.caller.causes.noRoute, this.log);
        // A number that we have no route for may still be one that the caller can reach.
        if ('value' in peers && peers.trigger === 'noRoute' && entry.from.redirect !== 'routes')
          this.redirected = entry;
        return peers;
      }
      case 'lookup':
        return stepsAtName(entry, context);
      case 'peer':
        return (
          context.pool.resolving(entry.peer)?.then(() => attemptsAtPeer(entry, context)) ??
          attemptsAtPeer(entry, context)
        );
      case 'named':
        return attemptsAtHost(entry, context);
      case 'contact':
        if (++this.contacts <= context.redirects.maxAttempts) return entry.steps;
        this.queue = [];
        return ownCause('loop');
    }
  }

  private attempt(attempt: Attempt<P>): Destination | Entries<P> | Promise<Destination | Entries<P>> {
    if (this.visited.includes(keyOf(attempt))) return [];
    if (!this.isUsable(attempt)) return ownCause('peerUnavailable');
    const verdict = new Gate(this.context.dialPlan, attempt).clear(this.context.hooks, this.log);
    return verdict instanceof Promise
      ? verdict.then((late) => this.admit(attempt, late))
      : this.admit(attempt, verdict);
  }

  /** A forwarded call counts against its forwarder for as long as it lasts, as a call of its own would. */
  private admit(
    attempt: Attempt<P>,
    verdict: Clearance<P> | Cause,
  ): Destination | Cause | Promise<Destination | Cause> {
    const { peer, origin, request } = attempt;
    if ('value' in verdict) {
      this.log.info({ to: peer.name, called: request.called.user, ...causeFields(verdict) }, 'barred number');
      return verdict;
    }
    const { limits } = this.context;
    // Each peer counts the call once, whatever parts it has in it.
    const counted = new Set([peer.name, this.caller.name]);
    const others = origin.forwarders.filter(({ name }) => !counted.has(name) && counted.add(name));
    const permit = limits.takeBeside(limits.take(peer, peer.name !== this.current?.peer.name), others);
    if (permit instanceof Promise) return permit.then((late) => this.destination(attempt, verdict, late));
    return this.destination(attempt, verdict, permit);
  }

  /** A shared permit may come when the call is over. */
  private hold(permit: CallPermit): CallPermit {
    if (!this.closed) return permit;
    permit?.();
    return undefined;
  }

  private destination(attempt: Attempt<P>, clearance: Clearance<P>, permit: CallPermit): Destination | Cause {
    const { peer, nextHop, native: redirected } = attempt;
    const { advanceOn } = peer;
    const { request } = clearance;
    this.freeCallee = this.hold(permit);
    if (!this.freeCallee) return ownCause('peerLimit');
    this.visited.push(keyOf(attempt));
    this.current = this.redirected = attempt;
    this.called = request.called;
    const hasAlternative = this.queue.some((entry) => this.isUsable(entry) && this.hasRoom(entry));
    const target = nextHop?.target;
    const dial = ({ offer, attempt, listener, log }: Dialling): Leg =>
      this.context.dial(clearance, { offer, attempt, listener, log, target, redirected, hasAlternative, advanceOn });
    return { peer, address: target?.address, request, dial };
  }

  /** The present leg would give its own permit back first. */
  private hasRoom(entry: Entry<P>): boolean {
    return !('peer' in entry) || entry.peer.name === this.current?.peer.name || this.context.limits.hasRoom(entry.peer);
  }

  /** As far as can be told without asking anyone. */
  private isUsable(entry: Entry<P>): boolean {
    if (entry.kind === 'attempt')
      return (
        entry.peer.state.enabled && entry.nextHop?.health?.problem === undefined && !this.visited.includes(keyOf(entry))
      );
    if (entry.kind !== 'peer' || this.context.pool.resolving(entry.peer)) return true;
    const attempts = attemptsAtPeer(entry, this.context);
    return Array.isArray(attempts) && attempts.some((each) => this.isUsable(each));
  }
}
