import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { expectNoSession, expectRelayed, finish, RELAY, SECOND_RELAY, startRelayLab } from './scripted-relay.js';

const TWO = { relay: { servers: [RELAY, SECOND_RELAY] } };
const FALLBACK = { peers: { pbx: { relayFallback: true }, carrier: { relayFallback: true } } };

const connect = (lab, options) => lab.establish(lab.pbx, lab.carrier, '300', options);
const causeOf = (h323) => h323.last('ReleaseComplete')?.cause.value;
const alarms = (lab) => lab.log.lines.filter(({ alarm }) => alarm === 'relay').map(({ msg }) => msg);

describe('a relay that is down', () => {
  it.each([
    ['has just stopped', 0],
    ['is known to be', 10_000],
  ])('and %s gives cause 47 and an alarm, and nobody is called', async (_, ms) => {
    const lab = await startRelayLab();
    await lab.run();
    lab.relay.down = true;
    await lab.run(ms);
    const callers = [lab.pbx.call('500'), lab.carrier.call('500', { sdp: false })];
    await lab.run(2000);
    expect(causeOf(callers[0])).toBe(47);
    expect(callers[1].last(503)).toBeDefined();
    expect(lab.softswitch.calls).toEqual([]);
    expect(alarms(lab)).toEqual(['alarm raised']);
    lab.relay.down = false;
    await lab.run(5000);
    expect(alarms(lab)).toEqual(['alarm raised', 'alarm cleared']);
    await finish(lab, await connect(lab));
  });

  it.each([0, 10_000])('for %i ms gives direct media where the peers allow it', async (ms) => {
    const lab = await startRelayLab(FALLBACK);
    lab.relay.down = true;
    await lab.run(ms);
    lab.latency = 2000;
    const call = await connect(lab);
    expectMedia(call.caller, call.callee);
    await finish(lab, call);
  });

  it('gives no direct media if one peer does not allow it', async () => {
    const lab = await startRelayLab({ peers: { pbx: { relayFallback: true } } });
    lab.relay.down = true;
    const caller = lab.pbx.call('300');
    await lab.run(2000);
    expect(causeOf(caller)).toBe(47);
    await expectNoSession(lab);
  });
});

describe('several relays', () => {
  it('share the calls', async () => {
    const lab = await startRelayLab(TWO);
    const callers = Array.from({ length: 6 }, () => lab.pbx.call('300'));
    await lab.run();
    expect(lab.relays.map(({ sessions }) => sessions.size)).toEqual([3, 3]);
    for (const caller of callers) caller.hangUp();
    await expectNoSession(lab);
  });

  it.each([
    ['is silent', { down: true }],
    ['is full', { refuses: { offer: 'Ran out of ports' } }],
  ])('stand in for one that %s', async (_, state) => {
    const lab = await startRelayLab(TWO);
    Object.assign(lab.relay, state);
    lab.latency = 2000;
    const call = await connect(lab);
    expectRelayed(lab.relays[1], call);
    await finish(lab, call);
  });
});

describe('a call whose relay', () => {
  it('dies moves to another, and the old session goes when the relay is back', async () => {
    const lab = await startRelayLab(TWO, { carrier: { codecs: ['G729'] } });
    const call = await connect(lab);
    lab.relay.down = true;
    await lab.run(15_000);
    expectRelayed(lab.relays[1], call, ['PCMA', 'G729']);
    lab.relay.down = false;
    await finish(lab, call);
  });

  it('restarts gets new ports', async () => {
    const lab = await startRelayLab();
    const call = await connect(lab);
    lab.relay.sessions.clear();
    await lab.run(10_000);
    expectRelayed(lab.relay, call);
    await finish(lab, call);
  });

  it('is out of reach for a while goes on undisturbed', async () => {
    const lab = await startRelayLab();
    const call = await connect(lab);
    call.callee.heard();
    lab.relay.down = true;
    await lab.run(20_000);
    lab.relay.down = false;
    await lab.run(60_000);
    expect(call.callee.heard()).toEqual([]);
    expectRelayed(lab.relay, call);
    await finish(lab, call);
  });

  it('stays down ends with cause 47', async () => {
    const lab = await startRelayLab();
    const { caller, callee } = await connect(lab);
    lab.relay.down = true;
    await lab.run(45_000);
    expect([causeOf(caller), callee.ended]).toEqual([47, true]);
    lab.relay.down = false;
    await expectNoSession(lab);
  });

  it('stays down goes direct where the peers allow it', async () => {
    const lab = await startRelayLab(FALLBACK);
    const call = await connect(lab);
    lab.relay.down = true;
    await lab.run(15_000);
    expectMedia(call.caller, call.callee);
    lab.relay.down = false;
    await finish(lab, call);
  });
});

describe('no session is left', () => {
  it.each(['to', 'from'])('when two of three datagrams %s the relay are lost', async (end) => {
    const lab = await startRelayLab();
    const copies = new Map();
    lab.network.drop = (packet) => {
      const text = packet.payload.toString();
      return packet[end].host === RELAY && copies.set(text, (copies.get(text) ?? 0) + 1).get(text) < 3;
    };
    lab.latency = 500;
    const call = await connect(lab);
    expectRelayed(lab.relay, call);
    expect(alarms(lab)).toEqual([]);
    await finish(lab, call);
  });

  it('when the relay took the offer, but no reply came', async () => {
    const lab = await startRelayLab();
    lab.network.drop = ({ from }) => from.host === RELAY;
    const caller = lab.pbx.call('300');
    await lab.run(3000);
    expect([causeOf(caller), lab.relay.all('offer').length]).toEqual([47, 1]);
    await expectNoSession(lab);
  });

  it('when the caller hangs up while the offer is on its way', async () => {
    const lab = await startRelayLab();
    lab.network.delay = ({ payload }) => (payload.includes('5:offer') ? 150 : 0);
    const caller = lab.pbx.call('300');
    await lab.run();
    caller.hangUp();
    await expectNoSession(lab);
    expect(lab.carrier.calls).toEqual([]);
  });

  it('when the node stops', async () => {
    const lab = await startRelayLab();
    await connect(lab);
    lab.network.delay = ({ to }) => (to.host === RELAY ? 150 : 0);
    await Promise.all([lab.server.close(), lab.run(5000)]);
    await expectNoSession(lab);
  });
});

describe('without media', () => {
  it.each([
    [undefined, 60],
    [10, 10],
  ])('and with mediaTimeout %s, a call is released after %i s', async (mediaTimeout, seconds) => {
    const lab = await startRelayLab({ peers: { pbx: { mediaTimeout } } });
    const { caller } = await connect(lab);
    await lab.run(200_000);
    lab.relay.flowing = false;
    await lab.run(seconds * 1000 - 5001);
    expect(caller.ended).toBe(false);
    await lab.run(10_000);
    expect(causeOf(caller)).toBe(102);
    await expectNoSession(lab);
  });

  it.each([
    ['on hold', { direction: 'inactive' }],
    ['that is a fax', { fax: true }],
    ['with mediaTimeout 0', {}, 0],
  ])('a call %s stays up, and so does its session', async (_, change, mediaTimeout) => {
    const peers = { pbx: { mediaTimeout }, carrier: { mediaTimeout } };
    const lab = await startRelayLab({ peers }, { pbx: { t38: true }, carrier: { t38: true } });
    const call = await connect(lab);
    call.callee.change(change);
    lab.relay.flowing = false;
    await lab.run(100_000);
    lab.relay.commands = [];
    await lab.run(30_000);
    expect(lab.relay.all('answer')).not.toEqual([]);
    await finish(lab, call);
  });

  it('a call may ring for longer', async () => {
    const lab = await startRelayLab();
    lab.relay.flowing = false;
    const caller = lab.pbx.call('300');
    await lab.run();
    const callee = lab.carrier.lastCall;
    callee.ring({ inBand: true });
    await lab.run(100_000);
    callee.answer();
    await lab.run(30_000);
    await finish(lab, { caller, callee });
  });
});
