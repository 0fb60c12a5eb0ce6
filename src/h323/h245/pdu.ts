import type { MultimediaSystemControlMessage } from '../../../asn1/h245/index.js';
import type { Value } from '../../../asn1/per/index.js';
import type { Clock } from '../../net/clock.js';

/** The value of one alternative of a CHOICE. */
export type Alternative<Choice extends { type: string; value: unknown }, Name extends Choice['type']> = Extract<
  Choice,
  { type: Name }
>['value'];

export type Pdu = Value<typeof MultimediaSystemControlMessage>;
export type Request = Alternative<Pdu, 'request'>;
export type Response = Alternative<Pdu, 'response'>;
export type Command = Alternative<Pdu, 'command'>;
export type Indication = Alternative<Pdu, 'indication'>;

/** An alternative whose type is NULL. */
export function flag<Name extends string>(type: Name): Name extends unknown ? { type: Name; value: null } : never;
export function flag(type: string): { type: string; value: null } {
  return { type, value: null };
}

/** What each H.245 procedure is handed. */
export interface Control {
  readonly clock: Clock;
  request(request: Request): void;
  respond(response: Response): void;
  indicate(indication: Indication): void;
  /** A timer has changed a procedure's state. After a message, the session reports that by itself. */
  changed(): void;
}

/** H.245 fixes no values. These are in milliseconds, and within what Cisco and H323Plus use. */
export const T101 = 15_000;
export const T103 = 10_000;
export const T105 = 10_000;
export const T106 = 15_000;
export const T108 = 5_000;
export const T109 = 10_000;
