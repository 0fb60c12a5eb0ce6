import { describe, expect, it } from 'vitest';
import { OpenLogicalChannel } from '../../asn1/h245/index.js';
import { progressElement } from '../support/h323-party.js';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { SdpEndpoint } from '../support/sdp-endpoint.js';

async function place(from, to, number, config) {
  const lab = await startLab(config);
  const caller = lab[from].call(number);
  await lab.run();
  caller.heard();
  return { lab, caller, callee: lab[to].lastCall };
}

describe('from an H.323 callee', () => {
  it.each([
    ['Alerting', [], [['180', false]]],
    ['Alerting', [1], [['180', true]]],
    ['Alerting', [8], [['180', true]]],
    ['Alerting', [2], [['180', false]]],
    ['Alerting', [2, 8], [['180', true]]],
    ['Progress', [1], [['183', true]]],
    ['Progress', [8], [['183', true]]],
    ['Progress', [2], []],
    ['CallProceeding', [8], [['183', true]]],
    ['CallProceeding', [], []],
  ])('%s with channels and progress indicators %j becomes [status, has SDP] %j', async (type, indicators, expected) => {
    const { lab, caller, callee } = await place('carrier', 'pbx', '200');
    const proposals = callee.last('Setup').body.fastStart.map((bytes) => OpenLogicalChannel.decode(bytes));
    const fastStart = callee.h245.accept(proposals).map((channel) => OpenLogicalChannel.encode(channel));
    callee.send(type, { body: { fastStart }, elements: indicators.map(progressElement) });
    await lab.run();
    expect(caller.received.slice(1).map(({ name, sdp }) => [name, sdp !== undefined])).toEqual(expected);
    callee.send('Connect');
    await lab.run();
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });

  it('audio flows before the answer, and the 200 repeats the SDP in the same dialog', async () => {
    const { lab, caller, callee } = await place('carrier', 'pbx', '200');
    callee.announce();
    await lab.run(5000);
    expectMedia(caller, callee);
    callee.ring();
    callee.answer();
    await lab.run();
    expect(caller.heard()).toEqual(['183', '180', '200']);
    expect(new Set(caller.received.slice(1).map(({ sdp, header }) => sdp + header('To'))).size).toBe(1);
    caller.hangUp();
    await lab.expectClean();
  });

  it('an indicator ahead of the channels gives 180, then 183 once there is SDP', async () => {
    const { lab, caller, callee } = await place('carrier', 'pbx', '200');
    callee.ring({ elements: [progressElement(8)] });
    await lab.run();
    expect([caller.heard(), caller.last(180).sdp]).toEqual([['180'], undefined]);
    callee.announce();
    await lab.run();
    expect(caller.heard()).toEqual(['183']);
    expectFlow(callee, caller);
    caller.hangUp();
    await lab.expectClean();
  });

  it('with earlyMedia: always, Alerting needs no indicator', async () => {
    const { lab, caller, callee } = await place('carrier', 'pbx', '200', { peers: { pbx: { earlyMedia: 'always' } } });
    callee.ring({ inBand: true, elements: [] });
    await lab.run();
    expect(caller.last(180).sdp).toBeDefined();
    caller.hangUp();
    await lab.expectClean();
  });
});

describe('from a SIP callee', () => {
  const STEPS = {
    180: (callee) => callee.ring(),
    '180+SDP': (callee) => callee.ring({ inBand: true }),
    '183+SDP': (callee) => callee.announce(),
    181: (callee) => callee.respond(181),
    182: (callee) => callee.respond(182),
    183: (callee) => callee.respond(183),
  };

  it.each([
    ['180', 'Alerting'],
    ['180+SDP', 'Alerting+8'],
    ['183+SDP', 'Progress+8'],
    ['183 182 181', ''],
    ['180 180', 'Alerting'],
    ['180 183+SDP', 'Alerting Progress+8'],
    ['180 180+SDP', 'Alerting Progress+8'],
    ['183+SDP 183+SDP 180', 'Progress+8 Alerting+8'],
  ])('%s becomes "%s"', async (steps, expected) => {
    const { lab, caller, callee } = await place('pbx', 'carrier', '300');
    for (const step of steps.split(' ')) {
      STEPS[step](callee);
      await lab.run();
    }
    const names = caller.received.slice(1).map(({ name, progress }) => (progress ? `${name}+${progress}` : name));
    expect(names.join(' ')).toBe(expected);
    if (steps.includes('SDP')) expectMedia(caller, callee);
    else expect(caller.sending).toBeUndefined();
    callee.answer();
    await lab.run();
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });

  it('a 200 may leave out the SDP that its 183 had', async () => {
    const { lab, caller, callee } = await place('pbx', 'carrier', '300');
    callee.announce();
    callee.respond(200);
    await lab.run();
    expect(caller.heard()).toEqual(['Progress', 'Connect']);
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });
});

describe.each(['pbx', 'softswitch'])('when the INVITE for %s forks', (from) => {
  const otherAnswer = (callee, codecs) =>
    new SdpEndpoint({ host: '127.0.0.9', codecs }).answer(callee.last('INVITE').sdp);

  it.each(['PCMA', 'PCMU'])('audio moves from a fork with early %s to the one that answers', async (codec) => {
    const { lab, caller, callee } = await place(from, 'carrier', '300');
    callee.respond(183, { tag: 'other', sdp: otherAnswer(callee, [codec]) });
    await lab.run();
    expect(caller.sending).toMatchObject({ address: '127.0.0.9:6000', codec });
    callee.answer({ sdp: callee.media.answer(callee.last('INVITE').sdp) });
    await lab.run(5000);
    expect(caller.connected).toBe(true);
    expectMedia(caller, callee);
    caller.hangUp();
    await lab.expectClean();
  });

  it('the first 200 wins, and a second gets ACK and BYE', async () => {
    const { lab, caller, callee } = await place(from, 'carrier', '300');
    callee.answer();
    callee.respond(200, { tag: 'late', sdp: otherAnswer(callee, ['PCMA']) });
    await lab.run(1000);
    const to = (tag) => callee.received.filter(({ header }) => header('To').endsWith(`tag=${tag}`));
    expect(to('late').map(({ name }) => name)).toEqual(['ACK', 'BYE']);
    expect(to(callee.tag).map(({ name }) => name)).toEqual(['ACK']);
    expect(caller.sending.address).toBe('127.0.0.3:6000');
    caller.hangUp();
    await lab.expectClean();
  });
});
