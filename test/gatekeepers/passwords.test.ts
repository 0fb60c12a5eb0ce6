import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { describe, expect, it } from 'vitest';
import { at, reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered, startZone } from '../support/gatekeeper-lab.js';
import { isSigned, tokenIn } from '../support/gatekeeper-tokens.js';
import { flag } from '../support/h245-endpoint.js';
import { digits } from '../support/h323-party.js';

const password = 'correct horse';
const seconds = (ms) => Math.floor(ms / 1000);
const shared = ({ gatekeeper, gk, ...rest } = {}) => ({
  gatekeeper: { password, ...gatekeeper },
  gk: { password, ...gk },
  ...rest,
});

describe('H.235.1 on RAS', () => {
  it('is offered in discovery and signs every later message', async () => {
    const lab = await startRegistered(shared());
    const { endpointId } = lab.gk;
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.send('IRQ', { callReferenceValue: 0 });
    await lab.run();
    await hangUpClean(lab, call);
    const [discovery, registration, ...later] = lab.gk.received;
    expect(discovery).toMatchObject({
      authenticationCapability: [flag('pwdHash')],
      algorithmOIDs: ['0.0.8.235.0.2.6'],
    });
    expect(tokenIn(registration).hashedVals).toMatchObject({ sendersID: 'iwf-1', generalID: 'zone' });
    expect(later.map(({ name }) => name)).toEqual(['ARQ', 'IRR', 'DRQ', 'keep-alive', 'RAI', 'URQ']);
    for (const message of later) {
      expect(isSigned(message.bytes, message, password)).toBe(true);
      expect(tokenIn(message).hashedVals).toMatchObject({ sendersID: endpointId, timeStamp: seconds(message.time) });
    }
  });

  it('gives a repeated request a new token', async () => {
    const lab = await startZone(shared({ script: { RRQ: SILENCE } }));
    await lab.run(6000);
    expect(new Set(lab.gk.all('RRQ').map((request) => tokenIn(request).hashedVals.random)).size).toBe(3);
    await lab.expectClean();
  });

  it.each([
    ['another password', { gk: { password: 'battery staple' } }, /the password is wrong/],
    ['no password', { gk: { password: undefined } }, /no H.235.1 token; give the other side the same password/],
    ['a fast clock', { gk: { skew: 301 } }, /password is right, but the other side's clock is 301 s ahead of ours/],
    ['a slow clock', { gk: { skew: -7200 } }, /7200 s behind ours; set both clocks/],
    [
      'an unsigned denial',
      { gk: { password: undefined }, script: { RRQ: reject('securityDenial') } },
      /refused our password/,
    ],
    [
      'a complaint about our clock',
      { script: { RRQ: reject({ type: 'securityError', value: flag('securityWrongSyncTime') }) } },
      /our clock is wrong/,
    ],
  ])('meets %s, stays unregistered, and says so without the password', async (_, options, words) => {
    const lab = await startZone(shared(options));
    await lab.run(120_000);
    expect(lab.log.find('registered')).toEqual([]);
    expect(lab.problems('not registered')).toEqual([expect.stringMatching(words)]);
    expect(inspect([lab.log.lines, lab.server.peers], { depth: null, showHidden: true })).not.toContain(password);
    await lab.expectClean();
  });

  it('allows the skew that it is told to', async () => {
    const lab = await startRegistered(shared({ gatekeeper: { maxClockSkew: 7200 }, gk: { skew: 7200 } }));
    await lab.expectClean();
  });

  it.each([undefined, 'battery staple'])('waits on after a confirm with the password %s', async (other) => {
    const lab = await startRegistered(shared({ script: { ARQ: SILENCE } }));
    const caller = lab.carrier.call('700');
    await lab.run();
    lab.gk.options.password = other;
    lab.gk.reply(lab.gk.last('ARQ'), { destCallSignalAddress: at(HOSTS.other) });
    lab.gk.options.password = password;
    lab.gk.reply(lab.gk.last('ARQ'));
    await lab.run();
    expect([lab.other.calls.length, lab.phone.calls.length]).toEqual([0, 1]);
    await hangUpClean(lab, { caller });
  });

  it('answers a repeated request again, but refuses it later as a replay', async () => {
    const lab = await startRegistered(shared());
    const bytes = lab.gk.send('IRQ', { callReferenceValue: 0 });
    for (const ms of [3000, 20_000]) {
      await lab.run(ms);
      lab.gk.sendBytes(bytes);
    }
    await lab.run();
    expect(lab.gk.heard()).toEqual(['IRR', 'IRR']);
    expect(lab.problems('RAS request failed authentication')).toEqual([expect.stringMatching(/replay/)]);
    await lab.expectClean();
  });

  it('does not pass a hash of the password to a callee', async () => {
    const lab = await startRegistered(shared());
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    expect(call.callee.received.filter(({ body }) => body.cryptoTokens)).toEqual([]);
    await hangUpClean(lab, call);
  });

  it('signs a call that the gatekeeper routes, and takes its unsigned ones', async () => {
    const lab = await startRegistered(shared({ gk: { callee: HOSTS.gk } }));
    const out = await lab.establish(lab.carrier, lab.router, '700');
    const back = await lab.establish(lab.router, lab.carrier, '300');
    const { payload } = lab.network.packets.find(({ transport }) => transport === 'tcp');
    expect(isSigned(payload.subarray(4), out.callee.last('Setup').body, password)).toBe(true);
    expect([out.caller.connected, back.caller.connected]).toEqual([true, true]);
    await hangUpClean(lab, out, back);
  });

  it.each([
    [password, ['LCF']],
    ['battery staple', []],
    [undefined, []],
  ])('answers a neighbour whose password is %s with %j', async (theirs, replies) => {
    const lab = await startZone(shared({ gatekeeper: { mode: 'neighbour' }, gk: { password: theirs } }));
    lab.gk.send('LRQ', { destinationInfo: [digits('300')], replyAddress: at(HOSTS.gk, 1719) });
    await lab.run();
    expect(lab.gk.heard()).toEqual(replies);
    await lab.expectClean();
  });
});

describe('a gatekeeper that signs only its replies, as GnuGk does', () => {
  async function withCall(act, other) {
    const lab = await startRegistered(shared());
    const { caller } = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.heard();
    const as = (theirs, send) => {
      lab.gk.options.password = theirs;
      send();
      lab.gk.options.password = password;
    };
    as(other, () => act(lab, as));
    await lab.run();
    const outcome = { replies: lab.gk.heard(), ended: caller.ended };
    if (!caller.ended) caller.hangUp();
    await lab.expectClean();
    return outcome;
  }

  it.each([
    ['DRQ', ({ gk }) => gk.disconnect(), { replies: ['DCF'], ended: true }],
    ['URQ', ({ gk }) => gk.unregister('maintenance'), { replies: ['UCF'], ended: false }],
    ['IRQ', ({ gk }) => gk.send('IRQ', { callReferenceValue: 0 }), { replies: ['IRR'], ended: false }],
  ])('has its %s taken', async (_, act, outcome) => {
    expect(await withCall(act)).toEqual(outcome);
  });

  it.each([
    ['has a wrong token', ({ gk }) => gk.disconnect(), 'battery staple'],
    ['names another registration', ({ gk }) => gk.disconnect(undefined, { endpointIdentifier: 'x' })],
    ['names no registration', ({ gk }) => gk.send('URQ', { callSignalAddress: [] })],
  ])('is ignored if a request %s', async (_, act, other) => {
    expect(await withCall(act, other)).toEqual({ replies: [], ended: false });
  });

  it('is held to signing once it has signed a request', async () => {
    const act = ({ gk }, as) => {
      as(password, () => gk.send('IRQ', { callReferenceValue: 0 }));
      as(undefined, () => gk.disconnect());
    };
    expect(await withCall(act)).toEqual({ replies: ['IRR'], ended: false });
  });
});

describe('an older gatekeeper', () => {
  const md5 = (...parts) => createHash('md5').update(Buffer.concat(parts)).digest();
  const bmp = (text) => Buffer.concat([Buffer.of(text.length << 1), Buffer.from(`${text}\0`, 'utf16le').swap16()]);
  const word = (value) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');

  async function signedMessages(authentication) {
    const lab = await startRegistered({ gatekeeper: { password, authentication, user: 'gw' } });
    await hangUpClean(lab, await lab.establish(lab.carrier, lab.phone, '700'));
    expect(lab.gk.heard()).toEqual(['ARQ', 'DRQ', 'keep-alive', 'RAI', 'URQ']);
    return lab.gk.received;
  }

  it('gets an MD5 token in every request, and need not sign', async () => {
    const [discovery, ...later] = await signedMessages('md5');
    expect(discovery.algorithmOIDs).toEqual(['1.2.840.113549.2.5']);
    for (const { cryptoTokens, time } of later) {
      // A ClearToken in PER: the fields present, the OID 0.0, then the time less one, the password and the name.
      const data = md5(Buffer.from('61000100c0', 'hex'), word(seconds(time) - 1), bmp(password), bmp('gw'));
      expect(cryptoTokens).toMatchObject([
        {
          type: 'cryptoEPPwdHash',
          value: { alias: { value: 'gw' }, timeStamp: seconds(time), token: { hash: { data } } },
        },
      ]);
    }
  });

  it('gets a Cisco access token in every request, and need not sign', async () => {
    const [discovery, ...later] = await signedMessages('cat');
    expect(discovery.authenticationCapability).toEqual([{ type: 'authenticationBES', value: flag('radius') }]);
    for (const { tokens, time } of later) {
      const challenge = md5(Buffer.of(tokens[0].random), Buffer.from(password), word(seconds(time)));
      expect(tokens).toMatchObject([
        { tokenOID: '1.2.840.113548.10.1.2.1', generalID: 'gw', timeStamp: seconds(time), challenge },
      ]);
    }
  });
});
