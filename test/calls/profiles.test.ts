import { describe, expect, it } from 'vitest';
import { H323_DEFAULTS, H323_PROFILES } from '../../src/h323/settings.js';
import { expectMedia, startLab } from '../support/lab.js';
import { answer, CALLS, connect, dial, hangUp, sendDtmfRelay } from '../support/media-calls.js';

const SWITCHES = {
  cisco: { h245AddressIn: 'connect', dtmf: 'signal' },
  avaya: { fastStartReply: 'alerting', t38UdpOptions: false },
  polycom: { adoptCodec: true },
  legacy: {
    earlyH245: false,
    tunnelling: false,
    capabilitiesFirst: true,
    adoptCodec: true,
    dtmf: 'alphanumeric',
    h450: false,
  },
};

async function settingsOf(pbx) {
  const lab = await startLab({ peers: { pbx } });
  const peer = lab.server.peers.get('pbx');
  await lab.expectClean();
  return peer;
}

describe.each(Object.keys(H323_PROFILES))('the %s profile', (profile) => {
  it('sets its switches and leaves the others', async () => {
    expect(await settingsOf({ profile })).toMatchObject({ ...H323_DEFAULTS, ...SWITCHES[profile] });
  });

  it.each(CALLS)('carries audio, hold, a digit and fax: $direction, $start start', async (each) => {
    const call = await connect({ ...each, h323Peer: { profile }, pbx: { t38: true }, carrier: { t38: true } });
    const { lab, h323, sip } = call;
    sendDtmfRelay(sip, '1');
    for (const change of [{ direction: 'sendonly' }, { direction: 'sendrecv' }]) {
      sip.change(change);
      await lab.run(5000);
    }
    expectMedia(h323, sip, 'PCMA');
    expect(call.h245.last('userInput')).toBeDefined();
    sip.change({ fax: true });
    await lab.run(5000);
    expectMedia(h323, sip, 't38');
    await hangUp(call);
  });
});

describe('a switch', () => {
  it('beside a profile wins', async () => {
    expect(await settingsOf({ profile: 'legacy', tunnelling: true })).toMatchObject({
      ...SWITCHES.legacy,
      tunnelling: true,
    });
  });

  it.each(CALLS)(
    'tunnelling off gives a peer that would tunnel a connection: $direction, $start start',
    async (each) => {
      const call = await connect({ ...each, h323Peer: { tunnelling: false } });
      expect(call.h323.h245Connection).toBeDefined();
      expect(call.h323.connection.received.filter(({ pdu }) => pdu.h245Tunneling)).toEqual([]);
      expectMedia(call.h323, call.sip);
      await hangUp(call);
    },
  );

  it.each([
    ['proceeding', 'at once'],
    ['media', 'with early media'],
    ['connect', 'at answer'],
  ])('h245AddressIn %s gives a caller our address %s', async (h245AddressIn, expected) => {
    const call = await dial({
      start: 'slow',
      h323Peer: { h245AddressIn, earlyOffer: true },
      pbx: { tunnelling: false },
    });
    const steps = {
      'at once': () => {},
      'with ringing': () => call.sip.ring(),
      'with early media': () => call.sip.announce(),
      'at answer': () => call.sip.answer(),
    };
    let given;
    for (const [name, step] of Object.entries(steps)) {
      step();
      await call.lab.run(1000);
      if (call.h323.received.some(({ body }) => body.h245Address)) given ??= name;
    }
    expect(given).toBe(expected);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it.each([
    ['indicated', false],
    ['always', true],
  ])('earlyMedia %s decides whether a fast-start Alerting without an indicator has SDP', async (earlyMedia, passed) => {
    const call = await dial({ direction: 'SIP to H.323', h323Peer: { earlyMedia } });
    call.h323.ring({ inBand: true, elements: [] });
    await call.lab.run();
    expect(call.sip.received.some(({ sdp }) => sdp)).toBe(passed);
    await answer(call);
    await hangUp(call);
  });

  it.each([
    [0, 0],
    [10, 6],
  ])('roundTripInterval %i gives %i requests in a minute', async (roundTripInterval, count) => {
    const call = await connect({ h323Peer: { roundTripInterval } });
    await call.lab.run(60_000);
    expect(call.h245.heard()).toHaveLength(count);
    await hangUp(call);
  });
});
