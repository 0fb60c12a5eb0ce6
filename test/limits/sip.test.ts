import { afterEach, expect, it, vi } from 'vitest';
import { Transactions } from '../../src/sip/transaction/transactions.js';
import { released } from '../cause/calls.js';
import { startLab } from '../support/lab.js';

afterEach(() => vi.restoreAllMocks());

it.each([
  ['bytes', (size) => ({ Subject: 'x'.repeat(size) }), ({ length }) => 32_768 - length],
  [
    'header lines',
    (size) => ({ X: Array(size).fill('x') }),
    (bytes) => 257 - `${bytes}`.split('\r\n\r\n')[0].split('\n').length,
  ],
])('an INVITE with the most %s is taken, and one more gets 513', async (_, padded, roomIn) => {
  const lab = await startLab();
  const call = (size) => lab.carrier.call('200', { headers: padded(size) });
  const most = 1 + roomIn(call(1).first.bytes);
  const [, excess] = [call(most), call(most + 1)];
  await lab.run();
  expect([lab.pbx.calls.length, released(excess)]).toEqual([2, '513']);
  await lab.expectClean();
});

it('a dialog takes 1,000 requests in 32 s, and then only its BYE', async () => {
  const lab = await startLab();
  const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200');
  const ask = async (count) => {
    for (let sent = 0; sent < count; sent++) {
      caller.request('OPTIONS');
      await lab.run();
    }
    return caller.received.at(-1).name;
  };
  await lab.run(32_000 - (lab.clock.now() % 32_000));
  expect([await ask(1000), await ask(1)]).toEqual(['200 OPTIONS', '500 OPTIONS']);
  expect(lab.server.counts.sipTransactions).toBeLessThanOrEqual(1001);
  caller.hangUp();
  await lab.run();
  expect(released(callee)).toBe('ReleaseComplete 16');
  await lab.expectClean();
});

it('with 500,000 transactions, new calls get 503 and live ones go on', async () => {
  const lab = await startLab();
  const count = vi.spyOn(Transactions.prototype, 'count', 'get').mockReturnValue(499_999);
  const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200');
  count.mockReturnValue(500_000);
  const refused = lab.carrier.call('200');
  caller.hangUp();
  await lab.run();
  expect([refused.last(503).header('Retry-After'), released(callee)]).toEqual(['1', 'ReleaseComplete 16']);
  count.mockRestore();
  await lab.expectClean();
});
