import { describe, expect, it } from 'vitest';
import { frame } from '../../src/h323/q931/tpkt.js';
import { element, numberElement, progressElement } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';

const CALLED = numberElement('CalledPartyNumber', '300');

/** The bytes that `act` would have sent on a connection. */
function withheld(connection, act) {
  const packets = [];
  connection.send = (bytes) => packets.push(bytes);
  act();
  delete connection.send;
  return Buffer.concat(packets);
}

describe('a peer that', () => {
  it.each([
    ['an empty TPKT as a keep-alive (Polycom)', [3, 0, 0, 4]],
    ['a keep-alive with its first two bytes swapped (Tandberg)', [0, 3, 0, 4]],
  ])('sends %s is ignored on H.225 and H.245', async (_, bytes) => {
    const lab = await startLab({}, { pbx: { tunnelling: false } });
    const connection = lab.pbx.connect();
    connection.send(Buffer.from(bytes));
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300', { connection });
    const before = lab.network.packets.length;
    connection.send(Buffer.from(bytes));
    caller.h245Connection.send(Buffer.from(bytes));
    await lab.run(5000);
    expect(lab.network.packets).toHaveLength(before + 2);
    expect([connection.open, caller.h245Connection.open]).toEqual([true, true]);
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    ['a TPKT header alone in a segment', (bytes) => [bytes.subarray(0, 4), bytes.subarray(4)]],
    ['two packets in one segment', (bytes) => [bytes]],
    ['one byte a segment', (bytes) => [...bytes].map((byte) => Buffer.of(byte))],
  ])('sends %s is reassembled', async (_, cut) => {
    const lab = await startLab();
    const connection = lab.pbx.connect();
    const bytes = withheld(connection, () => lab.pbx.call('300', { connection }).send('StatusInquiry'));
    for (const segment of cut(bytes)) connection.send(segment);
    await lab.run();
    expect(lab.pbx.lastCall.heard()).toEqual(['CallProceeding', 'Status']);
    expect(lab.carrier.lastCall.heard()).toEqual(['INVITE']);
    lab.pbx.lastCall.hangUp();
    await lab.expectClean();
  });

  it('ends Display and Keypad with a NUL (H323Plus) is read without it', async () => {
    const lab = await startLab();
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300', { name: 'Alice\0' });
    caller.send('Information', { elements: [element('Keypad', '5\0')] });
    await lab.run(1000);
    expect(callee.last('INVITE').header('From')).toMatch(/^"Alice" </);
    expect(callee.received.filter(({ name }) => name === 'INFO').map(({ body }) => body)).toEqual([
      expect.stringMatching(/^Signal= ?5\r\n/),
    ]);
    caller.hangUp();
    await lab.expectClean();
  });

  it('puts Display after User-user behind a codeset 6 shift (Avaya) has its name read', async () => {
    const lab = await startLab();
    const connection = lab.pbx.connect();
    const setup = withheld(connection, () => lab.pbx.call('300', { connection, elements: [CALLED] })).subarray(4);
    connection.send(frame(Buffer.concat([setup, Buffer.of(0x96, 0x28, 5), Buffer.from('Carol')])));
    await lab.run();
    expect(lab.carrier.lastCall.last('INVITE').header('From')).toMatch(/^"Carol" </);
    lab.pbx.lastCall.hangUp();
    await lab.expectClean();
  });

  it.each([
    [
      'marks a voice call as unrestricted digital (ooh323c)',
      { elements: [element('BearerCapability', [0x88, 0x90, 0xa5]), CALLED] },
    ],
    ['claims version 1 but sends fastStart (Ericsson)', { version: 1 }],
  ])('%s gets the audio of its channels', async (_, options) => {
    const lab = await startLab();
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300', options);
    expect(caller.received.some(({ body }) => body.fastStart)).toBe(true);
    expectMedia(caller, callee, 'PCMA');
    caller.hangUp();
    await lab.expectClean();
  });

  it('sends an all-zero call identifier has its calls told apart by connection and call reference', async () => {
    const lab = await startLab();
    const options = { callReference: 9, setup: { callIdentifier: { guid: Buffer.alloc(16) } } };
    const first = await lab.establish(lab.pbx, lab.carrier, '301', options);
    const second = await lab.establish(lab.pbx, lab.carrier, '302', options);
    expect(first.caller.last('Connect').body.callIdentifier.guid).toEqual(Buffer.alloc(16));
    expect(new Set(lab.log.find('call routed').map(({ h323CallId }) => h323CallId)).size).toBe(2);
    first.caller.hangUp();
    await lab.run();
    expect([first.callee.ended, second.callee.ended]).toEqual([true, false]);
    second.caller.hangUp();
    await lab.expectClean();
  });

  it('sends another call identifier in ReleaseComplete clears the call of that call reference', async () => {
    const lab = await startLab();
    const first = await lab.establish(lab.pbx, lab.carrier, '301');
    const second = await lab.establish(lab.pbx, lab.carrier, '302', { connection: first.caller.connection });
    first.caller.guid = second.caller.guid;
    first.caller.hangUp();
    await lab.run();
    expect([first.callee.ended, second.callee.ended]).toEqual([true, false]);
    second.caller.hangUp();
    await lab.expectClean();
  });

  it('sends Status on call reference 0 (Avaya) ends nothing and gets no answer', async () => {
    const lab = await startLab();
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '300');
    const before = caller.connection.received.length;
    caller.connection.send(frame(Buffer.of(8, 2, 0, 0, 0x7d, 0x08, 2, 0x80, 0x80 | 81, 0x14, 1, 0)));
    await lab.run(5000);
    expect(caller.connection.received).toHaveLength(before);
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });

  it('answers ReleaseComplete with its own ends nothing more and gets no answer', async () => {
    const lab = await startLab();
    const first = await lab.establish(lab.pbx, lab.carrier, '301');
    const { connection } = first.caller;
    const second = await lab.establish(lab.pbx, lab.carrier, '302', { connection });
    const reply = withheld(connection, () => first.caller.send('ReleaseComplete'));
    first.callee.hangUp();
    await lab.run();
    const before = connection.received.length;
    connection.send(reply);
    await lab.run();
    expect(connection.received).toHaveLength(before);
    expectMedia(second.caller, second.callee);
    second.caller.hangUp();
    await lab.expectClean();
  });

  it('sends ReleaseComplete with no Cause (Polycom) has its reason mapped', async () => {
    const lab = await startLab();
    const caller = lab.carrier.call('200');
    await lab.run();
    lab.pbx.lastCall.hangUp(null, { reason: 'inConf' });
    await lab.run();
    expect(caller.heard()).toEqual(['100', '486']);
    expect(caller.last(486).header('Reason')).toMatch(/^Q\.850;cause=17;/);
    await lab.expectClean();
  });

  it.each(['the same segment', 'the next segment'])(
    'sends ReleaseComplete straight after Setup, in %s, leaves no SIP leg',
    async (where) => {
      const lab = await startLab();
      const connection = lab.pbx.connect();
      const act = () => lab.pbx.call('300', { connection }).hangUp();
      if (where === 'the same segment') connection.send(withheld(connection, act));
      else act();
      await lab.run();
      expect(lab.carrier.calls.filter(({ ended }) => !ended)).toEqual([]);
      expect(lab.log.find('call ended')).toMatchObject([{ cause: 16, releasedBy: 'caller' }]);
      await lab.expectClean();
    },
  );

  it('follows Facility callForwarded with ReleaseComplete cause 17 (H323Plus) forwards, and the caller sees no 17', async () => {
    const lab = await startLab();
    const caller = lab.carrier.call('200');
    await lab.run();
    const forwarder = lab.pbx.lastCall;
    const bytes = withheld(forwarder.connection, () => {
      forwarder.forward({ alias: '400' });
      forwarder.hangUp(17);
    });
    forwarder.connection.send(bytes);
    await lab.run();
    lab.gateway.lastCall.answer();
    await lab.run();
    expect(caller.heard()).toEqual(['100', '181', '200']);
    expectMedia(caller, lab.gateway.lastCall);
    caller.hangUp();
    await lab.expectClean();
  });

  it('crashes on a Setup without destCallSignalAddress (Polycom m100) always gets one', async () => {
    const lab = await startLab();
    const callers = [lab.carrier.call('200'), lab.carrier.call('2nd-floor', { sdp: false }), lab.gateway.call('200')];
    await lab.run();
    expect(lab.pbx.calls.map((call) => call.last('Setup').body.destCallSignalAddress.value)).toEqual(
      Array(3).fill({ ip: Buffer.of(127, 0, 0, 2), port: 1720 }),
    );
    for (const caller of callers) caller.hangUp();
    await lab.expectClean();
  });

  it('keeps ringing if TCP merely closes (CallManager) gets ReleaseComplete before the close', async () => {
    const lab = await startLab();
    const caller = lab.carrier.call('200');
    await lab.run();
    const callee = lab.pbx.lastCall;
    callee.ring();
    await lab.run();
    lab.network.delay = ({ transport }) => (transport === 'tcp' ? 100 : 0);
    caller.hangUp();
    await lab.run(100);
    expect(callee.heard()).toEqual(['Setup', 'ReleaseComplete']);
    expect(callee.connection.open).toBe(false);
    await lab.expectClean();
  });

  it('reroutes after 4 s of silence (Avaya IP Office) gets CallProceeding at once', async () => {
    const lab = await startLab();
    lab.network.drop = () => true;
    const caller = lab.pbx.call('300');
    await lab.run(0);
    expect(caller.heard()).toEqual(['CallProceeding']);
    caller.hangUp();
    await lab.expectClean();
  });

  it('plays in-band audio only on progress indicator 8 (CallManager) is sent it, and has its own read', async () => {
    const lab = await startLab();
    const callers = [lab.pbx.call('300'), lab.softswitch.call('400')];
    await lab.run();
    lab.carrier.lastCall.announce();
    lab.gateway.lastCall.ring({ inBand: true, elements: [progressElement(8)] });
    await lab.run();
    expect(callers[0].last('Progress').progress).toBe(8);
    expect(callers[1].last(180).sdp).toContain('c=IN IP4 127.0.0.4');
    for (const caller of callers) caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    [{}, false],
    [{ h245AddressIn: 'connect' }, true],
    [{ profile: 'cisco' }, true],
  ])(
    'stops local ringback on an early H.245 address (CallManager) gets none before Connect, with %o',
    async (pbx, inBand) => {
      const lab = await startLab({ peers: { pbx } }, { pbx: { fastStart: false, tunnelling: false } });
      const caller = lab.pbx.call('300');
      await lab.run();
      const callee = lab.carrier.lastCall;
      callee.ring({ inBand });
      await lab.run(5000);
      callee.answer();
      await lab.run(5000);
      expect(caller.received.filter(({ body }) => body.h245Address).map(({ name }) => name)).toEqual(['Connect']);
      expectMedia(caller, callee);
      caller.hangUp();
      await lab.expectClean();
    },
  );
});
