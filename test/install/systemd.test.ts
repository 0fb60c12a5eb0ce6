import { expect, it } from 'vitest';
import { root, run } from './support.js';

const UNIT = 'examples/systemd/iwf.service';

it('systemd finds no fault in the unit', async () => {
  expect(await run(root, `systemd-analyze verify ${UNIT} 2>&1`)).not.toContain('iwf.service');
});

it('systemd rates its exposure at 1.5 of 10 or less', async () => {
  expect(await run(root, `systemd-analyze security --offline=true --threshold=15 ${UNIT}`)).toContain(
    'Overall exposure',
  );
});
