// Every SIP message of a call, and its Setup, carry the caller's name. With a serial number in that name, the generator
// and the floor can tell calls apart without parsing.
const PREFIX = 'Caller ';
const DIGITS = 6;
const NUMBER_IN_FROM = /^From:.*?sip:5(\d{6})@/m;
export const SERIALS = 10 ** DIGITS;

export function callerName(serial: number): string {
  return PREFIX + String(serial).padStart(DIGITS, '0');
}

/** The H.323 caller's number has the serial too, for a gateway that passes no name on to SIP. */
export function callerNumber(name: string): string {
  return `5${name.slice(PREFIX.length)}`;
}

/** Where the name starts, or -1. */
export function nameOffset(bytes: Buffer): number {
  return bytes.indexOf(PREFIX, 0, 'latin1');
}

export function serialIn(bytes: Buffer): number {
  const at = nameOffset(bytes);
  if (at < 0) return Number(NUMBER_IN_FROM.exec(bytes.toString('latin1'))?.[1]);
  return Number(bytes.toString('latin1', at + PREFIX.length, at + PREFIX.length + DIGITS));
}
