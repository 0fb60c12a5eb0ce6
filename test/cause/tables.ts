import { readFileSync } from 'node:fs';

/** Restated from the sources of the profiles, and not from the product. Of the `range:result` rows, the first wins. */
const { profiles, h225Reasons } = JSON.parse(
  readFileSync(new URL('../../fixtures/cause-tables.json', import.meta.url), 'utf8'),
);

function lookUp(rows, number) {
  for (const row of rows.split(' ')) {
    const [, first, last = first, result] = /^(\d+)(?:-(\d+))?:(\d+)$/.exec(row);
    if (number >= first && number <= last) return Number(result);
  }
  throw new Error(`no row for ${number}`);
}

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
export const PROFILES = Object.keys(profiles);
export const statusOf = (profile, cause) => lookUp(profiles[profile].statusOfCause, cause);
export const causeOf = (profile, status) => lookUp(profiles[profile].causeOfStatus, status);
/** Rows of reason, cause, and status under the default profile. */
export const H225_REASONS = h225Reasons;
/** RFC 8606, section 4. */
export const LOCATIONS = 'U LPN LN TN RLN RPN LOC-6 INTL LOC-8 LOC-9 BI LOC-11 LOC-12 LOC-13 LOC-14 LOC-15'.split(' ');
