import { describe, expect, it } from 'vitest';
import { reject, SILENCE } from '../support/gatekeeper.js';
import { hangUpClean, startRegistered } from '../support/gatekeeper-lab.js';
import { expectMedia } from '../support/lab.js';

const BOTH = { codecs: ['PCMA', 'G729'] };

async function start(options) {
  const lab = await startRegistered(options);
  for (const party of [lab.phone, lab.carrier]) Object.assign(party.options, BOTH);
  return lab;
}

describe.each([
  ['out', 'carrier', 'phone', '700'],
  ['in', 'phone', 'carrier', '300'],
])('a call %s', (direction, from, to, number) => {
  it.each([
    ['PCMA', 1280],
    ['G729', 160],
  ])('in %s asks for %i, both directions together', async (codec, bandWidth) => {
    const lab = await start();
    const call = await lab.establish(lab[from], lab[to], number, { codecs: [codec] });
    expect(lab.gk.heard()).toEqual(['ARQ']);
    expect(lab.gk.last('ARQ').bandWidth).toBe(bandWidth);
    await hangUpClean(lab, call);
  });

  it('asks for its costliest codec, and gives back what it does not use', async () => {
    const lab = await start();
    lab[to].options.codecs = ['G729'];
    const call = await lab.establish(lab[from], lab[to], number);
    expect(lab.gk.received.slice(2)).toMatchObject([
      { name: 'ARQ', bandWidth: 1280 },
      { name: 'BRQ', bandWidth: 160, answeredCall: direction === 'in', ...lab.gk.about() },
    ]);
    await hangUpClean(lab, call);
  });

  it('ends with cause 34 if it gets too little for its only codec', async () => {
    const lab = await start({ script: { ARQ: { bandWidth: 100 }, BRQ: reject('insufficientResources') } });
    const { caller, callee } = await lab.establish(lab[from], lab[to], number, { codecs: ['PCMA'] });
    expect(lab.gk.heard()).toEqual(['ARQ', 'BRQ', 'DRQ']);
    expect((direction === 'in' ? caller : callee).last('ReleaseComplete').cause.value).toBe(34);
    await lab.expectClean();
  });

  it('uses a codec that fits a smaller grant', async () => {
    const lab = await start({
      script: {
        ARQ: { bandWidth: 200 },
        BRQ: (asked) => (asked.bandWidth > 200 ? reject('insufficientResources') : {}),
      },
    });
    const call = await lab.establish(lab[from], lab[to], number);
    expectMedia(call.caller, call.callee, 'G729');
    await hangUpClean(lab, call);
  });
});

describe('a change to a costlier codec', () => {
  it.each([
    ['a confirm', {}, false],
    ['silence', SILENCE, false],
    ['a gatekeeper that has lost the call', reject('invalidConferenceID'), false],
    ['a reject', reject('insufficientResources'), true],
    ['a confirm of less', { bandWidth: 640 }, true],
  ])('is asked for, and meets %s', async (_, BRQ, ended) => {
    const lab = await start({ script: { BRQ } });
    const { caller, callee } = await lab.establish(lab.carrier, lab.phone, '700', { codecs: ['G729'] });
    caller.change({ codecs: ['PCMA'] });
    await lab.run(20_000);
    expect(lab.gk.last('BRQ').bandWidth).toBe(1280);
    expect([caller.ended, callee.ended]).toEqual([ended, ended]);
    if (!ended) caller.hangUp();
    await lab.expectClean();
  });
});

describe('the gatekeeper’s BRQ', () => {
  it.each([
    ['for more is confirmed', { bandWidth: 2000 }, { name: 'BCF', bandWidth: 2000 }],
    ['for what the call uses is confirmed', { bandWidth: 1280 }, { name: 'BCF', bandWidth: 1280 }],
    [
      'for less is rejected',
      { bandWidth: 640 },
      { name: 'BRJ', allowedBandWidth: 1280, rejectReason: { type: 'insufficientResources' } },
    ],
    [
      'for an unknown call is rejected',
      { bandWidth: 2000, callIdentifier: { guid: Buffer.alloc(16, 9) } },
      { name: 'BRJ', rejectReason: { type: 'invalidConferenceID' } },
    ],
  ])('%s', async (_, fields, reply) => {
    const lab = await start();
    const call = await lab.establish(lab.carrier, lab.phone, '700');
    lab.gk.send('BRQ', { ...lab.gk.about(), requestSeqNum: 9, ...fields });
    await lab.run();
    expect(lab.gk.received.at(-1)).toMatchObject({ ...reply, requestSeqNum: 9 });
    expectMedia(call.caller, call.callee, 'PCMA');
    await hangUpClean(lab, call);
  });
});
