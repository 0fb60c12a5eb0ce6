import type { Party } from '../../call/party.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { checkRoute, passesScreening } from '../dialplan/decision.js';
import { fits, type DialPlan } from '../dialplan/dial-plan.js';
import type { Route } from '../dialplan/route.js';
import type { Originator } from './origin.js';
import { whole, type Reading } from './readings.js';

/**
 * Where a number comes from that nobody dialled in that form: from the `node`, by rewriting or by a change of notation,
 * or from a `peer`, a gatekeeper or a hook.
 */
export type Source = 'node' | 'peer';

const DIGITS = Array.from('0123456789');

/** A route with a hook rejects only where the hook fails to say otherwise. */
const rejection = ({ reject, hook }: Route): Cause | undefined =>
  reject && !hook ? ownCause('rejectedByRoute', reject) : undefined;
const namesCaller = (route: Route | undefined): boolean =>
  (route?.callingPrefix ?? route?.callingPattern) !== undefined;

/** What one originator's routes forbid on the way to the peer named `to`. Having no route for a number is no bar. */
export class Bars {
  /** For the number that it is held to have dialled. */
  readonly route: Route | undefined;
  /** The numbers judged so far whose routes leave the verdict to a hook. */
  readonly forHooks: { readonly route: Route; readonly called: Party }[] = [];

  constructor(
    private readonly plan: DialPlan,
    readonly originator: Originator,
    private readonly to: string,
  ) {
    this.route = this.routeFor(originator.called);
  }

  /** That number without what its route names of it. */
  get chosen(): string {
    const { route } = this;
    const { user } = this.originator.called;
    if (!route) return user;
    return route.alias === undefined ? user.slice(this.plan.prefixOf(route, user).length) : '';
  }

  /** Where the originator goes by several numbers, a route that names one of them counts, and a rejection first. */
  routeFor(called: Party): Route | undefined {
    const { peer, calling } = this.originator;
    const routes = calling.map((each) => {
      const route = this.plan.lookup(peer.name, { called, calling: each });
      return typeof route === 'string' ? undefined : route;
    });
    return routes.find((each) => namesCaller(each) && each?.reject) ?? routes.find(namesCaller) ?? routes[0];
  }

  /** The bar on the number that it is held to have dialled. */
  onOwnNumber(): Cause | undefined {
    const { route, originator } = this;
    // A server that only reroutes has the number as our rewriting made it, which routes for all peers are not written for.
    if (originator.onlyReroutes && route?.from === undefined)
      return this.onReading(whole(originator.called.user), 'peer');
    return this.onDialled(originator.called, route);
  }

  /** The refusal that a call of its own to this party would meet. */
  onDialled(called: Party, route = this.routeFor(called)): Cause | undefined {
    if (route?.hook) this.forHooks.push({ route, called });
    return this.naming(called, route && (checkRoute(route, called, this.originator.calling) ?? rejection(route)));
  }

  /**
   * The bar on a number that nobody dialled in this form. It may be in another numbering plan than the routes are written
   * for, so a route bars it only if it singles it out. For the same reason, a route to another peer says nothing of its
   * length, nor, if the node made the number, of who may call it.
   */
  onReading(reading: Reading, source: Source, domain?: string): Cause | undefined {
    const called = { user: reading.fixed + reading.chosen, domain };
    const route = this.routeFor(called);
    if (!route) return undefined;
    const leadsThere = route.to?.includes(this.to);
    const isTooLong = called.user.replace('+', '').length > (route.maxLength ?? Infinity);
    let bar = rejection(route);
    if ((leadsThere || source === 'peer') && !passesScreening(route, this.originator.calling))
      bar ??= ownCause('screened');
    if (leadsThere && source === 'peer' && isTooLong) bar ??= ownCause('tooManyDigits');
    const needsHook = route.hook && route !== this.route;
    if (!(bar ?? needsHook) || !this.singlesOut(route, reading, source)) return undefined;
    if (needsHook) this.forHooks.push({ route, called });
    return this.naming(called, bar);
  }

  private naming({ user }: Party, bar: Cause | undefined): Cause | undefined {
    return bar && { ...bar, barred: { number: user, peer: this.originator.peer.name } };
  }

  /**
   * False if the route would take the number whatever had been chosen: a catch-all, or a bar on 00 where a carrier wants
   * 0044 before every national number. A single digit is an access code, which means nothing in a number that the node
   * has made: an extension may begin with the 0 that callers must not dial.
   */
  private singlesOut(route: Route, { fixed, chosen }: Reading, source: Source): boolean {
    const { called, calling } = this.originator;
    const kept = source === 'node' && fixed === '' ? chosen.slice(0, 1) : fixed;
    const rest = fixed.length + chosen.length - kept.length;
    return DIGITS.some((digit) => {
      const other = { user: kept + digit.repeat(rest), domain: called.domain };
      return !calling.some((each) => fits(route, { called: other, calling: each }));
    });
  }
}
