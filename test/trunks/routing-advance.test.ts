import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import {
  dial,
  FULL,
  holding,
  HOSTS,
  landing,
  order,
  outcome,
  PROTOCOLS,
  refuse,
  setDown,
  startTrunks,
} from './routing-lab.js';

const line = (name, more) => ({ address: HOSTS[name], ...more });

describe.each(PROTOCOLS)('%s server groups', (protocol) => {
  it('are tried by priority, a nested group as a whole, and each address once', async () => {
    const lab = await startTrunks(protocol, {
      serverGroups: {
        outer: { servers: [line('a', { priority: 9 }), { group: 'inner', priority: 2 }] },
        inner: { servers: [line('b', { priority: 20 }), line('d', { priority: 10 })] },
      },
      peers: { trunk: { servers: [line('c', { priority: 2 }), { group: 'outer' }, line('d', { priority: 3 })] } },
    });
    expect(await order(lab, protocol)).toBe('dbac');
    await lab.expectClean();
  });

  it('share calls by weight at each level', async () => {
    const lab = await startTrunks(protocol, {
      serverGroups: { pair: { servers: [line('b'), line('c')] } },
      peers: {
        trunk: { servers: [line('a', { weight: 3 }), { group: 'pair' }, line('d', { priority: 2, weight: 99 })] },
      },
    });
    const shares = { a: 0, b: 0, c: 0, d: 0 };
    for (let call = 0; call < 200; call++) shares[await landing(lab)] += 1 / 200;
    expect(shares).toEqual({
      a: expect.closeTo(0.75, 0.8),
      b: expect.closeTo(0.125, 0.8),
      c: expect.closeTo(0.125, 0.8),
      d: 0,
    });
    await lab.expectClean();
  });

  it('take calls from any of their servers', async () => {
    const lab = await startTrunks(protocol, {
      peers: { trunk: { servers: [line('a'), line('b')] } },
      routes: [{ to: ['pbx'] }],
    });
    await landing(lab, '700', {}, lab.b);
    expect(lab.log.find('call routed')).toMatchObject([{ from: 'trunk' }]);
    await lab.expectClean();
  });
});

describe('route advance', () => {
  it.each([
    ...[500, 501, 502, 503, 504].map((code) => ['sip', code, ['b']]),
    ...[403, 404, 408, 480, 482, 483, 486, 600, 603].map((code) => ['sip', code, []]),
    ...[27, 34, 38, 41, 42, 44, 47, 102].map((code) => ['h323', code, ['b']]),
    ...[1, 16, 17, 19, 21, 25].map((code) => ['h323', code, []]),
  ])('after %s %d leaves the call with %j', async (protocol, code, expected) => {
    const lab = await startTrunks(protocol);
    const caller = await dial(lab);
    await refuse(lab, 'a', code);
    expect([holding(lab), caller.ended]).toEqual([expected, expected.length === 0]);
    caller.hangUp();
    await lab.expectClean();
  });

  it.each([
    ['sip', 404, ['b']],
    ['sip', 503, ['b']],
    ['h323', 1, ['b']],
    ['h323', 34, []],
  ])('with advanceOn: [1], after %s %d leaves it with %j', async (protocol, code, expected) => {
    const lab = await startTrunks(protocol, { peers: { a: { advanceOn: [1] }, b: {} } });
    const caller = await dial(lab);
    await refuse(lab, 'a', code);
    expect(holding(lab)).toEqual(expected);
    caller.hangUp();
    await lab.expectClean();
  });

  it('does not follow a 5xx whose Reason says busy', async () => {
    const lab = await startTrunks('sip');
    const caller = await dial(lab);
    await refuse(lab, 'a', 500, { Reason: 'Q.850;cause=17' });
    expect([holding(lab), outcome(caller)]).toEqual([[], 17]);
    await lab.expectClean();
  });

  it.each(
    PROTOCOLS.flatMap((protocol) => [
      [protocol, 'pbx'],
      [protocol, 'phone'],
    ]),
  )('from a %s server that played early media gives %s media with the next', async (protocol, from) => {
    const lab = await startTrunks(protocol);
    const caller = await dial(lab, '700', {}, lab[from]);
    lab.a.lastCall.ring({ inBand: true });
    await lab.run(1000);
    await refuse(lab, 'a', FULL[protocol]);
    lab.b.lastCall.answer();
    await lab.run(5000);
    expectMedia(caller, lab.b.lastCall);
    caller.hangUp();
    await lab.expectClean();
  });

  it('goes to the next SIP server as a new transaction', async () => {
    const lab = await startTrunks('sip', { peers: { trunk: { servers: [line('a'), line('b', { priority: 2 })] } } });
    await order(lab, 'sip');
    expect(lab.a.received[0].header('Via')).not.toBe(lab.b.received[0].header('Via'));
    await lab.expectClean();
  });

  it.each([
    ['another', {}, 2000],
    ['only a disabled one', { enabled: false }, 32_000],
  ])('waits for a silent SIP server, when there is %s, for its time', async (_, b, wait) => {
    const lab = await startTrunks('sip', { peers: { a: {}, b } });
    setDown(lab, 'a', true);
    const caller = await dial(lab);
    await lab.run(wait - 1);
    expect([caller.ended, holding(lab)]).toEqual([false, []]);
    await lab.run(1);
    expect(caller.ended ? outcome(caller) : holding(lab)).toEqual(b.enabled === false ? 18 : ['b']);
    caller.hangUp();
    await lab.expectClean();
  });

  it('cancels the call at a server that wakes up after it was left', async () => {
    const lab = await startTrunks('sip');
    lab.a.options.trying = false;
    const caller = await dial(lab);
    await lab.run(3000);
    lab.a.lastCall.ring();
    await lab.run();
    expect([lab.a.lastCall.heard(), holding(lab)]).toEqual([['INVITE', 'CANCEL', 'ACK'], ['b']]);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe('the most telling cause', () => {
  it.each([
    ['word of the callee, before word of the way', 'h323', [1, 34], 1],
    ['word of the callee, after word of the way', 'h323', [34, 1], 1],
    ['the later of two alike', 'h323', [34, 41], 41],
    ['a reply, rather than a later silence', 'h323', [34, 'silence'], 34],
    ['word of the callee, rather than a later 5xx', 'sip', [404, 501], 1],
    ['busy, which ends the search', 'sip', [404, 486], 17],
  ])('is %s', async (_, protocol, replies, expected) => {
    const lab = await startTrunks(protocol, { peers: { a: { advanceOn: [1, 34] }, b: {}, c: { enabled: false } } });
    const caller = await dial(lab);
    await refuse(lab, 'a', replies[0]);
    await (replies[1] === 'silence' ? lab.run(5000) : refuse(lab, 'b', replies[1]));
    expect(outcome(caller)).toBe(expected);
    await lab.expectClean();
  });
});

describe.each(PROTOCOLS)('the limits of a %s peer', (protocol) => {
  it('pass a call beyond maxCalls to the next peer, then refuse it, until a call ends', async () => {
    const lab = await startTrunks(protocol, { peers: { a: { maxCalls: 1 }, b: { maxCalls: 1 } } });
    const [first, second] = [await dial(lab), await dial(lab)];
    expect([holding(lab), await landing(lab)]).toEqual([['a', 'b'], 34]);
    first.hangUp();
    await lab.run();
    expect(await landing(lab)).toBe('a,b');
    second.hangUp();
    await lab.expectClean();
  });

  it('count calls in both directions, and not one that has moved on', async () => {
    const routes = [{ to: ['a', 'b'] }, { from: 'a', to: ['pbx'] }];
    const lab = await startTrunks(protocol, { peers: { a: { maxCalls: 1 }, b: {} }, routes });
    const caller = await dial(lab);
    expect(await landing(lab, '200', {}, lab.a)).toBe(FULL[protocol]);
    await refuse(lab, 'a', FULL[protocol]);
    const inbound = await dial(lab, '200', {}, lab.a);
    expect(inbound.ended).toBe(false);
    for (const call of [caller, inbound]) call.hangUp();
    await lab.expectClean();
  });

  it("allow one second's calls at once, and then the rate", async () => {
    const lab = await startTrunks(protocol, { peers: { a: { maxCallsPerSecond: 2 }, b: {} } });
    const landed = [];
    for (const wait of [60_000, 0, 0, 499, 1, 0]) landed.push((await lab.run(wait), await landing(lab)));
    expect(landed.join('')).toBe('aabbab');
    await lab.expectClean();
  });
});
