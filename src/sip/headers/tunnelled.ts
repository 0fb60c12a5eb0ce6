// ISUP, QSIG and GTD bodies (RFC 3204, RFC 3372).
import type { TunnelledSignalling, Tunnelled } from '../../call/tunnelled-signalling.js';
import { bodyParts, handling } from '../message/body.js';
import type { Body, Content, Header } from '../message/builder.js';
import type { Entity } from '../message/entity.js';
import { newTag } from '../message/identifiers.js';
import { isToken, parseParameterised, withoutControls } from '../message/syntax.js';
import type { SipPeer } from '../settings.js';

const TYPES = { isup: 'application/ISUP', qsig: 'application/QSIG', gtd: 'application/gtd' } as const;
const PROTOCOLS = ['isup', 'qsig', 'gtd'] as const;
/** Far above the 272 octets of an ISUP message, and small enough for an H.225 message to hold all parts. */
const MAX_BYTES = 3000;

export const TUNNELLED_TYPES = PROTOCOLS.map((protocol) => TYPES[protocol].toLowerCase());

/** A part's headers as they came, for another SIP leg. */
class PartHeaders {
  constructor(
    readonly type: string,
    readonly disposition: string | undefined,
  ) {}
}

const protocolOf = ({ contentType }: Entity): Tunnelled['protocol'] | undefined =>
  PROTOCOLS[TUNNELLED_TYPES.indexOf(contentType)];

export function readTunnelled(message: Entity, { sipT }: SipPeer): TunnelledSignalling | undefined {
  const tunnelled = (sipT ? bodyParts(message) : []).flatMap((part): Tunnelled[] => {
    const protocol = protocolOf(part);
    if (!protocol || part.body.length === 0 || part.body.length > MAX_BYTES) return [];
    const type = part.header('content-type') ?? '';
    const version = parseParameterised(type)?.params.get('version');
    const native = new PartHeaders(type, part.header('content-disposition'));
    return [{ protocol, version, content: Buffer.from(part.body), native }];
  });
  return tunnelled.length > 0 ? { tunnelled } : undefined;
}

/** Whether a request from a peer that is no SIP-T trunk cannot be served without such a body (RFC 5621, 8). */
export function needsTunnel(request: Entity, { sipT }: SipPeer): boolean {
  if (sipT || (!request.contentType.startsWith('multipart/') && !protocolOf(request))) return false;
  const parts = bodyParts(request);
  const unmarked = parts.every(protocolOf) ? 'required' : 'optional';
  return parts.some((part) => protocolOf(part) && (handling(part) ?? unmarked) !== 'optional');
}

function partOf({ protocol, version, content, native }: Tunnelled): (Body & { disposition: string })[] {
  if (protocol === 'other') return [];
  // RFC 3204 makes ISUP's version mandatory.
  const named = version && isToken(version) ? version : protocol === 'isup' ? 'itu-t92+' : undefined;
  const passed = native instanceof PartHeaders ? native : undefined;
  const type = passed?.type ?? `${TYPES[protocol]}${named ? `;version=${named}` : ''}`;
  return [{ type, content, disposition: passed?.disposition ?? 'signal;handling=optional' }];
}

/** `content`, with the tunnelled signalling's messages beside its body. */
export function withTunnelled(content: Content, tunnelledSignalling: TunnelledSignalling | undefined): Content {
  const parts = tunnelledSignalling?.tunnelled?.flatMap(partOf) ?? [];
  const { headers = [], body } = content;
  const [only] = parts;
  if (!only) return content;
  if (!body && parts.length === 1)
    return { headers: [...headers, ['Content-Disposition', only.disposition]], body: only };
  const boundary = `part-${newTag()}`;
  const pieces = [...(body ? [{ ...body, disposition: undefined }] : []), ...parts].flatMap((part) => {
    const disposition = part.disposition ? `Content-Disposition: ${withoutControls(part.disposition)}\r\n` : '';
    return [`--${boundary}\r\nContent-Type: ${withoutControls(part.type)}\r\n${disposition}\r\n`, part.content, '\r\n'];
  });
  const bytes = Buffer.concat([...pieces, `--${boundary}--\r\n`].map((piece) => Buffer.from(piece)));
  const mime: Header = ['MIME-Version', '1.0'];
  return { headers: [...headers, mime], body: { type: `multipart/mixed;boundary=${boundary}`, content: bytes } };
}
