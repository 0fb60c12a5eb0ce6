// The one check of every leg that the node dials, or asks a peer to dial. `Exchange.dial` takes only a `Clearance`, and
// only this file makes one. docs/security.md says what is judged, in the operator's words.
import type { CallLog } from '../../call/call-log.js';
import type { CallRequest, Dialling, Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { decide } from '../decision.js';
import type { DialPlan } from '../dial-plan.js';
import type { Hooks } from '../hook.js';
import { rewrite } from '../rewrite.js';
import type { RoutedPeer } from '../routed-peer.js';
import { Bars } from './bars.js';
import type { Origin } from './origin.js';
import { dialStrings, otherNotations, splitAt, whole, withoutPlus, type Reading } from './readings.js';
import { tunnelledNumbers } from './tunnelled-number.js';

type FarPeer = Pick<RoutedPeer, 'name' | 'protocol' | 'rewrite'>;

/** A leg that is about to be dialled. */
export interface Proposal<P extends FarPeer = FarPeer> {
  readonly peer: P;
  readonly origin: Origin;
  /** Before the peer's own rewriting. */
  readonly request: CallRequest;
  /** The called number came from this peer, so its rewriting would only spoil it. */
  readonly verbatim?: boolean;
}

/** Leave to dial one leg. */
class Clearance<P extends FarPeer> {
  constructor(
    readonly peer: P,
    /** As it may leave. */
    readonly request: CallRequest,
    private readonly gate: Gate,
  ) {}

  /** What the leg is given: the request that was cleared, and the gate for whatever a gatekeeper makes of it. */
  applyTo(dialling: Omit<Dialling, 'request'>): Dialling {
    const { request, gate } = this;
    const barOnMapping = (party: Party): Cause | undefined =>
      party.user === request.called.user.replace('+', '') ? undefined : gate.barOnMapping(party);
    return { ...dialling, request, barOnMapping };
  }
}
export type { Clearance };

/** The bars of all who have caused one leg. */
export class Gate<P extends FarPeer = FarPeer> {
  private readonly bars: readonly Bars[];
  private readonly sent: CallRequest;

  constructor(
    private readonly plan: DialPlan,
    private readonly proposal: Proposal<P>,
  ) {
    const { origin, peer, request, verbatim } = proposal;
    this.bars = origin.originators.map((each) => new Bars(plan, each));
    this.sent = rewrite(request, verbatim ? { calling: peer.rewrite?.calling } : peer.rewrite);
  }

  /** It is a promise, which never rejects, only where an originator's route has a hook that has yet to be asked. */
  clear(hooks: Hooks, log: CallLog): Clearance<P> | Cause | Promise<Clearance<P> | Cause> {
    const bar = this.bar();
    if (bar) return bar;
    const clearance = new Clearance(this.proposal.peer, this.outgoing(), this);
    const unasked = this.unasked();
    if (unasked.length === 0) return clearance;
    const replies = unasked.map(({ originator: { peer, called, calling } }) => {
      const request = { ...this.sent, called, calling: calling[0], transfer: undefined };
      return hooks.ask(decide(this.plan, peer.name, request, peer.causes.noRoute), peer.name, log);
    });
    return Promise.all(replies).then((all) => all.map(({ to }) => to).find((to) => 'value' in to) ?? clearance);
  }

  /** The redirection as the peer may be told it, to dial by itself. Only a leg of our own can wait for a hook. */
  refer(redirection: Redirection): Redirection | Cause {
    if (this.unasked().length > 0) return ownCause('redirectRefused');
    const party = redirection.party && this.withJudgedAliases(redirection.party);
    return this.bar() ?? { ...redirection, party };
  }

  barOnMapping(party: Party): Cause | undefined {
    return this.first((bars) => this.barOn(bars, whole(party.user), party, 'others'));
  }

  /** The first bar on any number that the leg would carry, in any form. */
  bar(): Cause | undefined {
    return this.first((bars) => bars.onDialled() ?? this.barOnDerived(bars));
  }

  private barOnDerived(bars: Bars): Cause | undefined {
    const { origin, request } = this.proposal;
    const { called } = bars.originator;
    const { mapped } = origin;
    const sent = this.sent.called;
    // A ported number is routed on its routing number, but either may be what is dialled in the end.
    const rn = sent.routing?.rn;
    const beside: Party[] = rn === undefined ? [] : [{ user: rn }, { user: called.user }];
    if (mapped) beside.push(mapped);
    if (request.enclosure?.tunnelled)
      beside.push(...tunnelledNumbers(request.enclosure.tunnelled).filter(({ user }) => !called.user.endsWith(user)));

    let bar = this.barOn(bars, splitAt(called.user, bars.chosen), called, 'others', true);
    for (const party of beside) bar ??= this.barOn(bars, whole(party.user), party, 'others');
    for (const party of sent.user === request.called.user ? [sent] : [request.called, sent]) {
      if (party.user === called.user) continue;
      bar ??= this.barOn(bars, splitAt(party.user, mapped?.user ?? bars.chosen), party, 'rewriting');
    }
    if (!bar && this.proposal.peer.protocol === 'h323' && sent.user.startsWith('+')) {
      const [digits] = withoutPlus(splitAt(sent.user, mapped?.user ?? bars.chosen));
      bar = digits && bars.onDerived(digits, this.proposal.peer.name, 'rewriting');
    }
    return bar;
  }

  /** On a number, unless that `isJudged` already, and on whatever else it may be read as. */
  private barOn(
    bars: Bars,
    number: Reading,
    { scope, domain }: Party,
    by: 'rewriting' | 'others',
    isJudged = false,
  ): Cause | undefined {
    const { name, rewrite } = this.proposal.peer;
    const plans = [bars.route?.rewrite?.called?.e164, rewrite?.called?.e164].filter((plan) => plan !== undefined);
    for (const reading of [number, ...dialStrings(number)]) {
      if (reading !== number || !isJudged) {
        const bar = bars.onDerived(reading, name, by, domain);
        if (bar) return bar;
      }
      for (const notation of otherNotations(reading, scope, plans)) {
        const bar = bars.onDerived(notation, name, 'rewriting', domain);
        if (bar) return bar;
      }
    }
    return undefined;
  }

  private outgoing(): CallRequest {
    const { sent } = this;
    return sent.called.aliases ? { ...sent, called: this.withJudgedAliases(sent.called) } : sent;
  }

  /** The far end may prefer any alias, so only those stay with which the call could have gone there as well. */
  private withJudgedAliases(party: Party): Party {
    const mayStay = (alias: Party): boolean =>
      this.bars.some((bars) => {
        const route = bars.routeFor(alias);
        return !route?.hook && route?.to?.includes(this.proposal.peer.name);
      }) && !(this.first((bars) => bars.onDialled(alias)) ?? this.barOnMapping(alias));
    return { ...party, aliases: party.aliases?.filter(mayStay) };
  }

  private unasked(): Bars[] {
    const { hooked } = this.proposal.origin;
    return this.bars.filter(({ route }) => route?.hook && !hooked.includes(route));
  }

  private first(barOf: (bars: Bars) => Cause | undefined): Cause | undefined {
    for (const bars of this.bars) {
      const bar = barOf(bars);
      if (bar) return bar;
    }
    return undefined;
  }
}
