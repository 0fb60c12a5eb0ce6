// A scripted SIP video phone: the offer/answer of SdpEndpoint, with streams beside the voice.
import { readSections, SdpEndpoint } from './sdp-endpoint.js';

/** A format is its name, payload type and parameters. */
export const SDP_VIDEO = {
  H261: ['H261', 31, 'CIF=1;QCIF=1'],
  H263: ['H263', 34, 'CIF=1;QCIF=1'],
  'H263-1998': ['H263-1998', 98, 'CIF=1;QCIF=1'],
  H264: ['H264', 96, 'profile-level-id=42e01f'],
  H224: ['H224', 100],
};

const PORTS = { video: 0, slides: 2, data: 4 };
const nameOf = ({ kind, text }) =>
  kind === 'application' ? 'data' : kind !== 'video' ? undefined : /content:slides/.test(text) ? 'slides' : 'video';
const sends = (direction) => /^send/.test(direction);
const receives = (direction) => /recv/.test(direction);
const modeOf = (fmtp) => /packetization-mode=(\d)/.exec(fmtp ?? '')?.[1] ?? '0';

export const sectionOf = (sdp, name) => readSections(sdp).find((each) => each.port > 0 && nameOf(each) === name);

/**
 * Further options: `video`, `slides` and `data` (formats), videoPort, videoDirection, videoLines (such as `b=`),
 * presents (offers its slides, in this direction), keepsTypes (answers with its own payload types), videoFirst.
 */
export class VideoPhone extends SdpEndpoint {
  constructor(options) {
    super({ video: [SDP_VIDEO.H264], slides: [], data: [], videoPort: 6100, ...options });
  }

  stream(name) {
    const [local, remote] = [this.whole?.local, this.whole?.remote].map((sdp) => sdp && sectionOf(sdp, name));
    if (!local || !remote) return { sending: undefined, receiving: [] };
    const format = remote.formats.find(({ codec }) => local.formats.some((own) => own.codec === codec));
    const flows = sends(local.direction) && receives(remote.direction) && !remote.address.startsWith('0.0.0.0');
    const view = ({ codec, payloadType }, { address }) => ({ codec, payloadType, address });
    return {
      sending: flows ? view(format, remote) : undefined,
      receiving: receives(local.direction) ? local.formats.map((each) => view(each, local)) : [],
    };
  }

  /** Every m= line keeps its place. */
  offer() {
    const { presents, videoFirst, direction, videoDirection = direction } = this.options;
    const [head, voice] = super.offer().split(/^(?=m=)/m);
    const before = this.whole ? readSections(this.whole.local) : [];
    const names = before.map((section) => nameOf(section) ?? 'voice');
    const wanted = ['video', 'data', ...(presents ? ['slides'] : [])].filter((name) => this.options[name].length > 0);
    const all = new Set([...names, ...(videoFirst ? [...wanted, 'voice'] : ['voice', ...wanted])]);
    const sections = [...all].map((name) => {
      if (name === 'voice') return voice;
      const inUse = before[names.indexOf(name)]?.formats ?? [];
      const formats = (wanted.includes(name) ? this.options[name] : []).map(([codec, type, fmtp]) => [
        codec,
        inUse.find((each) => each.codec === codec && modeOf(each.fmtp) === modeOf(fmtp))?.payloadType ?? type,
        fmtp,
      ]);
      return this.#section(name, formats, name === 'slides' ? presents : videoDirection);
    });
    return head + sections.join('');
  }

  answer(offer) {
    const { keepsTypes, direction: general, videoDirection: own = general } = this.options;
    const [head, ...sections] = super.answer(offer)?.split(/^(?=m=)/m) ?? [];
    const before = this.whole ? readSections(this.whole.local) : [];
    for (const [index, offered] of head ? readSections(offer).entries() : []) {
      const name = (offered.port === 0 && before[index] && nameOf(before[index])) || nameOf(offered);
      if (!name) continue;
      const formats = (offered.port > 0 ? offered.formats : []).flatMap(({ codec, payloadType, fmtp }) => {
        const mine = this.options[name].find((each) => each[0] === codec && modeOf(each[2]) === modeOf(fmtp));
        return mine ? [[codec, keepsTypes ? mine[1] : payloadType, mine[2]]] : [];
      });
      const [out, back] = [sends(own) && receives(offered.direction), receives(own) && sends(offered.direction)];
      const direction = out ? (back ? 'sendrecv' : 'sendonly') : back ? 'recvonly' : 'inactive';
      sections[index] = this.#section(name, formats.slice(0, 1), direction);
    }
    return head && head + sections.join('');
  }

  agree(local, remote) {
    const voice = (sdp) =>
      sdp
        .split(/^(?=m=)/m)
        .filter((text) => !/^m=(video|application)/.test(text))
        .join('');
    super.agree(voice(local), voice(remote));
    this.whole = { local, remote };
  }

  #section(name, formats, direction) {
    const [kind, rate] = name === 'data' ? ['application', 4800] : ['video', 90000];
    const port = formats.length > 0 ? this.options.videoPort + PORTS[name] : 0;
    const lines = [
      `m=${kind} ${port} RTP/AVP ${formats.map(([, type]) => type).join(' ') || 31}`,
      ...((name === 'video' && this.options.videoLines) || []),
      ...formats.flatMap(([codec, type, fmtp]) => [
        `a=rtpmap:${type} ${codec}/${rate}`,
        fmtp && `a=fmtp:${type} ${fmtp}`,
      ]),
      name === 'slides' && 'a=content:slides',
      port > 0 && `a=${direction}`,
    ];
    return `${lines.filter(Boolean).join('\r\n')}\r\n`;
  }
}
