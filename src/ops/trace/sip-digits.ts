// Keyed digits in SIP. Each is overwritten with `*`, which is a key in every format, so the message still decodes.
import { DTMF, DTMF_RELAY, KPML_RESPONSE, TELEPHONE_EVENT } from '../../sip/dtmf/bodies.js';
import { TUNNELLED_TYPES } from '../../sip/headers/tunnelled.js';
import { MEDIA_CONTROL } from '../../sip/leg/picture-refresh.js';
import { bodyParts, SDP } from '../../sip/message/body.js';
import { findBodyStart, type Entity } from '../../sip/message/entity.js';
import { parseMessage } from '../../sip/message/parser.js';
import { maskTunnelledKeypad } from './h323-digits.js';

/** Found wherever they stand, since a message with a defect may have no body that can be told. */
const LABELLED_KEYS = /(^[ \t]*Signal[ \t]*=[ \t]*)(\S+)|(\sdigits\s*=\s*["'])([^"']*)/gim;
/** RFC 4733, 2.3 and 3.2. */
const EVENT_BYTES = 4;
const STAR_EVENT = 10;
const WITHOUT_OTHER_KEYS = [DTMF_RELAY, KPML_RESPONSE, MEDIA_CONTROL, SDP];

const stars = (text: string): string => '*'.repeat(text.length);

function rewrite(bytes: Buffer, change: (text: string) => string): void {
  bytes.write(change(bytes.toString('latin1')), 'latin1');
}

/** Vendors have formats of their own for digits, such as Nortel's `d=5` and MSCML. */
function maskEveryDigit(body: Buffer): void {
  rewrite(body, (text) => text.replace(/(^\s*<\?xml[^>]*>)|[\d#]/g, (_, declaration?: string) => declaration ?? '*'));
}

function maskPart({ contentType, body }: Entity, isInfo: boolean): void {
  if (contentType === TELEPHONE_EVENT) maskEvents(body);
  else if (contentType === DTMF) rewrite(body, (text) => text.replace(/\S/g, '*'));
  else if (TUNNELLED_TYPES.includes(contentType)) maskTunnelledKeypad(body);
  else if (isInfo && !WITHOUT_OTHER_KEYS.includes(contentType)) maskEveryDigit(body);
}

function maskEvents(body: Buffer): void {
  for (let at = 0; at < body.length; at += EVENT_BYTES) body[at] = STAR_EVENT;
}

/** Where a message begins, after any keep-alives. */
function startOf(bytes: Buffer): number {
  let start = 0;
  while (bytes[start] === 0x0d || bytes[start] === 0x0a) start++;
  return start;
}

/** Only INFO and NOTIFY carry digits, so every other message costs a look at its first bytes. */
export function mayCarryDigits(bytes: Buffer): boolean {
  const start = startOf(bytes);
  return /^(INFO|NOTIFY)\s/i.test(bytes.toString('latin1', start, start + 'NOTIFY '.length));
}

/** A copy of a SIP message without its keyed digits. */
export function maskSipDigits(original: Buffer): Buffer {
  const bytes = Buffer.from(original);
  rewrite(bytes, (text) =>
    text.replace(LABELLED_KEYS, (_, ...groups: (string | undefined)[]) => {
      const [signal, key, attribute = '', digits = ''] = groups;
      return (signal ?? attribute) + stars(key ?? digits);
    }),
  );
  const bodyStart = findBodyStart(bytes, startOf(bytes));
  if (bodyStart < 0) return bytes;
  // All that follows the headers, whatever Content-Length says.
  const body = bytes.subarray(bodyStart);
  const message = parseMessage(bytes);
  if (!message) maskEveryDigit(body);
  if (message?.kind !== 'request' || !mayCarryDigits(bytes)) return bytes;
  message.body = body;
  const isInfo = message.method.toUpperCase() === 'INFO';
  // The node reads such a NOTIFY by its event, whatever type it claims.
  if (!isInfo && /^\s*telephone-event\s*(;|$)/i.test(message.header('event') ?? '')) maskEvents(body);
  else for (const part of bodyParts(message)) maskPart(part, isInfo);
  return bytes;
}
