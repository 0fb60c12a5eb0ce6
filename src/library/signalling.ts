import { readUserInformation, writeSignalling, type SignallingMessage } from '../h323/h225/message.js';
import { decodeQ931, encodeQ931 } from '../h323/q931/message.js';

/** An H.225 call signalling message: Q.931, with H323-UserInformation in its User-user element. */
export type Signalling = SignallingMessage;

/** `bytes` is one message, without its TPKT header. Throws `Q931Error`; bad H.225 inside only sets `malformed`. */
export function decodeSignalling(bytes: Buffer): Signalling {
  return readUserInformation(decodeQ931(bytes));
}

/** `information` replaces the User-user element, or is added as one. Throws `PerError` if it does not fit its model. */
export function encodeSignalling(message: Signalling): Buffer {
  return message.information ? writeSignalling(message, message.information) : encodeQ931(message);
}
