// Every SIP message of a call, and its Setup, carry the caller's name. With a serial number in that name, the generator
// and the floor can tell calls apart without parsing.
const PREFIX = 'Caller ';
const DIGITS = 6;
export const SERIALS = 10 ** DIGITS;

export function callerName(serial: number): string {
  return PREFIX + String(serial).padStart(DIGITS, '0');
}

/** Where the name starts, or -1. */
export function nameOffset(bytes: Buffer): number {
  return bytes.indexOf(PREFIX, 0, 'latin1');
}

export function serialIn(bytes: Buffer): number {
  const at = nameOffset(bytes) + PREFIX.length;
  return Number(bytes.toString('latin1', at, at + DIGITS));
}
