import { describe, expect, it } from 'vitest';
import { decodeCause } from '../../src/h323/q931/elements.js';
import { reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, startRegistered } from '../support/gatekeeper-lab.js';

const DIRECTIONS = [
  ['out', 'carrier', 'phone', '700'],
  ['in', 'phone', 'carrier', '300'],
];
const causeOf = ({ terminationCause }) => decodeCause(terminationCause.value).value;

describe.each(DIRECTIONS)('a call %s', (direction, from, to, number) => {
  const sides = (caller, callee) =>
    direction === 'out' ? { sip: caller, h323: callee } : { sip: callee, h323: caller };

  it.each([
    ['the SIP party hangs up', ({ sip }) => sip.hangUp(), 16],
    ['the H.323 party hangs up', ({ h323 }) => h323.hangUp(44), 44],
    ['the connection is lost', ({ h323 }) => h323.drop(), 41],
    ['the node stops', (_, lab) => lab.stop(), 41],
  ])('is disengaged with its cause and times when %s', async (_, end, cause) => {
    const lab = await startRegistered();
    const start = lab.clock.now() / 1000;
    lab.latency = 2000;
    const { caller, callee } = await lab.establish(lab[from], lab[to], number);
    await end(sides(caller, callee), lab);
    await lab.run();
    expect(lab.gk.all('DRQ')).toMatchObject([
      {
        ...lab.gk.about(),
        answeredCall: direction === 'in',
        disengageReason: { type: 'normalDrop' },
        usageInformation: { alertingTime: start + 2, connectTime: start + 4, endTime: start + 9 },
      },
    ]);
    expect(causeOf(lab.gk.last('DRQ'))).toBe(cause);
    await lab.expectClean();
  });

  it.each([3_600_000, -3_600_000])('reports its true length across a step of the wall clock by %i ms', async (step) => {
    const lab = await startRegistered();
    const start = lab.clock.now() / 1000;
    lab.latency = 2000;
    const { caller } = await lab.establish(lab[from], lab[to], number);
    lab.clock.wallOffset = step;
    caller.hangUp();
    await lab.run();
    expect(lab.gk.last('DRQ').usageInformation).toMatchObject({ connectTime: start + 4, endTime: start + 9 });
    await lab.expectClean();
  });

  it.each([
    ['the caller gives up', (caller) => caller.hangUp()],
    ['the callee refuses', (_, callee) => callee.hangUp()],
    ['nobody answers', () => undefined],
  ])('is disengaged without a connect time when %s', async (_, end) => {
    const lab = await startRegistered();
    const caller = lab[from].call(number);
    await lab.run();
    lab[to].lastCall.ring();
    await lab.run();
    end(caller, lab[to].lastCall);
    await lab.run(400_000);
    expect(lab.gk.all('DRQ')).toHaveLength(1);
    expect(lab.gk.last('DRQ').usageInformation.connectTime).toBeUndefined();
    await lab.expectClean();
  });

  it.each([
    ['confirms', {}, ['ARQ', 'DRQ']],
    ['rejects', reject('requestDenied'), ['ARQ']],
  ])('that ends while its ARQ is out goes no further when the gatekeeper %s', async (_, reply, messages) => {
    const lab = await startRegistered({ script: { ARQ: SILENCE } });
    const caller = lab[from].call(number);
    await lab.run(1000);
    caller.hangUp();
    await lab.run(1000);
    expect(lab.server.counts.calls).toBe(0);
    lab.gk.reply(lab.gk.last('ARQ'), reply);
    await lab.run();
    expect(lab.gk.heard()).toEqual(messages);
    expect(lab[to].calls).toEqual([]);
    await lab.expectClean();
  });

  it('is disengaged if every confirm of its admission was lost', async () => {
    const lab = await startRegistered();
    lab.network.drop = ({ from: { port } }) => port === 1719;
    lab[from].call(number);
    await lab.run(8999);
    expect(lab.gk.calls.size).toBe(1);
    lab.network.drop = () => false;
    await lab.run(1);
    expect(lab.gk.calls.size).toBe(0);
    await lab.expectClean();
  });

  it.each([
    ['its identifier', {}],
    ['its reference alone', { callIdentifier: undefined }],
  ])('is cleared on both legs by a DRQ that gives %s', async (_, fields) => {
    const lab = await startRegistered();
    const { caller, callee } = await lab.establish(lab[from], lab[to], number);
    const bystander = await lab.establish(lab[from], lab[to], number);
    const [request] = lab.gk.all('ARQ');
    lab.gk.heard();
    lab.gk.disconnect(request, fields);
    await lab.run();
    expect(lab.gk.heard()).toEqual(['DCF']);
    expect([caller.ended, callee.ended, bystander.caller.ended]).toEqual([true, true, false]);
    expect(lab.log.find('call ended')[0].why).toMatch(/gatekeeper ordered/);
    await hangUpClean(lab, bystander);
  });

  it('is cleared by a DRQ before it is answered, and tries no other peer', async () => {
    const routes = [{ to: [direction === 'out' ? 'gatekeeper' : 'carrier', 'pbx'] }];
    const lab = await startRegistered({ config: { routes } });
    const caller = lab[from].call(number);
    await lab.run();
    lab.gk.disconnect();
    await lab.run();
    expect([caller.ended, lab[to].lastCall.ended, lab.pbx.calls]).toEqual([true, true, []]);
    await lab.expectClean();
  });
});

describe('a DRQ', () => {
  it.each([
    ['has no route', 'phone', '999', 3],
    ['cannot reach its callee', 'carrier', '700', 27],
  ])('follows a call that %s', async (_, from, number, cause) => {
    const lab = await startRegistered({ gk: { callee: '127.0.0.30' } });
    lab[from].call(number);
    await lab.run();
    expect(lab.gk.all('DRQ').map(causeOf)).toEqual([cause]);
    await lab.expectClean();
  });

  it('goes out for each leg of a call between two endpoints of the zone', async () => {
    const lab = await startRegistered();
    const call = await lab.establish(lab.other, lab.phone, '700');
    expect(lab.gk.calls.size).toBe(2);
    await hangUpClean(lab, call);
  });

  it('for a call that is gone is confirmed', async () => {
    const lab = await startRegistered();
    const { caller } = await lab.establish(lab.carrier, lab.phone, '700');
    caller.hangUp();
    await lab.run();
    lab.gk.disconnect();
    await lab.run();
    expect(lab.gk.heard()).toEqual(['ARQ', 'DRQ', 'DCF']);
    await lab.expectClean();
  });
});
