// fixtures/live holds real stacks calling through this node. A file's name says how the node and the parties were set.
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { expectMedia, NODE } from '../support/lab.js';
import { capturesIn, FIXTURES, readPackets } from '../support/recordings.js';
import { expectAudio, expectClearing, HOSTS, replayCallee, replayCaller, startReplay } from '../support/replay-lab.js';
import { h245Named } from '../support/replay-script.js';

const FOLDER = join(FIXTURES, 'live');
const SIP = { codecs: ['PCMA'] };
const packets = (name) => readPackets(join(FOLDER, `${name}.pcap`));

/** The named groups of each file whose name fits. */
function named(pattern) {
  const matches = capturesIn(FOLDER).map((file) => RegExp(`^(?<name>${pattern})\\.pcap$`).exec(file));
  return matches.filter(Boolean).map(({ groups }) => ({ ...groups }));
}

const STACK = '(?:h323plus|ooh323c)';
const MATRIX = '(?<start>fast|refused|slow)-(?<h245>tunnelled|separate)-(?<offer>early|late)';
const [toSip, fromSip] = [named(`${STACK}-to-sipp-${MATRIX}`), named(`sipp-to-${STACK}-${MATRIX}`)];

/** Both stacks take their RTP ports in turn from 20000. */
const rtpAt = (host) => expect.stringMatching(RegExp(`^${host}:2000[02]$`));
const has = (pdus, test) => pdus.some(({ q931 }) => test(q931));
const fastStart = (q931) => q931?.body.fastStart;
const separate = (q931) => !q931;

it('has the whole matrix for both stacks', () => {
  // A fast-start Setup is an offer, so it never leads to an INVITE without one.
  expect([toSip.length, fromSip.length]).toEqual([20, 24]);
});

it.each(toSip)('$name', async ({ name, start, h245, offer }) => {
  const settings = { fastStart: start !== 'refused', earlyOffer: offer === 'early' };
  // Beside fast start, ooh323c claims to tunnel even when it does not.
  if (name.startsWith('ooh323c') && start !== 'slow' && h245 === 'separate') settings.tunnelling = false;
  const call = await replayCaller(packets(name), { settings, sip: SIP });
  call.sip.answer();
  await call.lab.run(10_000);
  expect(call.sip.received[0].sdp !== undefined).toBe(offer === 'early');
  expect(has(call.h323.received, fastStart)).toBe(start === 'fast');
  expect(has(call.h323.received, separate)).toBe(h245 === 'separate');
  expectAudio(call, 'PCMA', rtpAt(HOSTS.alice));
  await expectClearing(call, 'h323');
});

it.each(fromSip)('$name', async ({ name, start, h245, offer }) => {
  const sip = { ...SIP, sdp: offer === 'late' ? false : undefined };
  const call = await replayCallee(packets(name), { settings: { fastStart: start !== 'slow' }, sip });
  await call.lab.run(10_000);
  expect(has(call.h323.received, fastStart)).toBe(start !== 'slow' && offer === 'early');
  expect(has(call.h323.received, separate)).toBe(h245 === 'separate');
  expectAudio(call, 'PCMA', rtpAt(HOSTS.bob));
  await expectClearing(call, 'sip');
});

it.each(named(`${STACK}-(?<from>fast|slow)-to-${STACK}-(?<to>fast|slow)`))('$name', async ({ name, from, to }) => {
  const settings = { alice: { earlyOffer: to === 'fast' }, bob: { fastStart: from === 'slow' } };
  const lab = await startReplay({ alice: packets(name), bob: packets(name) }, { callee: 'bob', settings });
  const { alice, bob } = lab;
  alice.call(NODE.h323);
  await lab.run(10_000);
  expectMedia(alice, bob, 'PCMA');
  expect([alice.sending.address, bob.sending.address]).toEqual([rtpAt(HOSTS.bob), rtpAt(HOSTS.alice)]);
  alice.hangUp();
  await lab.run(5000);
  expect(bob.last('ReleaseComplete').cause.value).toBe(16);
  expect([...alice.unsent, ...bob.unsent]).toEqual([]);
  await lab.expectClean();
});

it.each(named(`baresip-to-${STACK}-(?<start>fast|slow)-hold`))('$name', async ({ name, start }) => {
  const call = await replayCallee(packets(name), { settings: { fastStart: start === 'fast' }, sip: SIP });
  await call.lab.run(2000);
  call.sip.change({ direction: 'sendonly' });
  await call.lab.run(2000);
  expect(h245Named(call.h323.received, 'terminalCapabilitySet').at(-1).value.capabilityTable).toBeUndefined();
  call.sip.change({ direction: 'sendrecv' });
  await call.lab.run(5000);
  expectAudio(call, 'PCMA', rtpAt(HOSTS.bob));
  await expectClearing(call, 'sip');
});

it.each(named('h323plus-to-baresip-(?:fast|slow)-pause'))('$name', async ({ name }) => {
  const call = await replayCaller(packets(name), { sip: SIP });
  call.sip.answer();
  await call.lab.run(10_000);
  expect(call.sip.received.some(({ sdp }) => /^a=(inactive|sendonly)/m.test(sdp))).toBe(true);
  expectAudio(call, 'PCMA', rtpAt(HOSTS.alice));
  await expectClearing(call, 'h323');
});

it('sipp-to-h323plus-forwarded-to-ooh323c', async () => {
  const capture = packets('sipp-to-h323plus-forwarded-to-ooh323c');
  const { lab, sip } = await replayCallee(capture, { sip: SIP, others: { carol: capture } });
  await lab.run(10_000);
  expect(sip.heard()).toEqual(['100', '181', '180', '200']);
  const call = { lab, sip, h323: lab.carol };
  expectAudio(call, 'PCMA', rtpAt(HOSTS.carol));
  await expectClearing(call, 'sip');
});

it('ooh323c-to-sipp-silent-tunnel', async () => {
  const call = await replayCaller(packets('ooh323c-to-sipp-silent-tunnel'), {
    settings: { fastStart: false },
    sip: SIP,
  });
  call.sip.answer();
  await call.lab.run(10_000);
  expect(call.h323.last('Facility').body.reason.type).toBe('startH245');
  expectAudio(call, 'PCMA', rtpAt(HOSTS.alice));
  await expectClearing(call, 'h323');
});
