import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadConfig, parseConfig } from '../../src/config/load.js';
import { problem } from './support.js';
import { suiteFolder } from '../support/scratch.js';

const VALID = `h323:
  listen: 127.0.0.1
peers:
  pbx:
    protocol: h323
    address: 192.0.2.2
  carrier:
    protocol: sip
    address: 192.0.2.3
routes:
  - from: pbx
    to: [carrier]
`;

/** The valid file with `text` in place of a line, or, at a fractional line, between two. */
function edited(line, text) {
  return VALID.split('\n')
    .toSpliced(Math.ceil(line) - 1, Number(Number.isInteger(line)), text)
    .join('\n');
}

describe('a configuration', () => {
  it('has defaults for what it leaves out', () => {
    expect(parseConfig(VALID, 'iwf.yaml')).toMatchObject({
      h323: { listen: { host: '127.0.0.1', port: 1720 } },
      sip: { listen: { host: '0.0.0.0', port: 5060 } },
      peers: { pbx: { address: { port: 1720 }, accept: [], trusted: false }, carrier: { address: { port: 5060 } } },
      routes: [{ from: 'pbx', prefix: [''], to: ['carrier'] }],
    });
  });

  it.each(['0044', '+44', '555', '1e3', '0x1', 'true'])('keeps the unquoted prefix %s as it is written', (prefix) => {
    expect(parseConfig(edited(11.5, `    prefix: ${prefix}`), 'iwf.yaml').routes[0].prefix).toEqual([prefix]);
  });

  it('takes emergency numbers, mailboxes and realms without quotes', () => {
    const text = `emergencyNumbers: [112, 000]
relay: { servers: [127.0.0.1], realms: { 10: {} } }
peers: { a: { protocol: sip, address: b, mailboxes: [0100], mediaRealm: 10 } }
routes: []`;
    expect(parseConfig(text, 'iwf.yaml')).toMatchObject({
      emergencyNumbers: ['112', '000'],
      peers: { a: { mailboxes: ['0100'], mediaRealm: '10' } },
    });
  });

  it('may name a peer by digits, and share keys through an anchor', () => {
    const text = `peers:\n  01: &sip { protocol: sip, address: a }\n  02: { <<: *sip, address: b }\nroutes: [{ from: 01, to: [02] }]`;
    expect(parseConfig(text, 'iwf.yaml')).toMatchObject({
      peers: { '02': { protocol: 'sip', address: { host: 'b' } } },
      routes: [{ from: '01', to: ['02'] }],
    });
  });
});

describe('an error names the line, the key and the fix', () => {
  it.each([
    [1, 'h232:', '1: h232: unknown key; did you mean "h323"?'],
    [
      2,
      '  listen: localhost',
      '2: h323.listen: must be an IP address of this machine, with or without a port, such as',
    ],
    [2, '  listen: 1720', '2: h323.listen: must be an IP address of this machine'],
    [2.5, '  h245Ports: 31000-30000', '3: h323.h245Ports: must be a range of ports such as 30000-30999'],
    [2.5, '  colour: red', '3: h323.colour: unknown key; the keys here are listen'],
    [2.5, 'maxCalls: 0', '3: maxCalls: must be a number of calls from 1 to'],
    [2.5, 'causes: { profile: itu }', '3: causes.profile: must be one of default, rfc3398, 3gpp'],
    [2.5, 'causes: { toSip: { 34: 200 } }', '3: causes.toSip.34: must be a SIP status from 400 to 699'],
    [2.5, 'causes: { toSip: { 486: 486 } }', '3: causes.toSip.486: the key must be a Q.850 cause from 1 to 127'],
    [5, '    protocol: h.323', '5: peers.pbx.protocol: must be h323'],
    [5, '', '4: peers.pbx.protocol: must be h323'],
    [6, '', '4: peers.pbx.address: is missing; add it'],
    [6, '    address: 192.0.2.2:99999', '6: peers.pbx.address: must be an IP address or host name'],
    [6, '    address: 192.0.2.2:0', '6: peers.pbx.address: must be an IP address or host name'],
    [6.5, '    faststart: true', '7: peers.pbx.faststart: unknown key; did you mean "fastStart"?'],
    [6.5, '    fastStart: maybe', '7: peers.pbx.fastStart: must be true or false'],
    [6.5, '    t303: 0', '7: peers.pbx.t303: must be more than 0'],
    [6.5, '    t303: 4s', '7: peers.pbx.t303: must be a number'],
    [6.5, '    codecs: [G711]', '7: peers.pbx.codecs[0]: must be one of PCM'],
    [6.5, '    accept: 192.0.2.0/24', '7: peers.pbx.accept: must be a list, such as [a, b]'],
    [
      6.5,
      '    accept:\n      - ::1\n      - 192.0.2.0/33',
      '9: peers.pbx.accept[1]: must be an IP address or a range such as',
    ],
    [9.5, '    transport: sctp', '10: peers.carrier.transport: must be one of auto, udp, tcp, tls'],
    [9.5, '    advanceOn: [17]', '10: peers.carrier.advanceOn[0]: must not be 17'],
    [9.5, '    servers: [{ address: a }]', '10: peers.carrier.servers: a peer has `address` or `servers`, not both'],
    [9, '    servers: [{ group: east }]', '9: peers.carrier.servers[0].group: no group is named "east"'],
    [9, '    servers: [{ weight: 2 }]', '9: peers.carrier.servers[0]: must have either `address` or `group`'],
    [
      2.5,
      'serverGroups: { a: { servers: [{ group: a }] } }',
      '3: serverGroups.a.servers[0].group: a group cannot contain itself',
    ],
    [
      2.5,
      'serverGroups: { a: { servers: [{ group: constructor }] }, b: { servers: [{ group: a }] } }',
      '3: serverGroups.a.servers[0].group: no group is named "constructor"',
    ],
    [11.5, '    pattern: +44.*', '12: routes[0].pattern: must be a regular expression; write a plus sign as'],
    [11.5, '    reject: 21', '12: routes[0].reject: a route has `to` or `reject`, not both'],
    [
      11.5,
      '    rewrite: { called: { replace: 1 } }',
      '12: routes[0].rewrite.called: `pattern` and `replace` go together',
    ],
    [11.5, '    hook: { url: routing.example }', '12: routes[0].hook.url: must be an http: or https: URL'],
    [12, '', '11: routes[0].to: is missing; add it, or `reject`'],
    [9.5, '    tunnelling: true', '10: peers.carrier.tunnelling: unknown key; the keys here are protocol, address'],
    [11, '  - from: pxb', '11: routes[0].from: no peer is named "pxb"; did you mean "pbx"?'],
    [12, '    to: [constructor]', '12: routes[0].to[0]: no peer is named "constructor"; the peers are pbx, carrier'],
    [12, '    to: []', '12: routes[0].to: must name at least one peer'],
    [
      12.5,
      '  - { from: pbx, to: [pbx] }',
      '13: routes[1]: an earlier route has the same `from` and `prefix`; list both',
    ],
    [6.5, '    address: 192.0.2.9', '7: address: this key is given twice; remove one'],
    [6.5, '    <<: 3', '7: <<: must name a block of keys, such as *common'],
    [11.5, '    prefix: *21', '12: prefix: a value that starts with * must be in quotes'],
    [11.5, '    prefix: #21', '12: prefix: is empty; a value that starts with # or & must be in quotes'],
    [6, '    address: [2001:db8::2]:1720', '6: address: an IPv6 address in brackets must be in quotes'],
    [6, '\taddress: 192.0.2.2', '6: this line is indented with a tab; use spaces'],
    [2.5, '---', '3: a second document starts here; remove the --- line'],
    [0.5, '// the node', '1: a comment starts with #'],
    [6, '    address:192.0.2.2', '6: put a colon and a space after the key'],
    [6, '    address = 192.0.2.2', '6: put a colon and a space after the key'],
    [6.5, '    accept:', '7: peers.pbx.accept: is empty; give it a value, or remove it'],
    [11.5, '    pattern: "\\d+"', '12: pattern: in double quotes a backslash starts an escape'],
    [2.5, 'maxCalls: 1,000', '3: maxCalls: must be a number'],
    [2.5, 'admin: { token: null }', '3: admin.token: must be the password'],
    [0.5, '```yaml', '1: this line is Markdown, not YAML; remove it'],
  ])('line %d as %j', (line, text, expected) => {
    expect(problem(() => parseConfig(edited(line, text), 'iwf.yaml'))).toContain(`iwf.yaml:${expected}`);
  });

  it.each([
    'password: "hunter\\q2"',
    'password: "hunter"2',
    'password: hunter: 2',
    'password: @hunter2',
    'password: *hunter2',
    'password: !hunter2',
    'password: &hunter2',
    'password: |hunter2',
    'password: ]hunter2',
    'x: { password: a,hunter2 }',
  ])('but never quotes the secret in %j', (text) => {
    const message = problem(() => parseConfig(edited(6.5, `    ${text}`), 'iwf.yaml'));
    expect(message).toMatch(/^iwf\.yaml:7: password: .*quotes$/);
    expect(message).not.toMatch(/hunter|\\q/);
  });

  it.each([
    'admin: { token: @hunter2 }',
    'admin: { token: !hunter2 }',
    'admin: { token: a,hunter2 }',
    'admin: { token:hunter2 }',
    'admin: { token=hunter2 }',
    'admin: { token hunter2 }',
    'admin: { token: { hunter2 } }',
    'admin: { token: [hunter2] }',
    'admin: { token: "hunter 2" }',
    'admin: { tokn: hunter2 }',
    'admin:\n  token:\n    |hunter2',
    'admin:\n  tokn: |hunter2',
    'tls: { key: "-----BEGIN PRIVATE KEY-----\\nhunter2" }',
  ])('nor the one in %j', (text) => {
    const message = problem(() => parseConfig(edited(2.5, text), 'iwf.yaml'));
    expect(message).toMatch(/^iwf\.yaml:\d+: /);
    expect(message).not.toContain('hunter');
  });

  it('for every problem at once', () => {
    expect(problem(() => parseConfig('', 'iwf.yaml')).split('\n')).toEqual([
      'iwf.yaml:1: peers: is missing; add it',
      'iwf.yaml:1: routes: is missing; add it',
    ]);
  });
});

describe('a file', () => {
  const folder = suiteFolder();
  const file = join(folder, 'iwf.yaml');
  const example = readFileSync(new URL('../../examples/iwf.yaml', import.meta.url), 'utf8');
  const load = (bytes) => (writeFileSync(file, bytes), loadConfig(file));

  it.each([
    ['a byte-order mark and CRLF', `\ufeff${example.replaceAll('\n', '\r\n')}`],
    ['UTF-16LE', Buffer.from(`\ufeff${example}`, 'utf16le')],
    ['UTF-16BE without a mark', Buffer.from(example, 'utf16le').swap16()],
    ['a comment in a legacy code page', Buffer.from(`# Zürich\n${example}`, 'latin1')],
  ])('may have %s', (_, bytes) => {
    expect(load(bytes)).toEqual(parseConfig(example, file));
  });

  it('may not have a name in a legacy code page', () => {
    const bytes = Buffer.from(edited(4, '  zürich:'), 'latin1');
    expect(problem(() => load(bytes))).toBe(`${file}:4: this line is not UTF-8; save the file as UTF-8`);
  });

  it('that cannot be read says why', () => {
    expect(problem(() => loadConfig(`${file}.missing`))).toBe(`cannot read ${file}.missing: no such file or folder`);
    expect(problem(() => loadConfig(folder))).toBe(`cannot read ${folder}: it is a folder`);
  });
});
