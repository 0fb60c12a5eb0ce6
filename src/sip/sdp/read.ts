import { isIP } from 'node:net';
import { trimmed } from '../../base/memory.js';
import type { Format, MediaDescription, Stream } from '../../media/description.js';
import { NO_PARAMETERS } from '../../media/match.js';
import { MAX_BIT_RATE } from '../../media/video.js';
import { canonicalHost, isUnspecified, type Address } from '../../net/address.js';
import { parseNumber } from '../message/syntax.js';
import { Attributes } from './attributes.js';
import { Preamble, Section, STATIC_TYPES } from './section.js';

const MAX_STREAMS = 16;
const MAX_FORMATS = 64;
const AUDIO_BIT_RATE = 64_000;
/** No line may keep a control character: lines are passed on to other SIP legs. */
const LINE = /^[a-z]=[^\p{Cc}\u2028\u2029]*$/u;
const MEDIA_LINE = /^m=([\w-]+) +((\d{1,5})(?:\/\d+)?) +([\w/-]+) *(.*)$/;
const PLAIN_PROTOCOL = /^(?:RTP\/AVPF?|udptl)$/i;

/**
 * Undefined if the body is not usable SDP. `opening` is for a dialog's first description, where the address 0.0.0.0
 * means "not known yet"; later it is the old way to say hold (RFC 3264, 8.4).
 */
export function readSdp(body: Buffer, opening: boolean): MediaDescription | undefined {
  const lines: string[] = [];
  const starts: number[] = [];
  for (const given of body.toString().split(/[\r\n]+/)) {
    const line = given.trim();
    if (!LINE.test(line)) continue;
    if (line[0] === 'm') starts.push(lines.length);
    lines.push(line);
  }
  if (lines[0] !== 'v=0' || starts.length > MAX_STREAMS) return undefined;
  const preamble = trimmed(lines.slice(0, starts[0]).filter((line) => 'cba'.includes(line.charAt(0))));
  const session = new Attributes(preamble);
  const heads = starts.map((start) => MEDIA_LINE.exec(lines[start] ?? ''));
  const streams: Stream[] = [];
  for (const head of heads) {
    if (!head) return undefined;
    const own = lines.slice((starts[streams.length] ?? 0) + 1, starts[streams.length + 1]);
    const section = new Section(head[4] ?? '', trimmed(head[5]?.split(/ +/, MAX_FORMATS) ?? []), head[2] ?? '', own);
    const stream = readStream(head[1]?.toLowerCase() ?? '', Number(head[3]), section, session, opening);
    if (!stream) return undefined;
    // We answer no BFCP, so a party that wants it for its slides never gets to send them.
    const awaitsFloor = stream.content && stream.receives && heads.some((other) => /BFCP/i.test(other?.[4] ?? ''));
    streams.push(awaitsFloor ? { ...stream, awaitsFloor } : stream);
  }
  return { streams: trimmed(streams), native: new Preamble(preamble) };
}

function readStream(
  kind: string,
  port: number,
  section: Section,
  session: Attributes,
  opening: boolean,
): Stream | undefined {
  const content =
    kind === 'video' && section.lines.some((line) => /^a=content:.*\bslides\b/i.test(line)) ? 'slides' : undefined;
  if (port === 0) return { kind, content, formats: [], sends: false, receives: false, native: section };
  const media = new Attributes(section.lines);
  const connection = media.host ?? session.host;
  if (connection === undefined || port > 65535) return undefined;
  // A multicast address has its time to live after a slash.
  const host = canonicalHost(connection.includes('/') ? connection.slice(0, connection.indexOf('/')) : connection);
  const address = addressAt(host, port);
  const direction = media.direction ?? session.direction ?? 'sendrecv';
  return {
    kind,
    content,
    bitRate: kind === 'video' ? bitRateOf(media, session) : undefined,
    formats: readFormats(section, media),
    address,
    rtcp: address && media.rtcp && addressAt(canonicalHost(media.rtcp.host ?? host), media.rtcp.port),
    sends: direction === 'sendrecv' || direction === 'sendonly',
    receives: (direction === 'sendrecv' || direction === 'recvonly') && (opening || !isUnspecified(host)),
    packetTime: media.ptime,
    foreign: !(address ?? isUnspecified(host)) || !PLAIN_PROTOCOL.test(section.protocol),
    native: section,
  };
}

function addressAt(host: string, port: number): Address | undefined {
  return isIP(host) && !isUnspecified(host) && port > 0 && port < 65536 ? { host, port } : undefined;
}

/** The stream's own limit, else what the session's leaves beside the audio (RFC 3890, RFC 4566). */
function bitRateOf(media: Attributes, session: Attributes): number | undefined {
  const limit = ({ bandwidths: { TIAS = 0, AS = 0, CT = 0 } = {} }: Attributes): number | undefined =>
    Math.min(TIAS || AS * 1000 || CT * 1000, MAX_BIT_RATE) || undefined;
  const whole = limit(session);
  return limit(media) ?? (whole && Math.max(Math.ceil(whole / 2), whole - AUDIO_BIT_RATE));
}

function readFormats({ protocol, tokens, lines }: Section, { maps, configs, maxptime }: Attributes): Format[] {
  if (!/RTP\//i.test(protocol)) {
    const parameters = readParameters(
      lines.filter((line) => /^a=t38/i.test(line)).map((line) => line.slice(2)),
      ':',
    );
    return tokens.map((name) => ({ name, clockRate: 0, payloadType: 0, parameters }));
  }
  const formats: Format[] = [];
  for (const token of tokens) {
    const payloadType = token.length <= 3 ? parseNumber(token, 127) : undefined;
    // A number that is listed again would have its parameters read again.
    if (payloadType === undefined || formats.some((format) => format.payloadType === payloadType)) continue;
    const map = maps.find((each) => each.payloadType === payloadType);
    // A static type is what its number says, however the rtpmap spells it: G729a, or G722/16000.
    const [name, clockRate] = STATIC_TYPES[payloadType] ?? [map?.name ?? token, map?.clockRate ?? 0];
    const config = configs.find((each) => each.payloadType === payloadType)?.text;
    const parameters = config ? readParameters(config.split(';'), '=') : NO_PARAMETERS;
    formats.push({ name, clockRate, payloadType, parameters, maxPacketTime: maxptime });
  }
  return trimmed(formats);
}

function readParameters(items: readonly string[], separator: string): Record<string, string> {
  const parameters: Record<string, string> = {};
  for (const item of items) {
    const at = item.indexOf(separator);
    const name = (at < 0 ? item : item.slice(0, at)).trim().toLowerCase();
    if (name !== '') parameters[name] = at < 0 ? '' : item.slice(at + 1).trim();
  }
  return parameters;
}
