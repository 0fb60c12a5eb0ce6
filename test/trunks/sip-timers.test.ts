import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { all, dial, hangUpClean, sentTo, startTrunk } from './sip-lab.js';
import { element, causeElement } from '../support/h323-party.js';

const TIMED = { sessionTimer: true, sessionExpires: 600 };
const NO_UPDATE = { allow: 'INVITE, ACK, CANCEL, BYE' };
const HOUR = 3_600_000;
const asking = (interval) => ({ Supported: 'timer', 'Session-Expires': interval });

/** A call to the carrier, answered just now with these headers. */
async function answered(lab, headers) {
  const call = await dial(lab, 'pbx', 'carrier', '3000');
  call.callee.answer({ headers });
  await lab.run();
  call.callee.heard();
  return call;
}

async function called(lab, headers) {
  const call = await dial(lab, 'carrier', 'pbx', '2000', { headers });
  call.callee?.answer();
  await lab.run();
  return call;
}

describe('session timers', () => {
  it('are off unless the peer is set to them', async () => {
    const lab = await startTrunk();
    const { caller, callee } = await answered(lab);
    expect(callee.last('INVITE').text).not.toMatch(/timer|Session-Expires/);
    const refused = await dial(lab, 'carrier', 'pbx', '2000', { headers: { Require: 'timer' } });
    expect(refused.caller.last(420).header('Unsupported')).toBe('timer');
    await hangUpClean(lab, caller);
  });

  it.each([
    [{}, asking(300), '300;refresher=uac', 'timer'],
    [{}, asking(7200), '600;refresher=uac', 'timer'],
    [{}, { ...asking(7200), 'Min-SE': 900 }, '900;refresher=uac', 'timer'],
    [{}, asking('300;refresher=uas'), '300;refresher=uas', 'timer'],
    [{ refresher: 'node' }, asking(300), '300;refresher=uas', 'timer'],
    [{ refresher: 'node' }, asking('300;refresher=uac'), '300;refresher=uac', 'timer'],
    [{}, { Supported: 'timer', x: 300 }, '300;refresher=uac', 'timer'],
    [{}, {}, '600;refresher=uas', undefined],
  ])('with %j, grant a caller that sends %j the interval %s', async (settings, headers, interval, required) => {
    const lab = await startTrunk({ ...TIMED, ...settings });
    const { caller } = await called(lab, headers);
    expect(['Session-Expires', 'Require'].map(caller.last(200).header)).toEqual([interval, required]);
    await hangUpClean(lab, caller);
  });

  it('refuse too short an interval with 422, in the first INVITE and in a refresh', async () => {
    const lab = await startTrunk({ ...TIMED, minSessionExpires: 300 });
    expect((await called(lab, asking(120))).caller.last(422).header('Min-SE')).toBe('300');
    const { caller } = await called(lab, asking(300));
    caller.request('UPDATE', { headers: asking(120) });
    await lab.run();
    expect(caller.last('422 UPDATE').header('Min-SE')).toBe('300');
    await hangUpClean(lab, caller);
  });

  it('never ask for less than their own minimum', async () => {
    const lab = await startTrunk({ ...TIMED, minSessionExpires: 300 });
    const { caller } = await called(lab, { 'Session-Expires': 120 });
    await lab.run(60_000);
    expect(['Session-Expires', 'Min-SE'].map(caller.last('UPDATE').header)).toEqual(['300;refresher=uac', '300']);
    await hangUpClean(lab, caller);
  });

  it('try again with the interval of a 422, which the caller never learns of', async () => {
    const lab = await startTrunk(TIMED);
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    expect(['Session-Expires', 'Min-SE'].map(callee.last('INVITE').header)).toEqual(['600', '90']);
    callee.respond(422, { headers: { 'Min-SE': 1800 } });
    await lab.run();
    const again = lab.carrier.lastCall;
    expect(['Session-Expires', 'Min-SE', 'CSeq'].map(again.last('INVITE').header)).toEqual([
      '1800',
      '1800',
      '2 INVITE',
    ]);
    again.answer();
    await lab.run(5000);
    expectMedia(caller, again);
    await hangUpClean(lab, caller);
  });

  it('give up on a 422 that asks for nothing longer', async () => {
    const lab = await startTrunk(TIMED);
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    callee.respond(422, { headers: { 'Min-SE': 600 } });
    await lab.run();
    expect([caller.ended, lab.carrier.calls.length]).toEqual([true, 1]);
    await lab.expectClean();
  });

  describe.each([
    ['UPDATE', {}, ['UPDATE']],
    ['INVITE', NO_UPDATE, ['INVITE', 'ACK']],
  ])('refreshed by %s', (method, carrier, exchange) => {
    it.each([[{ 'Session-Expires': '600;refresher=uac' }], [{}]])(
      'are refreshed by us at half time after a 200 with %j, unseen by the far leg',
      async (headers) => {
        const lab = await startTrunk(TIMED, {}, { carrier });
        const { caller, callee } = await answered(lab, headers);
        caller.heard();
        for (let round = 0; round < 3; round++) {
          await lab.run(299_999);
          expect(callee.heard()).toEqual([]);
          await lab.run(1);
          expect(callee.heard()).toEqual(exchange);
        }
        expect(callee.last(method).header('Session-Expires')).toBe('600;refresher=uac');
        expect(caller.heard()).toEqual([]);
        expectMedia(caller, callee);
        await hangUpClean(lab, caller);
      },
    );

    it('live while the peer refreshes, and end 32 s before the interval once it stops', async () => {
      const lab = await startTrunk(TIMED, {}, { carrier });
      const { caller, callee } = await answered(lab, { 'Session-Expires': '600;refresher=uas' });
      for (let round = 0; round < 3; round++) {
        await lab.run(300_000);
        const headers = asking('600;refresher=uac');
        if (method === 'UPDATE') callee.request('UPDATE', { headers });
        else callee.change({}, { headers });
      }
      await lab.run(567_999);
      expectMedia(caller, callee);
      await lab.run(1);
      expect(callee.last('BYE')).toBeDefined();
      expect(caller.last('ReleaseComplete').cause.value).toBe(102);
      await lab.expectClean();
    });

    it.each([481, 408, undefined])('end the call when our refresh gets %s', async (status) => {
      const lab = await startTrunk(TIMED, {}, { carrier: { ...carrier, autoReply: false } });
      const { caller, callee } = await answered(lab);
      await lab.run(300_000);
      if (status) callee.respond(status, { request: callee.last(method) });
      await lab.run(status ? 0 : 32_000);
      expect(caller.ended).toBe(true);
      await lab.expectClean();
    });

    it.each([
      [500, {}],
      [491, {}],
      [422, { 'Min-SE': 900 }],
    ])('survive a refresh that gets %i', async (status, headers) => {
      const lab = await startTrunk(TIMED, {}, { carrier });
      const { caller, callee } = await answered(lab);
      callee.options.autoReply = false;
      await lab.run(300_000);
      callee.options.autoReply = true;
      callee.respond(status, { request: callee.last(method), headers });
      await lab.run(900_000);
      expectMedia(caller, callee);
      await hangUpClean(lab, caller);
    });
  });
});

describe('timer values', () => {
  it("are each peer's own", async () => {
    const lab = await startTrunk({ t1: 0.1 });
    lab.network.drop = ({ from }) => from.host === '127.0.0.1';
    const [quick, usual] = ['3000', '5000'].map((number) => lab.pbx.call(number));
    await lab.run(6400);
    expect([quick.ended, usual.ended]).toEqual([true, false]);
    expect(['127.0.0.3', '127.0.0.5'].map((host) => sentTo(lab, host, 'INVITE').length)).toEqual([7, 4]);
    await lab.expectClean();
  });

  it('also pace our responses to its calls', async () => {
    const lab = await startTrunk({ t1: 0.1, t2: 0.2 }, {}, { carrier: { autoAck: false } });
    const { callee } = await called(lab);
    await lab.run(700);
    expect(all(lab.carrier, 200)).toHaveLength(5);
    await lab.run(5700);
    expect(callee.ended).toBe(true);
    await lab.expectClean();
  });
});

describe('the audit', () => {
  it.each([
    [{}, ['UPDATE']],
    [NO_UPDATE, ['INVITE', 'ACK']],
  ])('probes a SIP call after each silent hour (%j)', async (carrier, exchange) => {
    const lab = await startTrunk({}, {}, { carrier });
    const { caller, callee } = await answered(lab);
    for (let round = 0; round < 2; round++) {
      await lab.run(HOUR - 1);
      expect(callee.heard()).toEqual([]);
      await lab.run(1);
      expect(callee.heard()).toEqual(exchange);
    }
    expectMedia(caller, callee);
    await hangUpClean(lab, caller);
  });

  it('is put off by a request from the party', async () => {
    const lab = await startTrunk({ auditInterval: 100 });
    const { caller, callee } = await answered(lab);
    await lab.run(60_000);
    callee.request('INFO');
    await lab.run(99_999);
    expect(callee.heard()).toEqual(['200 INFO']);
    await lab.run(1);
    expect(callee.heard()).toEqual(['UPDATE']);
    await hangUpClean(lab, caller);
  });

  it.each([
    ['has forgotten the call', (call) => (call.ended = true)],
    ['is silent', (call) => (call.options.autoReply = false)],
  ])('clears both legs when a SIP caller %s', async (_name, die) => {
    const lab = await startTrunk({ auditInterval: 100 });
    const { caller, callee } = await called(lab);
    die(caller);
    await lab.run(132_000);
    expect(callee.ended).toBe(true);
    await lab.expectClean();
  });

  it('can be switched off', async () => {
    const lab = await startTrunk({ auditInterval: 0 });
    const { caller, callee } = await answered(lab);
    await lab.run(2 * HOUR);
    expect(callee.heard()).toEqual([]);
    await hangUpClean(lab, caller);
  });

  describe('on H.323', () => {
    const status = (call, state) =>
      call.send('Status', { elements: [causeElement(30), element('CallState', [state])] });

    async function inquired() {
      const lab = await startTrunk({}, { peers: { pbx: { auditInterval: 100, roundTripInterval: 0 } } });
      const call = await called(lab);
      call.callee.heard();
      await lab.run(100_000);
      expect(call.callee.heard()).toEqual(['StatusInquiry']);
      return { lab, ...call };
    }

    it('keeps a call that the peer reports as active', async () => {
      const { lab, caller, callee } = await inquired();
      status(callee, 10);
      await lab.run(99_999);
      expect(callee.heard()).toEqual([]);
      await hangUpClean(lab, caller);
    });

    it('clears a call that the peer no longer has', async () => {
      const { lab, caller, callee } = await inquired();
      status(callee, 0);
      await lab.run();
      expect(caller.last('BYE').header('Reason')).toContain('cause=102');
      await lab.expectClean();
    });

    it('clears the call after three unanswered inquiries', async () => {
      const { lab, caller, callee } = await inquired();
      await lab.run(12_000);
      expect(callee.heard()).toEqual(['StatusInquiry', 'StatusInquiry', 'ReleaseComplete']);
      expect(caller.ended).toBe(true);
      await lab.expectClean();
    });

    it('leaves a peer with H.245 to the round-trip check', async () => {
      const lab = await startTrunk({}, { peers: { pbx: { auditInterval: 10 } } });
      const { caller, callee } = await called(lab);
      await lab.run(200_000);
      expect([callee.last('StatusInquiry'), callee.ended]).toEqual([undefined, false]);
      await hangUpClean(lab, caller);
    });
  });
});
