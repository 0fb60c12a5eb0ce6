import { describe, expect, it } from 'vitest';
import { establish, place, released } from '../cause/calls.js';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { expectMedia } from '../support/lab.js';
import { scratchFolder } from '../support/scratch.js';
import { recordsIn, startAdminLab } from './admin-lab.js';

describe('a drain', () => {
  it('fails readiness and OPTIONS, refuses new calls, and stops when the last call ends', async () => {
    const lab = await startAdminLab();
    const call = await establish(lab, 'pbx', 'carrier');
    expect(await lab.post('/api/drain', { timeout: 600 })).toMatchObject({
      state: 'draining',
      drainEndsAt: '2025-01-01T00:10:05.000Z',
    });
    expect([(await lab.ask('/readyz')).status, (await lab.ask('/healthz')).status]).toEqual([503, 200]);
    const refused = [await place(lab, 'softswitch', 'pbx'), await place(lab, 'gateway', 'carrier')];
    expect(refused.map(({ caller }) => released(caller))).toEqual(['503 41', 'ReleaseComplete 41']);
    refused[0].caller.request('OPTIONS', { to: '<sip:127.0.0.1>' });
    await lab.run(60_000);
    expect(lab.network.packets.some(({ payload }) => /^SIP\/2.0 503 [^]*CSeq: \d+ OPTIONS/.test(payload))).toBe(true);
    expectMedia(call.caller, call.callee);
    call.caller.hangUp();
    await lab.run(1000);
    await lab.server.closed;
    expect(released(call.callee)).toBe('BYE 16');
    await lab.expectClean();
  });

  it('tells the gatekeeper at once, clears what is left at the deadline, unregisters last, and writes the records', async () => {
    const directory = scratchFolder();
    const lab = await startRegistered({ config: { drain: { timeout: 20 }, records: { directory } } });
    const { caller, callee } = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.heard();
    const draining = lab.server.drain();
    await lab.run(19_000);
    expect([lab.gk.heard(), lab.gk.last('RAI').almostOutOfResources]).toEqual([['RAI', 'RRQ'], true]);
    expectMedia(caller, callee);
    await lab.run(5000);
    await draining;
    expect([released(caller), released(callee), ...lab.gk.heard()]).toEqual([
      'BYE 41',
      'ReleaseComplete 41',
      'DRQ',
      'URQ',
    ]);
    expect(recordsIn(directory)).toMatchObject([
      { state: 'answered' },
      { seconds: 25, cause: { trigger: 'shutdown' } },
    ]);
    await lab.expectClean();
  });
});
