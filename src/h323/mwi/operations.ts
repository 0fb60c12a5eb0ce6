// H.450.7's operations as MWI requests, and their replies as outcomes.
import {
  decodeResult,
  encodeError,
  encodeResult,
  errorName,
  type ErrorName,
  type Operation,
  type Result,
} from '../../../asn1/h450/index.js';
import type { CallRequest } from '../../call/leg.js';
import { Location, type Cause } from '../../cause/cause.js';
import { NOTHING_WAITING, type MwiAttempt, type MwiRequest, type MwiOutcome } from '../../mwi/mwi.js';
import { unlessMalformed, type Apdu } from '../h450/envelopes.js';
import { readEndpoint, writeEndpoint } from '../h450/parties.js';

export type MailboxOperation = Operation<'mwiActivate' | 'mwiDeactivate' | 'mwiInterrogate'>;
type Indication = Result<'mwiInterrogate'>[number];

const MAX_COUNT = 65_535;
/** An error stands for the first of its causes. */
const ERROR_CAUSES: readonly (readonly [ErrorName, readonly number[]])[] = [
  ['invalidServedUserNumber', [1, 2, 3, 22, 28]],
  ['userNotSubscribed', [21, 50, 57]],
  ['basicServiceNotProvided', [65]],
];

export const NOT_IMPLEMENTED: Cause = { value: 79, location: Location.BeyondInterworking, origin: 'h323' };

/** What came, for another H.323 peer. */
class WireOperation {
  constructor(readonly operation: MailboxOperation) {}
}

class WireIndications {
  constructor(readonly all: Indication[]) {}
}

class WireError {
  constructor(readonly name: ErrorName) {}
}

export function isMailboxOperation(operation: Operation | undefined): operation is MailboxOperation {
  return operation?.name.startsWith('mwi') ?? false;
}

function readCentre({ msgCentreId: id }: Indication): string | undefined {
  const party = id?.type === 'partyNumber' ? readEndpoint(id.value) : undefined;
  return (id?.type === 'numericString' ? id.value.trim() : !party?.restricted && party?.user) || undefined;
}

/** Less the numbers of the centre and of whoever left the message, where the peer may not learn them. */
function shown<T extends Indication>(indication: T, trusted: boolean): T {
  if (trusted) return indication;
  const { originatingNr, msgCentreId } = indication;
  return {
    ...indication,
    ...(originatingNr && readEndpoint(originatingNr).restricted && { originatingNr: undefined }),
    ...(msgCentreId?.type === 'partyNumber' &&
      readEndpoint(msgCentreId.value).restricted && { msgCentreId: undefined }),
  };
}

/** `setup` is what the connection's Setup says. */
export function readMwiRequest(operation: MailboxOperation, setup: CallRequest): Omit<MwiRequest, 'log'> {
  const { user, domain } = readEndpoint(operation.argument.servedUserNr);
  const mailbox = { user, domain };
  const native = new WireOperation(operation);
  if (operation.name === 'mwiInterrogate')
    return { request: { ...setup, called: setup.called.user ? setup.called : mailbox, calling: mailbox }, native };
  const waiting = operation.name === 'mwiActivate';
  // A count of zero asks the user to call back.
  const count = (waiting && operation.argument.nbOfMessages) || undefined;
  return {
    request: { ...setup, called: user ? mailbox : setup.called },
    notice: { waiting, count, centre: readCentre(operation.argument), native },
  };
}

export function writeOperation({ mailbox, notice, native }: MwiAttempt, trusted: boolean): MailboxOperation {
  const servedUserNr = writeEndpoint(mailbox);
  const given = notice ? notice.native : native;
  if (given instanceof WireOperation) {
    const { name, argument } = given.operation;
    return { name, argument: { ...shown(argument, trusted), servedUserNr } };
  }
  const argument = { servedUserNr, basicService: 'speech' } as const;
  if (!notice?.waiting) return { name: notice ? 'mwiDeactivate' : 'mwiInterrogate', argument };
  return { name: 'mwiActivate', argument: { ...argument, nbOfMessages: limited(notice.count) } };
}

const limited = (count: number | undefined): number | undefined => (count ? Math.min(count, MAX_COUNT) : undefined);

/** What the reply to our operation means. */
export function readOutcome(reply: Apdu, { notice }: MwiAttempt): MwiOutcome {
  if (reply.type === 'returnError') {
    const name = errorName(reply.value.errcode);
    if (name === 'notActivated' && !notice?.waiting) return NOTHING_WAITING;
    const value = ERROR_CAUSES.find(([error]) => error === name)?.[1][0] ?? 31;
    return { ...NOT_IMPLEMENTED, value, native: name && new WireError(name) };
  }
  if (reply.type !== 'returnResult') return NOT_IMPLEMENTED;
  if (notice) return notice;
  const all = unlessMalformed(() => decodeResult('mwiInterrogate', reply.value));
  if (!all) return { ...NOT_IMPLEMENTED, value: 100 };
  const count = all.reduce((sum, { nbOfMessages = 0 }) => sum + nbOfMessages, 0) || undefined;
  return { waiting: true, count, centre: all.map(readCentre).find(Boolean), native: new WireIndications(all) };
}

export function writeOutcome(id: number, { name }: MailboxOperation, outcome: MwiOutcome, trusted: boolean): Apdu {
  const { native } = outcome;
  if ('value' in outcome) {
    const listed = ERROR_CAUSES.find(([, causes]) => causes.includes(outcome.value))?.[0];
    return encodeError(id, native instanceof WireError ? native.name : (listed ?? 'undefined'));
  }
  if (name !== 'mwiInterrogate') return encodeResult(id, name, []);
  if (!outcome.waiting) return encodeError(id, 'notActivated');
  const own: Indication = { basicService: 'speech', nbOfMessages: limited(outcome.count) };
  return encodeResult(
    id,
    name,
    native instanceof WireIndications ? native.all.map((each) => shown(each, trusted)) : [own],
  );
}
