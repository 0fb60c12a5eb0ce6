import { createHash } from 'node:crypto';
import { ClearToken } from '../../../asn1/h235/index.js';
import type { Secret } from '../../base/secret.js';
import { writeAliases } from '../h225/aliases.js';
import type { Tokens } from './tokens.js';

// The tokens of older gatekeepers. They prove that the sender knows the password, and cover nothing of the message.

export const MD5 = '1.2.840.113549.2.5';
/** 113548 is no misprint of RSA's 113549: Cisco chose it. */
export const CAT = '1.2.840.113548.10.1.2.1';

/** Both strings are hashed with a final NUL, as in the first implementations. */
export function md5Token(user: string, password: Secret, timeStamp: number): Tokens {
  const clear = ClearToken.encode({
    tokenOID: '0.0',
    timeStamp,
    password: `${password.reveal()}\0`,
    generalID: `${user}\0`,
  });
  const token = { algorithmOID: MD5, paramS: {}, hash: { unused: 0, data: createHash('md5').update(clear).digest() } };
  const [alias = { type: 'h323-ID', value: user }] = writeAliases({ user });
  return { cryptoTokens: [{ type: 'cryptoEPPwdHash', value: { alias, timeStamp, token } }] };
}

/** Cisco's access token, which has the form of a CHAP response. */
export function catToken(user: string, password: Secret, timeStamp: number, count: number): Tokens {
  const random = count % 256;
  const time = Buffer.alloc(4);
  time.writeUInt32BE(timeStamp);
  const challenge = createHash('md5').update(Buffer.of(random)).update(password.reveal()).update(time).digest();
  return { tokens: [{ tokenOID: CAT, timeStamp, random, challenge, generalID: user }] };
}
