import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { all, dial, hangUpClean, respondReliably, startTrunk } from './sip-lab.js';
import { ACCOUNT, challenge, expectCredentials, responseFor } from './sip-registrar.js';

const refuse = (call, status, fields, request) => call.respond(status, { request, headers: challenge(status, fields) });

/** Challenges the carrier's latest INVITE, and returns the call that its latest INVITE then is. */
async function challenged(lab, status, fields) {
  refuse(lab.carrier.lastCall, status, fields);
  await lab.run();
  return lab.carrier.lastCall;
}

describe('digest authentication', () => {
  it.each([
    ['MD5', '8ca523f5e9506fed4657c9700eebdbec'],
    ['SHA-256', '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1'],
  ])("is checked here by a computation that gives RFC 7616's %s example", (algorithm, response) => {
    const fields = {
      ...{ algorithm, username: 'Mufasa', realm: 'http-auth@example.org', uri: '/dir/index.html', qop: 'auth' },
      nonce: '7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v',
      cnonce: 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ',
      nc: '00000001',
    };
    expect(responseFor(fields, { method: 'GET' }, 'Circle of Life')).toBe(response);
  });

  it.each([
    [401, '', {}],
    [407, 'algorithm=MD5, opaque="a,b"', { algorithm: 'MD5', opaque: 'a,b' }],
    [401, 'qop="auth-int,auth"', { qop: 'auth', nc: '00000001' }],
    [401, 'qop="auth-int"', { qop: 'auth-int' }],
    [407, 'algorithm=SHA-256, qop="auth"', { algorithm: 'SHA-256', qop: 'auth' }],
    [401, 'algorithm=SHA-512-256, qop="auth"', { algorithm: 'SHA-512-256' }],
    [401, 'algorithm=MD5-sess, qop="auth"', { algorithm: 'MD5-sess' }],
    [401, ['algorithm=MD5', 'algorithm=SHA-256', 'algorithm=AKAv1-MD5'], { algorithm: 'SHA-256' }],
  ])('answers %i with %j, and the ACK repeats the answer', async (status, fields, expected) => {
    const lab = await startTrunk(ACCOUNT);
    const { caller, callee: first } = await dial(lab, 'pbx', 'carrier', '3000');
    const callee = await challenged(lab, status, fields);
    const invite = callee.last('INVITE');
    expect(expectCredentials(invite, status)).toMatchObject(expected);
    expect([invite.sequence, invite.header('From')]).toEqual([2, first.last('INVITE').header('From')]);
    callee.answer();
    await lab.run(5000);
    const header = status === 401 ? 'Authorization' : 'Proxy-Authorization';
    expect(callee.last('ACK').header(header)).toBe(invite.header(header));
    expectMedia(caller, callee);
    await hangUpClean(lab, caller);
  });

  it('answers a proxy, then the server behind it, then a stale nonce', async () => {
    const lab = await startTrunk(ACCOUNT);
    const { caller } = await dial(lab, 'pbx', 'carrier', '3000');
    await challenged(lab, 407, 'qop="auth"');
    await challenged(lab, 401, 'qop="auth"');
    const callee = await challenged(lab, 401, 'qop="auth", nonce="fresh", stale=TRUE');
    expect(expectCredentials(callee.last('INVITE'), 407).nc).toBe('00000003');
    expect(expectCredentials(callee.last('INVITE'), 401)).toMatchObject({ nonce: 'fresh', nc: '00000001' });
    respondReliably(callee, 180);
    await lab.run();
    expect(callee.last('PRACK').header('RAck')).toBe('1 4 INVITE');
    caller.hangUp();
    await lab.run();
    expect(callee.last('CANCEL').sequence).toBe(4);
    await lab.expectClean();
  });

  it.each([
    ['a wrong password', ACCOUNT, 'nonce="other"', 2],
    ['a nonce that is always stale', ACCOUNT, 'stale=true', 5],
    ['no password', {}, '', 1],
    ['another realm', { ...ACCOUNT, realm: 'elsewhere' }, '', 1],
    ['an unknown algorithm', ACCOUNT, 'algorithm=AKAv1-MD5', 1],
  ])('gives up on %s', async (name, settings, fields, tries) => {
    const lab = await startTrunk(settings);
    const { caller } = await dial(lab, 'softswitch', 'carrier', '3000');
    for (let round = 0; round < tries; round++) await challenged(lab, 401, fields);
    expect([lab.carrier.calls.length, caller.ended]).toEqual([tries, true]);
    expect(caller.last(401)).toBeUndefined();
    expect(lab.log.find('the SIP peer refused our user or password')).toHaveLength(name === 'a wrong password' ? 1 : 0);
    expect(JSON.stringify(lab.log.lines)).not.toContain(ACCOUNT.password);
    await lab.expectClean();
  });

  describe.each([
    ['its call', 'carrier', 'softswitch', '5000'],
    ['our call', 'softswitch', 'carrier', '3000'],
  ])('within %s', (_name, from, to, number) => {
    it.each([
      ['INVITE', (far) => far.change({ rtpPort: 6100 })],
      ['INFO', (far) => far.request('INFO', { type: 'application/dtmf-relay', body: 'Signal=5\r\nDuration=100\r\n' })],
      ['BYE', (far) => far.hangUp()],
    ])('answers a challenge to %s', async (method, act) => {
      const lab = await startTrunk(ACCOUNT);
      const { caller, callee } = await lab.establish(lab[from], lab[to], number);
      const [trunk, far] = from === 'carrier' ? [caller, callee] : [callee, caller];
      trunk.options.autoReply = false;
      act(far);
      await lab.run();
      const first = trunk.last(method);
      trunk.options.autoReply = true;
      refuse(trunk, 407, 'qop="auth-int"', first);
      await lab.run(1000);
      expectCredentials(trunk.last(method), 407);
      expect(trunk.last(method).sequence).toBe(first.sequence + 1);
      if (method !== 'BYE') {
        expectMedia(caller, callee);
        far.hangUp();
      }
      await lab.expectClean();
    });
  });

  it('goes on counting when a later request meets the same nonce', async () => {
    const lab = await startTrunk(ACCOUNT, {}, { carrier: { autoReply: false } });
    const { caller } = await dial(lab, 'pbx', 'carrier', '3000');
    const callee = await challenged(lab, 401, 'qop="auth"');
    callee.answer();
    await lab.run(5000);
    caller.hangUp();
    await lab.run();
    refuse(callee, 401, 'qop="auth"', callee.last('BYE'));
    await lab.run();
    expect(all(lab.carrier, 'BYE').map((bye) => expectCredentials(bye, 401).nc)).toEqual(['00000002', '00000003']);
    await lab.expectClean();
  });

  it('gives nothing to a stranger that a redirection names', async () => {
    const lab = await startTrunk({ ...ACCOUNT, redirect: 'any' });
    const stranger = await lab.addParty('sip', { host: '127.0.0.9' });
    const { caller } = await dial(lab, 'pbx', 'carrier', '3000');
    (await challenged(lab, 401, '')).respond(302, { headers: { Contact: '<sip:3000@127.0.0.9>' } });
    await lab.run();
    refuse(stranger.lastCall, 401, '');
    await lab.run();
    expect(stranger.received.map(({ name }) => name)).toEqual(['INVITE', 'ACK']);
    expect(stranger.received[0].text).not.toContain('Authorization');
    expect(caller.ended).toBe(true);
    await lab.expectClean();
  });
});
