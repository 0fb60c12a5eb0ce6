import type { CallRequest } from '../../call/leg.js';
import { endAlike, type Party } from '../../call/party.js';
import type { NumberRule, Rewrite } from './route.js';

export function rewrite(request: CallRequest, rules: Rewrite | undefined): CallRequest {
  if (!rules) return request;
  return {
    ...request,
    called: rewriteParty(request.called, rules.called),
    calling: rewriteParty(request.calling, rules.calling),
  };
}

/** With a new number, what the protocol said of the old one no longer holds. */
export function renumbered(party: Party, user: string): Party {
  if (user === party.user) return party;
  // Portability data outlasts a change of spelling.
  return {
    ...(endAlike(user, party.user) ? party : unported(party)),
    user,
    scope: undefined,
    aliases: undefined,
    native: undefined,
  };
}

/** Without what a portability database has said of the number (RFC 4694). */
export function unported(party: Party): Party {
  const cic = party.routing?.cic;
  return party.routing ? { ...party, routing: cic === undefined ? undefined : { cic } } : party;
}

/** In this order: pattern, strip, prefix, e164. A party without a number keeps none, unless a pattern gives it one. */
function rewriteParty(party: Party, rule: NumberRule | undefined): Party {
  if (!rule) return party;
  const { pattern, replace = '', strip = 0, prefix = '', e164 } = rule;
  const replaced = pattern ? party.user.replace(pattern, replace) : party.user;
  const edited = renumbered(party, replaced && prefix + replaced.slice(strip));
  return e164 ? renumbered(edited, fullNumber(edited, e164)) : edited;
}

/** RFC 3398, 12.1. A type of number from H.323 is believed; otherwise the prefixes decide. */
function fullNumber({ user, scope }: Party, plan: NonNullable<NumberRule['e164']>): string {
  const { countryCode, areaCode = '', nationalPrefix, internationalPrefix } = plan;
  const starts = (prefix: string): boolean => prefix !== '' && user.startsWith(prefix);
  if (!/^\d+$/.test(user)) return user;
  if (scope) return `+${countryCode}${scope === 'subscriber' ? areaCode : ''}${user}`;
  if (starts(internationalPrefix)) return `+${user.slice(internationalPrefix.length)}`;
  return `+${countryCode}${starts(nationalPrefix) ? user.slice(nationalPrefix.length) : areaCode + user}`;
}
