// Every H.450 operation, with random values of each of its fields, as tshark reads it.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { H323UserInformation } from '../../asn1/h225/index.js';
import {
  BasicService,
  encodeError,
  encodeInvoke,
  encodeResult,
  H4501SupplementaryService,
} from '../../asn1/h450/index.js';
import { ERRORS, OPERATIONS } from '../../asn1/h450/operations.js';
import { encodeUserUser } from '../../src/h323/q931/elements.js';
import { ElementId, encodeQ931, MessageType } from '../../src/h323/q931/message.js';
import { frame } from '../../src/h323/q931/tpkt.js';
import { Values } from '../support/asn1-arbitrary.js';
import { Agreement } from '../support/field-agreement.js';
import { findAll, parsePdml } from '../support/pdml.js';
import { malformed, tsharkOn } from '../support/tshark.js';

const SEED = 450;
const EXTENSION_ARGUMENT = /\.(extensionSeq\[\d\]|extension)\.(extensionArgument)?: /;

// tshark escapes control characters, so text is kept printable.
const text = fc.stringMatching(/^[A-Za-zé]{1,40}$/);
const alias = fc.oneof(
  fc.stringMatching(/^[0-9#*]{1,12}$/).map((value) => ({ type: 'dialedDigits', value })),
  text.map((value) => ({ type: 'h323-ID', value })),
);
const overrides = {
  'EndpointAddress.destinationAddress': fc.array(alias, { maxLength: 2 }),
  'EndpointAddress.remoteExtensionAddress': alias,
  'NamePresentationAllowed.extendedName': text,
  'NamePresentationRestricted.extendedName': text,
};
const values = new Values({ overrides });
for (const model of Object.values(OPERATIONS).flatMap(({ argument, result }) => [argument, result ?? []].flat())) {
  const type = model.type.element?.() ?? model.type;
  for (const { name } of type.root ?? []) {
    if (name.endsWith('Info')) overrides[`${type.name}.${name}`] = text;
    // tshark skips to the next octet after an empty string, where X.691 11.9.3.3 adds nothing.
    if (name === 'callIdentity') overrides[`${type.name}.${name}`] = fc.stringMatching(/^[0-9]{1,4}$/);
    // A test below covers every name.
    if (name === 'basicService' && type.name.startsWith('MWI'))
      overrides[`${type.name}.${name}`] = fc.constantFrom('speech', 'futureReserve8');
    if (name === 'timestamp')
      overrides[`${type.name}.${name}`] = fc.constantFrom('199706211945', '19970621194530-0500');
  }
}

function samplesOf(model) {
  const arbitraries = [...values.covering(model.type).values()];
  return arbitraries.flatMap((each, index) => fc.sample(each, { seed: SEED + index, numRuns: 1, unbiased: true }));
}

function facility(apdu, time) {
  const service = H4501SupplementaryService.encode({ serviceApdu: { type: 'rosApdus', value: [apdu] } });
  const pdu = { 'h323-message-body': { type: 'empty', value: null }, h4501SupplementaryService: [service] };
  const elements = [
    { id: ElementId.UserUser, codeset: 0, data: encodeUserUser(H323UserInformation.encode({ 'h323-uu-pdu': pdu })) },
  ];
  const payload = frame(encodeQ931({ type: MessageType.Facility, callReference: 1, fromDestination: false, elements }));
  return {
    time,
    transport: 'tcp',
    from: { host: '127.0.0.2', port: 40000 },
    to: { host: '127.0.0.3', port: 1720 },
    payload,
  };
}

/** tshark's tree of each APDU. */
function read(apdus) {
  const trees = findAll(parsePdml(tsharkOn(apdus.map(facility), ['-T', 'pdml'])), 'h450.rosApdus_item');
  expect(trees).toHaveLength(apdus.length);
  return trees;
}

const descendants = (node) => node.children.flatMap((child) => [child, ...descendants(child)]);
const codeIn = (tree) => findAll([tree], 'h450.ros.local')[0].showname;

describe('tshark, given H.450,', () => {
  const cases = Object.entries(OPERATIONS).flatMap(([name, { code, argument, result }]) => [
    ...samplesOf(argument).map((value) => ({ name, code, value, apdu: encodeInvoke(1, { name, argument: value }) })),
    ...(result ? samplesOf(result) : []).map((value) => ({ name, code, value, apdu: encodeResult(1, name, value) })),
  ]);
  let trees;

  it('finds nothing malformed', () => {
    expect(malformed(cases.map(({ apdu }, time) => facility(apdu, time)))).toEqual([]);
  });

  it.each(Object.keys(OPERATIONS))('reads the values that we put in %s', (operation) => {
    trees ??= read(cases.map(({ apdu }) => apdu));
    const agreement = new Agreement([], '');
    for (const [index, { name, code, value }] of cases.entries()) {
      if (name !== operation) continue;
      expect(codeIn(trees[index])).toBe(`local: ${code} - ${name}`);
      const body = descendants(trees[index]).find((node) => /^h450\.\d\./.test(node.name));
      agreement.value(name, value, body);
    }
    // tshark shows the argument of a manufacturer's extension as nameless data.
    expect(agreement.disagreements.filter((line) => !EXTENSION_ARGUMENT.test(line))).toEqual([]);
    expect(agreement.fields).toBeGreaterThan(10);
  });

  it('knows each basic service of message waiting by our name', () => {
    const { names } = BasicService.type;
    const result = names.map((basicService) => ({ basicService }));
    const fields = findAll(read([encodeResult(1, 'mwiInterrogate', result)]), 'h450.7.basicService');
    expect(fields.map(({ showname }) => /: (\S+)/.exec(showname)[1])).toEqual(names);
  });

  it('knows each error by our name', () => {
    const errors = read(Object.keys(ERRORS).map((name) => encodeError(1, name)));
    expect(errors.map(codeIn)).toEqual(Object.entries(ERRORS).map(([name, code]) => `local: ${code} - ${name}`));
  });
});
