import type { CallRequest } from '../call/leg.js';
import type { Party } from '../call/party.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { routedNumber, type DialPlan } from './dial-plan.js';
import { canonicalNumber } from './number.js';
import { rewrite } from './rewrite.js';
import { CONDITIONS, type Route } from './route.js';

/** Where the dial plan sends a call. With `hook`, the rest is the fallback. */
export interface Decision {
  readonly request: CallRequest;
  readonly to: readonly string[] | Cause;
  readonly hook?: Route['hook'];
  readonly route?: Route;
}

/** Hears each step in words, for `iwf route`. */
export type Explain = (step: string) => void;

/** The entry of a screening list that stands for a caller without a number, or with a restricted one. */
const ANONYMOUS = 'anonymous';

export function decide(
  plan: DialPlan,
  from: string,
  request: CallRequest,
  noRoute: number,
  explain?: Explain,
): Decision {
  const name = (route: Route): string => `routes[${plan.routes.indexOf(route)}]`;
  const refuse = (cause: Cause, why: string): Decision => {
    explain?.(why);
    return { request, to: cause };
  };
  const number = routedNumber(request);
  if (number !== request.called.user) explain?.(`the number is ported, so it is routed as ${number}`);
  // A transfer may go where its asker could call, whoever is transferred.
  const judged = request.transfer ? { ...request, calling: request.transfer.by } : request;
  const route = plan.lookup(
    from,
    judged,
    explain && ((passed, condition) => explain(`${name(passed)} is passed over: its ${condition} does not match`)),
  );
  if (route === 'noRoute') return refuse(ownCause(route, noRoute), 'no route matches');
  if (route === 'tooFewDigits')
    return refuse(ownCause(route), 'no route matches, but the number is the beginning of a prefix');

  explain?.(`${name(route)} matches ${grounds(route, plan.prefixOf(route, number))}`);
  const refusal = checkRoute(route, request.called, [judged.calling]);
  if (refusal) return refuse(refusal, refusalText(route, refusal));

  const rewritten = rewrite(request, route.rewrite);
  if (explain) explainRewrite(request, rewritten, 'it', explain);
  return { request: rewritten, to: route.to ?? ownCause('rejectedByRoute', route.reject), hook: route.hook, route };
}

/** The refusal by a route's lengths or calling lists. `calling` holds every number that the caller goes by. */
export function checkRoute(route: Route, called: Party, calling: readonly Party[]): Cause | undefined {
  const length = called.user.length - Number(called.user.startsWith('+'));
  if (length < (route.minLength ?? 0)) return ownCause('tooFewDigits');
  if (length > (route.maxLength ?? Infinity)) return ownCause('tooManyDigits');
  return passesScreening(route, calling) ? undefined : ownCause('screened');
}

function refusalText({ minLength = 0, maxLength = 0 }: Route, { trigger }: Cause): string {
  if (trigger === 'tooFewDigits') return `the number is shorter than its minLength of ${minLength}`;
  if (trigger === 'tooManyDigits') return `the number is longer than its maxLength of ${maxLength}`;
  return 'its screening list refuses the caller';
}

function grounds(route: Route, prefix: string): string {
  const conditions = CONDITIONS.filter((condition) => route[condition] !== undefined).map((each) => `its ${each}`);
  const all = prefix ? [`the prefix ${prefix}`, ...conditions] : conditions;
  return all.length > 0 ? `by ${all.join(' and ')}` : 'any number';
}

export function explainRewrite(before: CallRequest, after: CallRequest, who: string, explain: Explain): void {
  for (const side of ['called', 'calling'] as const) {
    if (before[side].user !== after[side].user)
      explain(
        `${who} rewrites the ${side} number ${before[side].user || '(none)'} to ${after[side].user || 'nothing'}`,
      );
  }
}

/** A caller passes if none of its numbers is denied and, where there is an allow list, one of them is allowed. */
export function passesScreening(route: Route, calling: readonly Party[]): boolean {
  if (!route.allowCalling && !route.denyCalling) return true;
  const verdicts = calling.map((party) => listed(route, party));
  return !verdicts.includes('denied') && (!route.allowCalling || verdicts.includes('allowed'));
}

/** Entries are prefixes, and the longest on either list decides. */
function listed({ allowCalling, denyCalling }: Route, { user, restricted }: Party): 'allowed' | 'denied' | undefined {
  const prefixes = (text: string): string[] => Array.from(text, (_, index) => text.slice(0, text.length - index));
  const number = canonicalNumber(user);
  const spelledOut = prefixes(user).filter((each) => !number.startsWith(each));
  for (const entry of [...(restricted || user === '' ? [ANONYMOUS] : []), ...spelledOut, ...prefixes(number)]) {
    if (denyCalling?.has(entry)) return 'denied';
    if (allowCalling?.has(entry)) return 'allowed';
  }
  return undefined;
}
