import { expect, it } from 'vitest';
import { NODE } from '../support/lab.js';
import { readPackets, recording } from '../support/recordings.js';
import { replayCallee, replayCaller, startReplay } from '../support/replay-lab.js';

const packets = (name) => readPackets(recording(name));
const causeOf = (message) => Number(/^Q\.850;cause=(\d+)/.exec(message.header('Reason'))[1]);

const FAILURES = [
  ['h323plus-busy', 17, 486],
  ['ooh323c-busy', 17, 486],
  ['h323plus-rejected', 21, 603],
  ['ooh323c-rejected', 21, 603],
  ['h323plus-no-answer', 19, 480],
];
const ABANDONED = ['h323plus-caller-abandons', 'ooh323c-caller-abandons'];

it.each(FAILURES)('the callee of %s gives SIP cause %i in a %i', async (name, cause, status) => {
  const { lab, h323, sip } = await replayCallee(packets(name));
  await lab.run(3000);
  expect(sip.received.at(-1).status).toBe(status);
  expect(causeOf(sip.last(status))).toBe(cause);
  expect(h323.unsent).toEqual([]);
  await lab.expectClean();
});

it.each(FAILURES)('the caller of %s is given cause %i from a %i', async (name, cause, status) => {
  const { lab, h323, sip } = await replayCaller(packets(name));
  sip.respond(status, { headers: { Reason: `Q.850;cause=${cause}` } });
  await lab.run(3000);
  expect(h323.last('ReleaseComplete').cause.value).toBe(cause);
  expect(h323.unsent).toEqual([]);
  await lab.expectClean();
});

it.each(ABANDONED)('the caller of %s cancels a ringing SIP callee with cause 16', async (name) => {
  const { lab, sip } = await replayCaller(packets(name));
  await lab.run(3000);
  expect(sip.heard()).toEqual(['INVITE', 'CANCEL', 'ACK']);
  expect(causeOf(sip.last('CANCEL'))).toBe(16);
  await lab.expectClean();
});

it.each(ABANDONED)('the ringing callee of %s is released when SIP cancels', async (name) => {
  const { lab, h323, sip } = await replayCallee(packets(name));
  await lab.run(1000);
  sip.cancel({ Reason: 'Q.850;cause=16' });
  await lab.run(1000);
  expect(sip.heard()).toEqual(['100', '180', '200 CANCEL', '487']);
  expect(h323.last('ReleaseComplete').cause.value).toBe(16);
  expect(h323.unsent).toEqual([]);
  await lab.expectClean();
});

it('a caller that gives up straight after Setup cancels the SIP callee', async () => {
  const lab = await startReplay({ alice: packets('ooh323c-abandon-immediately') }, { callee: 'sip' });
  lab.alice.call(NODE.h323);
  await lab.run(1000);
  expect(lab.sip.lastCall.heard()).toEqual(['INVITE', 'CANCEL', 'ACK']);
  expect(causeOf(lab.sip.lastCall.last('CANCEL'))).toBe(16);
  await lab.expectClean();
});
