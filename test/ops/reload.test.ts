import { describe, expect, it } from 'vitest';
import { ConfigError, validateConfig } from '../../src/config/load.js';
import { establish, place, released } from '../cause/calls.js';
import { hangUpClean, startRegistered } from '../support/gatekeeper-lab.js';
import { expectMedia, Lab, startLab } from '../support/lab.js';
import { ACCOUNT, addRegistrar } from '../trunks/sip-registrar.js';

const alarms = (lab) => lab.server.alarms.active.map(({ kind, subject }) => `${kind} ${subject}`);

async function refusal(lab, from, to) {
  const { caller } = await place(lab, from, to);
  const result = released(caller);
  if (!result) caller.hangUp();
  await lab.run();
  return result;
}

describe('a reload', () => {
  it('under load loses no call, whatever stage each is in', async () => {
    const lab = await startLab({ peers: { pbx: { maxCalls: 200 } } });
    const pairs = [
      ['pbx', 'carrier', '300'],
      ['carrier', 'pbx', '200'],
      ['gateway', 'pbx', '200'],
      ['softswitch', 'carrier', '300'],
    ];
    const calls = [];
    for (let round = 0; round < 62; round++) {
      const [from, to, number] = pairs[round % 4];
      const caller = round < 60 && lab[from].call(number);
      calls.at(-1)?.callee.ring();
      calls.at(-2)?.callee.answer();
      const extra = { protocol: 'sip', address: `127.0.1.${round + 1}`, monitor: false };
      const peers = { pbx: { t301: 100 + round }, carrier: { t301: 100 + round }, [`extra${round}`]: extra };
      const [changed] = await Promise.all([lab.reload({ peers }), lab.run(20)]);
      expect(changed).toContain('peers.pbx.t301');
      calls.push(caller ? { caller, callee: lab[to].lastCall } : { callee: { ring() {} } });
    }
    await lab.run(5000);
    expect(lab.server.counts.calls).toBe(60);
    for (const { caller, callee } of calls.slice(0, 60)) expectMedia(caller, callee);
    await hangUpClean(lab, ...calls.slice(0, 60));
    expect(lab.log.find('call ended').map(({ cause }) => cause)).toEqual(Array(60).fill(16));
  });

  it('moves new calls to the new route, and leaves a removed peer its live call', async () => {
    const lab = await startLab();
    const old = await establish(lab, 'pbx', 'carrier');
    expect(await lab.reload({ peers: { carrier: null }, routes: [{ to: ['softswitch'] }] })).toEqual([
      'routes',
      'peers.carrier',
    ]);
    const fresh = await lab.establish(lab.pbx, lab.softswitch, '300');
    expectMedia(fresh.caller, fresh.callee);
    expect(await refusal(lab, 'carrier', 'pbx')).toBe('403');
    old.callee.hangUp();
    await lab.run();
    expect(released(old.caller)).toBe('ReleaseComplete 16');
    await hangUpClean(lab, fresh);
  });

  it.each([
    ['sip.listen', { sip: { listen: '127.0.0.1:5070' } }],
    ['admin', { admin: { enabled: false } }],
    ['peers.zone', { peers: { zone: { protocol: 'gatekeeper', address: '127.0.0.10' } } }],
  ])('names %s as needing a restart, and changes nothing', async (key, changes) => {
    const lab = await startLab();
    await expect(lab.reload({ ...changes, routes: [] })).rejects.toThrow(
      `${key}: a change of this key needs a restart\nnothing was reloaded: restart the node, or undo`,
    );
    expect(await refusal(lab, 'pbx', 'carrier')).toBeUndefined();
    await lab.expectClean();
  });

  it('of a bad file raises an alarm until a good one is read', async () => {
    const lab = await startLab();
    lab.readConfig = () => validateConfig({ ...lab.started, routes: [{ to: ['nobody'] }] });
    await expect(lab.server.reload()).rejects.toThrow(ConfigError);
    expect(lab.server.alarms.active).toMatchObject([{ kind: 'reload', problem: expect.stringContaining('nobody') }]);
    lab.readConfig = () => validateConfig(lab.started);
    expect([await lab.server.reload(), alarms(lab)]).toEqual([[], []]);
    await lab.expectClean();
  });

  it('counts live calls against a new limit, and forgets a rate that is gone', async () => {
    const lab = await startLab({ peers: { carrier: { maxCallsPerSecond: 0.001 } } });
    const call = await establish(lab, 'pbx', 'carrier');
    await lab.reload({ peers: { carrier: { maxCallsPerSecond: undefined, maxCalls: 1 } } });
    expect(await refusal(lab, 'pbx', 'carrier')).toBe('ReleaseComplete 34');
    call.caller.hangUp();
    await lab.run();
    expect(await refusal(lab, 'pbx', 'carrier')).toBeUndefined();
    await lab.expectClean();
  });

  it('keeps what is known of a server, and drops the alarms of one that is gone', async () => {
    const lab = await startLab();
    lab.gateway.stopListening();
    await lab.run(200_000);
    await lab.reload({ peers: { gateway: { t303: 5 } } });
    expect(alarms(lab)).toEqual(['server h323 127.0.0.4:1720', 'trunk gateway']);
    await lab.reload({ peers: { gateway: null }, routes: [] });
    expect(alarms(lab)).toEqual([]);
    await lab.expectClean();
  });

  it("keeps an operator's state until the file's own changes", async () => {
    const lab = await startLab();
    lab.server.setEnabled('peer', 'carrier', false);
    await lab.reload({ peers: { carrier: { t301: 60 } } });
    expect(await refusal(lab, 'pbx', 'carrier')).toBe('ReleaseComplete 38');
    await lab.reload({ peers: { carrier: { enabled: false } } });
    await lab.reload();
    expect(await refusal(lab, 'pbx', 'carrier')).toBeUndefined();
    await lab.expectClean();
  });

  it('routes by the old file while a new name is being resolved', async () => {
    const lab = await startLab();
    let answer;
    const slow = new Promise((resolve) => (answer = resolve));
    lab.dns.addresses = () => slow;
    const reloading = lab.reload({ peers: { carrier: { address: 'new.test:5060' } } });
    await lab.run();
    const before = await establish(lab, 'pbx', 'carrier');
    answer([{ host: '127.0.0.5', ttl: 600 }]);
    await reloading;
    const after = await lab.establish(lab.pbx, lab.softswitch, '300');
    for (const { caller, callee } of [before, after]) expectMedia(caller, callee);
    await hangUpClean(lab, before, after);
  });

  it('gives a gatekeeper new prefixes, and otherwise leaves the registration alone', async () => {
    const lab = await startRegistered();
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.heard();
    await lab.reload({ gatekeeper: { ...lab.config.gatekeeper, maxCalls: 5 } });
    await lab.run();
    expect(lab.gk.heard()).toEqual([]);
    await lab.reload({ gatekeeper: { ...lab.config.gatekeeper, prefixes: ['3', '8'] } });
    await lab.run();
    expect(lab.gk.heard()).toEqual(['RRQ']);
    expect(lab.gk.last('RRQ').terminalType.gateway.protocol[0].value.supportedPrefixes).toHaveLength(2);
    await expect(lab.reload({ gatekeeper: { ...lab.config.gatekeeper, password: 'x' } })).rejects.toThrow(
      /password: .*restart/,
    );
    expectMedia(call.caller, call.callee);
    await hangUpClean(lab, call);
  });

  it("keeps a trunk's binding, moves it to a new account, and ends it", async () => {
    const lab = new Lab();
    const { requests } = addRegistrar(await lab.addParty('sip', { host: '127.0.0.3' }));
    const carrier = { protocol: 'sip', address: '127.0.0.3', register: true, ...ACCOUNT };
    await lab.startNode({
      h323: { listen: '127.0.0.1' },
      sip: { listen: '127.0.0.1' },
      peers: { carrier },
      routes: [],
    });
    for (const change of [{ t301: 60 }, { user: 'trunk8' }, { register: false }]) {
      await lab.run();
      await lab.reload({ peers: { carrier: change } });
    }
    await lab.run();
    expect(requests.map(({ header }) => `${/sip:(\w+)/.exec(header('To'))[1]} ${header('Expires')}`)).toEqual([
      'trunk7 3600',
      'trunk7 0',
      'trunk8 3600',
      'trunk8 0',
    ]);
    await lab.expectClean();
  });
});
