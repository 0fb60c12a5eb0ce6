import type { Party } from '../../call/party.js';
import { ownCause, type Cause } from '../../cause/cause.js';
import { checkRoute, passesScreening } from '../decision.js';
import { fits, type DialPlan } from '../dial-plan.js';
import type { Route } from '../route.js';
import type { Originator } from './origin.js';
import type { Reading } from './readings.js';

const DIGITS = Array.from('0123456789');

/** A route with a hook rejects only where the hook fails to say otherwise. */
const rejection = ({ reject, hook }: Route): Cause | undefined =>
  reject && !hook ? ownCause('rejectedByRoute', reject) : undefined;

/** What one originator's routes forbid. Having no route for a number is no bar. */
export class Bars {
  /** For the number that it is held to have dialled. */
  readonly route: Route | undefined;

  constructor(
    private readonly plan: DialPlan,
    readonly originator: Originator,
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

  routeFor(called: Party): Route | undefined {
    const { peer, calling } = this.originator;
    const route = this.plan.lookup(peer.name, { called, calling: calling[0] });
    return typeof route === 'string' ? undefined : route;
  }

  /** The refusal that a call of its own to this party would meet. */
  onDialled(called = this.originator.called): Cause | undefined {
    const route = called === this.originator.called ? this.route : this.routeFor(called);
    return route && (checkRoute(route, called, this.originator.calling) ?? rejection(route));
  }

  /**
   * The bar on a number that nobody dialled in this form, on its way to the peer named `to`. It may be in another
   * numbering plan than the routes are written for, so a route that would take it whatever had been chosen says nothing
   * about it: a catch-all `reject`, or a bar on 00 where a carrier wants 0044 before every national number. For the
   * same reason, after our own rewriting the calling lists count only on the routes to that peer.
   */
  onDerived(reading: Reading, to: string, by: 'rewriting' | 'others', domain?: string): Cause | undefined {
    const called = { user: reading.fixed + reading.chosen, domain };
    const route = this.routeFor(called);
    if (!route) return undefined;
    const { calling } = this.originator;
    const leadsThere = route.to?.includes(to);
    let cause = rejection(route);
    if ((leadsThere || by === 'others') && !passesScreening(route, calling)) cause ??= ownCause('screened');
    if (leadsThere && called.user.replace('+', '').length > (route.maxLength ?? Infinity))
      cause ??= ownCause('tooManyDigits');
    if (!cause) return undefined;
    const takes = (digit: string): boolean =>
      fits(route, {
        called: { user: reading.fixed + digit.repeat(reading.chosen.length), domain: this.originator.called.domain },
        calling: calling[0],
      });
    return DIGITS.every(takes) ? undefined : cause;
  }
}
