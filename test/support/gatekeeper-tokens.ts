// H.235.1 as a scripted peer does it, sharing no code with the product.
import { createHash, createHmac } from 'node:crypto';

const MARK = Buffer.from('hash go here');

function hmac(bytes, at, password) {
  const zeroed = Buffer.from(bytes).fill(0, at, at + MARK.length);
  const key = createHash('sha1').update(password).digest();
  return createHmac('sha1', key).update(zeroed).digest().subarray(0, MARK.length);
}

/** A token for `sign` to complete. */
export function hashedToken(fields, version = 2) {
  const oid = (last) => `0.0.8.235.0.${version}.${last}`;
  const token = { algorithmOID: oid(6), paramS: {}, hash: { unused: 0, data: MARK } };
  const value = { tokenOID: oid(1), hashedVals: { tokenOID: oid(5), ...fields }, token };
  return { type: 'nestedcryptoToken', value: { type: 'cryptoHashedToken', value } };
}

export function sign(bytes, password) {
  const at = bytes.indexOf(MARK);
  if (at >= 0) hmac(bytes, at, password).copy(bytes, at);
  return bytes;
}

/** The H.235.1 token among a message's fields, if it has one. */
export function tokenIn({ cryptoTokens = [] }) {
  return cryptoTokens.find(({ type }) => type === 'nestedcryptoToken')?.value.value;
}

export function isSigned(bytes, fields, password) {
  const hash = tokenIn(fields)?.token.hash.data;
  return hash !== undefined && hmac(bytes, bytes.indexOf(hash), password).equals(hash);
}

/** A connection to the node from an H.323 party that signs whatever has a `hashedToken` in it. */
export function signingConnection(party, password) {
  const connection = party.connect();
  const send = connection.send.bind(connection);
  connection.send = (framed) => {
    sign(framed.subarray(4), password);
    send(framed);
  };
  return connection;
}
