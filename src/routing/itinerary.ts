import { isIP } from 'node:net';
import type { CallLog } from '../call/call-log.js';
import type { Destination, Itinerary, Next } from '../call/call.js';
import type { CallRequest, Redirection } from '../call/leg.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { formatAddress } from '../net/address.js';
import { decide, type Decision } from './decision.js';
import type { Exchange } from './exchange.js';
import { callsForAdvance, isUnreachable, moreTelling } from './failures.js';
import { askHook } from './hook.js';
import { mayFollow, stepsFor, type Step } from './redirects.js';
import { rewrite } from './rewrite.js';
import type { Stop } from './server-pool.js';
import type { RoutedPeer } from './routed-peer.js';

/** One outgoing leg that could be made. */
interface Attempt<P> {
  readonly kind: 'attempt';
  readonly peer: P;
  /** Absent when the peer is a gatekeeper that finds the address. */
  readonly stop: Stop | undefined;
  readonly request: CallRequest;
  readonly native?: unknown;
}

/** `contact` begins the steps for one target of a redirection. */
type Entry<P> = Step<P> | Attempt<P> | { readonly kind: 'contact'; readonly steps: readonly Step<P>[] };

/** The way of one call: its route, each peer's servers in turn, and whatever redirects and forwards add. */
export class RoutedItinerary<P extends RoutedPeer> implements Itinerary {
  private queue: Entry<P>[] = [];
  private current: Attempt<P> | undefined;
  /** The most telling failure so far. */
  private failure: Cause | undefined;
  private readonly visited: string[] = [];
  private responses = 0;
  private contacts = 0;
  private freeCaller: (() => void) | undefined;
  private freeCallee: (() => void) | undefined;
  private closed = false;

  constructor(
    private readonly exchange: Exchange<P>,
    private readonly caller: P,
    private readonly request: CallRequest,
    private readonly log: CallLog,
  ) {}

  get from(): string {
    return this.caller.name;
  }

  get returnsForwards(): boolean {
    return this.caller.forwards === 'return';
  }

  first(): Next {
    const { exchange, caller } = this;
    const { hops, calling } = this.request;
    if (exchange.isCongested()) return ownCause('congestion');
    if (!caller.state.enabled) return ownCause('peerUnavailable');
    if (hops < 1) return ownCause('loop');
    this.freeCaller = exchange.limits.take(caller);
    if (!this.freeCaller) return ownCause('peerLimit');
    // We vouch for a caller's number only on the word of a peer that we trust (RFC 4123, 8).
    const vouched = calling.screened && !caller.trusted ? { ...calling, screened: undefined } : calling;
    this.queue = [{ kind: 'dialPlan', from: caller, request: { ...this.request, calling: vouched, hops: hops - 1 } }];
    return this.next();
  }

  reached(): void {
    this.current?.stop?.health?.heard();
  }

  failed(cause: Cause): Next {
    const { current } = this;
    const health = current?.stop?.health;
    if (isUnreachable(cause)) health?.failed();
    else if (cause.origin !== 'node') health?.heard();
    if (cause.retryAfter) health?.congested(cause.retryAfter);

    if (!callsForAdvance(cause, current?.peer.advanceOn ?? [])) {
      // RFC 3261, 8.1.3.4: a redirection's other contacts are tried after any failure but a global one.
      const contact =
        (cause.status ?? 0) < 600 && cause.origin !== 'node'
          ? this.queue.findIndex(({ kind }) => kind === 'contact')
          : -1;
      if (contact < 0) return this.contacts > 0 ? moreTelling(this.failure, cause) : cause;
      this.queue.splice(0, contact);
    }
    this.failure = moreTelling(this.failure, cause);
    return this.next();
  }

  redirect(redirections: readonly Redirection[], rang: boolean, response?: Cause): Next {
    const { current, exchange } = this;
    if (!current) return ownCause('redirectRefused');
    this.reached();
    if (response && ++this.responses > exchange.redirects.maxResponses) return this.failed(response);

    const { request } = current;
    const contacts: Entry<P>[] = [];
    let advance = false;
    let refusal: Cause | undefined;
    for (const redirection of redirections) {
      const { kind, party = request.called } = redirection;
      const diversion = { by: request.called, reason: rang ? 'no-answer' : 'unconditional' } as const;
      const diversions =
        redirection.diversions ?? (kind === 'forward' ? [diversion, ...request.diversions] : request.diversions);
      const steps = stepsFor(
        redirection,
        current.peer,
        { ...request, called: kind === 'forward' || !response ? party : request.called, diversions },
        exchange,
      );
      if (steps === 'advance') advance = true;
      else if (Array.isArray(steps)) contacts.push({ kind: 'contact', steps });
      else refusal ??= steps;
    }
    if (contacts.length === 0 && !advance) {
      this.log.info({ peer: current.peer.name }, 'redirection refused');
      return response ? this.failed(response) : (refusal ?? ownCause('redirectRefused'));
    }
    // A forward replaces the callee, and with it the routes to the old one. A 3xx only adds to them, after earlier contacts.
    if (!response) [this.queue, this.failure] = [[], undefined];
    if (advance) this.failure ??= ownCause('noRoute', this.caller.causes.noRoute);
    const others = this.queue.filter(
      (entry) => entry.kind !== 'contact' && !(entry.kind === 'attempt' && entry.peer === current.peer),
    );
    this.queue = [...this.queue.filter(({ kind }) => kind === 'contact'), ...contacts, ...others];
    return this.next();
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
      if (result instanceof Promise) return result.then((entries) => (this.add(entries), this.next()));
      if ('dial' in result) return result;
      this.add(result);
    }
    return this.failure ?? ownCause('loop');
  }

  /** Puts what a step came to at the head of the queue, or notes why it came to nothing. */
  private add(result: readonly Entry<P>[] | Cause): void {
    if ('value' in result) this.failure = moreTelling(this.failure, result);
    else this.queue.unshift(...result);
  }

  private expand(
    entry: Exclude<Entry<P>, Attempt<P>>,
  ): readonly Entry<P>[] | Cause | Promise<readonly Entry<P>[] | Cause> {
    const { exchange } = this;
    if (entry.kind === 'contact')
      return ++this.contacts > exchange.redirects.maxAttempts ? ownCause('loop') : entry.steps;
    const { request } = entry;
    if (entry.kind === 'dialPlan') {
      const decision = decide(exchange.dialPlan, entry.from.name, request, this.caller.causes.noRoute);
      if (!decision.hook) return this.peersOf(decision);
      const context = {
        clock: exchange.clock,
        fetch: exchange.fetch,
        log: this.log,
        isPeer: (name: string) => exchange.peers.has(name),
      };
      return askHook(decision, entry.from.name, context).then((answer) => this.peersOf(answer));
    }
    const { peer } = entry;
    if (!peer.state.enabled) return ownCause('peerUnavailable');
    if (request.secure && peer.transport !== 'tls') return ownCause('unprotected');
    const attempts = (stops: readonly (Stop | undefined)[], native?: unknown): Attempt<P>[] =>
      stops.map((stop) => ({ kind: 'attempt', peer, stop, request, native }));
    if (entry.kind === 'peer') {
      const stops = peer.locates ? [undefined] : exchange.pool.stopsOf(peer);
      return stops.length > 0 ? attempts(stops) : ownCause('peerUnavailable');
    }
    const allowed = (targets: readonly Stop['target'][]): Attempt<P>[] | Cause => {
      const stops = targets.filter((target) => mayFollow(target, entry.asker, exchange)).map((target) => ({ target }));
      return stops.length > 0
        ? attempts(stops, entry.native)
        : ownCause(targets.length > 0 ? 'redirectRefused' : 'unreachable');
    };
    return isIP(entry.target.address.host)
      ? allowed([entry.target])
      : exchange.locate(peer, entry.target).then(allowed);
  }

  private peersOf({ request, to }: Decision): Entry<P>[] | Cause {
    if ('value' in to) return to;
    return to.flatMap((name) => this.exchange.peers.get(name) ?? []).map((peer) => ({ kind: 'peer', peer, request }));
  }

  /** Passes over an address that this call has already asked for the same party, or that has gone out of service. */
  private attempt(attempt: Attempt<P>): Destination | Cause | [] {
    const { peer, stop, native } = attempt;
    const key = `${peer.name} ${stop ? formatAddress(stop.target.address) : ''} ${attempt.request.called.user}`;
    if (this.visited.includes(key)) return [];
    if (stop?.health?.problem !== undefined) return ownCause('peerUnavailable');
    this.freeCallee = this.exchange.limits.take(peer);
    if (!this.freeCallee) return ownCause('peerLimit');
    this.visited.push(key);
    this.current = attempt;
    const request = rewrite(attempt.request, peer.rewrite);
    const extra = { target: stop?.target, redirected: native, hasAlternative: this.queue.length > 0 };
    return { peer: peer.name, request, dial: (dialling) => this.exchange.dial(peer, { ...dialling, ...extra }) };
  }
}
