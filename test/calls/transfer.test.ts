// Transfers that the node performs.
import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { askTransfer, lastService, sipfrags, transferOutcome } from '../support/services.js';
import { answerAsTarget, firstCall, hangUp, hold, places, refuse, TRIOS } from '../support/transfer-lab.js';

const CALLS = TRIOS.flatMap((trio) => ['asker', 'stayer'].map((caller) => ({ ...trio, caller })));

describe.each(CALLS)('$asker transfers $stayer to $target, in a call by the $caller', (trio) => {
  it.each([false, true])('blind, on hold: %s', async (held) => {
    const { lab, asker, stayer } = await firstCall(trio);
    if (held) await hold(lab, asker);
    await askTransfer(lab, asker, '300');
    const target = lab.target.lastCall;
    target.ring();
    await lab.run(1000);
    expect([transferOutcome(asker), asker.ended]).toEqual([undefined, false]);
    target.answer();
    await lab.run(5000);
    expect([transferOutcome(asker), asker.ended]).toEqual(['done', true]);
    expectMedia(stayer, target);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, target, stayer);
  });

  it('after a consultation', async () => {
    const { lab, asker, stayer } = await firstCall(trio);
    await hold(lab, asker);
    const { caller: consultation, callee: target } = await lab.establish(lab.asker, lab.target, '300');
    await hold(lab, consultation);
    await askTransfer(lab, asker, '300', consultation);
    await lab.run(5000);
    expect([transferOutcome(asker), asker.ended, consultation.ended, lab.target.calls.length]).toEqual([
      'done',
      true,
      true,
      1,
    ]);
    expectMedia(stayer, target);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, stayer, target);
  });

  it('comes back with its audio when the target is busy', async () => {
    const { lab, asker, stayer } = await firstCall(trio);
    await hold(lab, asker);
    await askTransfer(lab, asker, '300');
    refuse(lab.target.lastCall);
    await lab.run(1000);
    expect(transferOutcome(asker)).toBe('failed');
    await hold(lab, asker, false);
    expectMedia(asker, stayer);
    await hangUp(lab, asker, stayer);
  });

  it('goes on when the asker hangs up while the target rings', async () => {
    const { lab, asker, stayer } = await firstCall(trio);
    await askTransfer(lab, asker, '300');
    asker.hangUp();
    await lab.run(1000);
    lab.target.lastCall.answer();
    await lab.run(5000);
    expectMedia(stayer, lab.target.lastCall);
    await hangUp(lab, stayer, lab.target.lastCall);
  });
});

describe.each(TRIOS)('$asker transfers $stayer to $target', (trio) => {
  it('after an attempt that rang out', async () => {
    const { lab, asker, stayer } = await firstCall(trio, { peers: { target: { t301: 30 } } });
    await askTransfer(lab, asker, '300');
    lab.target.lastCall.ring();
    await lab.run(31_000);
    expect([transferOutcome(asker), lab.target.lastCall.ended, places(lab)]).toEqual(['failed', true, [1, 1, 0]]);
    expectMedia(asker, stayer);
    await askTransfer(lab, asker, '301');
    await hangUp(lab, await answerAsTarget(lab, stayer), stayer, asker);
  });

  it('while the consultation still rings', async () => {
    const { lab, asker, stayer } = await firstCall(trio);
    const consultation = lab.asker.call('300');
    await lab.run();
    lab.target.lastCall.ring();
    await lab.run();
    await askTransfer(lab, asker, '300', consultation);
    expect([consultation.ended, ...lab.target.calls.map(({ ended }) => ended)]).toEqual([true, true, false]);
    await hangUp(lab, await answerAsTarget(lab, stayer), stayer, asker);
  });

  it('in a codec that the first call did not use', async () => {
    const parties = { asker: { codecs: ['PCMA'] }, stayer: { codecs: ['PCMA', 'G729'] }, target: { codecs: ['G729'] } };
    const { lab, asker, stayer } = await firstCall({ ...trio, caller: 'asker' }, { parties });
    await askTransfer(lab, asker, '300');
    for (const index of [0, 1]) {
      lab.target.calls[index]?.answer();
      await lab.run(10_000);
    }
    expectMedia(stayer, lab.target.lastCall, 'G729');
    await hangUp(lab, stayer, lab.target.lastCall, asker);
  });

  it.each(['blind', 'consulted'])('in vain, %s, when the two have no codec in common', async (kind) => {
    const parties = { stayer: { codecs: ['PCMA'] }, target: { codecs: ['PCMU'] } };
    const { lab, asker, stayer } = await firstCall(trio, { parties });
    const second = kind === 'consulted' ? await lab.establish(lab.asker, lab.target, '300') : undefined;
    await askTransfer(lab, asker, '300', second?.caller);
    for (const index of [0, 1]) {
      if (!second) lab.target.calls[index]?.answer();
      await lab.run(40_000);
    }
    expect(transferOutcome(asker)).toBe('failed');
    expectMedia(asker, stayer);
    if (second) expectMedia(second.caller, second.callee);
    second?.caller.hangUp();
    await hangUp(lab, asker, stayer, ...lab.target.calls);
  });

  it('and each of the two transfers again', async () => {
    const { lab, asker, stayer } = await firstCall(trio);
    await askTransfer(lab, asker, '300');
    const second = await answerAsTarget(lab, stayer);
    await askTransfer(lab, second, '101');
    const third = await answerAsTarget(lab, stayer, lab.asker.lastCall);
    expect(places(lab)).toEqual([1, 1, 1]);
    await askTransfer(lab, stayer, '302');
    const fourth = await answerAsTarget(lab, third);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, fourth, third, second, stayer, asker);
  });

  it('but not twice at once', async () => {
    const { lab, asker, stayer } = await firstCall(trio);
    await askTransfer(lab, asker, '300');
    await askTransfer(lab, stayer, '301');
    expect([transferOutcome(stayer), lab.target.calls.length]).toEqual(['failed', 1]);
    await hangUp(lab, await answerAsTarget(lab, stayer), stayer, asker);
  });
});

it('a REFER hears of each stage, the target of who asked, and the party that stays of who is there', async () => {
  const { lab, asker, stayer } = await firstCall({ stayer: 'h323' });
  const headers = { 'Refer-To': '<sip:300@pbx.example>', 'Referred-By': '<sip:100@pbx.example>;cid="1@pbx.example"' };
  asker.request('REFER', { headers });
  await lab.run();
  const invite = lab.target.lastCall.last('INVITE');
  expect(invite.header('Referred-By')).toBe('<sip:100@pbx.example>');
  expect(invite.header('From')).toMatch(/^"Alice" <sip:5550101@/);
  lab.target.lastCall.ring();
  const target = await answerAsTarget(lab, stayer);
  expect([asker.last('202 REFER').status, ...sipfrags(asker)]).toEqual([202, 100, 180, 200]);
  expect(asker.last('NOTIFY').header('Subscription-State')).toBe('terminated;reason=noresource');
  expect(lastService(stayer, 'callTransferComplete').argument).toMatchObject({
    endDesignation: 'primaryEnd',
    redirectionNumber: { destinationAddress: [{ value: '300' }] },
  });

  target.change({}, { headers: { 'P-Asserted-Identity': '"Dave" <sip:304@127.0.0.13>' } });
  await lab.run();
  expect(lastService(stayer, 'callTransferUpdate').argument.redirectionInfo).toBe('Dave');
  await hangUp(lab, stayer, target, asker);
});

it.each([
  [400, {}],
  [400, { 'Refer-To': ['<sip:300@127.0.0.1>', '<sip:301@127.0.0.1>'] }],
  [400, { 'Refer-To': '<sip:300@127.0.0.1?Replaces=no-tags>' }],
  [416, { 'Refer-To': '<http://example.com/>' }],
  [501, { 'Refer-To': '<sip:300@127.0.0.1;method=BYE>' }],
])('%i answers a REFER with %j', async (status, headers) => {
  const { lab, asker, stayer } = await firstCall({});
  asker.request('REFER', { headers });
  await lab.run();
  expect([asker.received.at(-1).status, lab.target.calls]).toEqual([status, []]);
  await hangUp(lab, asker, stayer);
});
