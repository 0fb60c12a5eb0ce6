import { describe, expect, it } from 'vitest';
import { readSdp } from '../../../src/sip/sdp/read.js';
import { decliningAnswer, SdpSession } from '../../../src/sip/sdp/sdp-session.js';

const sdp = (...lines) =>
  Buffer.from(['v=0', 'o=- 1 1 IN IP4 192.0.2.1', 's=-', 'c=IN IP4 192.0.2.1', 't=0 0', ...lines, ''].join('\r\n'));
const linesOf = ({ content }) => content.trimEnd().split('\r\n');
const mediaLines = (body) => linesOf(body).filter((line) => line.startsWith('m='));
const version = (body) => Number(linesOf(body)[1].split(' ')[2]);
const session = (codecs) => new SdpSession('192.0.2.100', codecs);

const PCMA = { name: 'PCMA', clockRate: 8000, payloadType: 8, parameters: {} };
const audio = (change) => ({
  kind: 'audio',
  formats: [PCMA],
  address: { host: '192.0.2.2', port: 5000 },
  sends: true,
  receives: true,
  ...change,
});
const FAX = audio({ kind: 'image', formats: [{ name: 't38', parameters: { t38faxversion: '0' } }] });

describe('writing SDP', () => {
  it('describes a stream that came from another protocol', () => {
    const formats = [
      { ...PCMA, maxPacketTime: 60 },
      { name: 'G729', clockRate: 8000, payloadType: 18, parameters: { annexb: 'no' }, maxPacketTime: 40 },
    ];
    const stream = audio({ formats, packetTime: 20, rtcp: { host: '192.0.2.2', port: 5005 }, receives: false });
    expect(linesOf(session().writeOffer({ streams: [stream] })).slice(2)).toEqual([
      's=-',
      'c=IN IP4 192.0.2.2',
      't=0 0',
      'm=audio 5000 RTP/AVP 8 18',
      'a=rtpmap:8 PCMA/8000',
      'a=rtpmap:18 G729/8000',
      'a=fmtp:18 annexb=no',
      'a=ptime:20',
      'a=maxptime:40',
      'a=rtcp:5005 IN IP4 192.0.2.2',
      'a=sendonly',
    ]);
  });

  it.each([
    [undefined, 'c=IN IP4 0.0.0.0', 'm=audio 9 RTP/AVP 8'],
    [{ host: '2001:db8::2', port: 5000 }, 'c=IN IP6 2001:db8::2', 'm=audio 5000 RTP/AVP 8'],
  ])('writes the address %j', (address, ...lines) => {
    expect(linesOf(session().writeOffer({ streams: [audio({ address })] }))).toEqual(expect.arrayContaining(lines));
  });

  it('raises the version exactly when the description changes', () => {
    const own = session();
    const bodies = [audio(), audio(), audio({ sends: false })].map((stream) => own.writeOffer({ streams: [stream] }));
    expect(bodies.map(version)).toEqual([1, 1, 2]);
  });

  it('repeats what was agreed, not an offer that was refused', () => {
    const own = session();
    own.readOffer(sdp('m=audio 4000 RTP/AVP 8'));
    const agreed = own.writeAnswer({ streams: [audio()] });
    own.writeOffer({ streams: [FAX] });
    expect(linesOf(own.repeat()).slice(2)).toEqual(linesOf(agreed).slice(2));
  });
});

describe('the m= lines of a dialog', () => {
  function withVideoFirst() {
    const own = session();
    own.readOffer(sdp('m=video 4002 RTP/AVP 34', 'm=audio 4000 RTP/AVPF 8'));
    return { own, answer: own.writeAnswer({ streams: [{ kind: 'video', formats: [] }, audio()] }) };
  }

  it("are each answered, in the offer's transport", () => {
    expect(mediaLines(withVideoFirst().answer)).toEqual(['m=video 0 RTP/AVP 34', 'm=audio 5000 RTP/AVPF 8']);
  });

  it('keep their places, with fax in that of the audio', () => {
    const { own } = withVideoFirst();
    expect(mediaLines(own.writeOffer({ streams: [FAX] }))).toEqual(['m=video 0 RTP/AVP 34', 'm=image 5000 udptl t38']);
  });

  it.each([[['m=video 0 RTP/AVP 34']], [[]]])('map an answer back, with %j for the declined one', (declined) => {
    const { own } = withVideoFirst();
    own.writeOffer({ streams: [audio()] });
    const { streams } = own.readAnswer(sdp(...declined, 'm=audio 4010 RTP/AVP 8'));
    expect(streams).toMatchObject([{ kind: 'audio', address: { port: 4010 } }]);
  });

  it('are all declined for an offer that is only acknowledged', () => {
    const body = decliningAnswer(sdp('m=audio 4000 RTP/AVP 8 0', 'm=image 4002 udptl t38'), '192.0.2.100');
    expect(mediaLines(body)).toEqual(['m=audio 0 RTP/AVP 8', 'm=image 0 udptl t38']);
  });
});

describe('from one SIP leg to another', () => {
  const passed = (body, codecs) => session(codecs).writeOffer(readSdp(body, true));

  it('keeps what we do not model, a port count and a numeric parameter included', () => {
    const lines = ['m=video 4000/2 RTP/SAVP 96', 'b=AS:512', 'a=rtpmap:96 H264/90000'];
    lines.push('a=fmtp:96 profile-level-id=420010', 'a=unknown:x');
    expect(linesOf(passed(sdp(...lines))).slice(5)).toEqual(lines);
  });

  it('drops the codecs that a list forbids, with their attributes', () => {
    const body = sdp('m=audio 4000 RTP/AVP 18 0 8 13', 'a=fmtp:18 annexb=no', 'a=ptime:20');
    expect(linesOf(passed(body, ['PCMA', 'PCMU'])).slice(5)).toEqual(['m=audio 4000 RTP/AVP 8 0 13', 'a=ptime:20']);
  });

  it('gives a declined stream an address when the session has none', () => {
    const body = 'v=0\r\ns=-\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\nc=IN IP4 192.0.2.1\r\nm=video 0 RTP/AVP 34\r\n';
    expect(linesOf(passed(Buffer.from(body))).slice(-2)).toEqual(['m=video 0 RTP/AVP 34', 'c=IN IP4 192.0.2.1']);
  });

  // As numbers, these two versions are equal.
  it('sees a change whose o= version is above 2^53, and numbers it itself', () => {
    const [from, to] = [session(), session()];
    const bodies = [
      ['9007199254740992', 4000],
      ['9007199254740993', 4002],
    ].map(([number, port]) => {
      const text = sdp(`m=audio ${port} RTP/AVP 8`).toString().replace('o=- 1 1', `o=- 1 ${number}`);
      return to.writeOffer(from.readOffer(Buffer.from(text)));
    });
    expect(bodies.map(version)).toEqual([1, 2]);
    expect(mediaLines(bodies[1])).toEqual(['m=audio 4002 RTP/AVP 8']);
  });
});
