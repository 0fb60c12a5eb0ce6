import { setImmediate } from 'node:timers/promises';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { H323UserInformation } from '../../asn1/h225/index.js';
import { SystemNetwork } from '../../src/net/system-network.js';
import { Capacity } from '../../src/routing/admission/capacity.js';
import { Overload } from '../../src/routing/admission/overload.js';
import { released } from '../cause/calls.js';
import { hangUpClean, startRegistered } from '../support/gatekeeper-lab.js';
import { digits, element } from '../support/h323-party.js';
import { MemoryNetwork } from '../support/memory-network.js';
import { SimulatedClock } from '../support/simulated-clock.js';

/**
 * One processor and its queue, for `seconds`. A call costs it 1 ms and a refusal 0.05 ms; `stalls` holds the
 * milliseconds that it loses at some second. Every hundredth call is urgent.
 */
function simulate(rate, seconds, stalls = {}) {
  const clock = new SimulatedClock();
  const start = clock.time;
  let next = 0;
  const dueAt = (index) => start + (index * 1000) / rate;
  const mark = () => {
    const at = clock.time;
    return { isReached: () => dueAt(next) > at };
  };
  const overload = new Overload(clock, { mark }, () => {});
  const result = { taken: 0, refused: 0, urgentRefused: 0, lastWait: 0 };
  for (; next < rate * seconds; next++) {
    clock.time = Math.max(clock.time, dueAt(next)) + (stalls[next / rate] ?? 0);
    const isUrgent = next % 100 === 0;
    const admitted = overload.admits(() => isUrgent);
    result[admitted ? 'taken' : isUrgent ? 'urgentRefused' : 'refused']++;
    result.lastWait = clock.time - dueAt(next);
    clock.time += admitted ? 1 : 0.05;
  }
  return result;
}

describe('a node that can take 1,000 calls a second', () => {
  it.each([
    ['950 a second', 950, {}],
    ['garbage collections of 100 ms at 700 a second', 700, { 2: 100, 4: 100, 6: 100 }],
    ['a stall of 2 s at 200 a second', 200, { 2: 2000 }],
    ['stalls of 5 s, one after another, at 10 a second', 10, { 1: 5000, 6: 5000, 11: 5000 }],
    ['an hour asleep at 20 a second', 20, { 2: 3_600_000 }],
  ])('refuses none with %s', (_, rate, stalls) => {
    expect(simulate(rate, 20, stalls).taken).toBe(rate * 20);
  });

  it.each([1200, 3000])('takes over 80%% of that from %i a second, promptly, and every urgent one', (rate) => {
    const { taken, refused, urgentRefused, lastWait } = simulate(rate, 20);
    expect(taken).toBeGreaterThan(0.8 * 1000 * 20);
    expect(refused).toBeGreaterThan(0);
    expect(lastWait).toBeLessThan(150);
    expect(urgentRefused).toBe(0);
  });
});

describe('a queue that does not end', () => {
  /** `offer` gives how many of some calls are admitted, which come `gapMs` apart. */
  function jammed() {
    const clock = new SimulatedClock();
    const queue = { isReached: () => false };
    const overload = new Overload(clock, { mark: () => queue }, () => {});
    const offer = (count, gapMs = 0, isUrgent = false) =>
      Array.from({ length: count }).filter(() => ((clock.time += gapMs), overload.admits(() => isUrgent))).length;
    return { clock, queue, overload, offer };
  }

  it.each([
    ['for 500 calls', 10, 64 + 499],
    ['for 0.5 s', 0.5, 64 + 1000],
  ])('is overload once it has had more than 64 calls %s', (_, gapMs, admitted) => {
    expect(jammed().offer(2000, gapMs)).toBe(admitted);
  });

  it('then leaves 64 places in each round, and 64 more for urgent calls', () => {
    const { queue, offer } = jammed();
    offer(2000, 1);
    vi.spyOn(queue, 'isReached').mockReturnValueOnce(true);
    expect([offer(65), offer(65, 0, true)]).toEqual([64, 64]);
  });

  it('is over 2 s after a last refusal', async () => {
    const { clock, overload, offer } = jammed();
    while (!overload.isOn) offer(1, 1);
    await clock.advance(1999);
    expect(overload.isOn).toBe(true);
    await clock.advance(1);
    expect(overload.isOn).toBe(false);
  });
});

/** A node whose queue of calls, once `jam` has run, never ends until `gauges.jammed` is cleared. */
async function startGauged(config) {
  const gauges = { jammed: false, free: Infinity };
  MemoryNetwork.prototype.gauges = {
    mark: () => ({ isReached: () => !gauges.jammed }),
    freeDescriptors: () => gauges.free,
  };
  const lab = await startRegistered({ config: { emergencyNumbers: ['212', '312'], ...config } }).finally(
    () => delete MemoryNetwork.prototype.gauges,
  );
  const jam = async () => {
    gauges.jammed = true;
    for (let count = 0; count < 600; count++) {
      lab.server.board.capacity.hasTimeFor(() => '999');
      await lab.run(1);
    }
  };
  const indications = () => lab.gk.all('RAI').map(({ almostOutOfResources }) => almostOutOfResources);
  const alarms = () => lab.server.alarms.active.map(({ subject }) => subject);
  return Object.assign(lab, { gauges, jam, indications, alarms });
}

describe('under overload', () => {
  it('new calls are refused unread, live ones go on, and the gatekeeper hears of the start and the end', async () => {
    const lab = await startGauged();
    const live = await lab.establish(lab.carrier, lab.pbx, '200');
    await lab.jam();
    const { counts } = lab.server;
    const decode = vi.spyOn(H323UserInformation, 'decode');
    const [sip, h323] = [lab.carrier.call('200'), lab.pbx.call('300')];
    await lab.run();
    expect([released(sip), sip.last(503).header('Retry-After')]).toEqual(['503 42', '1']);
    // The one decoding is the caller's own, of the refusal.
    expect([released(h323), decode.mock.calls.length]).toEqual(['ReleaseComplete 42', 1]);
    decode.mockRestore();
    expect([lab.server.counts, lab.indications(), lab.alarms()]).toEqual([counts, [true], ['processor']]);
    live.caller.hangUp();
    await lab.run();
    expect(released(live.callee)).toBe('ReleaseComplete 16');

    lab.gauges.jammed = false;
    const later = await lab.establish(lab.pbx, lab.carrier, '300');
    expect([later.caller.connected, lab.indications(), lab.alarms()]).toEqual([true, [true, false], []]);
    await hangUpClean(lab, later);
  });

  const BY_ALIAS = { elements: [element('Display', 'Al')], setup: { destinationAddress: [digits('312')] } };
  it.each([
    ['an INVITE', 'carrier', 'pbx', '212'],
    ['a Setup', 'pbx', 'carrier', '312'],
    ['a Setup that names it by an alias', 'pbx', 'carrier', '', BY_ALIAS],
  ])('%s for an emergency number gets through', async (_, from, to, number, options) => {
    const lab = await startGauged();
    await lab.jam();
    const call = await lab.establish(lab[from], lab[to], number, options);
    expect(call.caller.connected).toBe(true);
    await hangUpClean(lab, call);
  });
});

it.each([
  ['maxCalls', { maxCalls: 1 }, Infinity, '503 42'],
  ['the last 64 file descriptors', {}, 63, '503 47'],
])('only an emergency call gets past %s', async (_, config, free, refusal) => {
  const lab = await startGauged(config);
  lab.gauges.free = 64;
  const first = await lab.establish(lab.carrier, lab.pbx, '200');
  lab.gauges.free = free;
  const refused = lab.carrier.call('2120');
  const emergency = await lab.establish(lab.carrier, lab.pbx, '212');
  expect([released(refused), emergency.caller.connected, lab.indications()]).toEqual([refusal, true, [true]]);
  lab.gauges.free = 64;
  for (const { caller } of [first, emergency]) caller.hangUp();
  await lab.run(1000);
  expect([lab.indications(), lab.alarms()]).toEqual([[true, false], []]);
  await lab.expectClean();
});

it.each([
  ['200', 50_000, Infinity, undefined],
  ['200', 50_001, Infinity, 'congestion'],
  ['112', 50_100, Infinity, undefined],
  ['112', 50_101, Infinity, 'congestion'],
  ['112', 1, 16, undefined],
  ['112', 1, 15, 'noResources'],
])('by default, %s as call number %i with %d descriptors left meets %s', (called, calls, free, rejectReason) => {
  const capacity = new Capacity({
    gauges: { freeDescriptors: () => free },
    clock: new SimulatedClock(),
    alarms: { set() {} },
    calls: () => calls,
    almostFull() {},
    settings: () => ({ emergencyNumbers: ['112'] }),
  });
  expect(capacity.rejectReason(called, calls)).toBe(rejectReason);
});

it.each([
  [
    'bind',
    (network, to) => network.bind({ ...to, port: 0 }, () => {}).then((own) => (own.send(Buffer.of(1), to), own)),
  ],
  ['listen', (network, to) => network.connect(to, to.host)],
])(
  "a mark on the system's sockets is reached only after what waited, and its marker is unseen: %s",
  async (open, send) => {
    const network = new SystemNetwork();
    const opened = [];
    onTestFinished(() => opened.forEach((socket) => socket.close()));
    let mark;
    const looks = [];
    const socket = await network[open]({ host: '127.0.0.1', port: 0 }, (arrival) => {
      if (open === 'listen') opened.push(arrival);
      mark ??= network.gauges.mark();
      looks.push(mark.isReached());
    });
    // No turn of the event loop passes between these, so all wait before the first is read.
    opened.push(socket, ...(await Promise.all(Array.from({ length: 100 }, () => send(network, socket.address)))));
    // Never resting, the loop cannot show by its idle time that nothing waits.
    while (looks.length < 100 || !mark.isReached()) await setImmediate();
    expect(looks).toEqual(Array(100).fill(false));
  },
);
