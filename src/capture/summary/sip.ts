import { formatAddress, type Address } from '../../net/address.js';
import { findBody, SDP } from '../../sip/message/body.js';
import type { NameAddr } from '../../sip/message/fields.js';
import type { SipMessage } from '../../sip/message/message.js';
import { labelled, present, type Summary } from './summary.js';

/** RFC 3551, tables 4 and 5: these need no rtpmap. */
const STATIC_TYPES = new Map([
  ['0', 'PCMU'],
  ['3', 'GSM'],
  ['4', 'G723'],
  ['8', 'PCMA'],
  ['9', 'G722'],
  ['13', 'CN'],
  ['15', 'G728'],
  ['18', 'G729'],
  ['31', 'H261'],
  ['34', 'H263'],
]);

const SHOWN_HEADERS = { reason: 'Reason:', warning: 'Warning:', 'refer-to': 'Refer-To:', event: 'Event:' } as const;

export function summariseSip(message: SipMessage): Summary {
  const sdp = findBody(message, SDP);
  const body = sdp ? describeSdp(sdp.toString()) : describeOtherBody(message);
  const headers = Object.entries(SHOWN_HEADERS).map(([name, label]) =>
    labelled(label, message.list(name as keyof typeof SHOWN_HEADERS).join(', ')),
  );
  if (message.kind === 'request') {
    const opens = !message.to.tag && message.method !== 'CANCEL';
    const parties = opens ? [labelled('from', describeParty(message.from)), `to ${message.target}`] : [];
    return { name: message.method, details: present(...parties, ...body, ...headers) };
  }
  const { status, reason, cseq } = message;
  const redirect = status >= 300 && status < 400 && labelled('to', message.contact?.uri.text);
  const name = present(`${status}`, reason, cseq.method !== 'INVITE' && cseq.method && `(${cseq.method})`).join(' ');
  return { name, details: present(redirect, ...body, ...headers) };
}

function describeParty({ uri, display }: NameAddr): string {
  return present(uri.user || uri.text, display && `"${display}"`).join(' ');
}

function describeOtherBody({ body, contentType }: SipMessage): string[] {
  if (body.length === 0) return [];
  // A digit, or the progress of a transfer, is all in the first line.
  const isTerse = contentType.startsWith('application/dtmf') || contentType === 'message/sipfrag';
  return [isTerse ? (body.toString().split(/\r?\n/, 1)[0] ?? '') : `${contentType} (${body.length} bytes)`];
}

interface SdpStream {
  readonly kind: string;
  readonly codecs: string[];
  readonly address: Address;
  readonly direction: string | undefined;
}

/** It reads what it can, because a bad description is just what one is looking for. */
export function sdpStreams(sdp: string): SdpStream[] {
  const [session = '', ...streams] = sdp.split(/^m=/m);
  return streams.map((stream) => {
    const find = (pattern: RegExp): string | undefined => (pattern.exec(stream) ?? pattern.exec(session))?.[1];
    const [kind = '', port = '', , ...formats] = (stream.split('\n', 1)[0] ?? '').trim().split(/\s+/);
    const names = new Map([...stream.matchAll(/^a=rtpmap:(\d+) +([^/\s]+)/gm)].map(([, type, name]) => [type, name]));
    return {
      kind,
      codecs: formats.map((type) => names.get(type) ?? STATIC_TYPES.get(type) ?? type),
      address: { host: find(/^c=IN IP[46] (\S+)/m) ?? '?', port: parseInt(port, 10) },
      direction: find(/^a=(sendonly|recvonly|inactive|sendrecv)/m),
    };
  });
}

function describeSdp(sdp: string): string[] {
  return sdpStreams(sdp).map(({ kind, codecs, address, direction }) =>
    address.port === 0
      ? `${kind} off`
      : present(kind, codecs.join(', '), `at ${formatAddress(address)}`, direction !== 'sendrecv' && direction).join(
          ' ',
        ),
  );
}
