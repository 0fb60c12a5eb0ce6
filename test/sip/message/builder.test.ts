import { describe, expect, it } from 'vitest';
import { buildRequest, buildResponse } from '../../../src/sip/message/builder.js';
import { formatNameAddr } from '../../../src/sip/message/fields.js';
import { newBranch, newCallId, newTag } from '../../../src/sip/message/identifiers.js';
import { parseMessage } from '../../../src/sip/message/parser.js';
import { parseParameterised, quote } from '../../../src/sip/message/syntax.js';
import { formatSipUri } from '../../../src/sip/message/uri.js';
import { sampleInvite, seeded } from './samples.js';

const head = {
  method: 'INVITE',
  uri: 'sip:b@h',
  via: 'SIP/2.0/UDP 192.0.2.1:5060',
  branch: 'z9hG4bK1',
  from: '<sip:a@h>;tag=1',
  to: '<sip:b@h>',
  callId: 'id',
  sequence: 1,
  routes: [],
};

describe('a request', () => {
  it.each(['é€', Buffer.from([0, 255, 13, 10])])('counts its body in bytes', (content) => {
    const request = parseMessage(buildRequest(head, { body: { type: 'a/b', content } }));
    expect([request.defect(), request.contentType, request.body]).toEqual([undefined, 'a/b', Buffer.from(content)]);
  });

  it('keeps any text within its own field', () => {
    const random = seeded(2);
    const pieces = [...'\r\n\0\t\x7f\x85"\\<>;,:?@% aé😀', '\r\nVia: x', '\r\n\r\n', ';tag=evil', '%41'];
    for (let run = 0; run < 3000; run++) {
      const text = Array.from({ length: 1 + random(6) }, () => pieces[random(pieces.length)]).join('');
      const uri = formatSipUri({ user: text, host: '2001:db8::1', port: 5060, params: { x: text, lr: '' } });
      const headers = [
        ['Subject', text],
        ['Reason', `SIP;text=${quote(text)}`],
      ];
      const fields = { uri, from: `${formatNameAddr(uri, text)};tag=1`, to: formatNameAddr(`urn:${text}`) };
      const request = parseMessage(buildRequest({ ...head, ...fields }, { headers }));
      const printable = text.replace(/\p{Cc}/gu, ' ');
      expect(request.defect()).toBeUndefined();
      expect(request.lines.names).toHaveLength(9);
      expect([request.uri.user, request.uri.params.get('x'), request.uri.host]).toEqual([text, text, '2001:db8::1']);
      expect([request.from.display, request.from.tag, request.to.tag]).toEqual([printable, '1', '']);
      expect(parseParameterised(request.header('reason')).params.get('text')).toBe(printable);
    }
  });

  it('refuses a header name that is not a token', () => {
    expect(() => buildRequest(head, { headers: [['A: b\r\nC', 'd']] })).toThrow('not a SIP token');
  });
});

describe('a response', () => {
  const source = { host: '192.0.2.2', port: 6000 };
  const respond = (headers, status, content) =>
    parseMessage(buildResponse(parseMessage(sampleInvite(headers)), source, status, 'ours', content));

  it.each([
    ['192.0.2.2;branch=b', '192.0.2.2;branch=b'],
    ['pbx.example;branch=b', 'pbx.example;branch=b;received=192.0.2.2'],
    ['192.0.2.2;RPort;received=x;branch=b', '192.0.2.2;branch=b;received=192.0.2.2;rport=6000'],
  ])('stamps the top Via %s', (sent, returned) => {
    const response = respond({ Via: [`SIP/2.0/UDP ${sent}, SIP/2.0/UDP a;rport`, 'SIP/2.0/UDP b'] }, 200);
    expect(response.list('via')).toEqual([`SIP/2.0/UDP ${returned}`, 'SIP/2.0/UDP a;rport', 'SIP/2.0/UDP b']);
  });

  it('tags the To once, but not in a 100, which returns the Timestamp', () => {
    expect(respond({ To: '<sip:b@h>;' }, 180).to.tag).toBe('ours');
    expect(respond({ To: '<sip:b@h>;tag=old' }, 200).header('to')).toBe('<sip:b@h>;tag=old');
    const trying = respond({ Timestamp: '54' }, 100);
    expect([trying.to.tag, trying.header('timestamp')]).toEqual(['', '54']);
  });

  it('has a reason phrase on one line', () => {
    const reasons = [respond({}, 486), respond({}, 499), respond({}, 500, { reason: 'a\r\nb' })].map((r) => r.reason);
    expect(reasons).toEqual(['Busy Here', 'Request Failure', 'a  b']);
  });
});

it('draws distinct identifiers across refills of the pool', () => {
  const drawn = Array.from({ length: 2000 }, () => [newTag(), newBranch(), newCallId()].join(' '));
  expect(drawn.filter((text) => !/^[0-9a-f]{20} z9hG4bK[0-9a-f]{20} [0-9a-f]{32}$/.test(text))).toEqual([]);
  expect(new Set(drawn.flatMap((text) => text.split(' '))).size).toBe(6000);
});
