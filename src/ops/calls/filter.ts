import { z } from 'zod';
import { OUTCOMES, type CallRecord } from './record.js';

/** What the API and `iwf cdr` can both ask for. */
export const callFilter = z.object({
  q: z.string().trim().max(256).optional().describe('Part of a number or name on any leg, or of an identifier.'),
  peer: z.string().optional().describe('A peer on any leg.'),
  outcome: z.enum(OUTCOMES).optional(),
  cause: z.coerce.number().int().min(1).max(127).optional().describe('The Q.850 cause that ended the call.'),
});

export type CallFilter = z.infer<typeof callFilter>;

/** Short digit strings occur by chance in most identifiers. */
const MIN_ID_PART = 12;

export function matches(call: CallRecord, { q, peer, outcome, cause }: CallFilter): boolean {
  if (outcome !== undefined && call.outcome !== outcome) return false;
  if (cause !== undefined && call.cause?.value !== cause) return false;
  if (peer && !call.legs.some((leg) => leg.peer === peer)) return false;
  if (!q) return true;
  const wanted = spellings(q);
  const has = (text: string | undefined): boolean => wanted.some((each) => text?.toLowerCase().includes(each));
  const isIn = (id: string | undefined): boolean => (q.length >= MIN_ID_PART || /[a-z@]/i.test(q) ? has(id) : id === q);
  return (
    call.id === q ||
    has(call.cause?.number) ||
    call.legs.some(
      ({ id, calling, called }) => isIn(id) || [calling, called].some(({ user, name }) => has(user) || has(name)),
    )
  );
}

/** A cheap test on a record's JSON, false only if `matches` would be. */
export function sieve({ q, peer, outcome, cause }: CallFilter): (json: string) => boolean {
  const needed = [peer && JSON.stringify(peer), outcome && `"outcome":"${outcome}"`, cause && `"value":${cause},`];
  const wanted = q ? spellings(q).map((each) => JSON.stringify(each).slice(1, -1)) : undefined;
  const hasLetters = /\p{L}/u.test(q ?? '');
  return (json) =>
    needed.every((text) => !text || json.includes(text)) &&
    (wanted?.some((text) => (hasLetters ? json.toLowerCase() : json).includes(text)) ?? true);
}

/** People write numbers with spaces, dashes and brackets, and Wireshark writes a call identifier with dashes. */
function spellings(text: string): string[] {
  const lower = text.toLowerCase();
  const bare = lower.replace(/[\s().-]/g, '');
  return bare !== lower && /^\+?[\da-f]+$/.test(bare) ? [lower, bare] : [lower];
}
