// Turns operations, known by name and with typed values, into the ROS APDUs that carry them, and back.
import type { Value } from '../per/index.js';
import { ERRORS, OPERATIONS } from './operations.js';
import type { Code, Invoke, ReturnResult, ROS } from './ros.js';

type Operations = typeof OPERATIONS;
type Apdu = Value<typeof ROS>;

export type OperationName = keyof Operations;
export type ErrorName = keyof typeof ERRORS;

export type Argument<Name extends OperationName> = Value<Operations[Name]['argument']>;

/** `never` for a notification. */
export type Result<Name extends OperationName> = Name extends unknown
  ? Operations[Name] extends { result: { decode(bytes: Buffer): infer Decoded } }
    ? Decoded
    : never
  : never;

/** An operation with its argument. Testing `name` narrows `argument`. */
export type Operation<Name extends OperationName = OperationName> = Name extends unknown
  ? Operations[Name] extends { optional: true }
    ? { name: Name; argument?: Argument<Name> }
    : { name: Name; argument: Argument<Name> }
  : never;

interface Codec {
  decode(bytes: Buffer): unknown;
  encode(value: unknown): Buffer;
}

const rows: Record<OperationName, { code: number; argument: Codec; optional?: true; result?: Codec }> = OPERATIONS;
const operations = new Map<unknown, string>(Object.entries(rows).map(([name, { code }]) => [code, name]));
const errors = new Map<unknown, string>(Object.entries(ERRORS).map(([name, code]) => [code, name]));

const NOTHING = Buffer.alloc(0);

const local = (value: number): Value<typeof Code> => ({ type: 'local', value });

export function operationName(opcode: Value<typeof Code>): OperationName | undefined {
  return operations.get(opcode.value) as OperationName | undefined;
}

export function errorName(errcode: Value<typeof Code>): ErrorName | undefined {
  return errors.get(errcode.value) as ErrorName | undefined;
}

export function encodeInvoke(invokeId: number, { name, argument }: Operation): Apdu {
  const row = rows[name];
  const value: Value<typeof Invoke> = { invokeId, opcode: local(row.code) };
  if (argument !== undefined) value.argument = row.argument.encode(argument);
  return { type: 'invoke', value };
}

/** Undefined if the operation is unknown. Throws `PerError` if its argument is mistyped, or is needed and absent. */
export function decodeInvoke({ opcode, argument = NOTHING }: Value<typeof Invoke>): Operation | undefined {
  const name = operationName(opcode);
  if (!name) return undefined;
  const row = rows[name];
  return (
    row.optional && argument.length === 0 ? { name } : { name, argument: row.argument.decode(argument) }
  ) as Operation;
}

/** Without a `result`, the APDU only reports success, and does not name the operation. */
export function encodeResult<Name extends OperationName>(invokeId: number, name: Name, result?: Result<Name>): Apdu {
  const row = rows[name];
  const value: Value<typeof ReturnResult> = { invokeId };
  if (row.result && result !== undefined) value.result = { opcode: local(row.code), result: row.result.encode(result) };
  return { type: 'returnResult', value };
}

/** Undefined if the APDU holds no value for that operation. Throws `PerError` if the value is mistyped. */
export function decodeResult<Name extends OperationName>(
  name: Name,
  { result }: Value<typeof ReturnResult>,
): Result<Name> | undefined {
  if (!result?.result.length || operationName(result.opcode) !== name) return undefined;
  return rows[name].result?.decode(result.result) as Result<Name> | undefined;
}

export function encodeError(invokeId: number, name: ErrorName): Apdu {
  return { type: 'returnError', value: { invokeId, errcode: local(ERRORS[name]) } };
}
