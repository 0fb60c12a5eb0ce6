import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  decodeQ931,
  element,
  ElementId,
  encodeQ931,
  findElement,
  messageName,
  MessageType,
  Q931Error,
} from '../../../src/h323/q931/message.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const header = { type: MessageType.Setup, callReference: 0x1234, fromDestination: false };
const setup = (elements) => decodeQ931(hex(`0802123405 ${elements}`));
const layout = (message) => message.elements.map(({ id, codeset }) => `${codeset}:${id.toString(16)}`).join(' ');

function failure(bytes) {
  try {
    decodeQ931(bytes);
  } catch (error) {
    return error;
  }
  return undefined;
}

describe('Q.931 messages', () => {
  it('reads the header, and the elements in order', () => {
    expect(setup('a1 04038090a3 700281 31 d2 7e0002 05ff')).toEqual({
      ...header,
      elements: [
        element(ElementId.SendingComplete),
        element(ElementId.BearerCapability, hex('8090a3')),
        element(ElementId.CalledPartyNumber, hex('8131')),
        element(0xd0, hex('02')),
        element(ElementId.UserUser, hex('05ff')),
      ],
    });
  });

  it.each([
    ['0802ffff07', 0x7fff, true],
    ['080200007d', 0, false],
    ['080280004e', 0, true],
  ])('separates the call reference of %s from its flag', (text, callReference, fromDestination) => {
    const message = decodeQ931(hex(text));
    expect(message).toMatchObject({ callReference, fromDestination });
    expect(encodeQ931(message)).toEqual(hex(text));
  });

  it('keeps a locking shift in force, and a non-locking one for one element', () => {
    expect(layout(setup('9d 0100 0200 96 0300 9f 0400 0500'))).toBe('0:90 5:1 0:2 0:90 6:3 6:90 7:4 6:5');
  });

  it('gives User-user a long length in codeset 0 only', () => {
    expect(setup(`7e0100 ${'00'.repeat(256)} 96 7e01aa`).elements.map(({ data }) => data.length)).toEqual([256, 1, 1]);
  });

  it("finds Avaya's Display behind a codeset 6 shift, but no other element", () => {
    const message = setup('7e000105 96 280141 08028090');
    expect(findElement(message, ElementId.Display)).toEqual(hex('41'));
    expect(findElement(message, ElementId.Cause)).toBeUndefined();
  });

  it('prefers the first Display of codeset 0', () => {
    expect(findElement(setup('9e 280141 280142 280143'), ElementId.Display)).toEqual(hex('42'));
  });

  it('shifts for an element that is copied without its shift', () => {
    const elements = [{ id: ElementId.Display, codeset: 6, data: hex('41') }, element(ElementId.Signal, hex('01'))];
    expect(encodeQ931({ ...header, elements })).toEqual(hex('0802123405 9e 280141 340101'));
  });

  it('refuses to send an element that its length field cannot hold', () => {
    const elements = [element(ElementId.Display, Buffer.alloc(256))];
    expect(() => encodeQ931({ ...header, elements })).toThrow(RangeError);
  });

  it('names known and unknown types', () => {
    expect([0x5a, 0x04].map(messageName)).toEqual(['ReleaseComplete', 'Message 0x04']);
  });

  it.each([
    ['', 0],
    ['08021234', 4],
    ['0902123405', 0],
    ['0801120504', 1],
  ])('cannot tie "%s" to a call', (text, offset) => {
    expect(failure(hex(text))).toMatchObject({ offset, cause: 95, header: undefined });
  });

  it.each(['28', '280241', '7e', '7e00', '7e000205'])('keeps the header when element %s is cut', (text) => {
    expect(failure(hex(`0802123405 a1 ${text}`))).toMatchObject({ offset: 6, cause: 100, header });
  });

  it('re-encodes byte for byte whatever it accepts, and throws only Q931Error', () => {
    const octet = fc.oneof(fc.nat(3), fc.nat(255), fc.integer({ min: 0x90, max: 0xa1 }), fc.constant(0x7e));
    const outcomes = { accepted: 0, refused: 0 };
    for (const body of fc.sample(fc.array(octet, { maxLength: 12 }), { seed: 931, numRuns: 5000 })) {
      const bytes = Buffer.of(8, 2, 0x80, 1, 5, ...body);
      const error = failure(bytes);
      outcomes[error ? 'refused' : 'accepted']++;
      if (error) expect(error).toBeInstanceOf(Q931Error);
      else expect(encodeQ931(decodeQ931(bytes))).toEqual(bytes);
    }
    expect(Math.min(outcomes.accepted, outcomes.refused)).toBeGreaterThan(500);
  });
});
