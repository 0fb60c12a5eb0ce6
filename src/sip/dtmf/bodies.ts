import type { Digit } from '../../call/leg.js';
import type { Body } from '../message/builder.js';

export const DTMF_RELAY = 'application/dtmf-relay';
export const DTMF = 'application/dtmf';
export const TELEPHONE_EVENT = 'audio/telephone-event';
export const KPML_REQUEST = 'application/kpml-request+xml';
export const KPML_RESPONSE = 'application/kpml-response+xml';

/** By RFC 4733 event number. */
const KEYS = '0123456789*#ABCD!';
const USUAL_DURATION_MS = 160;
const END_OF_EVENT = 0x80;
const MAX_KEYS = 64;

/** A key as itself, or as its event number: 10 is *, 11 is #, 16 is a hook flash. */
function keyOf(text: string): string | undefined {
  if (/^\d{1,2}$/.test(text)) return KEYS[Number(text)];
  if (/^(hf|flash|r)$/i.test(text)) return '!';
  return text.length === 1 && KEYS.includes(text.toUpperCase()) ? text.toUpperCase() : undefined;
}

export function readInfo(type: string, body: Buffer): Digit | undefined {
  const text = body.toString('latin1');
  const key = keyOf(type === DTMF ? text.trim() : (/^[ \t]*Signal[ \t]*=[ \t]*(\S+)/im.exec(text)?.[1] ?? ''));
  const duration = Number(/^[ \t]*Duration[ \t]*=[ \t]*(\d{1,5})/im.exec(text)?.[1]) || undefined;
  return key === undefined ? undefined : { type: 'digit', key, duration, method: 'info' };
}

export function writeInfo({ key, duration = USUAL_DURATION_MS }: Digit, type: string): Body {
  const signal = key === '!' ? '16' : key;
  return { type, content: type === DTMF ? signal : `Signal=${signal}\r\nDuration=${duration}\r\n` };
}

/** Cisco's unsolicited NOTIFY holds an RFC 4733 payload whose duration is in milliseconds. */
export function readEvent(body: Buffer): { digit: Digit; ended: boolean } | undefined {
  const key = body.length >= 4 ? KEYS[body.readUInt8(0)] : undefined;
  if (key === undefined) return undefined;
  const ended = (body.readUInt8(1) & END_OF_EVENT) !== 0;
  return { digit: { type: 'digit', key, duration: ended ? body.readUInt16BE(2) : undefined, method: 'notify' }, ended };
}

export function writeEvent({ key, duration = USUAL_DURATION_MS }: Digit): Body {
  const length = Math.min(duration, 0xffff);
  return { type: TELEPHONE_EVENT, content: Buffer.of(KEYS.indexOf(key), END_OF_EVENT, length >> 8, length & 0xff) };
}

const XML = '<?xml version="1.0" encoding="UTF-8"?>\r\n';

/** RFC 4730: report every key, one at a time. R is the hook flash. */
export const EVERY_KEY: Body = {
  type: KPML_REQUEST,
  content: `${XML}<kpml-request xmlns="urn:ietf:params:xml:ns:kpml-request" version="1.0"><pattern persist="persist"><regex tag="dtmf">[x*#ABCDR]</regex></pattern></kpml-request>\r\n`,
};

export function readKpmlRequest(body: Buffer): { persistent: boolean; tag: string | undefined } {
  const text = body.toString('latin1');
  return {
    persistent: /\spersist\s*=\s*["']persist["']/.test(text),
    tag: /\stag\s*=\s*["']([\w.-]{1,64})["']/.exec(text)?.[1],
  };
}

export function readKpml(body: Buffer): Digit[] {
  const digits = /\sdigits\s*=\s*["']([^"']*)["']/.exec(body.toString('latin1'))?.[1] ?? '';
  const keys = Array.from(digits.slice(0, MAX_KEYS)).flatMap((character) => keyOf(character) ?? []);
  return keys.map((key) => ({ type: 'digit', key, method: 'kpml' }));
}

export function writeKpml({ key }: Digit, tag: string | undefined): Body {
  const attributes = `code="200" text="OK" digits="${key === '!' ? 'R' : key}"${tag ? ` tag="${tag}"` : ''}`;
  return {
    type: KPML_RESPONSE,
    content: `${XML}<kpml-response xmlns="urn:ietf:params:xml:ns:kpml-response" version="1.0" ${attributes}/>\r\n`,
  };
}
