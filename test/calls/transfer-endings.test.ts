// Each packet takes 10 ms, so a hang-up every 10 ms falls into every step of a transfer.
import { describe, expect, it, vi } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { requestTransfer, transferArgument } from '../support/services.js';
import { explained, firstCall, places, TRIOS } from '../support/transfer-lab.js';

const STEP_MS = 10;
const STEPS = 16;
const [RINGS, ANSWERS] = [3, 5];

vi.setConfig({ testTimeout: 120_000 });

async function hangUpAt(step, who, kind, trio) {
  const { lab, transferor, transferee } = await firstCall(trio);
  const second = kind === 'consulted' ? await lab.establish(lab.transferor, lab.target, '300') : undefined;
  const argument = await transferArgument(lab, transferor, '300', second?.caller);
  lab.network.delay = () => STEP_MS;
  requestTransfer(transferor, argument);
  let isDue = false;
  for (let now = 0; now <= STEPS; now++) {
    const target = lab.target.lastCall;
    const leaver = { transferor, transferee, target }[who];
    isDue ||= now === step;
    if (isDue && leaver && !leaver.ended) leaver.hangUp();
    if (!second && now === RINGS && target?.ended === false) target.ring();
    if (!second && now === ANSWERS && target?.ended === false) target.answer();
    await lab.run(STEP_MS);
  }
  await lab.run(40_000);

  await explained(lab, `after a hang-up at step ${step}`, async () => {
    const target = lab.target.lastCall;
    const calls = [
      [transferee, target],
      [transferor, transferee],
      [second?.caller, target],
    ].filter((pair) => pair.every((end) => end?.ended === false));
    const up = [transferor, transferee, second?.caller, target].filter((end) => end?.ended === false);
    expect(new Set(up), 'nobody is left alone').toEqual(new Set(calls[0]));
    if (who === 'transferor' && step > 0) expect(calls[0], 'the transfer goes on').toEqual([transferee, target]);
    if (who === 'target' && step <= (second ? 0 : ANSWERS)) expect(calls[0]).toEqual([transferor, transferee]);
    if (calls[0]) expectMedia(...calls[0]);
    calls[0]?.[0].hangUp();
    await lab.run(2000);
    expect(places(lab)).toEqual([0, 0, 0]);
    await lab.expectClean();
  });
}

describe.each(TRIOS)('$transferor transfers $transferee to $target', (trio) => {
  it.each(['blind', 'consulted'].flatMap((kind) => ['transferor', 'transferee', 'target'].map((who) => [kind, who])))(
    '%s, and the %s hangs up at any step',
    async (kind, who) => {
      for (let step = 0; step <= STEPS; step++) await hangUpAt(step, who, kind, trio);
    },
  );
});
