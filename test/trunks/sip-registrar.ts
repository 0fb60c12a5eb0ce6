import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { readSip } from '../support/sip-party.js';

export const ACCOUNT = { user: 'trunk7', password: 'open sesame' };

/** The headers of a 401 or 407. `fields` is further text for the challenge, or a list for several challenges. */
export function challenge(status, fields = '') {
  const lines = [fields].flat().map((text) => {
    const nonce = text.includes('nonce=') ? '' : `nonce="n${status}"`;
    return `Digest ${[`realm="realm${status}"`, nonce, text].filter(Boolean).join(', ')}`;
  });
  return { [status === 401 ? 'WWW-Authenticate' : 'Proxy-Authenticate']: lines };
}

/** A server's side of RFC 7616, sharing nothing with the product. */
export function responseFor({ algorithm = 'MD5', username, realm, nonce, cnonce, nc, qop, uri }, request, password) {
  const [, name, session] = /^(.*?)(-sess)?$/.exec(algorithm);
  const hash = (...parts) => createHash(name.replace('SHA-', 'sha')).update(parts.join(':')).digest('hex');
  const secret = hash(username, realm, password);
  const target = hash(request.method, uri, ...(qop === 'auth-int' ? [hash(request.body)] : []));
  return hash(session ? hash(secret, nonce, cnonce) : secret, nonce, ...(qop ? [nc, cnonce, qop] : []), target);
}

/** Checks the request's answer to a challenge of that status, and returns its fields. */
export function expectCredentials(request, status) {
  const lines = request.headers(status === 401 ? 'Authorization' : 'Proxy-Authorization');
  expect(lines).toHaveLength(1);
  const fields = Object.fromEntries(
    [...lines[0].matchAll(/(\w+)=(?:"([^"]*)"|([^,]*))/g)].map(([, name, quoted, bare]) => [name, quoted ?? bare]),
  );
  const response = responseFor(fields, request, ACCOUNT.password);
  expect(fields).toMatchObject({ username: ACCOUNT.user, realm: `realm${status}`, uri: request.uri, response });
  return fields;
}

/**
 * Makes a SIP party a registrar. `reply(request)` gives `[status, headers]`, or nothing for silence. Each request is
 * kept once in `requests`, with its time in seconds.
 */
export function addRegistrar(party, reply = () => [200]) {
  const { clock } = party.lab;
  const start = clock.now();
  const receive = party.receive.bind(party);
  const registrar = { reply, requests: [] };
  party.receive = (bytes, from) => {
    const request = readSip(bytes);
    if (request.name !== 'REGISTER') return receive(bytes, from);
    if (registrar.requests.at(-1)?.text !== request.text)
      registrar.requests.push({ ...request, at: (clock.now() - start) / 1000 });
    const [status, headers = {}] = registrar.reply(request) ?? [];
    const copied = ['Via', 'From', 'To', 'Call-ID', 'CSeq'].map((name) => [name, request.header(name)]);
    const lines = [...copied, ...Object.entries(headers)].map(([name, value]) => `${name}: ${value}\r\n`);
    if (status) party.socket.send(Buffer.from(`SIP/2.0 ${status} Test\r\n${lines.join('')}\r\n`), from);
  };
  return registrar;
}
