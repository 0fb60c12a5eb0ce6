import { describe, expect, it } from 'vitest';
import { bodyParts, findBody } from '../../../src/sip/message/body.js';
import { MAX_MESSAGE_BYTES, parseMessage } from '../../../src/sip/message/parser.js';
import { StreamFramer } from '../../../src/sip/message/stream-framer.js';
import { crlf, mutate, sampleInvite, SDP_TEXT, seeded } from './samples.js';

describe('a datagram', () => {
  it('gives the fields of a request', () => {
    const request = parseMessage(sampleInvite({ 'Max-Forwards': '007' }));
    expect(request.defect()).toBeUndefined();
    expect(request).toMatchObject({ kind: 'request', method: 'INVITE', callId: 'sample', maxForwards: 7 });
    expect(request.uri).toMatchObject({ user: '200', host: '192.0.2.1' });
    expect(request.from).toMatchObject({ display: 'Zoë', tag: 'far' });
    expect(request.cseq).toEqual({ number: 1, method: 'INVITE' });
    expect(request.body.toString()).toBe(SDP_TEXT);
  });

  it('takes compact names, any case, folding and lists over several lines', () => {
    const response = parseMessage(
      crlf(`
SIP/2.0 183 Early media
v: SIP/2.0/UDP a.example;branch=one,
\tSIP/2.0/TCP b.example
VIA : SIP/2.0/UDP c.example
F:
  <sip:a@a.example>
  ;tag=x
t:sip:b@b.example
i: id
cseq: 2
 INVITE
m: "Doe, J" <sip:j,d@a.example>, <sip:k@a.example>
l: 0

`),
    );
    expect(response.defect()).toBeUndefined();
    expect(response).toMatchObject({ status: 183, reason: 'Early media', callId: 'id' });
    expect([response.via.branch, response.from.tag, response.cseq.number]).toEqual(['one', 'x', 2]);
    expect(response.list('via')).toHaveLength(3);
    expect(response.list('contact')).toEqual(['"Doe, J" <sip:j,d@a.example>', '<sip:k@a.example>']);
  });

  it('takes bare line feeds', () => {
    const request = parseMessage(Buffer.from(sampleInvite({}, '').toString().replaceAll('\r', '')));
    expect([request.defect(), request.callId]).toEqual([undefined, 'sample']);
  });

  it('ends the body at Content-Length, or else with the datagram', () => {
    expect(parseMessage(sampleInvite({ 'Content-Length': 3 })).body.toString()).toBe('v=0');
    expect(parseMessage(sampleInvite({ 'Content-Length': undefined })).body.toString()).toBe(SDP_TEXT);
  });

  it.each(['', '\r\n\r\n', 'GET / HTTP/1.1\r\n\r\n', 'SIP/2.0 99 Low\r\n\r\n', 'SIP/2.0 2000 OK\r\n\r\n'])(
    'is not SIP: %j',
    (text) => expect(parseMessage(Buffer.from(text))).toBeUndefined(),
  );

  it.each([
    [{ Via: 'SIP/2.0/UDP' }, 'Bad Via'],
    [{ From: '"open <sip:a@b>' }, 'Bad From'],
    [{ To: undefined }, 'Bad To'],
    [{ CSeq: '4294967296 INVITE' }, 'Bad CSeq'],
    [{ CSeq: '1 BYE' }, 'CSeq Method Mismatch'],
    [{ 'Call-ID': '' }, 'Missing Call-ID'],
    [{ i: 'second' }, 'Repeated call-id'],
    [{ Contact: '<sip:>' }, 'Bad Contact'],
    [{ 'Record-Route': 'nowhere' }, 'Bad Record-Route'],
    [{ 'Content-Type': undefined }, 'Missing Content-Type'],
    [{ 'Content-Length': 999 }, 'Bad Content-Length'],
    [{ Subject: 'a\rVia: b' }, 'Bad Header Line'],
    [{ 'two words': 'a' }, 'Bad Header Line'],
  ])('with %j is a 400', (headers, reason) => {
    expect(parseMessage(sampleInvite(headers)).defect()).toEqual({ status: 400, reason });
  });

  it('is a 513 with too many bytes or header lines', () => {
    expect(parseMessage(sampleInvite({}, 'x'.repeat(MAX_MESSAGE_BYTES))).defect()).toEqual({ status: 513 });
    expect(parseMessage(sampleInvite({ X: Array(300).fill('x') })).defect()).toEqual({ status: 513 });
  });

  it('is defective when cut short anywhere', () => {
    const bytes = sampleInvite();
    for (let length = 0; length < bytes.length; length++) {
      const message = parseMessage(bytes.subarray(0, length));
      expect(!message || message.defect()?.status).toBeTruthy();
    }
  });
});

const MULTIPART = crlf(`preamble
--b

no headers
--b
Content-Type: multipart/alternative; boundary=b2

--b2
content-type: Application/SDP ; charset=utf-8

v=0

--b2--
--b
Content-Type: application/isup

not a --b line
--b--
epilogue`).toString();
const multipartInvite = sampleInvite({ 'Content-Type': 'multipart/mixed;boundary="b"' }, MULTIPART);

describe('a body', () => {
  it('is found by its type', () => {
    expect(findBody(parseMessage(sampleInvite()), 'application/sdp').toString()).toBe(SDP_TEXT);
    expect(findBody(parseMessage(sampleInvite()), 'text/plain')).toBeUndefined();
  });

  it('is missing when it is empty, whatever Content-Type says', () => {
    const request = parseMessage(sampleInvite({ 'Content-Type': 'application/sdp' }, ''));
    expect(findBody(request, 'application/sdp')).toBeUndefined();
  });

  it('is split into nested parts', () => {
    const request = parseMessage(multipartInvite);
    expect(bodyParts(request).map((part) => [part.contentType, part.body.toString()])).toEqual([
      ['', 'no headers'],
      ['application/sdp', 'v=0\r\n'],
      ['application/isup', 'not a --b line'],
    ]);
  });
});

describe('a stream', () => {
  function frames(bytes, size = bytes.length) {
    const framer = new StreamFramer();
    const found = [];
    for (let at = 0; at < bytes.length; at += size) {
      framer.push(bytes.subarray(at, at + size));
      for (let frame = framer.next(); frame; frame = framer.next()) found.push(frame);
    }
    return found;
  }

  it('gives the same frames in chunks of every size', () => {
    const second = sampleInvite({ 'Call-ID': 'second' }, '');
    const bytes = Buffer.concat([crlf('\n'), sampleInvite(), crlf('\n\n\n'), second, multipartInvite]);
    for (let size = 1; size <= bytes.length; size++) {
      const found = frames(bytes, size);
      expect(found.map(({ kind, message }) => message?.body.toString() ?? kind)).toEqual([
        SDP_TEXT,
        'ping',
        '',
        MULTIPART,
      ]);
      expect(found[2].bytes.equals(second)).toBe(true);
      expect(found[0].message.from.display).toBe('Zoë');
    }
  });

  it('needs more until the last byte', () => {
    expect(frames(sampleInvite().subarray(0, -1), 1)).toEqual([]);
  });

  it.each([
    ['no length', { 'Content-Length': undefined }, 400],
    ['a negative length', { 'Content-Length': -1 }, 400],
    ['two lengths', { l: 0 }, 400],
    ['a huge length', { 'Content-Length': '9'.repeat(400) }, 513],
    ['a huge head', { Subject: 'x'.repeat(MAX_MESSAGE_BYTES) }, 513],
  ])('is malformed for good after %s', (_, headers, status) => {
    for (const size of [1, 100_000]) {
      const found = frames(Buffer.concat([sampleInvite(headers), sampleInvite()]), size);
      expect(found.map(({ kind, message }) => [kind, message.defect().status])).toEqual([['malformed', status]]);
    }
  });

  it('is malformed at the first byte of another protocol', () => {
    expect(frames(Buffer.from([0x16]))).toEqual([{ kind: 'malformed', message: undefined }]);
  });

  it('survives mutated messages, as does a datagram', () => {
    const random = seeded(1);
    const verdicts = new Set();
    for (let run = 0; run < 20_000; run++) {
      const bytes = mutate(run % 2 ? multipartInvite : sampleInvite(), random);
      for (const message of [parseMessage(bytes), ...frames(bytes, 1 + random(500)).map((frame) => frame.message)]) {
        if (!message) continue;
        verdicts.add(message.defect()?.status);
        bodyParts(message);
        if (message.lines.values.some((value) => /[\r\n]/.test(value))) verdicts.add('line end in a value');
      }
    }
    expect([...verdicts]).toEqual(expect.arrayContaining([undefined, 400, 505]));
    expect(verdicts).not.toContain('line end in a value');
  });
});
