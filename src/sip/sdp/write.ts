import { isActive, type Format, type MediaDescription, type Stream } from '../../media/description.js';
import { isCodec } from '../../media/match.js';
import type { Address } from '../../net/address.js';
import { Preamble, sectionOf, type Section } from './section.js';

/** RFC 3264, 8.4: how a party offers codecs before it knows its address. */
const NO_ADDRESS: Address = { host: '0.0.0.0', port: 9 };

const T38_ATTRIBUTES = [
  'T38FaxVersion',
  'T38MaxBitRate',
  'T38FaxFillBitRemoval',
  'T38FaxTranscodingMMR',
  'T38FaxTranscodingJBIG',
  'T38FaxRateManagement',
  'T38FaxMaxBuffer',
  'T38FaxMaxDatagram',
  'T38FaxUdpEC',
];

export const networkAddress = (host: string): string => `IN IP${host.includes(':') ? 6 : 4} ${host}`;

/**
 * Everything after the s= line. `offered` holds the sections whose transport a line must repeat.
 */
export function writeMedia({ streams, native }: MediaDescription, offered: readonly (Section | undefined)[]): string {
  const { host } = streams.find(isActive)?.address ?? NO_ADDRESS;
  const preamble = native instanceof Preamble ? native.lines : [`c=${networkAddress(host)}`];
  const lines = [
    ...preamble.filter((line) => !line.startsWith('a=')),
    't=0 0',
    ...preamble.filter((line) => line.startsWith('a=')),
  ];
  // RFC 4566, 5.7: without a session-level c= line, even a declined stream needs its own.
  const missingAddress = preamble.some((line) => line.startsWith('c=')) ? [] : [`c=${networkAddress(host)}`];
  const hasSlides = streams.some((stream) => stream.content && isActive(stream));
  for (const [index, stream] of streams.entries()) {
    const section = sectionOf(stream);
    if (!isActive(stream)) lines.push(declinedLine(stream, offered[index] ?? section), ...missingAddress);
    else
      lines.push(...(section ? passedSection(stream, section) : newSection(stream, host, offered[index], hasSlides)));
  }
  return `${lines.join('\r\n')}\r\n`;
}

function declinedLine({ kind }: Stream, section: Section | undefined): string {
  const fax = kind === 'image';
  return `m=${kind} 0 ${section?.protocol ?? (fax ? 'udptl' : 'RTP/AVP')} ${section?.tokens[0] || (fax ? 't38' : kind === 'video' ? '31' : kind === 'audio' ? '0' : '96')}`;
}

/** Only a peer's codec list can have changed it. */
function passedSection({ kind, formats }: Stream, { port, protocol, tokens, lines }: Section): string[] {
  const kept =
    kind === 'audio' && protocol.toUpperCase().includes('RTP/')
      ? formats.map(({ payloadType }) => String(payloadType))
      : tokens;
  const isDropped = (line: string): boolean => {
    const type = /^a=(?:rtpmap|fmtp|rtcp-fb):(\d+)/.exec(line)?.[1];
    return type !== undefined && !kept.includes(type);
  };
  return [`m=${kind} ${port} ${protocol} ${kept.join(' ')}`, ...lines.filter((line) => !isDropped(line))];
}

function newSection(stream: Stream, sessionHost: string, offered: Section | undefined, hasSlides: boolean): string[] {
  const { kind, content = 'main', formats, address = NO_ADDRESS, rtcp, sends, receives, bitRate } = stream;
  const fax = kind === 'image';
  const tokens = fax ? 't38' : formats.map(({ payloadType }) => payloadType).join(' ');
  const lines = [`m=${kind} ${address.port} ${offered?.protocol ?? (fax ? 'udptl' : 'RTP/AVP')} ${tokens}`];
  if (address.host !== sessionHost) lines.push(`c=${networkAddress(address.host)}`);
  if (bitRate) lines.push(`b=AS:${Math.ceil(bitRate / 1000)}`, `b=TIAS:${bitRate}`);
  lines.push(...(fax ? formats.flatMap(faxAttributes) : rtpAttributes(stream)));
  if (kind === 'video' && hasSlides) lines.push(`a=content:${content}`);
  if (!fax && rtcp && (rtcp.host !== address.host || rtcp.port !== address.port + 1)) {
    lines.push(`a=rtcp:${rtcp.port} ${networkAddress(rtcp.host)}`);
  }
  lines.push(`a=${sends ? (receives ? 'sendrecv' : 'sendonly') : receives ? 'recvonly' : 'inactive'}`);
  return lines;
}

function rtpAttributes({ formats, packetTime }: Stream): string[] {
  const lines: string[] = [];
  for (const { payloadType, name, clockRate, parameters } of formats) {
    lines.push(`a=rtpmap:${payloadType} ${name}/${clockRate}`);
    // Equipment knows the parameters of H.261 and H.263 only in upper case.
    const spelled = (key: string): string => (/^H26[13]/i.test(name) ? key.toUpperCase() : key);
    const config = Object.entries(parameters).map(([key, value]) => (value === '' ? key : `${spelled(key)}=${value}`));
    if (config.length > 0) lines.push(`a=fmtp:${payloadType} ${config.join(';')}`);
  }
  // SDP has one limit for the whole stream, where H.245 has one for each codec.
  const limit = Math.min(...formats.filter(isCodec).map(({ maxPacketTime }) => maxPacketTime ?? Infinity));
  if (packetTime) lines.push(`a=ptime:${packetTime}`);
  // Some SIP equipment refuses a limit that is no multiple of the packet length beside it.
  const most = packetTime ? Math.max(1, Math.floor(limit / packetTime)) * packetTime : limit;
  if (limit < Infinity) lines.push(`a=maxptime:${most}`);
  return lines;
}

function faxAttributes({ parameters }: Format): string[] {
  return T38_ATTRIBUTES.flatMap((name) => {
    const value = parameters[name.toLowerCase()];
    return value === undefined ? [] : [value === '' ? `a=${name}` : `a=${name}:${value}`];
  });
}
