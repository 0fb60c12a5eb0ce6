import { describe, expect, it } from 'vitest';
import { expectMedia, startLab } from '../support/lab.js';
import { readSections } from '../support/sdp-endpoint.js';

/** How the H.323 side starts: the party's own option, and the node's setting for it. */
const STARTS = {
  fast: [{ fastStart: true }, { fastStart: true }],
  'refused by the party': [{ fastStart: false }, { fastStart: true }],
  'refused by the node': [{ fastStart: true }, { fastStart: false }],
  slow: [{ fastStart: false }, { fastStart: false }],
};
const cases = Object.keys(STARTS).flatMap((start) =>
  ['tunnelled', 'separate'].flatMap((h245) => ['early', 'late'].map((offer) => ({ start, h245, offer }))),
);
const partyOptions = ({ start, h245 }) => ({ ...STARTS[start][0], tunnelling: h245 === 'tunnelled' });

/** The two sides prefer different codecs and have one more each, so that nothing matches by luck. */
const CODECS = {
  'a static payload type': [['G729', 'PCMA', 'PCMU'], ['G722', 'PCMU', 'PCMA'], /PCM/],
  'a dynamic payload type': [['G729', 'iLBC'], ['G722', 'iLBC'], /iLBC/],
};

describe.each(Object.keys(CODECS))('with %s', (kind) => {
  const [h323Codecs, otherCodecs, common] = CODECS[kind];

  async function check(lab, { caller, callee }) {
    expectMedia(caller, callee);
    expect(caller.sending.codec).toMatch(common);
    caller.hangUp();
    await lab.run();
    expect(callee.ended).toBe(true);
    await lab.expectClean();
  }

  it.each(cases)('H.323 to SIP: start $start, $h245 H.245, $offer offer', async (each) => {
    const lab = await startLab(
      {
        peers: {
          pbx: {
            ...STARTS[each.start][1],
            earlyOffer: each.offer === 'early',
            codecs: ['PCMU', 'PCMA', 'iLBC', 'G729'],
          },
        },
      },
      { pbx: { ...partyOptions(each), codecs: h323Codecs }, carrier: { codecs: otherCodecs, answersAll: true } },
    );
    const call = await lab.establish(lab.pbx, lab.carrier, '300');
    expect(call.callee.received[0].sdp !== undefined).toBe(each.start === 'fast' || each.offer === 'early');
    expect(call.caller.received.some(({ body }) => body.fastStart)).toBe(each.start === 'fast');
    expect(call.caller.h245Connection !== undefined).toBe(each.h245 === 'separate');
    // SIP is left with one codec.
    const [own, ours] = [call.callee.media.local, call.callee.media.remote].map((sdp) =>
      readSections(sdp)[0].formats.map(({ codec }) => codec),
    );
    expect(own.filter((codec) => ours.includes(codec))).toHaveLength(1);
    await check(lab, call);
  });

  it.each(cases)('SIP to H.323: start $start, $h245 H.245, $offer offer', async (each) => {
    const lab = await startLab(
      { peers: { pbx: STARTS[each.start][1] } },
      { pbx: { ...partyOptions(each), codecs: h323Codecs }, carrier: { codecs: otherCodecs, answersAll: true } },
    );
    const call = await lab.establish(lab.carrier, lab.pbx, '200', each.offer === 'late' ? { sdp: false } : {});
    expect(call.callee.last('Setup').body.fastStart !== undefined).toBe(
      STARTS[each.start][1].fastStart && each.offer === 'early',
    );
    expect(call.callee.h245Connection !== undefined).toBe(each.h245 === 'separate');
    await check(lab, call);
  });

  const sides = [true, false].flatMap((fastStart) => [true, false].map((tunnelling) => ({ fastStart, tunnelling })));
  const pairs = sides.flatMap((from) =>
    sides.flatMap((to) => [false, true].map((earlyOffer) => ({ from, to, earlyOffer }))),
  );

  it.each(pairs)('H.323 to H.323: from $from to $to, earlyOffer $earlyOffer', async ({ from, to, earlyOffer }) => {
    const lab = await startLab(
      { peers: { pbx: { earlyOffer, codecs: ['PCMU', 'PCMA', 'iLBC', 'G729'] } } },
      { pbx: { ...from, codecs: h323Codecs }, gateway: { ...to, codecs: otherCodecs, dynamicType: 120 } },
    );
    await check(lab, await lab.establish(lab.pbx, lab.gateway, '400'));
  });

  it.each(['early', 'late'])('SIP to SIP: %s offer', async (offer) => {
    const lab = await startLab({}, { carrier: { codecs: h323Codecs }, softswitch: { codecs: otherCodecs } });
    await check(lab, await lab.establish(lab.carrier, lab.softswitch, '500', offer === 'late' ? { sdp: false } : {}));
  });
});
