import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { startRelayLab } from '../relay/scripted-relay.js';
import { reject, SILENCE } from '../support/gatekeeper.js';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { withCrashes } from './crash-lab.js';

describe('after a crash, a relay', () => {
  it('deletes the sessions of answered and of ringing calls', async () => {
    const lab = await withCrashes(() => startRelayLab({ relay: { servers: ['127.0.0.9', '127.0.0.10'] } }));
    await lab.establish(lab.pbx, lab.carrier, '300');
    lab.pbx.call('400');
    await lab.run(1000);
    expect(lab.relays.map(({ sessions }) => sessions.size)).toEqual([1, 1]);
    await lab.crash();
    expect(lab.relays.map(({ sessions }) => sessions.size)).toEqual([0, 0]);
    await lab.expectRecovered();
  });

  it('that was out of reach deletes them when it is back, also one whose call had ended', async () => {
    const lab = await withCrashes(startRelayLab);
    const { caller } = await lab.establish(lab.pbx, lab.carrier, '300');
    lab.relay.down = true;
    caller.hangUp();
    await lab.run(10_000);
    await lab.crash();
    await lab.run(10_000);
    expect([lab.relay.sessions.size, lab.entries().length]).toEqual([1, 1]);
    lab.relay.down = false;
    await lab.run(10_000);
    expect(lab.relay.sessions.size).toBe(0);
    await lab.expectRecovered();
  });

  it('hears nothing of a session that was deleted', async () => {
    const lab = await withCrashes(startRelayLab);
    (await lab.establish(lab.pbx, lab.carrier, '300')).caller.hangUp();
    await lab.run(1000);
    await lab.crash();
    await lab.expectRecovered();
    expect(lab.relay.all('delete')).toHaveLength(1);
  });
});

describe('after a crash, a gatekeeper', () => {
  const start = (options) => withCrashes(() => startRegistered(options));

  it.each([
    ['carrier', 'phone', '700', false],
    ['phone', 'carrier', '300', true],
  ])(
    'gets a DRQ for the call of the %s, under the new registration and the old',
    async (from, to, number, answeredCall) => {
      const lab = await start();
      await lab.establish(lab[from], lab[to], number);
      const { endpointIdentifier, ...call } = lab.gk.about();
      await lab.crash();
      await lab.run(2000);
      expect(lab.gk.all('DRQ')).toMatchObject([
        { ...call, answeredCall, endpointIdentifier: lab.gk.endpointId },
        { ...call, answeredCall, endpointIdentifier },
      ]);
      expect(lab.gk.last('DRQ').terminationCause.value[1] & 0x7f).toBe(41);
      await lab.expectRecovered();
    },
  );

  it('gets one DRQ if it still knows us by the same identifier', async () => {
    const lab = await start();
    await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.script.RRQ = { endpointIdentifier: lab.gk.endpointId };
    await lab.crash();
    await lab.expectRecovered();
    expect(lab.gk.all('DRQ')).toHaveLength(1);
  });

  it('gets a signed DRQ, though the journal has no password', async () => {
    const password = 'zone secret';
    const lab = await start({ gatekeeper: { password }, gk: { password } });
    await lab.establish(lab.carrier, lab.phone, '700');
    expect(readFileSync(lab.path, 'utf8')).not.toContain(password);
    await lab.crash();
    await lab.run(2000);
    expect(lab.gk.calls.size).toBe(0);
    await lab.expectRecovered();
  });

  it('that is down at first gets it once we are registered', async () => {
    const lab = await start();
    await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.down = true;
    await lab.crash();
    await lab.run(20_000);
    expect([lab.gk.all('DRQ'), lab.entries().length]).toEqual([[], 1]);
    lab.gk.down = false;
    await lab.run(120_000);
    expect(lab.gk.calls.size).toBe(0);
    await lab.expectRecovered();
  });

  it.each(['ARQ', 'DRQ'])('gets a DRQ for a call whose %s it had not answered', async (request) => {
    const lab = await start({ script: { [request]: SILENCE } });
    const caller = lab.carrier.call('700');
    await lab.run(1000);
    if (request === 'DRQ') caller.hangUp();
    await lab.run(1000);
    await lab.kill();
    lab.gk.script = {};
    lab.gk.heard();
    await lab.restart();
    await lab.run(2000);
    expect(lab.gk.heard()).toContain('DRQ');
    await lab.expectRecovered();
  });

  it('gets none for a call that it refused, dropped or saw end', async () => {
    const lab = await start();
    (await lab.establish(lab.carrier, lab.phone, '700')).caller.hangUp();
    await lab.establish(lab.carrier, lab.phone, '701');
    lab.gk.disconnect();
    lab.gk.script.ARQ = reject('requestDenied');
    lab.carrier.call('702');
    await lab.run(1000);
    await lab.crash();
    await lab.expectRecovered();
    expect(lab.gk.all('DRQ')).toHaveLength(1);
  });
});
