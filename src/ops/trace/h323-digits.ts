// Keyed digits in H.245 and Q.931. Each is overwritten with `*`, where it stands, so the message still decodes.
import { MultimediaSystemControlMessage } from '../../../asn1/h245/index.js';
import { splitValues } from '../../../asn1/per/index.js';
import { readCallSignalling } from '../../capture/content.js';
import { ElementId, MessageType } from '../../h323/q931/message.js';

const STAR = 0x2a;
/** In aligned PER, the first octet of an H.245 message that is `indication: userInput`. */
const USER_INPUT = 0x6d;
/** Its second octet names the alternative: by two bits in the root, and by all eight among the extensions. */
const ROOT_MASK = 0xc0;
const NON_STANDARD = 0x00;
const ALPHANUMERIC = 0x40;
const SIGNAL = 0x81;
const EXTENDED_ALPHANUMERIC = 0x83;
/** A `signal` begins with the extension bit and two optional bits, and its character follows unaligned. */
const SIGNAL_TYPE_SHIFT = 5;

/** What the length determinant at `at` covers (X.691, 11.9), as far as it is there. With fragments, all the rest. */
function counted(bytes: Buffer, at: number): Buffer {
  const first = bytes[at] ?? 0;
  if (first >= 0xc0) return bytes.subarray(at + 1);
  if (first < 0x80) return bytes.subarray(at + 1, at + 1 + first);
  return bytes.subarray(at + 2, at + 2 + (((first & 0x3f) << 8) | (bytes[at + 1] ?? 0)));
}

/** A NonStandardParameter's identifier is an object identifier, or H.221's four octets. */
function nonStandardData(message: Buffer): Buffer {
  const isH221 = ((message[1] ?? 0) & 0x20) !== 0;
  return counted(message, isH221 ? 6 : 3 + (message[2] ?? 0));
}

/**
 * Overwrites the keys of an encoded H.245 message. It goes by the layout, because a decoded string does not say where
 * it stood, encoding again drops unknown extensions, and a message that does not decode still shows its digits.
 */
function maskMessage(message: Buffer): void {
  const [kind, alternative] = message;
  if (kind !== USER_INPUT || alternative === undefined) return;
  if ((alternative & ROOT_MASK) === ALPHANUMERIC) counted(message, 2).fill(STAR);
  else if ((alternative & ROOT_MASK) === NON_STANDARD) nonStandardData(message).fill(STAR);
  else if (alternative === EXTENDED_ALPHANUMERIC) counted(counted(message, 2), 1).fill(STAR);
  else if (alternative === SIGNAL) {
    const signal = counted(message, 2);
    if (signal.length < 2) signal.fill(0);
    else signal.writeUInt16BE((signal.readUInt16BE() & ~(0xff << SIGNAL_TYPE_SHIFT)) | (STAR << SIGNAL_TYPE_SHIFT));
  }
}

/** The same for every H.245 message in one TPKT or tunnelled item. */
export function maskUserInput(messages: Buffer): void {
  for (const message of splitValues(MultimediaSystemControlMessage, messages)) maskMessage(message);
}

/** QSIG has Q.931's Keypad element, and ISUP carries it in Access Transport. We parse neither, so it goes by its shape. */
export function maskTunnelledKeypad(message: Buffer): void {
  for (let at = message.indexOf(ElementId.Keypad); at >= 0; at = message.indexOf(ElementId.Keypad, at + 1)) {
    const length = message[at + 1];
    const keys = message.subarray(at + 2, at + 2 + (length ?? 0));
    if (keys.length === length && /^[\d*#A-D!,]+$/i.test(keys.toString('latin1'))) keys.fill(STAR);
  }
}

/** Overwrites the keys of a Q.931 message. While the caller `isDialling`, its Keypad is the called number, and stays. */
export function maskCallSignalling(message: Buffer, isDialling: boolean): void {
  const content = readCallSignalling(message, true);
  if (content.protocol !== 'H.225' || !content.q931) return;
  const { q931, h225 } = content;
  const pdu = h225?.['h323-uu-pdu'];
  const body = pdu?.['h323-message-body'];
  const parallel = body?.type === 'setup' ? body.value.parallelH245Control : undefined;
  // These are all views of the message.
  for (const control of [...(parallel ?? []), ...(pdu?.h245Control ?? [])]) maskUserInput(control);
  if (isDialling || q931.type === MessageType.Setup) return;
  for (const { id, codeset, data } of q931.elements) if (id === ElementId.Keypad && codeset === 0) data.fill(STAR);
  for (const tunnelled of pdu?.tunnelledSignallingMessage?.messageContent ?? []) maskTunnelledKeypad(tunnelled);
}
