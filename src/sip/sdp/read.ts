import { isIP } from 'node:net';
import { parse, type SessionDescription } from 'sdp-transform';
import type { Format, MediaDescription, Stream } from '../../media/description.js';
import { NO_PARAMETERS } from '../../media/match.js';
import { MAX_BIT_RATE } from '../../media/video.js';
import { canonicalHost, isUnspecified, type Address } from '../../net/address.js';
import { trimmed } from '../../net/kept.js';
import { Preamble, Section, STATIC_TYPES } from './section.js';

type Media = SessionDescription['media'][number];

const MAX_STREAMS = 16;
const MAX_FORMATS = 64;
const AUDIO_BIT_RATE = 64_000;
const MEDIA_LINE = /^m=([\w-]+) +((\d{1,5})(?:\/\d+)?) +([\w/-]+) *(.*)$/;
/** What we ask sdp-transform about. It tries dozens of patterns on every other attribute. */
const PARSED_LINE = /^(?:[mcb]=|a=(?:rtpmap|fmtp|rtcp|ptime|maxptime|sendrecv|recvonly|sendonly|inactive))/;
const PLAIN_PROTOCOLS = ['rtp/avp', 'rtp/avpf', 'udptl'];

/**
 * Undefined if the body is not usable SDP. `opening` is for a dialog's first description, where the address 0.0.0.0
 * means "not known yet"; later it is the old way to say hold (RFC 3264, 8.4).
 */
export function readSdp(body: Buffer, opening: boolean): MediaDescription | undefined {
  // No line may keep a control character: lines are passed on to other SIP legs.
  const lines = body
    .toString()
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter((line) => /^[a-z]=[^\p{Cc}\u2028\u2029]*$/u.test(line));
  const starts = lines.map((line, index) => (line.startsWith('m=') ? index : -1)).filter((index) => index >= 0);
  if (lines[0] !== 'v=0' || starts.length > MAX_STREAMS) return undefined;

  const heads = starts.map((start) => MEDIA_LINE.exec(lines[start] ?? ''));
  // sdp-transform garbles a port count, so we read the m= lines ourselves.
  const session = parse(lines.filter((line) => PARSED_LINE.test(line)).join('\n'));
  const streams: Stream[] = [];
  for (const [index, head] of heads.entries()) {
    const media = session.media[index];
    if (!head || !media) return undefined;
    const [, kind = '', ports = '', port, protocol = '', tokens = ''] = head;
    const section = new Section(
      protocol,
      trimmed(tokens.split(/ +/, MAX_FORMATS)),
      ports,
      lines.slice((starts[index] ?? 0) + 1, starts[index + 1]),
    );
    const stream = readStream(kind.toLowerCase(), Number(port), section, media, session, opening);
    if (!stream) return undefined;
    // We answer no BFCP, so a party that wants it for its slides never gets to send them.
    const awaitsFloor = stream.content && stream.receives && heads.some((other) => /BFCP/i.test(other?.[4] ?? ''));
    streams.push(awaitsFloor ? { ...stream, awaitsFloor } : stream);
  }
  const preamble = lines.slice(0, starts[0]).filter((line) => /^[cba]=/.test(line));
  return { streams: trimmed(streams), native: new Preamble(trimmed(preamble)) };
}

function readStream(
  kind: string,
  port: number,
  section: Section,
  media: Media,
  session: SessionDescription,
  opening: boolean,
): Stream | undefined {
  const content =
    kind === 'video' && section.lines.some((line) => /^a=content:.*\bslides\b/i.test(line)) ? 'slides' : undefined;
  if (port === 0) return { kind, content, formats: [], sends: false, receives: false, native: section };
  const connection = media.connection ?? session.connection;
  if (!connection || port > 65535) return undefined;
  const host = canonicalHost(text(connection.ip).split('/')[0] ?? '');
  const address: Address | undefined = isIP(host) && !isUnspecified(host) ? { host, port } : undefined;
  const direction = media.direction ?? session.direction ?? 'sendrecv';
  const rtcpHost = canonicalHost(text(media.rtcp?.address ?? host));
  const rtcpPort = Number(media.rtcp?.port);
  return {
    kind,
    content,
    bitRate: kind === 'video' ? bitRateOf(media, session) : undefined,
    formats: readFormats(section, media),
    address,
    rtcp:
      address && isIP(rtcpHost) && !isUnspecified(rtcpHost) && rtcpPort > 0 && rtcpPort < 65536
        ? { host: rtcpHost, port: rtcpPort }
        : undefined,
    sends: direction === 'sendrecv' || direction === 'sendonly',
    receives: (direction === 'sendrecv' || direction === 'recvonly') && (opening || !isUnspecified(host)),
    packetTime: milliseconds(media.ptime),
    foreign: !isIP(host) || !PLAIN_PROTOCOLS.includes(section.protocol.toLowerCase()),
    native: section,
  };
}

/** The stream's own limit, else what the session's leaves beside the audio (RFC 3890, RFC 4566). */
function bitRateOf(media: Media, session: SessionDescription): number | undefined {
  const limit = ({ bandwidth = [] }: Pick<Media, 'bandwidth'>): number | undefined => {
    const of = (name: string): number => Number(bandwidth.find(({ type }) => type === name)?.limit);
    return Math.min(of('TIAS') || of('AS') * 1000 || of('CT') * 1000, MAX_BIT_RATE) || undefined;
  };
  const whole = limit(session);
  return limit(media) ?? (whole && Math.max(Math.ceil(whole / 2), whole - AUDIO_BIT_RATE));
}

function readFormats({ protocol, tokens, lines }: Section, media: Media): Format[] {
  if (!protocol.toUpperCase().includes('RTP/')) {
    const parameters = readParameters(
      lines.filter((line) => /^a=t38/i.test(line)).map((line) => line.slice(2)),
      ':',
    );
    return tokens.map((name) => ({ name, clockRate: 0, payloadType: 0, parameters }));
  }
  const maxPacketTime = milliseconds(media.maxptime);
  const formats: Format[] = [];
  for (const token of tokens) {
    const payloadType = /^\d{1,3}$/.test(token) ? Number(token) : 128;
    // A number that is listed again would have its parameters read again.
    if (payloadType > 127 || formats.some((format) => format.payloadType === payloadType)) continue;
    const map = media.rtp.find(({ payload }) => payload === payloadType);
    const known = STATIC_TYPES[payloadType];
    // A static type is what its number says, however the rtpmap spells it: G729a, or G722/16000.
    const [name, clockRate] = known ?? [text(map?.codec ?? token), Number(map?.rate) || 0];
    // Not sdp-transform's parseParams, which turns values such as 420010 into numbers.
    const config = text(media.fmtp.find(({ payload }) => payload === payloadType)?.config ?? '');
    const parameters = config ? readParameters(config.split(';'), '=') : NO_PARAMETERS;
    formats.push({ name, clockRate, payloadType, parameters, maxPacketTime });
  }
  return trimmed(formats);
}

function readParameters(items: readonly string[], separator: string): Record<string, string> {
  const pairs = items.map((item): [string, string] => {
    const [name = '', ...value] = item.split(separator);
    return [name.trim().toLowerCase(), value.join(separator).trim()];
  });
  return Object.fromEntries(pairs.filter(([name]) => name !== ''));
}

/** sdp-transform turns any field that looks like a number into one, whatever its declared type. */
function text(value: string | number): string {
  return String(value);
}

function milliseconds(value: number | undefined): number | undefined {
  return value !== undefined && value >= 1 && value <= 1000 ? value : undefined;
}
