import { describe, expect, it } from 'vitest';
import { expectMedia, startLab } from '../support/lab.js';
import { askTransfer, transferOutcome } from '../support/services.js';

const PROTOCOLS = ['h323', 'sip'];
const TRIOS = PROTOCOLS.flatMap((asker) =>
  PROTOCOLS.flatMap((stayer) =>
    PROTOCOLS.flatMap((target) => ['asker', 'stayer'].map((caller) => ({ asker, stayer, target, caller }))),
  ),
);

/** An answered call between the asker (number 1) and the party that stays (2). The target has number 3. */
async function firstCall({ caller, ...protocols }) {
  const names = Object.keys(protocols);
  const peers = Object.fromEntries(
    names.map((name, index) => [
      name,
      { protocol: protocols[name], address: `127.0.0.1${index + 1}`, transfers: 'perform', maxCalls: 3 },
    ]),
  );
  const lab = await startLab({
    peers,
    routes: names.map((name, index) => ({ prefix: String(index + 1), to: [name] })),
  });
  const { caller: from, callee: to } =
    caller === 'asker'
      ? await lab.establish(lab.asker, lab.stayer, '200')
      : await lab.establish(lab.stayer, lab.asker, '100');
  return caller === 'asker' ? { lab, asker: from, stayer: to } : { lab, asker: to, stayer: from };
}

async function hold(lab, call, held = true) {
  if (call.h245) call.h245[held ? 'pause' : 'resume']();
  else call.change({ direction: held ? 'sendonly' : 'sendrecv' });
  await lab.run(1000);
}

async function hangUp(lab, call, ...others) {
  call.hangUp();
  await lab.run(2000);
  expect(others.map(({ ended }) => ended)).toEqual(others.map(() => true));
  await lab.expectClean();
}

describe.each(TRIOS)('$asker transfers $stayer to $target, in a call by the $caller', (trio) => {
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
    await hangUp(lab, stayer, target);
  });

  it('comes back with its audio when the target is busy', async () => {
    const { lab, asker, stayer } = await firstCall(trio);
    await hold(lab, asker);
    await askTransfer(lab, asker, '300');
    const target = lab.target.lastCall;
    if (target.h245) target.hangUp(17);
    else target.respond(486);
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
