import { describe, expect, it } from 'vitest';
import { establish, place } from '../cause/calls.js';
import { digits, element, numberElement } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';

const DIRECTIONS = [
  ['caller', 'callee'],
  ['callee', 'caller'],
];
const NO_UPDATE = { allow: 'INVITE, ACK, CANCEL, BYE' };
const nonStandardData = { nonStandardIdentifier: { type: 'object', value: '1.2.3' }, data: Buffer.from('private') };
const indicator = element('NotificationIndicator', [0x81]);
const display = element('Display', 'Carol');
const connected = (presentation = 0) => numberElement('ConnectedNumber', '777', { presentation, screening: 3 });
const identity = (presentation) => ({ elements: [indicator, display, connected(presentation)] });
const withoutUserUser = ({ elements }) => elements.filter(({ id }) => id !== 0x7e);

async function finish(lab, { caller }) {
  caller.hangUp();
  await lab.expectClean();
}

describe.each(['before', 'after'])('H.323 to H.323, %s answer', (when) => {
  const unknown = [
    { id: 0x5d, codeset: 0, data: Buffer.of(1, 2, 3) },
    // A shift to codeset 6, for one element.
    { id: 0x90, codeset: 0, data: Buffer.of(14) },
    { id: 0x11, codeset: 6, data: Buffer.of(4) },
  ];

  async function pass(from, to, type, message) {
    const lab = await startLab();
    const call = await (when === 'after' ? establish : place)(lab, 'pbx', 'gateway', { callReference: 77 });
    call.callee.proceed();
    call[to].heard();
    call[from].send(type, message);
    await lab.run();
    expect(call[to].heard()).toEqual([type]);
    const passed = call[to].last(type);
    expect(call.caller.guid).not.toEqual(call.callee.guid);
    expect(passed).toMatchObject({ callReference: call[to].callReference, fromDestination: to === 'caller' });
    if (message.body !== null) expect(passed.body.callIdentifier.guid).toEqual(call[to].guid);
    await finish(lab, call);
    return passed;
  }

  describe.each(DIRECTIONS)('from the %s', (from, to) => {
    it('Notify keeps every element and field', async () => {
      const elements = [indicator, display, connected(), ...unknown];
      const body = { connectedAddress: [digits('777')], displayName: [{ name: 'Carol' }] };
      const passed = await pass(from, to, 'Notify', { elements, body, pdu: { nonStandardData } });
      expect(withoutUserUser(passed)).toEqual(elements);
      expect([passed.body, passed.pdu]).toMatchObject([body, { nonStandardData }]);
    });

    it('Notify passes with an indicator alone', async () => {
      expect(withoutUserUser(await pass(from, to, 'Notify', { elements: [indicator] }))).toEqual([indicator]);
    });

    it('Information keeps every element, and its digits go once', async () => {
      const elements = [display, element('Keypad', '12'), ...unknown];
      expect(withoutUserUser(await pass(from, to, 'Information', { elements }))).toEqual(elements);
    });

    it.each([{}, null])('Facility with body %j keeps its non-standard data', async (body) => {
      const pdu = { nonStandardData, nonStandardControl: [nonStandardData] };
      expect((await pass(from, to, 'Facility', { body, pdu })).pdu).toMatchObject(pdu);
    });
  });
});

it('leaves Keypad out of an Information for a peer that takes its digits by H.245', async () => {
  const lab = await startLab({ peers: { gateway: { dtmf: 'signal' } } });
  const call = await establish(lab, 'pbx', 'gateway');
  call.callee.heard();
  call.caller.send('Information', { elements: [element('Keypad', '1')] });
  call.caller.send('Information', { elements: [display, element('Keypad', '2')] });
  await lab.run();
  expect(call.callee.heard()).toEqual(['Information']);
  expect(withoutUserUser(call.callee.last('Information'))).toEqual([display]);
  await finish(lab, call);
});

it('holds a Notify that overtakes our Setup until the Setup has left', async () => {
  const lab = await startLab();
  const caller = lab.pbx.call('400');
  caller.send('Notify', identity());
  await lab.run();
  expect(lab.gateway.lastCall.heard()).toEqual(['Setup', 'Notify']);
  await finish(lab, { caller });
});

describe.each([
  ['pbx', 'carrier'],
  ['carrier', 'pbx'],
])('on a call from %s to %s', (from, to) => {
  async function start(settings, options) {
    const lab = await startLab({ peers: { carrier: settings, pbx: settings } }, { carrier: options });
    const call = await establish(lab, from, to);
    const [h323, sip] = [lab.pbx.lastCall, lab.carrier.lastCall];
    h323.heard();
    sip.heard();
    return { lab, call, h323, sip };
  }

  it.each([
    ['UPDATE', {}, ['UPDATE']],
    ['INVITE', NO_UPDATE, ['INVITE', 'ACK']],
  ])('Notify with a new party becomes %s with P-Asserted-Identity, once', async (method, options, heard) => {
    const { lab, call, h323, sip } = await start({}, options);
    h323.send('Notify', identity());
    await lab.run();
    h323.send('Notify', identity());
    await lab.run();
    expect([sip.heard(), h323.heard()]).toEqual([heard, []]);
    expect(sip.last(method).header('P-Asserted-Identity')).toBe('"Carol" <sip:777@127.0.0.1>');
    expectMedia(h323, sip);
    await finish(lab, call);
  });

  it('a refused UPDATE is sent again as a re-INVITE', async () => {
    const { lab, call, h323, sip } = await start();
    sip.options.autoReply = false;
    h323.send('Notify', identity());
    await lab.run();
    sip.options.autoReply = true;
    sip.respond(405, { request: sip.last('UPDATE') });
    await lab.run();
    const [update, invite] = sip.received.filter(({ header }) => header('P-Asserted-Identity')?.includes('777'));
    expect([update.name, invite.name]).toEqual(['UPDATE', 'INVITE']);
    await finish(lab, call);
  });

  it('a name alone keeps the number, and an indicator alone sends nothing', async () => {
    const { lab, call, h323, sip } = await start();
    h323.send('Notify', { elements: [indicator] });
    h323.send('Notify', { elements: [indicator, display] });
    await lab.run();
    expect(sip.heard()).toEqual(['UPDATE']);
    const number = from === 'pbx' ? '5550101' : '200';
    expect(sip.last('UPDATE').header('P-Asserted-Identity')).toBe(`"Carol" <sip:${number}@127.0.0.1>`);
    await finish(lab, call);
  });

  it.each([false, true])('a restricted number reaches SIP marked, and only if trusted (%s)', async (trusted) => {
    const { lab, call, h323, sip } = await start({ trusted });
    h323.send('Notify', identity(1));
    await lab.run();
    h323.send('Notify', { elements: [indicator, element('Display', 'Caroline')] });
    await lab.run();
    for (const update of sip.received.filter(({ name }) => name === 'UPDATE')) {
      expect(update.header('Privacy')).toBe('id');
      expect(/Carol|sip:777/.test(update.text)).toBe(trusted);
    }
    expect(sip.heard()).toContain('UPDATE');
    await finish(lab, call);
  });

  it.each(['UPDATE', 'INVITE'])('%s with a new P-Asserted-Identity becomes Notify, once', async (method) => {
    const { lab, call, h323, sip } = await start();
    for (const name of ['"Dave" ', '"Dave" ', '']) {
      const headers = { 'P-Asserted-Identity': `${name}<sip:+4420@127.0.0.3>` };
      if (method === 'UPDATE') sip.request(method, { headers });
      else sip.change({}, { headers });
      await lab.run(1000);
    }
    expect(h323.heard()).toEqual(['Notify']);
    const notify = h323.last('Notify');
    expect(notify.find('NotificationIndicator')).toBeDefined();
    expect([notify.display, notify.number('ConnectedNumber')]).toMatchObject(['Dave', { digits: '4420', type: 1 }]);
    expectMedia(h323, sip);
    await finish(lab, call);
  });

  it.each([false, true])('a private identity reaches H.323 marked, and only if trusted (%s)', async (trusted) => {
    const { lab, call, h323, sip } = await start({ trusted });
    const headers = { 'P-Asserted-Identity': '"Dave" <sip:888@127.0.0.3>' };
    sip.request('UPDATE', { headers: { ...headers, Privacy: 'id' } });
    // A refresh that leaves Privacy out lifts nothing.
    sip.request('UPDATE', { headers });
    await lab.run();
    expect(h323.heard()).toEqual(['Notify']);
    const { display, number, body } = h323.last('Notify');
    expect([display, body.presentationIndicator.type]).toEqual([undefined, 'presentationRestricted']);
    expect(number('ConnectedNumber')).toMatchObject({ digits: trusted ? '888' : '', presentation: 1 });
    expect(body.connectedAddress).toEqual(trusted ? [digits('888')] : undefined);
    sip.request('UPDATE', { headers: { ...headers, Privacy: 'none' } });
    await lab.run();
    expect(h323.last('Notify').display).toBe('Dave');
    await finish(lab, call);
  });
});

describe('Notify before answer', () => {
  it.each([
    [{}, ['100', '180', 'UPDATE', '200']],
    [NO_UPDATE, ['100', '180', '200']],
  ])('reaches a SIP caller with %j, in the 200 at the latest', async (options, heard) => {
    const lab = await startLab({}, { carrier: options });
    const { caller, callee } = await place(lab, 'carrier', 'pbx');
    callee.ring();
    callee.send('Notify', identity());
    await lab.run();
    callee.answer();
    await lab.run();
    expect(caller.heard()).toEqual(heard);
    expect(caller.last(200).header('P-Asserted-Identity')).toContain('"Carol" <sip:777@');
    await finish(lab, { caller });
  });

  it('reaches a SIP callee that has no dialog yet, once it has answered', async () => {
    const lab = await startLab();
    const { caller, callee } = await place(lab, 'pbx', 'carrier');
    caller.send('Notify', identity());
    await lab.run();
    callee.answer();
    await lab.run(1000);
    expect(callee.received.some(({ header }) => header('P-Asserted-Identity')?.includes('777'))).toBe(true);
    await finish(lab, { caller });
  });
});

describe.each(DIRECTIONS)('SIP to SIP, from the %s', (from, to) => {
  it('an in-dialog NOTIFY passes with its event and its body', async () => {
    const lab = await startLab();
    const call = await establish(lab, 'carrier', 'softswitch');
    const headers = { Event: 'talk;id=3', 'Subscription-State': 'active;expires=60' };
    call[from].request('NOTIFY', { headers, type: 'application/x-private', body: 'hello' });
    await lab.run();
    const { header, body } = call[to].last('NOTIFY');
    expect([...Object.keys(headers), 'Content-Type'].map(header)).toEqual([
      ...Object.values(headers),
      'application/x-private',
    ]);
    expect([body, call[from].heard().at(-1)]).toEqual(['hello', '200 NOTIFY']);
    await finish(lab, call);
  });

  it('a new P-Asserted-Identity passes', async () => {
    const lab = await startLab();
    const call = await establish(lab, 'carrier', 'softswitch');
    call[from].request('UPDATE', { headers: { 'P-Asserted-Identity': '"Dave" <tel:+4420>' } });
    await lab.run();
    expect(call[to].last('UPDATE').header('P-Asserted-Identity')).toContain('"Dave" <sip:+4420@');
    await finish(lab, call);
  });
});
