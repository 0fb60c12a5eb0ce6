import { createHash, createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Secret } from '../../base/secret.js';
import type { Clear, Crypto, Tokens } from './tokens.js';

// H.235.1, procedure I: HMAC-SHA1-96 over the whole encoded message, with the hash's own bytes as zeros.

export const HMAC_SHA1_96 = '0.0.8.235.0.2.6';
const ALL_FIELDS = '0.0.8.235.0.2.1';
const BASELINE = '0.0.8.235.0.2.5';
/** The sixth arc is the version of H.235, and any will do. */
const ANY_ALL_FIELDS = /^0\.0\.8\.235\.0\.\d+\.1$/;
const HASH_BYTES = 12;
/** Marks the hash's place in the encoding. It never leaves the process, so no text from a peer can imitate it. */
const PLACEHOLDER = randomBytes(HASH_BYTES);

export interface HashedToken {
  readonly fields: Clear;
  readonly hash: Buffer;
}

export function keyOf(password: Secret): Buffer {
  return createHash('sha1').update(password.reveal()).digest();
}

/** A token whose hash `seal` fills in. */
export function unsealedToken(fields: Omit<Clear, 'tokenOID'>): Crypto {
  const token = { algorithmOID: HMAC_SHA1_96, paramS: {}, hash: { unused: 0, data: PLACEHOLDER } };
  const value = { tokenOID: ALL_FIELDS, hashedVals: { tokenOID: BASELINE, ...fields }, token };
  return { type: 'nestedcryptoToken', value: { type: 'cryptoHashedToken', value } };
}

/** Writes the hash into an encoded message, if it has a place for one. */
export function seal(message: Buffer, key: Buffer): Buffer {
  const at = message.indexOf(PLACEHOLDER);
  if (at >= 0) hashWithout(message, at, key).copy(message, at);
  return message;
}

function asHashed(token: Crypto): HashedToken | undefined {
  if (token.type !== 'nestedcryptoToken' || token.value.type !== 'cryptoHashedToken') return undefined;
  const { tokenOID, hashedVals, token: hashed } = token.value.value;
  return ANY_ALL_FIELDS.test(tokenOID) ? { fields: hashedVals, hash: hashed.hash.data } : undefined;
}

export function findHashedToken({ cryptoTokens = [] }: Tokens): HashedToken | undefined {
  return cryptoTokens.map(asHashed).find(Boolean);
}

/** The tokens that are meant for the next hop: a message's own hash is not. */
export function passableTokens({ tokens, cryptoTokens }: Tokens): Tokens {
  const others = cryptoTokens?.filter((token) => !asHashed(token));
  return { tokens, cryptoTokens: others?.length ? others : undefined };
}

/** `message` must be the bytes as they were received: another encoder's choices are part of what it signed. */
export function hashMatches(message: Buffer, { hash }: HashedToken, key: Buffer): boolean {
  const at = hash.length === HASH_BYTES ? message.indexOf(hash) : -1;
  return at >= 0 && timingSafeEqual(hashWithout(message, at, key), hash);
}

function hashWithout(message: Buffer, at: number, key: Buffer): Buffer {
  const hmac = createHmac('sha1', key).update(message.subarray(0, at)).update(Buffer.alloc(HASH_BYTES));
  return hmac
    .update(message.subarray(at + HASH_BYTES))
    .digest()
    .subarray(0, HASH_BYTES);
}
