// The conformance messages of RFC 4475 and RFC 5118. They name other people's addresses, so they stay in memory.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { describe, expect, it } from 'vitest';
import { bodyParts } from '../../src/sip/message/body.js';
import { parseNameAddr, parseVia } from '../../src/sip/message/fields.js';
import { parseMessage } from '../../src/sip/message/parser.js';
import { StreamFramer } from '../../src/sip/message/stream-framer.js';
import { Rig } from '../sip/dialog/rig.js';

const folder = join(process.env.IWF_CORPUS, 'sip');

/** Some files of the archives lack the empty line after their headers. */
const terminated = (bytes) => (bytes.includes('\r\n\r\n') ? bytes : Buffer.concat([bytes, Buffer.from('\r\n')]));

const rfc4475 = (name) => terminated(readFileSync(join(folder, 'rfc4475', `${name}.dat`)));

/** These files have bare line feeds, and lengths that do not all fit their bodies with either line end. */
function rfc5118(name) {
  const text = readFileSync(join(folder, 'rfc5118', name), 'latin1').replace(/\r?\n/g, '\r\n');
  const whole = terminated(Buffer.from(text, 'latin1')).toString('latin1');
  const length = whole.length - whole.indexOf('\r\n\r\n') - 4;
  return Buffer.from(whole.replace(/Content-Length: \d+/, `Content-Length: ${length}`), 'latin1');
}

const params = (entries) => ({ items: Object.entries(entries).flat() });
const vias = (message) => message.list('via').map(parseVia);
const contacts = (message) => message.list('contact').map(parseNameAddr);

/** The INVITE reaches the application, and so gets 100. */
const CALL = 100;
/** We are neither a registrar nor a messaging client. */
const NOT_ALLOWED = 405;
const DROPPED = undefined;

// Name, response, and field values: a message to match, or a function's result.
const VALID_4475 = [
  // The To tag names a dialog that we do not have.
  [
    'wsinv',
    481,
    {
      to: { tag: '1918181833n' },
      from: { display: 'J Rosenberg \\"', tag: '98asjd8' },
      maxForwards: 68,
      cseq: { number: 9, method: 'INVITE' },
      contact: { display: 'Quoted string ""', params: params({ newparam: 'newvalue', secondparam: '', q: '0.33' }) },
      body: { length: 150 },
    },
    (m) => vias(m).map((via) => `${via.transport} ${via.host} ${via.branch}`),
    ['UDP 192.0.2.2 390skdjuw', 'TCP spindle.example.com z9hG4bK9ikj8', 'UDP 192.168.255.111 z9hG4bK30239'],
  ],
  [
    'intmeth',
    501,
    {
      method: "!interesting-Method0123456789_*+`.%indeed'~",
      uri: { user: "1_unusual.URI~(to-be!sure)&isn't+it$/crazy?,/;;*", host: 'example.com' },
      to: { display: 'BEL:\x07 NUL:\0 DEL:\x7f' },
      from: { tag: "_token~1'+`*%!-." },
      maxForwards: 255,
    },
    (m) => m.from.params.get("fromparam''~+*_!.-%"),
    'работающий',
  ],
  [
    'esc01',
    CALL,
    {
      uri: { user: 'sips:user@example.com', host: 'example.net' },
      to: { uri: { user: 'user' } },
      from: { uri: { user: 'I have spaces' } },
      contact: { uri: { user: 'caller', params: params({ lr: '', name: 'value%41' }) } },
    },
  ],
  [
    'escnull',
    NOT_ALLOWED,
    { to: { uri: { user: 'null-\0-null' } } },
    (m) => contacts(m).map(({ uri }) => uri.user),
    ['\0', '\0\0'],
  ],
  [
    'esc02',
    501,
    { method: 'RE%47IST%45R', to: { display: '%Z%45' } },
    (m) => contacts(m).map(({ uri }) => uri.user),
    ['alias1', 'alias3'],
  ],
  ['lwsdisp', 200, { from: { display: 'caller', tag: '323' } }],
  [
    'longreq',
    CALL,
    { to: { uri: { port: 6000 } }, via: { host: 'sip33.example.com' } },
    (m) => vias(m).filter(Boolean).length,
    34,
  ],
  ['dblreq', NOT_ALLOWED, { method: 'REGISTER', body: { length: 0 } }],
  ['semiuri', 200, { uri: { user: 'user;par=u@example.net', host: 'example.com' } }, (m) => m.list('accept').length, 6],
  ['transports', 200, {}, (m) => vias(m).map((via) => via.transport), ['UDP', 'SCTP', 'TLS', 'UNKNOWN', 'TCP']],
  [
    'mpart01',
    NOT_ALLOWED,
    { body: { length: 553 } },
    (m) => bodyParts(m).map((part) => [part.contentType, part.body.length]),
    [
      ['text/plain', 5],
      ['application/octet-stream', 342],
    ],
  ],
  ['unreason', DROPPED, { status: 200, reason: '= 2**3 * 5**2 но сто девяносто девять - простое' }],
  ['noreason', DROPPED, { status: 100, reason: '' }],

  // 3.2 to 3.4: well formed, but each with something for the layers above.
  ['badbranch', 200, { via: { branch: 'z9hG4bK' } }],
  ['unkscm', 416, { uri: { scheme: 'nobodyknowsthisscheme' } }],
  ['novelsc', 416, { uri: { scheme: 'soap.beep' } }],
  [
    'unksm2',
    NOT_ALLOWED,
    { to: { uri: { scheme: 'isbn' } }, from: { uri: { scheme: 'http' } }, contact: { uri: { scheme: 'name' } } },
  ],
  [
    'bext01',
    420,
    {},
    (_, response) => response.list('unsupported'),
    ['nothingSupportsThis', 'nothingSupportsThisEither'],
  ],
  [
    'invut',
    415,
    { contentType: 'application/unknownformat' },
    (_, response) => response.header('accept'),
    'application/sdp',
  ],
  ['regaut01', NOT_ALLOWED, {}, (m) => m.header('authorization'), 'NoOneKnowsThisScheme opaque-data=here'],
  ['bcast', DROPPED, { status: 200 }, (m) => vias(m)[1].host, '255.255.255.255'],
  ['zeromf', 200, { maxForwards: 0 }],
  ['cparam01', NOT_ALLOWED, { contact: { params: params({ unknownparam: '' }), uri: { params: params({}) } } }],
  ['cparam02', NOT_ALLOWED, { contact: { params: params({}), uri: { params: params({ unknownparam: '' }) } } }],
  ['regescrt', NOT_ALLOWED, { contact: { uri: { headers: 'Route=%3Csip:sip.example.com%3E' } } }],
  ['sdp01', 406, {}, (m) => m.list('accept'), ['text/nobodyKnowsThis']],
  [
    'inv2543',
    CALL,
    { via: { branch: '' }, from: { tag: '' }, maxForwards: undefined },
    (m) => m.body.toString().slice(0, 3),
    'v=0',
  ],
];

// Name, response, and its reason phrase, which shows that the intended fault was the one found.
const INVALID_4475 = [
  ['badinv01', 400, 'Bad Via'],
  ['clerr', 400, 'Bad Content-Length'],
  ['ncl', 400, 'Bad Content-Length'],
  ['scalar02', 400, 'Bad CSeq'],
  ['scalarlg', DROPPED],
  ['quotbal', 400, 'Bad To'],
  ['ltgtruri', 400, 'Bad Request-URI'],
  ['lwsruri', 400, 'Bad Request-URI'],
  ['lwsstart', 400, 'Bad Request-URI'],
  ['trws', 400, 'Bad Request Line'],
  ['escruri', 400, 'Bad Request-URI'],
  // 3.1.2.12: only an element that uses the Date should mind.
  ['baddate', CALL, 'Trying'],
  ['regbadct', 400, 'Bad Contact'],
  // 3.1.2.14 lets an element ignore the spaces.
  ['badaspec', 200, 'OK'],
  ['baddn', 400, 'Bad From'],
  ['badvers', 505, 'Version Not Supported'],
  ['mismatch01', 400, 'CSeq Method Mismatch'],
  // 3.1.2.18 accepts 400 as well as 501.
  ['mismatch02', 400, 'CSeq Method Mismatch'],
  ['bigcode', DROPPED],
  ['insuf', 400, 'Bad From'],
  ['multi01', 400, 'Repeated from'],
  ['mcl01', 400, 'Bad Content-Length'],
];

const VALID_5118 = [
  [
    'ipv6-good',
    NOT_ALLOWED,
    { uri: { host: '2001:db8::10' }, via: { host: '2001:db8::9:1' }, contact: { uri: { host: '2001:db8::1' } } },
  ],
  ['port-ambiguous', NOT_ALLOWED, { uri: { host: '2001:db8::10:5070', port: undefined } }],
  ['port-unambiguous', NOT_ALLOWED, { uri: { host: '2001:db8::10', port: 5070 } }],
  ['via-received-param-with-delim', 481, {}, (m) => m.via.params.get('received'), '[2001:db8::9:255]'],
  [
    'via-received-param-no-delim',
    200,
    { via: { branch: 'z9hG4bKas3' } },
    (m) => m.via.params.get('received'),
    '2001:db8::9:255',
  ],
  [
    'ipv6-in-sdp',
    CALL,
    { uri: { user: 'user', host: '2001:db8::10' } },
    (m) => m.body.includes('c=IN IP6 2001:db8::20'),
    true,
  ],
  [
    'mult-ip-in-header',
    481,
    { via: { port: 6050 } },
    (m) => vias(m).map((via) => via.host),
    ['2001:db8::9:1', '192.0.2.1', '2001:db8::9:255'],
  ],
  ['mult-ip-in-sdp', CALL, {}, (m) => m.body.toString().match(/c=IN IP\d/g), ['c=IN IP4', 'c=IN IP6']],
  ['ipv4-mapped-ipv6', CALL, { via: { host: '192.0.2.10', port: 19823 }, contact: { uri: { host: '192.0.2.2' } } }],
  ['ipv6-bug-abnf-3-colons', 200, { uri: { host: '2001:db8::c000:201' } }],
  ['ipv6-correct-abnf-2-colons', 200, { uri: { host: '2001:db8::c000:201' } }],
];

const INVALID_5118 = [['ipv6-bad', 400, 'Bad Request-URI']];

async function responseTo(bytes, status) {
  const rig = await Rig.start();
  await rig.send(bytes);
  const [response] = status ? rig.expectSent(status) : rig.expectSent();
  expect(rig.invitations).toHaveLength(status === CALL ? 1 : 0);
  expect(rig.log.lines.filter(({ level }) => level === 'error')).toEqual([]);
  return response;
}

function firstFrame(bytes) {
  const framer = new StreamFramer();
  for (const byte of bytes) {
    framer.push(Buffer.from([byte]));
    const frame = framer.next();
    if (frame) return frame;
  }
}

describe.each([
  ['rfc4475', rfc4475, VALID_4475, INVALID_4475],
  ['rfc5118', rfc5118, VALID_5118, INVALID_5118],
])('%s', (rfc, read, valid, invalid) => {
  it('has a case here for each of its messages', () => {
    const files = readdirSync(join(folder, rfc)).map((file) => file.replace('.dat', ''));
    expect([...valid, ...invalid].map(([name]) => name).sort()).toEqual(files.sort());
  });

  it.for(valid)('%s is valid and gets %s', async ([name, status, fields, derive, derived]) => {
    const message = parseMessage(read(name));
    expect(message.defect()).toBeUndefined();
    expect(message).toMatchObject(fields);
    const response = await responseTo(read(name), status);
    expect(derive?.(message, response)).toEqual(derived);
    // Without a Content-Length it can only be a datagram.
    if (name !== 'inv2543') expect(firstFrame(read(name)).message).toEqual(message);
  });

  it.for(invalid)('%s is invalid and gets %s', async ([name, status, reason]) => {
    expect((await responseTo(read(name), status))?.reason).toBe(reason);
    if (status === DROPPED)
      expect(parseMessage(read(name))?.defect() ?? parseMessage(read(name))?.kind).not.toBe('response');
  });
});

describe('rfc4475 over TCP', () => {
  it.each([
    ['ncl', [400], false],
    ['mcl01', [400], false],
    ['clerr', [], true],
  ])('%s gets %j, and the connection stays open: %s', async (name, statuses, open) => {
    const rig = await Rig.start();
    rig.connect();
    await rig.send(rfc4475(name));
    rig.expectSent(...statuses);
    expect(rig.connection.open).toBe(open);
  });
});
