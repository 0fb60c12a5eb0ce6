import { findBodyStart, splitHeaderLines } from './entity.js';
import { badRequest, SipRequest, SipResponse, type Defect, type SipMessage } from './message.js';
import { isToken, parseNumber } from './syntax.js';

export const MAX_MESSAGE_BYTES = 32 * 1024;
const MAX_HEADER_LINES = 256;

export const TOO_LARGE: Defect = { status: 513 };
export const BAD_LENGTH = badRequest('Bad Content-Length');

/** One datagram (RFC 3261 18.3). Undefined if it is not SIP at all; otherwise `defect()` tells whether it is sound. */
export function parseMessage(bytes: Buffer): SipMessage | undefined {
  let start = 0;
  while (bytes[start] === 0x0d || bytes[start] === 0x0a) start++;
  const bodyStart = findBodyStart(bytes, start);
  const headEnd = Math.min(bodyStart < 0 ? bytes.length : bodyStart, MAX_MESSAGE_BYTES);
  const message = parseHead(bytes.toString('utf8', start, headEnd));
  if (!message) return undefined;
  const available = bytes.length - bodyStart;
  const length = message.header('content-length') === undefined ? available : contentLength(message);
  if (bytes.length > MAX_MESSAGE_BYTES) message.framingDefect = TOO_LARGE;
  else if (bodyStart < 0) message.framingDefect ??= badRequest('Missing Empty Line');
  else if (length === undefined || length > available) message.framingDefect ??= BAD_LENGTH;
  else if (length > 0) message.body = bytes.subarray(bodyStart, bodyStart + length);
  return message;
}

/** Undefined unless there is exactly one, and it is a number. */
export function contentLength(message: SipMessage): number | undefined {
  if (message.isRepeated('content-length')) return undefined;
  return parseNumber(message.header('content-length') ?? '', Infinity);
}

/** The start line and the headers. */
export function parseHead(text: string): SipMessage | undefined {
  const end = text.indexOf('\n');
  if (end < 0) return undefined;
  const line = text.slice(0, text[end - 1] === '\r' ? end - 1 : end);
  const isResponse = line.slice(0, 4).toUpperCase() === 'SIP/';
  const message = isResponse ? parseResponse(line, text, end + 1) : parseRequest(line, text, end + 1);
  if (!message) return undefined;
  if (message.lines.names.length > MAX_HEADER_LINES) message.framingDefect = TOO_LARGE;
  else if (!message.lines.wellFormed) message.framingDefect ??= badRequest('Bad Header Line');
  return message;
}

function parseResponse(line: string, text: string, headersStart: number): SipResponse | undefined {
  const status = parseNumber(line.slice(8, 11), 699) ?? 0;
  if (!line.startsWith('2.0 ', 4) || status < 100 || (line.length > 11 && line[11] !== ' ')) return undefined;
  return new SipResponse(status, line.slice(12), splitHeaderLines(text, headersStart));
}

function parseRequest(line: string, text: string, headersStart: number): SipRequest | undefined {
  const trimmed = line.trimEnd();
  const first = trimmed.indexOf(' ');
  const last = trimmed.lastIndexOf(' ');
  const method = trimmed.slice(0, first);
  const version = trimmed.slice(last + 1).toUpperCase();
  if (first === last || !isToken(method) || !version.startsWith('SIP/')) return undefined;
  const request = new SipRequest(method, trimmed.slice(first + 1, last), splitHeaderLines(text, headersStart));
  if (version !== 'SIP/2.0') request.framingDefect = { status: 505 };
  else if (trimmed !== line) request.framingDefect = badRequest('Bad Request Line');
  return request;
}
