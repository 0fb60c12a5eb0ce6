import { H323UserInformation, RasMessage } from '../../asn1/h225/index.js';
import { MultimediaSystemControlMessage, OpenLogicalChannel } from '../../asn1/h245/index.js';
import { H4501SupplementaryService } from '../../asn1/h450/index.js';
import { splitValues } from '../../asn1/per/index.js';
import { decodeUserUser } from '../h323/q931/elements.js';
import { decodeQ931, ElementId, findElement, Q931Error, type Q931Message } from '../h323/q931/message.js';
import type { SipMessage } from '../sip/message/message.js';
import { parseMessage } from '../sip/message/parser.js';
import type { CallSignalling, Content } from './entry.js';

interface Decoder<T> {
  decode(bytes: Buffer): T;
}

function attempt<T>(what: string, decoder: Decoder<T>, bytes: Buffer, errors: string[]): T | undefined {
  try {
    return decoder.decode(bytes);
  } catch (error) {
    errors.push(`${what}: ${error instanceof Error ? error.message : String(error)}`);
    return undefined;
  }
}

function attemptEach<T>(what: string, decoder: Decoder<T>, items: readonly Buffer[], errors: string[]): T[] {
  return items.flatMap((bytes, index) => attempt(`${what} ${index + 1}`, decoder, bytes, errors) ?? []);
}

/** Q.931, the H.225 inside it and, unless `shallow`, the H.245 and H.450 inside that. */
export function readCallSignalling(bytes: Buffer, shallow = false): Content {
  let q931: Q931Message;
  try {
    q931 = decodeQ931(bytes);
  } catch (error) {
    if (!(error instanceof Q931Error)) throw error;
    return { header: error.header, ...readUserInformation(undefined, shallow, [`Q.931: ${error.message}`]) };
  }
  const errors: string[] = [];
  const userUser = findElement(q931, ElementId.UserUser);
  const encoded = decodeUserUser(userUser);
  if (userUser && !encoded) errors.push('Q.931: the User-user element does not hold ASN.1');
  return { header: q931, q931, ...readUserInformation(encoded, shallow, errors) };
}

/** H.225 without the Q.931 around it. */
export function readUserInformation(
  bytes: Buffer | undefined,
  shallow = false,
  errors: string[] = [],
): Content & CallSignalling {
  const h225 = bytes && attempt('H.225', H323UserInformation, bytes, errors);
  const pdu = shallow ? undefined : h225?.['h323-uu-pdu'];
  const body = pdu?.['h323-message-body'];
  const channels = (body?.value && 'fastStart' in body.value ? body.value.fastStart : undefined) ?? [];
  const parallel = (body?.type === 'setup' ? body.value.parallelH245Control : undefined) ?? [];
  const items = [...parallel, ...(pdu?.h245Control ?? [])];
  const control = items.flatMap((item) => splitValues(MultimediaSystemControlMessage, item));
  const fastStart = attemptEach('fast-start channel', OpenLogicalChannel, channels, errors);
  const h245 = attemptEach('H.245 message', MultimediaSystemControlMessage, control, errors);
  const h450 = attemptEach('H.450 service', H4501SupplementaryService, pdu?.h4501SupplementaryService ?? [], errors);
  return { protocol: 'H.225', h225, fastStart, h245, h450, errors };
}

export function readH245(bytes: Buffer): Content {
  const errors: string[] = [];
  return { protocol: 'H.245', h245: attempt('H.245', MultimediaSystemControlMessage, bytes, errors), errors };
}

export function readRas(bytes: Buffer): Content {
  const errors: string[] = [];
  return { protocol: 'RAS', ras: attempt('RAS', RasMessage, bytes, errors), errors };
}

export function sipContent(sip: SipMessage | undefined): Content {
  if (!sip) return { protocol: 'SIP', errors: ['SIP: the start line cannot be read'] };
  const defect = sip.defect();
  return { protocol: 'SIP', sip, errors: defect ? [`SIP: ${defect.reason ?? `deserves a ${defect.status}`}`] : [] };
}

/** A whole message whose protocol is known. */
export function readContent(protocol: Content['protocol'], bytes: Buffer): Content {
  if (protocol === 'SIP') return sipContent(parseMessage(bytes));
  if (protocol === 'H.225') return readCallSignalling(bytes);
  return protocol === 'RAS' ? readRas(bytes) : readH245(bytes);
}

/** The content of bytes that never became a whole message. */
export function lostContent(protocol: Content['protocol'], error: string): Content {
  const errors = [error];
  return protocol === 'H.225' ? { protocol, fastStart: [], h245: [], h450: [], errors } : { protocol, errors };
}

/** One element of a fastStart, as some equipment logs it. */
export function readFastStart(bytes: Buffer): Content {
  const errors: string[] = [];
  const value = attempt('fast-start channel', OpenLogicalChannel, bytes, errors);
  return {
    protocol: 'H.245',
    h245: value && { type: 'request', value: { type: 'openLogicalChannel', value } },
    isChannel: true,
    errors,
  };
}
