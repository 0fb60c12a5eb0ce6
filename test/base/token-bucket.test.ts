import { expect, it } from 'vitest';
import { TokenBucket } from '../../src/base/token-bucket.js';

it('starts full, and gives all that is asked or nothing', () => {
  const bucket = new TokenBucket(10, 2);
  expect([7, 4, 3, 1].map((count) => bucket.take(count, 0))).toEqual([true, false, true, false]);
});

it('refills at its rate, up to its burst', () => {
  const bucket = new TokenBucket(10, 2);
  bucket.take(10, 0);
  expect([bucket.has(1, 499), bucket.has(2, 1001), bucket.has(3, 1001)]).toEqual([false, true, false]);
  expect([bucket.has(10, 60_000), bucket.has(11, 60_000)]).toEqual([true, false]);
});

it('takes tokens back, but holds no more than its burst', () => {
  const bucket = new TokenBucket(2, 1);
  bucket.take(2, 0);
  bucket.giveBack(3);
  expect([bucket.has(2, 0), bucket.has(3, 0)]).toEqual([true, false]);
});

it('is not refilled by a larger burst', () => {
  const bucket = new TokenBucket(2, 1);
  bucket.take(2, 0);
  bucket.setRate(5, 5);
  expect(bucket.has(1, 0)).toBe(false);
});
