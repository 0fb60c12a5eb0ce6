import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import * as q931 from '../../../src/h323/q931/elements.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

describe('Cause', () => {
  it.each([
    ['8090', { value: 16, location: 0 }],
    ['8aff', { value: 127, location: 10 }],
    ['81e0 7e', { value: 96, location: 1, diagnostic: hex('7e') }],
  ])('is %s both ways', (text, cause) => {
    expect(q931.decodeCause(hex(text))).toEqual(cause);
    expect(q931.encodeCause(cause)).toEqual(hex(text));
  });

  it('skips the recommendation, if there is room for one', () => {
    expect(q931.decodeCause(hex('02 80 91'))).toEqual({ value: 17, location: 2 });
    expect(q931.decodeCause(hex('02 91'))).toEqual({ value: 17, location: 2 });
  });

  it('cuts a diagnostic to what the element may hold', () => {
    expect(q931.encodeCause({ value: 22, location: 0, diagnostic: Buffer.alloc(300) })).toHaveLength(30);
  });
});

describe('numbers', () => {
  it.each([
    ['81 31 2a 23', { digits: '1*#', type: 0, plan: 1 }],
    ['11 a3 3434', { digits: '44', type: 1, plan: 1, presentation: 1, screening: 3 }],
    ['00 c3', { digits: '', type: 0, plan: 0, presentation: 2, screening: 3 }],
    ['29 00 8f 37', { digits: '7', type: 2, plan: 9, presentation: 0, screening: 0, reason: 15 }],
  ])('are %s both ways', (text, number) => {
    expect(q931.decodeNumber(hex(text))).toEqual(number);
    expect(q931.encodeNumber(number)).toEqual(hex(text));
  });

  it('get the octet that must precede a reason', () => {
    expect(q931.encodeNumber({ digits: '1', type: 0, plan: 1, reason: 2 })).toEqual(hex('01 00 82 31'));
  });

  it('lose a trailing NUL', () => {
    expect(q931.decodeNumber(hex('81 31 00')).digits).toBe('1');
  });

  it.each(['', '01', '01 00', '81 31 0d0a 32', '81 c3a9'])('are not read from "%s"', (text) => {
    expect(q931.decodeNumber(hex(text))).toBeUndefined();
  });
});

describe('text', () => {
  it.each([
    ['616c69636500', 'alice'],
    ['5a6fc3ab', 'Zoë'],
    ['c96d696c65', 'Émile'],
    ['b1 426f62', 'Bob'],
    ['b1 5a6fc3ab 00', 'Zoë'],
    ['00', ''],
    ['', ''],
  ])('reads "%s" as "%s"', (data, text) => {
    expect(q931.decodeText(hex(data))).toBe(text);
  });

  it('sends no control characters', () => {
    expect(q931.encodeDisplay('\0Ann\r\nLee\x85\x7f').toString()).toBe('Ann Lee');
  });

  it.each([
    ['a'.repeat(100), 'a'.repeat(82)],
    [`a${'é'.repeat(50)}`, `a${'é'.repeat(40)}`],
    ['😀'.repeat(30), '😀'.repeat(20)],
  ])('cuts a long name between characters (%#)', (name, sent) => {
    expect(q931.encodeDisplay(name)).toEqual(Buffer.from(sent));
  });
});

describe('other elements', () => {
  it('carries a progress indicator', () => {
    expect(q931.encodeProgress({ description: 8, location: 2 })).toEqual(hex('8288'));
    expect(q931.decodeProgress(hex('8288'))).toEqual({ description: 8, location: 2 });
  });

  it('carries a call state, whatever its coding standard', () => {
    expect(q931.encodeCallState(10)).toEqual(hex('0a'));
    expect(['00', 'ca'].map((text) => q931.decodeCallState(hex(text)))).toEqual([0, 10]);
  });

  it('describes the bearer', () => {
    expect(q931.SPEECH_BEARER).toEqual(hex('8090a3'));
    expect(q931.encodeVideoBearer(320_000)).toEqual(hex('881886a5'));
  });

  it('takes only ASN.1 from User-user', () => {
    expect(q931.encodeUserUser(hex('aa'))).toEqual(hex('05aa'));
    expect(['05aa', '04aa'].map((text) => q931.decodeUserUser(hex(text)))).toEqual([hex('aa'), undefined]);
  });

  it.each(Object.keys(q931).filter((name) => name.startsWith('decode')))('%s never throws', (name) => {
    expect(q931[name](undefined)).toBeUndefined();
    for (const bytes of fc.sample(fc.uint8Array({ maxLength: 5 }), { seed: 850, numRuns: 500 })) {
      expect(() => q931[name](Buffer.from(bytes))).not.toThrow();
    }
  });
});
