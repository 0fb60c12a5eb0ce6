import { bodyParts, handling, SDP } from '../message/body.js';
import type { Header, ResponseContent } from '../message/builder.js';
import { mediaType } from '../message/entity.js';
import type { SipRequest } from '../message/message.js';

export interface Capabilities {
  /** Upper case, INVITE, ACK, CANCEL, BYE and OPTIONS included. */
  readonly methods: readonly string[];
  /** Lower case. A multipart body is judged by its parts. */
  readonly bodyTypes: readonly string[];
  /** Option tags, in lower case. */
  readonly extensions: readonly string[];
}

export interface Reply extends ResponseContent {
  readonly status: number;
}

/** The IANA registry. */
const KNOWN_METHODS = new Set(
  'ACK BYE CANCEL INFO INVITE MESSAGE NOTIFY OPTIONS PRACK PUBLISH REFER REGISTER SUBSCRIBE UPDATE'.split(' '),
);
const SDP_RANGES = [SDP, 'application/*', '*/*'];

export const allowHeader = ({ methods }: Capabilities): Header => ['Allow', methods.join(', ')];
export const acceptHeader = ({ bodyTypes }: Capabilities): Header => ['Accept', bodyTypes.join(', ')];

/** The checks of RFC 3261 8.2.1 to 8.2.3 that need no state, for a sound request other than ACK and CANCEL. */
export function inspect(request: SipRequest, capabilities: Capabilities, overTls = false): Reply | undefined {
  const { method } = request;
  if (!capabilities.methods.includes(method)) {
    return { status: KNOWN_METHODS.has(method) ? 405 : 501, headers: [allowHeader(capabilities)] };
  }
  const { scheme } = request.uri;
  if (scheme !== 'sip' && scheme !== 'tel' && !(scheme === 'sips' && overTls)) return { status: 416 };
  const unsupported = request.list('require').filter((tag) => !capabilities.extensions.includes(tag.toLowerCase()));
  if (unsupported.length > 0) return { status: 420, headers: [['Unsupported', unsupported.join(', ')]] };
  // Whoever sends BYE has left the call (15.1.1), whatever we make of its body. A NOTIFY's is passed on unread.
  if (method !== 'BYE' && method !== 'NOTIFY' && !understandsBody(request, capabilities)) {
    return { status: 415, headers: [acceptHeader(capabilities), ['Accept-Encoding', 'identity']] };
  }
  return method === 'INVITE' && !acceptsSdp(request) ? { status: 406 } : undefined;
}

/**
 * RFC 5621 makes an unmarked part required. Beside a part that we know, we refuse only one that says so: calls with
 * an unmarked ISUP or location part do work without it.
 */
function understandsBody(request: SipRequest, { bodyTypes }: Capabilities): boolean {
  if (request.body.length === 0) return true;
  if (request.list('content-encoding').some((coding) => coding.toLowerCase() !== 'identity')) return false;
  const parts = bodyParts(request);
  const unknown = parts.filter((part) => !bodyTypes.includes(part.contentType));
  const unmarked = unknown.length < parts.length ? 'optional' : 'required';
  return unknown.every((part) => (handling(part) ?? unmarked) === 'optional');
}

/** RFC 4475 3.3.15: the response to an INVITE cannot do without SDP. */
function acceptsSdp(request: SipRequest): boolean {
  const ranges = request.list('accept');
  return ranges.length === 0 || ranges.some((range) => SDP_RANGES.includes(mediaType(range)));
}
