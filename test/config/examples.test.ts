import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { loadConfig } from '../../src/config/load.js';

const folder = fileURLToPath(new URL('../../examples', import.meta.url));
const files = readdirSync(folder, { recursive: true }).filter((name) => /\.ya?ml$/.test(name));

it('the examples include a PBX with a carrier', () => {
  expect(files).toContain('pbx-to-carrier.yaml');
});

it.each(files)('examples/%s is valid', (name) => {
  expect(loadConfig(join(folder, name)).routes).not.toEqual([]);
});
