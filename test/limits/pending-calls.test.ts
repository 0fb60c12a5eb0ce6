import { expect, it } from 'vitest';
import { released } from '../cause/calls.js';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { element } from '../support/h323-party.js';
import { startLab } from '../support/lab.js';
import { mwi, openService } from '../support/mailboxes.js';

const OVERLAP = { fastStart: false, manual: true, setup: { canOverlapSend: true } };

async function beginDialling(lab, party, count) {
  const connection = party.connect();
  const calls = [];
  while (calls.length < count) {
    calls.push(party.call('3', { ...OVERLAP, connection }));
    await lab.run();
  }
  return calls;
}

const live = (calls) => calls.filter(({ ended }) => !ended).length;

it("a peer's host has 4,096 calls that are being dialled, and its complete ones still get through", async () => {
  const lab = await startLab();
  const calls = await beginDialling(lab, lab.pbx, 4097);
  const service = openService(lab.pbx, '300', [mwi('mwiActivate', '300')]);
  const others = [lab.pbx.call('300'), ...(await beginDialling(lab, lab.gateway, 1))];
  expect([live(calls), live(others)]).toEqual([4096, 2]);
  expect([calls.at(-1), service].map(released)).toEqual(['ReleaseComplete 42', 'ReleaseComplete 42']);

  calls[0].hangUp();
  calls[1].send('Information', { elements: [element('SendingComplete', [])] });
  await lab.run();
  others.push(...(await beginDialling(lab, lab.pbx, 3)));
  expect(others.map(({ ended }) => ended)).toEqual([false, false, false, false, true]);
  for (const call of [calls[0], ...others]) call.drop();
  await lab.expectClean();
});

it('unlisted hosts have 32 each and 512 in all, of which the oldest gives way', async () => {
  const lab = await startRegistered();
  const admitted = await lab.establish(lab.phone, lab.carrier, '300');
  const first = await beginDialling(lab, lab.phone, 33);
  expect([live(first), released(first.at(-1))]).toEqual([32, 'ReleaseComplete 42']);
  const others = [];
  for (let last = 1; last < 16; last++)
    others.push(...(await beginDialling(lab, await lab.addParty('h323', { host: `127.0.1.${last}` }), 32)));
  expect(live([...first, ...others])).toBe(512);
  const [newest] = await beginDialling(lab, lab.other, 1);
  expect([released(first[0]), live(first), newest.ended]).toEqual(['ReleaseComplete 42', 31, false]);
  expect(admitted.caller.ended).toBe(false);
  for (const call of [admitted.caller, first[1], newest, ...others]) call.drop();
  await lab.expectClean();
});
