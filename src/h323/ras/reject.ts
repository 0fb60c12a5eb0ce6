import { ownCause, type Cause } from '../../cause/cause.js';
import { ADMISSION_REASONS } from '../../cause/h225-reasons.js';
import type { Zone } from '../settings.js';

interface Reason {
  readonly type: string;
  readonly value: unknown;
}

const WRONG_CLOCK = 'the gatekeeper says that our clock is wrong; set both clocks';
const WRONG_PASSWORD =
  'the gatekeeper refused our password; check `password`, `user` and `authentication`, and that both clocks are right';
const ADVICE: Record<string, string> = {
  duplicateAlias: 'another endpoint has registered one of our aliases; change `aliases`',
  invalidAlias: 'the gatekeeper does not take one of our aliases; change `aliases`',
  invalidTerminalAliases: 'the gatekeeper does not take one of our aliases or prefixes',
  terminalExcluded: 'the gatekeeper excludes us; check its rules, and `id` if it is set',
};
/** A LocationReject's reasons that an AdmissionReject names differently. */
const SAME_AS: Record<string, string> = { notRegistered: 'calledPartyNotRegistered', routeCalltoSCN: 'routeCallToSCN' };

/** A reject's reason in words for the operator. */
export function explainReject({ type, value }: Reason, havePassword: boolean): string {
  if (type === 'securityError' && (value as Reason).type === 'securityWrongSyncTime') return WRONG_CLOCK;
  if (type === 'securityError' || type === 'securityDenial') {
    return havePassword
      ? WRONG_PASSWORD
      : 'the gatekeeper denies us for security: it wants a `password`, or does not allow our address';
  }
  return ADVICE[type] ?? `the gatekeeper rejected the request (${type})`;
}

/** The cause for an AdmissionReject or a LocationReject. */
export function rejectCause({ type }: Reason, overrides: Zone['rejectCauses']): Cause {
  const name = SAME_AS[type] ?? type;
  const override = overrides[name];
  const row = ADMISSION_REASONS[name];
  // The one row with a status of its own is also an H.225 release reason, which carries that status to SIP.
  return {
    ...ownCause('gatekeeperRefused', override ?? row?.cause),
    reason: override === undefined && row?.status ? name : undefined,
  };
}
