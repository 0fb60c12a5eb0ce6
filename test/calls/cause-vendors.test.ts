import { describe, expect, it } from 'vitest';
import {
  endedByH323,
  endedBySip,
  establish,
  releaseHeaders,
  refusedByH323,
  refusedBySip,
  place,
  released,
} from '../cause/calls.js';
import { range, statusOf } from '../cause/tables.js';
import { causeElement } from '../support/h323-party.js';
import { startLab } from '../support/lab.js';

const q850 = (cause) => ({ Reason: `Q.850;cause=${cause}` });

describe('Oracle SBC', () => {
  it('tells the softswitch both the received cause and its meaning', async () => {
    const lab = await startLab();
    const response = releaseHeaders(await refusedByH323(lab, 27));
    expect(response.status).toBe(502);
    expect(response.header('Reason')).toContain('Q.850;cause=27;text="Destination out of order"');
    await lab.expectClean();
  });

  it('passes a SIP error on with its Reason, and adds none to one without', async () => {
    const lab = await startLab();
    for (const status of [404, 503, 603]) {
      expect(released(await refusedBySip(lab, status, q850(9), 'carrier', 'softswitch'))).toBe(`${status} 9`);
      expect(released(await refusedBySip(lab, status, {}, 'carrier', 'softswitch'))).toBe(`${status}`);
    }
    await lab.expectClean();
  });

  it.each(['Disconnect', 'Progress', 'Release', 'ReleaseComplete', 'ResumeReject', 'Status', 'SuspendReject'])(
    'puts the cause of %s in the SIP response',
    async (type) => {
      const lab = await startLab();
      const { caller, callee } = await place(lab, 'carrier', 'pbx');
      callee.send(type, { elements: [causeElement(58)] });
      await lab.run();
      callee.hangUp(null);
      await lab.run();
      expect(released(caller)).toBe('503 58');
      await lab.expectClean();
    },
  );

  it.each(['BYE', 'CANCEL', 500])('releases H.323 with the very cause in the Reason of %s', async (how) => {
    const lab = await startLab({ causes: { toQ850: { 500: 1 } } });
    expect(released(await endedBySip(lab, how, q850(66)))).toBe('ReleaseComplete 66');
    await lab.expectClean();
  });

  it('disregards a Reason on a request that is neither BYE nor CANCEL', async () => {
    const lab = await startLab();
    const { caller, callee } = await establish(lab, 'carrier', 'pbx');
    caller.request('UPDATE', { headers: q850(66) });
    await lab.run();
    expect(released(callee)).toBeUndefined();
    caller.hangUp();
    await lab.run();
    expect(released(callee)).toBe('ReleaseComplete 16');
    await lab.expectClean();
  });

  it('maps an error response by a configured entry, or else by the default table', async () => {
    const lab = await startLab({ causes: { toQ850: { 404: 2 } } });
    expect(released(await refusedBySip(lab, 404))).toBe('ReleaseComplete 2');
    expect(released(await refusedBySip(lab, 410))).toBe('ReleaseComplete 22');
    await lab.expectClean();
  });

  it('maps a cause by a configured entry, or else by the default table', async () => {
    const lab = await startLab({ causes: { toSip: { 2: 503 } } });
    for (const cause of range(1, 3)) {
      const status = cause === 2 ? 503 : statusOf('default', cause);
      expect(released(await refusedByH323(lab, cause))).toBe(`${status} ${cause}`);
    }
    await lab.expectClean();
  });

  describe.each([true, false])('with reasonHeader %s', (reasonHeader) => {
    const start = () => startLab({ peers: { carrier: { reasonHeader } } });

    it.each([
      ['sends BYE when H.323 releases an active call', 'BYE', 'BYE'],
      ['sends an error response when H.323 fails a call from SIP', 'response', '503'],
      ['sends CANCEL when the H.323 caller leaves before the answer', 'CANCEL', 'CANCEL'],
    ])('%s', async (_, due, message) => {
      const lab = await start();
      expect(released(await endedByH323(lab, due, 38))).toBe(reasonHeader ? `${message} 38` : message);
      await lab.expectClean();
    });

    it('sends an error response for a failure of its own', async () => {
      const lab = await start();
      const caller = lab.carrier.call('900');
      await lab.run();
      expect(released(caller)).toBe(reasonHeader ? '404 3' : '404');
      await lab.expectClean();
    });
  });

  it('takes the Reason of its own error response from the configured entry for that status', async () => {
    const lab = await startLab({ causes: { toQ850: { 404: 2 } } });
    const caller = lab.carrier.call('900');
    await lab.run();
    expect(released(caller)).toBe('404 2');
    await lab.expectClean();
  });

  it('makes normal clearing a BYE or a CANCEL, and the default status if a response is due', async () => {
    const lab = await startLab();
    for (const due of ['BYE', 'CANCEL', 'response']) await endedByH323(lab, due, 16);
    expect(lab.carrier.calls.map(released)).toEqual(['BYE 16', 'CANCEL 16', '480 16']);
    await lab.expectClean();
  });

  it('declines a call that the user rejected, and forbids one that the network did', async () => {
    const lab = await startLab();
    expect(released(await refusedByH323(lab, 21, { location: 0 }))).toBe('603 21');
    expect(released(await refusedByH323(lab, 21, { location: 4 }))).toBe('403 21');
    await lab.expectClean();
  });

  it.each([
    ['\x70\x05\x814420', 301, '<sip:4420@127.0.0.1:5060>'],
    ['\x914420', 301, '<sip:+4420@127.0.0.1:5060;user=phone>'],
    ['4420', 301, '<sip:4420@127.0.0.1:5060>'],
    ['\x81>\r\nVia: x', 410, undefined],
    ['', 410, undefined],
  ])('turns a changed number with diagnostic %j into %i', async (text, status, contact) => {
    const lab = await startLab();
    const response = releaseHeaders(await refusedByH323(lab, 22, { diagnostic: Buffer.from(text, 'latin1') }));
    expect([response.status, response.header('Contact')]).toEqual([status, contact]);
    await lab.expectClean();
  });
});

describe('AudioCodes', () => {
  it("puts the telephone side's cause in whichever message ends the call", async () => {
    const lab = await startLab();
    for (const due of ['BYE', 'CANCEL', 'response']) await endedByH323(lab, due, 17);
    expect(lab.carrier.calls.map(released)).toEqual(['BYE 17', 'CANCEL 17', '486 17']);
    await lab.expectClean();
  });

  it('names a SIP status in Reason when SIP is why the call ends', async () => {
    const lab = await startLab();
    const { caller } = await establish(lab, 'carrier', 'pbx', { autoAck: false });
    await lab.run(32_000);
    expect(caller.last('BYE').headers('Reason')).toContainEqual(expect.stringMatching(/^SIP;cause=408;/));
    await lab.expectClean();
  });

  it.each([
    ['sends a Q.850 Reason on as it is', 'BYE', 'Q.850;cause=44', 44],
    ["translates a final response's own status, not that of its SIP Reason", 486, 'SIP;cause=404', 17],
    ['translates the SIP Reason of a BYE', 'BYE', 'SIP;cause=404', 1],
    ['translates the SIP Reason of a CANCEL', 'CANCEL', 'SIP;cause=486', 17],
    ['prefers Q.850 when both Reasons come', 'BYE', ['SIP;cause=404', 'Q.850;cause=44'], 44],
  ])('%s', async (_, how, Reason, cause) => {
    const lab = await startLab();
    expect(released(await endedBySip(lab, how, { Reason }))).toBe(`ReleaseComplete ${cause}`);
    await lab.expectClean();
  });

  it.each([
    [undefined, '404 3'],
    [34, '503 34'],
  ])('refuses an unrouted call by the default release cause, %s', async (noRoute, expected) => {
    const lab = await startLab({ causes: { noRoute } });
    const caller = lab.carrier.call('900');
    await lab.run();
    expect(released(caller)).toBe(expected);
    await lab.expectClean();
  });
});
