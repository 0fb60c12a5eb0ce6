// The call names addresses that are not ours, so it is played in memory only.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { frame } from '../../src/h323/q931/tpkt.js';
import { expectAudio, expectClearing, HOSTS, replayCallee, replayCaller } from '../support/replay-lab.js';
import { fastStartOf } from '../support/replay-media.js';
import { h245Named } from '../support/replay-script.js';

const ends = [
  { host: HOSTS.alice, port: 40_000 },
  { host: HOSTS.bob, port: 1720 },
];
const packets = readFileSync(join(process.env.IWF_CORPUS, 'h323', 'pdus.jsonl'), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))
  .filter(({ id }) => id.startsWith('avaya-call1-'))
  .map(({ hex }, index) => {
    const bytes = Buffer.from(hex, 'hex');
    // The flag of the call reference tells who spoke.
    const sender = bytes[2] >> 7;
    return { time: 10 * index, transport: 'tcp', from: ends[sender], to: ends[1 - sender], payload: frame(bytes) };
  });

/** Where the party said that it receives: in a reverse channel as caller, in a forward one as callee. */
const mediaAddress = (party) =>
  party.sent.flatMap(fastStartOf).find(({ reverse }) => reverse === party.script.calls).address;

function expectH245({ received }) {
  expect(h245Named(received, 'terminalCapabilitySetAck')).toHaveLength(1);
  expect(h245Named(received, 'masterSlaveDeterminationAck')).toHaveLength(1);
}

it('the Avaya caller completes a call to SIP', async () => {
  const call = await replayCaller(packets, { sip: { codecs: ['PCMU'] } });
  expect(call.sip.received[0].uri).toMatch(/^sip:102@/);
  call.sip.announce();
  await call.lab.run(1000);
  call.sip.answer();
  await call.lab.run(40_000);
  expectAudio(call, 'PCMU', mediaAddress(call.h323));
  expectH245(call.h323);
  await expectClearing(call, 'h323', 600_000);
});

it('the Avaya callee completes a call from SIP, with early media', async () => {
  const call = await replayCallee(packets);
  await call.lab.run(40_000);
  expect(call.sip.heard()).toEqual(['100', '180', '200']);
  expect(call.sip.last(180).sdp).toBeDefined();
  expectAudio(call, 'PCMU', mediaAddress(call.h323));
  expectH245(call.h323);
  await expectClearing(call, 'sip');
});
