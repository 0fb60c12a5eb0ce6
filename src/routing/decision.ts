import type { CallRequest } from '../call/leg.js';
import type { Party } from '../call/party.js';
import { ownCause, type Cause } from '../cause/cause.js';
import { routedNumber, type DialPlan } from './dial-plan.js';
import { rewrite } from './rewrite.js';
import { CONDITIONS, type Route } from './route.js';

/** Where the dial plan sends a call. With `hook`, the rest is the fallback. */
export interface Decision {
  readonly request: CallRequest;
  readonly to: readonly string[] | Cause;
  readonly hook?: Route['hook'];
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

  explain?.(`${name(route)} matches ${grounds(route, number)}`);
  const { length } = request.called.user.replace(/^\+/, '');
  if (length < (route.minLength ?? 0))
    return refuse(ownCause('tooFewDigits'), `the number is shorter than its minLength of ${route.minLength}`);
  if (length > (route.maxLength ?? Infinity))
    return refuse(ownCause('tooManyDigits'), `the number is longer than its maxLength of ${route.maxLength}`);
  if (!passesScreening(route, judged.calling))
    return refuse(ownCause('screened'), 'its screening list refuses the caller');

  const rewritten = rewrite(request, route.rewrite);
  if (explain) explainRewrite(request, rewritten, 'it', explain);
  return { request: rewritten, to: route.to ?? ownCause('rejectedByRoute', route.reject), hook: route.hook };
}

function grounds(route: Route, number: string): string {
  const prefix = route.prefix
    .filter((each) => number.startsWith(each))
    .sort()
    .at(-1);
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

/** Entries are prefixes. The longest on either list decides; a caller on neither passes unless there is an allow list. */
function passesScreening({ allowCalling, denyCalling }: Route, { user, restricted }: Party): boolean {
  if (!allowCalling && !denyCalling) return true;
  const prefixes = Array.from(user, (_, index) => user.slice(0, user.length - index));
  for (const entry of restricted || user === '' ? [ANONYMOUS, ...prefixes] : prefixes) {
    if (denyCalling?.has(entry)) return false;
    if (allowCalling?.has(entry)) return true;
  }
  return !allowCalling;
}
