import { Location, type Cause } from '../../cause/cause.js';
import { H225_REASONS, reasonFor } from '../../cause/h225-reasons.js';
import { decodeCause, encodeCause, type CauseElement } from '../q931/elements.js';
import { element, ElementId, type Element } from '../q931/message.js';
import { bodyOf, readElement, type BodyOf, type SignallingMessage } from './message.js';

type Reason = NonNullable<BodyOf<'releaseComplete'>['reason']>;

/** A reason as it came, since some have a value beside their name. */
class WireReason {
  constructor(readonly reason: Reason) {}
}

/** The Cause element, or else what the ReleaseComplete reason stands for. */
export function readCause(message: SignallingMessage): Cause | undefined {
  const given = readElement(message, ElementId.Cause, decodeCause);
  const reason = bodyOf(message, 'releaseComplete')?.reason;
  const native = reason && new WireReason(reason);
  // The element is the more exact of the two, so the reason then only travels on to another H.323 leg.
  if (given?.value) return { origin: 'h323', native, ...given };
  if (!reason) return undefined;
  const value = H225_REASONS[reason.type]?.cause ?? 31;
  return { value, location: Location.BeyondInterworking, origin: 'h323', reason: reason.type, native };
}

export function causeElement(cause: CauseElement): Element {
  return element(ElementId.Cause, encodeCause(cause));
}

export function writeReason(cause: Cause): Reason | undefined {
  if (cause.native instanceof WireReason) return cause.native.reason;
  const type = reasonFor(cause) as Extract<Reason, { value: null }>['type'] | undefined;
  return type && { type, value: null };
}
