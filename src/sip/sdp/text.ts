import { isActive, type Format, type MediaDescription, type Stream } from '../../media/description.js';
import { readSdp } from './read.js';
import { Section, sectionOf, STATIC_TYPES } from './section.js';
import { writeMedia } from './write.js';

const HEAD = 'v=0\r\no=- 1 1 IN IP4 0.0.0.0\r\ns=-\r\n';
const CRYPTO = 'a=crypto:';
/** A key for one of the two suites that the relay is set to use, without a parameter that turns encryption off. */
const USABLE_KEY =
  /^a=crypto:\d{1,9} AES_CM_128_HMAC_SHA1_(?:80|32) inline:[A-Za-z\d+/]{40}(?![^|; ]|.*UNENCRYPTED_SRTP)/;
/** What holds only between a party and the next hop of its packets. */
const TRANSPORT_LINE =
  /^(?:[ck]=|a=(?:rtcp|rtcp-mux(?:-only)?|crypto|key-mgmt|zrtp-hash|fingerprint|setup|tls-id|ice-[\w-]+|candidate|remote-candidates|end-of-candidates|altc|ssrc(?:-group)?|[tap]cfg|[ta]cap|sendrecv|sendonly|recvonly|inactive)(?::|$))/i;
const FORMAT_LINE = /^a=(?:rtpmap|fmtp):(\d+)/;

function keysOf(stream: Stream): string[] {
  const section = sectionOf(stream);
  if (!section || !/^RTP\/SAVPF?$/i.test(section.protocol)) return [];
  return section.lines.filter((line) => USABLE_KEY.test(line)).map((line) => line.slice(CRYPTO.length));
}

function bare(stream: Stream): Stream {
  return { ...stream, native: undefined, foreign: false };
}

/** Whether the section gives this format's number the same meaning. */
function declares({ tokens, lines }: Section, { name, payloadType }: Format): boolean {
  const map = lines.find((line) => line.startsWith(`a=rtpmap:${payloadType} `));
  const same = !map || payloadType in STATIC_TYPES || map.toLowerCase().includes(` ${name.toLowerCase()}/`);
  return same && tokens.includes(String(payloadType));
}

function restate(stream: Stream, keys: readonly string[], offered?: Stream): Stream {
  const old = sectionOf(stream);
  if (!old && (keys.length === 0 || stream.foreign)) return stream;
  const written = writeMedia({ streams: [bare(stream)] }, []).split('\r\n');
  const fresh = sectionOf(readSdp(Buffer.from(HEAD + written.join('\r\n')), true)?.streams[0]);
  if (!fresh) return bare(stream);

  const declared = stream.formats.filter((format) => old && declares(old, format));
  const isOld = (line: string): boolean => {
    const type = FORMAT_LINE.exec(line)?.[1];
    if (type !== undefined) return declared.some(({ payloadType }) => payloadType === Number(type));
    return old !== undefined && !TRANSPORT_LINE.test(line) && !/^a=(?:max)?ptime:/.test(line);
  };
  const lines = [
    ...written.filter((line) => line.startsWith('c=')).slice(0, 1),
    ...(old?.lines.filter(isOld) ?? []),
    ...fresh.lines.filter((line) => !isOld(line) && !line.startsWith('c=')),
    ...keys.map((key) => CRYPTO + key),
  ];
  // RFC 4566, 5: attributes come last.
  lines.sort((a, b) => 'icba'.indexOf(a.charAt(0)) - 'icba'.indexOf(b.charAt(0)));
  const { protocol } = sectionOf(offered) ?? old ?? fresh;
  const profile = protocol.replace(/S?AVP/i, keys.length > 0 ? 'SAVP' : 'AVP');
  const tokens = old && stream.kind !== 'audio' ? old.tokens : fresh.tokens;
  return { ...stream, foreign: false, native: new Section(profile, tokens, fresh.port, lines) };
}

/** SDP for a media relay, which may not know SIP. */
export const sdpText = {
  write: (streams: readonly Stream[]): string => HEAD + writeMedia({ streams }, []),
  read: (text: string): MediaDescription | undefined => readSdp(Buffer.from(text), true),
  canRelay: (stream: Stream): boolean =>
    isActive(stream) && (!stream.foreign || !sectionOf(stream) || keysOf(stream).length > 0),
  keysOf,
  restate,
};
