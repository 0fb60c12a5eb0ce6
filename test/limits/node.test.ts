import { expect, it, vi } from 'vitest';
import { RasChannel } from '../../src/h323/ras/channel.js';
import { parseMessage } from '../../src/sip/message/parser.js';
import { Notifier } from '../../src/sip/mwi/notifier.js';
import { released } from '../cause/calls.js';
import { startAdminLab } from '../ops/admin-lab.js';
import { sampleInvite } from '../sip/message/samples.js';
import { mwi, openService, startMailboxLab } from '../support/mailboxes.js';
import { MemoryLog } from '../support/memory-log.js';
import { sendServices } from '../support/services.js';

it('with 32,768 RAS requests unanswered, a new one fails at once, until one of them is over', () => {
  // The simulated clock is too slow with so many timers.
  const clock = { after: (ms, expired) => (ms === 0 && due.push(expired), { cancel() {} }) };
  const due = [];
  const channel = new RasChannel({}, clock, new MemoryLog());
  const done = vi.fn();
  const request = { type: 'unregistrationRequest', value: { callSignalAddress: [] } };
  const ask = () => channel.request({}, { host: '127.0.0.10', port: 1719 }, request, done);
  const [first] = Array.from({ length: 32_768 }, ask);
  expect([channel.pending, due.length]).toEqual([32_768, 0]);
  ask();
  due.pop()();
  expect([channel.pending, done.mock.calls]).toEqual([32_768, [[undefined]]]);
  first.cancel();
  ask();
  expect([channel.pending, due.length]).toEqual([32_768, 0]);
});

it.each([undefined, 7])('the metrics show the limit on calls, with maxCalls %s', async (maxCalls) => {
  const lab = await startAdminLab({ maxCalls });
  expect(await lab.metric('iwf_max_calls')).toBe(maxCalls ?? 50_000);
  await lab.expectClean();
});

it('a peer has 10,000 mailbox subscriptions, whatever another has', () => {
  const notifier = new Notifier({});
  const request = parseMessage(sampleInvite());
  const add = (name, mailbox) => notifier.add({ name }, String(mailbox), {}, request) !== undefined;
  expect(Array.from({ length: 10_001 }, (_, mailbox) => add('carrier', mailbox)).indexOf(false)).toBe(10_000);
  expect(add('softswitch', 0)).toBe(true);
});

it('a message-waiting connection has 64 operations queued behind the one that runs', async () => {
  const lab = await startMailboxLab();
  const operation = mwi('mwiActivate', '300');
  lab.carrier.status = null;
  const sender = openService(lab.pbx, '300', [operation]);
  for (let queued = 0; queued < 64; queued++) sendServices(sender, operation);
  await lab.run();
  expect(sender.ended).toBe(false);
  sendServices(sender, operation);
  await lab.run();
  expect(released(sender)).toBe('ReleaseComplete 42');
  await lab.expectClean();
});
