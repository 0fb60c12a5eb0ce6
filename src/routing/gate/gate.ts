// The one check of every leg that the node dials, or asks a peer to dial. `Exchange.dial` takes only a `Clearance`, and
// only this file makes one. docs/security.md says what is judged, in the operator's words.
import type { CallLog } from '../../call/call-log.js';
import type { CallRequest, Dialling, Redirection } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { decide, type Decision } from '../dialplan/decision.js';
import type { DialPlan } from '../dialplan/dial-plan.js';
import type { Hooks } from '../dialplan/hook.js';
import { rewrite } from '../dialplan/rewrite.js';
import type { Route } from '../dialplan/route.js';
import type { RoutedPeer } from '../routed-peer.js';
import { Bars, type Source } from './bars.js';
import type { Origin, Originator } from './origin.js';
import {
  asDialedDigits,
  dialStrings,
  hasTooManyPieces,
  joinedNumbers,
  otherNotations,
  splitAt,
  whole,
  type Reading,
} from './readings.js';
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

/** A number that a hook has the last word on. */
type Question = Bars['forHooks'][number] & { readonly originator: Originator };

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
      party.user === request.called.user.replace('+', '') ? undefined : gate.barOnAlias(party);
    return { ...dialling, request, barOnMapping };
  }
}
export type { Clearance };

/** One leg may take a few hook requests. A name that holds more numbers than that is refused. */
const MAX_HOOK_REQUESTS = 8;

/** The replies about each originator's numbers, so that a leg to the next server does not ask again. */
const hookReplies = new WeakMap<Originator, Map<string, Promise<Decision>>>();

/** The bars of all who have caused one leg. */
export class Gate<P extends FarPeer = FarPeer> {
  private readonly bars: readonly Bars[];
  private readonly sent: CallRequest;

  constructor(
    private readonly plan: DialPlan,
    private readonly proposal: Proposal<P>,
  ) {
    const { origin, peer, request, verbatim } = proposal;
    this.bars = origin.originators.map((each) => new Bars(plan, each, peer.name));
    this.sent = rewrite(request, verbatim ? { calling: peer.rewrite?.calling } : peer.rewrite);
  }

  /** It is a promise, which never rejects, only where an originator's route has a hook that has yet to be asked. */
  clear(hooks: Hooks, log: CallLog): Clearance<P> | Cause | Promise<Clearance<P> | Cause> {
    const { sent } = this;
    const bar = this.bar();
    if (bar) return bar;
    const questions = this.takeQuestions();
    const request = sent.called.aliases ? { ...sent, called: this.withJudgedAliases(sent.called) } : sent;
    const clearance = new Clearance(this.proposal.peer, request, this);
    if (questions.length === 0) return clearance;
    if (questions.length > MAX_HOOK_REQUESTS) return ownCause('tooManyDigits');
    return Promise.all(questions.map((question) => this.ask(question, hooks, log))).then(
      (replies) => replies.map(({ to }) => to).find((to) => 'value' in to) ?? clearance,
    );
  }

  /** The redirection as the peer may be told it, to dial by itself. Only a leg of our own can wait for a hook. */
  refer(redirection: Redirection): Redirection | Cause {
    const bar = this.bar() ?? (this.takeQuestions().length > 0 ? ownCause('redirectRefused') : undefined);
    return bar ?? { ...redirection, party: redirection.party && this.withJudgedAliases(redirection.party) };
  }

  /** The first bar on any number that the leg would carry, in any form. */
  bar(): Cause | undefined {
    return (
      this.first((bars) => bars.onOwnNumber() ?? this.barOnSpelling(bars) ?? this.barOnRewriting(bars)) ??
      this.barOnOthers()
    );
  }

  /** On a number beside the request's, or in its place. There is no time to ask a hook, so its fallback decides. */
  barOnAlias(party: Party): Cause | undefined {
    const bar = this.first((bars) => this.barOnReadings(bars, whole(party.user), party, 'peer'));
    const reject = this.takeQuestions().find(({ route }) => route.reject)?.route.reject;
    return bar ?? (reject ? ownCause('rejectedByRoute', reject) : undefined);
  }

  /** On what else the originator's own number may be read as. */
  private barOnSpelling(bars: Bars): Cause | undefined {
    const { called } = bars.originator;
    if (hasTooManyPieces(called.user)) return ownCause('tooManyDigits');
    for (const user of joinedNumbers(called.user)) {
      const hasRoute = !bars.route || bars.routeFor({ user });
      const bar = hasRoute ? bars.onDialled({ user }) : ownCause('noRoute');
      if (bar) return bar;
    }
    const number = splitAt(called.user, bars.chosen);
    return this.barOnNotations(bars, number, called) ?? this.barOnDialStrings(bars, number, called, 'peer');
  }

  /** On the number as the route has made it, as the peer's rule has, and as the protocol will. */
  private barOnRewriting(bars: Bars): Cause | undefined {
    const { origin, request, peer } = this.proposal;
    const sent = this.sent.called;
    const split = ({ user }: Party): Reading => splitAt(user, origin.mapped?.user ?? bars.chosen);
    for (const party of sent.user === request.called.user ? [sent] : [request.called, sent]) {
      const bar = party.user !== bars.originator.called.user && this.barOnReadings(bars, split(party), party, 'node');
      if (bar) return bar;
    }
    return peer.protocol === 'h323' && sent.user.startsWith('+')
      ? bars.onReading(asDialedDigits(split(sent)), 'node')
      : undefined;
  }

  /** On a hook's number, on both numbers of a ported callee, and on those in tunnelled messages. */
  private barOnOthers(): Cause | undefined {
    const { origin, request } = this.proposal;
    const rn = this.sent.called.routing?.rn;
    const tunnelled = request.tunnelledSignalling?.tunnelled;
    if (!(origin.mapped ?? rn ?? tunnelled)) return undefined;
    return this.first((bars) => {
      const others = [
        ...(origin.mapped ? [origin.mapped] : []),
        ...(rn === undefined ? [] : [{ user: rn }, { user: bars.originator.called.user }]),
        ...tunnelledNumbers(tunnelled ?? []),
      ];
      return firstOf(others, (party) => this.barOnReadings(bars, whole(party.user), party, 'peer'));
    });
  }

  private barOnReadings(bars: Bars, number: Reading, party: Party, source: Source): Cause | undefined {
    return (
      bars.onReading(number, source, party.domain) ??
      this.barOnNotations(bars, number, party) ??
      this.barOnDialStrings(bars, number, party, source)
    );
  }

  private barOnDialStrings(bars: Bars, number: Reading, party: Party, source: Source): Cause | undefined {
    return firstOf(
      dialStrings(number),
      (each) => bars.onReading(each, source, party.domain) ?? this.barOnNotations(bars, each, party),
    );
  }

  private barOnNotations(bars: Bars, number: Reading, { scope, domain }: Party): Cause | undefined {
    const rules = [bars.route?.rewrite, this.proposal.peer.rewrite];
    const plans = rules.flatMap((rule) => rule?.called?.e164 ?? []);
    return firstOf(otherNotations(number, scope, plans), (each) => bars.onReading(each, 'node', domain));
  }

  /** The far end may prefer any alias, so only those stay with which the call could have gone there as well. */
  private withJudgedAliases(party: Party): Party {
    const leadsThere = (route: Route | undefined): boolean =>
      !route?.hook && (route?.to?.includes(this.proposal.peer.name) ?? false);
    const mayStay = (alias: Party): boolean =>
      this.bars.some((bars) => leadsThere(bars.routeFor(alias))) &&
      !(this.first((bars) => bars.onDialled(alias)) ?? this.barOnAlias(alias));
    const aliases = party.aliases?.filter(mayStay);
    this.takeQuestions();
    return { ...party, aliases };
  }

  /** The numbers judged since the last time whose hooks have yet to be asked. The dial plan has asked about its own. */
  private takeQuestions(): Question[] {
    const { hooked } = this.proposal.origin;
    return this.bars.flatMap(({ originator, forHooks }) =>
      forHooks
        .splice(0)
        .filter(({ route }) => !hooked.some((asked) => asked.route === route && asked.from === originator.peer.name))
        .map((each) => ({ ...each, originator })),
    );
  }

  private ask({ originator, called }: Question, hooks: Hooks, log: CallLog): Promise<Decision> {
    const { peer, calling } = originator;
    const replies = hookReplies.get(originator) ?? new Map<string, Promise<Decision>>();
    const request = { ...this.sent, called, calling: calling[0], transfer: undefined };
    const reply =
      replies.get(called.user) ?? hooks.ask(decide(this.plan, peer.name, request, peer.causes.noRoute), peer.name, log);
    hookReplies.set(originator, replies.set(called.user, reply));
    return reply;
  }

  private first(barOf: (bars: Bars) => Cause | undefined): Cause | undefined {
    return firstOf(this.bars, barOf);
  }
}

function firstOf<T>(items: readonly T[], barOf: (item: T) => Cause | undefined): Cause | undefined {
  for (const item of items) {
    const bar = barOf(item);
    if (bar) return bar;
  }
  return undefined;
}
