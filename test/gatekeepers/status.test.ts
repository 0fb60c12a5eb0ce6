import { describe, expect, it } from 'vitest';
import { at, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, HOSTS, startRegistered } from '../support/gatekeeper-lab.js';
import { flag } from '../support/h245-endpoint.js';

const EVERY_CALL = { callReferenceValue: 0, callIdentifier: { guid: Buffer.alloc(16) } };

async function establishMany(lab, count) {
  const calls = [];
  while (calls.length < count) calls.push(await lab.establish(lab.carrier, lab.phone, '700'));
  return calls;
}

async function ask(lab, fields) {
  const before = lab.gk.all('IRR').length;
  lab.gk.send('IRQ', fields);
  await lab.run();
  return lab.gk.all('IRR').slice(before);
}

describe('an IRQ', () => {
  it('with call reference 0 gets every call', async () => {
    const lab = await startRegistered();
    const out = await lab.establish(lab.carrier, lab.phone, '700');
    const back = await lab.establish(lab.phone, lab.carrier, '300');
    const perCallInfo = lab.gk.all('ARQ').map(({ callIdentifier, answerCall }) => ({
      callIdentifier,
      originator: !answerCall,
      bandWidth: 1280,
      callModel: flag('direct'),
    }));
    expect(await ask(lab, { ...EVERY_CALL, requestSeqNum: 9 })).toMatchObject([
      { requestSeqNum: 9, endpointIdentifier: lab.gk.endpointId, unsolicited: false, perCallInfo },
    ]);
    await hangUpClean(lab, out, back);
  });

  it('gets the one call that it names', async () => {
    const lab = await startRegistered();
    const calls = await establishMany(lab, 2);
    const { callIdentifier } = lab.gk.about();
    expect(await ask(lab, lab.gk.about())).toMatchObject([{ perCallInfo: [{ callIdentifier }] }]);
    await hangUpClean(lab, ...calls);
  });

  it.each([
    [0, 'complete'],
    [5, 'invalidCall'],
  ])('for call reference %i of an idle node gets "%s"', async (callReferenceValue, status) => {
    const lab = await startRegistered();
    const [report] = await ask(lab, { callReferenceValue });
    expect([report.irrStatus, report.perCallInfo]).toEqual([flag(status), undefined]);
    await lab.expectClean();
  });

  it('gets many calls in reports that each fit a datagram, at once or segment by segment', async () => {
    const lab = await startRegistered({ gatekeeper: { password: 'pw' }, gk: { password: 'pw' } });
    const calls = await establishMany(lab, 25);
    const shape = (reports) => reports.map(({ irrStatus, perCallInfo }) => [irrStatus.type, perCallInfo.length]);
    const reports = await ask(lab, EVERY_CALL);
    expect(shape(reports)).toEqual([
      ['incomplete', 12],
      ['incomplete', 12],
      ['complete', 1],
    ]);
    expect(reports[0].bytes.length).toBeLessThan(1472);

    const segmented = { ...EVERY_CALL, segmentedResponseSupported: null };
    const segments = await ask(lab, segmented);
    while (segments.at(-1).irrStatus.type === 'segment')
      segments.push(...(await ask(lab, { ...segmented, nextSegmentRequested: segments.at(-1).irrStatus.value + 1 })));
    expect(segments.map(({ perCallInfo }) => perCallInfo)).toEqual(reports.map(({ perCallInfo }) => perCallInfo));
    await hangUpClean(lab, ...calls);
  });

  it.each([
    [HOSTS.gk, 1800, 1800],
    [HOSTS.second, 1800, 1719],
  ])('with the reply address %s:%i is answered at port %i of the gatekeeper', async (host, asked, port) => {
    const lab = await startRegistered();
    await ask(lab, { ...EVERY_CALL, replyAddress: at(host, asked) });
    expect(lab.network.packets.at(-1).to).toEqual({ host: HOSTS.gk, port });
    await lab.expectClean();
  });
});

it('reports a call unasked at the interval in its ACF, until it ends', async () => {
  const lab = await startRegistered({ script: { ARQ: { irrFrequency: 10 } } });
  const call = await lab.establish(lab.carrier, lab.phone, '700');
  await lab.run(30_000);
  await hangUpClean(lab, call);
  const { time, callIdentifier } = lab.gk.last('ARQ');
  expect(lab.gk.all('IRR')).toMatchObject(
    [10_000, 20_000, 30_000].map((ms) => ({ time: time + ms, unsolicited: true, perCallInfo: [{ callIdentifier }] })),
  );
});

describe('RAI', () => {
  const indications = (lab) => lab.gk.all('RAI').map(({ almostOutOfResources }) => almostOutOfResources);

  it('says when nine tenths of maxCalls are up, and when fewer than eight are', async () => {
    const lab = await startRegistered({ config: { maxCalls: 10 } });
    const calls = await establishMany(lab, 8);
    expect(indications(lab)).toEqual([]);
    calls.push(...(await establishMany(lab, 1)));
    for (const expected of [[true], [true, false]]) {
      calls.pop().caller.hangUp();
      await lab.run();
      expect(indications(lab)).toEqual(expected);
    }
    await hangUpClean(lab, ...calls);
  });

  it('is said again after a new registration', async () => {
    const lab = await startRegistered({ config: { maxCalls: 1 } });
    const calls = await establishMany(lab, 1);
    lab.gk.restart();
    await lab.run(45_000);
    expect(indications(lab)).toEqual([true, true]);
    expect(lab.gk.last('RAI').endpointIdentifier).toBe(lab.gk.endpointId);
    await hangUpClean(lab, ...calls);
  });

  it('that was lost is not repeated after a newer one', async () => {
    const lab = await startRegistered({ config: { maxCalls: 1 }, script: { RAI: SILENCE } });
    const caller = lab.carrier.call('700');
    await lab.run(1000);
    lab.gk.script = {};
    caller.hangUp();
    await lab.run(10_000);
    expect(indications(lab)).toEqual([true, false]);
    await lab.expectClean();
  });
});
