import type { CallRequest } from '../call/leg.js';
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
}

function firstFit(routes: readonly Route[] | undefined, parties: Parties, passed?: Passed): Route | undefined {
  if (!routes) return undefined;
  for (const route of routes) {
    const failed = CONDITIONS.find((condition) => !holds(route, condition, parties));
    if (failed === undefined) return route;
    passed?.(route, failed);
  }
  return undefined;
}

const same = (wanted: string | undefined, given = ''): boolean =>
  wanted === undefined || wanted.toLowerCase() === given.toLowerCase();

function holds(route: Route, condition: (typeof CONDITIONS)[number], parties: Parties): boolean {
  const { called, calling } = parties;
  switch (condition) {
    case 'pattern':
      return route.pattern?.test(routedNumber(parties)) ?? true;
    case 'alias':
      return same(route.alias, called.user);
    case 'domain':
      return same(route.domain, called.domain);
    case 'callingPrefix':
      return route.callingPrefix?.some((prefix) => calling.user.startsWith(prefix)) ?? true;
    case 'callingPattern':
      return route.callingPattern?.test(calling.user) ?? true;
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
