import { readFileSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { expect, it } from 'vitest';

const PAGE = new URL('../../docs/limits.md', import.meta.url);
const page = readFileSync(PAGE, 'utf8');
const targets = new Map(
  [...page.matchAll(/^\[(.+)\]: (\S+) '(\w+)'$/gm)].map(([, label, ...target]) => [label, target]),
);
const figures = [...page.matchAll(/\[([\d,.]+)( s)?\]\[(.+?)\]/g)].map(([, digits, seconds, label]) => [
  label,
  Number(digits.replaceAll(',', '')) * (seconds ? 1000 : 1),
]);

it('docs/limits.md gives a figure for each constant that it links to', () => {
  expect(figures.map(([label]) => label).sort()).toEqual([...targets.keys()].sort());
  expect(figures).not.toEqual([]);
});

it.each(figures)('the limit %s is %i in the code too', (label, figure) => {
  const [file, name] = targets.get(label);
  const [, expression] = new RegExp(`const ${name} = (.+);`).exec(readFileSync(new URL(file, PAGE), 'utf8'));
  expect(runInNewContext(expression)).toBe(figure);
});
