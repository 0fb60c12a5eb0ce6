import { describe, expect, it } from 'vitest';
import { expectMedia } from '../support/lab.js';
import { hangUpClean, startTrunk } from './sip-lab.js';

const RELIABLY = { Require: '100rel', RSeq: 1 };

/** A call in which the far party's change has reached the carrier as a re-INVITE, which is left to the test. */
async function reinvited(change) {
  const lab = await startTrunk();
  const { caller: far, callee: trunk } = await lab.establish(lab.softswitch, lab.carrier, '3000');
  trunk.options.autoReply = false;
  change(far);
  await lab.run();
  return { lab, far, trunk, request: trunk.last('INVITE') };
}

const move = (far) => far.change({ rtpPort: 6100 });

describe('our re-INVITE', () => {
  it('is cancelled when it has only proceeded for 32 s, and the call stays as it was', async () => {
    const { lab, far, trunk, request } = await reinvited(move);
    trunk.respond(100, { request });
    await lab.run(31_999);
    expect(trunk.last('CANCEL')).toBeUndefined();
    await lab.run(1);
    const cancel = trunk.last('CANCEL');
    expect(['Via', 'To'].map(cancel.header)).toEqual(['Via', 'To'].map(request.header));
    trunk.respond(200, { request: cancel });
    trunk.respond(487, { request });
    trunk.options.autoReply = true;
    await lab.run(60_000);
    expect(far.last(488)).toBeDefined();
    expect(lab.log.find('cancelled a re-INVITE that got no final response')).toHaveLength(1);
    expectMedia(far, trunk);
    await hangUpClean(lab, far);
  });

  it('ends the call when even the CANCEL brings no final response', async () => {
    const { lab, far, trunk, request } = await reinvited(move);
    trunk.respond(100, { request });
    await lab.run(64_000);
    expect([far.ended, trunk.last('BYE')?.name]).toEqual([true, 'BYE']);
    await lab.expectClean();
  });

  it('takes its answer from a reliable provisional response', async () => {
    const { lab, far, trunk, request } = await reinvited(move);
    trunk.options.autoReply = true;
    trunk.respond(183, { request, headers: RELIABLY, sdp: trunk.media.answer(request.sdp) });
    await lab.run();
    trunk.respond(200, { request });
    await lab.run(1000);
    expectMedia(far, trunk);
    expect(trunk.sending.address).toBe('127.0.0.5:6100');
    await hangUpClean(lab, far);
  });

  it('answers an offer in a reliable provisional response in the PRACK', async () => {
    const { lab, far, trunk, request } = await reinvited((call) => call.change({}, { sdp: undefined }));
    trunk.media.options.rtpPort = 6200;
    const sdp = trunk.media.offer();
    trunk.respond(183, { request, headers: RELIABLY, sdp });
    await lab.run();
    trunk.media.agree(sdp, trunk.last('PRACK').sdp);
    trunk.respond(200, { request: trunk.last('PRACK') });
    trunk.respond(200, { request });
    trunk.options.autoReply = true;
    await lab.run(1000);
    expectMedia(far, trunk);
    await hangUpClean(lab, far);
  });
});
