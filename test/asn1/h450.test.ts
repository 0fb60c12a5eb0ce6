import { describe, expect, it } from 'vitest';
import { decodeInvoke, decodeResult, encodeError, encodeInvoke, encodeResult } from '../../asn1/h450/index.js';
import { PerError } from '../../asn1/per/index.js';
import { dissect } from '../../src/capture/dissector.js';
import { describeService } from '../../src/capture/summary/h450.js';
import { readPackets, recording } from '../support/recordings.js';

const RECORDINGS = ['h323plus-h4502-transfer', 'h323plus-h4502-consultation-transfer', 'h323plus-h4504-hold'];

const servicesIn = (name) => dissect(readPackets(recording(name))).flatMap(({ h450 }) => h450 ?? []);
const local = (value) => ({ type: 'local', value });
const number = (value) => ({ destinationAddress: [{ type: 'dialedDigits', value }] });
const invoke = (code, argument?) => ({ type: 'invoke', value: { invokeId: 1, opcode: local(code), argument } });

describe('the recorded H.450 calls', () => {
  it.each(RECORDINGS)('%s has invokes that we encode to the same octets', (name) => {
    const invokes = servicesIn(name)
      .flatMap(({ serviceApdu }) => serviceApdu.value)
      .filter(({ type }) => type === 'invoke');
    expect(invokes.length).toBeGreaterThan(1);
    for (const apdu of invokes) expect(encodeInvoke(apdu.value.invokeId, decodeInvoke(apdu.value))).toEqual(apdu);
  });

  it('show a consultation transfer with its values', () => {
    expect(servicesIn('h323plus-h4502-consultation-transfer').flatMap(describeService)).toMatchInlineSnapshot(`
      [
        "H.450 callTransferIdentify",
        "H.450 result of callTransferIdentify: callIdentity "1", reroutingNumber 127.0.0.4:1720 "carol"",
        "H.450 callTransferInitiate: callIdentity "1", reroutingNumber 127.0.0.4:1720 "carol"",
        "H.450 callTransferSetup: callIdentity "1"",
        "H.450 error 3 (notAvailable)",
        "H.450 result",
        "H.450 result",
      ]
    `);
  });
});

describe('an operation', () => {
  it('is undefined if its code is unknown or global', () => {
    expect(decodeInvoke(invoke(105).value)).toBeUndefined();
    expect(decodeInvoke({ invokeId: 1, opcode: { type: 'global', value: '1.2.7' } })).toBeUndefined();
  });

  it.each([undefined, Buffer.alloc(0)])('may have the argument %o only if it holds just extensions', (argument) => {
    expect(decodeInvoke(invoke(103, argument).value)).toStrictEqual({ name: 'remoteHold' });
    expect(() => decodeInvoke(invoke(9, argument).value)).toThrow(PerError);
  });

  it('has no padding after the empty identity of a blind transfer', () => {
    const argument = { callIdentity: '', reroutingNumber: number('1') };
    const { value } = encodeInvoke(1, { name: 'callTransferInitiate', argument });
    expect(value.argument.toString('hex')).toBe('0001000040');
  });

  it('takes no result that is absent, empty or of another operation', () => {
    const { value } = encodeResult(1, 'remoteHold', {});
    expect(decodeResult('remoteHold', value)).toEqual({});
    expect(decodeResult('remoteRetrieve', value)).toBeUndefined();
    expect(decodeResult('remoteHold', encodeResult(1, 'remoteHold').value)).toBeUndefined();
    value.result.result = Buffer.alloc(0);
    expect(decodeResult('remoteHold', value)).toBeUndefined();
  });
});

describe('the summary of an APDU', () => {
  const hidden = {
    ...number('100'),
    destinationAddressPresentationIndicator: { type: 'presentationRestricted', value: null },
  };
  const name = { type: 'namePresentationAllowed', value: { type: 'simpleName', value: Buffer.from('Ann') } };
  const diverted = { diversionCounter: 2, diversionReason: 'cfb', divertingNr: hidden };

  it.each([
    [
      'callingName: name namePresentationAllowed simpleName "Ann"',
      encodeInvoke(1, { name: 'callingName', argument: { name } }),
    ],
    [
      'divertingLegInformation2: diversionCounter 2, diversionReason cfb, divertingNr 100 (restricted)',
      encodeInvoke(1, { name: 'divertingLegInformation2', argument: diverted }),
    ],
    [
      'result of mwiInterrogate: basicService speech, nbOfMessages 0; basicService email',
      encodeResult(1, 'mwiInterrogate', [{ basicService: 'speech', nbOfMessages: 0 }, { basicService: 'email' }]),
    ],
    ['holdNotific', encodeInvoke(1, { name: 'holdNotific', argument: { extensionArg: [] } })],
    ['callRerouting (mistyped)', invoke(19, Buffer.of(0))],
    ['operation 105', invoke(105)],
    ['error 3 (notAvailable)', encodeError(1, 'notAvailable')],
    ['reject: invoke problem 1', { type: 'reject', value: { invokeId: 1, problem: { type: 'invoke', value: 1 } } }],
  ])('says %s', (text, apdu) => {
    expect(describeService({ serviceApdu: { type: 'rosApdus', value: [apdu] } })).toEqual([`H.450 ${text}`]);
  });
});
