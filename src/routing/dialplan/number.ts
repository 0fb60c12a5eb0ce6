import { isIPv4 } from 'node:net';
import { isNumber } from '../../call/party.js';

/** RFC 3966, 5.1.1, and the other dashes and blanks that a pasted number has. */
const SEPARATORS = /[\p{Pd}\p{Z}\p{Cf}.()]/gu;
/** Meeting services put a passcode behind their identifier and a dot. No telephone number has so long a group. */
const MEETING = /^\d{9,}\./;
/** No leg sends more of a name than this, so no more is read. */
export const MAX_NAME = 512;

/** A number without its visual separators, or the parameters of a tel: URI. Any other name stays as it is. */
export function canonicalNumber(user: string): string {
  if (user === '' || user.length > MAX_NAME || isNumber(user)) return user;
  // Video endpoints dial an extension behind a gateway as ADDRESS##EXTENSION.
  if (isIPv4(user.replace(/##.*/s, '')) || MEETING.test(user)) return user;
  const plain = user.normalize('NFKC').replace(/;.*/s, '').replace(SEPARATORS, '');
  return isNumber(plain) ? plain : user;
}
