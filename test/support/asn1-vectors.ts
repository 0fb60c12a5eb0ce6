// Shorthand for writing PER test vectors.
import { expect } from 'vitest';
import { define, PerError, type Model } from '../../asn1/per/index.js';
import type { Builder, Shaped } from '../../asn1/per/dsl.js';

type Body = (t: Builder) => Shaped;

export function hex(text: string): Buffer {
  return Buffer.from(text.replaceAll(' ', ''), 'hex');
}

/** A model named `T`. */
export function model(body: Body): Model<unknown> {
  return define('T', function () {
    return body(this);
  });
}

/** Checks both directions. */
export function expectEncoding(subject: Model<unknown>, value: unknown, bytes: string | Buffer): void {
  const expected = typeof bytes === 'string' ? hex(bytes) : bytes;
  expect(subject.encode(value).toString('hex')).toBe(expected.toString('hex'));
  expect(subject.decode(expected)).toEqual(value);
}

export function failure(action: () => unknown): PerError {
  try {
    action();
  } catch (error) {
    if (error instanceof PerError) return error;
    throw error;
  }
  throw new Error('expected a PerError');
}
