// The message-summary event package (RFC 3842).
import { isNumber } from '../../call/party.js';
import type { MailboxState } from '../../mwi/mwi.js';
import type { Reply } from '../dialog/inspection.js';
import { findBody } from '../message/body.js';
import type { Body, Header } from '../message/builder.js';
import type { SipMessage, SipRequest } from '../message/message.js';
import { parseParameterised } from '../message/syntax.js';
import { formatSipUri } from '../message/uri.js';

export const PACKAGE = 'message-summary';
export const SUMMARY = 'application/simple-message-summary';
export const EVENT: Header = ['Event', PACKAGE];
/** The package's default, in seconds. */
export const USUAL_EXPIRES = 3600;

/** A longer body is written afresh, so that the NOTIFY fits a datagram. */
const MAX_PASSED = 600;
const MAX_CENTRE = 64;

/** A body as it came, for another SIP peer. */
class WireSummary {
  constructor(readonly content: Buffer) {}
}

export function isSummaryEvent(request: SipRequest): boolean {
  return parseParameterised(request.header('event') ?? '')?.value.toLowerCase() === PACKAGE;
}

/** Undefined if it is missing or no number. */
export function expiresOf(message: SipMessage): number | undefined {
  const text = message.header('expires') ?? '';
  return /^\d+$/.test(text) ? Number(text) : undefined;
}

/** The state in a NOTIFY, or the response that refuses it. */
export function readSummary(notify: SipRequest): MailboxState | Reply {
  const body = findBody(notify, SUMMARY);
  if (!body && notify.body.length > 0) return { status: 415, headers: [['Accept', SUMMARY]] };
  // The headers of single messages may follow an empty line.
  const [summary = ''] = (body?.toString('latin1').trimStart() ?? '').split(/\n\r?\n/, 1);
  const status = /^Messages-Waiting[ \t]*:[ \t]*(yes|no)\b/im.exec(summary)?.[1];
  if (!body || !status) return { status: 400, reason: 'Bad Message Summary' };
  const waiting = status.toLowerCase() === 'yes';
  const count = Number(/^Voice-Message[ \t]*:[ \t]*(\d{1,10})[ \t]*\//im.exec(summary)?.[1]);
  const native = body.length <= MAX_PASSED ? new WireSummary(Buffer.from(body)) : undefined;
  return { waiting, count: (waiting && count) || undefined, native };
}

/** Phones call the Message-Account to hear their messages, so it names the centre at `host`, which is ours. */
export function writeSummary({ waiting, count, centre = '', native }: MailboxState, host: string, port: number): Body {
  if (native instanceof WireSummary) return { type: SUMMARY, content: native.content };
  const lines = [`Messages-Waiting: ${waiting ? 'yes' : 'no'}`];
  if (isNumber(centre) && centre.length <= MAX_CENTRE)
    lines.push(`Message-Account: ${formatSipUri({ user: centre, host, port })}`);
  if (count ?? !waiting) lines.push(`Voice-Message: ${count ?? 0}/0`);
  return { type: SUMMARY, content: `${lines.join('\r\n')}\r\n` };
}
