import { describe, expect, it } from 'vitest';
import { element, numberElement } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';
import { answer, hangUp } from '../support/media-calls.js';

const COMPLETE = element('SendingComplete', []);
const called = (digits) => numberElement('CalledPartyNumber', digits);

async function begin({ peer, elements = [called('3')], ...options } = {}) {
  const lab = await startLab({ peers: { pbx: peer } });
  const bearer = element('BearerCapability', [0x80, 0x90, 0xa3]);
  const caller = lab.pbx.call('', { setup: { canOverlapSend: true }, elements: [bearer, ...elements], ...options });
  await lab.run();
  const more = (...added) => caller.send('Information', { elements: added });
  return {
    lab,
    caller,
    more,
    dialled: () => lab.carrier.calls.map(({ received }) => /sip:(.*)@/.exec(received[0].uri)[1]),
  };
}

describe('overlap dialling', () => {
  it.each([true, false])('collects digits into one INVITE at Sending complete, fast start %s', async (fastStart) => {
    const { lab, caller, more, dialled } = await begin({ fastStart });
    more(called('01'));
    await lab.run(1000);
    expect([caller.heard(), dialled()]).toEqual([['SetupAcknowledge'], []]);
    more(called('2'), COMPLETE);
    await lab.run();
    expect([caller.heard(), dialled()]).toEqual([['CallProceeding'], ['3012']]);

    const call = { lab, caller, callee: lab.carrier.lastCall };
    await answer(call);
    expectMedia(caller, call.callee);
    await hangUp(call);
  });

  it.each([
    [undefined, 5000],
    [{ t302: 12 }, 12_000],
  ])('restarts T302 on each digit, and dials when it ends: %j', async (peer, ms) => {
    const { lab, caller, more, dialled } = await begin({ peer });
    await lab.run(ms - 1);
    more(called('4'));
    await lab.run(ms - 1);
    expect(dialled()).toEqual([]);
    await lab.run(1);
    expect(dialled()).toEqual(['34']);
    await hangUp({ lab, caller, callee: lab.carrier.lastCall });
  });

  it('takes a Setup without digits, digits in Keypad, and # as their end', async () => {
    const { lab, caller, more, dialled } = await begin({ elements: [] });
    for (const key of '307#') more(element('Keypad', key));
    await lab.run();
    expect(dialled()).toEqual(['307']);
    await hangUp({ lab, caller, callee: lab.carrier.lastCall });
  });

  it.each([
    ['the Setup has Sending complete', { elements: [called('3'), COMPLETE] }],
    ['the caller cannot overlap', { setup: {} }],
    ['overlap is off', { peer: { overlap: false } }],
  ])('dials at once when %s', async (_, options) => {
    const { lab, caller, dialled } = await begin(options);
    expect([caller.heard(), dialled()]).toEqual([['CallProceeding'], ['3']]);
    await hangUp({ lab, caller, callee: lab.carrier.lastCall });
  });

  it('sends no second INVITE for a digit that comes too late', async () => {
    const { lab, caller, more, dialled } = await begin();
    await lab.run(5000);
    more(called('9'));
    await lab.run(10_000);
    expect(dialled()).toEqual(['3']);
    await hangUp({ lab, caller, callee: lab.carrier.lastCall });
  });

  it('releases a caller that never dials', async () => {
    const { lab, caller } = await begin({ elements: [] });
    await lab.run(5000);
    expect(caller.last('ReleaseComplete')).toBeDefined();
    await lab.expectClean();
  });

  it('dials nothing for a caller that hangs up half way', async () => {
    const { lab, caller, dialled } = await begin();
    caller.hangUp();
    await lab.expectClean();
    expect(dialled()).toEqual([]);
  });
});
