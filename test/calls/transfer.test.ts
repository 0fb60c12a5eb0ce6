// Transfers that the node performs.
import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { askTransfer, lastService, sipfrags, transferOutcome } from '../support/services.js';
import { answerAsTarget, firstCall, hangUp, hold, places, refuse, TRIOS } from '../support/transfer-lab.js';

const CALLS = TRIOS.flatMap((trio) => ['transferor', 'transferee'].map((caller) => ({ ...trio, caller })));

describe.each(CALLS)('$transferor transfers $transferee to $target, in a call by the $caller', (trio) => {
  it.each([false, true])('blind, on hold: %s', async (held) => {
    const { lab, transferor, transferee } = await firstCall(trio);
    if (held) await hold(lab, transferor);
    await askTransfer(lab, transferor, '300');
    const target = lab.target.lastCall;
    target.ring();
    await lab.run(1000);
    expect([transferOutcome(transferor), transferor.ended]).toEqual([undefined, false]);
    target.answer();
    await lab.run(5000);
    expect([transferOutcome(transferor), transferor.ended]).toEqual(['done', true]);
    expectMedia(transferee, target);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, target, transferee);
  });

  it('after a consultation', async () => {
    const { lab, transferor, transferee } = await firstCall(trio);
    await hold(lab, transferor);
    const { caller: consultation, callee: target } = await lab.establish(lab.transferor, lab.target, '300');
    await hold(lab, consultation);
    await askTransfer(lab, transferor, '300', consultation);
    await lab.run(5000);
    expect([transferOutcome(transferor), transferor.ended, consultation.ended, lab.target.calls.length]).toEqual([
      'done',
      true,
      true,
      1,
    ]);
    expectMedia(transferee, target);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, transferee, target);
  });

  it('comes back with its audio when the target is busy', async () => {
    const { lab, transferor, transferee } = await firstCall(trio);
    await hold(lab, transferor);
    await askTransfer(lab, transferor, '300');
    refuse(lab.target.lastCall);
    await lab.run(1000);
    expect(transferOutcome(transferor)).toBe('failed');
    await hold(lab, transferor, false);
    expectMedia(transferor, transferee);
    await hangUp(lab, transferor, transferee);
  });

  it('goes on when the transferor hangs up while the target rings', async () => {
    const { lab, transferor, transferee } = await firstCall(trio);
    await askTransfer(lab, transferor, '300');
    transferor.hangUp();
    await lab.run(1000);
    lab.target.lastCall.answer();
    await lab.run(5000);
    expectMedia(transferee, lab.target.lastCall);
    await hangUp(lab, transferee, lab.target.lastCall);
  });
});

describe.each(TRIOS)('$transferor transfers $transferee to $target', (trio) => {
  it('after an attempt that rang out', async () => {
    const { lab, transferor, transferee } = await firstCall(trio, { peers: { target: { t301: 30 } } });
    await askTransfer(lab, transferor, '300');
    lab.target.lastCall.ring();
    await lab.run(31_000);
    expect([transferOutcome(transferor), lab.target.lastCall.ended, places(lab)]).toEqual(['failed', true, [1, 1, 0]]);
    expectMedia(transferor, transferee);
    await askTransfer(lab, transferor, '301');
    await hangUp(lab, await answerAsTarget(lab, transferee), transferee, transferor);
  });

  it('while the consultation still rings', async () => {
    const { lab, transferor, transferee } = await firstCall(trio);
    const consultation = lab.transferor.call('300');
    await lab.run();
    lab.target.lastCall.ring();
    await lab.run();
    await askTransfer(lab, transferor, '300', consultation);
    expect([consultation.ended, ...lab.target.calls.map(({ ended }) => ended)]).toEqual([true, true, false]);
    await hangUp(lab, await answerAsTarget(lab, transferee), transferee, transferor);
  });

  it('in a codec that the first call did not use', async () => {
    const parties = {
      transferor: { codecs: ['PCMA'] },
      transferee: { codecs: ['PCMA', 'G729'] },
      target: { codecs: ['G729'] },
    };
    const { lab, transferor, transferee } = await firstCall({ ...trio, caller: 'transferor' }, { parties });
    await askTransfer(lab, transferor, '300');
    for (const index of [0, 1]) {
      lab.target.calls[index]?.answer();
      await lab.run(10_000);
    }
    expectMedia(transferee, lab.target.lastCall, 'G729');
    await hangUp(lab, transferee, lab.target.lastCall, transferor);
  });

  it.each(['blind', 'consulted'])('in vain, %s, when the two have no codec in common', async (kind) => {
    const parties = { transferee: { codecs: ['PCMA'] }, target: { codecs: ['PCMU'] } };
    const { lab, transferor, transferee } = await firstCall(trio, { parties });
    const second = kind === 'consulted' ? await lab.establish(lab.transferor, lab.target, '300') : undefined;
    await askTransfer(lab, transferor, '300', second?.caller);
    for (const index of [0, 1]) {
      if (!second) lab.target.calls[index]?.answer();
      await lab.run(40_000);
    }
    expect(transferOutcome(transferor)).toBe('failed');
    expectMedia(transferor, transferee);
    if (second) expectMedia(second.caller, second.callee);
    second?.caller.hangUp();
    await hangUp(lab, transferor, transferee, ...lab.target.calls);
  });

  it('and each of the two transfers again', async () => {
    const { lab, transferor, transferee } = await firstCall(trio);
    await askTransfer(lab, transferor, '300');
    const second = await answerAsTarget(lab, transferee);
    await askTransfer(lab, second, '101');
    const third = await answerAsTarget(lab, transferee, lab.transferor.lastCall);
    expect(places(lab)).toEqual([1, 1, 1]);
    await askTransfer(lab, transferee, '302');
    const fourth = await answerAsTarget(lab, third);
    expect(places(lab)).toEqual([1, 1, 1]);
    await hangUp(lab, fourth, third, second, transferee, transferor);
  });

  it('but not twice at once', async () => {
    const { lab, transferor, transferee } = await firstCall(trio);
    await askTransfer(lab, transferor, '300');
    await askTransfer(lab, transferee, '301');
    expect([transferOutcome(transferee), lab.target.calls.length]).toEqual(['failed', 1]);
    await hangUp(lab, await answerAsTarget(lab, transferee), transferee, transferor);
  });
});

it('a REFER hears of each stage, the target of who asked, and the transferee of who is there', async () => {
  const { lab, transferor, transferee } = await firstCall({ transferee: 'h323' });
  const headers = { 'Refer-To': '<sip:300@pbx.example>', 'Referred-By': '<sip:100@pbx.example>;cid="1@pbx.example"' };
  transferor.request('REFER', { headers });
  await lab.run();
  const invite = lab.target.lastCall.last('INVITE');
  expect(invite.header('Referred-By')).toBe('<sip:100@pbx.example>');
  expect(invite.header('From')).toMatch(/^"Alice" <sip:5550101@/);
  lab.target.lastCall.ring();
  const target = await answerAsTarget(lab, transferee);
  expect([transferor.last('202 REFER').status, ...sipfrags(transferor)]).toEqual([202, 100, 180, 200]);
  expect(transferor.last('NOTIFY').header('Subscription-State')).toBe('terminated;reason=noresource');
  expect(lastService(transferee, 'callTransferComplete').argument).toMatchObject({
    endDesignation: 'primaryEnd',
    redirectionNumber: { destinationAddress: [{ value: '300' }] },
  });

  target.change({}, { headers: { 'P-Asserted-Identity': '"Dave" <sip:304@127.0.0.13>' } });
  await lab.run();
  expect(lastService(transferee, 'callTransferUpdate').argument.redirectionInfo).toBe('Dave');
  await hangUp(lab, transferee, target, transferor);
});

it.each([
  [400, {}],
  [400, { 'Refer-To': ['<sip:300@127.0.0.1>', '<sip:301@127.0.0.1>'] }],
  [400, { 'Refer-To': '<sip:300@127.0.0.1?Replaces=no-tags>' }],
  [416, { 'Refer-To': '<http://example.com/>' }],
  [501, { 'Refer-To': '<sip:300@127.0.0.1;method=BYE>' }],
])('%i answers a REFER with %j', async (status, headers) => {
  const { lab, transferor, transferee } = await firstCall({});
  transferor.request('REFER', { headers });
  await lab.run();
  expect([transferor.received.at(-1).status, lab.target.calls]).toEqual([status, []]);
  await hangUp(lab, transferor, transferee);
});
