import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readSdp } from '../../../src/sip/sdp/read.js';

const HEAD = ['v=0', 'o=- 1 1 IN IP4 192.0.2.1', 's=-', 'c=IN IP4 192.0.2.1', 't=0 0'];
const AUDIO = 'm=audio 4000 RTP/AVP 0';
const read = (lines, opening = false) => readSdp(Buffer.from(lines.join('\r\n')), opening);
const stream = (...lines) => read([...HEAD, ...lines]).streams[0];

describe('reading SDP', () => {
  it('gives the formats in order, with their parameters and packet times', () => {
    const lines = ['m=audio 4000 RTP/AVP 97 18 101', 'a=rtpmap:97 iLBC/8000', 'a=fmtp:97 Mode=20; x = y'];
    lines.push('a=rtpmap:101 telephone-event/8000', 'a=fmtp:101 0-15', 'a=ptime:20', 'a=maxptime:40');
    expect(stream(...lines)).toMatchObject({
      kind: 'audio',
      address: { host: '192.0.2.1', port: 4000 },
      packetTime: 20,
      formats: [
        { name: 'iLBC', clockRate: 8000, payloadType: 97, parameters: { mode: '20', x: 'y' }, maxPacketTime: 40 },
        { name: 'G729', clockRate: 8000, payloadType: 18 },
        { name: 'telephone-event', parameters: { '0-15': '' } },
      ],
    });
  });

  it('goes by the number of a static type, however its rtpmap is spelt', () => {
    const { formats } = stream('m=audio 4000 RTP/AVP 18 9', 'a=rtpmap:18 G729a/8000', 'a=rtpmap:9 G722/16000');
    expect(formats.map(({ name, clockRate }) => `${name}/${clockRate}`)).toEqual(['G729/8000', 'G722/8000']);
  });

  it.each([
    [[AUDIO], true, true],
    [[AUDIO, 'a=sendonly'], true, false],
    [[AUDIO, 'a=recvonly'], false, true],
    [['a=inactive', AUDIO], false, false],
    [['a=inactive', AUDIO, 'a=sendrecv'], true, true],
    [[AUDIO, 'c=IN IP4 0.0.0.0'], true, false],
    [['m=audio 0 RTP/AVP 0'], false, false],
  ])('%j sends %s and receives %s', (lines, sends, receives) => {
    expect(stream(...lines)).toMatchObject({ sends, receives });
  });

  it('takes 0.0.0.0 in a first description as an address that is not known yet', () => {
    const [first] = read([...HEAD, AUDIO, 'c=IN IP4 0.0.0.0'], true).streams;
    expect(first).toMatchObject({ address: undefined, receives: true });
  });

  it.each([
    ['c=IN IP6 2001:DB8:0::1', { address: { host: '2001:db8::1', port: 4000 } }],
    ['a=rtcp:4711', { rtcp: { host: '192.0.2.1', port: 4711 } }],
    ['a=rtcp:4711 IN IP4 192.0.2.9', { rtcp: { host: '192.0.2.9', port: 4711 } }],
    ['a=rtcp:99999', { rtcp: undefined }],
    ['a=ptime:0', { packetTime: undefined }],
    ['c=IN IP4 media.example', { address: undefined, foreign: true }],
  ])('reads %s', (line, expected) => {
    expect(stream(AUDIO, line)).toMatchObject(expected);
  });

  it('marks SRTP as something that only SIP can use', () => {
    expect([stream('m=audio 4000 RTP/SAVP 0').foreign, stream(AUDIO).foreign]).toEqual([true, false]);
  });

  it('reads T.38 attributes in any case', () => {
    expect(stream('m=image 4000 UDPTL t38', 'a=T38maxBitRate:9600', 'a=t38FaxFillBitRemoval').formats).toMatchObject([
      { name: 't38', parameters: { t38maxbitrate: '9600', t38faxfillbitremoval: '' } },
    ]);
  });

  it('takes bare line feeds, and drops a line with a control character', () => {
    const [{ native }] = readSdp(Buffer.from([...HEAD, AUDIO, 'a=x:\0y', 'a=z'].join('\n')), false).streams;
    expect(native.lines).toEqual(['a=z']);
  });

  it.each([
    ['no version', [...HEAD.slice(1), AUDIO]],
    ['no address', ['v=0', 's=-', AUDIO]],
    ['a port above 65535', [...HEAD, 'm=audio 70000 RTP/AVP 0']],
    ['a broken m= line', [...HEAD, 'm=audio']],
    ['17 streams', [...HEAD, ...Array(17).fill(AUDIO)]],
  ])('refuses %s', (_, lines) => {
    expect(read(lines)).toBeUndefined();
  });

  it('never throws', () => {
    const start = fc.constantFrom(
      'm=',
      'm=audio 1 RTP/AVP ',
      'c=',
      'c=IN IP4 ',
      'a=',
      'a=rtpmap:',
      'a=fmtp:0 ',
      'a=rtcp:',
    );
    const line = fc.tuple(start, fc.string()).map((parts) => parts.join(''));
    const property = fc.property(fc.array(line), (lines) => void read([...HEAD, AUDIO, ...lines]));
    expect(() => fc.assert(property, { seed: 1, numRuns: 2000 })).not.toThrow();
  });
});

describe('text that looks like a number', () => {
  it('a packet time with a fraction or a leading zero is a number', () => {
    expect(stream('m=audio 4000 RTP/AVP 8', 'a=ptime:20.0', 'a=maxptime:040')).toMatchObject({
      packetTime: 20,
      formats: [{ maxPacketTime: 40 }],
    });
  });

  it('a port count does not garble the m= line', () => {
    expect(stream('m=video 4000/2 RTP/AVP 31')).toMatchObject({ address: { port: 4000 }, formats: [{ name: 'H261' }] });
  });

  it.each(['420010', '42e01', '000010'])('profile-level-id=%s stays text', (value) => {
    const { formats } = stream(
      'm=video 4000 RTP/AVP 96',
      'a=rtpmap:96 H264/90000',
      `a=fmtp:96 profile-level-id=${value}`,
    );
    expect(formats[0].parameters).toEqual({ 'profile-level-id': value });
  });
});
