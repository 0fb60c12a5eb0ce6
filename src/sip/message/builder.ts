import type { Address } from '../../net/address.js';
import type { SipRequest } from './message.js';
import { reasonPhrase } from './reason-phrases.js';
import { isToken, splitList, withoutControls } from './syntax.js';
import { confineUri } from './uri.js';

/** A value cannot leave its line. Put foreign text into it through `quote`, `formatNameAddr` or `formatSipUri`. */
export type Header = readonly [name: string, value: string];

export interface Body {
  readonly type: string;
  readonly content: string | Buffer;
}

/** What the sender adds to the headers that the stack writes. */
export interface Content {
  readonly headers?: readonly Header[];
  readonly body?: Body;
}

export interface ResponseContent extends Content {
  /** Replaces the standard reason phrase. */
  readonly reason?: string;
}

/** What identifies and routes a request (RFC 3261 8.1.1). Its CANCEL and ACK are made from it. */
export interface RequestHead {
  readonly method: string;
  readonly uri: string;
  /** Protocol and sent-by, such as `SIP/2.0/UDP 192.0.2.1:5060`. */
  readonly via: string;
  readonly branch: string;
  readonly from: string;
  readonly to: string;
  readonly callId: string;
  readonly sequence: number;
  readonly routes: readonly string[];
  readonly maxForwards?: number;
}

export function buildRequest(head: RequestHead, content?: Content): Buffer {
  let text =
    `${token(head.method)} ${confineUri(head.uri)} SIP/2.0\r\n` +
    `Via: ${head.via};rport;branch=${head.branch}\r\n` +
    `Max-Forwards: ${head.maxForwards ?? 70}\r\n`;
  for (const route of head.routes) text += line('Route', route);
  text += line('From', head.from) + line('To', head.to) + line('Call-ID', head.callId);
  return finish(`${text}CSeq: ${head.sequence} ${head.method}\r\n`, content);
}

/** 8.2.6. `tag` is added to a To that has none. Of a defective request, whatever is there is copied. */
export function buildResponse(
  request: SipRequest,
  source: Address,
  status: number,
  tag: string,
  content?: ResponseContent,
): Buffer {
  const reason = content?.reason === undefined ? reasonPhrase(status) : withoutControls(content.reason);
  let text = `SIP/2.0 ${status} ${reason}\r\n`;
  request.list('via').forEach((via, index) => {
    text += `Via: ${index === 0 ? stampVia(via, request, source) : via}\r\n`;
  });
  const addedTag = status === 100 || request.to.tag ? '' : `;tag=${tag}`;
  text += echo('From', request.header('from')) + echo('To', request.header('to'), addedTag);
  text += echo('Call-ID', request.header('call-id')) + echo('CSeq', request.header('cseq'));
  if (status === 100) text += echo('Timestamp', request.header('timestamp'));
  return finish(text, content);
}

/** Tells the sender where its request came from (18.2.1, RFC 3581 4). */
function stampVia(text: string, { via }: SipRequest, source: Address): string {
  const rport = via.params.has('rport');
  if (!via.host || (!rport && via.host === source.host)) return text;
  const kept = splitList(text, ';').filter((item, index) => index === 0 || (item && !isStamp(item)));
  return `${kept.join(';')};received=${source.host}${rport ? `;rport=${source.port}` : ''}`;
}

function isStamp(parameter: string): boolean {
  const equals = parameter.indexOf('=');
  const name = (equals < 0 ? parameter : parameter.slice(0, equals)).trimEnd().toLowerCase();
  return name === 'rport' || name === 'received';
}

/** A received value must go back unchanged, and the parser lets no line end into one. */
function echo(name: string, value: string | undefined, added = ''): string {
  if (value === undefined) return '';
  return `${name}: ${added && value.endsWith(';') ? value.slice(0, -1) : value}${added}\r\n`;
}

function line(name: string, value: string): string {
  return `${name}: ${withoutControls(value)}\r\n`;
}

/** Methods and header names come from our own code, so a bad one is a bug. */
function token(text: string): string {
  if (!isToken(text)) throw new Error(`not a SIP token: ${JSON.stringify(text)}`);
  return text;
}

function finish(text: string, content: Content | undefined): Buffer {
  if (content?.headers) for (const [name, value] of content.headers) text += line(token(name), value);
  if (!content?.body) return Buffer.from(`${text}Content-Length: 0\r\n\r\n`);
  const body = content.body.content;
  text += `${line('Content-Type', content.body.type)}Content-Length: ${Buffer.byteLength(body)}\r\n\r\n`;
  return typeof body === 'string' ? Buffer.from(text + body) : Buffer.concat([Buffer.from(text), body]);
}

/** `content`, with more headers before its own. */
export function withHeaders(headers: readonly Header[], content: ResponseContent | undefined): ResponseContent {
  return {
    headers: content?.headers ? [...headers, ...content.headers] : headers,
    body: content?.body,
    reason: content?.reason,
  };
}
