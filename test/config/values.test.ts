import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { problem } from './support.js';

const file = (keys) => `routes: []\npeers:\n  Trunk: { protocol: sip, address: 192.0.2.3, ${keys} }\n`;
const peer = (keys, warn) => parseConfig(file(keys), 'iwf.yaml', warn).peers.Trunk;

describe('letter case', () => {
  it.each([
    ['transport: TLS', { transport: 'tls' }],
    ['identity: P-Asserted-Identity', { identity: 'p-asserted-identity' }],
    ['prack: OFF, sessionTimer: OFF', { prack: 'off', sessionTimer: false }],
    ['trusted: tRUE', { trusted: true }],
    ['causes: { profile: 3GPP }', { causes: { profile: '3gpp' } }],
  ])('does not matter in %s', (keys, expected) => {
    expect(peer(keys)).toMatchObject(expected);
  });

  it("does not hide a protocol's own choices", () => {
    const text = 'routes: []\npeers: { a: { protocol: H323, address: b, dtmf: Keypad, profile: Avaya } }';
    expect(parseConfig(text, 'iwf.yaml').peers.a).toMatchObject({ protocol: 'h323', dtmf: 'keypad', profile: 'avaya' });
  });

  it('is kept in free text, even if that reads like a choice or a number', () => {
    const { user, realm, password } = peer("user: Yes, realm: ' 030 ', password: TLS");
    expect([user, realm, password.reveal()]).toEqual(['Yes', ' 030 ', 'TLS']);
  });
});

describe('a variable', () => {
  const SET = { HOST: '192.0.2.9', CALLS: '030', ON: 'true', CHOICE: 'TCP', EMPTY: '', SECRET: 'hunter2: #${HOST}"$&' };
  beforeEach(() => {
    for (const [name, value] of Object.entries({ ...SET, UNSET: undefined })) vi.stubEnv(name, value);
  });
  afterEach(() => vi.unstubAllEnvs());

  it.each([
    ['proxy: ${HOST}:5070', { proxy: { host: '192.0.2.9', port: 5070 } }],
    ['accept: ["${HOST}", ${HOST}/32]', { accept: ['192.0.2.9', '192.0.2.9/32'] }],
    ['maxCalls: ${CALLS}, user: ${CALLS}', { maxCalls: 30, user: '030' }],
    ['trusted: ${ON}, transport: ${CHOICE}', { trusted: true, transport: 'tcp' }],
    ['maxCalls: ${UNSET:-5}, t2: ${EMPTY:-6}, t4: ${CALLS:-7}', { maxCalls: 5, t2: 6, t4: 30 }],
    ['user: a${UNSET:-}b', { user: 'ab' }],
  ])('fills %s', (keys, expected) => {
    expect(peer(keys)).toMatchObject(expected);
  });

  it('may give the protocol, and is not looked for in a comment', () => {
    const text = '# ${UNSET}\nroutes: []\npeers: { a: { protocol: ${UNSET:-SIP}, address: b, prack: Off } }';
    expect(parseConfig(text, 'iwf.yaml').peers.a).toMatchObject({ protocol: 'sip', prack: 'off' });
  });

  it.each(['${SECRET}', "'${SECRET}'", '"${SECRET}"'])('gives the password %s exactly', (written) => {
    expect(peer(`user: a, password: ${written}`).password.reveal()).toBe(SET.SECRET);
  });

  it.each(['a${b', '${', '${}', 'pa${HOST}word', '$${HOST}', '${HOST}!', '${hunter2}'])(
    'is not looked for in the password %s, which draws a warning',
    (password) => {
      const warn = vi.fn();
      expect(peer(`user: a, password: '${password}'`, warn).password.reveal()).toBe(password);
      expect(warn.mock.calls).toEqual([
        [
          'iwf.yaml:3: peers.Trunk.password: is taken as it is written; a variable must be the whole value, in capitals',
        ],
      ]);
    },
  );

  it('leaves the dollars of a rewriting rule alone', () => {
    const { called } = peer("rewrite: { called: { pattern: '(?<n>\\d{3})$', replace: '$1$<n>${1}$$' } }").rewrite;
    expect(called).toEqual({ pattern: /^(?:(?<n>\d{3})$)$/, replace: '$1$<n>${1}$$' });
  });

  it.each([
    ['maxCalls: ${UNSET}', 'maxCalls: the variable UNSET is not set'],
    ['user: a, password: ${UNSET}', 'password: the variable UNSET is not set'],
    ['rewrite: { called: { prefix: ${EMPTY} } }', 'rewrite.called.prefix: the variable EMPTY is empty'],
    ['maxCalls: ${SECRET}', 'maxCalls: must be a number'],
    ['user: a, password: { env: ${SECRET} }', 'password: the variable ${SECRET} is not set'],
  ])('that does not serve in %s is an error', (keys, message) => {
    expect(problem(() => peer(keys))).toBe(`iwf.yaml:3: peers.Trunk.${message}`);
  });
});

it('typographic quotes in a valid file draw a warning', () => {
  const warn = vi.fn();
  expect(peer('user: ‘555’', warn).user).toBe('‘555’');
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(/^iwf.yaml:3: this line has typographic quotes/));
});

it('an unquoted token keeps its zeros, and a numeric id stays a number', () => {
  const text = `${file('')}admin: { token: 0123 }\nhep: { address: 192.0.2.4, id: 7 }`;
  const { admin, hep } = parseConfig(text, 'iwf.yaml');
  expect([admin.token.reveal(), hep.id]).toEqual(['0123', 7]);
});
