import type { CallRequest } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { canonicalNumber } from './number.js';
import { CONDITIONS, type Route } from './route.js';

export type Parties = Pick<CallRequest, 'called' | 'calling'>;
/** Hears of each route whose caller and prefix fit, but which failed one of its conditions. */
type Passed = (route: Route, condition: (typeof CONDITIONS)[number]) => void;

/** The routes of one caller, or those for any. */
interface Table {
  readonly byPrefix: Map<string, Route[]>;
  sorted: string[];
}

/** A ported number is routed on its routing number (RFC 4694). */
export const routedNumber = ({ called }: Parties): string => called.routing?.rn ?? called.user;

/** Routes by caller and called prefix. A lookup costs the length of the number, however many prefixes there are. */
export class DialPlan {
  private readonly tables = new Map<string | undefined, Table>();
  private longest = 0;

  constructor(readonly routes: readonly Route[]) {
    for (const route of routes) {
      const table = this.tables.get(route.from) ?? { byPrefix: new Map<string, Route[]>(), sorted: [] };
      this.tables.set(route.from, table);
      for (const prefix of route.prefix) {
        const others = table.byPrefix.get(prefix);
        if (others) others.push(route);
        else table.byPrefix.set(prefix, [route]);
        this.longest = Math.max(this.longest, prefix.length);
      }
    }
    for (const table of this.tables.values()) table.sorted = [...table.byPrefix.keys()].sort();
  }

  /** The longest prefix wins; then a route that names the caller; then the first in the file whose conditions hold. */
  lookup(from: string, parties: Parties, passed?: Passed): Route | 'tooFewDigits' | 'noRoute' {
    const number = routedNumber(parties);
    const own = this.tables.get(from);
    const common = this.tables.get(undefined);
    for (let length = Math.min(number.length, this.longest); length >= 0; length--) {
      const prefix = number.slice(0, length);
      const route =
        firstFit(own?.byPrefix.get(prefix), parties, passed) ?? firstFit(common?.byPrefix.get(prefix), parties, passed);
      if (route) return route;
    }
    return [own, common].some((table) => table && hasLonger(table.sorted, number)) ? 'tooFewDigits' : 'noRoute';
  }

  /** The longest of a route's prefixes that a number begins with. */
  prefixOf(route: Route, number: string): string {
    const table = this.tables.get(route.from);
    let length = Math.min(number.length, this.longest);
    while (length > 0 && !table?.byPrefix.get(number.slice(0, length))?.includes(route)) length--;
    return number.slice(0, length);
  }

  /** The called party without visual separators, unless a route spells them out, as for an extension `100-1`. */
  canonical(from: string, parties: Parties): Party {
    const user = canonicalNumber(parties.called.user);
    if (user === parties.called.user) return parties.called;
    const called = { ...parties.called, user, native: undefined };
    const route = this.lookup(from, parties);
    return typeof route === 'string' || fits(route, { ...parties, called }) ? called : parties.called;
  }
}

/** Whether the route could take the call, were there no better one. */
export function fits(route: Route, parties: Parties): boolean {
  const number = routedNumber(parties);
  return (
    route.prefix.some((each) => number.startsWith(each)) && CONDITIONS.every((each) => meets(route, each, parties))
  );
}

function firstFit(routes: readonly Route[] | undefined, parties: Parties, passed?: Passed): Route | undefined {
  if (!routes) return undefined;
  for (const route of routes) {
    const failed = CONDITIONS.find((condition) => !meets(route, condition, parties));
    if (failed === undefined) return route;
    passed?.(route, failed);
  }
  return undefined;
}

const same = (wanted: string | undefined, given = ''): boolean =>
  wanted === undefined || wanted.toLowerCase() === given.toLowerCase();

const spellings = ({ user }: Party): string[] => [user, canonicalNumber(user)];

function meets(route: Route, condition: (typeof CONDITIONS)[number], parties: Parties): boolean {
  const { called, calling } = parties;
  switch (condition) {
    case 'pattern':
      return route.pattern?.test(routedNumber(parties)) ?? true;
    case 'alias':
      return same(route.alias, called.user);
    case 'domain':
      return same(route.domain, called.domain);
    case 'callingPrefix':
      return route.callingPrefix?.some((prefix) => spellings(calling).some((user) => user.startsWith(prefix))) ?? true;
    case 'callingPattern':
      return !route.callingPattern || spellings(calling).some((user) => route.callingPattern?.test(user));
    case 'cic':
      return route.cic === undefined || (called.routing?.cic?.endsWith(route.cic) ?? false);
  }
}

/** Whether some prefix begins with the number and goes on. In sorted order, such a one would come right after it. */
function hasLonger(sorted: readonly string[], number: string): boolean {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? '') <= number) low = middle + 1;
    else high = middle;
  }
  return sorted[low]?.startsWith(number) ?? false;
}
