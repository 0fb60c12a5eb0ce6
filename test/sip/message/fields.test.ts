import { describe, expect, it } from 'vitest';
import { parseCSeq, parseNameAddr, parseVia } from '../../../src/sip/message/fields.js';
import { parseParameterised } from '../../../src/sip/message/syntax.js';
import { parseUri } from '../../../src/sip/message/uri.js';

const params = (entries) => ({ items: Object.entries(entries).flat() });

describe('a URI', () => {
  it.each([
    ['SIP:Alice:secret@Example.COM:5070', { scheme: 'sip', user: 'Alice', host: 'example.com', port: 5070 }],
    ['sips:example.com;LR;a=%41?x=y', { user: '', params: params({ lr: '', a: 'A' }), headers: 'x=y' }],
    ['sip:+1;npdi?@h;user=phone', { user: '+1;npdi?', host: 'h', params: params({ user: 'phone' }) }],
    ['sip:%C3%A9%23%zz#@h', { user: 'é#%zz#' }],
    ['sip:[2001:DB8:0::1]:5062', { host: '2001:db8::1', port: 5062 }],
    ['tel:+1-555;ext=2', { scheme: 'tel', user: '+1-555', host: '', params: params({ ext: '2' }) }],
    ['urn:service:sos', { scheme: 'urn', user: '', text: 'urn:service:sos' }],
  ])('%s', (text, fields) => expect(parseUri(text)).toMatchObject(fields));

  it.each([
    '',
    'sip',
    'sip:',
    'sip:a@',
    'sip:h:',
    'sip:h:65536',
    'sip:::1',
    'sip:[::1',
    'sip:[x]',
    'sip:a b@h',
    'tel:;a',
  ])('%j is malformed', (text) => expect(parseUri(text)).toBeUndefined());
});

describe('a name-addr', () => {
  it.each([
    ['"A \\"<B>\\"; C" <sip:a@h;lr> ; Tag = t', 'A "<B>"; C', 'sip:a@h;lr', 't'],
    ['Søren Ü<sip:a@h>;tag=t;', 'Søren Ü', 'sip:a@h', 't'],
    ['sip:a@h;tag=t', '', 'sip:a@h', 't'],
    ['""<tel:1>', '', 'tel:1', ''],
  ])('%s', (text, display, uri, tag) => {
    expect(parseNameAddr(text)).toMatchObject({ display, uri: { text: uri }, tag });
  });

  it.each(['<sip:a@h', '"a" b <sip:a@h>', '"a" sip:a@h', '<sip:a@h>x', '<sip:a@h>, <sip:b@h>', '<sip:a@h>;;tag=1'])(
    '%s is malformed',
    (text) => expect(parseNameAddr(text)).toBeUndefined(),
  );
});

it('reads a Via, with white space wherever it may be', () => {
  expect(parseVia('SIP / 2.0 / tcp\t[::1] : 5070 ; rport ; branch = b')).toEqual({
    transport: 'TCP',
    host: '::1',
    port: 5070,
    branch: 'b',
    params: params({ rport: '', branch: 'b' }),
  });
  expect(['UDP h', 'SIP/2.0 h', 'SIP/2.0/UDP a b'].map(parseVia)).toEqual([undefined, undefined, undefined]);
});

it('reads a CSeq', () => {
  expect(parseCSeq('4294967295  BYE')).toEqual({ number: 2 ** 32 - 1, method: 'BYE' });
  expect(['1', '-1 BYE', '1 B E'].map(parseCSeq)).toEqual([undefined, undefined, undefined]);
});

it('reads generic parameters', () => {
  const field = parseParameterised('Q.850 ;cause=16; TEXT="a;b, \\"c\\"";cause=17');
  expect([field.value, field.params.get('cause'), field.params.get('text')]).toEqual(['Q.850', '16', 'a;b, "c"']);
  expect([field.params.has('text'), field.params.has('16')]).toEqual([true, false]);
  expect(parseParameterised('Q.850;text="open')).toBeUndefined();
});
