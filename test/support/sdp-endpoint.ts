/** By name: the payload type that we offer, the clock rate, and format parameters. */
const FORMATS = {
  PCMU: [0, 8000],
  GSM: [3, 8000],
  G723: [4, 8000],
  PCMA: [8, 8000],
  G722: [9, 8000],
  G728: [15, 8000],
  G729: [18, 8000],
  'G726-32': [112, 8000],
  G7221: [121, 16000, 'bitrate=32000'],
  'AMR-WB': [102, 16000, 'octet-align=1'],
  iLBC: [103, 8000, 'mode=30'],
  opus: [111, 48000],
  'telephone-event': [101, 8000, '0-16'],
};

/** Each m= section as `{ kind, port, protocol, address, direction, formats: [{ codec, payloadType, fmtp }], text }`. */
export function readSections(sdp) {
  const [session, ...sections] = sdp.split(/^(?=m=)/m);
  return sections.map((text) => {
    const [, kind, port, protocol, tokens] = /^m=(\S+) (\d+) (\S+) (.*)/.exec(text);
    const find = (pattern) => (pattern.exec(text) ?? pattern.exec(session))?.[1];
    const formats = tokens
      .trim()
      .split(' ')
      .map((token) => {
        if (kind === 'image') return { codec: token, payloadType: undefined };
        const codec =
          find(RegExp(`^a=rtpmap:${token} ([^/]+)`, 'm')) ??
          Object.keys(FORMATS).find((name) => FORMATS[name][0] === +token);
        return { codec, payloadType: +token, fmtp: find(RegExp(`^a=fmtp:${token} (.*)`, 'm')) };
      });
    const direction = find(/^a=(sendrecv|sendonly|recvonly|inactive)/m) ?? 'sendrecv';
    return { kind, port: +port, protocol, address: `${find(/^c=IN IP\d (\S+)/m)}:${port}`, direction, formats, text };
  });
}

const sends = ({ direction }) => direction === 'sendrecv' || direction === 'sendonly';
const receives = ({ direction, address }) =>
  (direction === 'sendrecv' || direction === 'recvonly') && !address.startsWith('0.0.0.0');
const active = (sdp) => sdp && readSections(sdp).find(({ port }) => port > 0);
const isCodec = ({ codec }) => codec !== 'telephone-event';

/**
 * The offer/answer of a scripted SIP endpoint. Options: host, rtpPort, codecs, events (true, or a payload type),
 * fmtp (by codec), attributes (further lines), profile (of audio), t38, direction, fax (offer T.38), answersAll (every common codec).
 */
export class SdpEndpoint {
  /** The two descriptions of the last completed exchange. */
  local;
  remote;
  #version = 0;

  constructor(options) {
    this.options = { codecs: ['PCMA', 'PCMU'], rtpPort: 6000, direction: 'sendrecv', ...options };
  }

  get sending() {
    const [local, remote] = [active(this.local), active(this.remote)];
    if (!local || !remote || !sends(local) || !receives(remote)) return undefined;
    const format = remote.formats.filter(isCodec).find(({ codec }) => local.formats.some((own) => own.codec === codec));
    return format && { codec: format.codec, payloadType: format.payloadType, address: remote.address };
  }

  get receiving() {
    const local = active(this.local);
    return local && receives(local)
      ? local.formats.map(({ codec, payloadType }) => ({ codec, payloadType, address: local.address }))
      : [];
  }

  offer() {
    const { fax, direction } = this.options;
    // A payload type keeps its meaning for the whole session.
    const inUse = active(this.local)?.formats ?? [];
    const formats = this.#names().map(
      (codec) => inUse.find((format) => format.codec === codec) ?? { codec, payloadType: this.#type(codec) },
    );
    return this.#write([fax ? this.#fax(direction) : this.#audio(formats, direction)]);
  }

  /** Undefined if nothing in the offer suits. */
  answer(offer) {
    const { t38, answersAll } = this.options;
    let taken = false;
    const sections = readSections(offer).map((section) => {
      const common = section.formats.filter(({ codec }) => this.#names().includes(codec));
      const suits = section.kind === 'image' ? t38 : section.kind === 'audio' && common.some(isCodec);
      if (taken || section.port === 0 || !suits)
        return `m=${section.kind} 0 ${section.protocol} ${section.formats[0].payloadType ?? 't38'}\r\n`;
      taken = true;
      const [out, back] = [
        sends(this.options) && receives({ ...section, address: '' }),
        receives({ ...this.options, address: '' }) && sends(section),
      ];
      const direction = out ? (back ? 'sendrecv' : 'sendonly') : back ? 'recvonly' : 'inactive';
      const formats = answersAll ? common : [common.find(isCodec), ...common.filter((format) => !isCodec(format))];
      return section.kind === 'image' ? this.#fax(direction) : this.#audio(formats, direction);
    });
    return taken ? this.#write(sections) : undefined;
  }

  agree(local, remote) {
    Object.assign(this, { local, remote });
    this.options.fax = active(local)?.kind === 'image';
  }

  #names() {
    return [...this.options.codecs, ...(this.options.events ? ['telephone-event'] : [])];
  }

  #type(codec) {
    return codec === 'telephone-event' && this.options.events !== true ? this.options.events : FORMATS[codec][0];
  }

  #audio(formats, direction) {
    const lines = formats.flatMap(({ codec, payloadType }) => {
      const fmtp = this.options.fmtp?.[codec] ?? FORMATS[codec][2];
      return [
        `a=rtpmap:${payloadType} ${codec}/${FORMATS[codec][1]}`,
        ...(fmtp ? [`a=fmtp:${payloadType} ${fmtp}`] : []),
      ];
    });
    const head = `m=audio ${this.options.rtpPort} ${this.options.profile ?? 'RTP/AVP'} ${formats.map(({ payloadType }) => payloadType).join(' ')}`;
    return [head, ...lines, ...(this.options.attributes ?? []), `a=${direction}`, ''].join('\r\n');
  }

  #fax(direction) {
    const attributes = this.options.faxAttributes ?? [
      'a=T38FaxVersion:0',
      'a=T38MaxBitRate:14400',
      'a=T38FaxRateManagement:transferredTCF',
    ];
    return [`m=image ${this.options.rtpPort + 1000} udptl t38`, ...attributes, `a=${direction}`, ''].join('\r\n');
  }

  #write(sections) {
    const { host, mediaHost = host } = this.options;
    return `v=0\r\no=- 1 ${++this.#version} IN IP4 ${host}\r\ns=-\r\nc=IN IP4 ${mediaHost}\r\nt=0 0\r\n${sections.join('')}`;
  }
}
