import { describe, expect, it } from 'vitest';
import { expectFlow, expectMedia, startLab } from '../support/lab.js';
import { answer, CALLS, connect, dial, hangUp, nodeSdp } from '../support/media-calls.js';

const WIDE = { carrier: { codecs: ['PCMA', 'PCMU', 'G729'] } };

describe.each(CALLS)('an empty capability set: $direction, $start start', (each) => {
  async function paused(options) {
    const call = await connect({ ...each, ...options });
    call.h245.pause();
    await call.lab.run(1000);
    return call;
  }

  it('closes our channel and holds the SIP party for as long as it lasts', async () => {
    const call = await paused();
    expect(call.h245.heard()).toEqual(['terminalCapabilitySetAck', 'closeLogicalChannel', 'closeLogicalChannelAck']);
    await call.lab.run(600_000);
    expect(call.sip.heard()).toEqual(['INVITE', 'ACK']);
    expect(nodeSdp(call.sip).direction).toBe('sendonly');
    await hangUp(call);
  });

  it('may be repeated without another re-INVITE', async () => {
    const call = await paused();
    call.sip.heard();
    call.h245.pause();
    await call.lab.run(1000);
    expect(call.sip.heard()).toEqual([]);
    await hangUp(call);
  });

  it.each([
    ['a resume', {}, '127.0.0.2:5000', 'PCMA'],
    ['a transfer', { host: '127.0.0.22', rtpPort: 5100 }, '127.0.0.22:5100', 'PCMA'],
    ['a transfer to another codec', { rtpPort: 5100, codecs: ['G729'] }, '127.0.0.2:5100', 'G729'],
    ['a transfer to a master', { rtpPort: 5100, terminalType: 160 }, '127.0.0.2:5100', 'PCMA'],
  ])('ends with %s: a fresh master/slave and a re-INVITE', async (_, change, address, codec) => {
    const call = await paused(WIDE);
    const { h245, sip } = call;
    h245.heard();
    sip.heard();
    h245.resume(change);
    await call.lab.run(5000);
    expect(h245.heard()).toContain('masterSlaveDeterminationAck');
    expect(sip.heard()).toContain('INVITE');
    expect(sip.sending.address).toBe(address);
    expectMedia(call.h323, sip, codec);
    await hangUp(call);
  });

  it.each(['PCMA', 'PCMU'])('lets %s music on hold through on a one-way channel', async (codec) => {
    const call = await paused();
    const { lab, h323, h245, sip } = call;
    h245.openChannel(codec);
    await lab.run(5000);
    expectFlow(h323, sip);
    expect([h323.sending.codec, sip.sending, h323.receiving]).toEqual([codec, undefined, []]);
    h245.resume();
    await lab.run(5000);
    expectMedia(h323, sip);
    await hangUp(call);
  });

  it('carries a consultation: music, another party, music again, and back', async () => {
    const call = await connect({ ...each, ...WIDE });
    const { lab, h323, h245, sip } = call;
    for (const party of [
      { rtpPort: 5100, codecs: ['G729'] },
      { rtpPort: 5000, codecs: ['PCMA'] },
    ]) {
      h245.pause();
      await lab.run(1000);
      h245.openChannel('PCMU');
      await lab.run(5000);
      expectFlow(h323, sip);
      h245.resume(party);
      await lab.run(5000);
      expectMedia(h323, sip, party.codecs[0]);
    }
    await hangUp(call);
  });

  it('releases with cause 65 when the new party shares no codec', async () => {
    const { lab, h323, h245, sip } = await paused();
    h245.resume({ codecs: ['G729'] });
    await lab.run(5000);
    expect(h323.last('ReleaseComplete').cause.value).toBe(65);
    expect(sip.ended).toBe(true);
    await lab.expectClean();
  });

  it('survives a SIP party that refuses the hold', async () => {
    const call = await connect(each);
    const { lab, h245, sip } = call;
    sip.options.autoReply = false;
    h245.pause();
    await lab.run(200);
    sip.respond(488, { request: sip.last('INVITE') });
    sip.options.autoReply = true;
    await lab.run(5000);
    h245.resume();
    await lab.run(5000);
    expectMedia(call.h323, sip);
    await hangUp(call);
  });

  it('survives a SIP party that answers the hold with inactive', async () => {
    const call = await connect(each);
    call.sip.media.options.direction = 'inactive';
    call.h245.pause();
    await call.lab.run(5000);
    call.sip.media.options.direction = 'sendrecv';
    call.h245.resume();
    await call.lab.run(5000);
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });

  it.each([0, 10, 20, 30, 40, 50, 60, 80])('may come %i ms into setting up', async (ms) => {
    const call = await dial(each);
    call.lab.network.delay = () => 10;
    await answer(call, ms);
    call.h245.pause();
    await call.lab.run(3000);
    expect(call.sip.sending).toBeUndefined();
    call.h245.resume({ rtpPort: 5100 });
    await call.lab.run(5000);
    expectMedia(call.h323, call.sip);
    call.lab.network.delay = () => 0;
    await hangUp(call);
  });
});

describe('an empty capability set before answer', () => {
  it("moves a callee's early media to the party that answers", async () => {
    const call = await dial({ direction: 'SIP to H.323', start: 'slow' });
    call.h323.announce();
    await call.lab.run(1000);
    call.h245.pause();
    await call.lab.run(1000);
    call.h245.resume({ rtpPort: 5100 });
    await call.lab.run(1000);
    await answer(call);
    expect(call.sip.sending.address).toBe('127.0.0.2:5100');
    expectMedia(call.h323, call.sip);
    await hangUp(call);
  });
});

describe.each([true, false])('an empty capability set from H.323 to H.323, fast start %s', (fastStart) => {
  it.each(['caller', 'callee'])('from the %s pauses the other, with music and a transfer', async (side) => {
    const options = { fastStart, codecs: ['PCMA', 'G729'] };
    const lab = await startLab({}, { pbx: options, gateway: options });
    const call = { lab, ...(await lab.establish(lab.pbx, lab.gateway, '400')) };
    const [holder, held] = side === 'caller' ? [call.caller, call.callee] : [call.callee, call.caller];
    holder.h245.pause();
    await lab.run(1000);
    expect([held.h245.paused, held.sending]).toEqual([true, undefined]);
    holder.h245.openChannel('PCMA');
    await lab.run(1000);
    expectFlow(holder, held);
    holder.h245.resume({ rtpPort: 5100, codecs: ['G729'] });
    await lab.run(10_000);
    expectMedia(holder, held, 'G729');
    await hangUp(call);
  });
});
