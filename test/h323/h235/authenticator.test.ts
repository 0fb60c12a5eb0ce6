import { describe, expect, it } from 'vitest';
import { RasMessage } from '../../../asn1/h225/index.js';
import { PerError } from '../../../asn1/per/index.js';
import { Secret } from '../../../src/base/secret.js';
import { Authenticator } from '../../../src/h323/h235/authenticator.js';
import { hashedToken, sign, tokenIn } from '../../support/gatekeeper-tokens.js';
import { readPackets, recording } from '../../support/recordings.js';

const NOW = 1_700_000_000;

function checker(password, clock) {
  const credentials = { user: 'iwf', password: new Secret(password), authentication: 'h235.1', maxClockSkew: 30 };
  const authenticator = new Authenticator(credentials, clock);
  return (bytes) => authenticator.check(bytes, RasMessage.decode(bytes).value);
}

function signedIn(name) {
  return readPackets(recording(name))
    .filter(({ transport, from, to }) => transport === 'udp' && [from.port, to.port].includes(1719))
    .filter(({ payload }) => tokenIn(RasMessage.decode(payload).value));
}

describe('the tokens of GnuGk and H323Plus', () => {
  const packets = signedIn('gnugk-ras-h235-auth');
  const clock = { wallTime: () => packets[0].time };

  it('are all accepted, once', () => {
    const check = checker('lab-secret-1', clock);
    expect(packets.map(({ payload }) => check(payload))).toEqual(Array(16).fill(undefined));
    for (const { payload } of packets) expect(check(payload)).toMatch(/replay/);
  });

  it('are refused with any one bit changed', () => {
    const check = checker('lab-secret-1', clock);
    const passes = (bytes) => {
      try {
        return !/password is wrong|no H.235.1 token/.test(check(bytes));
      } catch (error) {
        if (error instanceof PerError) return false;
        throw error;
      }
    };
    const passed = packets.flatMap(({ payload }, index) =>
      Array.from({ length: 8 * payload.length }, (_, bit) => ({ index, bit })).filter(({ bit }) => {
        const bytes = Buffer.from(payload);
        bytes[bit >> 3] ^= 1 << (bit & 7);
        return passes(bytes);
      }),
    );
    expect(passed).toEqual([]);
  });

  it('are refused if they were made with another password', () => {
    const [{ payload, time }] = signedIn('gnugk-ras-h235-wrong-password');
    expect(checker('lab-secret-1', { wallTime: () => time })(payload)).toMatch(/the password is wrong/);
    expect(checker('wrong-secret', { wallTime: () => time })(payload)).toBeUndefined();
  });
});

describe('a token', () => {
  function message(fields, version) {
    const cryptoTokens = [hashedToken({ timeStamp: NOW, random: 1, generalID: 'iwf', ...fields }, version)];
    return sign(RasMessage.encode({ type: 'disengageConfirm', value: { requestSeqNum: 1, cryptoTokens } }), 'pässword');
  }

  it.each([
    ['has no generalID', { generalID: undefined }],
    ['has a random with the top bit set', { random: 0xf0000000 }],
    ['has a negative random', { random: -5 }],
    ['is of version 1', {}, 1],
    ['is just within the skew', { timeStamp: NOW - 30 }],
  ])('that %s is accepted', (_, fields, version) => {
    expect(checker('pässword', { wallTime: () => NOW * 1000 })(message(fields, version))).toBeUndefined();
  });

  it('is refused at every later time, first as a replay and then for its age', () => {
    let seconds = NOW - 30;
    const check = checker('pässword', { wallTime: () => seconds * 1000 });
    expect(check(message())).toBeUndefined();
    while (++seconds < NOW + 40) {
      expect(check(message({ timeStamp: seconds, random: 2 }))).toBeUndefined();
      expect(check(message())).toMatch(seconds > NOW + 30 ? /behind ours/ : /replay/);
    }
  });
});
