import { isIPv4 } from 'node:net';
import { isNumber } from '../call/party.js';

/** RFC 3966, 5.1.1, and the other dashes and blanks that a pasted number has. */
const SEPARATORS = /[\p{Pd}\p{Z}\p{Cf}.()]/gu;
/** Meeting services put a passcode behind their identifier and a dot. No telephone number has so long a group. */
const MEETING = /^\d{9,}\./;

/** A number without its visual separators, or the parameters of a tel: URI. Any other name stays as it is. */
export function canonicalNumber(user: string): string {
  if (user === '' || isNumber(user) || isIPv4(user) || MEETING.test(user)) return user;
  const plain = user.normalize('NFKC').replace(/;.*/s, '').replace(SEPARATORS, '');
  return isNumber(plain) ? plain : user;
}
