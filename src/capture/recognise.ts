// Tells the protocols apart by their bytes alone, since any of them may be on any port.
import { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import { MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import type { Model } from '../../asn1/per/index.js';

export const MAX_START_LINE = 2048;
/** The encodings of 0.0.8.2250.0 and 0.0.8.245.0, which a version number follows. */
const H225_OID = Buffer.from('0008914a00', 'hex');
const H245_OID = Buffer.from('0008817500', 'hex');
const TPKT_START = Buffer.of(3, 0);
const TPKT_HEADER = 4;

/** Whether bytes begin with what claims to be a SIP start line. */
export function looksLikeSip(bytes: Buffer): boolean {
  if ((bytes[0] ?? 0) >= 0x80) return false;
  return /^[\r\n]*(SIP\/\d|[!-~]+ [^\r\n]* SIP\/\d)/i.test(bytes.toString('latin1', 0, MAX_START_LINE));
}

/** Goes by the protocol discriminator and the length of the call reference. No H.245 message begins so. */
export const looksLikeQ931 = (bytes: Buffer): boolean => bytes[0] === 0x08 && bytes[1] === 0x02;
export const looksLikeRas = (bytes: Buffer): boolean => isConvincing(RasMessage, H225_OID, bytes);
export const looksLikeUserInformation = (bytes: Buffer): boolean => isConvincing(H323UserInformation, H225_OID, bytes);
export const looksLikeH245 = (bytes: Buffer): boolean => isConvincing(MultimediaSystemControlMessage, H245_OID, bytes);
export const looksLikeChannel = (bytes: Buffer): boolean => isConvincing(OpenLogicalChannel, H245_OID, bytes);

/**
 * PER has little redundancy, so much decodes by chance. A real message also names its protocol, or comes out the same
 * when it is encoded again.
 */
function isConvincing<Shape>(model: Model<Shape>, protocolIdentifier: Buffer, bytes: Buffer): boolean {
  try {
    const value = model.decode(bytes);
    return bytes.includes(protocolIdentifier) || model.encode(value).equals(bytes);
  } catch {
    return false;
  }
}

/** Where a message begins in bytes that may start with the end of another; -1 if none does. */
export function findMessageStart(bytes: Buffer): number {
  for (let at = bytes.indexOf(TPKT_START); at >= 0; at = bytes.indexOf(TPKT_START, at + 1)) {
    if (at + TPKT_HEADER >= bytes.length) break;
    const payload = bytes.subarray(at + TPKT_HEADER, at + bytes.readUInt16BE(at + 2));
    if (looksLikeQ931(payload) || looksLikeH245(payload)) return at;
  }
  if (!bytes.includes('SIP/2.0')) return -1;
  return bytes.toString('latin1').search(/^(SIP\/2\.0 \d{3} |[A-Z]+ \S+ SIP\/2\.0\r?$)/m);
}
