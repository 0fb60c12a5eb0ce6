import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { withCauseTables } from '../../scripts/cause-markdown.js';

it('docs/causes.md holds the tables of the code', async () => {
  const page = readFileSync(new URL('../../docs/causes.md', import.meta.url), 'utf8');
  const load = (path) =>
    import(/* @vite-ignore */ new URL(`../../src/${path.replace(/js$/, 'ts')}`, import.meta.url).href);
  expect(page, 'run npm run docs:causes').toBe(await withCauseTables(page, load));
});
