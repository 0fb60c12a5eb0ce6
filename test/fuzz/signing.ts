// Parties that sign by H.235.1 only after the tamperer has had its turn, so that its damage gets past the node's check.
import { RasMessage } from '../../asn1/h225/index.js';
import { hashedToken, sign, tokenIn } from '../support/gatekeeper-tokens.js';

export const PASSWORD = 'correct horse';
const UNSIGNED_HASH = tokenIn({ cryptoTokens: [hashedToken({})] }).token.hash.data;

/** Now and then with the wrong password. `start` is where the signed part begins. */
function signLast(way, random, start = 0) {
  const send = way.send.bind(way);
  way.send = (bytes, to) => {
    const copy = Buffer.from(bytes);
    sign(copy.subarray(start), random.oneIn(40) ? 'battery staple' : PASSWORD);
    send(copy, to);
  };
}

/** Gives a token to each H.225 message of a party that has a place for one. */
export function signCalls({ clock, network: { connections } }, { calls, options }, random) {
  let count = 0;
  const add = connections.add.bind(connections);
  connections.add = (connection) => {
    if (connection.local.host === options.host) signLast(connection, random, 4);
    return add(connection);
  };
  calls.push = (call) => {
    const send = call.send.bind(call);
    call.send = (type, { body = {}, ...rest } = {}) => {
      const token = hashedToken({ timeStamp: Math.floor(clock.now() / 1000), random: ++count, sendersID: 'party' });
      send(type, { ...rest, body: body && { ...body, cryptoTokens: [token] } });
    };
    return Array.prototype.push.call(calls, call);
  };
}

export function signRas(gatekeeper, random) {
  const encode = gatekeeper.encode.bind(gatekeeper);
  gatekeeper.encode = (...message) => {
    const bytes = encode(...message);
    const hash = tokenIn(RasMessage.decode(bytes).value)?.token.hash.data;
    if (hash) UNSIGNED_HASH.copy(bytes, bytes.indexOf(hash));
    return bytes;
  };
  signLast(gatekeeper.socket, random);
}
