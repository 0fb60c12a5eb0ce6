import { expect, it } from 'vitest';
import { StringArena } from '../../src/base/memory.js';

it('a shelf gives every text back whole, across pages and whatever its size', () => {
  const shelf = new StringArena();
  const texts = Array.from({ length: 300 }, (_, index) => `${index}${'aé€😀'.repeat(index % 50 ? index : 20_000)}`);
  const kept = texts.map((text) => shelf.put(text));
  expect(kept.map(String)).toEqual(texts);
});
