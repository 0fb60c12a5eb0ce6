// Transfers with a relay, a gatekeeper or video.
import { describe, expect, it } from 'vitest';
import { expectNoSession, expectRelayed, finish, startRelayLab } from '../relay/scripted-relay.js';
import { reject } from '../support/gatekeeper.js';
import { startRegistered } from '../support/gatekeeper-lab.js';
import { digits } from '../support/h323-party.js';
import { expectMedia } from '../support/lab.js';
import { askTransfer, carrying, result, transferOutcome } from '../support/services.js';
import { answerAsTarget, firstCall, hangUp, hold, refuse, TRIOS } from '../support/transfer-lab.js';
import { expectVideo } from '../support/video-calls.js';
import { SDP_VIDEO, VideoPhone } from '../support/video-phone.js';
import { VIDEO, VideoRoom } from '../support/video-room.js';

const KINDS = ['blind', 'consulted'];

async function transferred({ lab, transferor }, kind) {
  const second = kind === 'consulted' ? await lab.establish(lab.transferor, lab.target, '300') : undefined;
  await askTransfer(lab, transferor, '300', second?.caller);
  if (!second) lab.target.lastCall.answer();
  await lab.run(10_000);
  expect(transferOutcome(transferor)).toBe('done');
  return lab.target.lastCall;
}

describe.each(TRIOS)('$transferor transfers $transferee to $target', (trio) => {
  it.each(KINDS)('%s, through a relay that transcodes', async (kind) => {
    const parties = { transferee: { codecs: ['PCMA'] }, target: { codecs: ['PCMU'] } };
    const call = await firstCall(trio, { start: startRelayLab, parties });
    await hold(call.lab, call.transferor);
    const pair = { caller: call.transferee, callee: await transferred(call, kind) };
    expectRelayed(call.lab.relay, pair, ['PCMA', 'PCMU']);
    expect(call.lab.relay.sessions.size).toBe(1);
    await finish(call.lab, pair);
  });

  it('in vain, and keeps the first session of the relay', async () => {
    const { lab, transferor, transferee } = await firstCall(trio, { start: startRelayLab });
    await askTransfer(lab, transferor, '300');
    refuse(lab.target.lastCall);
    await lab.run(10_000);
    expectRelayed(lab.relay, { caller: transferor, callee: transferee });
    await finish(lab, { caller: transferor, callee: transferee });
  });

  it.each(KINDS.flatMap((kind) => [true, false].map((sees) => [kind, sees])))(
    '%s, with video that the transferor had: %s',
    async (kind, sees) => {
      const withVideo = (protocol) =>
        protocol === 'h323'
          ? { Endpoint: VideoRoom, video: [VIDEO.H264] }
          : { Endpoint: VideoPhone, video: [SDP_VIDEO.H264] };
      const names = Object.keys(trio).filter((name) => sees || name !== 'transferor');
      const call = await firstCall(trio, {
        parties: Object.fromEntries(names.map((name) => [name, withVideo(trio[name])])),
      });
      const ends = [call.transferee, await transferred(call, kind)];
      expectMedia(...ends);
      if (sees || trio.transferee === 'h323') expectVideo(...ends.map((end) => end.h245 ?? end.media), 'H264');
      await hangUp(call.lab, ...ends);
    },
  );
});

it('a result that comes with the release is not lost behind a relay', async () => {
  const options = { start: startRelayLab, peers: { transferee: { transfers: 'auto' } } };
  const { lab, transferor, transferee } = await firstCall({ transferor: 'h323', transferee: 'h323' }, options);
  await askTransfer(lab, transferor, '300');
  transferee.send('ReleaseComplete', carrying(result(9, 'callTransferInitiate')));
  transferee.end();
  await lab.run();
  expect(transferOutcome(transferor)).toBe('done');
  await expectNoSession(lab);
});

describe('in a zone', () => {
  it('an endpoint transfers a SIP caller to another, and only the new call stays admitted', async () => {
    const lab = await startRegistered();
    const { caller, callee } = await lab.establish(lab.carrier, lab.phone, '700');
    await askTransfer(lab, callee, '701');
    expect(lab.gk.last('ARQ').destinationInfo).toEqual([digits('701')]);
    const target = await answerAsTarget(lab, caller, lab.phone.lastCall);
    expect([transferOutcome(callee), lab.gk.calls.size]).toEqual(['done', 1]);
    await hangUp(lab, target, caller);
  });

  it('an endpoint stays, under the admission that it had', async () => {
    const lab = await startRegistered();
    const { caller, callee } = await lab.establish(lab.carrier, lab.phone, '700');
    await askTransfer(lab, caller, '200');
    const target = await answerAsTarget(lab, callee, lab.pbx.lastCall);
    expect(lab.gk.heard().filter((name) => /ARQ|DRQ/.test(name))).toEqual(['ARQ']);
    lab.gk.disconnect();
    await lab.run(1000);
    expect([callee.ended, target.ended]).toEqual([true, true]);
    await lab.expectClean();
  });

  it('a transfer that the gatekeeper refuses leaves the call up', async () => {
    const lab = await startRegistered({ script: { ARQ: reject('calledPartyNotRegistered') } });
    const { caller, callee } = await lab.establish(lab.carrier, lab.pbx, '200');
    await askTransfer(lab, caller, '700');
    expect(transferOutcome(caller)).toBe('failed');
    expectMedia(caller, callee);
    await hangUp(lab, caller, callee);
  });
});

it.each(KINDS)('%s, between SIP parties with SRTP and direct media, gives each the key of the other', async (kind) => {
  const keyOf = (letter) => `a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:${letter.repeat(40)}`;
  const secure = (letter) => ({ profile: 'RTP/SAVP', attributes: [keyOf(letter)] });
  const parties = { transferor: secure('A'), transferee: secure('B'), target: secure('C') };
  const { lab, transferor, transferee } = await firstCall({ transferor: 'sip', transferee: 'sip' }, { parties });
  const target = await transferred({ lab, transferor }, kind);

  expect(transferor.ended).toBe(true);
  expectMedia(transferee, target);
  expect(transferee.media.remote).toContain(keyOf('C'));
  expect(target.media.remote).toContain(keyOf('B'));
  await hangUp(lab, transferee, target);
});
