import { describe, expect, it } from 'vitest';
import { parseMessage } from '../../src/sip/message/parser.js';
import { flag } from '../support/h245-endpoint.js';
import { digits, element, ipAddress, numberElement } from '../support/h323-party.js';
import { startLab } from '../support/lab.js';

const routes = [
  { from: 'pbx', to: ['carrier'] },
  { from: 'carrier', to: ['pbx'] },
];
const alias = (type, value) => ({ type, value });
const id = (value) => alias('h323-ID', value);
const url = (value) => alias('url-ID', value);
const e164 = (kind, publicNumberDigits) =>
  alias('partyNumber', alias('e164Number', { publicTypeOfNumber: flag(kind), publicNumberDigits }));
const called = (number, more) => numberElement('CalledPartyNumber', number, more);
const calling = (number, more) => numberElement('CallingPartyNumber', number, more);
const withoutTag = (header) => header.replace(/;tag=\w+$/, '');

/** The INVITE that a Setup with only these elements and fields becomes. */
async function inviteFor(elements, setup, carrier) {
  const lab = await startLab({ routes, peers: { carrier } });
  const caller = lab.pbx.call('', { elements, setup: { sourceAddress: undefined, ...setup } });
  await lab.run();
  const invite = lab.carrier.lastCall.last('INVITE');
  expect(parseMessage(invite.bytes).defect()).toBeUndefined();
  caller.hangUp();
  await lab.expectClean();
  return invite;
}

async function setupFor(options, pbx) {
  const lab = await startLab({ routes, peers: { pbx } });
  const caller = lab.carrier.call('200', options);
  await lab.run();
  const setup = lab.pbx.lastCall.last('Setup');
  caller.hangUp();
  await lab.expectClean();
  return setup;
}

describe('from H.323 to SIP', () => {
  /** An alias, and its URI; HOST stands for the hop. */
  const ALIASES = [
    [digits('555*1#'), 'sip:555*1%23@HOST'],
    [id('alice'), 'sip:alice@HOST'],
    [id('alice\0'), 'sip:alice@HOST'],
    [id('+15550100'), 'sip:+15550100@HOST;user=phone'],
    [id('Room 4 <Süd>'), 'sip:Room%204%20%3CS%C3%BCd%3E@HOST'],
    [id('a\r\nVia: x'), 'sip:a%0D%0AVia%3A%20x@HOST'],
    [id('alice@example.com'), 'sip:alice@example.com'],
    [url('h323:al%20ice@example.com:1720;x=y'), 'sip:al%20ice@example.com'],
    [url('h323:100%@example.com'), 'sip:100%25@example.com'],
    [url('h323:alice@127.0.0.1'), 'sip:alice@HOST'],
    [url('h323:alice@[::1]:1720'), 'sip:alice@HOST'],
    [url('h323:555@iwf.example.com'), 'sip:555@HOST'],
    [url('sip:alice@example.com?subject=x'), 'sip:alice@example.com'],
    [url('tel:+1-555-0100'), 'sip:+15550100@HOST;user=phone'],
    [alias('email-ID', 'alice@example.com'), 'sip:alice@example.com'],
    [e164('internationalNumber', '15550100'), 'sip:+15550100@HOST;user=phone'],
    [e164('nationalNumber', '5550100'), 'sip:5550100@HOST'],
    [alias('partyNumber', alias('dataPartyNumber', '77')), 'sip:77@HOST'],
    [
      alias('partyNumber', alias('privateNumber', { privateTypeOfNumber: flag('unknown'), privateNumberDigits: '42' })),
      'sip:42@HOST',
    ],
    [
      alias('isupNumber', alias('e164Number', { natureOfAddress: flag('internationalNumber'), address: '4420' })),
      'sip:+4420@HOST;user=phone',
    ],
    [alias('mobileUIM', alias('gsm-uim', { msisdn: '491701' })), 'sip:491701@HOST'],
  ];

  it.each(ALIASES)('the alias %j is %s, as callee and as caller', async (each, uri) => {
    const invite = await inviteFor([], { destinationAddress: [each], sourceAddress: [each] });
    expect(invite.uri).toBe(uri.replace('HOST', '127.0.0.3:5060'));
    expect(invite.header('To')).toBe(`<${invite.uri}>`);
    expect(invite.header('From')).toContain(`<${uri.replace('HOST', '127.0.0.1')}>;tag=`);
  });

  it.each([
    ['a Called party number', [called('300')], undefined, 'sip:300@127.0.0.3:5060'],
    ['an international number', [called('4420', { type: 1 })], undefined, 'sip:+4420@127.0.0.3:5060;user=phone'],
    ['one with its own +', [called('+4420', { type: 1 })], undefined, 'sip:+4420@127.0.0.3:5060;user=phone'],
    ['the element, ahead of an alias', [called('300')], [digits('999')], 'sip:300@127.0.0.3:5060'],
    ['an alias, behind an empty element', [called('')], [digits('999')], 'sip:999@127.0.0.3:5060'],
    ['a number, ahead of a name', [], [id('bob'), digits('999')], 'sip:999@127.0.0.3:5060'],
    ['a name, behind a URL without a user', [], [url('h323:@example.com'), id('bob')], 'sip:bob@127.0.0.3:5060'],
    [
      'only our own address',
      [],
      [alias('transportID', ipAddress({ host: '127.0.0.1', port: 1720 }))],
      'sip:127.0.0.3:5060',
    ],
    ['nothing', [], undefined, 'sip:127.0.0.3:5060'],
    ['the longest element', [called('1'.repeat(254))], undefined, `sip:${'1'.repeat(254)}@127.0.0.3:5060`],
  ])('the Request-URI comes from %s', async (_, elements, destinationAddress, uri) => {
    expect((await inviteFor(elements, { destinationAddress })).uri).toBe(uri);
  });

  const host = alias('transportID', ipAddress({ host: '192.0.2.7', port: 1720 }));
  const display = (text) => element('Display', text);

  it.each([
    ['number and Display', [display('Alice'), calling('101')], {}, '"Alice" <sip:101@127.0.0.1>'],
    ['an international number', [calling('4420', { type: 1 })], {}, '<sip:+4420@127.0.0.1;user=phone>'],
    ['an h323-ID beside a number', [], { sourceAddress: [id('Alice'), digits('101')] }, '"Alice" <sip:101@127.0.0.1>'],
    ['a transportID', [], { sourceAddress: [host] }, '<sip:192.0.2.7@127.0.0.1>'],
    ['nothing', [], {}, '<sip:unknown@127.0.0.1>'],
    ['empty elements', [display(''), calling('')], { sourceAddress: [] }, '<sip:unknown@127.0.0.1>'],
    ['a name alone', [display('Alice')], {}, '"Alice" <sip:unknown@127.0.0.1>'],
    ['UTF-8', [display('Zoë 李')], {}, '"Zoë 李" <sip:unknown@127.0.0.1>'],
    ['Latin-1', [display(Buffer.from('Zoë', 'latin1'))], {}, '"Zoë" <sip:unknown@127.0.0.1>'],
    ['displayName', [display('Li')], { displayName: [{ name: '李' }] }, '"李" <sip:unknown@127.0.0.1>'],
    ['an over-long name', [display('x'.repeat(255))], {}, `"${'x'.repeat(80)}" <sip:unknown@127.0.0.1>`],
    ['quotes', [display('a" <sip:x@y>;b="\\')], {}, '"a\\" <sip:x@y>;b=\\"\\\\" <sip:unknown@127.0.0.1>'],
    ['CR and LF', [display('a\r\nRoute: b\n\nc')], {}, '"a  Route: b  c" <sip:unknown@127.0.0.1>'],
    ['SIP syntax in a number', [calling('1>;a="@b')], {}, '<sip:1%3E%3Ba=%22%40b@127.0.0.1>'],
  ])('From is made of %s', async (_, elements, setup, from) => {
    expect(withoutTag((await inviteFor([...elements, called('300')], setup)).header('From'))).toBe(from);
  });

  it('the longest non-ASCII aliases still give one valid INVITE', async () => {
    const aliases = [id('李'.repeat(256))];
    const invite = await inviteFor([], { sourceAddress: aliases, destinationAddress: aliases }, { trusted: true });
    expect(invite.uri).toBe(`sip:${'%E6%9D%8E'.repeat(256)}@127.0.0.3:5060`);
  });

  describe.each([
    ['the element', [calling('101', { presentation: 1 })], {}],
    ['presentationIndicator', [calling('101')], { presentationIndicator: flag('presentationRestricted') }],
  ])('a caller restricted by %s', (_, elements, setup) => {
    it.each([
      [false, undefined],
      [true, '"Alice" <sip:101@127.0.0.1>'],
    ])('is anonymous, and asserted only if the peer is trusted (%s)', async (trusted, asserted) => {
      const invite = await inviteFor([display('Alice'), ...elements, called('300')], setup, { trusted });
      expect(withoutTag(invite.header('From'))).toBe('"Anonymous" <sip:anonymous@anonymous.invalid>');
      expect([invite.header('Privacy'), invite.header('P-Asserted-Identity')]).toEqual(['id', asserted]);
      expect(invite.text.includes('Alice')).toBe(trusted);
    });
  });
});

describe('from SIP to H.323', () => {
  it.each([
    ['sip:200@127.0.0.1', { digits: '200', type: 0 }, [digits('200')]],
    ['sip:*21%23@127.0.0.1', { digits: '*21#', type: 0 }, [digits('*21#')]],
    ['sip:+4420@example.com', { digits: '4420', type: 1, plan: 1 }, [digits('4420')]],
    ['tel:+1-555-0100', { digits: '15550100', type: 1 }, [digits('15550100')]],
    ['sip:555-0100;isub=1@127.0.0.1;user=phone', { digits: '5550100', type: 0 }, [digits('5550100')]],
    [`sip:${'1'.repeat(128)}@127.0.0.1`, { digits: '1'.repeat(128) }, [digits('1'.repeat(128))]],
    [`sip:${'1'.repeat(300)}@127.0.0.1`, undefined, [id('1'.repeat(256))]],
    ['sip:alice@127.0.0.1', undefined, [id('alice')]],
    ['sip:alice@example.com', undefined, [id('alice'), url('h323:alice@example.com')]],
    ['sip:zo%C3%AB@example.com', undefined, [id('zoë'), url('h323:zo%C3%AB@example.com')]],
    ['sip:a%0D%0A%F0%9F%98%80@127.0.0.1', undefined, [id('a  \ufffd')]],
    [`sip:${'%C3%AB'.repeat(200)}@example.com`, undefined, [id('ë'.repeat(200))]],
    ['sip:127.0.0.1', undefined, undefined],
  ])('%s crosses as callee and as caller', async (uri, number, aliases) => {
    const setup = await setupFor({ uri, from: `<${uri}>` });
    const expected = number && expect.objectContaining(number);
    expect([setup.number('CalledPartyNumber'), setup.body.destinationAddress]).toEqual([expected, aliases]);
    expect([setup.number('CallingPartyNumber'), setup.body.sourceAddress]).toEqual([expected, aliases]);
  });

  it.each([
    ['"Bob"', 'Bob', undefined],
    ['Bob Smith', 'Bob Smith', undefined],
    ['""', undefined, undefined],
    ['"a \\"b\\" \\\\"', 'a "b" \\', undefined],
    ['"two\r\n lines"', 'two lines', undefined],
    [`"${'x'.repeat(500)}"`, 'x'.repeat(82), undefined],
    ['"Zoë"', 'Zoë', 'Zoë'],
    ['"a 😀"', 'a 😀', 'a \ufffd'],
    [`"${'李'.repeat(100)}"`, '李'.repeat(27), '李'.repeat(80)],
  ])('the name %j fits Display and displayName', async (name, display, displayName) => {
    const setup = await setupFor({ from: `${name} <sip:102@127.0.0.3>` });
    expect([setup.display, setup.body.displayName?.[0].name]).toEqual([display, displayName]);
  });

  it('P-Asserted-Identity goes ahead of From', async () => {
    const setup = await setupFor({ headers: { 'P-Asserted-Identity': '<tel:+4420>' } });
    expect([setup.number('CallingPartyNumber'), setup.display]).toMatchObject([{ digits: '4420', type: 1 }, 'Bob']);
  });

  const from = '"Anonymous" <sip:anonymous@anonymous.invalid>';

  it.each([
    [{ from }, true, ''],
    [{ headers: { Privacy: 'id' } }, false, ''],
    [{ headers: { Privacy: 'id' } }, true, '5550102'],
    [{ from, headers: { 'P-Asserted-Identity': '"Bob" <sip:77@127.0.0.3>' } }, false, ''],
    [{ from, headers: { 'P-Asserted-Identity': '"Bob" <sip:77@127.0.0.3>' } }, true, '77'],
  ])('a caller with %j is restricted; a peer with trusted %s learns "%s"', async (options, trusted, number) => {
    const setup = await setupFor(options, { trusted });
    expect(setup.number('CallingPartyNumber')).toMatchObject({ digits: number, presentation: 1 });
    expect(setup.body.sourceAddress).toEqual(number ? [digits(number)] : undefined);
    expect([setup.display, setup.body.presentationIndicator.type]).toEqual([undefined, 'presentationRestricted']);
  });
});

describe('the party that answers', () => {
  it('is named to a SIP caller', async () => {
    const lab = await startLab();
    const caller = lab.carrier.call('200');
    await lab.run();
    lab.pbx.lastCall.answer({ elements: [element('Display', 'Carol\r\n"'), numberElement('ConnectedNumber', '201')] });
    await lab.run();
    expect(caller.last(200).header('P-Asserted-Identity')).toBe('"Carol  \\"" <sip:201@127.0.0.1>');
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    [{}, 'Carol', '301'],
    [{ Privacy: 'id' }, undefined, ''],
  ])('is named to an H.323 caller, as far as %o allows', async (privacy, name, number) => {
    const lab = await startLab();
    const caller = lab.pbx.call('300');
    await lab.run();
    lab.carrier.lastCall.answer({ headers: { 'P-Asserted-Identity': '"Carol" <sip:301@127.0.0.3>', ...privacy } });
    await lab.run();
    const connect = caller.last('Connect');
    expect([connect.display, connect.number('ConnectedNumber').digits]).toEqual([name, number]);
    caller.hangUp();
    await lab.expectClean();
  });
});

it('between H.323 peers, every alias and the type of number stay as they were', async () => {
  const lab = await startLab();
  const sourceAddress = [id('Alice'), e164('nationalNumber', '101'), alias('email-ID', 'alice@example.com')];
  const caller = lab.pbx.call('', { elements: [called('400', { type: 2, plan: 9 })], setup: { sourceAddress } });
  await lab.run();
  const setup = lab.gateway.lastCall.last('Setup');
  expect(setup.body.sourceAddress).toEqual(sourceAddress);
  expect(setup.number('CalledPartyNumber')).toEqual({ digits: '400', type: 2, plan: 9 });
  caller.hangUp();
  await lab.expectClean();
});
