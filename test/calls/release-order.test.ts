import { describe, expect, it } from 'vitest';
import { place, released } from '../cause/calls.js';
import { startLab } from '../support/lab.js';

describe('the order of clearing on SIP', () => {
  async function releaseBeforeAck() {
    const lab = await startLab();
    const { caller, callee } = await place(lab, 'carrier', 'pbx', { autoAck: false });
    callee.answer();
    await lab.run();
    callee.hangUp(41);
    await lab.run(10_000);
    expect(caller.heard()).toEqual(['100', '200']);
    return { lab, caller };
  }

  async function abandonSilentCallee() {
    const lab = await startLab({}, { carrier: { trying: false } });
    const { caller, callee } = await place(lab, 'pbx', 'carrier');
    caller.hangUp(19);
    await lab.run(5000);
    expect(callee.heard()).toEqual(['INVITE']);
    return { lab, callee };
  }

  it('holds the BYE until our 200 has its ACK', async () => {
    const { lab, caller } = await releaseBeforeAck();
    caller.ack();
    await lab.run();
    expect(released(caller)).toBe('BYE 41');
    await lab.expectClean();
  });

  it('sends that BYE with its cause even if the ACK never comes', async () => {
    const { lab, caller } = await releaseBeforeAck();
    await lab.run(22_000);
    expect(released(caller)).toBe('BYE 41');
    await lab.expectClean();
  });

  it('holds the CANCEL until a provisional response', async () => {
    const { lab, callee } = await abandonSilentCallee();
    callee.ring();
    await lab.run();
    expect(callee.heard()).toEqual(['CANCEL', 'ACK']);
    expect(released(callee)).toBe('CANCEL 19');
    await lab.expectClean();
  });

  it('sends no CANCEL if the first response is final', async () => {
    const { lab, callee } = await abandonSilentCallee();
    callee.answer();
    await lab.run();
    expect(callee.heard()).toEqual(['ACK', 'BYE']);
    expect(released(callee)).toBe('BYE 19');
    await lab.expectClean();
  });

  it.each([true, false])('answers a 200 that crosses our CANCEL with ACK, then BYE (offer: %s)', async (fastStart) => {
    const lab = await startLab({}, { carrier: { autoReply: false } });
    const { caller, callee } = await place(lab, 'pbx', 'carrier', { fastStart });
    caller.hangUp(19);
    await lab.run();
    callee.options.autoReply = true;
    callee.answer();
    callee.respond(200, { request: callee.last('CANCEL') });
    await lab.run();
    expect(callee.heard()).toEqual(['INVITE', 'CANCEL', 'ACK', 'BYE']);
    expect(released(callee)).toBe('BYE 19');
    await lab.expectClean();
  });

  it('does not interwork the 487 to our own CANCEL', async () => {
    const lab = await startLab({ causes: { toQ850: { 487: 1 } } });
    const { caller, callee } = await place(lab, 'pbx', 'carrier');
    await lab.run(180_000);
    expect(callee.heard()).toEqual(['INVITE', 'CANCEL', 'ACK']);
    expect(caller.heard()).toEqual(['CallProceeding', 'ReleaseComplete']);
    expect(released(caller)).toBe('ReleaseComplete 19');
    await lab.expectClean();
  });
});
