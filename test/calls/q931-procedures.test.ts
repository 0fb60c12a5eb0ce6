import { describe, expect, it } from 'vitest';
import { frame } from '../../src/h323/q931/tpkt.js';
import { causeElement, element, numberElement } from '../support/h323-party.js';
import { expectMedia, startLab } from '../support/lab.js';

const stateOf = (status) => [status.cause.value, status.find('CallState')[0]];
const bare = (callReference, type, ...rest) => frame(Buffer.of(8, 2, 0, callReference, type, ...rest));

/** By the node's Q.931 state: its number, whether the H.323 party calls, and what the callee has done. */
const STATES = {
  'call initiated': [1, false, []],
  'outgoing call proceeding': [3, false, ['proceed']],
  'call delivered': [4, false, ['ring']],
  'active, as caller': [10, false, ['answer']],
  'incoming call proceeding': [9, true, []],
  'call received': [7, true, ['ring']],
  'active, as callee': [10, true, ['answer']],
};

async function reach(state, config) {
  const [number, incoming, steps] = STATES[state];
  const lab = await startLab(config);
  if (incoming) lab.pbx.call('300');
  else lab.carrier.call('200');
  await lab.run();
  const [h323, sip] = [lab.pbx.lastCall, lab.carrier.lastCall];
  for (const step of steps) (incoming ? sip : h323)[step]();
  await lab.run();
  h323.heard();
  sip.heard();
  return { lab, h323, sip, number };
}

describe.each(Object.keys(STATES))('in state %s', (state) => {
  it.each([
    ['StatusInquiry', 'StatusInquiry', 30],
    ['an unknown message', 0x33, 97],
    ['a Q.931 message that H.225.0 does not use', 0x25, 97],
  ])('%s gets Status with the state, and changes nothing', async (_, type, cause) => {
    const { lab, h323, sip, number } = await reach(state);
    h323.send(type);
    await lab.run();
    expect([h323.heard(), sip.heard()]).toEqual([['Status'], []]);
    expect(stateOf(h323.last('Status'))).toEqual([cause, number]);
    h323.hangUp();
    await lab.expectClean();
  });

  it('Status, ConnectAcknowledge, an empty Facility and a repeated Setup get no reply', async () => {
    const { lab, h323, sip } = await reach(state);
    h323.send('Status', { elements: [causeElement(97), element('CallState', [10])] });
    h323.send('ConnectAcknowledge');
    h323.send('Facility', { body: null });
    h323.send('Setup', { body: null });
    await lab.run();
    expect([h323.heard(), sip.heard()]).toEqual([[], []]);
    h323.hangUp();
    await lab.expectClean();
  });

  it('a Status that reports the null state clears the call', async () => {
    const { lab, h323, sip } = await reach(state);
    h323.send('Status', { elements: [causeElement(101), element('CallState', [0])] });
    await lab.run();
    expect([h323.heard(), sip.ended]).toEqual([['ReleaseComplete'], true]);
    await lab.expectClean();
  });
});

it('a Status with cause 30 ends nothing, whatever state it reports', async () => {
  const { lab, h323, sip } = await reach('active, as callee');
  h323.send('Status', { elements: [causeElement(30), element('CallState', [0])] });
  await lab.run();
  expectMedia(h323, sip);
  h323.hangUp();
  await lab.expectClean();
});

describe('a message out of turn', () => {
  it.each(['CallProceeding', 'Alerting', 'Connect'])('%s from a caller gets Status 101', async (type) => {
    const { lab, h323, sip } = await reach('call received');
    h323.send(type);
    await lab.run();
    expect([stateOf(h323.last('Status')), sip.heard()]).toEqual([[101, 7], []]);
    h323.hangUp();
    await lab.expectClean();
  });

  it.each(['CallProceeding', 'Progress', 'Alerting', 'Connect'])('%s after Connect is absorbed', async (type) => {
    const { lab, h323, sip } = await reach('active, as caller');
    h323.send(type);
    await lab.run(200_000);
    expect([h323.heard(), sip.heard()]).toEqual([[], []]);
    h323.hangUp();
    await lab.expectClean();
  });
});

describe('timers', () => {
  it.each([
    ['T303', 'call initiated', {}, 4, 102, '504'],
    ['T310', 'outgoing call proceeding', {}, 30, 102, '504'],
    ['T301', 'call delivered', {}, 180, 19, '480'],
    ['T303', 'call initiated', { t303: 9 }, 9, 102, '504'],
    ['T310', 'outgoing call proceeding', { t310: 11 }, 11, 102, '504'],
    ['T301', 'call delivered', { t301: 20 }, 20, 19, '480'],
  ])('%s in state %s, with %o, clears after %d s', async (_, state, pbx, seconds, cause, status) => {
    const { lab, h323, sip } = await reach(state, { peers: { pbx } });
    await lab.run(seconds * 1000 - 1);
    expect([h323.heard(), sip.heard()]).toEqual([[], []]);
    await lab.run(1);
    expect([h323.last('ReleaseComplete').cause.value, sip.heard()]).toEqual([cause, [status]]);
    await lab.expectClean();
  });

  it('Progress replaces T310 with T301', async () => {
    const { lab, h323, sip } = await reach('outgoing call proceeding');
    h323.send('Progress');
    await lab.run(179_999);
    expect(sip.heard()).toEqual([]);
    await lab.run(1);
    expect(sip.heard()).toEqual(['480']);
    await lab.expectClean();
  });

  it.each([
    ['outgoing call proceeding', 'CallProceeding', 30],
    ['call delivered', 'Alerting', 180],
  ])('in state %s, a repeated %s does not hold the call beyond %d s', async (state, type, seconds) => {
    const { lab, h323, sip } = await reach(state);
    for (let elapsed = 0; elapsed < seconds; elapsed += 10) {
      h323.send(type);
      await lab.run(10_000);
    }
    expect(sip.ended).toBe(true);
    h323.hangUp();
    await lab.expectClean();
  });

  it('T303 also limits the wait for the TCP connection', async () => {
    const lab = await startLab();
    lab.network.blackholes.add('127.0.0.2');
    const caller = lab.carrier.call('200');
    await lab.run(3999);
    expect(caller.heard()).toEqual(['100']);
    await lab.run(1);
    expect(caller.heard()).toEqual(['502']);
    await lab.expectClean();
  });

  it('a SIP callee that rings for 180 s is cancelled', async () => {
    const { lab, h323, sip } = await reach('call received');
    await lab.run(179_999);
    expect(h323.heard()).toEqual([]);
    await lab.run(1);
    expect([h323.last('ReleaseComplete').cause.value, sip.heard()]).toEqual([19, ['CANCEL', 'ACK']]);
    await lab.expectClean();
  });

  it('a connection that brings no Setup is closed after 10 s, whatever else it brings', async () => {
    const lab = await startLab();
    const connection = lab.pbx.connect();
    await lab.run(9999);
    connection.send(bare(1, 0x75));
    await lab.run();
    expect(connection.open).toBe(true);
    await lab.run(1);
    expect(connection.open).toBe(false);
    await lab.expectClean();
  });

  it.each([
    ['T302', [], 5000],
    ['Sending complete', [element('SendingComplete', [])], 0],
  ])('%s ends overlap dialling', async (_, more, wait) => {
    const lab = await startLab();
    const caller = lab.pbx.call('3', { setup: { canOverlapSend: true } });
    await lab.run(4000);
    expect([caller.heard(), lab.carrier.calls]).toEqual([['SetupAcknowledge'], []]);
    caller.send('Information', { elements: [...more, numberElement('CalledPartyNumber', '01')] });
    await lab.run(wait);
    expect([caller.heard(), lab.carrier.received[0].uri]).toEqual([['CallProceeding'], 'sip:301@127.0.0.3:5060']);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe('a call reference that no call has', () => {
  it.each([
    ['Connect', bare(9, 0x07), [['ReleaseComplete', 81]]],
    ['Facility', bare(9, 0x62), [['ReleaseComplete', 81]]],
    ['StatusInquiry', bare(9, 0x75), [['Status', 30]]],
    ['StatusInquiry on the global reference', bare(0, 0x75), [['Status', 30]]],
    ['Status of an active call', bare(9, 0x7d, 0x14, 1, 10), [['ReleaseComplete', 101]]],
    ['Status of the null state', bare(9, 0x7d, 0x14, 1, 0), []],
    ['ReleaseComplete', bare(9, 0x5a), []],
    ['Setup with the flag of a reply', frame(Buffer.of(8, 2, 0x80, 1, 0x05)), []],
  ])('in %s disturbs no call', async (_, bytes, replies) => {
    const { lab, h323, sip } = await reach('active, as callee');
    h323.connection.received.length = 0;
    h323.connection.send(bytes);
    await lab.run();
    expect(h323.connection.received.map(({ name, cause }) => [name, cause.value])).toEqual(replies);
    expectMedia(h323, sip);
    h323.hangUp();
    await lab.expectClean();
  });
});

describe('calls that share a connection', () => {
  async function threeCalls(setup) {
    const lab = await startLab();
    const connection = lab.pbx.connect();
    const callers = [0, 1, 2].map((n) => lab.pbx.call(`30${n}`, { connection, setup, rtpPort: 5000 + 2 * n }));
    await lab.run();
    return { lab, connection, callers, callees: lab.carrier.calls };
  }

  it('go their own ways, and the last one closes it', async () => {
    const { lab, connection, callers, callees } = await threeCalls({ multipleCalls: true });
    callees[2].answer();
    callees[0].ring();
    callees[1].respond(486);
    await lab.run();
    expect(callers.map((caller) => caller.heard()[1])).toEqual(['Alerting', 'ReleaseComplete', 'Connect']);
    expect(callers[2].last('Connect').body.multipleCalls).toBe(true);
    callers[0].hangUp();
    await lab.run();
    expectMedia(callers[2], callees[2]);
    callers[2].hangUp();
    await lab.run();
    expect(connection.open).toBe(false);
    await lab.expectClean();
  });

  it('all end when it is lost', async () => {
    const { lab, connection, callees } = await threeCalls();
    connection.close();
    await lab.run();
    expect(callees.map(({ ended }) => ended)).toEqual([true, true, true]);
    await lab.expectClean();
  });

  it('all end on Restart, which is acknowledged', async () => {
    const { lab, connection, callees } = await threeCalls();
    connection.send(bare(0, 0x46, 0x79, 1, 0x87));
    await lab.run();
    expect(callees.map(({ ended }) => ended)).toEqual([true, true, true]);
    expect(connection.received.at(-1)).toMatchObject({ name: 'RestartAcknowledge', callReference: 0 });
    await lab.expectClean();
  });

  it('leave it open for ten minutes after maintainConnection, for a call that may reuse a reference', async () => {
    const { lab, connection, callers } = await threeCalls({ maintainConnection: true });
    for (const caller of callers) caller.hangUp();
    await lab.run(599_000);
    const { caller, callee } = await lab.establish(lab.pbx, lab.carrier, '309', { connection, callReference: 1 });
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.run(599_999);
    expect(connection.open).toBe(true);
    await lab.run(1);
    expect(connection.open).toBe(false);
    await lab.expectClean();
  });

  it('may have the same reference if they go opposite ways', async () => {
    const { lab, h323, sip } = await reach('active, as caller');
    const { connection, callReference } = h323;
    const second = lab.pbx.call('500', { connection, callReference });
    await lab.run();
    expect(lab.softswitch.lastCall.heard()).toEqual(['INVITE']);
    second.hangUp();
    await lab.run();
    expect([lab.softswitch.lastCall.ended, sip.ended]).toEqual([true, false]);
    h323.hangUp();
    await lab.expectClean();
  });
});
