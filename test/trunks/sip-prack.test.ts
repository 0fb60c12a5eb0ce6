import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { SdpEndpoint } from '../support/sdp-endpoint.js';
import { all, dial, FAR_LEGS, hangUpClean, prack, respondReliably, startTrunk } from './sip-lab.js';

const REQUIRE = { Require: '100rel' };
const SUPPORT = { Supported: '100rel' };

describe('reliable provisional responses to a caller', () => {
  it.each([
    ['required', REQUIRE, true],
    ['required', SUPPORT, true],
    ['supported', REQUIRE, true],
    ['supported', SUPPORT, false],
    ['supported', {}, false],
    [undefined, SUPPORT, false],
    ['off', SUPPORT, false],
    ['off', {}, false],
  ])('with prack %s and an INVITE with %j, are used: %s', async (setting, headers, reliable) => {
    const lab = await startTrunk(setting && { prack: setting });
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers });
    callee.ring();
    await lab.run();
    expect(caller.last(100).header('RSeq')).toBeUndefined();
    expect(caller.last(180).header('Require')).toBe(reliable ? '100rel' : undefined);
    if (reliable) prack(caller, caller.last(180));
    await lab.run(40_000);
    expect(all(lab.carrier, 180)).toHaveLength(1);
    callee.answer();
    await lab.run(5000);
    expectMedia(caller, callee);
    await hangUpClean(lab, caller);
  });

  it.each([
    ['required', {}, 421, 'Require'],
    ['off', REQUIRE, 420, 'Unsupported'],
  ])('with prack %s, an INVITE with %j gets %i', async (setting, headers, status, header) => {
    const lab = await startTrunk({ prack: setting });
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers });
    expect(caller.last(status).header(header)).toBe('100rel');
    expect(callee).toBeUndefined();
    await lab.expectClean();
  });

  it('are repeated at doubling intervals, and without a PRACK the call fails after 32 s', async () => {
    const lab = await startTrunk();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers: REQUIRE });
    callee.ring();
    await lab.run(31_999);
    expect([all(lab.carrier, 180).length, caller.ended]).toEqual([7, false]);
    await lab.run(1);
    expect(caller.received.at(-1).status).toBe(504);
    expect(callee.last('ReleaseComplete').cause.value).toBe(102);
    await lab.expectClean();
  });

  it('go one at a time, and a PRACK for anything else gets 481', async () => {
    const lab = await startTrunk();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers: REQUIRE });
    callee.ring();
    callee.announce();
    await lab.run();
    prack(caller, { ...caller.last(180), sequence: 9 });
    await lab.run();
    expect(caller.heard()).toEqual(['100', '180', '481 PRACK']);
    prack(caller, caller.last(180));
    await lab.run();
    expect(caller.heard()).toEqual(['200 PRACK', '183']);
    expect(caller.last(183).header('RSeq') - caller.last(180).header('RSeq')).toBe(1);
    await hangUpClean(lab, caller);
  });

  describe.each(FAR_LEGS)('whose callee is %s', (far, number) => {
    it('hold back the 200 until the answer in them has its PRACK, though the first is lost', async () => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, 'carrier', far, number, { headers: REQUIRE });
      lab.network.drop = ({ to }) => to.host === '127.0.0.3';
      callee.announce();
      await lab.run();
      callee.answer();
      await lab.run();
      lab.network.drop = () => false;
      await lab.run(2000);
      expect(caller.heard()).toEqual(['100', '183']);
      prack(caller, caller.last(183));
      await lab.run(5000);
      expect(caller.heard()).toEqual(['200 PRACK', '200']);
      expect(caller.last(200).sdp).toBeUndefined();
      expectMedia(caller, callee);
      await hangUpClean(lab, caller);
    });

    it('leave an INVITE without SDP with two-way media', async () => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, 'carrier', far, number, { headers: REQUIRE, sdp: false });
      if (far === 'pbx') callee.announce();
      else respondReliably(callee, 183, { sdp: callee.media.offer() });
      await lab.run();
      const offer = caller.last(183);
      const answer = caller.media.answer(offer.sdp);
      caller.media.agree(answer, offer.sdp);
      prack(caller, offer, answer);
      await lab.run();
      callee.answer();
      await lab.run(5000);
      expect(caller.last(200).sdp).toBeUndefined();
      expectMedia(caller, callee);
      await hangUpClean(lab, caller);
    });

    it.each(['PRACK', 'UPDATE'])('let an offer in an early %s move the media', async (method) => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, 'carrier', far, number, { headers: REQUIRE });
      callee.announce();
      await lab.run();
      caller.media.options.rtpPort = 6100;
      const sdp = caller.media.offer();
      prack(caller, caller.last(183), method === 'PRACK' ? sdp : undefined);
      if (method === 'UPDATE') caller.request('UPDATE', { sdp });
      await lab.run();
      caller.media.agree(sdp, caller.last(`200 ${method}`).sdp);
      callee.answer();
      await lab.run(10_000);
      expectMedia(caller, callee);
      expect(callee.sending.address).toBe('127.0.0.3:6100');
      await hangUpClean(lab, caller);
    });
  });

  it.each([
    [{ direction: 'sendonly' }, '200 UPDATE', 'a=recvonly'],
    [{ direction: 'inactive' }, '200 UPDATE', 'a=inactive'],
    [{ codecs: ['G729'] }, '488 UPDATE', ''],
  ])('are followed by an UPDATE with %j, which gets %s %s', async (change, name, text) => {
    const lab = await startTrunk();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000', { headers: REQUIRE });
    callee.announce();
    await lab.run();
    prack(caller, caller.last(183));
    caller.request('UPDATE', { sdp: new SdpEndpoint({ host: '127.0.0.3', ...change }).offer() });
    await lab.run();
    expect(caller.last(name).body).toContain(text);
    await hangUpClean(lab, caller);
  });

  it('must have carried the answer before an UPDATE may offer', async () => {
    const lab = await startTrunk();
    const { caller, callee } = await dial(lab, 'carrier', 'pbx', '2000');
    callee.announce();
    await lab.run();
    caller.request('UPDATE', { sdp: caller.media.offer() });
    await lab.run();
    expect(caller.last('500 UPDATE').header('Retry-After')).toBeDefined();
    await hangUpClean(lab, caller);
  });
});

describe('reliable provisional responses from a callee', () => {
  it.each([
    ['required', '100rel', '100rel, replaces'],
    ['supported', undefined, '100rel, replaces'],
    ['off', undefined, 'replaces'],
  ])('with prack %s, the INVITE requires %s and supports %s', async (setting, required, supported) => {
    const lab = await startTrunk({ prack: setting });
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    expect(['Require', 'Supported'].map(callee.last('INVITE').header)).toEqual([required, supported]);
    await hangUpClean(lab, caller);
  });

  it('cannot be required of one that lacks them', async () => {
    const lab = await startTrunk({ prack: 'required' });
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    callee.respond(420, { headers: { Unsupported: '100rel' } });
    await lab.run();
    expect([caller.ended, lab.carrier.calls.length]).toEqual([true, 1]);
    await lab.expectClean();
  });

  it('are acknowledged once each and in order, and unreliable ones not at all', async () => {
    const lab = await startTrunk();
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    callee.respond(183);
    for (const rseq of [7, 7, 9, 8, 9]) respondReliably(callee, 180, { rseq });
    await lab.run();
    expect(all(lab.carrier, 'PRACK').map(({ header }) => header('RAck'))).toEqual(
      [7, 8, 9].map((rseq) => `${rseq} 1 INVITE`),
    );
    await hangUpClean(lab, caller);
  });

  it('get their PRACK again if it is lost', async () => {
    const lab = await startTrunk();
    const { caller, callee } = await dial(lab, 'pbx', 'carrier', '3000');
    lab.network.drop = ({ payload }) => payload.toString().startsWith('PRACK');
    respondReliably(callee, 180);
    await lab.run();
    lab.network.drop = () => false;
    await lab.run(10_000);
    expect(all(lab.carrier, 'PRACK')).toHaveLength(1);
    await hangUpClean(lab, caller);
  });

  describe.each([
    ['pbx', { fastStart: false }],
    ['softswitch', { sdp: false }],
  ])('whose caller is %s', (far, withoutOffer) => {
    const answerTo = (callee) => callee.media.answer(callee.received[0].sdp);
    const otherFork = () => new SdpEndpoint({ host: '127.0.0.33' });

    it('may hold the only answer', async () => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, far, 'carrier', '3000');
      respondReliably(callee, 183, { sdp: answerTo(callee) });
      await lab.run();
      expect(callee.last('PRACK').sdp).toBeUndefined();
      callee.respond(200);
      await lab.run(5000);
      expectMedia(caller, callee);
      await hangUpClean(lab, caller);
    });

    it('may hold the offer, which the PRACK answers', async () => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, far, 'carrier', '3000', withoutOffer);
      respondReliably(callee, 180, { sdp: callee.media.offer() });
      await lab.run(1000);
      expect(callee.last('PRACK').sdp).toBeDefined();
      callee.respond(200);
      await lab.run(10_000);
      expect(callee.last('ACK')).toBeDefined();
      expectMedia(caller, callee);
      await hangUpClean(lab, caller);
    });

    it('are counted fork by fork, and the answer of the fork that wins is used', async () => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, far, 'carrier', '3000');
      respondReliably(callee, 183, { sdp: answerTo(callee) });
      const { local, remote } = callee.media;
      await lab.run();
      respondReliably(callee, 183, { tag: 'other', sdp: otherFork().answer(remote) });
      callee.media.agree(local, remote);
      await lab.run();
      expect(all(lab.carrier, 'PRACK').map(({ header }) => header('To').split('tag=')[1])).toEqual(['tag3', 'other']);
      callee.respond(200);
      await lab.run(5000);
      expectMedia(caller, callee);
      await hangUpClean(lab, caller);
    });

    it.each([183, 200])('may offer in one fork while another, which wins, offers in its %i', async (status) => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, far, 'carrier', '3000', withoutOffer);
      respondReliably(callee, 183, { tag: 'other', sdp: otherFork().offer() });
      await lab.run(2000);
      const sdp = callee.media.offer();
      if (status === 183) respondReliably(callee, 183, { sdp });
      await lab.run(2000);
      callee.respond(200, { sdp: status === 200 ? sdp : undefined });
      await lab.run(15_000);
      expect(all(lab.carrier, status === 183 ? 'PRACK' : 'ACK')[status === 183 ? 1 : 0].sdp).toBeDefined();
      expectMedia(caller, callee);
      await hangUpClean(lab, caller);
    });

    it('may be followed by an UPDATE, which a 200 that repeats the first answer does not undo', async () => {
      const lab = await startTrunk();
      const { caller, callee } = await dial(lab, far, 'carrier', '3000');
      const first = answerTo(callee);
      respondReliably(callee, 183, { sdp: first });
      await lab.run();
      callee.change({ rtpPort: 6100 }, { method: 'UPDATE' });
      await lab.run();
      const { local, remote } = callee.media;
      callee.respond(200, { sdp: first });
      callee.media.agree(local, remote);
      await lab.run(10_000);
      expectMedia(caller, callee);
      expect(caller.sending.address).toBe('127.0.0.3:6100');
      await hangUpClean(lab, caller);
    });
  });
});
