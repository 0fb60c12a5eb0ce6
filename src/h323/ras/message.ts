import { RasMessage } from '../../../asn1/h225/index.js';
import type { Value } from '../../../asn1/per/index.js';
import type { Authenticator } from '../h235/authenticator.js';

export type Ras = Value<typeof RasMessage>;
export type RasOf<Name extends Ras['type']> = Extract<Ras, { type: Name }>['value'];

/** Seconds to wait, and how many times to send again (H.225.0, table 24). */
export const TIMING = {
  gatekeeperRequest: [5, 2],
  registrationRequest: [3, 2],
  unregistrationRequest: [3, 1],
  admissionRequest: [3, 2],
  bandwidthRequest: [3, 2],
  disengageRequest: [3, 2],
  locationRequest: [2, 2],
  resourcesAvailableIndicate: [3, 2],
} as const;

export type RequestName = keyof typeof TIMING;
/** A request of ours, before the channel has numbered it. */
export type OwnRequest = {
  [Name in RequestName]: { type: Name; value: Omit<RasOf<Name>, 'requestSeqNum'> };
}[RequestName];

export function sequenceOf({ value }: Ras): number | undefined {
  return 'requestSeqNum' in value ? value.requestSeqNum : undefined;
}

/** Confirms, rejects and their kin, which must never be answered. */
export function isReply({ type }: Ras): boolean {
  return /(Confirm|Reject|Response|Ack|Nak|Sequence|InProgress)$/.test(type);
}

/** Whether a reply is one that a request of this type can have. */
export function answers({ type }: Ras, request: RequestName): boolean {
  const procedure = request.replace(/(Request|Indicate)$/, '');
  return [`${procedure}Confirm`, `${procedure}Reject`, 'unknownMessageResponse', 'requestInProgress'].includes(type);
}

export function encodeRas(message: Ras, authenticator: Authenticator | undefined): Buffer {
  // Discovery comes before the gatekeeper has said who it is and what it takes.
  if (!authenticator || message.type === 'gatekeeperRequest') return RasMessage.encode(message);
  const value = authenticator.withTokens(message.value);
  return authenticator.seal(RasMessage.encode({ type: message.type, value } as Ras));
}
