import type { CallRequest } from '../../call/leg.js';
import type { Party } from '../../call/party.js';
import { ownCause, type Cause } from '../../cause/cause.js';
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
/** How much of a caller's name is looked up in such a list. */
const MAX_ENTRY = 128;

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
  // A transfer may go where its transferor could call, whoever is transferred.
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
function listed({ allowCalling, denyCalling }: Route, party: Party): 'allowed' | 'denied' | undefined {
  const verdictOn = (entry: string): 'allowed' | 'denied' | undefined =>
    denyCalling?.has(entry) ? 'denied' : allowCalling?.has(entry) ? 'allowed' : undefined;
  const number = canonicalNumber(party.user).slice(0, MAX_ENTRY);
  const given = party.user.slice(0, MAX_ENTRY);
  let verdict = party.restricted || given === '' ? verdictOn(ANONYMOUS) : undefined;
  // An entry that spells a separator out goes first.
  for (let end = given.length; !verdict && !number.startsWith(given.slice(0, end)); end--)
    verdict = verdictOn(given.slice(0, end));
  for (let end = number.length; !verdict && end > 0; end--) verdict = verdictOn(number.slice(0, end));
  return verdict;
}
