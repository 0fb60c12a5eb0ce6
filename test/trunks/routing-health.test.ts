import { describe, expect, it, vi } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { alarms, dial, FULL, HOSTS, landing, PORTS, PROTOCOLS, refuse, setDown, startTrunks } from './routing-lab.js';

const QUIET = 180_000;
const RETRY = 30_000;

describe.each(PROTOCOLS)('a %s server', (protocol) => {
  const server = (name) => `${HOSTS[name]}:${PORTS[protocol]}`;
  const alarm = (name) => `server ${protocol} ${server(name)}`;
  /** How long a probe, and a call with somewhere else to go, wait for it. */
  const [probeWait, callWait] = protocol === 'sip' ? [32_000, 2000] : [4000, 4000];
  const pair = { servers: [{ address: HOSTS.a }, { address: HOSTS.b, priority: 2 }] };

  async function start(settings, config) {
    const lab = await startTrunks(protocol, { peers: { trunk: { ...pair, ...settings } }, ...config });
    const connect = vi.spyOn(lab.network, 'connect');
    lab.probes = () =>
      protocol === 'sip'
        ? lab.a.received.filter(({ name }) => name === 'OPTIONS').length
        : connect.mock.calls.filter(([{ host }]) => host === HOSTS.a).length -
          lab.a.calls.filter((call) => call.fromDestination).length;
    return lab;
  }

  async function failOver(lab) {
    const caller = await dial(lab);
    await lab.run(callWait);
    caller.hangUp();
    await lab.run();
  }

  it('is probed after each three quiet minutes', async () => {
    const lab = await start();
    const counts = [];
    for (const wait of [QUIET - 1, 1, QUIET]) counts.push((await lab.run(wait), lab.probes()));
    expect([counts, alarms(lab)]).toEqual([[0, 1, 2], []]);
    await lab.expectClean();
  });

  it.each(['to', 'from'])('is not quiet while calls go %s it', async (direction) => {
    const lab = await start({}, { routes: [{ to: ['trunk'] }, { from: 'trunk', to: ['pbx'] }] });
    await lab.run(100_000);
    if (direction === 'from') await landing(lab, '200', {}, lab.a);
    else await dial(lab).then(() => refuse(lab, 'a', protocol === 'sip' ? 486 : 17));
    await lab.run(QUIET - 1);
    expect(lab.probes()).toBe(0);
    await lab.run(1);
    expect(lab.probes()).toBe(1);
    await lab.expectClean();
  });

  it('goes out when a probe fails, is passed over at once, and comes back by a later probe', async () => {
    const lab = await start();
    setDown(lab, 'a', true);
    await lab.run(QUIET + probeWait);
    expect([alarms(lab), await landing(lab)]).toEqual([[alarm('a')], 'b']);
    await lab.run(RETRY + probeWait);
    setDown(lab, 'a', false);
    await lab.run(RETRY);
    expect([alarms(lab), await landing(lab)]).toEqual([[], 'a']);
    expect(lab.log.lines.filter((line) => line.alarm).map(({ msg }) => msg)).toEqual(['alarm raised', 'alarm cleared']);
    await lab.expectClean();
  });

  it('goes out at the third call in a row that does not reach it', async () => {
    const lab = await start();
    const raised = [];
    for (const down of [true, true, false, true, true, true]) {
      setDown(lab, 'a', down);
      if (down) await failOver(lab);
      else await dial(lab).then(() => refuse(lab, 'a', protocol === 'sip' ? 486 : 17));
      raised.push(alarms(lab).length);
    }
    expect(raised).toEqual([0, 0, 0, 0, 0, 1]);
    setDown(lab, 'a', false);
    await lab.expectClean();
  });

  it('stays in service however many calls it refuses', async () => {
    const lab = await start({ failureThreshold: 1, servers: [pair.servers[0]] });
    await dial(lab).then(() => refuse(lab, 'a', FULL[protocol]));
    expect([alarms(lab), await landing(lab)]).toEqual([[], 'a']);
    await lab.expectClean();
  });

  it('comes back when a call comes from it', async () => {
    const lab = await start({}, { routes: [{ to: ['pbx'] }] });
    setDown(lab, 'a', true);
    await lab.run(QUIET + probeWait);
    setDown(lab, 'a', false);
    expect(alarms(lab)).toEqual([alarm('a')]);
    await landing(lab, '200', {}, lab.a);
    expect(alarms(lab)).toEqual([]);
    await lab.expectClean();
  });

  it('that is not monitored gets no probe, and stays in service though calls fail', async () => {
    const lab = await start({ monitor: false, failureThreshold: 1 });
    await lab.run(2 * QUIET);
    expect(lab.probes()).toBe(0);
    setDown(lab, 'a', true);
    await failOver(lab);
    await lab.run(40_000);
    setDown(lab, 'a', false);
    expect([alarms(lab), await landing(lab)]).toEqual([[], 'a']);
    await lab.expectClean();
  });

  it("that is the trunk's last raises the trunk's alarm too, and calls take the next route", async () => {
    const lab = await startTrunks(protocol, { peers: { trunk: pair, c: {} } });
    for (const name of ['a', 'b']) setDown(lab, name, true);
    await lab.run(QUIET + probeWait);
    expect([alarms(lab), await landing(lab)]).toEqual([[alarm('a'), alarm('b'), 'trunk trunk'], 'c']);
    setDown(lab, 'b', false);
    await lab.run(RETRY);
    expect([alarms(lab), await landing(lab)]).toEqual([[alarm('a')], 'b']);
    setDown(lab, 'a', false);
    await lab.expectClean();
  });

  describe('that is disabled', () => {
    const shared = {
      serverGroups: { east: { servers: [{ address: HOSTS.a }] }, west: { servers: [{ address: HOSTS.a }] } },
      peers: { one: { servers: [{ group: 'east' }] }, two: { servers: [{ group: 'west' }] } },
      routes: [
        { prefix: '1', to: ['one'] },
        { prefix: '2', to: ['two'] },
      ],
    };

    it.each([
      ['server', server('a'), [38, 38]],
      ['group', 'east', [38, 'a']],
      ['peer', 'one', [38, 'a']],
    ])('as the %s %s keeps its calls, and gives new ones %j', async (kind, name, expected) => {
      const lab = await startTrunks(protocol, shared);
      const { caller, callee } = await lab.establish(lab.pbx, lab.a, '100');
      expect(lab.server.setEnabled(kind, name, false)).toBe(true);
      await lab.run(5000);
      expectMedia(caller, callee);
      caller.hangUp();
      await lab.run();
      expect([callee.ended, alarms(lab)]).toEqual([true, []]);
      expect([await landing(lab, '100'), await landing(lab, '200')]).toEqual(expected);
      lab.server.setEnabled(kind, name, true);
      expect(await landing(lab, '100')).toBe('a');
      await lab.expectClean();
    });

    it('in the file gets neither calls nor probes, until it is enabled', async () => {
      const lab = await start({ servers: [{ ...pair.servers[0], enabled: false }, pair.servers[1]] });
      await lab.run(2 * QUIET);
      expect([lab.probes(), await landing(lab), lab.server.setEnabled('server', 'other', true)]).toEqual([
        0,
        'b',
        false,
      ]);
      lab.server.setEnabled('server', server('a'), true);
      await lab.run(QUIET);
      expect([lab.probes(), await landing(lab)]).toEqual([1, 'a']);
      await lab.expectClean();
    });

    it('while it is out loses its alarms, and is in service when enabled again', async () => {
      const lab = await start({ servers: [pair.servers[0]] });
      setDown(lab, 'a', true);
      await lab.run(QUIET + probeWait);
      expect(alarms(lab)).toHaveLength(2);
      lab.server.setEnabled('server', server('a'), false);
      expect(alarms(lab)).toEqual([]);
      setDown(lab, 'a', false);
      lab.server.setEnabled('server', server('a'), true);
      expect(await landing(lab)).toBe('a');
      await lab.expectClean();
    });

    it('as a peer may not call', async () => {
      const lab = await start({ enabled: false }, { routes: [{ to: ['pbx'] }] });
      expect(await landing(lab, '200', {}, lab.a)).toBe(protocol === 'sip' ? 503 : 38);
      await lab.expectClean();
    });
  });
});

it.each([200, 404, 483, 503])(
  'a probe is OPTIONS with Max-Forwards 1, and %d shows that the server is there',
  async (status) => {
    const lab = await startTrunks('sip', { peers: { a: { probeInterval: 60 } } });
    lab.a.options.probeStatus = status;
    await lab.run(100_000);
    expect(lab.a.received.map(({ name, header }) => [name, header('Max-Forwards')])).toEqual([['OPTIONS', '1']]);
    expect([alarms(lab), await landing(lab)]).toEqual([[], 'a']);
    lab.server.setEnabled('peer', 'a', false);
    await lab.expectClean();
  },
);

describe('Retry-After', () => {
  it.each([true, false])('takes a server out for that long, with monitor: %s', async (monitor) => {
    const lab = await startTrunks('sip', { peers: { a: { monitor, probeInterval: 1000 }, b: {} } });
    const caller = await dial(lab);
    await refuse(lab, 'a', 503, { 'Retry-After': '20 (upgrade);duration=5' });
    caller.hangUp();
    await lab.run(19_999);
    expect(lab.server.alarms.active[0].problem).toMatch(/congested/);
    expect([alarms(lab), await landing(lab)]).toEqual([[`server sip ${HOSTS.a}:5060`, 'trunk a'], 'b']);
    await lab.run(1);
    expect([alarms(lab), await landing(lab)]).toEqual([[], 'a']);
    await lab.expectClean();
  });

  it.each([404, 480, 486, 600])('in a %d is about the callee, and leaves the server in', async (status) => {
    const lab = await startTrunks('sip');
    await dial(lab);
    await refuse(lab, 'a', status, { 'Retry-After': '20' });
    expect([alarms(lab), await landing(lab)]).toEqual([[], 'a']);
    await lab.expectClean();
  });

  it('holds for every trunk at that address', async () => {
    const lab = await startTrunks('sip', { peers: { a: {}, twin: { address: HOSTS.a }, b: {} } });
    const caller = await dial(lab);
    await refuse(lab, 'a', 503, { 'Retry-After': '20' });
    expect(lab.log.find('call routed').map(({ to }) => to)).toEqual(['a', 'b']);
    caller.hangUp();
    await lab.expectClean();
  });
});
