import { describe, expect, it } from 'vitest';
import { readPackets, recording } from '../support/recordings.js';
import { expectAudio, expectClearing, HOSTS, replayCallee, replayCaller } from '../support/replay-lab.js';
import { h245Named, scriptOf } from '../support/replay-script.js';

const packets = (name) => readPackets(recording(name));

/** The recording, the codec that its parties chose, and the caller's RTP port. */
const CALLS = [
  ['h323plus-faststart-tunnelled', 'PCMA', 5000],
  ['h323plus-faststart-separate-h245', 'PCMA', 5000],
  ['h323plus-h245-in-setup', 'PCMA', 5000],
  ['h323plus-faststart-refused', 'PCMA', 5002],
  ['h323plus-slowstart-tunnelled', 'PCMA', 5000],
  ['h323plus-slowstart-separate-h245', 'PCMA', 5000],
  ['ooh323c-faststart-tunnelled', 'PCMU', 5000],
  ['ooh323c-slowstart-tunnelled', 'PCMU', 5000],
  ['ooh323c-slowstart-separate-h245', 'PCMU', 5000],
];

describe.each(CALLS)('%s', (name, codec, port) => {
  // A recording cannot change its mind, so the SIP party prefers what was chosen then.
  const sip = { codecs: [codec, 'G722', codec === 'PCMA' ? 'PCMU' : 'PCMA'] };

  it('the caller completes a call to SIP', async () => {
    const settings = name.endsWith('refused') ? { fastStart: false, tunnelling: false } : {};
    const call = await replayCaller(packets(name), { sip, settings });
    expect(call.sip.received[0].uri).toMatch(/^sip:5550102@/);
    expect(call.sip.received[0].header('From')).toMatch(/^"alice.*<sip:5550101@/i);
    call.sip.answer();
    await call.lab.run(40_000);
    expectAudio(call, codec, `127.0.0.2:${port}`);
    await expectClearing(call, 'h323');
  });

  it('the callee completes a call from SIP', async () => {
    const call = await replayCallee(packets(name), { sip });
    await call.lab.run(40_000);
    expect(call.sip.heard().slice(0, 3)).toEqual(['100', '180', '200']);
    expectAudio(call, codec, '127.0.0.3:5000');
    await expectClearing(call, 'sip');
  });
});

it('takes a call on call reference 0, which ooh323c draws for one first call in a hundred', async () => {
  const script = scriptOf(packets('ooh323c-faststart-tunnelled'), HOSTS.alice);
  for (const { pdu } of script.steps) pdu.bytes.writeUInt16BE(0, 2);
  const call = await replayCaller(script, { sip: { codecs: ['PCMU'] } });
  call.sip.answer();
  await call.lab.run(5000);
  expectAudio(call, 'PCMU', '127.0.0.2:5000');
  await expectClearing(call, 'h323');
});

describe('early media', () => {
  it.each([
    ['indicated', false],
    ['always', true],
  ])('with earlyMedia %s, audio in a plain Alerting reaches SIP before the answer: %s', async (earlyMedia, early) => {
    const call = await replayCallee(packets('h323plus-early-media'), { settings: { earlyMedia } });
    await call.lab.run(300);
    expect(call.sip.connected).toBe(false);
    expect(call.sip.last(180).sdp !== undefined).toBe(early);
    if (early) expectAudio(call, 'PCMA', '127.0.0.3:5000');
    await call.lab.run(1000);
    expectAudio(call, 'PCMA', '127.0.0.3:5000');
    await expectClearing(call, 'h323');
  });

  it('the caller hears a SIP announcement before the answer', async () => {
    const call = await replayCaller(packets('h323plus-early-media'));
    call.sip.announce();
    await call.lab.run(300);
    expect(call.h323.last('Connect')).toBeUndefined();
    expectAudio(call, 'PCMA', '127.0.0.2:5000');
    call.sip.answer();
    await call.lab.run(1000);
    await expectClearing(call, 'sip');
  });
});

it.each([
  ['h323plus-dtmf', 'PCMA', '123#5*!7'],
  ['ooh323c-dtmf-alpha', 'PCMU', '1#'],
  ['ooh323c-dtmf-signal', 'PCMU', '1#'],
  ['ooh323c-dtmf-q931', 'PCMU', '1#'],
])('each digit of %s comes out once on SIP', async (name, codec, keys) => {
  const call = await replayCaller(packets(name), { sip: { codecs: [codec] } });
  call.sip.answer();
  await call.lab.run(10_000);
  const signals = call.sip.received
    .filter((each) => each.name === 'INFO')
    .map(({ body }) => /Signal=(.*)/.exec(body)[1]);
  // dtmf-relay calls a hook flash 16.
  expect(signals).toEqual([...keys].map((key) => (key === '!' ? '16' : key)));
  expectAudio(call, codec, '127.0.0.2:5000');
  await expectClearing(call, 'h323');
});

describe('forwarding', () => {
  const forwarded = (name, options) => replayCallee(packets(name), { ...options, others: { carol: packets(name) } });

  it.each([
    ['h323plus-forwarded', 'PCMA', {}],
    ['ooh323c-forwarded', 'PCMU', { forwardAfterAlerting: true }],
  ])('%s takes the SIP caller from bob to carol', async (name, codec, settings) => {
    const { lab, h323: bob, sip } = await forwarded(name, { settings });
    await lab.run(5000);
    expect(bob.last('ReleaseComplete').body.reason.type).toBe('facilityCallDeflection');
    expect(lab.carol.last('Setup').number('CalledPartyNumber').digits).toBe('5550103');
    expect(sip.heard().filter((status) => status !== '180')).toEqual(['100', '181', '200']);
    const call = { lab, h323: lab.carol, sip };
    expectAudio(call, codec, '127.0.0.4:5000');
    await expectClearing(call, 'sip');
  });

  it('by default the forward of ooh323c, which follows Alerting, clears the call', async () => {
    const { lab, h323: bob, sip } = await forwarded('ooh323c-forwarded');
    await lab.run(5000);
    expect(bob.last('ReleaseComplete').body.reason.type).toBe('facilityCallDeflection');
    expect(lab.carol.received).toEqual([]);
    expect(sip.received.at(-1).status).toBeGreaterThanOrEqual(400);
    await lab.expectClean();
  });
});

it("GnuGk's pause and reroute become SIP hold, then a re-INVITE to the new address", async () => {
  const gatekeeper = scriptOf(packets('gnugk-reroute-tcs0'), '127.0.0.10', '127.0.0.2');
  const call = await replayCallee(gatekeeper);
  const { lab, h323, sip } = call;
  await lab.run(2000);
  expectAudio(call, 'PCMA', '127.0.0.3:5000');
  sip.heard();

  await lab.run(1000);
  expect(sip.heard()).toEqual(['INVITE', 'ACK']);
  expect(sip.last('INVITE').sdp).toMatch(/^a=(inactive|sendonly)/m);
  expect(sip.sending).toBeUndefined();
  expect(h245Named(h323.received, 'closeLogicalChannel')).toHaveLength(1);

  await lab.run(2000);
  expect(sip.last('INVITE').sdp).toMatch(/^c=IN IP4 127\.0\.0\.4/m);
  expectAudio(call, 'PCMA', '127.0.0.4:5000');
  await expectClearing(call, 'sip');
});
