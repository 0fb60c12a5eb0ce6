import type { Cause } from './cause.js';

interface ReasonRow {
  readonly cause: number;
  /** Given where going through the cause would lose the meaning. */
  readonly status?: number;
  /** The reason says more than its cause or status does, so we never infer it. */
  readonly oneWay?: true;
}

/** H.225 ReleaseCompleteReason, by name. Read backwards, the first row that fits wins. */
export const H225_REASONS: Readonly<Record<string, ReasonRow>> = {
  noBandwidth: { cause: 34 },
  gatekeeperResources: { cause: 47 },
  unreachableDestination: { cause: 3 },
  destinationRejection: { cause: 16, status: 603 },
  invalidRevision: { cause: 88 },
  noPermission: { cause: 127, status: 403 },
  unreachableGatekeeper: { cause: 38 },
  gatewayResources: { cause: 42 },
  badFormatAddress: { cause: 28 },
  adaptiveBusy: { cause: 41 },
  inConf: { cause: 17 },
  undefinedReason: { cause: 31 },
  facilityCallDeflection: { cause: 16, oneWay: true },
  securityDenied: { cause: 31, status: 403 },
  calledPartyNotRegistered: { cause: 20, status: 404 },
  callerNotRegistered: { cause: 31, status: 403 },
  newConnectionNeeded: { cause: 47 },
  nonStandardReason: { cause: 127, oneWay: true },
  replaceWithConferenceInvite: { cause: 31 },
  genericDataReason: { cause: 31 },
  neededFeatureNotSupported: { cause: 31 },
  tunnelledSignallingRejected: { cause: 127, oneWay: true },
  invalidCID: { cause: 3 },
  securityError: { cause: 31, status: 403 },
  hopCountExceeded: { cause: 3, status: 483 },
};

/** RAS AdmissionRejectReason, by name. No standard maps these, so the rows are ours; any other reason gives 31. */
export const ADMISSION_REASONS: Readonly<Record<string, Omit<ReasonRow, 'oneWay'>>> = {
  calledPartyNotRegistered: { cause: 20, status: 404 },
  invalidPermission: { cause: 21 },
  requestDenied: { cause: 34 },
  callerNotRegistered: { cause: 41 },
  invalidEndpointIdentifier: { cause: 41 },
  resourceUnavailable: { cause: 47 },
  securityDenial: { cause: 21 },
  qosControlNotSupported: { cause: 79 },
  incompleteAddress: { cause: 28 },
  routeCallToSCN: { cause: 3 },
  exceedsCallCapacity: { cause: 34 },
  noRouteToDestination: { cause: 3 },
  unallocatedNumber: { cause: 1 },
};

const INFERABLE = Object.entries(H225_REASONS).filter(([, row]) => !row.oneWay);

/** The H.225 reason to send beside a cause, if one says the same. */
export function reasonFor(cause: Cause): string | undefined {
  if (cause.reason !== undefined || cause.origin === 'h323') return cause.reason;
  const { value, status, stated } = cause;
  const byStatus = status && INFERABLE.find(([, row]) => row.status === status && (!stated || row.cause === value));
  return (byStatus || INFERABLE.find(([, row]) => row.status === undefined && row.cause === value))?.[0];
}
