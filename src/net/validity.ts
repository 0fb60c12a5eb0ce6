import { certificatesIn } from './chain.js';

/** Time enough to get a new certificate by hand. */
const EXPIRY_WARNING_DAYS = 14;
const DAY_MS = 86_400_000;

/** When one certificate is valid, in wall time. */
export interface Validity {
  readonly subject: string;
  readonly from: number;
  readonly to: number;
}

/** Of each certificate in a PEM file. */
export function validitiesIn(pem = ''): Validity[] {
  return certificatesIn(pem).map(({ subject, subjectAltName, validFrom, validTo }) => ({
    // A certificate may have no subject but its alternative names.
    subject: (subject || (subjectAltName ?? '')).replaceAll('\n', ', '),
    from: Date.parse(validFrom),
    to: Date.parse(validTo),
  }));
}

const stamp = (time: number): string => new Date(time).toISOString().replace('.000', '');

/** The most urgent problem of a chain, in words for the operator. */
export function validityProblem(chain: readonly Validity[], wallTime: number): string | undefined {
  const [first] = chain.toSorted((a, b) => a.to - b.to);
  if (!first) return undefined;
  if (wallTime > first.to) return `the certificate of ${first.subject} expired at ${stamp(first.to)}`;
  const early = chain.find(({ from }) => wallTime < from);
  if (early) return `the certificate of ${early.subject} is not valid before ${stamp(early.from)}`;
  const isDue = first.to - wallTime <= EXPIRY_WARNING_DAYS * DAY_MS;
  return isDue ? `the certificate of ${first.subject} expires at ${stamp(first.to)}` : undefined;
}
